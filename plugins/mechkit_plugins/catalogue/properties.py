"""The properties that are not of one family."""

from mechkit import Entry, hookimpl
from mechkit_plugins.catalogue._entries import REPLACEABLE

_ROWS = (
    ("feasible", "Every outcome can happen. Always checked."),
    ("truthful", "No lie pays in expectation (strategy-proof, DSIC)."),
    ("universally_truthful", "No agent gains by a false report in any draw."),
    ("bayesian_truthful", "No type gains by lying, on average over rivals (BIC)."),
    ("group_truthful", "No group gains by lying (group strategy-proof)."),
    ("false_name_proof", "No agent gains by several names (Sybil-proof)."),
    ("shill_proof", "The seller gains nothing by adding fake bids."),
    ("monotone", "Wanting something more never brings less of it."),
    ("participation", "No agent gains by staying away."),
    ("individually_rational", "No truthful agent does worse than by staying out (IR)."),
    ("budget_balanced", "Payments sum to zero."),
    ("no_deficit", "The mechanism never pays out more than it takes in."),
    ("within_budget", "Payments stay within the market's and the agents' budgets."),
    ("ordinally_efficient", "No lottery stochastically dominates the mechanism's."),
    ("efficient", "Outcomes have most welfare, or are Pareto efficient."),
    ("envy_free", "No agent prefers a peer's share and payment."),
    ("anonymous", "Names and order do not matter."),
    ("stable", "No outcome has a blocking pair."),
    ("arbitrage_free", "No offer is a cheaper way to the goods of another."),
    ("nash", "No player gains by deviating, knowing all types."),
    ("bayes_nash", "No type gains by deviating, on average over rivals."),
    ("subgame_perfect", "No player gains by one deviation in any state."),
    ("every_equilibrium", "Every equilibrium keeps to the prescribed actions."),
    ("market_equilibrium", "No small group gains by another price or class."),
    ("approximation", "A metric is within a factor of the exact optimum."),
)


@hookimpl
def mechkit_properties() -> list[Entry]:
    return [
        Entry(
            name,
            f"mechkit_properties:{name.title().replace('_', '')}",
            summary,
            replaceable=name in REPLACEABLE,
        )
        for name, summary in _ROWS
    ]
