"""User markets for exhaustive checks, and at the sizes of section 3.4."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

from mechkit import Domain, Grid, InputError, validators
from mechkit_plugins.audience.people import Buyer, User
from mechkit_plugins.audience.users import Users, require_size

if TYPE_CHECKING:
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


def domain(cls: type[A], ranges: Mapping[str, Sequence[Any]]) -> Domain:
    """Each query takes every non-empty set of users, and every one of `prices`."""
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
            names = [f"q{k + 1}" for k in range(queries)]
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
    return Users([f"u{k + 1}" for k in range(users)], members, [1] * users, range(users))
