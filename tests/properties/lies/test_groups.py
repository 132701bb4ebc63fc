"""Lies told by several agents together."""

import itertools

import pytest
from scripted import (
    VALUES,
    Diner,
    Fair,
    Player,
    Policy,
    Stall,
    getting,
    judged,
    mean_utility,
    paying,
    random_table,
    stall,
    stored,
    tabled,
)

from mechkit import OutOfScope
from mechkit_properties import GroupTruthful
from mechkit_properties.standings import TOO_CLOSE, Standing

A, B = Player("a", 1), Player("b", 1)
GAINS = {
    "strong": lambda gains: min(gains) >= 0 and max(gains) > 0,
    "weak": lambda gains: min(gains) > 0,
    "side_payments": lambda gains: sum(gains) > 0,
}


def lies_in(violation):
    return {report.id: report.value for report in violation.report}


@pytest.mark.parametrize("form", GAINS)
@pytest.mark.parametrize("seed", range(3))
def test_lies_are_a_breach_if_and_only_if_some_group_that_holds_the_liars_gains(form, seed):
    table, truth = random_table(seed, sizes=[3]), (seed, 1, 2)
    groups = [set(each) for size in (1, 2, 3) for each in itertools.combinations("abc", size)]
    expected = []
    for told in set(table) - {truth}:
        trios = list(zip("abc", truth, told, strict=True))
        lies = {name: lie for name, value, lie in trios if lie != value}
        gain = {
            name: mean_utility(table[told], value, name) - mean_utility(table[truth], value, name)
            for name, value, _ in trios
        }
        if any(GAINS[form]([gain[name] for name in each]) for each in groups if each >= set(lies)):
            expected.append(list(lies.items()))
    result = judged(GroupTruthful(form), table, stall(*truth))
    assert sorted(list(lies_in(each).items()) for each in result.found) == sorted(expected)
    assert (result.tried, result.partial) == (26, "")


def test_every_joint_report_is_listed_even_if_none_is_drawn(monkeypatch):
    monkeypatch.setattr("mechkit_properties.joint._RANDOM_DRAWS", 0)
    market = Stall(tuple(map(Player, "dcba")))
    lies = [Player(name, value) for name in "abd" for value in VALUES[1:]]
    assert judged(GroupTruthful(), {}, market, lies=lies).tried == 26


@pytest.mark.parametrize("seed", range(4))
def test_groups_of_several_sizes_are_drawn_before_any_list_is_walked(seed):
    def reward(market):
        return paying(**{each.id: -each.value for each in market.agents})

    result = judged(GroupTruthful(), reward, stall(*[0] * 8), runs=12, seed=seed)
    sizes = {len(each.report) for each in result.found}
    assert len(sizes) > 1 and max(sizes) <= 4
    assert "too many joint reports" in result.partial


def test_the_story_names_every_liar_and_credits_the_largest_gain():
    table = {(0, 0, 0): paying(a=1), (1, 1, 1): paying(b=-3, c=0)}
    result = judged(GroupTruthful(), table, stall(0, 0, 0), focus=stored((A, B, Player("c", 1))))
    assert (result.found[0].agent, result.gains) == ("b", [3])
    assert result.lines == [
        "a reports value 1 instead of 0.",
        "b reports value 1 instead of 0.",
        "c reports value 1 instead of 0.",
        "For a: truthful, a pays 1; with the lies, a pays 0: utility rises from -1 to 0.",
        "For b: truthful, b pays 0; with the lies, b is paid 3: utility rises from 0 to 3.",
        "For c: truthful, c gets nothing; with the lies, c gets nothing: no loss.",
    ]


@pytest.mark.parametrize(
    ("outcome", "members", "gainer"),
    [
        (paying(a=-1, b=-5), "a", "a"),
        (paying(b=-1, c=-5), "ab", "b"),
        (paying(b=1, c=-5), "ac", "c"),
    ],
)
def test_a_truthful_member_joins_only_if_no_liar_gains(outcome, members, gainer):
    result = judged(GroupTruthful(), {(1, 0, 0): outcome}, stall(0, 0, 0), lies=[A])
    assert [line[:5] for line in result.lines[1:]] == [f"For {name}" for name in members]
    assert result.found[0].agent == gainer


@pytest.mark.parametrize(
    ("fee", "prize", "gains", "partial"),
    [(0, 1, [1], ""), (1e-12, 1, [], TOO_CLOSE), (1e-12, 0, [], ""), (0.5, 1, [], "")],
)
def test_a_liar_who_may_have_lost_leaves_the_claim_open(fee, prize, gains, partial):
    result = judged(GroupTruthful(), {(1, 0): paying(a=fee, b=-prize)}, stall(0, 0), lies=[A])
    assert (result.gains, result.partial) == (gains, partial)


@pytest.mark.parametrize(("meal", "gains"), [((2, 0), [1]), ((1, 0), [])])
def test_a_member_with_several_yardsticks_gains_by_a_rise_in_any(meal, gains):
    table = {(0, 0): getting(a=(1, 1)), (1, 0): getting(a=meal, b=(0, 1))}
    result = judged(GroupTruthful(), table, stall(0, 0, agent=Diner), lies=[Diner("a", 1)])
    assert result.gains == gains


def test_each_agent_is_weighed_once_for_one_set_of_lies(monkeypatch):
    weighed = []
    monkeypatch.setattr(Standing, "rise", lambda own, _: weighed.append(own.agent.id))
    judged(GroupTruthful(), {}, stall(0, 0), lies=[B])
    assert weighed == ["b", "a"]


def test_side_payments_take_in_everyone_whom_the_lies_help():
    table = {(0, 0, 0): paying(a=-1), (1, 0, 0): paying(a=2, b=9, c=-7)}
    result = judged(GroupTruthful("side_payments"), table, stall(0, 0, 0), lies=[A])
    assert (result.found[0].agent, result.gains) == ("a", [4])
    assert result.lines[1:] == [
        "For a: truthful, a is paid 1; with the lies, a pays 2.",
        "For c: truthful, c pays 0; with the lies, c is paid 7.",
        "They can share the gain: their total utility rises from 1 to 5.",
    ]


def test_a_sampled_shared_gain_says_so():
    rule = tabled({(1,): paying(a=-3)}, sampled=[(1,)])
    lines = judged(GroupTruthful("side_payments"), rule, stall(0), lies=[A]).lines
    assert "rises from 0 to 3 (estimated from" in lines[-1]


def test_side_payments_need_every_member_to_count_money():
    with pytest.raises(OutOfScope, match="measure outcomes in money"):
        judged(GroupTruthful("side_payments"), {}, Stall((Player("a"), Diner("b"))))


@pytest.mark.parametrize(("among", "gains"), [("", [1]), ("buyers", []), ("sellers", [])])
def test_a_group_forms_within_the_named_side(among, gains):
    market = Fair((Player("a"),), (Player("b"),))
    assert judged(GroupTruthful(among=among), {(1, 0): paying(b=-1)}, market).gains == gains


def test_lies_that_the_claim_excludes_are_not_judged():
    def is_low(market):
        return market.agents[0].value < 2

    result = judged(GroupTruthful(), {(2,): paying(a=-1)}, stall(0), when=is_low)
    assert (result.found, result.tried) == ([], 1)


@pytest.mark.parametrize(("report", "tried"), [((A, B), 1), ((B,), 1), (A, 8), (None, 8)])
def test_a_replay_tries_a_stored_group_and_nothing_else(report, tried):
    assert judged(GroupTruthful(), {}, stall(0, 0), focus=stored(report)).tried == tried


@pytest.mark.parametrize(
    "report",
    [(A, Player("a", 2)), (A, Player("z", 1)), (A, Player("b", 7)), (A, "b")],
    ids=["twice", "stranger", "closed lie", "no agent"],
)
def test_a_replay_refuses_a_group_that_cannot_form(report):
    with pytest.raises(OutOfScope, match="no group has a deviation"):
        judged(GroupTruthful(), {}, stall(0, 0), focus=stored(report))


def test_groups_need_reports():
    assert [GroupTruthful().applies_to(kind) for kind in (Stall, Policy)] == [True, False]
