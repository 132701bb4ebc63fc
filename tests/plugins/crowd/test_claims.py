import attrs
import pytest

import mechkit
from mechkit import Outcome
from mechkit_plugins.crowd import (
    Crowd,
    DescendingPrice,
    FinishingPrice,
    NoGainFromDelay,
    Session,
    Task,
    Worker,
    claims,
)
from mechkit_plugins.crowd.costs import Costs
from mechkit_plugins.crowd.descending import ladder
from mechkit_plugins.crowd.properties import ExpenseBound, FinishesTasks, NoOverMatching
from mechkit_plugins.crowd.session import play


def one_task(cost_max, *costs):
    workers = [Worker(f"w{n}", {"A": cost}) for n, cost in enumerate(costs, 1)]
    return Crowd(cost_max, 1, [Task("A", 2)], workers)


def repriced(change):
    """Descending prices, with the pay of each copy changed."""

    @mechkit.mechanism(Crowd)
    def variant(market):
        pay = ladder(market)
        return play(Session(market, lambda task, n: change(pay, task, n)), market)

    return variant


def only(report):
    return next(result for result in report.results if result.property != "feasible")


def test_search_refutes_lemma_3_as_stated_with_the_smallest_market():
    witness = mechkit.check("descending_price", "cost_bound", cases=64)["cost_bound"].witness
    assert (len(witness.market.tasks), len(witness.market.workers)) == (1, 2)
    assert claims.STATED_BOUNDS.holds(witness.market)
    assert not claims.DEAR_OPTIMUM.holds(witness.market)
    assert "completion of 50%" in witness.story


def test_the_witness_against_lemma_3():
    report = mechkit.check("descending_price", "cost_bound", market=one_task(100, 1, 1))
    assert report["cost_bound"].witness.gain == pytest.approx(1 - 2 / 3.84)


@pytest.mark.parametrize("dear", [8, 1000, 10**6])
def test_no_constant_rescues_theorem_1(dear):
    market = one_task(4 * dear + 1, dear, 1, 1)
    report = mechkit.check("descending_price", "approximation", market=market)
    assert report["approximation"].witness.gain > dear - 2 * 4 >= 0


def test_the_expense_bound_is_reached_when_every_copy_is_matched():
    market = one_task(100, 0, 0)
    result = only(mechkit.check("descending_price", ExpenseBound(), market=market, worst=True))
    assert result.verdict == "unrefuted"
    assert result.worst.score == pytest.approx(1)


BROKEN = {
    "rising": (NoGainFromDelay(), lambda pay, task, n: pay(task, max(0, task.copies - 1 - n))),
    "slow": (NoOverMatching(), lambda pay, task, n: pay(task, max(0, n - 2))),
    "generous": (ExpenseBound(), lambda pay, task, n: 1.01 * pay(task, n)),
    "lavish": (claims.PROVED[-1], lambda pay, task, n: 100 * pay(task, 0)),
    "unfinished": (FinishesTasks(FinishingPrice().floor_in), lambda pay, task, n: pay(task, n)),
}


@pytest.mark.parametrize(("wanted", "change"), BROKEN.values(), ids=BROKEN)
def test_each_property_catches_a_broken_ladder(wanted, change):
    result = only(mechkit.check(repriced(change), wanted, cases=128))
    assert result.verdict == "refuted"
    assert mechkit.replay(result.witness).ok


def test_a_delay_is_told_and_replays_from_its_stored_form():
    wanted, change = BROKEN["rising"]
    rule = repriced(change)
    witness = only(mechkit.check(rule, wanted, market=one_task(16, 0.5, 0.5))).witness
    assert (witness.agent, witness.report, witness.gain) == ("w1", {"arrives_after": "w2"}, 3)
    assert mechkit.replay(witness.to_json(), rule, wanted).ok


def test_over_matching_is_caught():
    @mechkit.mechanism(Crowd)
    def hires_all(market):
        details = DescendingPrice()(market).details
        return Outcome({worker.id: ("A",) for worker in market.workers}, {}, details)

    report = mechkit.check(hires_all, NoOverMatching(), market=one_task(16, 1, 1, 1))
    assert [result.verdict for result in report.results] == ["refuted", "refuted"]


@pytest.mark.parametrize(
    "spec",
    [
        "descending_price:bundling=false",
        "finishing_price:bundling=false,floor=2.5",
        "fixed_price:price=2",
        "offline_vcg:reserve=2",
    ],
)
def test_the_claims_stand_under_other_parameters(spec):
    report = mechkit.check(spec, cases=32 if "offline" in spec else 96)
    assert report.ok, str(report)


@pytest.mark.parametrize("rule", ["descending_price", "finishing_price"])
def test_the_claims_are_verified_on_a_domain(rule):
    report = mechkit.check(rule, domain="tasks=1")
    verdicts = {(result.declared, result.verdict) for result in report.results}
    assert verdicts == {("holds", "verified"), ("fails", "refuted")}


def test_the_least_marginal_cost_agrees_with_brute_force(crowds):
    @attrs.frozen
    class Opaque(Costs):
        inner: Costs

        def cost(self, bundle):
            return self.inner.cost(bundle)

    for market in crowds(100, ["additive", "learning"]):
        for worker in market.workers:
            slow = claims.least_marginal_cost(Opaque(worker.costs), market.tasks)
            assert claims.least_marginal_cost(worker.costs, market.tasks) == pytest.approx(slow)
