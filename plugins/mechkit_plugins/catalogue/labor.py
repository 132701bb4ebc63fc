"""Stable pricing in labour markets."""

from mechkit import Entry, Paper, hookimpl
from mechkit_plugins._common.citations import XIA
from mechkit_plugins.catalogue._entries import entries


@hookimpl
def mechkit_markets() -> list[Entry]:
    return entries("labor", "", ("labor", "Labor", "Skilled workers, and tasks that hire them."))


@hookimpl
def mechkit_mechanisms() -> list[Entry]:
    return entries(
        "labor",
        "labor",
        ("smup", "SMUP", "A random uniform price and a largest stable matching."),
        ("smnp", "SMNP", "A random price for each skill, and a stable matching."),
        ("osmup", "OSMUP", "A random uniform price; tasks are matched on arrival."),
        ("smnp_serial", "SerialSMNP", "A repair of smnp: tasks choose in order of price."),
        ("best_uniform_stable", "BestUniformStable", "The uniform price of most revenue."),
        ("optimal_stable", "OptimalStable", "The exact stable optimum of a small market."),
        ("adjusted_stable", "AdjustedStable", "The best matching at given prices, made stable."),
    )


@hookimpl
def mechkit_papers() -> list[Paper]:
    mechanisms = ["smup", "smup:ties=solver", "smnp", "osmup", "best_uniform_stable"]
    citation = f"{XIA}, chapter 4"
    return [Paper("labor", citation, [*mechanisms, "adjusted_stable"])]


@hookimpl
def mechkit_experiments() -> list[Entry]:
    summary = "Revenue of SMUP, SMNP and OSMUP on synthetic markets."
    return entries("labor.experiments", "", ("xia-4.4", "section_4_4", summary))
