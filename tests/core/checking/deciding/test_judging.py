"""Putting one claim to one trial, and adding up the tallies."""

import math
from fractions import Fraction

import pytest

import mechkit
from mechkit import Condition, InputError, LimitError, OutOfScope, Violation
from mechkit.checking.judging import Finding, PropertyError, Recurrence, Tally, judge
from mechkit.errors import MechanismError
from mechkit.execution.runner import OutOfTime, Stalled
from mechkit.model.trial import Worst

SMALL, LARGE, SIZELESS = Violation("small", 1.0), Violation("large", 6.0), Violation("sizeless")
FIRST, LATER = Finding(None, SMALL), Finding(None, LARGE)
CRASH = Finding(None, error=MechanismError("crash", None))


def raising(error, *before):
    def script(trial):
        trial.lottery()
        yield from before
        raise error

    return script


def worst(score):
    return None if score is None else Worst(score, "", None)


def test_a_pass_keeps_what_the_trial_saw(goal_of, trial_of):
    def script(trial):
        assert trial._runner.judging is trial
        trial.count(3)
        trial.mark_partial("only some")
        trial.observe(0.5, "near")
        return ()

    trial = trial_of()
    seen = Tally(1, 3, partial="only some", worst=Worst(0.5, "near", trial.market))
    assert judge(goal_of(script), trial) == seen
    assert trial._runner.judging is None


@pytest.mark.parametrize(
    ("most", "count", "shown"), [(1, 1, SIZELESS), (2, 2, SMALL), (None, 4, LARGE)]
)
def test_the_finding_is_the_largest_violation_collected(most, count, shown, goal_of, trial_of):
    all_four, found, trial = [SIZELESS, SMALL, LARGE, SMALL], [], trial_of(bid=4.0)
    tally = judge(goal_of(lambda _: all_four), trial, most, found)
    assert (found, tally.finding) == (all_four[:count], Finding(trial._case, shown))
    share = (shown.gain or 0) / 4
    story = f"the breach is {share:g} times the market's scale"
    assert tally.worst == Worst(share, story, trial.market, {"gain": shown.gain})


def test_a_score_that_the_property_observed_is_not_replaced(goal_of, trial_of):
    goal = goal_of(lambda trial: trial.observe(9.0, "its own") or [LARGE])
    assert judge(goal, trial_of()).score == 9


@pytest.mark.parametrize("holds", [True, False])
def test_a_market_outside_the_claim_is_skipped(holds, goal_of, trial_of):
    goal = goal_of(lambda _: (), when=Condition("fine days", lambda _: holds))
    outside = Tally(skipped=1, skip_reason="the claim is only for fine days")
    assert judge(goal, trial_of()) == (Tally(cases=1) if holds else outside)


@pytest.mark.parametrize(
    ("error", "tally"),
    [
        (OutOfScope("nobody lies"), Tally(skipped=1, skip_reason="nobody lies")),
        (LimitError("too large"), Tally(skipped=1, doubt="too large")),
        (
            Stalled(),
            Tally(
                doubt="the property did not finish within 2.5 s on a market of 1 agent",
                stalled=True,
            ),
        ),
    ],
)
def test_a_property_that_gives_up_passes_nothing_but_keeps_what_it_found(
    error, tally, goal_of, trial_of
):
    trial = trial_of()
    trial._runner.patience = 2.5
    assert judge(goal_of(raising(error)), trial) == tally
    found = judge(goal_of(raising(error, SMALL)), trial, None)
    assert (found.cases, found.skipped, found.finding.violation) == (1, 0, SMALL)


def test_the_end_of_the_budget_passes_through(goal_of, trial_of):
    trial, found = trial_of(), []
    with pytest.raises(OutOfTime):
        judge(goal_of(raising(OutOfTime(), SMALL)), trial, None, found)
    assert (found, trial._runner.judging) == ([SMALL], None)


@pytest.mark.parametrize(("fatal", "recipe"), [(1.0, b"made"), (2.0, None)])
def test_a_crash_is_shown_on_the_market_that_was_run(fatal, recipe, goal_of, trial_of, bids):
    trial = trial_of(lambda bid, _: 1 / (bid - fatal), seed=5)
    trial._case.recipe, trial._case.amounts = b"made", (7.0,)
    finding = judge(goal_of(lambda trial: [trial.attempt(bids(2.0))]), trial).finding
    assert type(finding.error) is MechanismError
    case = finding.case
    assert (case.market, case.seed, case.amounts, case.recipe) == (bids(fatal), 5, (7.0,), recipe)


@pytest.mark.parametrize(("error", "is_traced"), [(IndexError, True), (InputError, False)])
def test_an_error_of_the_property_outranks_its_violations(error, is_traced, goal_of, trial_of):
    finding = judge(goal_of(raising(error("oops"), SMALL)), trial_of(), None).finding
    assert (type(finding.error), finding.violation) == (PropertyError, None)
    assert str(finding.error) == f"it could not be evaluated: {error.__name__}: oops"
    assert ("raise error" in finding.error.trace) is is_traced


@pytest.mark.parametrize(
    ("returned", "message"),
    [
        (None, "must yield each mechkit.Violation, not return None"),
        (SMALL, "must yield each mechkit.Violation, not return Violation("),
        (["too dear"], "must yield each mechkit.Violation, not 'too dear'"),
        ([Violation(["two", "lines"])], "story of a violation must be text, not ['two', 'lines']"),
        ([Violation("odd", "much")], "gain of a violation must be a number, not 'much'"),
        ([Violation("odd", math.nan)], "gain of this violation is NaN: odd"),
    ],
)
def test_a_malformed_violation_is_an_error_that_names_it(returned, message, goal_of, trial_of):
    error = judge(goal_of(lambda _: returned), trial_of()).finding.error
    assert type(error) is PropertyError and message in str(error)


@pytest.mark.parametrize("gain", [2, Fraction(1, 3), math.inf, -1.0])
def test_any_other_number_is_a_gain(gain, goal_of, trial_of):
    tally = judge(goal_of(lambda _: [Violation("", gain)]), trial_of())
    assert tally.finding.violation.gain == gain


@pytest.mark.parametrize(
    ("truth", "lie", "is_excused"), [(3, None, True), (1, 3, True), (1, 2, False), (0, None, False)]
)
def test_a_property_is_not_blamed_for_an_infeasible_outcome(
    truth, lie, is_excused, goal_of, trial_of, capped, bids
):
    def script(trial):
        if truth:
            trial.attempt(bids(lie)) if lie else trial.lottery()
        raise KeyError

    tally = judge(goal_of(script), trial_of(bid=truth, standing=[capped(2)]))
    if is_excused:
        assert (tally.finding, tally.cases, tally.skipped) == (None, 0, 1)
        assert "not feasible" in tally.doubt
    else:
        assert (type(tally.finding.error), tally.doubt) == (PropertyError, "")


def test_an_outcome_that_nothing_can_read_is_blamed_on_the_mechanism(goal_of, trial_of):
    class Reads(mechkit.OutcomeProperty):
        def faults(self, market, outcome, tolerance):
            return outcome.details["price"]

    error = judge(goal_of(raising(KeyError())), trial_of(standing=[Reads()])).finding.error
    assert type(error) is MechanismError and "reads cannot read the outcome" in str(error)


def test_counts_add_up_and_a_stall_is_never_forgotten():
    total = Tally(1, 10, 100)
    for other in (Tally(2, 20, 200, stalled=True), Tally(4, 40, 400)):
        total.add(other)
    assert total == Tally(7, 70, 700, stalled=True)


@pytest.mark.parametrize("field", ["skip_reason", "doubt", "partial"])
def test_the_first_reason_given_is_kept(field):
    total = Tally()
    for reason in ("", "first", "second", ""):
        total.add(Tally(**{field: reason}))
    assert total == Tally(**{field: "first"})


@pytest.mark.parametrize(
    ("mine", "my_score", "theirs", "their_score", "kept", "score"),
    [
        (None, None, None, None, None, -math.inf),
        (None, None, None, -5, None, -5),
        (None, 2, LATER, 1, LATER, 2),
        (None, None, CRASH, None, CRASH, -math.inf),
        (FIRST, 1, LATER, 2, LATER, 2),
        (FIRST, 2, LATER, 2, FIRST, 2),
        (FIRST, 2, LATER, 1, FIRST, 2),
        (FIRST, 2, LATER, None, FIRST, 2),
        (FIRST, 1, None, 2, FIRST, 2),
        (FIRST, 1, CRASH, 2, FIRST, 2),
    ],
)
def test_the_first_finding_stays_unless_a_violation_scores_worse(
    mine, my_score, theirs, their_score, kept, score
):
    total = Tally(finding=mine, worst=worst(my_score))
    total.add(Tally(finding=theirs, worst=worst(their_score)))
    assert (total.finding, total.score) == (kept, score)


@pytest.mark.parametrize(
    ("score", "is_recomputed", "kept"), [(2, True, LATER), (2, False, FIRST), (0, True, FIRST)]
)
def test_the_worst_finding_that_was_recomputed_is_kept_to_show(score, is_recomputed, kept):
    total = Tally(finding=FIRST, worst=worst(1), recurrence=Recurrence(FIRST, None, 0.0))
    recurrence = Recurrence(LATER, None, 0.0) if is_recomputed else None
    total.add(Tally(finding=LATER, worst=worst(score), recurrence=recurrence))
    assert total.recurrence.finding is kept
