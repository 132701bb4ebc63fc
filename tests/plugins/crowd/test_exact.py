import math

import attrs
import pytest

import mechkit
from mechkit import LimitError
from mechkit_plugins.crowd import Bid, Crowd, OfflineOptimum, OfflineVCG, Task, Worker, exact
from mechkit_plugins.crowd.programme import by_integer_programme

ANY = ["additive", "xor", "learning"]


def value(tasks, workers, bundles):
    left = [t.copies - sum(t in own for own in bundles.values()) for t in tasks]
    assert min(left) >= 0 and all(len(set(own)) == len(own) for own in bundles.values())
    return sum(left), sum(w.costs.cost(bundles.get(w.id, ())) for w in workers)


@pytest.mark.parametrize(
    ("method", "languages", "count"),
    [
        (exact.by_task, ["additive"], 100),
        (exact.by_layers, ["learning"], 150),
        (exact.by_recursion, ANY, 150),
        (by_integer_programme, ANY, 40),
    ],
)
def test_each_method_agrees_with_brute_force(crowds, every_match, method, languages, count):
    for market in crowds(count, languages, workers=4, fewest=1):
        tasks, workers = market.tasks, market.workers
        matches = list(every_match(tasks, workers))
        for reserve in (math.inf, 1e30):
            got = value(tasks, workers, method(tasks, workers, reserve))
            assert got == pytest.approx(min(matches))
        missing, cost = value(tasks, workers, method(tasks, workers, 2.5))
        assert cost + 2.5 * missing == pytest.approx(min(c + 2.5 * n for n, c in matches))


def test_the_programme_agrees_with_the_recursion_on_more_workers(crowds):
    for market in crowds(25, workers=25):
        arguments = market.tasks, market.workers
        quick = value(*arguments, exact.by_recursion(*arguments, math.inf))
        assert value(*arguments, by_integer_programme(*arguments, math.inf)) == pytest.approx(quick)


@pytest.mark.parametrize("unit", [1e-12, 1, 1e12])
def test_the_programme_tells_close_bids_apart_beside_a_huge_one(unit):
    costs = [1e20, 1 + 3e-8, 1 + 1e-8, 1 + 2e-8]
    workers = [Worker(f"w{n}", [Bid(["A"], cost * unit)]) for n, cost in enumerate(costs)]
    assert list(by_integer_programme([Task("A", 1)], workers, math.inf)) == ["w2"]


def test_the_programme_refuses_a_market_past_its_limit():
    market = Crowd.sample(0)
    mixed = market.replace(Worker("w1", {"tag1": 1}))
    with pytest.raises(LimitError, match="over 50,000 variables"):
        mixed.optimum("worker_cost")


@pytest.mark.parametrize("languages", [["additive"], ANY])
def test_vcg_pays_each_worker_her_externality(crowds, every_match, languages):
    def least(tasks, workers):
        return min(cost + 6 * missing for missing, cost in every_match(tasks, workers))

    for market in crowds(60, languages, workers=4, fewest=1):
        outcome, total = OfflineVCG(reserve=6)(market), least(market.tasks, market.workers)
        for worker in market.workers:
            without = least(market.tasks, [w for w in market.workers if w is not worker])
            assert worker.utility(outcome, market) == pytest.approx(without - total, abs=1e-9)


def test_a_worker_who_cannot_be_replaced_is_paid_the_reserve():
    market = Crowd(10, 1, [Task("A", 2)], [Worker("only", {"A": 3})])
    assert OfflineVCG()(market).payments == {"only": -10}
    assert OfflineVCG(reserve=2)(market).payments == {}
    assert mechkit.run("offline_optimum", market).metrics["completion"] == 0.5


def test_the_optimum_adds_up_both_stages(crowds, every_match):
    for market in crowds(30, workers=4):
        split = attrs.evolve(market, workers=market.workers[:-1], rankers=market.workers[-1:])
        best = [min(every_match(split.tasks, side)) for side in (split.workers, split.rankers)]
        copies = 2 * sum(task.copies for task in split.tasks)
        wanted = {"worker_cost": best[0][1] + best[1][1]}
        wanted["completion"] = 1 - (best[0][0] + best[1][0]) / copies
        for metric, figure in wanted.items():
            assert split.optimum(metric) == pytest.approx(figure)
            assert split.metrics(OfflineOptimum()(split))[metric] == pytest.approx(figure)
