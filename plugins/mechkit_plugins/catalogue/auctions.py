"""Auctions of one item or one contract."""

from mechkit import Entry, hookimpl
from mechkit_plugins.catalogue._entries import entries


@hookimpl
def mechkit_markets() -> list[Entry]:
    return entries(
        "auctions",
        "",
        ("single_item", "SingleItem", "One item and its bidders."),
        ("procurement", "Procurement", "One contract, and the suppliers who bid for it."),
    )


@hookimpl
def mechkit_mechanisms() -> list[Entry]:
    return entries(
        "auctions",
        "single_item",
        ("first_price", "FirstPrice", "The highest bidder wins and pays its bid."),
        ("second_price", "SecondPrice", "The highest bidder pays the next bid or the reserve."),
        ("posted_price", "PostedPrice", "The first bidder who accepts a fixed price buys."),
        ("all_pay", "AllPay", "The highest bidder wins, and everyone pays their bid."),
        ("myerson", "Myerson", "The most expected revenue for a known discrete prior."),
    ) + entries(
        "auctions",
        "procurement",
        ("reverse_first_price", "ReverseFirstPrice", "The lowest bid wins and is paid as bid."),
        (
            "reverse_second_price",
            "ReverseSecondPrice",
            "The lowest bidder is paid the next bid or the reserve.",
        ),
    )
