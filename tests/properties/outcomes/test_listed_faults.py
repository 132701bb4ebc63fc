"""The properties that weigh what a kind lists: causes, blocking pairs, substitutes and moves."""

import math

import pytest

from mechkit import Outcome
from mechkit_properties import ArbitrageFree, Feasible, MarketEquilibrium, Stable

OUTCOME = Outcome(details="sold")


class Counted(Outcome):
    """Describing a large outcome is slow, so this one counts how often that is done."""

    def describe(self, agent=None):
        self.details.append(agent)
        return "counted"


@pytest.mark.parametrize(
    ("told", "causes"),
    [((), []), ("", []), ("x is sold", ["x is sold"]), (["one", "two"], ["one", "two"])],
)
def test_each_cause_of_infeasibility_is_a_violation(judge, market_with, told, causes):
    judged = judge(Feasible(), market_with(infeasibilities=lambda self, outcome: told), OUTCOME)
    assert judged.stories == [f"The outcome: sold.\nIt cannot be: {each}." for each in causes]


def test_each_blocking_pair_is_a_violation(judge, market_with):
    def blocking_pairs(self, outcome, tolerance):
        return [("b", "x", f"they gain over {tolerance:g}"), ("c", "y", "both are single")]

    judged = judge(Stable(), market_with(blocking_pairs=blocking_pairs), OUTCOME)
    assert judged.stories == [
        "The outcome: sold.\nb and x block it: they gain over 1e-08.",
        "The outcome: sold.\nc and y block it: both are single.",
    ]
    assert [(v.agent, v.details["pair"]) for v in judged.found] == [("b", [*"bx"]), ("c", [*"cy"])]


@pytest.mark.parametrize("prop", [Feasible(), Stable()])
@pytest.mark.parametrize("count", [0, 3])
def test_an_outcome_is_described_once_and_only_if_it_fails(market_with, prop, count):
    market = market_with(
        infeasibilities=lambda self, outcome: ["no"] * count,
        blocking_pairs=lambda self, outcome, tolerance: [("a", "b", "why")] * count,
    )
    outcome = Counted(details=[])
    assert len(list(prop.faults(market, outcome, 0.0))) == count
    assert len(outcome.details) == bool(count)


@pytest.fixture
def offered(judge, market_with):
    def run(price, other_price, share, **members):
        ways = [("gold", price, "ore", other_price, share)]
        market = market_with(substitutes=lambda self, outcome: ways, **members)
        return judge(ArbitrageFree(), market, OUTCOME)

    return run


def test_arbitrage_is_told_in_the_markets_unit(offered):
    assert offered(20, 3, 0.25, unit="ounce").stories == [
        "Buy ore at 3 instead of gold at 20.\nOn average, each ounce bought that way gives 0.25 of"
        " gold, so a wanted ounce costs 12.\nSaving: 8 per wanted ounce."
    ]


@pytest.mark.parametrize(
    ("price", "other_price", "share", "savings"),
    [
        (12, 3, 0.25, []),
        (12, 20, 2, [2]),
        (12, 3, 0, []),
        (12, 3, -1, []),
        (0, -1, 1, [1]),
        (1e-9, 0, 1, []),
        (1e-7, 0, 1, [1e-7]),
        (1e12, 1e12 - 1e3, 1, []),
        (-1e12, -1e12 - 1e3, 1, []),
        (1e12, 1e12 - 1e5, 1, [1e5]),
        (12, math.inf, 1, []),
        (math.inf, math.inf, 1, []),
        (12, 3, math.inf, [12]),
    ],
)
def test_a_saving_must_exceed_rounding(offered, price, other_price, share, savings):
    assert offered(price, other_price, share).gains == savings


@pytest.mark.parametrize("way", [(math.nan, 1, 1), (1, math.nan, 1), (1, 1, math.nan)])
def test_a_price_or_share_of_nan_is_an_error(offered, way):
    with pytest.raises(ArithmeticError, match="of gold or ore is NaN"):
        offered(*way)


@pytest.fixture
def moved(judge, market_with):
    def run(moves, prop=MarketEquilibrium()):  # noqa: B008
        def group_deviations(self, outcome, price_step, group_size):
            return [
                (who, [price_step, group_size], f"{who} earns {y}", x, y) for who, x, y in moves
            ]

        return judge(prop, market_with(group_deviations=group_deviations), OUTCOME)

    return run


def test_each_group_shows_its_best_move_and_the_largest_gain_comes_first(moved):
    moves = [("a", 10, 11), ("a", 10, 13), ("a", 10, 12), ("b", 1, 6), ("c", 4, 4), ("d", 4, 3)]
    judged = moved(moves)
    assert (judged.stories, judged.gains) == (["b earns 6", "a earns 13"], [5, 3])
    assert (judged.found[0].agent, judged.found[0].details) == ("b", {"earns": 1, "could_earn": 6})
    assert (judged.tried, judged.partial) == (6, "")


def test_a_group_gains_nothing_by_rounding_and_nan_is_an_error(moved):
    assert moved([("a", 1, 1 + 1e-9)]).found == []
    with pytest.raises(ArithmeticError, match="what a earns is NaN"):
        moved([("a", 1, math.nan)])


def test_the_grid_and_the_size_reach_the_kind_and_a_size_rules_out_verified(moved):
    judged = moved([("a", 0, 1)], MarketEquilibrium(0.5, 0.25))
    assert (judged.found[0].report, "only some" in judged.partial) == ([0.5, 0.25], True)
