"""Matching without money."""

from mechkit import Entry, hookimpl
from mechkit_plugins.catalogue._entries import entries


@hookimpl
def mechkit_markets() -> list[Entry]:
    return entries("matching", "", ("matching", "Matching", "Applicants who rank places."))


@hookimpl
def mechkit_mechanisms() -> list[Entry]:
    return entries(
        "matching",
        "matching",
        ("deferred_acceptance", "DeferredAcceptance", "One side proposes; the result is stable."),
        ("boston", "Boston", "Places accept at once, first choices first."),
        ("top_trading_cycles", "TopTradingCycles", "Applicants trade priorities in cycles."),
        ("serial_dictatorship", "SerialDictatorship", "Applicants choose in the order listed."),
        (
            "random_serial_dictatorship",
            "RandomSerialDictatorship",
            "Applicants choose in a random order.",
        ),
        (
            "probabilistic_serial",
            "ProbabilisticSerial",
            "Applicants eat probabilities of their best places.",
        ),
    )
