"""Position, combinatorial and double auctions."""

from mechkit import Entry, hookimpl
from mechkit_plugins.catalogue._entries import entries


@hookimpl
def mechkit_markets() -> list[Entry]:
    return entries(
        "multi_item",
        "",
        ("positions", "Positions", "Advertisers, and slots ranked by their clicks."),
        ("combinatorial", "Combinatorial", "Several goods, and bids on bundles."),
        ("double_auction", "DoubleAuction", "Buyers and sellers of identical units."),
        ("order_book", "OrderBook", "Orders to buy and to sell any quantity."),
    )


@hookimpl
def mechkit_mechanisms() -> list[Entry]:
    return [
        *entries(
            "multi_item",
            "positions",
            ("gsp", "GSP", "Slots go by bid, and a click costs the next bid down."),
            ("vcg_positions", "VCGPositions", "Slots go by bid, at the harm done to those below."),
        ),
        *entries(
            "multi_item",
            "combinatorial",
            ("vcg", "VCG", "The best packing of bids, at the harm to the others."),
            ("greedy_single_minded", "GreedySingleMinded", "Greedy packing at critical values."),
        ),
        *entries(
            "multi_item",
            "double_auction",
            ("mcafee", "McAfee", "A truthful double auction that loses at most one trade."),
        ),
        *entries(
            "multi_item",
            "order_book",
            ("call_market", "CallMarket", "Crossing orders trade at one clearing price."),
        ),
    ]
