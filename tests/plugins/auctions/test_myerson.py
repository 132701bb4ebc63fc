"""Myerson's auction against a linear program over all truthful auctions."""

import itertools
import math
import random

import numpy as np
import pytest
from scipy.optimize import linprog

import mechkit
from mechkit import InputError
from mechkit_plugins.auctions import Bidder, Myerson, SingleItem


def bids(*values):
    return SingleItem(map(Bidder, "abcd", values))


def best_revenue(values, chances, bidders):
    """The most that any Bayesian truthful, interim individually rational auction earns."""
    profiles = list(itertools.product(range(len(values)), repeat=bidders))
    shape = (2, len(profiles), bidders)  # chances of winning, then payments

    def interim(bidder, own, said):
        row = np.zeros(shape)
        for index, profile in enumerate(profiles):
            if profile[bidder] == said:
                rivals = math.prod(chances[t] for t in profile) / chances[said]
                row[:, index, bidder] = rivals * values[own], -rivals
        return row

    rows, revenue = [], np.zeros(shape)
    for index, profile in enumerate(profiles):
        rows.append(np.zeros(shape))
        rows[-1][0, index] = 1
        revenue[1, index] = math.prod(chances[t] for t in profile)
    for bidder, own in itertools.product(range(bidders), range(len(values))):
        honest = interim(bidder, own, own)
        rows += [-honest, *(interim(bidder, own, said) - honest for said in range(len(values)))]
    limits = [1] * len(profiles) + [0] * (len(rows) - len(profiles))
    return -linprog(-revenue.ravel(), [row.ravel() for row in rows], limits).fun


@pytest.mark.parametrize("bidders", [1, 2, 3])
def test_expected_revenue_is_the_best_possible(bidders):
    rng = random.Random(bidders)
    for _ in range(25):
        values = rng.sample(range(12), rng.randint(1, 4))
        weights = rng.choices([1, 1, 2, 5, 20], k=len(values))
        rule, chances = Myerson(values, weights), [w / sum(weights) for w in weights]
        revenue = sum(
            math.prod(chances[t] for t in profile)
            * sum(rule(bids(*(values[t] for t in profile))).payments.values())
            for profile in itertools.product(range(len(values)), repeat=bidders)
        )
        assert revenue == pytest.approx(best_revenue(values, chances, bidders))


@pytest.mark.parametrize(
    ("spec", "values", "payments"),
    [
        ("myerson", (5.9, 2), {}),
        ("myerson", (9.5, 2), {"a": 6}),
        ("myerson", (7.5, 7.9), {"a": 7}),
        ("myerson", (7.5, 80), {"b": 8}),
        ("myerson:values=[3,4,5],weights=[6,1,3]", (3, 4), {"a": 3}),
        ("myerson:values=[3,4,5],weights=[6,1,3]", (3, 5), {"b": 5}),
        ("myerson:values=[3,5,3,3]", (3.5,), {"a": 3}),
        ("myerson:values=[0]", (4,), {}),
    ],
)
def test_the_reserve_ironing_and_bids_off_the_prior(spec, values, payments):
    assert mechkit.run(spec, bids(*values)).payments == payments


@pytest.mark.parametrize("claim", ["truthful", "bayesian_truthful:values=[3,4,5]"])
def test_an_ironed_auction_is_truthful(claim):
    report = mechkit.check(Myerson([3, 4, 5], [6, 1, 3]), claim, domain="agents=2,values=2..6")
    assert report.results[0].verdict == "verified"


@pytest.mark.parametrize(
    "prior", ["values=[]", "values=[-1]", "values=[1,2],weights=[1]", "values=[1],weights=[0]"]
)
def test_a_bad_prior_is_refused(prior):
    with pytest.raises(InputError):
        mechkit.get_mechanism(f"myerson:{prior}")
