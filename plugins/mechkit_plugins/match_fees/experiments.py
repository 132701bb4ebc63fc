"""The paper's formulas beside the general solver and a simulation. It prints no numbers itself."""

from __future__ import annotations

from statistics import NormalDist

from mechkit import Estimate, Figure, Mechanism, Plot, Reproduction
from mechkit_plugins._common.sampling import seeds
from mechkit_plugins.match_fees.baselines import FlatFee, PercentageCommission
from mechkit_plugins.match_fees.market import MatchFees
from mechkit_plugins.match_fees.optimal import OptimalFees
from mechkit_plugins.match_fees.published import PublishedFees
from mechkit_plugins.match_fees.simulation import simulate_fees

# A simulation gives 99.9% intervals, and an experiment 95% ones.
_NARROWING = NormalDist().inv_cdf(0.975) / NormalDist().inv_cdf(0.9995)
_BELOW = "Here the formula puts a fee below v − v₀, and so overstates the surplus."


def closed_forms(full: bool, seed: int) -> Reproduction:
    """Propositions 2, 3 and 5 beside the general solver, a simulation and two common fee rules."""
    matches, requests = (200, 2_000_000) if full else (10, 100_000)
    figures: list[Figure] = []
    for number, objective, sides in ((2, "surplus", 2), (3, "revenue", 2), (5, "revenue", 4)):
        label = f"Proposition {number}, {objective}"
        drawing, playing = seeds(seed, label, 2)
        market = MatchFees.sample(drawing, matches, sides)
        published = PublishedFees(objective)(market)
        formula = published.details.forecast[objective]
        is_below = published != PublishedFees(objective, floors="enforced")(market)
        searched = market.metrics(OptimalFees(objective, "general")(market))[objective]
        played = simulate_fees(market, OptimalFees(objective), requests, playing).estimates[
            objective
        ]
        half = _NARROWING * (played.high - played.low) / 2
        interval = played.mean - half, played.mean + half
        figures += [
            Figure(f"{label}: general solver", formula, searched, _BELOW * is_below),
            Estimate(f"{label}: simulation", formula, played.mean, interval=interval),
        ]
    notes = [
        "The paper has no tables or numerical figures. A printed value here is its formula,"
        f" evaluated on a synthetic market of {matches} match types.",
        f"Each simulation plays {requests:,} requests.",
    ]
    plot = _baselines(MatchFees.sample(seed, matches))
    return Reproduction("Izhutov and Mendelson, Propositions 2, 3 and 5", figures, [plot], notes)


def _baselines(market: MatchFees) -> Plot:
    """What each baseline earns as its level varies, charged to the less sensitive side."""
    payer = max(market.sides, key=lambda side: side.shock.scale).id
    levels, best = [step / 20 for step in range(1, 21)], market.optimum("revenue")
    rules: dict[str, list[Mechanism[MatchFees]]] = {
        "flat fee": [FlatFee(10 * level, payer) for level in levels],
        "commission": [PercentageCommission(level, payer) for level in levels],
    }
    lines = {}
    for name, family in rules.items():
        results = [market.metrics(rule(market)) for rule in family]
        fees = [each["revenue"] / each["match_probability"] for each in results]
        lines[name] = fees, [each["revenue"] / best for each in results]
    return Plot("Common fee rules", "mean fee of a match", "share of the most revenue", lines)
