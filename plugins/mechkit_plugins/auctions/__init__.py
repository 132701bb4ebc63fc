"""Auctions of a single item, and of a single contract."""

from mechkit_plugins.auctions.market import Bidder, SingleItem
from mechkit_plugins.auctions.myerson import Myerson
from mechkit_plugins.auctions.posted import PostedPrice
from mechkit_plugins.auctions.procurement import Procurement, Supplier
from mechkit_plugins.auctions.reverse import ReverseFirstPrice, ReverseSecondPrice
from mechkit_plugins.auctions.sealed_bid import AllPay, FirstPrice, SecondPrice

__all__ = [
    "AllPay",
    "Bidder",
    "FirstPrice",
    "Myerson",
    "PostedPrice",
    "Procurement",
    "ReverseFirstPrice",
    "ReverseSecondPrice",
    "SecondPrice",
    "SingleItem",
    "Supplier",
]
