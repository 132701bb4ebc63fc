"""Individual rationality, deficits and budgets."""

import math

import attrs
import pytest
from scripted import NOTHING, Player, Stall, judged, paying, stall

import mechkit
from mechkit import Outcome, OutOfScope
from mechkit_properties import BudgetBalanced, IndividuallyRational, NoDeficit, WithinBudget

RATIONAL = IndividuallyRational()


@attrs.frozen
class Employed(Player):
    wage: float = 0

    def outside_utility(self, market):
        return self.wage


@attrs.frozen
class Muddled(Player):
    outside_utility: object = 0


@attrs.frozen
class Shopper(Player):
    budget: float | None = None


@attrs.frozen
class Fund(Stall):
    budget: float | None = None

    def metrics(self, outcome):
        return {"cost": outcome.details}

    def amounts(self):
        return [1.0]


def faults(claim, market, outcome, tolerance=1e-8):
    return list(claim.faults(market, outcome, tolerance))


def sizes(*arguments):
    return [(fault.agent, fault.gain) for fault in faults(*arguments)]


@pytest.mark.parametrize(
    ("value", "payment", "wage", "loss"),
    [
        (3, 2, 0, None),
        (3, 3, 0, None),
        (3, 5, 0, 2),
        (3, 1, 7, 5),
        (3, 5, -2, None),
        (3, 5, -1, 1),
        (0, 5e-9, 0, None),
        (0, 5e-8, 0, 5e-8),
        (1e12 - 1, 0, 1e12, None),
        (-1e12 - 1, 0, -1e12, None),
        (1e12 - 1e5, 0, 1e12, 1e5),
        (2**50, 2**50 + 1, 0, None),
        (-(2**50) - 1, -(2**50), 0, None),
        (2**50, 2**50 + 64, 0, 64),
        (0, 0, math.inf, math.inf),
        (-math.inf, 0, 0, math.inf),
    ],
)
def test_a_loss_is_counted_from_the_outside_option_and_beyond_rounding(value, payment, wage, loss):
    market = Stall((Player("a"), Employed("b", value, wage)))
    found = sizes(RATIONAL, market, Outcome({"b": 1}, {"b": payment}))
    assert found == ([("b", loss)] if loss else [])


@pytest.mark.parametrize(
    ("outcome", "story"),
    [
        (Outcome({"a": 1}, {"a": 5}), "a gets 1 and pays 5: utility -2.\nStaying out gives 1."),
        (
            Outcome(details="x"),
            "For a, the outcome is x: utility 0.\n"
            "Staying out gives 1, as Employed.outside_utility says.",
        ),
    ],
)
def test_a_loss_is_told_beside_the_outside_option(outcome, story):
    assert faults(RATIONAL, Stall((Employed("a", 3, 1),)), outcome)[0].story == story


@pytest.mark.parametrize("agent", [Employed("a", math.nan), Employed("a", 0, math.nan)])
def test_a_utility_of_nan_on_either_side_is_an_error(agent):
    with pytest.raises(ArithmeticError, match="utility of a is NaN"):
        faults(RATIONAL, Stall((agent,)), NOTHING)


@pytest.mark.parametrize(
    ("outside", "payment", "found"), [(2, -3, []), (2, -2, []), (2, 1, [("a", 1)]), ("x", 0, [])]
)
@pytest.mark.filterwarnings("error")
def test_a_field_called_outside_utility_is_left_alone_where_it_decides_nothing(
    outside, payment, found
):
    assert sizes(RATIONAL, Stall((Muddled("a", 0, outside),)), paying(a=payment)) == found


@pytest.mark.parametrize(("outside", "payment"), [(2, -1), (2, 0), (-2, 1)])
def test_a_field_called_outside_utility_is_warned_of_where_it_would_decide(outside, payment):
    with pytest.warns(UserWarning, match=r"Muddled.outside_utility is a number"):
        found = sizes(RATIONAL, Stall((Muddled("a", 0, outside),)), paying(a=payment))
    assert found == [("a", payment)] * (payment > 0)


@pytest.mark.parametrize(
    ("outcome", "deficit", "imbalance"),
    [
        (NOTHING, [], []),
        (paying(a=3, b=-3), [], []),
        (paying(a=3, b=-1), [], [2]),
        (paying(a=1, b=-3), [2], [2]),
        (paying(a=-5e-9), [], []),
        (paying(a=5e-9), [], []),
        (paying(a=-5e-8), [5e-8], [5e-8]),
        (paying(a=1e12, b=-1e12 - 1, c=0), [], []),
        (paying(a=1e12 + 1, b=-1e12, c=0), [], []),
        (paying(a=1e12, b=-1e12 - 1e5), [1e5], [1e5]),
    ],
)
def test_a_sum_of_payments_is_judged_beyond_its_rounding(outcome, deficit, imbalance):
    for claim, gaps in ((NoDeficit(), deficit), (BudgetBalanced(), imbalance)):
        assert [fault.gain for fault in faults(claim, stall(0, 0, 0), outcome)] == gaps


@pytest.mark.parametrize(
    ("claim", "payment", "story"),
    [
        (NoDeficit(), -2, "The outcome: x, a is paid 2.\nThe mechanism loses 2."),
        (BudgetBalanced(), -2, "The outcome: x, a is paid 2.\nThe mechanism loses 2."),
        (BudgetBalanced(), 2, "The outcome: x, a pays 2.\nThe mechanism keeps 2."),
    ],
)
def test_an_imbalance_is_told_with_its_direction(claim, payment, story):
    assert faults(claim, stall(0), Outcome({}, {"a": payment}, "x"))[0].story == story


@pytest.mark.parametrize(
    ("own", "shared", "outcome", "found"),
    [
        (None, None, paying(a=-9, b=5), []),
        (3, None, paying(a=9, b=3), []),
        (3, None, paying(b=5), [("b", 2)]),
        (3, None, paying(b=3 + 2e-8), []),
        (0, None, paying(b=5e-9), []),
        (0, None, paying(b=1), [("b", 1)]),
        (-1, None, NOTHING, [("b", 1)]),
        (1e12, None, paying(b=1e12 + 1), []),
        (1e12, None, paying(b=1e12 + 1e5), [("b", 1e5)]),
        (None, 4, paying(a=-9, b=5), []),
        (None, 3, paying(a=-9, b=4), [(None, 2)]),
        (None, 0, paying(a=-1), [(None, 1)]),
        (None, math.inf, paying(a=-9), []),
        (3, 3, paying(a=-9, b=4), [("b", 1), (None, 2)]),
    ],
)
def test_each_budget_limits_its_own_account(own, shared, outcome, found):
    assert (
        sizes(WithinBudget(), Fund((Player("a"), Shopper("b", 0, own)), shared), outcome) == found
    )


def test_an_excess_is_told_with_the_account_and_its_limit():
    market, outcome = Fund((Player("a"), Shopper("b", 0, 3)), 1), Outcome({}, {"a": -9, "b": 5}, 8)
    claims = (WithinBudget(), WithinBudget(metric="cost"))
    stories = [[fault.story for fault in faults(claim, market, outcome)] for claim in claims]
    start = "The outcome: 8, a is paid 9, b pays 5.\n"
    own = f"{start}b pays 5, which is 2 over the budget of 3."
    assert stories == [
        [own, f"{start}It pays out 4, which is 3 over the budget of 1."],
        [own, f"{start}Its cost is 8, which is 7 over the budget of 1."],
    ]


@pytest.mark.parametrize(
    ("market", "cost", "message"),
    [
        (Fund((), 1), math.nan, "cost.* NaN"),
        (Fund((), math.nan), 1, "the budget of the market is NaN"),
        (Fund((Shopper("a", 0, math.nan),)), 1, "the budget of a is NaN"),
    ],
)
def test_a_budget_or_a_sum_of_nan_is_an_error(market, cost, message):
    with pytest.raises(ArithmeticError, match=message):
        faults(WithinBudget(metric="cost"), market, Outcome(details=cost))


@pytest.mark.parametrize(
    ("metric", "other", "draws", "gains"),
    [
        ("cost", Player("b"), Outcome(details=5), [4]),
        ("", Shopper("b", 0, 1), paying(b=3), [2]),
        ("", Player("b"), [NOTHING, paying(a=1, b=-4)], [2]),
    ],
)
def test_a_budget_is_examined_if_anything_is_spent_from_it(metric, other, draws, gains):
    market = Fund((Player("a"), other), 1)
    assert judged(WithinBudget(metric=metric), {(0, 0): draws}, market).gains == gains


def test_a_budget_that_pays_nobody_is_out_of_scope():
    with pytest.raises(OutOfScope, match="add metric=NAME"):
        judged(WithinBudget(), {(0, 0): paying(a=0, b=2)}, stall(0, 0, kind=Fund))


def test_a_budget_may_be_any_member_of_the_market_or_of_one_class_of_agent():
    @attrs.frozen
    class Mixed(mechkit.Market):
        agents: tuple[Player | Shopper, ...]

    @attrs.frozen(slots=False)
    class Unslotted(Stall):
        budget: float

    class Computed(Stall):
        budget = property(len)

    assert all(WithinBudget().applies_to(kind) for kind in (Fund, Mixed, Unslotted, Computed))
    assert not WithinBudget().applies_to(Stall)
    assert not WithinBudget("purse").applies_to(Fund)
