"""Stable pricing in labour markets: Xia, Pricing Problems in Online Markets, chapter 4."""

from mechkit_plugins.labor.adjustment import AdjustedStable, resolve_blocking_pairs
from mechkit_plugins.labor.baselines import BestUniformStable, OptimalStable
from mechkit_plugins.labor.market import Labor
from mechkit_plugins.labor.people import Task, Worker
from mechkit_plugins.labor.smnp import SMNP, SerialSMNP, allocate_at_prices
from mechkit_plugins.labor.smup import OSMUP, SMUP
from mechkit_plugins.labor.terms import Terms

__all__ = [
    "OSMUP",
    "SMNP",
    "SMUP",
    "AdjustedStable",
    "BestUniformStable",
    "Labor",
    "OptimalStable",
    "SerialSMNP",
    "Task",
    "Terms",
    "Worker",
    "allocate_at_prices",
    "resolve_blocking_pairs",
]
