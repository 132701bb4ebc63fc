"""Workers, whose skills are public, and tasks, which may lie."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import attrs

from mechkit import Agent, InputError, Outcome, validators
from mechkit_plugins._common.fields import as_map

if TYPE_CHECKING:
    from mechkit_plugins.labor.market import Labor

HIGHEST_LEVEL = 2**31 - 1


def _levels(_: Any, __: Any, skills: Mapping[str, int]) -> None:
    for skill, level in skills.items():
        if not isinstance(skill, str) or not skill:
            raise InputError(f"a skill's name must be non-empty text, not {skill!r}")
        if not (hasattr(level, "__index__") and 0 <= level <= HIGHEST_LEVEL):
            raise InputError(
                f"the level of {skill} must be a whole number from 0 up, not {level!r}"
            )


@attrs.frozen
class Worker:
    """A worker with a level in each of her skills. A skill that is left out is at level 0."""

    id: str = attrs.field(validator=validators.identifier)
    skills: Mapping[str, int] = attrs.field(converter=as_map, validator=_levels)


@attrs.frozen
class Task(Agent):
    """A task worth `value` if done by a worker with `skill` at `level` or above.

    Online it can be matched from round `arrival` to round `departure`, or for ever if that is None.
    """

    skill: str = attrs.field(validator=validators.identifier)
    level: int = attrs.field(validator=validators.whole(1))
    value: float = attrs.field(validator=validators.non_negative)
    arrival: int = attrs.field(default=1, validator=validators.whole(1))
    departure: int | None = attrs.field(
        default=None, validator=attrs.validators.optional(validators.whole(1))
    )

    private_amounts = ("value",)

    def __attrs_post_init__(self) -> None:
        if self.departure is not None and self.departure < self.arrival:
            raise InputError(f"departure {self.departure} is before arrival {self.arrival}")

    def is_present(self, round_: int) -> bool:
        return self.arrival <= round_ and (self.departure is None or round_ <= self.departure)

    def valuation(self, outcome: Outcome, market: Labor) -> float:
        worker = outcome.allocation.get(self.id)
        if worker is None or market.workers.level(worker, self.skill) < self.level:
            return 0.0
        rounds = getattr(outcome.details, "rounds", None)
        return self.value if rounds is None or self.is_present(rounds[self.id]) else 0.0

    def can_report(self, report: Task) -> bool:
        return report.arrival >= self.arrival

    def deviations(self, market: Labor) -> Iterator[Task]:
        """Each need that some worker meets, each later arrival, then those with other values."""
        needs = [(self.skill, level) for level in (1, self.level + 1)]
        needs += [(skill, 1) for skill in market.skills] + market.workers.roster.nodes
        last = max(market.tasks.arrivals) + 1
        times: list[tuple[int, int | None]]
        times = [(late, None) for late in range(self.arrival + 1, min(last, self.arrival + 4) + 1)]
        times += [(self.arrival, self.arrival), (self.arrival, None)]
        own_time = (self.arrival, self.departure)
        for skill, level in dict.fromkeys(needs):
            yield Task(self.id, skill, level, self.value, *own_time)
        for time in times:
            yield Task(self.id, self.skill, self.level, self.value, *time)
        for skill, level in dict.fromkeys(needs):
            yield Task(self.id, skill, level, max(market.max_price, 2 * self.value), *own_time)
            if last > 2:
                yield Task(self.id, skill, level, self.value, *times[0])

    def to_json(self) -> dict[str, Any]:
        data = {"id": self.id, "skill": self.skill, "level": self.level, "value": float(self.value)}
        data |= {"arrival": self.arrival} if self.arrival > 1 else {}
        return data | ({"departure": self.departure} if self.departure else {})
