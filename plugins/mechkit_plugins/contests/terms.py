"""The skills that workers may have, and the terms on which a task is offered to them."""

from __future__ import annotations

from typing import Any

import attrs

import mechkit
from mechkit import Outcome, validators
from mechkit_plugins.contests.standing import ReputationSystem

REFUSE = "refuse"
MOST_WORKERS = 10**9


@attrs.frozen
class Skill(mechkit.Agent):
    """The workers of one skill level. The three tuples have an entry for each effort, from 0."""

    share: float
    costs: tuple[float, ...]
    qualities: tuple[float, ...]
    bad_rating_rates: tuple[float, ...]

    def valuation(self, outcome: Outcome, market: Any) -> float:
        """The expected reward less cost of one task, if everyone plays as prescribed."""
        return float(market.expected_payoff(self, outcome))


@attrs.frozen
class Terms:
    """`workers` (n) do each task, and the best of them split `reward` (r).

    `guaranteed` names the skills whose play is said to be that of every equilibrium; by default
    all. `system` is the reputation system, if there is one.
    """

    workers: int = attrs.field(validator=validators.whole(1))
    reward: float = attrs.field(validator=validators.positive)
    guaranteed: tuple[str, ...] | None = None
    system: ReputationSystem | None = None


def require_workers(workers: int) -> None:
    """Refuse a number of workers for which no reward can be derived."""
    if workers == 1:
        raise mechkit.InputError(
            "with one worker per task no reward buys any effort, since a lone worker always wins;"
            " workers must be at least 2"
        )
    if type(workers) is not int or not 1 < workers <= MOST_WORKERS:
        raise mechkit.InputError(
            f"workers must be a whole number from 2 to {MOST_WORKERS:,}, not {workers!r}"
        )
