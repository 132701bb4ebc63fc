"""Small markets, and brute force on plain sets that shares nothing with the plugin."""

import itertools
import random
from types import SimpleNamespace

import pytest

from mechkit_plugins.audience import Audience, Buyer, User


def _market(users, buyers, prices=None):
    """Users are strings of one-letter queries, or with a capacity. Buyers are tuples of fields."""
    users = [(own, 1) if isinstance(own, str) else own for own in users]
    return Audience(
        [User(f"u{k}", list(own), capacity) for k, (own, capacity) in enumerate(users, 1)],
        [Buyer(f"b{k}", *fields) for k, fields in enumerate(buyers, 1)],
        prices,
    )


def _random_markets(count, users=5, buyers=4, minimums=False):
    rng = random.Random(7)
    for _ in range(count):
        most = rng.choice((1, 1, 4))
        people = [
            (rng.sample("abcd", rng.randint(1, 3)), rng.randint(1, most))
            for _ in range(rng.randint(1, users))
        ]
        queries = sorted({query for own, _ in people for query in own})
        wants = []
        for _ in range(rng.randint(1, buyers)):
            demand = rng.randint(1, max(3, users // 3))
            least = rng.randint(1, demand) if minimums else 1
            wants.append((rng.choice(queries), demand, rng.randint(0, 12) / 2, least))
        yield _market(people, wants, {query: rng.randint(0, 4) for query in queries})


def _counts(market):
    """Every feasible list of how many users each buyer gets."""
    found = {(0,) * len(market.buyers)}
    for user in market.users:
        fans = [j for j, buyer in enumerate(market.buyers) if buyer.query in user.queries]
        groups = [g for n in range(user.capacity + 1) for g in itertools.combinations(fans, n)]
        found = {tuple(n + (j in g) for j, n in enumerate(c)) for c in found for g in groups}
    return [
        counts
        for counts in found
        if all(
            not n or b.min_demand <= n <= b.demand
            for b, n in zip(market.buyers, counts, strict=True)
        )
    ]


def _revenue(market, prices):
    own = [prices[b.query] if prices[b.query] <= b.max_price else 0 for b in market.buyers]
    return max(sum(p * n for p, n in zip(own, c, strict=True)) for c in _counts(market))


def _share(market, wanted, bought):
    holders = [user for user in market.users if bought in user.queries]
    return sum(wanted in user.queries for user in holders) / len(holders)


@pytest.fixture(scope="session")
def build():
    return _market


@pytest.fixture(scope="session")
def random_markets():
    return _random_markets


@pytest.fixture(scope="session")
def brute():
    return SimpleNamespace(counts=_counts, revenue=_revenue, share=_share)


@pytest.fixture(scope="session")
def revenue():
    """An outcome's revenue, once it is known to be feasible."""

    def earned(market, outcome):
        assert list(market.infeasibilities(outcome)) == []
        return market.metrics(outcome)["revenue"]

    return earned
