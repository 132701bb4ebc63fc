"""Skill tests in a service marketplace: Allon, Bassamboo and Çil."""

from mechkit_plugins.screening.fitting import SkillFit, fit_skills
from mechkit_plugins.screening.fluid import Offer, customer_equilibrium
from mechkit_plugins.screening.market import CustomerClass, Screening
from mechkit_plugins.screening.measured import Density, Scores
from mechkit_plugins.screening.mechanisms import ScreeningHeuristic, SkillScreening
from mechkit_plugins.screening.mix import SkillMix
from mechkit_plugins.screening.simulation import QueueSimulation, simulate_queue
from mechkit_plugins.screening.skills import (
    Identical,
    Independent,
    Mirrored,
    PowerBand,
    Skills,
    skills_with_correlation,
)

__all__ = [
    "CustomerClass",
    "Density",
    "Identical",
    "Independent",
    "Mirrored",
    "Offer",
    "PowerBand",
    "QueueSimulation",
    "Scores",
    "Screening",
    "ScreeningHeuristic",
    "SkillFit",
    "SkillMix",
    "SkillScreening",
    "Skills",
    "customer_equilibrium",
    "fit_skills",
    "simulate_queue",
    "skills_with_correlation",
]
