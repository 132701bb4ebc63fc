import itertools
import random

import pytest

from mechkit_plugins.targeting import Segment, Targeting, User


@pytest.fixture(scope="session")
def build():
    """A market from a target, a budget, prices by segment, and each user's traits."""

    def make(target, budget, prices, *people):
        users = [User(f"u{k}", traits) for k, traits in enumerate(people, 1)]
        return Targeting(target, budget, list(itertools.starmap(Segment, prices.items())), users)

    return make


@pytest.fixture(scope="session")
def markets():
    """Small markets with every segment on sale, some users lacking attributes, and many ties."""
    made = []
    for seed in range(60):
        rng = random.Random(seed)
        every = [
            {name: value for name, value in zip("abc", values, strict=True) if value}
            for values in itertools.product(("", "x", "y"), repeat=3)
        ]
        users = [User(f"u{k}", rng.choice(every[9:])) for k in range(rng.randint(0, 13))]
        users.append(User("last", "a=x & b=x & c=x"))
        segments = [Segment(traits, rng.randint(1, 9)) for traits in every]
        target = rng.choice([{}, {"a": dict(users[0].traits)["a"]}])
        made.append(Targeting(target, rng.randint(0, 3 * len(users)), segments, users))
    return made
