"""Spending an advertising budget on segments of users."""

from mechkit import Entry, Paper, hookimpl
from mechkit_plugins._common.citations import XIA
from mechkit_plugins.catalogue._entries import entries


@hookimpl
def mechkit_markets() -> list[Entry]:
    summary = "An advertiser with a budget, and priced segments of users."
    return entries("targeting", "", ("targeting", "Targeting", summary))


@hookimpl
def mechkit_mechanisms() -> list[Entry]:
    return entries(
        "targeting",
        "targeting",
        ("platform_targeting", "PlatformTargeting", "Greedy, within 1 − 1/e, knowing the users."),
        ("subset_targeting", "SubsetTargeting", "Cheap parts of the target, from sizes alone."),
        ("direct_targeting", "DirectTargeting", "Buy the target itself."),
        ("optimal_targeting", "OptimalTargeting", "The exact optimum, by linear programming."),
    )


@hookimpl
def mechkit_papers() -> list[Paper]:
    greedy = ["platform_targeting", "subset_targeting"]
    printed = [f"{name}:as_printed=true" for name in greedy]
    citation = f"{XIA}, chapter 2"
    return [Paper("targeting", citation, [*greedy, *printed, "direct_targeting"])]


@hookimpl
def mechkit_commands() -> list[Entry]:
    plan = "Split a budget among cheap parts of a target."
    check = "Count the segments that are a cheap way to another."
    return [
        *entries("targeting.planning", "", ("plan-subsets", "plan_subsets_command", plan)),
        *entries(
            "targeting.hypotheses", "", ("check-hypotheses", "check_hypotheses_command", check)
        ),
    ]


@hookimpl
def mechkit_experiments() -> list[Entry]:
    summary = "What subset targeting gains, on synthetic price tables."
    return entries("targeting.experiments", "", ("xia-2.6", "section_2_6", summary))
