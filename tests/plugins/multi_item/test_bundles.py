"""The short cuts by which a search alters a combinatorial market keep every check."""

import pytest

import mechkit
from mechkit_plugins.multi_item import Bid, BundleBidder, Combinatorial

MARKET = Combinatorial.example()


def test_an_altered_market_is_the_one_that_its_fields_make():
    lie, newcomer = (BundleBidder(name, [Bid(("west", "east"), 3.0)]) for name in "bd")
    assert MARKET.replace(lie) == mechkit.Market.replace(MARKET, lie) != MARKET
    assert MARKET.joined(newcomer) == Combinatorial([*MARKET.agents, newcomer])


@pytest.mark.parametrize(
    ("bids", "cause"),
    [
        ([Bid(["north"], 1.0)], "unknown good 'north'"),
        ([Bid(["east"], 1e308)], "too large"),
    ],
)
def test_a_report_that_spoils_the_market_is_refused(bids, cause):
    with pytest.raises(mechkit.InputError, match=cause):
        MARKET.replace(BundleBidder("a", bids))
    with pytest.raises(mechkit.InputError, match=cause):
        MARKET.joined(BundleBidder("d", bids))


def test_a_newcomer_needs_an_id_of_its_own():
    with pytest.raises(mechkit.InputError, match="duplicate id 'a'"):
        MARKET.joined(MARKET.agents[0])


def test_goods_that_cannot_be_hashed_are_named():
    with pytest.raises(mechkit.InputError, match="must be non-empty text"):
        Bid((["east"],), 1.0)
