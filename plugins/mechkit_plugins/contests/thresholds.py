"""The workers and the reward that Lemma 3.5 and Theorem 3.7 of Xie et al. ask for."""

from __future__ import annotations

import math

from mechkit import InputError, OutOfScope, phrase
from mechkit_plugins.contests.market import Contest
from mechkit_plugins.contests.terms import MOST_WORKERS, require_workers

MARGIN = 1e-7
"""The paper's bounds are strict, so a reward is set this share above them."""


def rivalry(share: float, workers: int) -> float:
    """γ(x): the chance that two or more of the workers have a skill of share x, divided by x."""
    if share >= 1:
        return 1.0
    if workers * share < 1e-6:
        return workers * (workers - 1) / 2 * share * (1 - 2 * (workers - 2) * share / 3)
    log_fewer = (workers - 1) * math.log1p(-share) + math.log1p((workers - 1) * share)
    return -math.expm1(log_fewer) / share


def reward_bound(market: Contest, workers: int, skill: int | None = None) -> float:
    """Above this reward a skill (from 1; by default the top) works fully in every equilibrium.

    It is inequality (2) of Lemma 3.5, which for two workers is Lemma 3.4.
    """
    require_workers(workers)
    level = len(market.agents) if skill is None else skill
    if type(level) is not int or not 1 <= level <= len(market.agents):
        raise OutOfScope(f"the market has skills 1 to {len(market.agents)}, and none is {skill!r}")
    own = market.agents[level - 1]
    if not own.share:
        raise OutOfScope(f"{own.id} has a share of 0, so no reward assures its effort")
    at_most = 1.0
    if level < len(market.agents):
        at_most = math.fsum(lower.share for lower in market.agents[:level])
    edge = at_most ** (workers - 1) * rivalry(own.share / at_most, workers) / workers
    return require_finite(own.costs[-1] / edge if edge else math.inf, own.id)


def require_finite(reward: float, whom: str) -> float:
    if not reward < 1e300:
        raise OutOfScope(f"the reward that {whom} would need is above 1e300")
    return reward


def workers_needed(market: Contest, risk: float) -> int:
    """The fewest workers, at least 2, who all lack the top skill with at most that chance (α)."""
    if not 0 < risk < 1:
        raise InputError(f"risk must be above 0 and below 1, but is {risk!r}")
    share = market.top.share
    if not share:
        raise OutOfScope("the top skill has a share of 0, so no number of workers includes it")
    needed = math.log(risk) / math.log1p(-share) if share < 1 else 0.0
    if needed > MOST_WORKERS:
        raise OutOfScope(
            f"a top skill with a share of {phrase(share)} needs over {MOST_WORKERS:,} workers"
        )
    # A share of 0.9 and a risk of 0.001 need exactly 3, whichever way the logarithms round.
    return max(2, math.ceil(needed * (1 - 1e-13)))
