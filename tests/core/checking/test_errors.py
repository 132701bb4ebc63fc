import itertools
import math
import random
import threading
import time

import pytest

import mechkit
from mechkit import Outcome
from mechkit_plugins.auctions import SingleItem


def test_an_exception_is_shown_on_the_smallest_market_with_only_the_users_frames(auction):
    report = mechkit.check(auction(lambda t, s, m, c: s + 0 / (len(m.agents) < 3)))
    witness = report["truthful"].witness
    assert [result.verdict for result in report] == ["error", "error"]
    assert [agent.value for agent in witness.market.agents] == [0, 0, 0]
    assert "ZeroDivisionError" in witness.error
    assert "test_errors.py" in witness.story and "runner.py" not in witness.story
    assert str(report).count("Traceback") == 1
    assert mechkit.replay(witness).ok


def test_an_error_does_not_erase_a_refutation(auction):
    report = mechkit.check(auction(lambda top, _, m, __: top / (len(m.agents) < 6)))
    assert (report["truthful"].verdict, report["feasible"].verdict) == ("refuted", "error")


@pytest.mark.parametrize(
    ("returned", "message"),
    [
        (None, "None instead of a mechkit.Outcome"),
        (Outcome(["a"]), "as allocation, which must be a mapping"),
        (Outcome({"nobody": "item"}), "'nobody', which is not the id of an agent"),
        (Outcome({}, {"a": math.nan}), "payment of nan"),
        (Outcome({}, {"a": math.inf}), "payment of inf"),
        (Outcome({}, {"a": "3"}), "payment of '3'"),
        (Outcome({}, {"a": True}), "payment of True"),
        (Outcome({"a": math.nan}), "allocation of nan"),
    ],
)
def test_nonsense_is_an_error(returned, message, bids):
    rule = mechkit.mechanism(SingleItem, claims=["no_deficit"])(lambda _: returned)
    result = mechkit.check(rule, cases=4)["no_deficit"]
    assert result.verdict == "error"
    assert message in result.witness.error
    with pytest.raises(mechkit.MechanismError, match=message):
        mechkit.run(rule, bids(1.0))


def test_exiting_is_an_error_too(auction):
    assert mechkit.check(auction(lambda *_: exit(0)), cases=4)["truthful"].verdict == "error"


@pytest.mark.parametrize("rate", [0.5, 0.02])
def test_hidden_randomness_is_an_error_and_never_a_refutation(rate, auction):
    hidden = random.Random(0)
    rule = auction(lambda _, second, *__: second - (hidden.random() < rate))
    for result in mechkit.check(rule, cases=128):
        assert result.verdict == "error"
        assert "not a function of its inputs" in result.witness.error


@pytest.mark.parametrize("options", [{}, {"exhaustive": True}])
def test_state_between_runs_is_an_error(options, auction):
    calls = itertools.count()
    report = mechkit.check(auction(lambda *_: float(next(calls))), **options)
    assert report["truthful"].verdict == "error"


def test_a_reused_dict_does_not_rewrite_earlier_outcomes():
    payments = {}

    @mechkit.mechanism(SingleItem, claims=["truthful"])
    def reusing(market):
        top, *rest = sorted(market.agents, key=lambda agent: -agent.value)
        payments.clear()
        payments[top.id] = rest[0].value if rest else 0
        return Outcome({top.id: "item"}, payments)

    assert mechkit.check(reusing, cases=64).ok


def spin():
    while True:
        pass


@pytest.mark.parametrize("stall", [spin, lambda: time.sleep(600)])
def test_a_hang_is_stopped_and_shown_with_its_input(stall, auction):
    rule = auction(lambda top, second, *_: stall() if top == second > 0 else second)
    result = mechkit.check(rule, timeout=0.5)["truthful"]
    assert result.verdict == "error"
    assert "did not return within 0.5 s" in result.witness.error
    first, second = result.witness.market.agents
    assert first.value == second.value


def test_a_hang_is_stopped_outside_the_main_thread(auction, bids):
    reports = []

    def work():
        reports.append(mechkit.check(auction(lambda *_: spin()), market=bids(1.0), timeout=0.3))

    thread = threading.Thread(target=work, daemon=True)
    thread.start()
    thread.join(60)
    assert reports[0]["truthful"].verdict == "error"


def test_a_broken_property_is_an_error_for_that_claim_alone():
    class Broken(mechkit.Property):
        def violations(self, trial):
            yield trial.market.agents[2].missing

    report = mechkit.check("second_price", [Broken(), "no_deficit"], cases=32)
    assert [result.verdict for result in report] == ["error", "unrefuted", "unrefuted"]
    assert "IndexError" in report["broken"].witness.error


def test_a_violation_that_does_not_recur_is_not_shown():
    sightings = iter([True])

    class Fleeting(mechkit.Property):
        def violations(self, trial):
            if next(sightings, False):
                yield mechkit.Violation("Seen once.")

    result = mechkit.check("second_price", Fleeting(), cases=8)["fleeting"]
    assert (result.verdict, result.witness) == ("inconclusive", None)


def test_an_outcome_that_cannot_be_scored_is_no_pass():
    from mechkit_plugins.labor import Labor

    @mechkit.mechanism(Labor, claims=["individually_rational"])
    def hires_a_stranger(market):
        return market.outcome({market.tasks[0].id: "nobody"}, dict.fromkeys(market.skills, 0))

    report = mechkit.check(hires_a_stranger, cases=8)
    assert [result.verdict for result in report] == ["inconclusive", "refuted"]
