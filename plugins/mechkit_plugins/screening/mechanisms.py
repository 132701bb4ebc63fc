"""The moderating firm's choice of passing levels: section 6."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import attrs

from mechkit import Chance, Claim, InputError, Mechanism, Outcome, validators
from mechkit_plugins._common.citations import ALLON
from mechkit_plugins.screening import claims, extensions
from mechkit_plugins.screening.market import Screening
from mechkit_plugins.screening.mix import NEGLIGIBLE, as_levels
from mechkit_plugins.screening.passing_levels import best_levels
from mechkit_plugins.screening.properties import BestOnGrid

_WORTH_A_TEST = 1e-8


def _count(_: Any, __: Any, tests: Any) -> None:
    if isinstance(tests, bool) or tests not in (0, 1, 2, "best"):
        raise InputError(f"tests must be 0, 1, 2 or best, not {tests!r}")


def _optional_levels(levels: Sequence[float] | None) -> tuple[float, ...] | None:
    return None if levels is None else as_levels(levels)


def _faster(market: Screening) -> int:
    """The class that is served faster, or else the larger."""
    return max((0, 1), key=lambda i: (market.classes[i].service_rate, market.classes[i].load))


@attrs.frozen
class SkillScreening(Mechanism[Screening]):
    """The passing levels of most revenue with at most `tests` exams, and their equilibrium.

    With `tests=best`, each exam costs `test_cost` (C), per candidate and unit of time. With
    `tests=1`, `exam` can fix the exam as that of the `faster` or the `slower` class. Or set
    `passing_levels` yourself.

    `benchmark` matters only with no test, when the faster class's load is exactly 1. Theorem 2
    then has the `published` revenue of a load just under 1, which is not an `equilibrium`.
    """

    tests: int | str = attrs.field(default="best", validator=_count)
    test_cost: float = attrs.field(default=0.0, validator=validators.non_negative)
    exam: str = attrs.field(default="best", validator=validators.one_of("best", "faster", "slower"))
    passing_levels: tuple[float, ...] | None = attrs.field(default=None, converter=_optional_levels)
    benchmark: str = attrs.field(
        default="published", validator=validators.one_of("published", "equilibrium")
    )

    source = f"{ALLON}, section 6"

    def __attrs_post_init__(self) -> None:
        if self.passing_levels and (self.tests != "best" or self.test_cost):
            raise InputError("passing_levels leaves no choice, so give no tests or test_cost")
        if self.test_cost and self.tests != "best":
            raise InputError("test_cost is only for tests=best, which weighs it")
        if self.exam != "best" and self.tests != 1:
            raise InputError("exam is only for tests=1")

    @property
    def effort(self) -> float:
        if self.passing_levels or self.tests == 0:
            return 1.0
        return 0.4 if self.tests == 1 else 0.14

    @property
    def _published(self) -> bool:
        """Whether the rule may return Theorem 2's benchmark."""
        untested = not any(self.passing_levels or ()) and self.tests in (0, "best")
        return untested and self.benchmark == "published"

    @property
    def claims(self) -> Sequence[Claim]:
        general = claims.equilibrium(self._published)
        if self.passing_levels:
            return general
        if self.tests == 0:
            general.append(extensions.NOTHING_WITHOUT_A_TEST)
            return [*general, claims.THEOREM_2] if self._published else general
        if self.exam != "best":
            return [*general, claims.THEOREM_3] if self.exam == "faster" else general
        general.append(Claim(BestOnGrid(1 if self.tests == 1 else 2, self.test_cost)))
        if self.tests == "best":
            return [
                *general,
                *claims.COROLLARY_1,
                *([] if self.test_cost else extensions.NUMBER_OF_TESTS),
            ]
        return [*general, *(claims.THEOREMS_4_AND_5 if self.tests == 1 else claims.THEOREM_6)]

    @property
    def known_failures(self) -> Sequence[Claim]:
        if self.passing_levels:
            return [claims.FULL_LOAD] if self._published else []
        if self.tests == 0:
            return [claims.THEOREM_2_OVERLOADED, *[claims.FULL_LOAD] * self._published]
        if self.tests == "best":
            return [claims.COROLLARY_1_ANY_RATES, extensions.ALWAYS_TWO_TESTS]
        return [claims.THEOREM_5_LEVEL] if self.exam == "faster" else []

    def run(self, market: Screening, chance: Chance) -> Outcome:
        if self.passing_levels and any(self.passing_levels):
            return market.outcome(self.passing_levels)
        untested = self._benchmark(market)
        if self.passing_levels or self.tests == 0:
            return untested
        levels, to_beat = None, market.metrics(untested)["revenue"]
        for exams in self._options(market):
            cost = len(exams) * self.test_cost
            choice = best_levels(market, exams, to_beat + cost)
            net = choice.revenue - cost
            if net > to_beat * (1 + _WORTH_A_TEST):
                levels, to_beat = choice.levels, net
        return untested if levels is None else market.outcome(levels)

    def _options(self, market: Screening) -> list[tuple[int, ...]]:
        """Sets of exams, in the order in which they win ties."""
        faster = _faster(market)
        single = {"faster": [faster], "slower": [1 - faster], "best": [faster, 1 - faster]}
        options: list[tuple[int, ...]] = [(exam,) for exam in single[self.exam]]
        return options if self.tests == 1 else [*options, (0, 1)]

    def _benchmark(self, market: Screening) -> Outcome:
        if not (self._published and claims.has_full_load(market)):
            return market.outcome((0, 0))
        under = [attrs.evolve(c, load=min(c.load, 1 - 4 * NEGLIGIBLE)) for c in market.classes]
        return attrs.evolve(market, classes=under).outcome((0, 0))


@attrs.frozen
class ScreeningHeuristic(Mechanism[Screening]):
    """One exam, for the faster class, with the share that fails set from loads and rates alone."""

    source = f"{ALLON}, section 6.2"

    @property
    def effort(self) -> float:
        return 0.6

    @property
    def claims(self) -> Sequence[Claim]:
        return [*claims.equilibrium(False), *claims.HEURISTIC]

    @property
    def known_failures(self) -> Sequence[Claim]:
        return [claims.GAP_AT_LOW_ETA]

    def run(self, market: Screening, chance: Chance) -> Outcome:
        exam = _faster(market)
        fast, slow = market.classes[exam], market.classes[1 - exam]
        failing = slow.service_rate / (2 * fast.service_rate)
        # Only the smaller class's load is heeded, as the paper has it.
        failing = min(failing, slow.load) if fast.load >= slow.load else max(failing, 1 - fast.load)
        level = market.skills.quantile(exam, failing)
        return market.outcome((level, 0.0) if exam == 0 else (0.0, level))
