"""The error and the time of `mechkit.equilibrium` for every known value.

Usage: python benchmarks/equilibrium.py. It exits with 1 if a target is missed.
"""

import math
import sys
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from _measuring import best_seconds, print_rows

import mechkit
from mechkit import Outcome
from mechkit_plugins.auctions import SingleItem

UNIFORM, WIDE = "uniform(0,1)", "uniform(0,2)"
MOST_ERROR, MOST_MEAN_REGRET = 0.005, 0.001


def sale(name: str, price: Callable[[list[float]], float], reserve: float = 0.0) -> Any:
    """The highest bidder wins, and pays a function of the bids from the highest down."""

    def rule(market: SingleItem) -> Outcome:
        ranked = sorted(market.agents, key=lambda bidder: -bidder.value)
        if ranked[0].value < reserve:
            return Outcome()
        return Outcome({ranked[0].id: "item"}, {ranked[0].id: price([b.value for b in ranked])})

    return mechkit.mechanism(SingleItem, name=name)(rule)


class Known(NamedTuple):
    rule: Any
    priors: list[str]
    revenue: float
    bid: Callable[[Any], Any] | None = None


def known_values() -> list[Known]:
    known = []
    for n in (2, 3, 5, 9):
        priors, revenue = [UNIFORM] * n, (n - 1) / (n + 1)
        known += [
            Known("first_price", priors, revenue, lambda v, n=n: (n - 1) * v / n),
            Known("second_price", priors, revenue, lambda v: v),
            Known("all_pay", priors, revenue, lambda v, n=n: (n - 1) * v**n / n),
        ]
    average = sale("average_price", lambda bids: (bids[0] + bids[1]) / 2)
    war = mechkit.mechanism(SingleItem)(war_of_attrition)
    return [
        *known,
        Known(average, [UNIFORM] * 2, 1 / 3, lambda v: 2 * v / 3),
        Known(sale("third_price", lambda bids: bids[2]), [UNIFORM] * 3, 1 / 2, lambda v: 2 * v),
        Known(sale("first_price_from_0.5", max, 0.5), [UNIFORM] * 2, 5 / 12),
        Known("first_price", [UNIFORM, WIDE], 0.459005),
        Known("second_price", [UNIFORM, WIDE], 5 / 12, lambda v: v),
        Known("first_price", ["lognorm(0.5,0,100)"] * 9, 164.020),
        # By revenue equivalence, these earn the mean second-highest value, or what VCG does.
        Known(war, [UNIFORM] * 2, 1 / 3, lambda v: -v - np.log(1 - v)),
        Known("all_pay", ["expon()"] * 3, 5 / 6),
        Known("first_price", ["beta(0.5,0.5)"] * 2, 1 / 2 - 2 / math.pi**2),
        Known("first_price", ["randint(1,3)"] * 2, 5 / 4),
        Known("gsp", [UNIFORM] * 3, 100.0),
    ]


def war_of_attrition(market: SingleItem) -> Outcome:
    first, second = sorted(market.agents, key=lambda bidder: -bidder.value)
    return Outcome({first.id: "item"}, {first.id: second.value, second.id: second.value})


def print_errors() -> bool:
    """A bid's error is the mean over the types, as a share of the mean bid."""
    print("| Rule | Agents | Prior | Revenue | Error | Bids' error | Mean regret | CPU s |")
    print("|---|---|---|---|---|---|---|---|")
    met, values = True, np.linspace(0.005, 0.995, 100)
    for rule, priors, revenue, bid in known_values():
        start = time.process_time()
        found = mechkit.equilibrium(rule, agents=len(priors), prior=priors)
        seconds = time.process_time() - start
        ours = found.metrics.get("revenue", math.nan)
        error, regret = ours / revenue - 1, found.mean_regret / found.scale
        bids = np.array([found.bid(value) for value in values])
        gap = np.abs(bids - bid(values)).mean() / bid(values).mean() if bid else 0.0
        met &= max(abs(error), gap) <= MOST_ERROR and regret <= MOST_MEAN_REGRET and found.found
        cells = [found.mechanism, len(priors), ", ".join(dict.fromkeys(priors)), f"{ours:.5g}"]
        cells += [f"{error:+.2%}", f"{gap:.2%}" if bid else "", f"{regret:.4%}", f"{seconds:.1f}"]
        print(f"| {' | '.join(map(str, cells))} |", flush=True)
    return met


def measure() -> list[dict[str, Any]]:
    mechkit.equilibrium("second_price")  # imports are no part of either time
    three, nine = (
        best_seconds(lambda n=n: mechkit.equilibrium("first_price", agents=n), 1) for n in (3, 9)
    )
    row = {"work": "Equilibrium of first price, 9 bidders", "ours_seconds": nine}
    return [{**row, "peer": "3 bidders", "peer_seconds": three, "target": "at most 10× its time"}]


if __name__ == "__main__":
    rows = measure()
    print_rows(rows)
    print()
    sys.exit(not (print_errors() and rows[0]["ours_seconds"] <= 10 * rows[0]["peer_seconds"]))
