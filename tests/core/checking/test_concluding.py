"""What a check has found is finished work: a stop neither waits for it nor loses it."""

import itertools
import os
import signal
import time

import attrs
import pytest

import mechkit
from mechkit.checking import checker, concluding, keeping
from mechkit.checking.goals import select_goals
from mechkit.checking.judging import Finding, Recurrence, Tally
from mechkit.checking.ledger import UNCONFIRMED, Ledger
from mechkit.checking.plan import Plan
from mechkit.checking.trials.trial import Case
from mechkit.checking.verdicts import confirm
from mechkit.execution.runner import OutOfTime
from mechkit_plugins.auctions import Bidder, SingleItem

HOUR = 3600
MODES = {
    "search": {},
    "worst": {"worst": True, "cases": 8},
    "exhaustive": {"domain": "agents=2,values=0..2"},
    "given": {"market": SingleItem([Bidder("a", 9.0), Bidder("b", 4.0)])},
    "proof": {"prove": True, "domain": "agents=2"},
}
in_each_mode = pytest.mark.parametrize("mode", MODES.values(), ids=MODES)


@attrs.frozen
class Stops(mechkit.Property):
    """Ends the check by `how` as soon as its turn comes."""

    how: object

    def violations(self, trial):
        yield from self.how()


def ctrl_c():
    raise KeyboardInterrupt


def cut_off(*arguments, **options):
    with pytest.raises(mechkit.Interrupted) as stop:
        mechkit.check(*arguments, **options)
    return stop.value.report


@pytest.fixture
def no_grace(monkeypatch):
    """As if one run took longer than all the time that is left after a stop."""
    for module in (checker, concluding):
        monkeypatch.setattr(module, "GRACE_SECONDS", 0.0)


@in_each_mode
def test_a_witness_needs_no_run_after_ctrl_c(mode, no_grace, monkeypatch):
    def forbid_runs():
        monkeypatch.setattr(type(mechkit.get_mechanism("first_price")), "run", None)
        ctrl_c()

    with monkeypatch.context() as monkeypatch:
        report = cut_off("first_price", ["truthful", Stops(forbid_runs)], **mode)
    assert report["truthful"].verdict == "refuted" and "fewer repeats" in report.note
    assert mechkit.replay(report["truthful"].witness).ok


@in_each_mode
def test_with_time_left_a_witness_gets_all_its_repeats(mode, monkeypatch):
    monkeypatch.setattr(concluding, "GRACE_SECONDS", HOUR)
    report = cut_off("first_price", ["truthful", Stops(ctrl_c)], **mode)
    assert report["truthful"].verdict == "refuted" and "fewer repeats" not in report.note


@in_each_mode
def test_a_failure_that_was_not_recomputed_is_told_but_not_shown(mode, no_grace):
    @attrs.frozen
    class Glimpsed(mechkit.Property):
        def violations(self, trial):
            if trial.focus:
                ctrl_c()
            yield mechkit.Violation("seen")

    result = cut_off("first_price", Glimpsed(), **mode)["glimpsed"]
    assert (result.verdict, result.witness, result.note) == ("inconclusive", None, UNCONFIRMED)


@pytest.mark.parametrize("mode", [MODES["worst"], MODES["given"]], ids=["worst", "given"])
def test_a_violation_is_kept_from_a_trial_that_never_ends(mode, no_grace):
    @attrs.frozen
    class Endless(mechkit.Property):
        def violations(self, trial):
            yield mechkit.Violation("seen")
            if not trial.focus:
                ctrl_c()

    assert cut_off("first_price", Endless(), **mode)["endless"].witness.story == "seen"


def test_the_worst_case_of_a_slow_mechanism_is_kept_up_to_date(no_grace, monkeypatch):
    monkeypatch.setattr(keeping, "_QUICK_SECONDS", 0.0)
    mode = {"worst": True, "domain": "agents=2,values=0..3"}
    result = cut_off("first_price", ["truthful", Stops(ctrl_c)], **mode)["truthful"]
    whole = mechkit.check("first_price", "truthful", **mode)["truthful"]
    assert result.worst.score == whole.worst.score


def test_the_largest_gain_of_a_slow_mechanism_is_kept_up_to_date(no_grace, monkeypatch, bids):
    monkeypatch.setattr(keeping, "_QUICK_SECONDS", 0.0)
    report = cut_off("all_pay", ["truthful", Stops(ctrl_c)], market=bids(1.0, 7.0, 9.0))
    assert report["truthful"].witness.gain == pytest.approx(7.0)


def test_ctrl_c_in_shrinking_keeps_the_witnesses_that_are_finished(no_grace):
    def progress(message, done):
        if message.endswith("shrinking individually_rational"):
            ctrl_c()

    asked = ["truthful", "individually_rational"]
    report, whole = cut_off("all_pay", asked, progress=progress), mechkit.check("all_pay", asked)
    assert report["truthful"] == whole["truthful"]
    assert report["individually_rational"].verdict == "refuted"


def test_a_spent_budget_leaves_the_witness_unshrunk_and_says_so(no_grace, monkeypatch):
    monkeypatch.setattr(Ledger, "left", lambda _: 0.0)
    monkeypatch.setattr(concluding, "Shrinker", None)
    report = mechkit.check("first_price", "truthful", budget=HOUR)
    assert report["truthful"].verdict == "refuted" and "may not be minimal" in report.note


@pytest.mark.parametrize(
    ("budget", "recomputing", "aside"),
    [(None, 1.0, 0.0), (30, None, 0.0), (30, 0.001, 1.0), (30, 1.0, 10.0), (300, 1.0, 20.0)],
)
def test_a_budget_sets_time_aside_by_how_slow_a_finding_is(budget, recomputing, aside):
    ledger = Ledger(select_goals(mechkit.get_mechanism("first_price"), "truthful"), None, False)
    ledger.start(budget)
    if recomputing:
        ledger.tallies["truthful"] = Tally(recurrence=Recurrence(None, None, recomputing))
    assert ledger.set_aside() == aside


def test_a_confirmation_starts_no_run_after_its_time(auction, bids):
    runs = itertools.count()
    rule = auction(lambda top, *_: top + 0 * next(runs))
    finding = Finding(Case(bids(3.0, 1.0)), mechkit.Violation(""))
    with pytest.raises(OutOfTime):
        confirm(Plan(rule), select_goals(rule, "truthful")[0], finding, -1.0)
    assert next(runs) == 0


@pytest.mark.skipif(os.name != "posix", reason="it sends a signal")
def test_ctrl_c_recalls_the_unfinished_batch_of_a_worker(monkeypatch):
    monkeypatch.setattr("mechkit.execution.pool._GRACE_SECONDS", 60.0)
    here = os.getpid()

    def interrupt_and_sleep():
        os.kill(here, signal.SIGINT)
        time.sleep(HOUR)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        report = cut_off(
            "first_price", ["truthful", Stops(interrupt_and_sleep)], cases=32, workers=2
        )
    finally:
        signal.signal(signal.SIGINT, previous)
    assert report["truthful"].verdict == "refuted"


def test_an_interrupted_proof_tells_the_sizes_that_it_finished():
    def progress(message, done):
        if "at size 3" in message:
            ctrl_c()

    result = cut_off("second_price", "truthful", prove=True, progress=progress)["truthful"]
    assert result.verdict == "unrefuted" and "agents=1..2, and no further" in result.note


def test_advice_that_raises_costs_no_witness():
    @attrs.frozen
    class Unhelpful(mechkit.Property):
        def violations(self, trial):
            yield mechkit.Violation("seen")

        def advice(self, witness):
            return 1 / 0

    result = mechkit.check("first_price", Unhelpful(), **MODES["given"])["unhelpful"]
    assert result.witness and "advice() raised ZeroDivisionError" in result.advice


def test_a_kind_with_a_domain_and_no_strategy_keeps_its_proof(monkeypatch):
    def lacking(cls, size):
        raise mechkit.InputError("Lot defines no strategy(), so only a given market is checked")

    kind = attrs.frozen(type("Lot", (SingleItem,), {"strategy": classmethod(lacking)}))
    free = mechkit.mechanism(kind, claims=["no_deficit"], name="free")(lambda _: mechkit.Outcome())
    report = mechkit.check(free, prove=True, domain="agents=1", cases=8)
    assert report["no_deficit"].verdict == "verified"
    assert report.note == "no search followed the proof: Lot defines no strategy()"


def test_an_interrupted_audit_names_what_its_last_search_had_refuted():
    def progress(message, done):
        if "shrinking" in message:
            ctrl_c()

    with pytest.raises(mechkit.Interrupted) as stop:
        mechkit.audit("crowd", cases=32, progress=progress)
    assert " had refuted " in stop.value.report.notes[-1]
