"""The targeting problem of Xia, section 2.2."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from numbers import Real
from typing import Any, ClassVar, Self

import attrs

from mechkit import InputError, Outcome, OutOfScope, Table, phrase
from mechkit_plugins._common.kinds import ModularMarket
from mechkit_plugins.targeting import exact, generation, tabular
from mechkit_plugins.targeting.coverage import Coverage, coverage
from mechkit_plugins.targeting.people import ADVERTISER, Advertiser
from mechkit_plugins.targeting.segments import Offer, PriceTable, Segment, money
from mechkit_plugins.targeting.traits import Traits, clash, label, stored, traits_of
from mechkit_plugins.targeting.users import User, Users

_LISTED = 12
_ROUNDING = 1e-9


def _target(given: Any) -> Traits:
    try:
        return traits_of(given)
    except InputError as error:
        raise InputError(f"target: {error}") from None


def _segments(given: Iterable[Segment]) -> tuple[Segment, ...]:
    segments = tuple(given)
    if not segments or not all(isinstance(segment, Segment) for segment in segments):
        raise InputError("segments must list at least one segment with its price")
    return segments


def _users(users: Iterable[User]) -> Users:
    return Users.of(users)


@attrs.frozen
class Rounds:
    """Each round of Algorithm 2.1: the segment, and how many of its users are bought."""

    rounds: tuple[tuple[str, float], ...]


@attrs.frozen
class _Stored:
    target: Any
    budget: float
    segments: tuple[Segment, ...]
    users: tuple[User, ...] = ()


@attrs.frozen
class Targeting(ModularMarket):
    """An advertiser with a `budget` (b₀) for reaching users of `target` (S_T), through `segments`.

    Without `users` the market is the advertiser's view, and each segment gives its size. An
    allocation maps "advertiser" to how many users it buys of each segment, by name: B / p(S).
    """

    target: Traits = attrs.field(converter=_target)
    budget: float = attrs.field(validator=money)
    segments: tuple[Segment, ...] = attrs.field(converter=_segments)
    users: Users = attrs.field(default=Users((), ()), converter=_users)
    table: PriceTable = attrs.field(init=False, eq=False, repr=False)

    kind = "targeting"
    objective = "reach"
    optimised_metrics = ("reach",)
    additive_metrics = ("reach", "spend")
    assumption = "Reach is Problem (2.1)'s: a user's chances add up across segments, up to 1."
    precision = 1e-6
    effort = 0.2
    domain_defaults = "attributes=2,values=1,users=1,prices=1..3,budgets=2..3"
    _generation: ClassVar = generation
    _tabular: ClassVar = tabular
    _stored = _Stored

    def __attrs_post_init__(self) -> None:
        sizes = map(self._size, self.segments)
        object.__setattr__(self, "table", PriceTable(self.segments, sizes))
        if self.users:
            known = {name for name, _ in self.users.having}
            for name in sorted(self.table.attributes - known):
                raise InputError(f"segments: {InputError.unknown('attribute', name, known)}")
        if not self.wanted:
            raise InputError(f"target: {self._why_empty()}")

    def _size(self, segment: Segment) -> int | None:
        if not self.users:
            return segment.size
        size = self.users.members(segment.traits).bit_count()
        if segment.size not in (None, size):
            name = label(segment.traits)
            raise InputError(f"the segment {name} has {size:,} users, not {segment.size:,}")
        return size

    def _why_empty(self) -> str:
        pairs = self.users.having or {pair for traits in self.table.offers for pair in traits}
        for attribute, value in sorted(self.target.difference(pairs)):
            if values := [own for name, own in pairs if name == attribute]:
                return str(InputError.unknown(attribute, value, values))
            return str(InputError.unknown("attribute", attribute, {name for name, _ in pairs}))
        if self.users or self.direct:
            return f"no user is in {label(self.target)}"
        return f"{label(self.target)} is not among the segments, so its size is not known"

    @property
    def agents(self) -> Sequence[Advertiser]:
        return (Advertiser(ADVERTISER, self.target),)

    @property
    def direct(self) -> Offer | None:
        """The target's own offer, if it is on sale."""
        return self.table.offers.get(self.target)

    @cached_property
    def wanted(self) -> int:
        """How many users the target has (m)."""
        if self.users:
            return self.users.members(self.target).bit_count()
        return self.direct.size if self.direct else 0

    @cached_property
    def coverage(self) -> Coverage:
        """Which offers hold which wanted users."""
        if not self.users:
            raise OutOfScope("this needs the users, and the market has only sizes and prices")
        return coverage(self.users, self.target, self.table.offers.values())

    def wanted_in(self, offer: Offer) -> int | None:
        """How many wanted users an offer holds, or None if sizes alone do not show it."""
        if self.direct and not self.users:
            return self.table.common(offer, self.direct)
        return self.users.members(offer.traits | self.target).bit_count()

    def replace(self, *reports: Any) -> Self:
        return attrs.evolve(self, target=reports[-1].target) if reports else self

    def amounts(self) -> list[float]:
        return [self.budget, *(segment.price for segment in self.segments)]

    def scale(self) -> float:
        """A ceiling on reach. Claims here are about users, so the currency must not matter."""
        return self._ceiling or 1.0

    @cached_property
    def _ceiling(self) -> float:
        offers = self.table.offers.values()
        costs = (o.price * o.size / held for o in offers if (held := self.wanted_in(o)))
        cheapest = min(costs, default=math.inf)
        return float(min(self.wanted, self.budget / cheapest if cheapest else math.inf))

    def outcome(self, purchases: Mapping[str, float], details: Any = None) -> Outcome:
        """The outcome in which the advertiser buys so many users of each named segment."""
        bought = {name: float(count) for name, count in purchases.items() if count}
        for name in sorted(bought.keys() - self.table.named.keys()):
            raise InputError.unknown("segment", name, self.table.named)
        return Outcome({ADVERTISER: bought}, {ADVERTISER: self._cost(bought)}, details)

    def _cost(self, purchases: Mapping[str, float]) -> float:
        return math.fsum(n * self.table.named[name].price for name, n in purchases.items())

    def infeasibilities(self, outcome: Outcome) -> Iterator[str]:
        """The constraints of Problem (2.1), and that the advertiser pays for what it buys."""
        bought, named = outcome.allocation.get(ADVERTISER) or {}, self.table.named
        if not isinstance(bought, Mapping) or not all(
            name in named and isinstance(count, Real) for name, count in bought.items()
        ):
            yield "it must buy listed segments; make it with market.outcome({name: users})"
            return
        for name, count in bought.items():
            if not 0 <= count <= named[name].size * (1 + _ROUNDING):
                yield f"it buys {phrase(count)} users of {name}, which has {named[name].size:,}"
                return
        cost, paid = self._cost(bought), outcome.payments.get(ADVERTISER, 0.0)
        if not math.isclose(paid, cost, rel_tol=_ROUNDING):
            yield f"the advertiser pays {phrase(paid)}, but owes {phrase(cost)}"
        if cost > self.budget * (1 + _ROUNDING):
            yield f"it spends {phrase(cost)} of a budget of {phrase(self.budget)}"

    def reach(self, purchases: Mapping[str, float]) -> float:
        """The objective of Problem (2.1) for so many users of each named segment."""
        if self.users:
            return max(self.reach_so_far(purchases.items()), default=0.0)
        bought = {self.table.named[name]: count for name, count in purchases.items() if count}
        held = {offer: self.wanted_in(offer) for offer in bought}
        pairs = itertools.combinations([offer.traits for offer in bought if held[offer]], 2)
        if None in held.values() or not all(itertools.starmap(clash, pairs)):
            raise OutOfScope("sizes alone do not show the reach of these segments; give the users")
        reach = math.fsum(n * (held[offer] or 0) / offer.size for offer, n in bought.items())
        return min(reach, float(self.wanted))

    def reach_so_far(self, purchases: Iterable[tuple[str, float]]) -> Iterator[float]:
        """The reach after each purchase in turn, user by user from Equation (2.2)."""
        import numpy as np

        users = self.users
        wanted, times = users.flags(users.members(self.target)).nonzero()[0], np.zeros(self.wanted)
        for name, count in purchases:
            offer = self.table.named[name]
            if offer.size:
                times[users.flags(users.members(offer.traits))[wanted]] += count / offer.size
            yield float(np.minimum(times, 1.0).sum())

    def metrics(self, outcome: Outcome) -> dict[str, float]:
        reach = self.reach(outcome.allocation.get(ADVERTISER) or {})
        return {"reach": reach, "spend": outcome.payments.get(ADVERTISER, 0.0)}

    def optimum(self, metric: str) -> float:
        """The most reach that the budget can buy."""
        return self._most_reach if metric == "reach" else super().optimum(metric)

    @cached_property
    def _most_reach(self) -> float:
        return exact.solve(self.coverage, self.budget)[0]

    def describe(self) -> str:
        offers, users = list(self.table.offers.values()), self.users
        lines = [f"target: {label(self.target)}", f"budget: {phrase(self.budget)}", "segments:"]
        lines += [f"  {o.name}: price {phrase(o.price)}, size {o.size:,}" for o in offers[:_LISTED]]
        lines += [f"  and {len(offers) - _LISTED:,} more"] * (len(offers) > _LISTED)
        lines += ["users:"] * bool(users)
        for user in itertools.islice(users, _LISTED):
            lines.append(f"  {user.id}: {label(user.traits) if user.traits else 'no traits'}")
        return "\n".join(lines + [f"  and {len(users) - _LISTED:,} more"] * (len(users) > _LISTED))

    def to_fields(self) -> dict[str, Any]:
        users = {"users": self.users.to_json()} if self.users else {}
        segments = [segment.to_json() for segment in self.segments]
        target, budget = stored(self.target), float(self.budget)
        return {"target": target, "budget": budget, **users, "segments": segments}

    @classmethod
    def from_tables(cls, tables: Mapping[str, Table], settings: Mapping[str, Any]) -> Self:
        return cls.from_fields({**tabular.fields_of(tables), **settings})

    @classmethod
    def example(cls) -> Self:
        kinds = ["CA nurse", "CA nurse", "CA coder", "CA coder", "NY nurse"]
        traits = [dict(zip(("state", "job"), kind.split(), strict=True)) for kind in kinds]
        prices = {"state=CA": 6, "state=CA & job=nurse": 4, "state=CA & job=coder": 8}
        segments = [Segment(name, price) for name, price in {**prices, "job=nurse": 2}.items()]
        return cls("state=CA", 12, segments, [User(f"u{k}", t) for k, t in enumerate(traits, 1)])

    @classmethod
    def sample(
        cls,
        seed: int,
        users: int = 2000,
        attributes: int = 4,
        values: int = 4,
        depth: int = 3,
        share: float = 0.2,
    ) -> Self:
        """Synthetic users, and prices for segments of up to `depth` traits.

        The target has one trait, and the budget would buy `share` of it directly.
        """
        return generation.sample(cls, seed, users, attributes, values, depth, share)
