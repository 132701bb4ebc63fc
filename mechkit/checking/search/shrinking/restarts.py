"""Small cases to start shrinking afresh from."""

from __future__ import annotations

import random
from collections.abc import Iterator
from typing import TYPE_CHECKING

import attrs

from mechkit.checking.plan import Plan
from mechkit.checking.search.json_form import fields_of
from mechkit.checking.search.shrinking.candidates import Complexity, complexity
from mechkit.checking.trials.trial import Case

if TYPE_CHECKING:
    from mechkit.checking.search.generation import Generator

_PATIENCE = 12
_RESTARTS = (45, 90)


class FreshStarts:
    """Small generated cases, made once for all the claims of a check that are being shrunk."""

    def __init__(self, plan: Plan) -> None:
        self._seed, self._count = plan.seed, scaled(_RESTARTS, plan)
        self._made: dict[tuple[Generator, int, int], Case | None] = {}

    def smaller(self, source: Generator, size: int, records: int) -> Iterator[Case]:
        """Cases of one size with fewer records, unless the strategy seems to make none."""
        last = 0
        for number in range(self._count):
            if number - last > _PATIENCE:
                return
            if (key := (source, size, number)) not in self._made:
                rng = random.Random(f"{self._seed}/restart/{size}/{number}")
                self._made[key] = source.spare(size, rng)
            if (case := self._made[key]) and weight(case)[0] < records:
                last = number
                yield attrs.evolve(case)


def scaled(counts: tuple[int, int], plan: Plan) -> int:
    """Between the count for a slow mechanism and that for a quick one."""
    return max(counts[0], int(counts[1] * min(1.0, 2 * plan.effort)))


def weight(case: Case) -> Complexity:
    return complexity(fields_of(case.market))
