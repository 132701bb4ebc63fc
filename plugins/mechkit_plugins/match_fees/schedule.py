"""The details of an outcome: a fee for each side of each match."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import attrs
import numpy as np

from mechkit import InputError
from mechkit_plugins.match_fees.people import MatchList
from mechkit_plugins.match_fees.tails import Floats

_LARGEST_FEE = 1e201


@attrs.frozen(eq=False, repr=False)
class FeeSchedule(Mapping[str, Mapping[str, float]]):
    """Fees by match and side: `schedule["m1"]["consumer"]`. Make one with `market.outcome`.

    `table` has a row for each match and a column for each side. `forecast` holds the metrics
    that the rule itself expects of these fees, if it states any.
    """

    _matches: MatchList
    table: Floats
    forecast: Mapping[str, float]

    def __getitem__(self, match: str) -> Mapping[str, float]:
        row = self.table[self._matches.positions[match]]
        return dict(zip(self._matches.sides, row.tolist(), strict=True))

    def __iter__(self) -> Iterator[str]:
        return iter(self._matches.ids)

    def __len__(self) -> int:
        return len(self.table)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, FeeSchedule):
            return super().__eq__(other)
        same = np.array_equal(self.table, other.table) and self.forecast == other.forecast
        return same and self.fits(other._matches)

    def __hash__(self) -> int:
        return hash((self.table + 0.0).tobytes())

    def __repr__(self) -> str:
        return f"FeeSchedule({dict(self) if len(self) <= 12 else f'{len(self):,} matches'})"

    def fits(self, matches: MatchList) -> bool:
        """Whether it prices these matches and sides, in their order."""
        own = self._matches
        return own is matches or (own.sides, list(own.ids)) == (matches.sides, list(matches.ids))

    def to_json(self) -> dict[str, Any]:
        return {"fees": dict(self)} | ({"forecast": dict(self.forecast)} if self.forecast else {})


def fee_table(matches: MatchList, fees: Any) -> Floats:
    """A read-only table of fees given by match and side, as rows, or as one row for all."""
    if isinstance(fees, FeeSchedule) and fees.fits(matches):
        return fees.table
    if isinstance(fees, Mapping):
        rows = _in_order(fees, matches.ids, "match")
        fees = [_in_order(row, matches.sides, "side") for row in rows]
    shape = len(matches), len(matches.sides)
    try:
        table = np.array(fees, dtype=float, order="F")
    except (TypeError, ValueError):
        table = np.empty(0)
    if table.shape not in (shape, shape[1:]):
        raise InputError(f"fees must be {shape[1]} numbers for each of the {shape[0]} matches")
    if not (np.abs(table) <= _LARGEST_FEE).all():
        raise InputError("every fee must be a finite number; a high one excludes a match")
    return np.broadcast_to(table, shape)


def _in_order(given: Any, names: Any, what: str) -> list[Any]:
    if not isinstance(given, Mapping):
        raise InputError(f"expected a fee for each {what} by its id, not {given!r:.60}")
    for name in sorted(given.keys() - set(names), key=str):
        raise InputError.unknown(what, name, names)
    if len(given) < len(names):
        raise InputError(f"no fee is given for {next(n for n in names if n not in given)}")
    return [given[name] for name in names]
