"""Matching without money, on one side or two."""

from mechkit_plugins.matching.boston import Boston
from mechkit_plugins.matching.deferred import DeferredAcceptance
from mechkit_plugins.matching.dictatorship import RandomSerialDictatorship, SerialDictatorship
from mechkit_plugins.matching.eating import ProbabilisticSerial
from mechkit_plugins.matching.market import Matching
from mechkit_plugins.matching.people import Applicant, Place
from mechkit_plugins.matching.quotas import Quota
from mechkit_plugins.matching.trading import TopTradingCycles

__all__ = [
    "Applicant",
    "Boston",
    "DeferredAcceptance",
    "Matching",
    "Place",
    "ProbabilisticSerial",
    "Quota",
    "RandomSerialDictatorship",
    "SerialDictatorship",
    "TopTradingCycles",
]
