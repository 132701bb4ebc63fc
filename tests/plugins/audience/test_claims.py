"""Each of the family's properties catches a broken mechanism and passes the sound one."""

import pytest

import mechkit
from mechkit_plugins.audience import Audience, allocate_exactly
from mechkit_plugins.audience.claims import log_bound
from mechkit_plugins.audience.properties import (
    ArbitrageFreeThroughout,
    BestAllocation,
    EarnsThroughout,
    LeavesUniform,
    LocallyOptimal,
)
from mechkit_properties import Truthful

MARKET = Audience.example()
GOOD = mechkit.get_mechanism("nonuniform_pricing")(MARKET).details.prices


def flat(price):
    return dict.fromkeys(GOOD, price)


@pytest.mark.parametrize(
    ("claim", "history", "sells"),
    [
        (ArbitrageFreeThroughout(), [MARKET.prices, GOOD, GOOD], True),
        (EarnsThroughout(log_bound), [flat(1), GOOD, GOOD], True),
        (EarnsThroughout(uniform=True), [flat(3), GOOD, GOOD], True),
        (LeavesUniform(), [flat(4), GOOD, GOOD], True),
        (LocallyOptimal(), [flat(4)], True),
        (BestAllocation(2), [GOOD], False),
    ],
    ids=lambda value: getattr(value, "name", ""),
)
def test_a_property_tells_broken_from_sound(claim, history, sells):
    @mechkit.mechanism(Audience)
    def broken(market):
        sold = allocate_exactly(market, history[-1]).allocation if sells else {}
        return market.outcome(sold, history[-1], history)

    assert mechkit.check(broken, claim, market=MARKET)[claim.name].verdict == "refuted"
    sound = mechkit.check("nonuniform_pricing", claim, market=MARKET)[claim.name]
    assert sound.verdict in ("unrefuted", "verified")


def test_a_buyer_values_only_the_users_of_its_true_query(build):
    market = build(["ab", "b", "ab", "ab"], [("a", 2, 5, 2)])
    (buyer,) = market.buyers
    bundles = (["u1", "u2"], ["u1", "u2", "u3"], ["u1", "u3", "u4"])
    values = [buyer.valuation(mechkit.Outcome({"b1": own}), market) for own in bundles]
    assert values == [0, 10, 10]


@pytest.mark.parametrize(
    ("public", "users", "buyers"),
    [
        (("query", "demand"), ["a"], [("a", 1, 2)]),
        (("query", "max_price"), ["a"] * 3, [("a", 2, 5), ("a", 2, 3)]),
        (("demand", "max_price"), ["ab", "bc", "ac"], [("a", 1, 3), ("b", 1, 2)]),
    ],
    ids=["price", "demand", "query"],
)
def test_each_part_of_a_report_can_be_abused(public, users, buyers, build):
    claim = Truthful((*public, "min_demand"))
    result = mechkit.check("nonuniform_pricing", claim, market=build(users, buyers))["truthful"]
    assert result.verdict == "refuted"
