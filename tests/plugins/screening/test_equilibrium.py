"""The fluid model and its equilibrium, against a linear programme and a finite queue."""

import random

import pytest
from scipy.optimize import linprog

import mechkit
from mechkit import InputError, LimitError
from mechkit_plugins.screening import (
    Independent,
    Offer,
    Scores,
    Screening,
    customer_equilibrium,
    simulate_queue,
)


@pytest.mark.parametrize(
    ("load", "joining", "busy"),
    [(0.1, 1, [0, 0.5, 0]), (0.4, 1, [0.5, 1, 0.5]), (0.6, 1, [1, 1, 1]), (1.2, 0.5, [1, 1, 1])],
)
def test_proposition_1(load, joining, busy):
    found = customer_equilibrium([1, 2, 1], [0.1, 0.2, 0.3], load)
    assert found == (pytest.approx(joining), pytest.approx(busy))


@pytest.mark.parametrize(
    ("load", "high", "low"),
    [(0.1, 0, 0), (0.25, 6, 0), (0.4, 6, 0), (0.5, 8, 2), (0.9, 8, 2)],
    ids=["case 1", "case 2", "case 3", "case 4", "case 5"],
)
def test_theorem_1_in_each_case(load, high, low):
    # A quarter are worth 5 to class A and a quarter 2. B would gain nothing from anyone.
    market = Screening.of(Scores([5, 2, 0, 0], [1, 0, 0, 0]), (load, 1), (2, 1), outside_option=1)
    offers = market.outcome((2, 1)).allocation
    prices = [2 * offers[pool][0].price for pool in ("flexible", "only A")]
    assert prices == pytest.approx([high, low])


def most_earned_at_competitive_prices(market, mix):
    """Solve the dual of the best assignment, then find its solution that pays agents most."""
    names, shares = list(mix.pools), [pool.share for pool in mix.pools.values()]
    rows, bounds = [], []
    for name, pool in mix.pools.items():
        for customers in market.classes:
            if customers.id in pool.rewards:
                rows.append(
                    [-(n == name) for n in names] + [-(c == customers) for c in market.classes]
                )
                margin = pool.rewards[customers.id] - market.outside_option
                bounds.append(-margin * customers.service_rate)
    if not rows:
        return 0.0
    cost = [*shares, *(each.load for each in market.classes)]
    least = linprog(cost, rows, bounds).fun
    return -linprog([-s for s in shares] + [0, 0], [*rows, cost], [*bounds, least + 1e-11]).fun


def test_the_equilibrium_is_the_best_competitive_one_and_no_group_deviates(random_market):
    networks = set()
    for seed in range(200):
        market, rng = random_market(seed), random.Random(seed)
        levels = [rng.choice([0, rng.randint(1, 10) / 10, rng.random()]) for _ in range(2)]
        outcome = market.outcome(
            [x * top for x, top in zip(levels, market.skills.top, strict=True)]
        )
        networks.add(outcome.details.network)
        assert not list(market.infeasibilities(outcome))
        expected = most_earned_at_competitive_prices(market, outcome.details)
        assert market.metrics(outcome)["revenue"] == pytest.approx(expected, abs=1e-6), seed
        gains = [after - was for *_, was, after in market.group_deviations(outcome, None, None)]
        assert max(gains, default=0) < 1e-8, seed
    assert networks >= set("VNMI")


def test_flexible_agents_split_and_earn_the_same_from_both_classes():
    market = Screening.of(Independent(), (0.7, 0.6), (2, 1))
    fast, slow = market.outcome((0, 0)).allocation["flexible"]
    assert (fast.share, fast.price, slow.share, slow.price) == pytest.approx((0.7, 0.25, 0.3, 0.5))


def test_flexible_agents_cap_what_dedicated_ones_can_charge():
    market = Screening.of(Independent(), (1, 0.1))
    assert market.outcome((0.2, 0.5)).allocation["only B"][0].price == pytest.approx(0.6)


@pytest.mark.parametrize(
    ("offers", "message"),
    [
        ({"only B": [Offer("A", 0.1, 0.1)]}, "not eligible"),
        ({"only A": [Offer("A", 0.1, 0.1)]}, "it is empty"),
        ({"flexible": [Offer("A", 0.3, 0.1), Offer("B", 0.3, 0.1)]}, "offers 0.6, but has 0.5"),
        ({"flexible": [Offer("A", 0.3, 0.8)]}, "less than the outside option"),
        ({"flexible": ["A"]}, "not a list of offers"),
    ],
)
def test_impossible_offers(offers, message):
    market = Screening.of(Independent(), (1, 1))
    assert message in next(market.infeasibilities(market.outcome((0.5, 0), offers)))


def test_an_outcome_cannot_claim_another_mix():
    market = Screening.of(Independent(), (1, 1))
    foreign = Screening.example().outcome((0.5, 0)).details
    assert list(market.infeasibilities(mechkit.Outcome(details=foreign)))


@pytest.fixture
def two_prices():
    market = Screening.of(Independent(), (0.6, 1))
    return market, market.outcome(
        (0, 0), {"flexible": [Offer("A", 0.5, 0.2), Offer("A", 0.5, 0.4)]}
    )


def test_a_queue_of_two_agents_has_its_exact_utilisations(two_prices):
    # The chain of an M/M/2 queue with arrivals at 1.2, whose first agent is preferred.
    found = simulate_queue(*two_prices, candidates=2, duration=30_000)
    assert found.utilisations["flexible"] == pytest.approx([147 / 220, 117 / 220], abs=0.015)


def test_the_queue_approaches_the_fluid_utilisations(two_prices):
    def error(candidates):
        busy = simulate_queue(*two_prices, candidates, duration=60).utilisations["flexible"]
        return abs(busy[0] - 1) + abs(busy[1] - 0.2)

    small, medium, large = map(error, (10, 100, 1000))
    assert small > medium > large and large < 0.03


def test_the_queue_approaches_the_revenue_of_the_equilibrium():
    market = Screening.example()
    outcome = mechkit.get_mechanism("skill_screening")(market)
    fluid = market.metrics(outcome)["revenue"]
    small, large = (simulate_queue(market, outcome, k, 40).revenue for k in (20, 1000))
    assert abs(large / fluid - 1) < min(0.02, abs(small / fluid - 1))


def test_a_simulation_refuses_bad_sizes(two_prices):
    with pytest.raises(InputError, match="whole number from 1"):
        simulate_queue(*two_prices, 0)
    with pytest.raises(LimitError):
        simulate_queue(*two_prices, 10**9)
