"""A mechanism on one space as a table: the lottery of outcomes at each profile."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import attrs

from mechkit.designing.space import Space
from mechkit.model.outcome import Outcome


class Draw(NamedTuple):
    """One outcome of a lottery: the number of its allocation, and what each agent pays."""

    probability: float
    allocation: int
    payments: tuple[float, ...]


@attrs.frozen(eq=False)
class Table:
    """`rows` has the draws of each profile of the space, in its order."""

    space: Space
    options: Sequence[Outcome]
    rows: Sequence[Sequence[Draw]]

    @cached_property
    def _outcomes(self) -> dict[tuple[int, tuple[float, ...]], Outcome]:
        return {}

    def outcome(self, draw: Draw) -> Outcome:
        key = draw[1:]
        if key not in self._outcomes:
            option, paid = (
                self.options[draw.allocation],
                zip(self.space.ids, draw.payments, strict=True),
            )
            payments = {name: amount for name, amount in paid if amount}
            self._outcomes[key] = Outcome(option.allocation, payments, option.details)
        return self._outcomes[key]

    def lottery(self, profile: int) -> Iterator[tuple[float, Outcome]]:
        return ((draw.probability, self.outcome(draw)) for draw in self.rows[profile])

    @property
    def is_random(self) -> bool:
        return any(len(row) > 1 for row in self.rows)
