"""Contests with a split reward, and reputation systems (Xie, Lui and Towsley, 2016)."""

from mechkit_plugins.contests.design import Design, trade_off
from mechkit_plugins.contests.inference import Inference, infer_contest
from mechkit_plugins.contests.market import Contest
from mechkit_plugins.contests.reputation import Reputation
from mechkit_plugins.contests.split_reward import SplitReward
from mechkit_plugins.contests.standing import (
    ReputationLedger,
    ReputationSystem,
    Standing,
    simulate_reputation,
)
from mechkit_plugins.contests.terms import Skill, Terms
from mechkit_plugins.contests.thresholds import reward_bound, workers_needed

__all__ = [
    "Contest",
    "Design",
    "Inference",
    "Reputation",
    "ReputationLedger",
    "ReputationSystem",
    "Skill",
    "SplitReward",
    "Standing",
    "Terms",
    "infer_contest",
    "reward_bound",
    "simulate_reputation",
    "trade_off",
    "workers_needed",
]
