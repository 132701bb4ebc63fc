"""An attempt at one claim ends in a proof, a confirmed finding, or the reason for neither."""

import contextlib
import math
import select
import time

import attrs
import pytest

import mechkit
from mechkit import Outcome, OutOfScope, Violation
from mechkit.checking.judging import Finding
from mechkit.checking.proof import attempts
from mechkit.checking.proof.attempts import Attempt, Prover, Settled
from mechkit.checking.trials.trial import Case
from mechkit_properties import EnvyFree, GroupTruthful, Truthful

UNCONFIRMED = "the solver found a breach over real numbers that floats do not show"
DIFFERS = "a path runs otherwise on ordinary floats"
NEAR_OVERFLOW = "it fails where amounts are past 1e+290, near the largest float"


def attempted(case):
    attempt = Attempt()
    with contextlib.suppress(Settled), case.atlas.runner.watched():
        Prover(case.plan, case.goal, case.atlas, attempt).prove([case.shapes])
    return attempt


def values_of(attempt):
    return [agent.value for agent in attempt.finding.case.market.agents]


def idle(*_):
    return Outcome()


def posted(a, *_):
    return Outcome({"a": 1}, {"a": 5.0}) if a >= 5 else Outcome()


def is_float(amount):
    """A test of type that no vetting sees."""
    return not hasattr(amount, "_term")


def never(is_bad, gain=None):
    """The claim that the test fails on all values, given the trial as well."""

    class Never(mechkit.Property):
        def violations(self, trial):
            is_broken = is_bad(trial, *[agent.value for agent in trial.market.agents])
            return [Violation("bad", gain)] if is_broken else []

    return Never()


@pytest.fixture(autouse=True)
def no_awkward_floats(monkeypatch):
    monkeypatch.setattr(attempts, "_AWKWARD", 0)


def test_a_true_claim_is_closed_in_the_rules_paths_and_its_own(stall):
    attempt = attempted(stall(posted, never(lambda _, a: a > 1 and a < 0)))
    assert attempt == Attempt(paths=2 + 2, closed=True)


def test_a_false_claim_ends_at_a_market_that_breaks_it(stall):
    attempt = attempted(stall(posted, never(lambda _, a: a == 413.25)))
    assert (values_of(attempt), attempt.closed, attempt.stop) == ([413.25], False, "")


def out_of_scope(*_):
    raise OutOfScope("nothing to say")


@pytest.mark.parametrize("claim", [never(out_of_scope), Truthful(public="value")])
def test_a_claim_that_nothing_tests_is_closed_in_no_paths(stall, claim):
    assert attempted(stall(posted, claim)) == Attempt(closed=True)


@pytest.mark.parametrize("claim", [Truthful(), GroupTruthful()])
def test_the_truth_does_not_count_as_a_lie(stall, claim):
    @attrs.frozen
    class Honest(stall.buyer):
        def can_report(self, report):
            return report.value == self.value

    assert attempted(stall(posted, claim, buyer=Honest)) == Attempt(closed=True)
    assert attempted(stall(posted, claim)).paths


@pytest.mark.parametrize(
    ("claim", "explored"),
    [
        (Truthful(), [(0,), (1,)]),
        (GroupTruthful(), [(0,), (1,), (0, 1)]),
        (EnvyFree(), [()]),
        (never(lambda *_: False), [()]),
        (never(lambda trial, *_: trial.reports(trial.market.agents[0]) is None), [(), (0,), (1,)]),
        (type("One", (type(never(lambda *_: 0)),), {"liars": "one"})(), [(), (0,), (1,)]),
        (type("All", (type(never(lambda *_: 0)),), {"liars": "group"})(), [(0,), (1,), (0, 1)]),
    ],
)
def test_the_lies_that_are_explored_are_those_the_property_needs(
    stall, monkeypatch, claim, explored
):
    seen, explore = [], Prover._explore

    def noting(self, truth, lie):
        seen.append(lie.liars if lie else ())
        return explore(self, truth, lie)

    monkeypatch.setattr(Prover, "_explore", noting)
    attempted(stall(idle, claim, "ab"))
    assert list(dict.fromkeys(seen)) == explored


def test_lies_that_may_be_weighed_together_leave_no_proof(stall):
    claim = never(lambda trial, _: len(trial.reports(trial.market.agents[0])) > 1)
    assert attempted(stall(idle, claim)).stop.endswith('set `liars = "one"` in its class')


@pytest.mark.parametrize(
    ("precision", "is_bad", "is_scaled"),
    [
        (1e-8, lambda trial, a: a > a + trial.tolerance, False),
        (1e-8, lambda trial, a: 1e-9 * a > trial.tolerance, True),
        (0.0, lambda trial, a: trial.tolerance > 0, True),
    ],
)
def test_the_scale_is_worked_out_only_if_the_claim_needs_it(stall, precision, is_bad, is_scaled):
    scaled = []

    def scale(market):
        scaled.append(not is_float(market.agents[0].value))
        return 1 + market.agents[0].value

    kind = attrs.frozen(type("Kind", (stall.kind,), {"precision": precision, "scale": scale}))
    attempt = attempted(stall(idle, never(is_bad), kind=kind))
    assert (attempt.closed, attempt.stop, any(scaled)) == (True, "", is_scaled)


def test_the_tolerance_that_stands_for_all_is_none_of_the_amounts(stall):
    claim = never(lambda trial, a, b, c: a == b == c == 0 and trial.tolerance > 0)
    assert values_of(attempted(stall(idle, claim, "abc"))) == [0, 0, 0]
    claim = never(lambda trial, a, b: a == 7 and b > 1000 * trial.tolerance > 0)
    assert values_of(attempted(stall(idle, claim, "ab")))[0] == 7


def test_a_shape_outside_the_claim_is_not_put_to_the_property(stall, monkeypatch):
    monkeypatch.setattr(Prover, "_explore", None)
    assert attempted(stall(idle, when=lambda a: a < 0)) == Attempt(closed=True)


def test_a_kind_without_tolerance_is_not_proved_at_some_tolerance(stall):
    kind = attrs.frozen(type("Exact", (stall.kind,), {"precision": 0.0}))
    claim = never(lambda trial, a: a == 77.5 and not trial.tolerance)
    assert values_of(attempted(stall(idle, claim, kind=kind))) == [77.5]


@pytest.mark.parametrize(
    ("is_bad", "told"),
    [
        (lambda _, a: not is_float(a), UNCONFIRMED),
        (lambda _, a: a > 1e295, NEAR_OVERFLOW),
        (lambda _, a: a > 10**400, NEAR_OVERFLOW),
        (lambda _, a: a in {-1.0}, "an amount is hashed"),
        (lambda _, a: f"{a}" == "", "an amount is turned into text"),
        (lambda _, a: is_float(a) or a.missing, None),
        (lambda _, a: not is_float(a) and a.missing, "on symbolic amounts, AttributeError"),
        (lambda _, a: is_float(a) and out_of_scope(), DIFFERS),
        (lambda _, a: not is_float(a) and out_of_scope(), DIFFERS),
    ],
)
def test_a_path_in_doubt_is_refuted_on_floats_or_rules_out_a_proof(stall, is_bad, told):
    attempt = attempted(stall(idle, never(is_bad)))
    assert (attempt.finding is None) is bool(told)
    assert told is None or told in attempt.stop


def test_a_step_that_only_floats_take_is_named_by_its_first_line(stall, written_in):
    source = "def f(_, a):\n    if not hasattr(a, '_term'):\n        a = +a\n        a = -a"
    stop = attempted(stall(idle, never(written_in("rules", source)))).stop
    assert stop.startswith(f"rules.py, line 3: {DIFFERS}")


@pytest.mark.parametrize(
    ("module", "text_stop", "step_stop"),
    [("mechkit_properties", UNCONFIRMED, ""), ("mechkit_plugins", "into text", DIFFERS)],
)
def test_built_in_properties_are_trusted_with_text_and_steps(
    stall, written_in, module, text_stop, step_stop
):
    def stop(body):
        is_bad = written_in(module, f"def f(_, a):\n    {body}", f"/lib/{module}/own.py")
        return attempted(stall(idle, never(is_bad))).stop

    assert text_stop in stop("str(a)")
    assert "hashed" in stop("hash(a)")
    found = stop("hasattr(a, '_term') or abs(a)")
    assert step_stop in found if step_stop else not found


def test_floats_that_round_off_a_thin_path_spoil_no_proof(stall):
    def is_bad(_, a, b):
        return a == 0.1 and a + b == 0.3 and out_of_scope()

    attempt = attempted(stall(idle, never(is_bad), "ab"))
    assert (attempt.closed, attempt.stop) == (True, "")


def test_a_breach_that_rounds_away_at_an_edge_is_sought_further_in(stall):
    claim = never(lambda _, a, b: a >= 0.1 and a + b <= 0.3)
    a, b = values_of(attempted(stall(idle, claim, "ab")))
    assert a >= 0.1
    assert a + b <= 0.3


@pytest.mark.parametrize(
    ("bar", "hides", "is_retried"),
    [(5, False, False), (5, True, True), (1e295, True, False)],
)
def test_more_floats_are_tried_only_while_a_path_is_in_doubt(stall, bar, hides, is_retried):
    seen = []

    def is_bad(_, a):
        is_hit = a >= bar
        seen.append(is_hit and is_float(a))
        return is_hit and hides and not is_float(a)

    assert bool(attempted(stall(idle, never(is_bad))).stop) is hides
    assert (sum(seen) >= 3) is is_retried


def test_a_step_of_floats_on_a_thin_path_still_needs_a_symbolic_twin(stall):
    claim = never(lambda _, a, b: a == b + 5 and is_float(a) and abs(a) < 0)
    assert DIFFERS in attempted(stall(idle, claim, "ab")).stop


@pytest.mark.parametrize(("doubts", "is_closed"), [(8, True), (9, False)])
def test_a_few_doubts_are_passed_in_hope_of_a_finding(stall, doubts, is_closed):
    claim = never(lambda _, a: any(a == n for n in range(doubts)) and not is_float(a))
    attempt = attempted(stall(idle, claim))
    assert (attempt.stop, attempt.closed) == (UNCONFIRMED, is_closed)


def test_each_outcome_that_one_path_stands_for_is_scored_on_floats(stall, monkeypatch):
    def graded(a):
        return Outcome(details=sum(a > bar for bar in (10, 20, 30)))

    scored = set()

    @attrs.frozen
    class Noting(stall.buyer):
        def valuation(self, outcome, market):
            scored.add(outcome.details * is_float(self.value))
            return 0.0

    cases = [stall(graded, Truthful(), buyer=Noting) for _ in range(2)]
    attempt = attempted(cases[0])
    assert (attempt.paths, attempt.stop, scored) == (4 + 1, "", {0, 1, 2, 3})
    monkeypatch.setattr(attempts.Scene, "each_outcome", lambda *_: ())
    attempted(cases[1])
    assert cases[0].atlas.explorer.work.done == cases[1].atlas.explorer.work.done + 4


def test_the_corner_where_the_rule_stops_a_proof_is_searched(stall):
    def rule(a):
        return Outcome({}, {"a": math.sqrt(a)}) if a == 413.25 else Outcome()

    attempt = attempted(stall(rule, Truthful()))
    assert "needs a C float" in attempt.stop
    assert values_of(attempt) == [413.25]


def test_the_first_reason_is_the_one_that_is_told(stall):
    case, attempt = (
        stall(lambda a: hash(a) * 0 or Outcome(), never(lambda *_: 0)),
        Attempt(stop="1"),
    )
    prover = Prover(case.plan, case.goal, case.atlas, attempt)
    prover.prove([case.shapes])
    prover._record(attempts.Stop("2"))
    prover._keep(Finding(Case(stall.kind((stall.buyer("a", 1e300),)))))
    assert (attempt.stop, attempt.closed) == ("1", False)


def test_a_kind_that_cannot_make_its_markets_is_told_so(stall):
    case = stall(idle)
    case.shapes.profiles = lambda: {}["seats"]
    assert attempted(case) == Attempt(stop="its markets could not be made: KeyError: 'seats'")


def test_a_property_that_never_returns_is_stopped(stall):
    case = stall(idle, never(lambda *_: select.select([], [], [], 30)), patience=0.02)
    assert attempted(case) == Attempt(stop="the property did not finish within 0.02 s")


@pytest.mark.parametrize(
    ("value", "gain", "is_remote"),
    [
        (1e-9, 1e-9, True),
        (1e-9, 1e-8, True),
        (1e-9, 1e-7, False),
        (1e-9, None, False),
        (1e-9, -1e-9, False),
        (1.0, 1e-9, False),
    ],
)
def test_a_tiny_breach_among_tiny_amounts_refutes_nothing(stall, value, gain, is_remote):
    attempt = attempted(stall(idle, never(lambda _, a: a == value, gain)))
    told = "it fails by less than 1e-08, where all amounts are tiny"
    assert (attempt.stop, attempt.finding is None) == (told * is_remote, is_remote)


def test_a_crash_among_tiny_amounts_is_a_finding(stall):
    assert attempted(stall(idle, never(lambda _, a: a == 1e-9 and 1 / 0))).finding.error


@pytest.mark.parametrize(
    ("listed", "searchable", "is_found"),
    [(True, False, True), (False, True, True), (False, False, False)],
)
def test_after_a_search_only_markets_that_it_may_use_refute(stall, listed, searchable, is_found):
    kind = attrs.frozen(type("Kind", (stall.kind,), {"searchable": lambda _: searchable}))
    attempt = attempted(stall(idle, never(lambda _, a: a == 7), kind=kind, listed=listed))
    assert (attempt.finding is not None) is is_found
    assert is_found or attempt.stop == UNCONFIRMED


def test_a_breach_that_does_not_recur_is_no_finding_and_no_proof(stall, monkeypatch):
    monkeypatch.setattr(attempts, "confirm", lambda *_: None)
    attempt = attempted(stall(idle, never(lambda _, a: is_float(a))))
    assert attempt.finding is None
    assert DIFFERS in attempt.stop


def test_a_breach_is_kept_as_recomputed_and_confirmed_in_the_time_left(stall, monkeypatch):
    left = []
    monkeypatch.setattr(attempts, "confirm", lambda *given: left.append(given[3]) or given[2])
    case = stall(idle, never(lambda _, a: a == 7))
    case.atlas.runner.deadline = time.monotonic() + 3600
    assert attempted(case).recurrence.finding.violation.story == "bad"
    assert 0 < left[0] <= 3600
