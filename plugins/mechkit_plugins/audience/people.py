"""Users, who are for sale, and buyers, who may lie."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

import attrs

from mechkit import Agent, InputError, Outcome, validators
from mechkit_plugins._common.fields import checked_amount

if TYPE_CHECKING:
    from mechkit_plugins.audience.market import Audience


def _query_names(queries: Iterable[str]) -> tuple[str, ...]:
    if isinstance(queries, str) or not isinstance(queries, Iterable):
        raise InputError(f"queries must be a list of names, not {queries!r}")
    names = tuple(queries)
    for name in names:
        if not isinstance(name, str) or not name:
            raise InputError(f"a query's name must be non-empty text, not {name!r}")
    return tuple(sorted(set(names)))


@attrs.frozen
class User:
    """A user who satisfies `queries`, and can be sold to `capacity` (w) different buyers."""

    id: str = attrs.field(validator=validators.identifier)
    queries: tuple[str, ...] = attrs.field(converter=_query_names)
    capacity: int = attrs.field(default=1, validator=validators.whole(1))

    def to_json(self) -> dict[str, Any]:
        data = {"id": self.id, "queries": list(self.queries)}
        return {**data, "capacity": int(self.capacity)} if self.capacity > 1 else data


@attrs.frozen
class Buyer(Agent):
    """A buyer of up to `demand` (d) users of `query` (t), each worth `max_price` (c).

    Fewer than `min_demand` of them are worth nothing. Other users do no harm and no good.
    """

    query: str = attrs.field(validator=validators.identifier)
    demand: int = attrs.field(validator=validators.whole(1))
    max_price: float = attrs.field(validator=lambda _, field, v: checked_amount(field.name, v))
    min_demand: int = attrs.field(default=1, validator=validators.whole(1))

    private_amounts = ("max_price",)

    def __attrs_post_init__(self) -> None:
        if self.min_demand > self.demand:
            raise InputError(f"min_demand {self.min_demand} is above demand {self.demand}")

    def valuation(self, outcome: Outcome, market: Audience) -> float:
        bought = outcome.allocation.get(self.id) or ()
        wanted = sum(market.users.satisfies(user, self.query) for user in bought)
        return self.max_price * min(wanted, self.demand) if wanted >= self.min_demand else 0.0

    def deviations(self, market: Audience) -> Iterator[Buyer]:
        """Other queries, demands and minimums, then smaller demands at the rivals' prices."""
        most, price, least = self.demand, self.max_price, self.min_demand
        demands = [d for d in dict.fromkeys((most - 1, most + 1, 1, most // 2, 2 * most)) if d]
        for query in market.users.queries:
            yield Buyer(self.id, query, most, price, least)
        for demand in demands:
            yield Buyer(self.id, self.query, demand, price, min(least, demand))
        for minimum in {1, min(least + 1, most), most}:
            yield Buyer(self.id, self.query, most, price, minimum)
        for query in market.users.queries:
            yield Buyer(self.id, query, 2 * most, price, least)
        for rival_price in sorted({buyer.max_price for buyer in market.buyers}):
            yield Buyer(self.id, self.query, least, rival_price, least)

    def to_json(self) -> dict[str, Any]:
        data = {"id": self.id, "query": self.query, "demand": int(self.demand)}
        data["max_price"] = float(self.max_price)
        return {**data, "min_demand": int(self.min_demand)} if self.min_demand > 1 else data
