"""Further replies that the authors could make to a finding."""

import itertools
import math

import attrs
import pytest

import mechkit
from mechkit_plugins import audience, crowd, match_fees
from mechkit_plugins.audience import allocation
from mechkit_plugins.audience.witnesses import stops_short
from mechkit_plugins.crowd.claims import REFUTED
from mechkit_plugins.crowd.costs import cost_of


def test_gonen_fails_when_both_cost_bounds_are_exact():
    lemma, theorem = (claim.markets() for claim in REFUTED)
    for market, cost in zip([lemma[-1], *theorem], (2, 2000, 20_000, 200_000), strict=True):
        costs = [worker.costs for worker in market.workers]
        assert min(cost_of(own, market.tasks) for own in costs) == market.cost_max
        assert min(min(own.each.values()) for own in costs) == market.cost_min
        assert market.optimum("worker_cost") == 4
        assert market.metrics(crowd.DescendingPrice()(market))["worker_cost"] == cost


def test_gonen_also_fails_with_one_task_and_a_loose_bound():
    workers = [crowd.Worker(f"w{n}", {"t": cost}) for n, cost in enumerate((1000, 1, 1))]
    market = crowd.Crowd(4001, 1, [crowd.Task("t", 2)], workers)
    cost = market.metrics(crowd.DescendingPrice()(market))["worker_cost"]
    assert cost / market.optimum("worker_cost") == 500


@pytest.mark.parametrize("accept", ["greedy", "exact", "mixed", "running"])
@pytest.mark.parametrize("rival", "de")
def test_theorem_3_17_d_fails_whichever_user_the_greedy_buyer_takes(rival, accept):
    market = stops_short()[1]
    users = sorted(market.users, key=lambda user: rival not in user.queries)
    buyers = [attrs.evolve(b, query=rival) if b.query == "d" else b for b in market.buyers]
    for order in itertools.permutations(buyers):
        mixed = audience.Audience(users, order)
        prices = audience.FastNonuniformPricing(accept)(mixed).details.prices
        # Every share is a half or nothing, so b may cost up to twice as much as d and e.
        assert 2 * min(prices["d"], prices["e"]) >= 11
        ends = [allocation.exact_revenue(mixed, each) for each in (prices, {**prices, "b": 11})]
        assert ends in ([36, 39], [28, 35])


def test_an_exact_line_6_takes_a_price_that_lowers_the_greedy_revenue():
    users = [audience.User(f"u{k}", list(own)) for k, own in enumerate(("bd", "be", "d", "e"))]
    buyers = [audience.Buyer("two", "d", 2, 4.0), audience.Buyer("one", "b", 1, 7.0)]
    market = audience.Audience(users, buyers)
    # From 4 all round, b's candidates 2, 7 and 8 earn 10, 11 and 8 greedily, and 4 earns 12.
    prices = audience.FastNonuniformPricing("exact")(market).details.prices
    assert prices == {"b": 7, "d": 4, "e": 4} and allocation.exact_revenue(market, prices) == 15


def test_proposition_2_a_can_lose_a_third_of_the_surplus():
    rule = match_fees.PublishedFees("surplus")
    market = rule.known_failures[0].markets()[1]
    # At the floors all accept, and a match is worth its values and both mean shocks.
    assert market.optimum("surplus") == pytest.approx(0.1 * (103 + 87) / 1.2)
    assert market.metrics(rule(market))["surplus"] == pytest.approx(10.4515, abs=1e-4)


EXPIRY = match_fees.State(lambda: 0, lambda: 1)


@pytest.mark.parametrize("bounds", [(0, 1e6), (-5, 1e9)])
def test_a_generous_bound_does_not_hide_the_best_action(bounds):
    from scipy.special import lambertw

    ride = match_fees.State(lambda fee: fee, lambda fee: 3 * math.exp(-fee / 2), [bounds])
    value = match_fees.best_actions([ride, EXPIRY]).value
    assert value == pytest.approx(2 * lambertw(3 / math.e).real, rel=1e-9)


def test_a_constraint_written_as_a_comparison_is_refused():
    ride = match_fees.State(lambda fee: fee, lambda fee: math.exp(-fee / 9), [(0, 20)])
    with pytest.raises(mechkit.InputError, match="returned true or false"):
        match_fees.best_actions([ride, EXPIRY], [lambda own, _: own[0] <= 3])
