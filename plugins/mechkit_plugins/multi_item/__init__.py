"""Auctions of several items: ranked slots, bundles of goods, and units that many sell."""

from mechkit_plugins.multi_item.bundles import Bid, BundleBidder
from mechkit_plugins.multi_item.call_market import CallMarket
from mechkit_plugins.multi_item.combinatorial import Combinatorial
from mechkit_plugins.multi_item.double import Buyer, DoubleAuction, Seller
from mechkit_plugins.multi_item.greedy import GreedySingleMinded
from mechkit_plugins.multi_item.mcafee import McAfee
from mechkit_plugins.multi_item.order_book import Order, OrderBook
from mechkit_plugins.multi_item.position_rules import GSP, VCGPositions
from mechkit_plugins.multi_item.positions import Advertiser, Positions
from mechkit_plugins.multi_item.vcg import VCG

__all__ = [
    "GSP",
    "VCG",
    "Advertiser",
    "Bid",
    "BundleBidder",
    "Buyer",
    "CallMarket",
    "Combinatorial",
    "DoubleAuction",
    "GreedySingleMinded",
    "McAfee",
    "Order",
    "OrderBook",
    "Positions",
    "Seller",
    "VCGPositions",
]
