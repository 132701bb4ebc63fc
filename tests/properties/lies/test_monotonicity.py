"""Weak monotonicity of amounts, and raising one option in a ranking."""

import enum
import itertools
import math
import random

import attrs
import pytest
from scripted import (
    NOTHING,
    VALUES,
    Diner,
    Fair,
    Player,
    Policy,
    Stall,
    getting,
    judged,
    random_table,
    stall,
    tabled,
)

import mechkit
from mechkit import Outcome, OutOfScope
from mechkit_properties import Monotone

CLAIM = Monotone()
Colour = enum.Enum("Colour", "RED BLUE")


@attrs.frozen
class Voter(mechkit.Agent):
    """Its `value` is a ranking, and it scores the best of the options that it gets or shares."""

    value: tuple

    def options(self, outcome):
        held = outcome.allocation.get(self.id) if outcome.allocation else outcome.details
        return held if isinstance(held, list) else [held]

    def valuation(self, outcome, market):
        ranks = [self.value.index(each) for each in self.options(outcome) if each in self.value]
        return -min(ranks, default=9)

    def deviations(self, market):
        orders = itertools.permutations(self.value)
        return [attrs.evolve(self, value=order) for order in orders if order != self.value]


class Ordinal(Voter):
    def yardsticks(self, market):
        def top(size):
            return lambda outcome: float(self.valuation(outcome, market) > -size)

        return {f"top {size}": top(size) for size in range(len(self.value), 0, -1)}


class Ranker(Voter):
    def yardsticks(self, market):
        return {"rank": lambda outcome: self.valuation(outcome, market)}


class Proud(Voter):
    def yardsticks(self, market):
        return {**super().yardsticks(market), "pride": lambda outcome: 0}


def open_to(truth, *lies, listed=True):
    """A market of one agent that can report exactly these, and the reports."""

    class Limited(Voter):
        def deviations(self, market):
            return reports if listed else ()

    reports = [Limited("a", lie) for lie in lies]
    return Stall((Limited("a", truth),)), reports


@pytest.mark.parametrize("seed", range(9))
def test_with_one_value_a_higher_bid_never_wins_less(seed):
    table, value = random_table(seed, sizes=[1]), seed % 3
    wins = {bid: sum(o.allocation["a"] for o in table[bid,]) / len(table[bid,]) for bid in VALUES}
    gaps = {bid: (bid - value) * (wins[value] - wins[bid]) for bid in VALUES}
    result = judged(CLAIM, table, stall(value))
    found = {each.report.value: each.gain for each in result.found}
    assert (found, result.partial) == ({bid: gap for bid, gap in gaps.items() if gap > 0}, "")


def test_a_reversal_is_told_by_its_worth_to_both_types():
    table = {(2,): getting(a=3), (5,): getting(a=1)}
    assert judged(CLAIM, table, stall(2), lies=[Player("a", 5)]).lines == [
        "a reports value 5 instead of 2.",
        "Before: a gets 3.",
        "After: a gets 1.",
        "Before payments, that change is worth -4 to the first type and -10 to the second, whose"
        " report brought it about.",
        "Shortfall: 6.",
    ]


def test_a_sampled_fall_says_so():
    rule = tabled({(0,): getting(a=3)}, sampled=[(0,)])
    lines = judged(CLAIM, rule, stall(0), lies=[Player("a", 1)]).lines
    assert lines[-1].startswith("Shortfall: 3, estimated from")
    rule = tabled({(("x", "y"),): getting(a="y")}, sampled=[(("x", "y"),)])
    assert (
        "from 1 to 0, estimated from"
        in judged(CLAIM, rule, stall(("x", "y"), agent=Voter)).lines[-1]
    )


@pytest.mark.parametrize("infinite", [(0,), (1,)])
@pytest.mark.parametrize("sign", [1, -1])
def test_an_infinite_valuation_on_either_side_leaves_the_claim_open(infinite, sign):
    class Extreme(Player):
        def valuation(self, outcome, market):
            return sign * math.inf if outcome.details and self.value else 0

    table = {infinite: Outcome(details="ruin")}
    result = judged(CLAIM, table, stall(0, agent=Extreme), lies=[Extreme("a", 1)])
    assert (result.found, result.partial) == ([], "some valuations are infinite")


@pytest.mark.parametrize(("wealth", "gains"), [(1e9, [1, 2]), (1e13, [])])
def test_a_shortfall_must_exceed_the_rounding_of_the_valuations(wealth, gains):
    class Rich(Player):
        def valuation(self, outcome, market):
            return wealth + super().valuation(outcome, market)

    assert judged(CLAIM, {(0,): getting(a=1)}, stall(0, agent=Rich)).gains == gains


@pytest.mark.parametrize("agent", [Voter, Ordinal, Ranker, Proud])
@pytest.mark.parametrize("seed", range(3))
def test_every_raise_that_lowers_its_option_s_chance_is_found_and_no_other(agent, seed):
    rng, truth = random.Random(seed), tuple("wxyz")
    winners = {order: rng.choices([*truth, None], k=4) for order in itertools.permutations(truth)}
    falls = {}
    for higher, place in itertools.combinations(range(4), 2):
        order = (*truth[:higher], truth[place], *truth[higher:place], *truth[place + 1 :])
        falls[order] = winners[truth].count(truth[place]) - winners[order].count(truth[place])
    table = {(order,): [getting(a=each) for each in drawn] for order, drawn in winners.items()}
    result = judged(CLAIM, table, stall(truth, agent=agent))
    found = {each.report.value: each.gain for each in result.found}
    assert found == {order: fall / 4 for order, fall in falls.items() if fall > 0}
    assert (result.tried, result.partial) == (6, "")


def test_a_lost_chance_is_told():
    y, x = Outcome(details="y"), Outcome(details="x")
    table = {(("x", "y"),): [y, y, y, x], (("y", "x"),): [y, x, x, x]}
    assert judged(CLAIM, table, stall(("x", "y"), agent=Voter)).lines == [
        "a reports value (y, x) instead of (x, y).",
        "Before: the outcome is y (chance 0.75); the outcome is x (chance 0.25).",
        "After: the outcome is x (chance 0.75); the outcome is y (chance 0.25).",
        "Only y moved up, and its chance falls from 0.75 to 0.25.",
    ]


def test_top_sets_give_the_chance_in_a_fractional_share():
    class Eater(Voter):
        def yardsticks(self, market):
            def top(size):
                return lambda o: sum(o.allocation["a"][each] for each in self.value[:size])

            return {"first": top(1), "both": top(2)}

    shares = {("x", "y"): {"x": 0.25, "y": 0.75}, ("y", "x"): {"x": 0.375, "y": 0.625}}
    table = {(order,): getting(a=share) for order, share in shares.items()}
    assert judged(CLAIM, table, stall(("x", "y"), agent=Eater)).gains == [0.125]


@pytest.mark.parametrize("held", [lambda each: getting(a=each), lambda each: Outcome(details=each)])
@pytest.mark.parametrize(("after", "gains"), [("xz", []), ("yz", []), ("xy", [1]), ("", [1])])
def test_an_option_is_still_won_if_a_favourite_joins_it(held, after, gains):
    market, _ = open_to(tuple("xyz"), tuple("xzy"))
    table = {(tuple("xyz"),): held(["y", "z"]), (tuple("xzy"),): held(list(after))}
    assert judged(CLAIM, table, market).gains == gains


@pytest.mark.parametrize(
    ("truth", "lies", "tried"),
    [
        (("x", "y"), [("y", "x"), ("x",), ("y", "z"), ("y", "x", "z"), None], 1),
        (("x", "y"), [("y", "x"), ("y", "z")], 1),
        (("x", "y"), [("y", "x"), ("x", "y", "z")], 1),
        (["x", "y"], [["y", "x"], ["x"]], 1),
        (("x", "y"), [("y", "x"), ["x", "y"]], 1),
        (tuple(Colour), [tuple(Colour)[::-1], (Colour.RED,)], 1),
        ((1, 0, 2), [(0, 1, 2), (2, 0, 1)], 1),
        ((1, 2), [(2, 1), (1,)], 1),
        (("x", ("y", "z"), "w"), [("w", "x", ("y", "z")), (("y", "z"), "x", "w")], 1),
    ],
)
@pytest.mark.parametrize("listed", [True, False])
def test_in_a_ranking_only_raises_of_one_option_are_tried(truth, lies, tried, listed):
    market, reports = open_to(truth, *lies, listed=listed)
    assert judged(CLAIM, lambda _: NOTHING, market, lies=reports).tried == tried


@pytest.mark.parametrize(
    ("truth", "lies"),
    [
        ((1, 2), [(2, 1), (1, 3)]),
        (("x", 2), [(2, "x"), ("x", 3)]),
        (("x", "y"), [("y", "x"), ("x", "x")]),
        (("x", "y"), [("x",), ("y",)]),
        ((0.5, 1), [(1, 0.5), (1,)]),
        ("xy", ["yx", "x"]),
    ],
    ids=["amounts", "a name and an amount", "repeats", "one order", "floats", "text"],
)
def test_a_list_that_is_no_ranking_is_held_to_weak_monotonicity(truth, lies, monkeypatch):
    monkeypatch.setattr(Voter, "valuation", lambda *_: 0)
    assert judged(CLAIM, lambda _: NOTHING, open_to(truth, *lies)[0]).tried == 2


def test_each_ranking_is_raised_by_itself():
    @attrs.frozen
    class Twice(Voter):
        _second: tuple = ("p", "q")
        options_seen: tuple = attrs.field(init=False, default=("m", "n"))

        def deviations(self, market):
            orders = itertools.product([("x", "y"), ("y", "x")], [("p", "q"), ("q", "p")])
            return [Twice("a", *each) for each in orders][1:]

    assert judged(CLAIM, {}, stall(("x", "y"), agent=Twice)).tried == 2


def test_an_agent_without_a_list_is_not_asked_for_its_deviations():
    class Shy(Player):
        def deviations(self, market):
            raise AssertionError

    assert judged(CLAIM, {}, stall(0, agent=Shy), lies=[Shy("a", 1)]).tried == 1


@pytest.mark.parametrize(
    ("other", "lies", "is_partial"),
    [
        (Diner("b"), [Diner("b", 1)], True),
        (Diner("b"), [], False),
        (Proud("b", ("x",)), [Proud("b", ())], False),
    ],
)
def test_an_agent_that_neither_definition_covers_leaves_the_claim_open(other, lies, is_partial):
    result = judged(CLAIM, {}, Stall((Player("a"), other)), lies=[Player("a", 1), *lies])
    assert (result.tried, "is not judged" in result.partial) == (1, is_partial)


def test_only_the_named_side_changes_its_reports():
    market = Fair((Player("a"),), ())
    assert judged(Monotone("buyers"), {}, market).tried == 2
    with pytest.raises(OutOfScope, match="no agent can raise an option"):
        judged(Monotone("sellers"), {}, market)
    assert [CLAIM.applies_to(kind) for kind in (Stall, Policy)] == [True, False]
