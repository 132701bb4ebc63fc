"""The market and the four simple auctions."""

import math

import pytest

import mechkit
from mechkit import InputError, Outcome
from mechkit_plugins.auctions import Bidder, SingleItem


def bids(*values):
    return SingleItem(map(Bidder, "abcd", values))


@pytest.mark.parametrize(
    ("spec", "values", "winner", "payments"),
    [
        ("first_price", (3, 7, 7), "b", {"b": 7}),
        ("second_price", (3, 7, 5), "b", {"b": 5}),
        ("second_price", (7, 7), "a", {"a": 7}),
        ("second_price", (7,), "a", {"a": 0}),
        ("second_price:reserve=7", (3, 7), "b", {"b": 7}),
        ("second_price:reserve=4", (5, 7), "b", {"b": 5}),
        ("second_price:reserve=8", (3, 7), None, {}),
        ("posted_price:price=5", (3, 5, 9), "b", {"b": 5}),
        ("posted_price:price=5", (3, 4), None, {}),
        ("all_pay", (3, 7, 7), "b", {"a": 3, "b": 7, "c": 7}),
    ],
)
def test_who_wins_and_who_pays(spec, values, winner, payments):
    done = mechkit.run(spec, bids(*values))
    assert (done.allocation, done.payments) == ({winner: "item"} if winner else {}, payments)


@pytest.mark.parametrize(
    ("spec", "revenue"),
    [
        ("first_price", 78_342.67),
        ("second_price", 72_261.23),
        ("second_price:reserve=175", 76_121.23),
    ],
)
def test_revenue_on_the_ebay_bids(shared, spec, revenue):
    done = mechkit.run(spec, shared / "data" / "ebay_palm_pilot.csv", group_by="auction")
    assert len(done.groups) == 343
    assert done.metrics["revenue"] == pytest.approx(revenue, abs=1e-6)


@pytest.mark.parametrize("spec", ["second_price:reserve=2", "posted_price:price=2", "all_pay"])
def test_the_default_domain_settles_each_declaration(spec):
    for result in mechkit.check(spec, exhaustive=True).results:
        assert result.verdict == ("refuted" if result.declared == "fails" else "verified")


@pytest.mark.parametrize("allocation", [{"a": "item", "b": "item"}, {"a": 1}])
def test_impossible_outcomes_are_named(allocation):
    assert len(list(bids(1, 2).infeasibilities(Outcome(allocation)))) == 1


@pytest.mark.parametrize("values", [(), (-1,), (math.nan,), (math.inf,), ("7",)])
def test_bad_bids_are_refused(values):
    with pytest.raises(InputError):
        bids(*values)
