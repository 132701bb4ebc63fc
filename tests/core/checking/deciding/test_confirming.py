"""Recomputing a finding from scratch before it is shown."""

import itertools

import attrs
import pytest

from mechkit import LimitError, Violation
from mechkit.checking.judging import Finding, PropertyError, judge
from mechkit.checking.plan import Plan
from mechkit.checking.trials.trial import Case
from mechkit.checking.verdicts import confirm, recompute
from mechkit.errors import HangError, ImpureError, MechanismError
from mechkit.execution.runner import OutOfTime
from mechkit_plugins.auctions import Bidder

STORED = Violation("told", 1.0, "a", {"price": 1})


def passes(trial):
    trial.lottery()
    return ()


def crashes(trial):
    raise KeyError("oops")


@pytest.mark.parametrize(("agents", "repeats", "runs"), [(50, 0, 9), (51, 0, 2), (1, 3, 4)])
def test_a_market_is_run_afresh_and_again(agents, repeats, runs, charging, goal_of, bids):
    plan, case = Plan(charging()), Case(bids(*[1.0] * agents), 7, (2.0,))
    runner, case.known[None] = plan.runner(), "remembered"
    goal = goal_of(lambda trial: passes(trial) or [trial.focus])
    finding = recompute(plan, goal, case, STORED, repeats, runner).finding
    assert (runner.runs, finding.violation) == (runs, STORED)
    assert (finding.case.market, finding.case.seed, finding.case.amounts) == (case.market, 7, (2,))


def test_the_violation_likest_the_stored_one_is_shown(charging, goal_of, bids):
    likest_first = [
        Violation("told", 0.5, "a", {"price": 1}),
        Violation("told", None, "a", {"price": 1}),
        Violation("other", 2.0, "a", {"price": 1}),
        Violation("told", 3.0, "a", {"price": 2}),
        Violation("told", 4.0, "b", {"price": 1}),
    ]
    for start, expected in enumerate(likest_first):
        goal = goal_of(lambda _, start=start: likest_first[start:][::-1])
        tally = recompute(Plan(charging()), goal, Case(bids(1.0)), STORED)
        assert tally.finding.violation == expected


@pytest.mark.parametrize(
    ("is_legal", "found", "is_doubted"),
    [(False, [], True), (False, [STORED], False), (True, [], False)],
)
def test_an_illegal_lie_explains_a_witness_that_does_not_recur(
    is_legal, found, is_doubted, charging, goal_of, bids
):
    def script(trial):
        trial.permits(trial.market.agents[0], Bidder("a" if is_legal else "z", 2.0))
        return found

    tally = recompute(Plan(charging()), goal_of(script), Case(bids(1.0)), STORED)
    assert ("the lie is not allowed" in tally.doubt) is is_doubted


def test_a_recomputation_keeps_its_own_doubt(charging, goal_of, bids):
    def script(trial):
        raise LimitError("too large")

    assert (
        recompute(Plan(charging()), goal_of(script), Case(bids(1.0)), STORED).doubt == "too large"
    )


@pytest.mark.parametrize(("recurs", "runs"), [(True, 9), (False, 9 + 201)])
def test_only_a_violation_that_does_not_recur_is_run_many_times(
    recurs, runs, charging, goal_of, bids
):
    calls = itertools.count()
    plan = Plan(charging(lambda *_: 0 * next(calls)))
    goal = goal_of(lambda trial: passes(trial) or [Violation("again")] * recurs)
    again = confirm(plan, goal, Finding(Case(bids(1.0)), STORED))
    assert (again and again.violation) == (Violation("again") if recurs else None)
    assert next(calls) == runs


@pytest.mark.parametrize(("shrinking", "is_named"), [(1e6, True), (-1.0, False)])
def test_rare_hidden_state_is_named_if_there_is_time(shrinking, is_named, charging, goal_of, bids):
    calls = itertools.count()
    plan = Plan(charging(lambda *_: next(calls) == 150), shrinking=shrinking)
    again = confirm(plan, goal_of(passes), Finding(Case(bids(1.0)), STORED))
    assert type(again.error) is ImpureError if is_named else again is None


def test_a_confirmation_keeps_within_its_seconds(charging, goal_of, bids, monkeypatch):
    """Each run takes a second, on a clock that is far from zero."""
    calls = []
    monkeypatch.setattr("time.monotonic", lambda: 1e6 + len(calls))
    plan = Plan(charging(lambda *_: calls.append(1) or 0), shrinking=100)
    finding = Finding(Case(bids(1.0)), STORED)
    assert confirm(plan, goal_of(passes), finding, 30.5) is None
    assert len(calls) == 31
    with pytest.raises(OutOfTime):
        confirm(plan, goal_of(passes), finding, 3.5)


def test_a_hang_that_does_not_recur_is_dropped(charging, goal_of, bids):
    hang = Finding(Case(bids(1.0)), error=HangError("slow", bids(1.0)))
    assert confirm(Plan(charging()), goal_of(crashes), hang) is None


@pytest.mark.parametrize("price", [lambda *_: 1 / 0, lambda *_: 1], ids=["mechanism", "property"])
def test_an_error_that_recurs_gets_the_traceback_of_this_process(
    price, charging, trial_of, goal_of
):
    goal = goal_of(lambda trial: passes(trial) or crashes(trial))
    first = judge(goal, trial_of(price)).finding
    sent = attrs.evolve(first, error=type(first.error)(str(first.error), first.case.market, "bare"))
    assert confirm(Plan(charging(price)), goal, sent).error.trace == first.error.trace


@pytest.mark.parametrize("price", [lambda *_: 1 / 0, lambda *_: 1])
@pytest.mark.parametrize("error", [MechanismError, PropertyError, ImpureError])
def test_an_error_that_does_not_recur_alike_still_stands(error, price, charging, goal_of, bids):
    finding = Finding(Case(bids(1.0)), error=error("once", bids(1.0)))
    assert confirm(Plan(charging(price)), goal_of(passes), finding) is finding


def test_a_violation_may_turn_out_to_be_an_error(charging, goal_of, bids):
    again = confirm(Plan(charging()), goal_of(crashes), Finding(Case(bids(1.0)), STORED))
    assert (again.violation, type(again.error)) == (None, PropertyError)
