"""A marketplace as two tables: a row for each side, and a row for each side of each match."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from mechkit import Column, InputError, Table
from mechkit_plugins._common.files import settings_table
from mechkit_plugins.match_fees.people import Match, Side
from mechkit_plugins.match_fees.shocks import Shock

if TYPE_CHECKING:
    from mechkit_plugins.match_fees.market import MatchFees

_SHOCK = (
    Column("shock", str, ("distribution",), required=False),
    Column("scale", float, required=False),
    Column("loc", float, required=False),
    Column("shapes", str, required=False),
)
LAYOUT = {
    "sides": (
        Column("id", str, ("side", "name")),
        Column("outside_option", float),
        *_SHOCK,
        Column("min_fee", float, required=False),
        Column("max_fee", float, required=False),
    ),
    "matches": (
        Column("id", str, ("match", "type", "name")),
        Column("rate", float, ("arrival_rate",)),
        Column("side"),
        Column("value", float),
        *_SHOCK,
    ),
}


def fields_of(tables: Mapping[str, Table], settings: Mapping[str, Any]) -> dict[str, Any]:
    """The stored fields of the tables. The rows of one match all give the same rate."""
    tables["sides"].require_unique("id")
    sides, rows = tables["sides"].build(_side), tables["matches"]
    rows.require_unique("id", "side")
    names = [side.id for side in sides]
    merged: dict[str, Match] = {}

    def add(id: str, rate: float, side: str, value: float, **cells: Any) -> None:
        if side not in names:
            raise InputError.unknown("side", side, names)
        known = merged.get(id) or Match(id, rate)
        if known.rate != rate:
            raise InputError(f"match {id} has the rate {rate:g} here and {known.rate:g} above")
        shocks = {**(known.shocks or {}), **({side: _shock(**cells)} if cells else {})}
        merged[id] = Match(id, rate, {**known.values, side: value}, shocks)

    rows.build(add)
    return {**settings, "sides": sides, "matches": list(merged.values())}


def _side(id: str, outside_option: float, **cells: Any) -> Side:
    bounds = cells.pop("min_fee", None), cells.pop("max_fee", None)
    return Side(id, outside_option, _shock(**cells) if cells else None, *bounds)


def _shock(shock: str = "", shapes: str = "", **parameters: float) -> Shock:
    if not shock:
        raise InputError("scale, loc and shapes need the name of a shock")
    for pair in shapes.split():
        key, _, number = pair.partition("=")
        if key in parameters:
            raise InputError(f"the shock's {key} is given twice")
        try:
            parameters[key] = float(number)
        except ValueError:
            raise InputError(f"shapes look like 'a=2 b=0.5', not {shapes!r}") from None
    return Shock(shock, **parameters)


def rows_of(market: MatchFees) -> dict[str, list[dict[str, Any]]]:
    if any(demand.function for demand in market.demands):
        raise InputError("a demand function cannot be written to a table")
    sides = [
        {"side": side.id, "outside_option": side.outside_option, **_cells(side.shock)}
        | {"min_fee": side.min_fee, "max_fee": side.max_fee}
        for side in market.sides
    ]
    matches = [
        {"match": match.id, "rate": match.rate, "side": side, "value": value}
        | (_cells((match.shocks or {}).get(side)) if market.matches.own else {})
        for match in market.matches
        for side, value in match.values.items()
    ]
    settings = {"expiry_rate": market.expiry_rate, "correlation": market.correlation}
    given = {name: value for name, value in settings.items() if value}
    return {"sides": sides, "matches": matches, **settings_table(given)}


def _cells(shock: Shock | None) -> dict[str, Any]:
    if shock is None:
        return dict.fromkeys(column.name for column in _SHOCK)
    shapes = " ".join(f"{key}={value!r}" for key, value in shock.shapes.items()) or None
    return {"shock": shock.name, "scale": shock.scale, "loc": shock.loc or None, "shapes": shapes}
