"""A market as tables: a row for each segment and, if they are known, each trait of a user."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import attrs

from mechkit import Column, InputError, Table
from mechkit_plugins._common.files import settings_table
from mechkit_plugins.targeting.segments import Segment
from mechkit_plugins.targeting.traits import characteristic, label
from mechkit_plugins.targeting.users import User

if TYPE_CHECKING:
    from mechkit_plugins.targeting.market import Targeting

LAYOUT = {
    "segments": (
        Column("traits", str, ("segment",)),
        Column("price", float, ("suggested_bid",)),
        Column("size", int, ("audience_size",), required=False),
    ),
    "users": (
        Column("id", str, ("user",)),
        Column("attribute", required=False),
        Column("value", required=False),
    ),
}


def segments_of(table: Table, sized: bool) -> tuple[Segment, ...]:
    """The segments of a table. If it is `sized`, each must give its size."""
    segments = table.build(Segment)
    names = [label(segment.traits) for segment in segments]
    attrs.evolve(table, columns={"segment": names}).require_unique("segment")
    if sized and None in table["size"]:
        raise table.fault(table["size"].index(None), "a segment needs a size, or give the users")
    return segments


def users_of(table: Table) -> list[User]:
    table.require_unique("id", "attribute")
    traits: dict[str, dict[str, str]] = {}
    for row, (name, attribute, value) in enumerate(
        zip(table["id"], table["attribute"], table["value"], strict=True)
    ):
        own = traits.setdefault(name, {})
        if (attribute is None) != (value is None):
            raise table.fault(row, "an attribute needs a value, and a value an attribute")
        try:
            own.update([characteristic(attribute, value)] if attribute else ())
        except InputError as error:
            raise table.fault(row, error) from None
    return [User(name, own) for name, own in traits.items()]


def fields_of(tables: Mapping[str, Table]) -> dict[str, Any]:
    listed = tables.get("users")
    users = [] if listed is None else users_of(listed)
    segments = segments_of(tables["segments"], sized=not users)
    if listed and not any(user.traits for user in users) and any(s.traits for s in segments):
        raise listed.fault(0, "no user has a trait; give the columns user, attribute and value")
    return {"segments": segments, "users": users}


def rows_of(market: Targeting) -> dict[str, list[dict[str, Any]]]:
    segments = [
        {"segment": label(segment.traits), "price": float(segment.price), "size": segment.size}
        for segment in market.segments
    ]
    users = [
        {"user": name, "attribute": attribute, "value": value}
        for name, traits in zip(market.users.ids, market.users.traits, strict=True)
        for attribute, value in list[Any](sorted(traits)) or [(None, None)]
    ]
    settings = settings_table({"target": label(market.target), "budget": float(market.budget)})
    return {"segments": segments, **({"users": users} if users else {}), **settings}
