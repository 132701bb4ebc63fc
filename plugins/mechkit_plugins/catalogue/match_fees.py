"""Fees in a matching marketplace."""

from mechkit import Entry, Paper, hookimpl
from mechkit_plugins._common.citations import IZHUTOV
from mechkit_plugins.catalogue._entries import entries


@hookimpl
def mechkit_markets() -> list[Entry]:
    summary = "A request meets candidates until all sides accept their fees."
    return entries("match_fees", "", ("match_fees", "MatchFees", summary))


@hookimpl
def mechkit_mechanisms() -> list[Entry]:
    return entries(
        "match_fees",
        "match_fees",
        ("optimal_fees", "OptimalFees", "The matching fees of most revenue or surplus."),
        ("published_fees", "PublishedFees", "The closed forms for those fees, as printed."),
        ("percentage_commission", "PercentageCommission", "A share of each match's value."),
        ("flat_fee", "FlatFee", "The same fee for every match."),
    )


@hookimpl
def mechkit_properties() -> list[Entry]:
    return entries(
        "match_fees",
        "match_fees",
        ("no_better_fees", "NoBetterFees", "No change of matching fees raises the objective."),
        ("equal_total_fee", "EqualTotalFee", "Every match is charged the same total."),
        (
            "less_sensitive_side_pays",
            "LessSensitiveSidePays",
            "No other split loses fewer matches.",
        ),
        ("forecast_holds", "ForecastHolds", "Matching fees bring what their rule says they will."),
    )


@hookimpl
def mechkit_papers() -> list[Paper]:
    rules = ["optimal_fees", "published_fees"]
    rules += [f"{rule}:objective=surplus" for rule in rules]
    return [Paper("match_fees", IZHUTOV, [*rules, "published_fees:admit=net"])]


@hookimpl
def mechkit_experiments() -> list[Entry]:
    summary = "Closed forms for fees, beside a solver and a simulation."
    return entries("match_fees.experiments", "", ("izhutov-closed-forms", "closed_forms", summary))


@hookimpl
def mechkit_commands() -> list[Entry]:
    summary = "Simulate matching fees, beside the formulas."
    return entries("match_fees.simulation", "", ("simulate-fees", "simulate_fees_command", summary))
