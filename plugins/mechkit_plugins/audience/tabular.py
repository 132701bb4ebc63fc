"""A market as tables: a row for each query of a user, each buyer and, if given, each price."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING, Any

from mechkit import Column, Table
from mechkit_plugins._common.fields import checked_amount
from mechkit_plugins._common.files import mind_lists
from mechkit_plugins.audience.people import Buyer, User
from mechkit_plugins.audience.prices import Prices, unsatisfied

if TYPE_CHECKING:
    from mechkit_plugins.audience.market import Audience

_QUERY_ALIASES = ("segment", "target")
LAYOUT = {
    "users": (
        Column("id", str, ("user", "name")),
        Column("query", str, _QUERY_ALIASES, required=False),
        Column("capacity", int, required=False),
    ),
    "buyers": (
        Column("id", str, ("buyer", "advertiser", "name")),
        Column("query", str, _QUERY_ALIASES),
        Column("demand", int),
        Column("max_price", float, ("bid", "value")),
        Column("min_demand", int, ("minimum",), required=False),
    ),
    "prices": (Column("query", str, _QUERY_ALIASES), Column("price", float)),
}


def users_of(table: Table) -> list[User]:
    """A user with no query is a row with only an id. A capacity need be given only once."""
    mind_lists(table, enumerate(table["query"]), "give each query its own row")
    queries: dict[str, list[str]] = {}
    capacities: dict[str, int] = {}
    rows = zip(table["id"], table["query"], table["capacity"], strict=True)
    for row, (name, query, capacity) in enumerate(rows):
        queries.setdefault(name, []).extend([query] if query else ())
        if capacity is None:
            continue
        if capacity < 1:
            raise table.fault(row, f"capacity must be a whole number of at least 1, not {capacity}")
        if capacities.setdefault(name, capacity) != capacity:
            raise table.fault(row, f"{name} has capacity {capacities[name]} in an earlier row")
    if queries and not any(queries.values()):
        raise table.fault(0, "no user has a query; give a `query` column, with one query a row")
    return [User(name, own, capacities.get(name, 1)) for name, own in queries.items()]


def prices_of(table: Table, known: Collection[str]) -> Prices:
    def entry(query: str, price: float) -> tuple[str, float]:
        if query not in known:
            raise unsatisfied(query, known)
        return query, checked_amount(f"the price of {query}", price)

    table.require_unique("query")
    return dict(table.build(entry))


def fields_of(tables: Mapping[str, Table]) -> dict[str, Any]:
    users, buyers = users_of(tables["users"]), tables["buyers"]
    buyers.require_unique("id")
    known = set(filter(None, tables["users"]["query"]))
    for row, query in enumerate(buyers["query"]):
        if query not in known:
            raise buyers.fault(row, unsatisfied(query, known))
    fields, prices = {"users": users, "buyers": buyers.build(Buyer)}, tables.get("prices")
    return fields if prices is None else {**fields, "prices": prices_of(prices, known)}


def rows_of(market: Audience) -> dict[str, list[dict[str, Any]]]:
    users = [
        {"user": user.id, "query": query, "capacity": user.capacity}
        for user in market.users
        for query in user.queries or [None]
    ]
    stored = [buyer.to_json() | {"min_demand": buyer.min_demand} for buyer in market.buyers]
    tables = {"users": users, "buyers": [{"buyer": row.pop("id"), **row} for row in stored]}
    if market.prices is not None:
        tables["prices"] = [{"query": q, "price": price} for q, price in market.prices.items()]
    return tables
