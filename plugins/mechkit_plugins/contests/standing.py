"""The reputation state machine of Xie et al., section 4.1, and its stationary distribution."""

from __future__ import annotations

import math
import random
from collections import Counter
from typing import Any, NamedTuple

import attrs

from mechkit import InputError, LimitError, validators

_MOST_STATES = 1_000_000


class Standing(NamedTuple):
    """A worker's errors since the last reset (Nₑ), and if blocked, the slots served (N_b)."""

    errors: int = 0
    served: int | None = None

    @property
    def active(self) -> bool:
        return self.served is None


def as_block_length(value: Any) -> Any:
    """A whole number of slots, or infinity for a block that never ends."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if value != math.inf and (type(value) is not int or value < 0):
        raise InputError(f"block_length must be a whole number of slots or inf, not {value!r}")
    return value


@attrs.frozen
class ReputationSystem:
    """After `error_limit` bad ratings (Ñₑ), a worker is blocked for `block_length` slots (Ñ_b)."""

    error_limit: int = attrs.field(validator=validators.whole(1))
    block_length: int | float = attrs.field(converter=as_block_length)

    def after(self, standing: Standing, bad_rating: bool = False, slots: int = 1) -> Standing:
        """The standing `slots` later, if the first of those slots brought the rating."""
        errors, served = standing
        if served is not None:
            served += slots
        elif bad_rating and errors + 1 == self.error_limit:
            errors, served = self.error_limit, slots - 1
        else:
            return Standing(errors + bad_rating)
        return Standing(errors, served) if served < self.block_length else Standing()

    def active_share(self, error_rate: float) -> float:
        """The long-run share of workers not blocked, if each errs at that rate in a slot."""
        _require_rate(error_rate)
        blocked = self.block_length * error_rate if error_rate else 0.0
        return self.error_limit / (self.error_limit + blocked)

    def stationary(self, error_rate: float) -> dict[Standing, float]:
        """The long-run probability of each standing (Theorem 5.3); the rate is β_M ε_{M,K}."""
        share = self.active_share(error_rate) / self.error_limit
        if not error_rate:
            return {Standing(): 1.0}
        if self.error_limit + self.block_length > _MOST_STATES:
            raise LimitError(f"the system has over {_MOST_STATES:,} standings; use active_share")
        blocked = [Standing(self.error_limit, served) for served in range(int(self.block_length))]
        active = [Standing(errors) for errors in range(self.error_limit)]
        return dict.fromkeys(active, share) | dict.fromkeys(blocked, share * error_rate)


class ReputationLedger:
    """Standings kept from a live stream of ratings, with constant work for each rating.

    Time is in whole slots. A worker's own ratings must come in order of time.
    """

    def __init__(self, system: ReputationSystem) -> None:
        self.system = system
        self._last: dict[str, tuple[int, Standing]] = {}

    def standing(self, worker: str, slot: int) -> Standing:
        """The standing with which the worker enters a slot after that of its last rating."""
        if isinstance(slot, bool) or not hasattr(slot, "__index__"):
            raise InputError(f"a slot must be a whole number, not {slot!r}")
        if worker not in self._last:
            return Standing()
        rated, standing = self._last[worker]
        if slot <= rated:
            raise InputError(
                f"{worker} was last rated in slot {rated}, so slot {slot} is past;"
                " a worker does at most one task in a slot"
            )
        return self.system.after(standing, slots=slot - rated - 1)

    def rate(self, worker: str, slot: int, good: bool) -> Standing:
        """Record a rating, and return the standing with which the worker enters the next slot."""
        if good not in (True, False):
            raise InputError(f"a rating is good (True or 1) or not (False or 0), not {good!r}")
        standing = self.standing(worker, slot)
        if not standing.active:
            raise InputError(f"{worker} is blocked in slot {slot}, so cannot be rated in it")
        self._last[worker] = slot, self.system.after(standing, not good)
        return self._last[worker][1]


def simulate_reputation(
    system: ReputationSystem,
    skilled_share: float,
    bad_rating_rate: float,
    *,
    workers: int = 200,
    slots: int = 2000,
    seed: int = 0,
) -> dict[Standing, float]:
    """The share of time that compliant workers spend in each standing, in the later half of a run.

    In each slot an active worker has the top skill with probability `skilled_share`, and only
    then works. Its solution is rated bad with probability `bad_rating_rate`.
    """
    _require_rate(skilled_share)
    _require_rate(bad_rating_rate)
    if workers < 1 or slots < 1:
        raise InputError("a simulation needs at least one worker and one slot")
    rng, ledger, seen = random.Random(seed), ReputationLedger(system), Counter[Standing]()
    names = [str(number) for number in range(workers)]
    for slot in range(slots):
        for name in names:
            standing = ledger.standing(name, slot)
            if slot >= slots // 2:
                seen[standing] += 1
            if standing.active and rng.random() < skilled_share:
                ledger.rate(name, slot, good=rng.random() >= bad_rating_rate)
    total = seen.total()
    return {standing: count / total for standing, count in seen.items()}


def _require_rate(rate: float) -> None:
    if not 0 <= rate <= 1:
        raise InputError(f"a rate must be between 0 and 1, but is {rate!r}")
