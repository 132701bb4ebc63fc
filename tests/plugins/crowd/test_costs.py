import itertools
import math
import random

import pytest

import mechkit
from mechkit import InputError, LimitError
from mechkit_plugins.crowd import (
    Bid,
    Costs,
    Crowd,
    DescendingPrice,
    LearningCurve,
    Task,
    Worker,
    XorBids,
)


class SetupCosts(Costs):
    def cost(self, bundle):
        return 5 + len(bundle)


@pytest.mark.parametrize("language", ["additive", "xor", "learning"])
def test_a_demand_query_finds_the_most_profitable_bundle(crowds, language):
    rng = random.Random(0)
    for market in crowds(300, [language]):
        for worker in market.workers:
            offers = {task: rng.randint(1, 24) / 3 for task in market.tasks if rng.random() < 0.85}

            def profit(bundle, offers=offers, costs=worker.costs):
                return sum(offers[task] for task in bundle) - costs.cost(bundle)

            bundles = (b for n in range(4) for b in itertools.combinations(offers, n))
            best = max(map(profit, bundles))
            assert profit(list(worker.costs.demand(offers))) == pytest.approx(best)


def test_a_learning_curve_takes_a_job_that_pays_only_as_a_whole():
    tasks = [Task(f"t{n}", 2, "tag") for n in range(20_000)]
    curve = LearningCurve({"tag": 1}, 0.5)
    assert curve.cost(tasks[:3]) == pytest.approx(1 + 1 / 2 + 1 / 3)
    assert curve.demand(dict.fromkeys(tasks[:3], 0.6)) == []
    assert curve.demand(dict.fromkeys(tasks[:4], 0.6)) == tasks[:4]
    assert len(curve.demand(dict.fromkeys(tasks, 0.001))) == 20_000


def test_a_bid_covers_any_part_of_its_bundle_and_bids_do_not_add():
    a, b, c = (Task(name, 2) for name in "abc")
    bids = XorBids([Bid(["a", "b"], 5), Bid(["c"], 1)])
    assert (bids.cost([a]), bids.cost([a, b]), bids.cost([a, c])) == (5, 5, math.inf)


def test_a_users_own_costs_need_only_a_cost_function():
    workers = [Worker(name, SetupCosts()) for name in ("a", "b", "c")]
    market = Crowd(48, 1, [Task("A", 2), Task("B", 2)], workers)
    assert mechkit.run("descending_price", market).allocation == {"a": ("A", "B")}
    assert mechkit.run("offline_vcg", market).metrics["expense"] == 14
    truthful = mechkit.check("descending_price", "truthful", market=market)["truthful"]
    assert truthful.verdict == "unrefuted" and truthful.deviations > 0


def test_a_users_wrong_query_is_refuted():
    class Eager(SetupCosts):
        def demand(self, offers):
            return list(offers)

    market = Crowd(16, 1, [Task("A", 2)], [Worker("a", Eager())])
    witness = mechkit.check("descending_price", "truthful", market=market)["truthful"].witness
    assert witness.gain == 2


@pytest.mark.parametrize("answer", [math.nan, -1.0, "3", None])
def test_a_cost_that_is_no_amount_is_refused(answer):
    class Broken(Costs):
        def cost(self, bundle):
            return answer

    with pytest.raises(InputError, match=r"Broken\.cost must be a number from 0"):
        DescendingPrice()(Crowd(16, 1, [Task("A", 2)], [Worker("a", Broken())]))


def test_listing_every_bundle_has_a_limit():
    market = Crowd(1000, 1, [Task(f"t{n}", 2) for n in range(13)], [Worker("a", SetupCosts())])
    with pytest.raises(LimitError, match="limited to 12 tasks"):
        DescendingPrice()(market)
