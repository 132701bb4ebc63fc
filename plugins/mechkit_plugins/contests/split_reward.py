"""The incentive mechanism of Xie et al., section 3."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import attrs
from attrs.validators import optional

from mechkit import Chance, Claim, InputError, Mechanism, Outcome, OutOfScope, validators
from mechkit_plugins._common.citations import XIE
from mechkit_plugins.contests import effort_claims
from mechkit_plugins.contests.market import Contest
from mechkit_plugins.contests.terms import MOST_WORKERS, Skill, Terms, require_workers
from mechkit_plugins.contests.thresholds import MARGIN, reward_bound, workers_needed

_DEFAULT_RISK = 0.001


@attrs.frozen
class SplitReward(Mechanism[Contest]):
    """Several workers do each task, and those with the best solution split the reward.

    There are enough workers that the top skill is absent with a chance of at most `risk` (α, by
    default 0.001), or there are `workers`. The reward is `reward`, or else just enough that
    `lowest_skill` (by default the top) and all above it work fully in every equilibrium. Those
    skills are prescribed full effort, and the others an equilibrium response to that.
    """

    risk: float | None = attrs.field(default=None, validator=optional(validators.finite))
    workers: int | None = attrs.field(default=None, validator=optional(validators.whole(1)))
    reward: float | None = attrs.field(default=None, validator=optional(validators.positive))
    lowest_skill: int | None = attrs.field(default=None, validator=optional(validators.whole(1)))

    source = f"{XIE}, section 3"
    effort = 0.1875

    def __attrs_post_init__(self) -> None:
        if self.risk is not None and self.workers is not None:
            raise InputError("risk sets the number of workers, so give risk or workers, not both")
        if self.risk is not None and not 0 < self.risk < 1:
            raise InputError(f"risk must be above 0 and below 1, but is {self.risk!r}")
        if self.workers is not None and (self.reward is None or self.workers > MOST_WORKERS):
            require_workers(self.workers)

    @property
    def claims(self) -> Sequence[Claim]:
        return effort_claims.claims(self._risk, self.workers, derived=self.reward is None)

    @property
    def known_failures(self) -> Sequence[Claim]:
        as_published = self.reward is None and self.lowest_skill is None
        return effort_claims.failures(self._risk) if as_published else ()

    @property
    def _risk(self) -> float | None:
        return None if self.workers else self.risk or _DEFAULT_RISK

    def run(self, market: Contest, chance: Chance) -> Outcome:
        workers = self.workers or workers_needed(market, self.risk or _DEFAULT_RISK)
        lowest = self.lowest_skill or len(market.agents)
        levels = [n for n, skill in enumerate(market.agents, 1) if n >= lowest and skill.share]
        if not levels:
            raise OutOfScope(f"no worker has skill {lowest} or above")
        reward = self.reward or (1 + MARGIN) * max(reward_bound(market, workers, n) for n in levels)
        guaranteed = tuple(market.agents[level - 1].id for level in levels)
        play = _responses([s for s in market.present if s.id not in guaranteed], workers, reward)
        play |= dict.fromkeys(guaranteed, market.most_effort)
        return Outcome(play, details=Terms(workers, reward, guaranteed))


def _responses(skills: Sequence[Skill], workers: int, reward: float) -> dict[str, Any]:
    """Each skill's effort, or its probability of each, when it cannot beat any other worker."""
    alone = math.fsum(skill.share for skill in skills) ** (workers - 1)
    if all(reward * alone * (1 - 1 / workers) <= skill.costs[1] for skill in skills):
        return {skill.id: 0 for skill in skills}
    from mechkit_plugins.contests.responses import equilibrium

    mixes = zip(skills, equilibrium(skills, workers, reward), strict=True)
    return {skill.id: mix.index(1.0) if 1.0 in mix else tuple(mix) for skill, mix in mixes}
