"""From a tally to a verdict, its note, its witness, and whether it is what was declared."""

from fractions import Fraction

import attrs
import pytest

import mechkit
from mechkit import Condition, Outcome, Violation
from mechkit.checking.bounds import HOW_TO_NARROW, Bounds
from mechkit.checking.judging import Finding, Tally
from mechkit.checking.ledger import Ledger, Proof
from mechkit.checking.plan import Plan
from mechkit.checking.trials.trial import Case
from mechkit.checking.verdicts import make_result
from mechkit.errors import HangError, MechanismError
from mechkit.model.trial import Worst
from mechkit_plugins.auctions import Bidder, SingleItem

CASE = Case(SingleItem([Bidder("a", 1.0)]), seed=7)
RULE = mechkit.get_mechanism("second_price")
PLAN = Plan(RULE, timeout=5.0)


def broken(*fields):
    return Tally(1, finding=Finding(CASE, Violation("Broken.", *fields)))


def failed(message="crash", trace="", error=MechanismError):
    return Tally(finding=Finding(CASE, error=error(message, CASE.market, trace)))


@pytest.fixture
def result(goal_of):
    """The result of a tally in a mode: `given`, `walked`, `searched`, or searched `within`."""

    def make(tally, mode="searched", proof=None, plan=PLAN, **declarations):
        goal = goal_of(lambda _: (), **declarations)
        ledger = Ledger([goal], None, False)
        ledger.tallies["it"], ledger.proofs["it"] = tally, proof
        if mode == "walked":
            ledger.domain, ledger.complete = "agents=1", True
        if mode == "within":
            plan = attrs.evolve(plan, bounds=Bounds(agents=2))
        return make_result(plan, ledger, goal, mode in ("searched", "within"))

    return make


@pytest.mark.parametrize(
    ("tally", "mode", "verdict", "note"),
    [
        (failed("crash\nand more"), "walked", "error", "crash"),
        (failed("impure: the same market gave"), "searched", "error", "impure"),
        (attrs.evolve(broken(), doubt="hard", partial="some"), "walked", "refuted", ""),
        (Tally(3, doubt="hard", skip_reason="outside"), "walked", "inconclusive", "hard"),
        (Tally(skip_reason="outside"), "walked", "inconclusive", "outside"),
        (Tally(), "walked", "inconclusive", "no market was tried"),
        (Tally(3, skip_reason="outside"), "walked", "verified", ""),
        (Tally(3, partial="some"), "walked", "unrefuted", "some"),
        (Tally(1, partial="some"), "given", "unrefuted", "some"),
        (Tally(3, partial="some"), "searched", "unrefuted", ""),
        (Tally(3), "searched", "unrefuted", ""),
        (Tally(doubt="slow", stalled=True), "searched", "inconclusive", f"slow; {HOW_TO_NARROW}"),
        (Tally(doubt="slow", stalled=True), "given", "inconclusive", "slow"),
        (failed("hung", error=HangError), "searched", "error", f"hung; {HOW_TO_NARROW}"),
        (failed("hung", error=HangError), "walked", "error", "hung"),
    ],
)
def test_each_tally_has_its_verdict_and_note(tally, mode, verdict, note, result):
    found = result(tally, mode)
    assert (found.verdict, found.note) == (verdict, note)


EVERY = "given walked searched within"


@pytest.mark.parametrize(
    ("tally", "undeclared", "claimed", "known_to_fail", "asked"),
    [
        (Tally(1), EVERY, EVERY, "given walked within", EVERY),
        (broken(), EVERY, "", EVERY, ""),
        (Tally(skipped=1), EVERY, "given", "given", ""),
        (Tally(skipped=1, doubt="hard"), EVERY, "", "", ""),
        (Tally(), EVERY, "", "", ""),
        (failed(), "", "", "", ""),
    ],
    ids=["passes", "breaks", "outside", "in doubt", "untried", "crashes"],
)
def test_the_modes_in_which_a_verdict_agrees_with_what_was_said(
    tally, undeclared, claimed, known_to_fail, asked, result
):
    def modes(**said):
        return " ".join(mode for mode in EVERY.split() if result(tally, mode, **said).ok)

    assert (modes(), modes(asked=True)) == (undeclared, asked)
    assert (modes(declared="holds"), modes(declared="fails")) == (claimed, known_to_fail)


@pytest.mark.parametrize(
    ("tally", "domain", "expected"),
    [
        (Tally(1, partial="some"), "all reals", ("verified", "up to 3", "all reals", 9)),
        (Tally(), "all reals", ("verified", "up to 3", "all reals", 9)),
        (Tally(1, partial="some"), "", ("unrefuted", "some; up to 3", "", 0)),
        (Tally(2), "", ("unrefuted", "up to 3", "", 0)),
        (Tally(1, doubt="hard"), "all reals", ("inconclusive", "hard", "", 0)),
        (broken(), "all reals", ("refuted", "", "", 0)),
        (failed(), "all reals", ("error", "crash", "", 0)),
    ],
)
def test_a_proof_verifies_only_what_nothing_else_put_in_doubt(tally, domain, expected, result):
    found = result(tally, proof=Proof(domain, "up to 3", 9), declared="holds")
    assert (found.verdict, found.note, found.domain, found.paths) == expected
    assert found.ok is (found.verdict in ("verified", "unrefuted"))


def test_a_result_repeats_the_claim_and_the_counts(result):
    said = {"source": "Theorem 1", "statement": "It holds.", "reason": "Ties."}
    found = result(Tally(1, 2, 3), when=Condition("fine days", bool), **said)
    assert (found.property, found.claim, found.conditions) == ("scripted", "it", "fine days")
    assert (found.cases, found.deviations, found.skipped) == (1, 2, 3)
    assert {name: getattr(found, name) for name in said} == said
    assert (found.witness, found.advice, result(Tally(1)).conditions) == (None, "", "")


def test_gains_are_listed_largest_first_and_only_beside_a_witness(result):
    gains = {"a": 1.0, "b": 3.0, "c": 2.0}
    known = {"gains": gains, "lies": {name: Violation(f"{name} lies") for name in gains}}
    found = result(attrs.evolve(broken(), coverage={"agents": 3}, **known))
    assert list(found.gains.items()) == [("b", 3), ("c", 2), ("a", 1)]
    assert list(found.lies.values()) == ["b lies", "c lies", "a lies"]
    assert found.coverage == {"agents": 3}
    assert result(Tally(1, **known)).gains == {}


def test_the_worst_market_is_shown_only_on_request(result):
    tally = Tally(1, worst=Worst(1.0, "near", CASE.market))
    assert result(tally).worst is None
    assert result(tally, plan=Plan(RULE, worst=True)).worst == tally.worst


def test_advice_follows_only_a_refutation_of_a_rule_that_can_be_mended(result):
    stored = type("Stored", (type(RULE),), {"_names_itself": True})()
    assert result(broken()).advice == "Mend it."
    assert result(broken(), plan=Plan(stored)).advice == result(failed()).advice == ""


def test_a_witness_holds_all_that_a_replay_needs(result):
    lie, before, after = Bidder("a", 0.0), Outcome(), Outcome({"a": "item"})
    tally = broken(Fraction(1, 2), "a", lie, before, after, {"price": 2})
    witness = result(tally, declared="holds").witness
    assert attrs.asdict(witness, recurse=False, filter=lambda field, _: field.repr) == {
        "mechanism": "second_price",
        "property": "scripted",
        "claim": "it",
        "declared": "holds",
        "market": CASE.market,
        "story": "Broken.",
        "agent": "a",
        "report": lie,
        "gain": 0.5,
        "before": ((1.0, before),),
        "after": ((1.0, after),),
        "details": {"price": 2},
        "error": None,
        "seed": 7,
        "listed": False,
    }
    assert type(witness.gain) is float
    assert result(tally).witness.property.endswith("::Scripted")


@pytest.mark.parametrize(("declared", "is_told"), [(None, True), ("holds", True), ("fails", False)])
def test_a_faint_breach_is_doubted_unless_it_is_a_known_failure(declared, is_told, result):
    story = result(broken(1e-6), declared=declared).witness.story
    assert story.startswith("Broken.\nA breach this small") if is_told else story == "Broken."


@pytest.mark.parametrize(
    ("tally", "story", "details"),
    [
        (failed("crash", "line 3"), "crash\nline 3", {}),
        (failed("crash", error=HangError), "crash", {"timeout": 5.0}),
    ],
)
def test_the_witness_of_an_error_tells_its_trace_or_its_timeout(tally, story, details, result):
    witness = result(tally).witness
    assert (witness.error, witness.gain) == ("crash", None)
    assert (witness.story, witness.details) == (story, details)
