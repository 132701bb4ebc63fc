"""Lies of one agent, in expectation and in every draw."""

from types import SimpleNamespace

import attrs
import pytest
from scripted import (
    NOTHING,
    VALUES,
    Diner,
    Fair,
    Player,
    Policy,
    Scripted,
    Stall,
    getting,
    judged,
    mean_utility,
    paying,
    random_table,
    stall,
    swapped,
    tabled,
)

import mechkit
from mechkit import InputError, Outcome, OutOfScope
from mechkit_properties import Truthful, UniversallyTruthful
from mechkit_properties.incentives import describe_lie, side_of
from mechkit_properties.standings import TOO_CLOSE

ONE_LIE = [Player("a", 1)]
BOTH = pytest.mark.parametrize("claim", [Truthful, UniversallyTruthful])


@attrs.frozen
class Carrier(Player):
    size: int = 1
    hour: int = 1


@attrs.frozen
class Depot(Fair):
    sellers: tuple[Carrier, ...] = ()


def told(result):
    return sorted((each.agent, each.report.value, each.gain) for each in result.found)


@pytest.mark.parametrize("observing", [True, False])
@pytest.mark.parametrize("seed", range(6))
def test_every_gain_in_expectation_is_found_and_no_other(seed, observing, monkeypatch):
    monkeypatch.setattr(Scripted, "observing", observing)
    table, values = random_table(seed), (seed % 3, 1)
    gains = [
        (name, lie, mean_utility(table[swapped(values, {name: lie})], value, name) - honest)
        for name, value in zip("ab", values, strict=True)
        for honest in [mean_utility(table[values], value, name)]
        for lie in VALUES
    ]
    assert told(judged(Truthful(), table, stall(*values))) == [g for g in gains if g[2] > 0]


@pytest.mark.parametrize("seed", range(6))
def test_every_gain_in_one_draw_is_found_and_no_other(seed):
    table, values = random_table(seed, branches=[2]), (seed % 3, 1)
    gains = sorted(
        (name, lie, mean_utility([after], value, name) - mean_utility([before], value, name))
        for name, value in zip("ab", values, strict=True)
        for lie in VALUES
        for before, after in zip(table[values], table[swapped(values, {name: lie})], strict=True)
    )
    found = judged(UniversallyTruthful(), table, stall(*values))
    assert told(found) == [gain for gain in gains if gain[2] > 0]


@BOTH
def test_a_story_gives_the_lie_both_utilities_and_the_gain(claim):
    table = {(5,): Outcome({"a": 1}, {"a": 4}), (1,): Outcome({"a": 1}, {"a": 1})}
    assert judged(claim(), table, stall(5), lies=ONE_LIE).lines == [
        "a reports value 1 instead of 5.",
        "Truthful: a gets 1 and pays 4; utility 1.",
        "Lying: a gets 1 and pays 1; utility 4.",
        "Gain: 3.",
    ]


@pytest.mark.parametrize("draws", [(1, 1), (1, 2), (2, 1), (2, 2)])
def test_chance_is_mentioned_if_either_run_has_it(draws):
    def lines(claim, agent, prize):
        table = {(0,): [NOTHING] * draws[0], (1,): [prize] * draws[1]}
        return judged(claim, table, stall(0, agent=agent), lies=[agent("a", 1)]).lines

    label = "expected utility" if 2 in draws else "utility"
    assert lines(Truthful(), Player, paying(a=-1))[2] == f"Lying: a is paid 1; {label} 1."
    assert lines(Truthful(), Diner, getting(a=(0, 3)))[2].endswith("; drink 3.")
    fixed = lines(UniversallyTruthful(), Player, paying(a=-1))
    assert ("Chance falls the same way in both runs." in fixed) == (2 in draws)


def test_a_fixed_draw_is_told_by_its_details():
    table = {(0,): [Outcome({"a": 1}, {"a": 1}, {"reserve": 4})] * 2}
    lines = judged(UniversallyTruthful(), table, stall(0)).lines
    assert lines[1] == "Chance falls the same way in both runs, with reserve 4."


def test_a_sampled_gain_says_so():
    rule = tabled({(1,): paying(a=-3)}, sampled=[(1,)])
    lines = judged(Truthful(), rule, stall(0), lies=ONE_LIE).lines
    assert lines[-1].startswith("Gain: 3, estimated from")


@pytest.mark.parametrize(
    ("outcome", "sampled", "weighed"),
    [
        (paying(a=1), (), False),
        (NOTHING, (), False),
        ([paying(a=-1), paying(a=1)], (), False),
        ([paying(a=3), paying(a=-1)], (), False),
        ([paying(a=1), paying(a=-3)], (), True),
        (paying(a=-1), (), True),
        (paying(a=1), [(1,)], True),
    ],
)
def test_a_lie_that_surely_does_not_pay_is_not_weighed(outcome, sampled, weighed, monkeypatch):
    calls = []
    monkeypatch.setattr(Scripted, "advantage", lambda *arguments: calls.append(arguments))
    judged(Truthful(), tabled({(1,): outcome}, sampled), stall(0), lies=ONE_LIE)
    assert len(calls) == weighed


@pytest.mark.parametrize(("observing", "means"), [(True, 1), (False, 3)])
def test_a_search_scores_a_sure_loss_without_taking_a_mean(observing, means, monkeypatch):
    calls, expect = [], mechkit.Lottery.expect
    monkeypatch.setattr(Scripted, "observing", observing)
    monkeypatch.setattr(mechkit.Lottery, "expect", lambda *given: calls.append(1) or expect(*given))
    judged(Truthful(), {}, stall(0))
    assert len(calls) == means


@BOTH
@pytest.mark.parametrize(
    ("meal", "strong", "weak", "partial"),
    [
        ((2, 1), [1], [1], ""),
        ((1, 3), [2], [2], ""),
        ((2, 3), [1, 2], [1, 2], ""),
        ((1, 1), [], [], ""),
        ((2, 0), [1], [], ""),
        ((0, 2), [1], [], ""),
        ((2, 1 - 1e-15), [1], [1], ""),
        ((2, 1 - 1e-10), [1], [], TOO_CLOSE),
    ],
)
def test_the_weak_form_counts_a_rise_only_if_nothing_falls(claim, meal, strong, weak, partial):
    table = {(0,): getting(a=(1, 1)), (1,): getting(a=meal)}
    results = [
        judged(claim(form=form), table, stall(0, agent=Diner), lies=[Diner("a", 1)])
        for form in ("strong", "weak")
    ]
    assert [(each.gains, each.partial) for each in results] == [(strong, ""), (weak, partial)]


@pytest.mark.parametrize("sampled", [(0,), (1,)])
def test_samples_show_dominance_only_for_a_single_yardstick(sampled):
    def gains(agent, prize):
        rule = tabled({(1,): prize}, [sampled])
        return judged(
            Truthful(form="weak"), rule, stall(0, agent=agent), lies=[agent("a", 1)]
        ).gains

    assert gains(Player, paying(a=-3)) == [3]
    assert gains(Diner, getting(a=(3, 3))) == []


@BOTH
def test_a_gain_is_measured_against_the_rounding_of_the_reported_market(claim):
    table = {(1e9,): paying(a=-1), (1,): paying(a=-1)}
    lies = [Player("a", 1e9), Player("a", 1)]
    assert told(judged(claim(), table, stall(0), lies=lies)) == [("a", 1, 1)]


@BOTH
def test_a_market_without_a_lie_is_out_of_scope(claim):
    with pytest.raises(OutOfScope, match="no agent has a deviation"):
        judged(claim(), {}, stall(0), lies=[])
    assert [claim().applies_to(kind) for kind in (Stall, Policy)] == [True, False]


@pytest.mark.parametrize(
    ("public", "tried"),
    [((), 4), ("size", 3), (["size", "hour"], 2), ("value", 2), (["hour", "value"], 1)],
)
def test_a_public_field_binds_the_side_that_has_it(public, tried):
    market = Fair((Player("a"),), (Carrier("b"),))
    lies = [Player("a", 1), Carrier("b", 1), Carrier("b", size=2), Carrier("b", hour=2)]
    assert judged(Truthful(public), {}, market, lies=lies).tried == tried


def test_a_public_field_may_belong_to_a_side_that_is_empty():
    assert judged(Truthful("size"), {}, Depot((Player("a"),))).tried == 2


def test_a_public_field_that_no_agent_has_is_an_error():
    with pytest.raises(InputError, match="unknown field 'sise'; did you mean 'size'"):
        judged(Truthful(["value", "sise"]), {}, Fair((Player("a"),), (Carrier("b"),)))


@pytest.mark.parametrize(("among", "liars"), [("", "ab"), ("buyers", "a"), ("sellers", "b")])
def test_only_the_named_side_lies(among, liars):
    table = {(1, 0): paying(a=-1), (0, 1): paying(b=-1)}
    found = judged(Truthful(among=among), table, Fair((Player("a"),), (Player("b"),))).found
    assert "".join(each.agent for each in found) == liars


def test_a_side_may_be_any_sequence_of_agents():
    market = mechkit.example("labor")
    assert side_of(market, "tasks", market.agents) == list(market.tasks)


def test_a_side_is_a_field_that_holds_only_agents():
    market = Fair((Player("a"), Player("b")), (), days=(Player("c"), 1))
    assert side_of(market, "buyers", market.agents[1:]) == [Player("b")]
    assert side_of(market, "sellers", market.agents) == []
    for other in ("town", "days"):
        with pytest.raises(InputError, match=r"unknown side .* choose from buyers, sellers"):
            side_of(market, other, market.agents)


@pytest.mark.parametrize(
    ("report", "sentence"),
    [
        (Carrier("a", 2.5), "a reports value 2.5 instead of 0."),
        (Carrier("a", 1, hour=3), "a reports value 1 instead of 0, and hour 3 instead of 1."),
        (Carrier("a", None), "a reports value none instead of 0."),
        (Carrier("a", size=(1, 2)), "a reports size (1, 2) instead of 1."),
        (Carrier("a", size={"x": 1}), "a reports size (x 1) instead of 1."),
    ],
)
def test_a_lie_is_told_by_the_fields_that_change(report, sentence):
    assert describe_lie(Carrier("a"), report) == sentence


@pytest.mark.parametrize(
    ("claim", "before", "after", "advised"),
    [
        (Truthful(), paying(a=1), NOTHING, True),
        (Truthful(), NOTHING, paying(a=1), True),
        (Truthful(), NOTHING, NOTHING, False),
        (Truthful(among="buyers"), paying(a=1), paying(a=2), False),
        (UniversallyTruthful(), paying(a=1), paying(a=2), False),
    ],
)
def test_a_repair_is_advised_for_plain_truthfulness_with_money(claim, before, after, advised):
    witness = SimpleNamespace(before=[(1.0, before)], after=[(1.0, after)])
    assert ("mechkit repair" in claim.advice(witness)) == advised
