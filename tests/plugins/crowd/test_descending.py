import math

import attrs
import pytest

import mechkit
from mechkit import InputError, OutOfScope
from mechkit_plugins.crowd import (
    Crowd,
    DescendingPrice,
    FinishingPrice,
    FixedPrice,
    Hire,
    Task,
    Worker,
)


def queue(*costs, name="w"):
    return [Worker(f"{name}{n}", {"A": cost}) for n, cost in enumerate(costs, 1)]


def as_printed(market):
    """The first step of section 2.3 for additive costs, with no limit on copies."""
    m, r = len(market.tasks), min(task.copies for task in market.tasks)
    g = (market.cost_max / (r * 2 * m * market.cost_min)) ** (r / (r - 1))
    prices, payments = dict.fromkeys(market.tasks, market.cost_max / (2 * m)), {}
    for worker in market.workers:
        for task in market.tasks:
            if prices[task] / task.copies > worker.costs.cost([task]) + 1e-9:
                payments[worker.id] = payments.get(worker.id, 0) - prices[task] / task.copies
                prices[task] /= g ** (1 / task.copies)
    return payments


def test_withdrawing_finished_tasks_changes_nothing_within_the_papers_bounds(crowds):
    hires = 0
    for market in crowds(400, ["additive"], workers=12, least=1):
        outcome = DescendingPrice()(market)
        assert outcome.payments == pytest.approx(as_printed(market))
        hires += len(outcome.payments)
    assert hires > 400


def test_the_last_copy_pays_exactly_cost_min_and_a_tie_is_declined():
    market = Crowd(5.4, 0.1, [Task("A", 3)], queue(0.1, 0.1, 0.1, 0.09, 0))
    outcome = DescendingPrice()(market)
    assert outcome.payments == pytest.approx({"w1": -0.9, "w2": -0.3, "w4": -0.1})
    assert outcome.payments["w4"] == -0.1


def test_within_the_papers_bounds_no_task_is_ever_finished(crowds):
    for market in crowds(200, ["additive"], workers=20, least=1):
        session = DescendingPrice().open(market)
        for worker in market.workers:
            session.arrive(worker)
        assert min(session.remaining.values()) >= 1


def test_lemma_2_bounds_the_pay_for_a_copy_and_not_the_price_of_the_task():
    market = Crowd(320, 1, [Task("A", 4)], queue(0, 0, 0, 0))
    pay = DescendingPrice()(market).details.doing["A"]
    assert pay < market.cost_min < 4 * pay


def test_quality_at_the_threshold_is_enough():
    workers = [Worker("low", {"A": 1}, 0.49), Worker("even", {"A": 1}, 0.5)]
    market = Crowd(16, 1, [Task("A", 2)], workers, min_quality=0.5)
    for rule in ("descending_price", "finishing_price", "fixed_price", "offline_vcg"):
        assert mechkit.run(rule, market).allocation == {"even": ("A",)}


def test_rankers_start_from_the_opening_prices():
    market = Crowd(54, 1, [Task("A", 3)], queue(2, 2, 2), queue(5, 5, name="r"))
    done = mechkit.run("descending_price", market)
    assert done.payments == pytest.approx({"w1": -9, "w2": -3, "r1": -9})
    assert done.metrics == pytest.approx(
        {"expense": 21, "worker_cost": 9, "completion": 1 / 2}
        | {"ranking_expense": 9, "ranking_worker_cost": 5, "ranking_completion": 1 / 3}
    )


def test_without_bundling_a_worker_takes_her_best_single_task():
    market = Crowd(80, 1, [Task("A", 2), Task("B", 2)], [Worker("w", {"A": 3, "B": 2})])
    assert DescendingPrice()(market).allocation == {"w": ("A", "B")}
    assert DescendingPrice(bundling=False)(market).allocation == {"w": ("B",)}


def test_the_reverse_auction_equals_posted_prices(crowds):
    for market in crowds(600, workers=8):
        assert DescendingPrice(form="auction")(market) == DescendingPrice()(market)


@pytest.mark.parametrize("rule", [DescendingPrice(), FinishingPrice(), FixedPrice()])
def test_a_session_equals_a_run(crowds, rule):
    for market in crowds(60, workers=8):
        rankers = [attrs.evolve(w, id=f"r{w.id}") for w in reversed(market.workers)]
        session = rule.open(attrs.evolve(market, workers=()))
        for worker in market.workers:
            offers, hire = session.offers, session.arrive(worker)
            assert hire.pay == pytest.approx(sum(offers[name] for name in hire.tasks))
        session.start_ranking()
        for ranker in rankers:
            session.arrive(ranker)
        assert session.outcome() == rule(attrs.evolve(market, rankers=rankers))


def test_a_session_refuses_what_cannot_be_and_stays_as_it_was():
    market = Crowd(32, 1, [Task("A", 2), Task("B", 2)], min_quality=0.5)
    session = DescendingPrice().open(market)
    assert session.accept("ann", ["A"]) == Hire(("A",), 4)
    assert session.accept("bob", ["A"], quality=0.1) == Hire()
    assert session.accept("cy", ["A"]) == Hire(("A",), 1)
    for worker, tasks, message in [
        ("ann", ["B"], "already arrived"),
        ("di", ["B", "A"], "A, which has no copy left"),
        ("di", ["B", "B"], "two copies"),
        ("di", ["b"], "did you mean 'B'"),
    ]:
        with pytest.raises(InputError, match=message):
            session.accept(worker, tasks)
    assert (session.offers, session.remaining) == ({"B": 4}, {"A": 0, "B": 2})
    session.start_ranking()
    with pytest.raises(InputError, match="already arrived"):
        session.arrive(Worker("ann", {"A": 1}))
    with pytest.raises(InputError, match="already started"):
        session.start_ranking()
    with pytest.raises(InputError, match="bundling is off"):
        DescendingPrice(bundling=False).open(market).accept("ann", ["A", "B"])


def test_enough_workers_below_the_floor_finish_every_task(crowds):
    finished = 0
    for market in crowds(200, ["additive", "learning"], workers=12, least=1):
        shares = FinishingPrice(floor=4)(market).allocation.values()
        for task in market.tasks:
            willing = sum(worker.costs.cost([task]) < 4 for worker in market.workers)
            assert sum(task.id in share for share in shares) >= min(willing, task.copies)
            finished += willing >= task.copies
    assert finished > 50


def test_the_finishing_variant_finishes_the_reference_market(shared):
    path = shared / "markets" / "crowd.json"
    assert mechkit.run("descending_price", path).metrics["completion"] == 0.75
    assert mechkit.run("finishing_price", path).metrics["completion"] == 1


@pytest.mark.parametrize("rule", [DescendingPrice(), FinishingPrice()])
@pytest.mark.parametrize(
    ("cost_max", "copies", "message"),
    [(100, 1, "at least 2 copies of every task, but A has 1"), (4, 2, "must exceed .* = 4")],
)
def test_markets_without_falling_prices_are_refused(rule, cost_max, copies, message):
    market = Crowd(cost_max, 1, [Task("A", copies)], queue(1, 1))
    with pytest.raises(OutOfScope, match=message):
        rule(market)
    assert mechkit.run("offline_optimum", market).metrics["completion"] == 1


@pytest.mark.parametrize("copies", [2, 3, 10**9])
def test_extreme_bounds_give_finite_prices(copies):
    market = Crowd(1e100, 1e-100, [Task("A", copies)], queue(0, 0, 0))
    done = mechkit.run("descending_price", market)
    assert done.payments["w1"] == pytest.approx(-1e100 / (2 * copies))
    assert all(map(math.isfinite, [*done.metrics.values(), *done.details.doing.values()]))
