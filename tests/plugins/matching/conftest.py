import itertools
import random

import pytest

from mechkit_plugins.matching import Applicant, Matching, Place


def _ranking(rng, options, ties):
    tiers = []
    for name in rng.sample(options, rng.choice([len(options), rng.randint(0, len(options))])):
        if not (tiers and ties and rng.random() < 0.4):
            tiers.append([])
        tiers[-1].append(name)
    return tiers


@pytest.fixture(scope="session")
def small_markets():
    """Seeded markets with ragged lists and capacities from zero up."""

    def make(count, ties=False, ranked=1.0):
        rng = random.Random(count)
        for _ in range(count):
            people, places = list("abcd"[: rng.randint(1, 4)]), list("xyz"[: rng.randint(1, 3)])
            yield Matching(
                [Applicant(name, _ranking(rng, places, ties)) for name in people],
                [
                    Place(
                        name,
                        _ranking(rng, people, ties) if rng.random() < ranked else None,
                        rng.choice([0, 1, 1, 1, 2]),
                    )
                    for name in places
                ],
            )

    return make


@pytest.fixture(scope="session")
def assignments():
    """Every feasible assignment of a market."""

    def every(market):
        options = [
            [None, *(p.id for p in market.places if p.id in a.ranks and p.accepts(a.id))]
            for a in market.applicants
        ]
        for choice in itertools.product(*options):
            if all(choice.count(place.id) <= place.capacity for place in market.places):
                yield {a.id: p for a, p in zip(market.applicants, choice, strict=True) if p}

    return every
