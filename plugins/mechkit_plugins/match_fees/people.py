"""The sides of a marketplace, and the types of match between them."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, overload

import attrs
import numpy as np

import mechkit
from mechkit import FrozenMap, InputError, Outcome, validators
from mechkit_plugins._common.fields import LARGEST_AMOUNT, as_map, duplicate_id
from mechkit_plugins.match_fees.shocks import Shock, as_shock
from mechkit_plugins.match_fees.tails import Floats


def amount(owner: Any, field: Any, value: Any) -> None:
    """A finite number that is not so large as to overflow."""
    validators.finite(owner, field, value)
    if abs(value) > LARGEST_AMOUNT:
        raise InputError(f"{field.name} must be within ±{LARGEST_AMOUNT:g}, but is {value!r}")


def positive_rate(owner: Any, field: Any, value: Any) -> None:
    validators.positive(owner, field, value)
    if not 1e-30 <= value <= 1e30:
        raise InputError(f"{field.name} must be from 1e-30 to 1e30, but is {value!r}")


def _optional_shock(given: Any) -> Any:
    return None if given is None else as_shock(given)


@attrs.frozen
class Side(mechkit.Agent):
    """One role in every match. It accepts if value + shock − fee reaches `outside_option` (v₀).

    With no `shock` the platform knows its valuation. `min_fee=0` rules out subsidies, and
    `min_fee=0, max_fee=0` makes the side free.
    """

    outside_option: float = attrs.field(default=0.0, validator=amount)
    shock: Any = attrs.field(default=None, converter=_optional_shock)
    min_fee: float | None = attrs.field(default=None, validator=attrs.validators.optional(amount))
    max_fee: float | None = attrs.field(default=None, validator=attrs.validators.optional(amount))

    def __attrs_post_init__(self) -> None:
        if self.bounds[0] > self.bounds[1]:
            raise InputError(f"min_fee {self.min_fee!r} is above max_fee {self.max_fee!r}")

    @property
    def bounds(self) -> tuple[float, float]:
        """The least and the most that the side may be charged."""
        low = -math.inf if self.min_fee is None else float(self.min_fee)
        return low, math.inf if self.max_fee is None else float(self.max_fee)

    def valuation(self, outcome: Outcome, market: Any) -> float:
        """What a request is expected to bring this side beyond its outside option, before fees."""
        return float(market.benefits(outcome)[self.id])


def _shocks(given: Any) -> Any:
    if given is not None and not isinstance(given, Mapping):
        raise InputError(f"shocks must map a side's id to a shock, not {given!r:.60}")
    return FrozenMap({side: as_shock(shock) for side, shock in given.items()}) if given else None


@attrs.frozen
class Match:
    """A type of match (i), whose candidates arrive at `rate` (λ) and have observed `values` (v).

    `shocks` replace those of the sides that they name. `demand` replaces values and shocks
    alike: a function from one fee for each side, in order, to the share of candidates that match.
    """

    id: str = attrs.field(validator=validators.identifier)
    rate: float = attrs.field(validator=positive_rate)
    values: Mapping[str, float] = attrs.field(factory=dict, converter=as_map)
    shocks: Any = attrs.field(default=None, converter=_shocks)
    demand: Any = None

    def __attrs_post_init__(self) -> None:
        for side, value in self.values.items():
            is_number = isinstance(value, int | float | np.number) and not isinstance(value, bool)
            if not is_number or not abs(value) <= LARGEST_AMOUNT:
                span = f"within ±{LARGEST_AMOUNT:g}"
                raise InputError(f"the value of {side} must be a number {span}, not {value!r}")
        if self.demand is not None and not callable(self.demand):
            raise InputError("demand must be a function, so it comes from Python and never a file")
        if self.demand is not None and (self.values or self.shocks):
            raise InputError("a match with a demand function takes no values or shocks")

    def to_json(self) -> dict[str, Any]:
        stored: dict[str, Any] = {"id": self.id, "rate": float(self.rate)}
        if self.demand is not None:
            return stored | {"demand": f"<{getattr(self.demand, '__name__', 'function')}>"}
        stored["values"] = {side: float(value) for side, value in self.values.items()}
        return stored | ({"shocks": mechkit.unstructure(self.shocks)} if self.shocks else {})


Peculiarity = tuple[FrozenMap[str, Shock] | None, Callable[..., Any] | None]


@attrs.frozen(eq=False)
class MatchList(Sequence[Match]):
    """Matches as columns. `values` has a row for each side; `own` holds shocks and demand."""

    ids: Sequence[str]
    sides: tuple[str, ...]
    rates: Floats
    values: Floats
    own: Mapping[int, Peculiarity] = attrs.field(factory=dict)

    def __attrs_post_init__(self) -> None:
        self.rates.flags.writeable = self.values.flags.writeable = False

    @classmethod
    def of(cls, given: Iterable[Match], sides: tuple[str, ...]) -> MatchList:
        if isinstance(given, MatchList) and given.sides == sides:
            return given
        matches, known = list(given), set(sides)
        for match in matches:
            for name in sorted({*match.values, *(match.shocks or ())} - known):
                raise InputError(f"match {match.id}: {InputError.unknown('side', name, sides)}")
            if match.demand is None and len(match.values) < len(sides):
                missing = next(side for side in sides if side not in match.values)
                raise InputError(f"match {match.id} has no value for {missing}")
        ids = tuple(match.id for match in matches)
        if len(set(ids)) < len(ids):
            raise duplicate_id(ids, "in matches")
        values = [[match.values.get(side, 0.0) for match in matches] for side in sides]
        own = {row: (m.shocks, m.demand) for row, m in enumerate(matches) if m.shocks or m.demand}
        rates = np.array([match.rate for match in matches], dtype=float)
        return cls(ids, sides, rates, np.array(values, dtype=float), own)

    @cached_property
    def positions(self) -> Mapping[str, int]:
        return {name: row for row, name in enumerate(self.ids)}

    def __len__(self) -> int:
        return len(self.ids)

    @overload
    def __getitem__(self, row: int) -> Match: ...
    @overload
    def __getitem__(self, row: slice) -> Sequence[Match]: ...
    def __getitem__(self, row: int | slice) -> Match | Sequence[Match]:
        if isinstance(row, slice):
            return [self[each] for each in range(len(self))[row]]
        name = self.ids[row]
        shocks, demand = self.own.get(row % len(self), (None, None))
        values = {} if demand else dict(zip(self.sides, self.values[:, row].tolist(), strict=True))
        return Match(name, float(self.rates[row]), values, shocks, demand)

    def _key(self) -> tuple[Any, ...]:
        columns = self.rates.tobytes(), self.values.tobytes()
        return tuple(self.ids), self.sides, columns, tuple(self.own.items())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, MatchList) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())
