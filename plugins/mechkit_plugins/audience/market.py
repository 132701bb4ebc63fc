"""The user market of Xia, section 3.2."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any, ClassVar, Self

import attrs

from mechkit import InputError, Outcome, Table, phrase, validators
from mechkit_plugins._common.fields import as_tuple
from mechkit_plugins._common.kinds import ModularMarket
from mechkit_plugins.audience import exact, generation, tabular
from mechkit_plugins.audience.people import Buyer, User
from mechkit_plugins.audience.prices import Prices, Pricing, price_list, unsatisfied
from mechkit_plugins.audience.users import Users

_USERS_DESCRIBED = 1000


@attrs.frozen
class _Stored:
    users: tuple[User, ...]
    buyers: tuple[Buyer, ...]
    prices: Any = None


def _users(users: Iterable[User]) -> Users:
    return Users.of(users)


def _given(prices: Prices | None) -> Prices | None:
    return None if prices is None else price_list(prices)


@attrs.frozen
class Audience(ModularMarket):
    """Users who satisfy queries, and buyers who each want some users of one query.

    `prices`, if given, are those at which the allocation mechanisms sell; a pricing mechanism
    sets its own. An allocation maps a buyer's id to users' ids, and its details are `Pricing`.
    """

    users: Users = attrs.field(converter=_users)
    buyers: tuple[Buyer, ...] = attrs.field(converter=as_tuple, validator=validators.unique_ids)
    prices: Prices | None = attrs.field(default=None, converter=_given)

    kind = "audience"
    objective = "revenue"
    optimised_metrics = ("revenue",)
    additive_metrics = ("revenue", "welfare", "sold")
    assumption = "Buyers' reports are taken as true."
    effort = 0.3
    domain_defaults = (
        "agents=1..2,users=1..2,queries=2,demands=1..2,values=1..2,prices=1..2,"
        "minimums=1,capacities=1"
    )
    _generation: ClassVar = generation
    _tabular: ClassVar = tabular
    _stored = _Stored
    unit: ClassVar[str] = "user"

    def __attrs_post_init__(self) -> None:
        known = self.users.members
        for buyer in self.buyers:
            if buyer.query not in known:
                raise InputError(f"buyer {buyer.id}: {unsatisfied(buyer.query, known)}")
        if self.prices is not None and self.prices.keys() != known.keys():
            for query in self.prices:
                if query not in known:
                    raise InputError(f"prices: {unsatisfied(query, known)}")
            missing = [query for query in known if query not in self.prices]
            raise InputError(f"prices: none is given for {phrase(missing)}")

    @property
    def agents(self) -> Sequence[Buyer]:
        return self.buyers

    def amounts(self) -> list[float]:
        return [*(buyer.max_price for buyer in self.buyers), *(self.prices or {}).values()]

    def outcome(
        self,
        allocation: Mapping[str, Iterable[str]],
        prices: Prices,
        history: Iterable[Prices] = (),
    ) -> Outcome:
        """The outcome in which each buyer pays its query's price for each user that it gets."""
        details = Pricing(prices, history)
        sold = {name: own for name, users in allocation.items() if (own := tuple(users))}
        served = [buyer for buyer in self.buyers if buyer.id in sold]
        paid = {b.id: len(sold[b.id]) * details.prices.get(b.query, 0.0) for b in served}
        return Outcome(sold, paid, details)

    def infeasibilities(self, outcome: Outcome) -> Iterator[str]:
        """Definitions 3.2 and 3.3, with minimum demands and capacities, and that buyers pay."""
        details, users, known = outcome.details, self.users, self.users.bit_of
        if not isinstance(details, Pricing) or details.prices.keys() != users.members.keys():
            yield "it must price every query; make it with market.outcome(allocation, prices)"
            return
        sales: Counter[str] = Counter()
        for buyer in self.buyers:
            bought = outcome.allocation.get(buyer.id) or ()
            is_list = isinstance(bought, Collection) and not isinstance(bought, str)
            if not is_list or not all(isinstance(u, str) and u in known for u in bought):
                yield f"{buyer.id} is given {bought!r:.60}, which is not a list of users"
                continue
            sales.update(iter(bought))
            paid = outcome.payments.get(buyer.id, 0.0)
            yield from self._purchase_faults(buyer, bought, details.prices[buyer.query], paid)
        for user, times in sales.items():
            if times > 1 and times > (capacity := users.capacities[known[user]]):
                yield f"{user} is sold {times} times, and has capacity {capacity}"

    def _purchase_faults(
        self, buyer: Buyer, bought: Collection[str], price: float, paid: float
    ) -> Iterator[str]:
        name, count = buyer.id, len(bought)
        if len(set(bought)) < count:
            yield f"{name} gets the same user twice"
        row = self.users.rows[buyer.query]
        for user, bit in zip(bought, map(self.users.bit_of.__getitem__, bought), strict=True):
            if not row[bit >> 3] >> (bit & 7) & 1:
                yield f"{name} gets {user}, who does not satisfy {buyer.query}"
        if count and not buyer.min_demand <= count <= buyer.demand:
            yield f"{name} wants from {buyer.min_demand} to {buyer.demand} users, and gets {count}"
        if count and price > buyer.max_price * (1 + self.precision):
            yield f"{name} cannot afford its price of {phrase(price)}"
        if not math.isclose(paid, count * price, rel_tol=self.precision):
            yield f"{name} pays {phrase(paid)}, but owes {phrase(count * price)}"

    def substitutes(self, outcome: Outcome) -> Iterator[tuple[str, float, str, float, float]]:
        """For `arbitrage_free`: each query, with each cheaper one that shares users with it."""
        prices, members = outcome.details.prices, self.users.members
        for wanted, other in itertools.permutations(members, 2):
            if prices[other] < prices[wanted] and (both := members[wanted] & members[other]):
                share = both.bit_count() / self.users.sizes[other]
                yield wanted, prices[wanted], other, prices[other], share

    def metrics(self, outcome: Outcome) -> dict[str, float]:
        counts = [len(outcome.allocation.get(buyer.id) or ()) for buyer in self.buyers]
        values = (buyer.max_price * n for buyer, n in zip(self.buyers, counts, strict=True))
        return {
            "revenue": math.fsum(outcome.payments.values()),
            "welfare": math.fsum(values),
            "sold": sum(counts),
        }

    def optimum(self, metric: str) -> float:
        """The most revenue at any arbitrage-free prices (Definition 3.4)."""
        return exact.best_revenue(self) if metric == "revenue" else super().optimum(metric)

    def describe(self) -> str:
        if len(self.users) <= _USERS_DESCRIBED:
            return super().describe()
        sizes = len(self.users), len(self.users.queries), len(self.buyers)
        return "users: {:,}\nqueries: {:,}\nbuyers: {:,}".format(*sizes)

    def to_fields(self) -> dict[str, Any]:
        fields = {
            "users": [user.to_json() for user in self.users],
            "buyers": [buyer.to_json() for buyer in self.buyers],
        }
        return fields if self.prices is None else {**fields, "prices": dict(self.prices)}

    @classmethod
    def from_tables(cls, tables: Mapping[str, Table], settings: Mapping[str, Any]) -> Self:
        return cls.from_fields({**tabular.fields_of(tables), **settings})

    @classmethod
    def example(cls) -> Self:
        interests = ["cars", "cars rich", "cars rich", "coders rich", "coders", "coders"]
        users = [User(f"u{k}", own.split()) for k, own in enumerate(interests, 1)]
        buyers = [
            Buyer("jeweller", "rich", 2, 9.0),
            Buyer("dealer", "cars", 2, 4.0),
            Buyer("recruiter", "coders", 3, 5.0),
        ]
        return cls(users, buyers, {"cars": 4.0, "coders": 5.0, "rich": 9.0})

    @classmethod
    def sample(
        cls,
        seed: int,
        size: str = "small",
        users: int | None = None,
        buyers: int | None = None,
        queries: int | None = None,
        queries_per_user: int | None = None,
        max_price: int | None = None,
    ) -> Self:
        """The sampler of section 3.4, with the random given prices of section 3.4.2.

        `size` is small, medium or large. The other options replace its figures: U, B, N, m and c.
        """
        given = (users, buyers, queries, queries_per_user, max_price)
        return generation.sample(cls, seed, size, given)
