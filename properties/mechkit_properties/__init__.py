"""The built-in properties. Each recomputes from its definition."""

from mechkit_properties.feasibility import Feasible
from mechkit_properties.incentives import Truthful, UniversallyTruthful
from mechkit_properties.optimality import Approximation, Efficient
from mechkit_properties.payments import IndividuallyRational, NoDeficit
from mechkit_properties.stability import Stable

__all__ = [
    "Approximation",
    "Efficient",
    "Feasible",
    "IndividuallyRational",
    "NoDeficit",
    "Stable",
    "Truthful",
    "UniversallyTruthful",
]
