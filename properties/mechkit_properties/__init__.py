"""The built-in properties, and the games that the equilibrium properties judge."""

from mechkit_properties.arbitrage import ArbitrageFree
from mechkit_properties.bayesian import BayesianTruthful
from mechkit_properties.bimatrix import ReportGame, to_nashpy, verified_equilibria
from mechkit_properties.budgets import WithinBudget
from mechkit_properties.coalitions import FalseNameProof, GroupTruthful
from mechkit_properties.dominance import stray_equilibrium
from mechkit_properties.equilibrium import BayesNash, EveryEquilibrium, Nash
from mechkit_properties.fairness import Anonymous, EnvyFree
from mechkit_properties.feasibility import Feasible
from mechkit_properties.games import Game, Move, Player, describe_terms
from mechkit_properties.incentives import Truthful, UniversallyTruthful
from mechkit_properties.market_equilibrium import MarketEquilibrium
from mechkit_properties.monotonicity import Monotone
from mechkit_properties.optimality import Approximation, Efficient
from mechkit_properties.pareto import OrdinallyEfficient
from mechkit_properties.participation import Participation
from mechkit_properties.payments import BudgetBalanced, IndividuallyRational, NoDeficit
from mechkit_properties.repeated import RepeatedGame, Step, SubgamePerfect, one_shot_violations
from mechkit_properties.shills import ShillProof
from mechkit_properties.stability import Stable

__all__ = [
    "Anonymous",
    "Approximation",
    "ArbitrageFree",
    "BayesNash",
    "BayesianTruthful",
    "BudgetBalanced",
    "Efficient",
    "EnvyFree",
    "EveryEquilibrium",
    "FalseNameProof",
    "Feasible",
    "Game",
    "GroupTruthful",
    "IndividuallyRational",
    "MarketEquilibrium",
    "Monotone",
    "Move",
    "Nash",
    "NoDeficit",
    "OrdinallyEfficient",
    "Participation",
    "Player",
    "RepeatedGame",
    "ReportGame",
    "ShillProof",
    "Stable",
    "Step",
    "SubgamePerfect",
    "Truthful",
    "UniversallyTruthful",
    "WithinBudget",
    "describe_terms",
    "one_shot_violations",
    "stray_equilibrium",
    "to_nashpy",
    "verified_equilibria",
]
