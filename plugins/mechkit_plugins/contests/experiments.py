"""Tables I and III to VIII of Xie et al. They are formulas: `full` and `seed` change nothing."""

from __future__ import annotations

import math
from collections.abc import Sequence

import attrs

from mechkit import Figure, Plot, Reproduction
from mechkit_plugins.contests.design import Design, Designer, trade_off
from mechkit_plugins.contests.market import Contest
from mechkit_plugins.contests.standing import ReputationSystem
from mechkit_plugins.contests.thresholds import reward_bound, workers_needed

_SHARES = (0.2, 0.4, 0.6, 0.8)
_ERRORS = (0.05, 0.1, 0.15)
_UNITS = "Rewards are in units of the top skill's cost of full effort."
_ROUNDED = "The printed efficiencies agree with rewards that were first rounded to two places."
_UPWORK = (0.997565, 0.08928, 0.7922)
_UPWORK_EXACT = (149_931 / 150_297, 13_386 / 149_931, 286 / 361)

_Row = tuple[int, float, float, float, float | None]


def two_skills(share: float, false_alarm: float = 0.0, caught: float | None = None) -> Contest:
    """All that the tables depend on: β_M, ε_{M,K} and ε_{M-1,K}, with δ = 0.999 and a cost of 1."""
    rates = [[1, 1 - false_alarm if caught is None else caught], [1, false_alarm]]
    return Contest([1 - share, share], [[0, 1], [0, 1]], [[0, 0.5], [0, 1]], 0.999, rates)


def table_1(full: bool, seed: int) -> Reproduction:
    """Workers and reward for a best solution with probability 0.999."""

    def terms(share: float) -> tuple[int, float]:
        workers = workers_needed(two_skills(share), 0.001)
        return workers, reward_bound(two_skills(share), workers)

    figures = []
    for share, *printed in zip(_SHARES, (31, 14, 8, 5), (6.25, 5.65, 4.84, 4.03), strict=True):
        for name, theirs, ours in zip(("workers", "reward"), printed, terms(share), strict=True):
            figures.append(Figure(f"β={share}: {name}", theirs, ours))
    shares = [step / 100 for step in range(10, 101)]
    lines = {"reward": (shares, [terms(share)[1] for share in shares])}
    plot = Plot("Theorem 3.7", "share of the top skill", "reward over cost", lines)
    return Reproduction("Xie et al., Table I", figures, [plot], [_UNITS])


def table_3(full: bool, seed: int) -> Reproduction:
    """The reward that sustains compliance under perfect ratings."""
    printed = ((5.82, 5.77, 5.77), (3.47, 3.41, 3.41), (3.13, 3.08, 3.06), (3.02, 3.02, 3.01))
    figures, lines, blocks = [], {}, range(12, 61)
    for share, row in zip(_SHARES, printed, strict=True):
        designer = Designer(two_skills(share), 3)
        rewards = {block: designer.bound(ReputationSystem(1, block)) for block in blocks}
        for block, theirs in zip((20, 30, 40), row, strict=True):
            figures.append(Figure(f"β={share}, block {block}: reward", theirs, rewards[block]))
        lines[f"β={share}"] = (list(blocks), list(rewards.values()))
    plot = Plot("Theorem 4.3", "block length", "reward over cost", lines)
    return Reproduction("Xie et al., Table III", figures, [plot], [_UNITS])


def table_4(full: bool, seed: int) -> Reproduction:
    """The reward that sustains compliance when 5% of ratings are wrong."""
    printed = {(10, 100): 3.42, (20, 100): 4.05, (30, 100): 5.46}
    printed |= {(20, 70): 4.66, (20, 80): 4.39, (20, 90): 4.20}
    market = two_skills(0.6, 0.05)
    theorem, appendix = Designer(market, 3), Designer(market, 3, "appendix")
    figures = [
        Figure(
            f"limit {limit}, block {block}: reward",
            theirs,
            theorem.bound(ReputationSystem(limit, block)),
            f"inequality (11) asks for {appendix.bound(ReputationSystem(limit, block)):.3f}",
        )
        for (limit, block), theirs in printed.items()
    ]
    rounded_up = "inequality (5) gives 113.4, which the text rounds up"
    figures.append(Figure("largest error limit", 114, theorem.largest_limit(math.inf), rounded_up))
    limits = list(range(1, 41))
    lines = {
        name: (limits, [designer.bound(ReputationSystem(limit, 100)) for limit in limits])
        for name, designer in (("inequality (7)", theorem), ("inequality (11)", appendix))
    }
    plot = Plot("Theorem 5.1, with a block of 100", "error limit", "reward over cost", lines)
    note = "The table follows inequality (7). Its proof's inequality (11) asks for a little more."
    return Reproduction("Xie et al., Table IV", figures, [plot], [_UNITS, note])


def table_5(full: bool, seed: int) -> Reproduction:
    """The designs of most efficiency."""
    printed = ((3.02, 0.9933), (3.04, 0.9867), (3.06, 0.9804))
    rows = [(1, math.inf, reward, efficiency, 0.0) for reward, efficiency in printed]
    note = "The block is permanent in each row, as printed, so no revenue is left in the long run."
    return Reproduction("Xie et al., Table V", _by_error(0, rows), [], [_UNITS, note, _ROUNDED])


def table_6(full: bool, seed: int) -> Reproduction:
    """The designs of most revenue."""
    rows = [(6, 1, 91.22, 0.0330, 0.994), (6, 1, 54.88, 0.0546, 0.987)]
    figures = _by_error(1, [*rows, (18, 3, 407.37, 0.0075, 0.980)])
    theirs = Designer(two_skills(0.8, 0.15), 3).describe(ReputationSystem(18, 3))
    figures.append(Figure("ε=0.15: reward of the printed (18, 3)", 407.37, theirs.reward))
    note = (
        "At ε=0.15 the pairs (6, 1) and (18, 3) have the same revenue. The paper prints the second;"
        " we choose the first, whose reward is much lower."
    )
    return Reproduction("Xie et al., Table VI", figures, [], [_UNITS, note])


def table_7(full: bool, seed: int) -> Reproduction:
    """The most efficient designs that keep 95% of the most revenue."""
    rows = [(5, 7, 3.41, 0.8796, None), (6, 5, 3.75, 0.8001, None), (5, 3, 4.13, 0.7263, None)]
    lines = {f"ε={error}": _curve(two_skills(0.8, error), 3) for error in _ERRORS}
    plot = Plot("The trade-off", "share of the ideal revenue", "of the ideal efficiency", lines)
    return Reproduction("Xie et al., Table VII", _by_error(0.95, rows), [plot], [_UNITS, _ROUNDED])


def table_8(full: bool, seed: int) -> Reproduction:
    """Designs for UpWork, from the parameters that the paper infers."""
    printed: dict[float, _Row] = {
        1: (106, 1, 164.1599, 0.0122, 0.99916),
        0.98: (13, 3, 2.0474, 0.9769, None),
        0.96: (13, 6, 2.0239, 0.9882, None),
        0.94: (7, 5, 2.0152, 0.9925, None),
        0.92: (13, 12, 2.0124, 0.9939, None),
        0: (1, math.inf, 2.00488, 0.9976, 0.0),
    }
    market = two_skills(*_UPWORK)
    figures = [
        figure
        for share, row in printed.items()
        for figure in _figures(f"ξ={share}", row, _design(market, 2, share))
    ]
    exact = _design(two_skills(*_UPWORK_EXACT), 2, 1).reward
    figures.append(Figure("ξ=1: reward from the unrounded fractions", None, exact))
    finite = trade_off(market, 2)[-1]
    notes = [
        _UNITS,
        "The UpWork data is not public. The inputs are the rounded parameters of section 7.2:"
        " β=0.997565, ε=0.08928 and 0.7922. The reward at ξ=1 is sensitive to that rounding.",
        "The rows for ξ=0 are from section 7.3. Their reward needs no permanent block: the pair"
        f" ({finite.error_limit}, {finite.block_length}) has the same, and keeps"
        f" {finite.relative_revenue:.0%} of the ideal revenue.",
    ]
    lines = {"UpWork": _curve(market, 2)}
    plot = Plot("The trade-off", "share of the ideal revenue", "of the ideal efficiency", lines)
    return Reproduction("Xie et al., Table VIII", figures, [plot], notes)


def _design(market: Contest, workers: int, revenue_share: float) -> Design:
    designer = Designer(market, workers)
    return designer.describe(designer.best(revenue_share))


def _by_error(revenue_share: float, rows: Sequence[_Row]) -> list[Figure]:
    return [
        figure
        for error, row in zip(_ERRORS, rows, strict=True)
        for figure in _figures(f"ε={error}", row, _design(two_skills(0.8, error), 3, revenue_share))
    ]


def _figures(label: str, row: _Row, design: Design) -> list[Figure]:
    names = ("error limit", "block length", "reward", "efficiency", "revenue")
    return [
        Figure(f"{label}: {name}", theirs, ours)
        for name, theirs, ours in zip(names, row, attrs.astuple(design), strict=True)
        if math.isfinite(ours)
    ]


def _curve(market: Contest, workers: int) -> tuple[list[float], list[float]]:
    designs = [d for d in trade_off(market, workers, 0.7)[::-1] if d.block_length < math.inf]
    return [d.relative_revenue for d in designs], [d.relative_efficiency for d in designs]
