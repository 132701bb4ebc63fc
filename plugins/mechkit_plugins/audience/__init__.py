"""Arbitrage-free pricing of users: Xia, Pricing Problems in Online Markets, chapter 3."""

from mechkit_plugins.audience.allocation import (
    allocate_exactly,
    allocate_greedily,
    allocate_with_minimums,
)
from mechkit_plugins.audience.baselines import OptimalPricing, PerQueryPricing
from mechkit_plugins.audience.market import Audience
from mechkit_plugins.audience.nonuniform import FastNonuniformPricing, NonuniformPricing
from mechkit_plugins.audience.people import Buyer, User
from mechkit_plugins.audience.posted import ExactAllocation, GreedyAllocation, MinDemandAllocation
from mechkit_plugins.audience.price_check import PriceCheck, check_prices
from mechkit_plugins.audience.prices import Pricing
from mechkit_plugins.audience.uniform import MinDemandPricing, UniformPricing

__all__ = [
    "Audience",
    "Buyer",
    "ExactAllocation",
    "FastNonuniformPricing",
    "GreedyAllocation",
    "MinDemandAllocation",
    "MinDemandPricing",
    "NonuniformPricing",
    "OptimalPricing",
    "PerQueryPricing",
    "PriceCheck",
    "Pricing",
    "UniformPricing",
    "User",
    "allocate_exactly",
    "allocate_greedily",
    "allocate_with_minimums",
    "check_prices",
]
