"""User markets for the search, for exhaustive checks and at the sizes of section 3.4."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

from mechkit import Domain, Grid, InputError, validators
from mechkit_plugins._common.generation import numbered_ids
from mechkit_plugins.audience.exact import MOST_BUYERS
from mechkit_plugins.audience.people import Buyer, User
from mechkit_plugins.audience.users import Users, require_size

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

    from mechkit_plugins.audience.market import Audience

A = TypeVar("A", bound="Audience")

# Users, buyers, queries, the most queries of a user, and the highest maximum price.
SIZES = {
    "small": (100, 20, 10, 4, 5),
    "medium": (1000, 100, 50, 20, 1000),
    "large": (10**6, 1000, 500, 200, 1000),
}
_OPTIONS = ("users", "buyers", "queries", "queries_per_user", "max_price")
_MOST_SAMPLED = 10**8
_MOST_USERS = 8
# Few levels make ties, and far ones make big losses. No levels stands for any amounts.
_MONEY = ((1, 2), (1, 2, 3, 4), tuple(range(1, 13)), (1, 10, 100), (), ())


def is_searchable(market: Audience) -> bool:
    return 0 < len(market.buyers) <= MOST_BUYERS


def markets(
    cls: type[A], size: int, minimums: bool = True, priced: bool = False
) -> SearchStrategy[A]:
    """Markets of `size` buyers, some with `minimums` if allowed, with given prices if `priced`."""
    from hypothesis import strategies as st

    from mechkit.strategies import amount_lists

    number, pick = functools.cache(st.integers), functools.cache(st.sampled_from)
    count = min(size, MOST_BUYERS)

    def audience(draw: st.DrawFn) -> Users:
        names = [f"q{k + 1}" for k in range(draw(pick((1, 2, 2, 3, 3, 3, 4, 4, 5))))]
        sets = [s for n in range(len(names)) for s in itertools.combinations(names, n + 1)]
        # Users with equally many queries leave the greedy rule nothing to go by.
        length = draw(number(0, len(names) - 1))
        sets = [own for own in sets if len(own) == length] or sets
        capacities = draw(pick(((1,), (1,), (1,), (1, 2), (1, 2, 3))))
        few = draw(number(1, min(count + 3, _MOST_USERS)))
        chosen = [sets[draw(number(0, len(sets) - 1))] for _ in range(few)]
        # A crowd of one query makes the overlaps with it small.
        chosen += [(names[0],)] * draw(pick((0, 0, 0, 0, 0, 4, 10)))
        return Users.of(
            User(f"u{k}", own, draw(pick(capacities))) for k, own in enumerate(chosen, 1)
        )

    def money(draw: st.DrawFn, length: int) -> list[float]:
        if levels := draw(pick(_MONEY)):
            return [float(draw(pick(levels))) for _ in range(length)]
        return draw(amount_lists(length))

    @st.composite
    def build(draw: st.DrawFn) -> A:
        users = audience(draw)
        queries, most = users.queries, draw(pick((1, 2, 3, len(users), 2 * len(users))))
        has_minimums = minimums and draw(number(0, 1))
        prices = dict(zip(queries, money(draw, len(queries)), strict=True)) if priced else None
        buyers = []
        for k, value in enumerate(money(draw, count)):
            query, demand = draw(pick(queries)), draw(number(1, most))
            if prices and draw(number(0, 5)) < 5:
                value = max(value, prices[query])
            least = draw(number(1, demand)) if has_minimums else 1
            buyers.append(Buyer(f"b{k + 1}", query, demand, value, least))
        return cls(users, buyers, prices)

    # Independent draws seldom make a greedy choice of users matter.
    tight = contested(cls, size, close=False, priced=priced)
    return st.one_of(build(), tight) if size == 2 else build()


def contested(cls: type[A], size: int, close: bool, priced: bool = False) -> SearchStrategy[A]:
    """Markets in which every buyer can have one user, but only if nobody takes another's.

    If `close`, every query has a buyer at one price, and one more buyer offers a little less.
    Otherwise there are two buyers, of whom the second offers up to twice as much as the first.
    If `priced`, the given prices are the offers.
    """
    from hypothesis import strategies as st

    names = tuple(f"q{k + 1}" for k in range(3 + (close and size > 2)))
    count = len(names) + 1 if close else 2
    queries, steps = st.sampled_from(names), st.integers(1, len(names) - 1)
    orders = st.sampled_from(list(itertools.permutations(range(count))))
    tops = st.integers(count + 1, 12) if close else st.integers(20, 40)

    @st.composite
    def build(draw: st.DrawFn) -> A:
        top = draw(tops)
        if close:
            offers = [*((query, top) for query in names), (draw(queries), top - 1)]
            offers = [offers[k] for k in draw(orders)]
        else:
            offers = [(names[0], 20), (names[1], top)]
        pairs = [(q, names[names.index(q) - draw(steps)]) for q, _ in offers]
        users = [User(f"u{k}", pairs[own]) for k, own in enumerate(draw(orders), 1)]
        buyers = [Buyer(f"b{k}", q, 1, float(value)) for k, (q, value) in enumerate(offers, 1)]
        prices = {query: top for pair in pairs for query in pair} | dict(offers)
        return cls(users, buyers, prices if priced else None)

    return build()


def crowded(cls: type[A], size: int) -> SearchStrategy[A]:
    """Markets with given prices, in which many buyers want the same few users."""
    from hypothesis import strategies as st

    number, pick = functools.cache(st.integers), functools.cache(st.sampled_from)
    count, names = min(size + 2, MOST_BUYERS), ("q1", "q2")

    @st.composite
    def build(draw: st.DrawFn) -> A:
        others = [draw(pick((names, names, names[:1], names[1:]))) for _ in range(count - 1)]
        users = [User(f"u{k}", own) for k, own in enumerate([names, *others], 1)]
        prices = {"q1": 1.0, "q2": draw(pick((1.0, 2.0, 5.0, 10.0, 100.0, 1000.0)))}
        buyers, minimums = [], pick(draw(pick(((1,), (1,), (1, 2)))))
        for k in range(count):
            query, demand = draw(pick(("q1", *names))), draw(number(1, count + 1))
            least = min(demand, draw(minimums))
            buyers.append(Buyer(f"b{k + 1}", query, demand, prices[query], least))
        return cls(users, buyers, prices)

    return build()


def domain(cls: type[A], ranges: Mapping[str, Sequence[Any]]) -> Domain:
    """`agents`, `users` and `queries` are how many. `values` are maximum prices.

    Each query takes every non-empty set of users, and every one of `prices`.
    """
    shapes = [validators.counts(ranges, option, 1) for option in ("agents", "users", "queries")]
    demands, minimums, capacities = (
        validators.counts(ranges, option, 1) for option in ("demands", "minimums", "capacities")
    )
    values, prices = ranges["values"], ranges["prices"]
    if max(math.prod(map(len, shapes)), len(demands) * len(minimums)) > 100_000:
        return Domain(math.inf, tuple)
    wants = [(demand, least) for demand in demands for least in minimums if least <= demand]
    if not wants:
        raise InputError("each of the domain's minimums is above all of its demands")

    def audiences(users: int, names: Sequence[str]) -> Iterator[Users]:
        for sets in itertools.product(range(1, 2**users), repeat=len(names)):
            for own in itertools.product(capacities, repeat=users):
                yield Users.of(
                    User(f"u{k + 1}", itertools.compress(names, [s >> k & 1 for s in sets]), own[k])
                    for k in range(users)
                )

    def grids() -> Iterator[Grid]:
        for agents, users, queries in itertools.product(*shapes):
            names = numbered_ids("q", queries)
            kinds = [*itertools.product(names, wants, map(float, values))]
            types = [
                [Buyer(f"b{k + 1}", q, demand, value, least) for q, (demand, least), value in kinds]
                for k in range(agents)
            ]
            for audience in audiences(users, names):
                for listed in itertools.product(prices, repeat=queries):
                    given = dict(zip(names, listed, strict=True))
                    yield Grid(types, functools.partial(cls, audience, prices=given))

    size = sum(
        math.pow((math.pow(2, users) - 1) * len(prices), queries)
        * math.pow(len(capacities), users)
        * math.pow(queries * len(wants) * len(values), agents)
        for agents, users, queries in itertools.product(*shapes)
    )
    return Domain(size, grids, max(shapes[0]) * max(shapes[2]) * len(wants) * len(values))


def sample(cls: type[A], seed: int, size: str, given: Sequence[int | None]) -> A:
    import numpy as np

    if size not in SIZES:
        raise InputError.unknown("size", size, SIZES)
    chosen = [usual if own is None else own for usual, own in zip(SIZES[size], given, strict=True)]
    for option, value in zip(_OPTIONS, chosen, strict=True):
        if type(value) is not int or not 1 <= value <= _MOST_SAMPLED:
            limits = f"a whole number from 1 to {_MOST_SAMPLED:,}"
            raise InputError(f"{option} must be {limits}, not {value!r}")
    users, buyers, queries, most, max_price = chosen
    require_size(users, queries)
    rng = np.random.default_rng(seed)
    audience = _sample_users(rng, users, queries, min(most, queries))
    names = audience.queries
    targets, demands, values = (
        rng.integers(1, top + 1, buyers).tolist()
        for top in (len(names), max(1, 4 * users // buyers), max_price)
    )
    wanted = [
        Buyer(f"b{k + 1}", names[targets[k] - 1], demands[k], float(values[k]))
        for k in range(buyers)
    ]
    prices = rng.integers(1, max_price + 1, len(names)).tolist()
    return cls(audience, wanted, dict(zip(names, prices, strict=True)))


def _sample_users(rng: Any, users: int, queries: int, most: int) -> Users:
    import numpy as np

    missing = np.sort(rng.integers(1, most + 1, users)).astype(np.int32)
    members, width = {}, len(str(queries))
    for k in range(queries):
        # Selection sampling: each user ends with just her number of queries, all sets alike.
        joins = rng.integers(0, queries - k, users, dtype=np.int32) < missing
        missing -= joins
        packed = np.packbits(joins, bitorder="little").tobytes()
        members[f"q{k + 1:0{width}}"] = int.from_bytes(packed, "little")
    return Users(numbered_ids("u", users), members, [1] * users, range(users))
