"""Auctions of a single item."""

from mechkit_plugins.auctions.market import Bidder, SingleItem
from mechkit_plugins.auctions.myerson import Myerson
from mechkit_plugins.auctions.posted import PostedPrice
from mechkit_plugins.auctions.sealed_bid import AllPay, FirstPrice, SecondPrice

__all__ = ["AllPay", "Bidder", "FirstPrice", "Myerson", "PostedPrice", "SecondPrice", "SingleItem"]
