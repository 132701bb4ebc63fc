"""Which markets a search tries, for which claims, and when it stops."""

import math

import pytest

import mechkit
from mechkit import Claim
from mechkit.checking.goals import Goal
from mechkit.checking.judging import BatchResult, Finding, PropertyError, Tally
from mechkit.checking.ledger import Ledger
from mechkit.checking.plan import Plan
from mechkit.checking.search import schedule as searching
from mechkit.checking.search.batch import CLIMB, run_batch
from mechkit.checking.search.generation import generator_for
from mechkit.checking.search.stock import Stock
from mechkit.checking.trials.trial import Case
from mechkit.errors import ImpureError
from mechkit.execution.pool import Pool
from mechkit.specs import get_property
from mechkit_plugins.auctions import SingleItem

MARKET = SingleItem.example()
BREACH = Finding(Case(MARKET), mechkit.Violation("a breach"))


def goal(name, declared=None, when=None):
    return Goal(name, get_property("truthful"), Claim("truthful", when=when), declared)


def failure(kind):
    return Finding(Case(MARKET), error=kind("a failure", MARKET))


@pytest.fixture
def batches(monkeypatch):
    """Search with batches that find `found[claim]` in that batch, and list what each was sent."""

    def run(goals, cases, found, further=0, worst=False):
        sent, told = [], []

        def pretend(plan, open_goals, number, count, seconds, spare):
            sent.append((count, "".join(each.name for each in open_goals)))
            hits = {name: BREACH for name, batch in found.items() if batch == number}
            return BatchResult({g.name: Tally(count, finding=hits.get(g.name)) for g in open_goals})

        monkeypatch.setattr(searching, "run_batch", pretend)
        ledger = Ledger(goals, lambda message, done: told.append((message, done)), worst)
        plan = Plan(mechkit.get_mechanism("first_price"), worst=worst)
        searching.search(plan, ledger, Pool(), cases, math.inf, further)
        return sent, told

    return run


def test_a_search_tries_just_the_markets_asked_for(batches):
    sent, told = batches([goal("a")], 80, {})
    assert sent == [(32, "a"), (32, "a"), (16, "a")]
    assert told == [("first_price: 32 markets", 0.4), ("first_price: 64 markets", 0.8)]


def test_a_refuted_claim_is_dropped_and_the_last_one_ends_the_search(batches):
    sent, _ = batches([goal("a"), goal("b")], 320, {"a": 0, "b": 2})
    assert sent == [(32, "ab"), (32, "b"), (32, "b")]


def test_only_a_known_failure_that_is_still_unseen_gets_further_markets(batches):
    goals = [goal("a", "holds"), goal("b", "fails"), goal("c", "fails"), goal("d", "fails")]
    sent, _ = batches(goals, 32, {"b": 0, "c": 1}, further=96)
    assert [batch for batch in sent if batch[0] != CLIMB] == [(32, "abcd"), *[(32, "d")] * 3]
    assert sent[1:3] == [(CLIMB, "acd"), (CLIMB, "ad")]


def test_seeking_the_worst_keeps_a_refuted_claim_open_but_adds_no_markets(batches):
    sent, _ = batches([goal("a", "fails")], 64, {"a": 0}, further=96, worst=True)
    assert sent == [(32, "a"), (32, "a")]


@pytest.mark.parametrize(
    ("worst", "finding", "is_open"),
    [
        (False, None, True),
        (False, BREACH, False),
        (True, BREACH, True),
        (True, failure(mechkit.MechanismError), False),
    ],
)
def test_what_closes_a_claim(worst, finding, is_open):
    ledger = Ledger([goal("a")], None, worst)
    ledger.record("a", Tally(1, finding=finding))
    ledger.record("a", Tally(1))
    assert (ledger.is_open("a"), ledger.tallies["a"].cases) == (is_open, 1 + is_open)


@pytest.mark.parametrize(
    ("kind", "in_error"),
    [
        (PropertyError, {"met"}),
        (mechkit.MechanismError, {"met", "open"}),
        (ImpureError, {"met", "open", "refuted", "elsewhere"}),
    ],
)
def test_how_far_an_error_spreads(kind, in_error):
    never = mechkit.Condition("no market", lambda _: False)
    goals = [goal("met"), goal("open"), goal("refuted"), goal("elsewhere", when=never)]
    ledger = Ledger(goals, None, False)
    ledger.record("refuted", Tally(finding=BREACH))
    ledger.record("met", Tally(finding=failure(kind)))
    assert {n for n, t in ledger.tallies.items() if t.finding and t.finding.error} == in_error


@pytest.mark.parametrize("worst", [False, True])
def test_a_batch_stops_at_its_first_breach_unless_it_seeks_the_worst(worst):
    plan = Plan(mechkit.get_mechanism("first_price"), worst=worst)
    tally = run_batch(plan, [goal("a")], 0, 12, math.inf).tallies["a"]
    assert tally.finding.violation
    assert (tally.cases > 6) == worst


def test_a_few_markets_of_each_batch_come_from_the_kinds_sampler():
    plan = Plan(mechkit.get_mechanism("first_price"))
    stock = Stock(plan, generator_for(plan, goal("a")), 0, math.inf)
    assert [index for index in range(0, 32, 2) if not stock[index].recipe] == [8, 18, 28]


@pytest.mark.parametrize("wanted", [set(), {"a"}])
def test_a_lie_with_an_impossible_outcome_counts_only_if_its_claim_is_open(wanted):
    all_win = mechkit.mechanism(SingleItem)(
        lambda market: mechkit.Outcome(dict.fromkeys(market.agent_ids(), "item"))
    )
    feasible = get_property("feasible")
    ledger = Ledger([goal("a"), Goal("feasible", feasible, Claim(feasible))], None, False)
    result = BatchResult(suspects={"a": Case(MARKET)})
    searching._absorb(Plan(all_win, (feasible,)), ledger, result, wanted)
    assert ledger.is_open("feasible") == (not wanted)


def test_a_whole_constant_in_the_mechanism_is_tried_as_a_number_of_agents():
    plan = Plan(mechkit.get_mechanism("first_price"), landmarks=(14.5, 20.0, 50.0))
    stocks = [Stock(plan, generator_for(plan, goal("a")), number, math.inf) for number in range(3)]
    made = [case for stock in stocks for index in range(0, 32, 2) if (case := stock[index]).recipe]
    sizes = [len(case.market.agents) for case in made]
    assert {size for size in sizes if size > 12} == {20, 21}
    assert sum(size <= 3 for size in sizes) > len(sizes) / 3


def test_an_error_replaces_the_breach_of_the_claim_that_met_it():
    ledger = Ledger([goal("a")], None, True)
    ledger.record("a", Tally(finding=BREACH))
    ledger.record("a", Tally(finding=failure(PropertyError)))
    assert ledger.tallies["a"].finding.error


def test_the_first_reason_for_a_skip_is_kept():
    total = Tally()
    for reason in ("", "first", "", "second"):
        total.add(Tally(skip_reason=reason))
    assert total.skip_reason == "first"


def test_a_batch_climbs_from_the_market_that_scored_highest(monkeypatch):
    class Score(mechkit.Property):
        def violations(self, trial):
            seen.append(trial.market)
            trial.observe(float(len(seen) == 2), "the second market is nearest")
            return ()

    seen, edited = [], []
    monkeypatch.setattr(
        "mechkit.checking.search.stock.Stock._next", lambda _, n: Case(SingleItem.sample(n))
    )
    monkeypatch.setattr(
        "mechkit.checking.search.stock.vary", lambda market, *_: edited.append(market)
    )
    plan = Plan(mechkit.get_mechanism("first_price"))
    run_batch(plan, [Goal("a", Score(), Claim(Score()))], 0, 16, math.inf)
    assert edited == [SingleItem.sample(1)] * 3
