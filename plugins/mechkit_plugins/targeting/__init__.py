"""Spending a budget on segments of users: Xia, Pricing Problems in Online Markets, chapter 2."""

from mechkit_plugins.targeting.baselines import DirectTargeting, OptimalTargeting
from mechkit_plugins.targeting.greedy import PlatformTargeting
from mechkit_plugins.targeting.hypotheses import Hypotheses, check_hypotheses
from mechkit_plugins.targeting.market import Rounds, Targeting
from mechkit_plugins.targeting.people import Advertiser
from mechkit_plugins.targeting.planning import SubsetPlan, plan_subsets
from mechkit_plugins.targeting.segments import Segment
from mechkit_plugins.targeting.subsets import SubsetTargeting
from mechkit_plugins.targeting.users import User

__all__ = [
    "Advertiser",
    "DirectTargeting",
    "Hypotheses",
    "OptimalTargeting",
    "PlatformTargeting",
    "Rounds",
    "Segment",
    "SubsetPlan",
    "SubsetTargeting",
    "Targeting",
    "User",
    "check_hypotheses",
    "plan_subsets",
]
