"""Arbitrage-free pricing of users in advertising markets."""

from mechkit import Entry, Paper, hookimpl
from mechkit_plugins._common.citations import XIA
from mechkit_plugins.catalogue._entries import entries


@hookimpl
def mechkit_markets() -> list[Entry]:
    summary = "Users who satisfy queries, and advertisers who buy them."
    return entries("audience", "", ("audience", "Audience", summary))


@hookimpl
def mechkit_mechanisms() -> list[Entry]:
    return entries(
        "audience",
        "audience",
        ("uniform_pricing", "UniformPricing", "The best single price for all queries."),
        ("nonuniform_pricing", "NonuniformPricing", "Arbitrage-free prices by local search."),
        ("fast_nonuniform_pricing", "FastNonuniformPricing", "That search, allocating greedily."),
        ("min_demand_pricing", "MinDemandPricing", "A single price, with minimum demands."),
        ("optimal_pricing", "OptimalPricing", "The exact arbitrage-free optimum, by MILP."),
        ("per_query_pricing", "PerQueryPricing", "Each query priced alone, with arbitrage."),
        ("exact_allocation", "ExactAllocation", "The best allocation at given prices."),
        ("greedy_allocation", "GreedyAllocation", "A 2-approximate allocation at given prices."),
        ("min_demand_allocation", "MinDemandAllocation", "Minimums first, at given prices."),
    )


@hookimpl
def mechkit_papers() -> list[Paper]:
    pricing = ["uniform_pricing", "nonuniform_pricing", "fast_nonuniform_pricing"]
    pricing += ["fast_nonuniform_pricing:accept=exact"]
    allocation = ["greedy_allocation", "min_demand_allocation"]
    citation = f"{XIA}, chapter 3"
    return [Paper("audience", citation, [*pricing, "min_demand_pricing", *allocation])]


@hookimpl
def mechkit_commands() -> list[Entry]:
    summary = "Find the arbitrage in a price list, and mend it."
    return entries("audience.price_check", "", ("check-prices", "check_prices_command", summary))


@hookimpl
def mechkit_experiments() -> list[Entry]:
    return entries(
        "audience.experiments",
        "",
        ("xia-3.4", "section_3_4", "Uniform and non-uniform prices, up to medium markets."),
        ("xia-3.4-large", "section_3_4_large", "The fast search on large markets; hours in full."),
    )
