"""Descending prices for crowdsourced tasks."""

from mechkit import Entry, Paper, hookimpl
from mechkit_plugins._common.citations import GONEN
from mechkit_plugins.catalogue._entries import entries


@hookimpl
def mechkit_markets() -> list[Entry]:
    return entries(
        "crowd", "", ("crowd", "Crowd", "Copies of tasks, and workers who come in turn.")
    )


@hookimpl
def mechkit_mechanisms() -> list[Entry]:
    return entries(
        "crowd",
        "crowd",
        ("descending_price", "DescendingPrice", "A task's price falls with each copy matched."),
        ("finishing_price", "FinishingPrice", "Descending prices that stop at a floor."),
        ("fixed_price", "FixedPrice", "One price for every copy, first come first served."),
        ("offline_optimum", "OfflineOptimum", "The cheapest match, with all costs known."),
        ("offline_vcg", "OfflineVCG", "The cheapest match, with VCG payments."),
    )


@hookimpl
def mechkit_papers() -> list[Paper]:
    return [Paper("crowd", GONEN, ["descending_price"])]


@hookimpl
def mechkit_experiments() -> list[Entry]:
    summary = "Descending prices against a fixed price and the optimum."
    return entries("crowd.experiments", "", ("gonen-4", "section_4", summary))
