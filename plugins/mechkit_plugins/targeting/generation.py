"""Markets for the search, for exhaustive walks and for comparisons."""

from __future__ import annotations

import functools
import itertools
import math
import random
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

import attrs

from mechkit import Domain, Grid, InputError, short_ids, validators
from mechkit_plugins._common.generation import numbered_ids
from mechkit_plugins.targeting.people import ADVERTISER, Advertiser
from mechkit_plugins.targeting.segments import Segment
from mechkit_plugins.targeting.traits import Traits
from mechkit_plugins.targeting.users import User, Users

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

    from mechkit_plugins.targeting.market import Targeting

T = TypeVar("T", bound="Targeting")

_SHAPES = ((2,), (3,), (1, 1), (2, 2), (1, 1, 1), (2, 3), (1, 1, 1, 1), (2, 2, 2))
_BUDGET_SHARES = (0.5, 0.25, 0.75, 0.1, 0.9, 1.0, 2.0)
_MOST_USERS, _MOST_SEGMENTS, _MOST_SAMPLED = 16, 1_000_000, 10_000_000
_MOST_SEARCHED = 64
# The spread of the logarithm of a synthetic price: from each of its traits, and its own.
_TRAIT_SPREAD, _OWN_SPREAD = 0.2, 0.1


def is_searchable(market: Targeting) -> bool:
    """Each edit copies the segments, and each lie is a linear programme over them."""
    return len(market.segments) <= _MOST_SEARCHED


def trait_sets(shape: Sequence[int], depth: int) -> Iterator[tuple[tuple[str, str], ...]]:
    """Each set of up to `depth` traits, where attribute k has `shape[k]` values."""
    names = zip(short_ids(len(shape)), shape, strict=True)
    domains = [[(name, str(k + 1)) for k in range(count)] for name, count in names]
    for size in range(min(depth, len(shape)) + 1):
        for chosen in itertools.combinations(domains, size):
            yield from itertools.product(*chosen)


def synthetic_prices(
    sets: Sequence[tuple[tuple[str, str], ...]], base: float, rng: random.Random
) -> list[float]:
    """Log-normal prices in cents: each trait has a premium, and each segment some noise."""
    premium = {pair: rng.gauss(0, _TRAIT_SPREAD) for pair in sorted({p for s in sets for p in s})}
    logs = (sum(map(premium.__getitem__, own)) + rng.gauss(0, _OWN_SPREAD) for own in sets)
    return [max(0.01, round(base * math.exp(log), 2)) for log in logs]


@functools.cache
def _all_traits(shape: tuple[int, ...]) -> list[Traits]:
    return [frozenset(pairs) for pairs in trait_sets(shape, len(shape))]


def markets(cls: type[T], size: int, fair: bool = False) -> SearchStrategy[T]:
    """Markets of about `size` users. If `fair`, no segment is cheap to the target."""
    from hypothesis import strategies as st

    from mechkit import strategies

    count, shapes = min(size + 1, _MOST_USERS), st.sampled_from(_SHAPES[: size + 2])
    places = st.lists(st.integers(0, 26), min_size=count, max_size=count)
    budgets = st.sampled_from(_BUDGET_SHARES), st.none() | st.none() | strategies.amounts()
    unlisted, first = st.just(0) | st.integers(0, 2**27 - 1), st.integers(0, 3) | st.integers(0, 26)

    @st.composite
    def market(draw: Any) -> T:
        # Counting from the end favours users with every attribute, whom subsets can tell apart.
        every = _all_traits(draw(shapes))
        people = [every[-1 - place % len(every)] for place in draw(places)]
        users = Users(tuple(numbered_ids("u", count)), tuple(people))
        held = [traits for traits in every if users.members(traits)]
        target, hidden = held[draw(first) % len(held)], draw(unlisted)
        listed = [t for k, t in enumerate(held) if t == target or not hidden >> k & 1]
        prices = dict(zip(listed, draw(strategies.amount_lists(len(listed))), strict=True))
        wanted = users.members(target)
        for traits in listed if fair else ():
            members = users.members(traits)
            share = (members & wanted).bit_count() / members.bit_count()
            prices[traits] = max(prices[traits], share * prices[target])
        share, budget = map(draw, budgets)
        if budget is None:
            budget = share * wanted.bit_count() * (prices[target] or 1.0)
        return cls(target, budget, itertools.starmap(Segment, prices.items()), users)

    return market()


def domain(cls: type[T], ranges: Mapping[str, Sequence[Any]]) -> Domain:
    """Every segment is on sale and can be the target. `users` have exactly its traits."""
    attributes, values, users = (
        validators.counts(ranges, option, 1) for option in ("attributes", "values", "users")
    )
    prices, budgets = ranges["prices"], ranges["budgets"]
    shapes = [(own,) * count for count in attributes for own in values]
    counts = [math.pow(shape[0] + 1, len(shape)) for shape in shapes]
    if max(counts) > 1000:
        return Domain(math.inf, tuple)

    def build(budget: float, segments: Sequence[Segment], people: Users, profile: Any) -> T:
        return cls(profile[0].target, budget, segments, people)

    def grids() -> Iterator[Grid]:
        for every in map(_all_traits, shapes):
            types = [[Advertiser(ADVERTISER, traits) for traits in every]]
            for numbers in itertools.product(users, repeat=len(every)):
                traits = [
                    t for t, number in zip(every, numbers, strict=True) for _ in range(number)
                ]
                people = Users.of(User(f"u{k}", own) for k, own in enumerate(traits, 1))
                for budget, *own in itertools.product(budgets, *[prices] * len(every)):
                    segments = list(map(Segment, every, own))
                    yield Grid(types, functools.partial(build, budget, segments, people))

    size = len(budgets) * sum(n * math.pow(len(users) * len(prices), n) for n in counts)
    return Domain(size, grids, max(counts) - 1)


@attrs.frozen
class _Options:
    users: int = attrs.field(validator=validators.whole(1))
    attributes: int = attrs.field(validator=validators.whole(1))
    values: int = attrs.field(validator=validators.whole(1))
    depth: int = attrs.field(validator=validators.whole(1))
    share: float = attrs.field(validator=validators.non_negative)


def sample(
    cls: type[T], seed: int, users: int, attributes: int, values: int, depth: int, share: float
) -> T:
    _Options(users, attributes, values, depth, share)
    if users * attributes > _MOST_SAMPLED:
        raise InputError(f"users times attributes must be at most {_MOST_SAMPLED:,}")
    counts = (math.comb(attributes, k) * values**k for k in range(min(depth, attributes) + 1))
    # Past this nearly every segment would be empty.
    most = min(_MOST_SEGMENTS, max(2000, 100 * users))
    if any(total > most for total in itertools.accumulate(counts)):
        raise InputError(
            f"these attributes, values and depth make over {most:,} segments, the most for"
            f" {users:,} users"
        )
    rng, columns = random.Random(seed), []
    for name in short_ids(attributes):
        pairs = [(name, str(k + 1)) for k in range(values)]
        columns.append(rng.choices(pairs, [rng.expovariate(1) for _ in pairs], k=users))
    shared: Any = functools.cache(frozenset)
    traits = tuple(map(shared, zip(*columns, strict=True)))
    people = Users(tuple(numbered_ids("u", users)), traits)
    sets = list(trait_sets((values,) * attributes, depth))
    prices = dict(zip(map(frozenset, sets), synthetic_prices(sets, 5.0, rng), strict=True))
    target = frozenset(columns[0][:1])
    budget = share * people.members(target).bit_count() * prices[target]
    return cls(target, budget, itertools.starmap(Segment, prices.items()), people)
