"""Matching fees: Izhutov and Mendelson, Pricing a Matching Marketplace."""

from mechkit_plugins.match_fees.baselines import FlatFee, PercentageCommission
from mechkit_plugins.match_fees.market import MatchFees
from mechkit_plugins.match_fees.optimal import OptimalFees
from mechkit_plugins.match_fees.people import Match, Side
from mechkit_plugins.match_fees.properties import (
    EqualTotalFee,
    ForecastHolds,
    LessSensitiveSidePays,
    NoBetterFees,
)
from mechkit_plugins.match_fees.published import PublishedFees
from mechkit_plugins.match_fees.schedule import FeeSchedule
from mechkit_plugins.match_fees.shocks import Shock
from mechkit_plugins.match_fees.simulation import FeeSimulation, simulate_fees
from mechkit_plugins.match_fees.states import State, best_actions

__all__ = [
    "EqualTotalFee",
    "FeeSchedule",
    "FeeSimulation",
    "FlatFee",
    "ForecastHolds",
    "LessSensitiveSidePays",
    "Match",
    "MatchFees",
    "NoBetterFees",
    "OptimalFees",
    "PercentageCommission",
    "PublishedFees",
    "Shock",
    "Side",
    "State",
    "best_actions",
    "simulate_fees",
]
