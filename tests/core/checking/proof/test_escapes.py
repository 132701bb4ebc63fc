"""No bug is proved absent, wherever it hides."""

import functools
import importlib
import itertools
import math
import random
import sys
from pathlib import Path

import attrs
import pytest

import mechkit
from mechkit import Outcome, Violation
from mechkit_plugins.auctions import SingleItem
from mechkit_properties import Truthful

sys.path.append(str(Path(__file__).parents[4] / "benchmarks"))
escapes = importlib.import_module("planted.escapes")


@pytest.fixture(autouse=True)
def short_loops(monkeypatch):
    monkeypatch.setattr("mechkit.checking.proof.paths._LONGEST", 40)


MODELLED = {"as_float", "type_is", "instance_of", "numpy_floats", "rounded", "truncated", "squared"}


@pytest.mark.parametrize("name", escapes.ESCAPES)
def test_a_hidden_bug_is_refuted_or_its_line_is_named(proved, name):
    rule = escapes.ESCAPES[name]
    assert rule(escapes.WITNESS).payments == {"a": 0}
    result = proved(rule, "truthful", "agents=2")
    assert result.verdict != "verified"
    assert result.verdict == "refuted" or (
        name not in MODELLED and "escapes.py, line" in result.note
    )


def test_no_stand_in_outlasts_a_proof(proved):
    tracer = sys.gettrace()
    proved(escapes.ESCAPES["everything_caught"], "truthful")
    proved(escapes.ESCAPES["type_is"], "truthful")
    assert escapes.math is math
    assert not {"float", "type", "int"} & vars(escapes).keys()
    assert sys.gettrace() is tracer


def second_price(market, price_of=lambda price: price):
    top, *rest = sorted(market.agents, key=lambda bidder: -bidder.value)
    return Outcome({top.id: "item"}, {top.id: price_of(rest[0].value if rest else 0.0)})


sound = mechkit.mechanism(SingleItem)(lambda market: second_price(market))


def test_an_escape_leaves_the_search_its_verdict_and_names_the_line_and_the_sizes():
    @mechkit.mechanism(SingleItem)
    def keyed(market):
        return second_price(market, lambda p: {p: p}[p] if market.agents[2:] else p)

    result = mechkit.check(keyed, "truthful", prove=True, cases=16)["truthful"]
    line = keyed.__wrapped__.__code__.co_firstlineno + 2
    assert result.verdict == "unrefuted"
    assert result.note.startswith("proved for all real values, agents=1..2, and no further")
    assert f"test_escapes.py, line {line}: an amount is hashed" in result.note
    assert "key by the agent's id" in result.note


def test_hidden_randomness_ends_a_proof(proved):
    rule = mechkit.mechanism(SingleItem)(
        lambda m: second_price(m, lambda p: p * (random.random() > 1e-9))
    )
    assert "can differ from run to run" in proved(rule, "truthful").note


def test_a_loop_without_bound_ends_a_proof(proved):
    def clock(price):
        return next(step for step in itertools.count() if step >= price)

    rule = mechkit.mechanism(SingleItem)(lambda market: second_price(market, clock))
    result = proved(rule, "no_deficit")
    assert "agents=1, and no further" in result.note
    assert "a loop without bound" in result.note


def test_what_the_solver_cannot_decide_is_not_proved(proved):
    # Only the root of 2 is free, and no float or fraction is that.
    rule = mechkit.mechanism(SingleItem)(
        lambda m: second_price(m, lambda p: -1 if p * p == 2 else p)
    )
    assert "the solver could not decide" in proved(rule, "no_deficit").note


def test_used_up_work_proves_the_smaller_sizes_only(proved, monkeypatch):
    monkeypatch.setattr("mechkit.checking.proof.schedule._WORK_ASKED", 400)
    result = proved(sound, "truthful", "agents=1..6")
    assert result.verdict == "unrefuted"
    assert result.note.startswith("proved for all real values, agents=1..")
    assert "used up its work" in result.note


def test_sampled_chance_is_not_proved(proved):
    @mechkit.mechanism(SingleItem)
    def shuffling(market, chance):
        chance.shuffle(range(9))
        return second_price(market)

    assert "too many branches" in proved(shuffling, "truthful").note


def test_a_claim_that_no_market_meets_is_not_proved(proved):
    never = mechkit.Condition("never", lambda market: market.agents[0].value < 0)
    assert proved(sound, mechkit.Claim("truthful", when=never)).verdict == "inconclusive"


def test_a_crash_in_a_narrow_range_is_an_error_with_its_market(proved):
    rule = mechkit.mechanism(SingleItem)(lambda m: second_price(m, lambda p: p + 0 / (p - 77.5)))
    result = proved(rule, "no_deficit")
    assert result.verdict == "error"
    assert min(bidder.value for bidder in result.witness.market.agents) == 77.5


@attrs.frozen
class Ranked(SingleItem):
    @functools.cached_property
    def top(self):
        return max(self.agents, key=lambda bidder: bidder.value)


def test_what_a_market_caches_on_one_path_is_not_kept_for_the_next(proved):
    rule = mechkit.mechanism(Ranked)(lambda m: Outcome({}, {"a": -1.0 * (m.top.id == "c")}))
    assert proved(rule, "no_deficit", "agents=3").verdict == "refuted"


def paid(lottery, agent):
    return lottery.branches[0].outcome.payments.get(agent.id, 0)


@attrs.frozen
class NeverOverbilled(mechkit.Property):
    slack: float = 0.0

    def violations(self, trial):
        for agent in trial.agents():
            for report, lottery in trial.deviations(agent):
                over = paid(lottery, agent) - report.value + self.slack
                if over > trial.tolerance:
                    yield Violation(f"{over:g} too much", over, agent.id, report)


def test_a_property_that_judges_each_lie_by_itself_is_proved(proved):
    assert proved(sound, NeverOverbilled()).verdict == "verified"
    assert proved(sound, NeverOverbilled(0.001)).verdict == "refuted"


def by_variable(self, trial):
    for agent in trial.agents():
        last = None
        for _, lottery in trial.deviations(agent):
            if last is not None and paid(lottery, agent) != last:
                yield Violation("two prices")
            last = paid(lottery, agent)


def by_list(self, trial):
    for agent in trial.agents():
        seen = []
        for _, lottery in trial.deviations(agent):
            seen.append(paid(lottery, agent))
        if seen and min(seen) < max(seen):
            yield Violation("two prices")


def by_nesting(self, trial):
    for agent in trial.agents():
        for _, first in trial.deviations(agent):
            for _, second in trial.deviations(agent):
                if paid(first, agent) < paid(second, agent):
                    yield Violation("two prices")


def by_counting(self, trial):
    for agent in trial.agents():
        for number, _ in enumerate(trial.deviations(agent)):
            if number:
                yield Violation("two lies")


def by_reports(self, trial):
    if len(trial.reports(trial.market.agents[0])) > 1:
        yield Violation("two lies")


@pytest.mark.parametrize("body", [by_variable, by_list, by_nesting, by_counting, by_reports])
@pytest.mark.parametrize("base", ["truthful", "plain"])
def test_a_property_that_weighs_lies_together_is_not_proved_from_one(
    proved, body, base, monkeypatch
):
    monkeypatch.setattr("mechkit.checking.proof.attempts._AWKWARD", 0)  # floats would refute it
    parent = Truthful if base == "truthful" else mechkit.Property
    claim = type("Together", (parent,), {"violations": body})()
    assert mechkit.check(sound, claim, domain="agents=2,values=0..2").results[0].witness
    result = proved(sound, claim, "agents=2")
    assert result.verdict != "verified"
    assert "several deviations together" in result.note


@attrs.frozen
class Board:
    bids: tuple

    @functools.cached_property
    def top(self):
        return max(self.bids)


def test_what_an_outcome_caches_on_one_path_is_not_kept_for_the_next(proved):
    class Unlucky(mechkit.OutcomeProperty):
        def faults(self, market, outcome, tolerance):
            if outcome.details.top == 413.25 and market.agents[0].value == 7:
                yield Violation("unlucky")

    rule = mechkit.mechanism(SingleItem)(
        lambda m: Outcome(details=Board(tuple(bidder.value for bidder in m.agents)))
    )
    assert proved(rule, Unlucky(), "agents=2").verdict == "refuted"


def test_truthfulness_with_nothing_to_lie_about_is_inconclusive_in_every_mode():
    for mode in ({"cases": 4}, {"domain": "agents=2"}, {"prove": True, "cases": 4}):
        result = mechkit.check(sound, Truthful(public="value"), **mode).results[0]
        assert result.verdict == "inconclusive"
        assert result.note.startswith("no agent has a deviation to try")
