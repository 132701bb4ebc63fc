"""Welfare, Pareto and ordinal efficiency, on a kind whose utilities are a table."""

import itertools
import math
import random

import attrs
import pytest

import mechkit
from mechkit import LimitError, Outcome, OutOfScope
from mechkit_properties import Efficient, OrdinallyEfficient, pareto
from mechkit_properties.standings import TOO_CLOSE

EFFICIENT, ORDINAL = Efficient(), OrdinallyEfficient()
BOTH = pytest.mark.parametrize("prop", [EFFICIENT, ORDINAL], ids=["efficient", "ordinal"])


@attrs.frozen
class Voter(mechkit.Agent):
    worth: tuple

    def valuation(self, outcome, market):
        return self.worth["wxyz".index(outcome.details)]


@attrs.frozen
class Vote(mechkit.Market):
    agents: tuple
    options: str
    kind = "vote"

    def infeasibilities(self, outcome):
        return ()

    def amounts(self):
        return ()

    def possible_outcomes(self):
        return map(chosen, self.options)


def vote(*rows, options=None, voter=Voter):
    return Vote(
        tuple(map(voter, "abcd", rows)), "wxyz"[: len(rows[0])] if options is None else options
    )


def chosen(option):
    return Outcome(details=option)


def evenly(options):
    return [(1, chosen(option)) for option in options]


@pytest.mark.parametrize("seed", range(8))
@BOTH
def test_a_sure_outcome_is_efficient_if_no_other_is_better_for_all(judge, prop, seed):
    rng = random.Random(seed)
    rows = [tuple(rng.randint(-1, 1) for _ in range(4)) for _ in range(3)]
    columns = dict(zip("wxyz", zip(*rows, strict=True), strict=True))
    for option, own in columns.items():
        better = [c for c in columns.values() if c != own and min(map(int.__sub__, c, own)) >= 0]
        judged = judge(prop, vote(*rows), chosen(option))
        assert (len(judged.found), judged.partial) == (bool(better), "")


@BOTH
def test_the_story_names_those_who_gain_and_the_better_outcome(judge, prop):
    assert judge(prop, vote((0, 2, 1), (5, 5, 4), (1, 2, 3)), chosen("w")).stories == [
        "The outcome: w.\nIt can be improved: a, c would gain, and nobody lose, by x."
    ]


def test_a_lottery_may_be_dominated_by_another(judge):
    market = vote((1, 0, 1, 0), (1, 0, 0, 1), (0, 1, 1, 1), (0, 1, 1, 1))
    assert judge(ORDINAL, market, evenly("yz")).found == []
    assert judge(ORDINAL, market, evenly("wx")).stories == [
        "The outcome: w (chance 0.5); x (chance 0.5).\nIt can be improved: c, d would gain,"
        " and nobody lose, by y (chance 0.5); z (chance 0.5)."
    ]


@BOTH
@pytest.mark.parametrize(
    ("rows", "refuted", "close"),
    [
        ([(0.3, 0.1 + 0.2)], False, True),
        ([(0.0, 1e-9)], False, True),
        ([(0.0, 1e-7)], True, False),
        ([(-1e12, -1e12 + 1)], False, True),
        ([(1e12, 1e12 + 1e5)], True, False),
        ([(0, 1), (0.1 + 0.2, 0.3)], False, True),
        ([(0, 1), (0.3, 0.1 + 0.2)], True, False),
        ([(0, 1), (-math.inf, -math.inf)], True, False),
        ([(-math.inf, 0)], True, False),
        ([(1, 1), (2, 2)], False, False),
    ],
)
def test_a_gain_must_be_clear_and_no_loss_is_forgiven(judge, prop, rows, refuted, close):
    judged = judge(prop, vote(*rows), chosen("w"))
    assert ["a would gain" in story for story in judged.stories] == [True] * refuted
    assert judged.partial == (TOO_CLOSE if close and prop is ORDINAL else "")


@pytest.mark.parametrize(
    ("waste", "refuted", "partial"), [(1e-5, True, ""), (1e-7, False, TOO_CLOSE), (0, False, "")]
)
def test_a_waste_too_rare_to_tell_from_the_solvers_error_is_left_open(
    judge, waste, refuted, partial
):
    draws = [(1 - waste, chosen("x")), (waste, chosen("w"))]
    judged = judge(ORDINAL, vote((0, 1, 1), (1, 1, 0)), draws)
    assert (bool(judged.found), judged.partial) == (refuted, partial)


@pytest.mark.parametrize(("mix", "partial"), [([0, 1], TOO_CLOSE), ([2, -1e-9], "")])
def test_the_solvers_lottery_is_checked_before_it_is_shown(judge, monkeypatch, mix, partial):
    import numpy as np
    from scipy import optimize

    answer = optimize.OptimizeResult(success=True, x=np.array(mix, dtype=float))
    monkeypatch.setattr(optimize, "linprog", lambda *_: answer)
    judged = judge(ORDINAL, vote((0, 1), (1, 0)), chosen("w"))
    assert (judged.found, judged.partial) == ([], partial)
    answer.success = False
    with pytest.raises(LimitError, match="no mix"):
        judge(ORDINAL, vote((0, 1), (1, 0)), chosen("w"))


@attrs.frozen
class Sharer(Voter):
    """Its yardsticks take fractions, as for a rule that returns a matrix of chances."""

    def yardsticks(self, market):
        return {"share": lambda outcome: self.valuation(outcome, market)}


def test_an_agents_own_yardsticks_are_averaged_as_they_are(judge):
    def judged(share):
        market = vote((1, 0, share), (0, 1, share), options="wx", voter=Sharer)
        return judge(ORDINAL, market, chosen("y")).found

    assert (len(judged(0.4)), judged(0.5)) == (1, [])
    with pytest.raises(LimitError, match="the lottery is no mix of possible_outcomes"):
        judged(0.6)


@BOTH
@pytest.mark.parametrize("row", [(math.nan, 1), (0, math.nan)])
def test_a_utility_of_nan_is_an_error(judge, prop, row):
    with pytest.raises(ArithmeticError, match="a score of a is NaN"):
        judge(prop, vote(row), chosen("w"))


@BOTH
def test_what_a_list_of_outcomes_cannot_judge_is_a_limit(judge, monkeypatch, prop):
    monkeypatch.setattr(pareto, "_MOST_OUTCOMES", 2)
    assert judge(prop, vote((0, 1)), Outcome({}, {"a": 0.0}, "w")).found
    with pytest.raises(LimitError, match="there are payments"):
        judge(prop, vote((0, 1), (0, 1)), Outcome({}, {"a": 0.0, "b": -1.0}, "w"))
    with pytest.raises(LimitError, match="over 2 possible outcomes"):
        judge(prop, vote((0, 1, 2)), chosen("w"))
    with pytest.raises(LimitError, match="gives none"):
        judge(prop, vote((0, 1), options=""), chosen("w"))


def test_ordinal_efficiency_needs_listed_outcomes_and_exact_chances(judge, luck):
    with pytest.raises(LimitError, match="a values the outcome unlike any"):
        judge(ORDINAL, vote((0, 1, 2), options="wx"), evenly("xy"))
    with pytest.raises(OutOfScope, match="too many branches"):
        judge(ORDINAL, vote((0, 1)), lambda _, chance: chosen("wx"[luck(chance) < 0.5]))


@pytest.mark.parametrize("claim", ["efficient", "ordinally_efficient"])
def test_a_domain_is_not_verified_on_its_markets_without_payments_alone(claim):
    class Poll(Vote):
        domain_defaults = "agents=1"

        @classmethod
        def domain(cls, ranges):
            grid = mechkit.Grid([[Voter("a", (1, 0)), Voter("a", (0, 1))]], lambda a: cls(a, "wx"))
            return mechkit.Domain(2, lambda: [grid], 1)

    rule = mechkit.mechanism(Poll)(lambda m: Outcome({}, {"a": m.agents[0].worth[1]}, "w"))
    result = mechkit.check(rule, claim, exhaustive=True)[claim]
    assert (result.verdict, "there are payments" in result.note) == ("inconclusive", True)


@pytest.mark.parametrize(
    ("told", "changes"),
    [([], []), ("", []), ("they swap", ["they swap"]), (["one", "two"], ["one", "two"])],
)
def test_a_kind_may_say_itself_what_is_better(judge, market_with, told, changes):
    def improvements(self, outcome):
        assert outcome == chosen("w")
        return told

    def ordinal_improvements(self, branches):
        assert branches == [(1, chosen("w"))]
        return told

    market = market_with(
        improvements=improvements,
        ordinal_improvements=ordinal_improvements,
        optimised_metrics=("welfare",),
    )
    stories = [f"The outcome: w.\nIt can be improved: {change}." for change in changes]
    assert judge(EFFICIENT, market, chosen("w")).stories == stories
    assert judge(ORDINAL, market, chosen("w")).stories == stories


@pytest.mark.parametrize(
    ("members", "efficient", "ordinal"),
    [
        ({}, False, False),
        ({"optimised_metrics": ("revenue",)}, False, False),
        ({"optimised_metrics": ("welfare",)}, True, False),
        ({"improvements": lambda self, outcome: ()}, True, False),
        ({"ordinal_improvements": lambda self, branches: ()}, False, True),
        ({"possible_outcomes": lambda self: ()}, True, True),
    ],
)
def test_each_applies_where_it_has_something_to_go_by(market_with, members, efficient, ordinal):
    kind = type(market_with(**members))
    assert (EFFICIENT.applies_to(kind), ORDINAL.applies_to(kind)) == (efficient, ordinal)


@pytest.fixture
def welfare(judge, market_with):
    def run(got, best):
        market = market_with(
            optimised_metrics=("welfare",),
            optimum=lambda self, metric: best,
            metrics=lambda self, outcome: {"welfare": got},
            possible_outcomes=lambda self: [],
        )
        return judge(EFFICIENT, market, chosen("w"))

    return run


def test_lost_welfare_is_told_with_the_optimum(welfare):
    judged = welfare(3, 5)
    assert judged.stories == ["The outcome: w.\nIts welfare is 3, and 5 is possible."]
    assert judged.gains == [2]


@pytest.mark.parametrize(("best", "rounding"), [(0, 1e-8), (1e12, 1e4), (-1e12, 1e4)])
def test_lost_welfare_must_exceed_the_rounding_of_the_market_and_the_optimum(
    welfare, best, rounding
):
    assert [len(welfare(best - share * rounding, best).found) for share in (0.5, 2)] == [0, 1]


@pytest.mark.parametrize(
    ("got", "best"), [*itertools.product([1], [math.nan, math.inf, -math.inf]), (math.nan, 1)]
)
def test_a_welfare_that_is_no_number_is_an_error(welfare, got, best):
    with pytest.raises(ArithmeticError, match=r"welfare is NaN|the optimum is"):
        welfare(got, best)
