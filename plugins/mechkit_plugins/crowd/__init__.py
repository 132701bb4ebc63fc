"""Descending prices: Gonen et al., Increased Efficiency through Pricing in Online Labor Markets."""

from mechkit_plugins.crowd.baselines import FixedPrice, OfflineOptimum, OfflineVCG
from mechkit_plugins.crowd.costs import AdditiveCosts, Bid, Costs, LearningCurve, XorBids
from mechkit_plugins.crowd.descending import DescendingPrice, FinishingPrice
from mechkit_plugins.crowd.market import Crowd
from mechkit_plugins.crowd.people import Worker
from mechkit_plugins.crowd.properties import NoGainFromDelay
from mechkit_plugins.crowd.session import ClosingPrices, Hire, Session
from mechkit_plugins.crowd.tasks import Task

__all__ = [
    "AdditiveCosts",
    "Bid",
    "ClosingPrices",
    "Costs",
    "Crowd",
    "DescendingPrice",
    "FinishingPrice",
    "FixedPrice",
    "Hire",
    "LearningCurve",
    "NoGainFromDelay",
    "OfflineOptimum",
    "OfflineVCG",
    "Session",
    "Task",
    "Worker",
    "XorBids",
]
