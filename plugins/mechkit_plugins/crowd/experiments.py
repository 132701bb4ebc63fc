"""The experiment of Gonen et al., section 4."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from statistics import fmean

import attrs
import numpy as np

from mechkit import Figure, Plot, Reproduction
from mechkit_plugins._common.sampling import estimate, ratio_of, seeds
from mechkit_plugins.crowd.generation import JOBS
from mechkit_plugins.crowd.simulation import Markets, Metrics

_WORKERS, _COPIES, _RATE = 500, 10, 0.8
_FIXED, _OPENING, _OPENING_UNBUNDLED = 0.0825, 0.13, 0.21
_TASKS_OF_A_JOB = range(40, 9041, 1000)
_SIZES = [len(JOBS) * tasks for tasks in _TASKS_OF_A_JOB]

_Runs = Mapping[str, Metrics]


def section_4(full: bool, seed: int) -> Reproduction:
    """Descending prices against a fixed price and the offline optima, with completion."""
    runs = 5000 if full else 100
    drawn = Markets.of(seeds(seed, "markets", runs), _WORKERS, 1, _COPIES, _RATE)
    points = [attrs.evolve(drawn, tasks=tasks) for tasks in _TASKS_OF_A_JOB]
    results = [_run(markets) for markets in points]
    copies = list(range(1, _COPIES + 1))
    prices = {name: (copies, pay.mean(0).tolist()) for name, pay in _ladders(points[-1]).items()}
    online = ("descending", "no bundling", "fixed price", "finishing")
    plots = [
        Plot(f"Figure 1: prices, with {_SIZES[-1]:,} tasks", "copy", "pay ($)", prices),
        _plot("Figure 2: total payments", "expense", online, results),
        _plot("Figure 3: workers' costs", "worker_cost", online, results),
        _plot("Figure 4: against the optimum", "worker_cost", ("descending", "optimum"), results),
        _plot("Payments against VCG", "expense", ("descending", "finishing", "VCG"), results),
        _plot("Completion, which the paper does not show", "completion", list(results[0]), results),
    ]
    notes = [
        f"Synthetic, as in the paper: {runs:,} markets at each size, where the paper has 5,000.",
        "The paper does not give its learning rate, its distribution of costs or its c_min. We use"
        " an 80% curve, uniform costs, and the least marginal cost that a worker can have. Without"
        " bundling that is the lowest cost of a single task. Only the pattern is comparable.",
        "The paper has 40 to 940 tasks in each of three jobs, and 120 to 27,120 in all. We take"
        " 940 to be a misprint of 9,040.",
        "The mechanisms do not perform the same tasks. Descending prices never match a last copy,"
        f" and without bundling {_WORKERS} workers match at most {_WORKERS} copies.",
        "VCG chooses the optimal match, so its workers' cost is the optimum's and only its"
        " payments differ.",
    ]
    return Reproduction("Gonen et al., section 4", _figures(points[-1], results), plots, notes)


def _ladders(markets: Markets) -> dict[str, np.ndarray]:
    falling = markets.ladder(_OPENING, markets.cost_min)
    return {
        "descending": falling,
        "no bundling": markets.ladder(_OPENING_UNBUNDLED, markets.lowest),
        "fixed price": np.full_like(falling, _FIXED),
        "finishing": np.maximum(falling, np.sqrt(_OPENING * markets.cost_min)[:, None]),
    }


def _run(markets: Markets) -> _Runs:
    runs = {
        name: markets.unbundled(ladder) if name == "no bundling" else markets.posted(ladder)
        for name, ladder in _ladders(markets).items()
    }
    runs["optimum"], runs["VCG"] = markets.offline()
    return runs


def _plot(title: str, metric: str, names: Sequence[str], results: Sequence[_Runs]) -> Plot:
    lines = {}
    for name in names:
        shares = [point[name]["completion"].mean() for point in results]
        span = " to ".join(dict.fromkeys(f"{share:.1%}" for share in (min(shares), max(shares))))
        label = name if metric == "completion" else f"{name} ({span} done)"
        lines[label] = (_SIZES, [float(point[name][metric].mean()) for point in results])
    return Plot(title, "tasks", metric.replace("_", " "), lines)


def _figures(largest: Markets, results: Sequence[_Runs]) -> list[Figure]:
    def ratio(
        at: int, metric: str, top: str, bottom: str, printed: float | None, note: str
    ) -> Figure:
        point = results[at]
        label = f"{_SIZES[at]:,} tasks: {metric.replace('_', ' ')}, {top} over {bottom}"
        shares = (f"{point[name]['completion'].mean():.1%}" for name in (top, bottom))
        pairs = list(zip(point[top][metric].tolist(), point[bottom][metric].tolist(), strict=True))
        note = f"Completion {' and '.join(shares)}. {note}".strip()
        return estimate(label, printed, pairs, ratio_of(fmean), note)

    doubled = next(at for at, size in enumerate(_SIZES) if size >= 10_000)
    unfinished = "The paper gives neither its completion nor the choices listed below."
    factor = 2 * _COPIES * (1 - (largest.cost_min / _OPENING) ** (1 / (_COPIES - 1)))
    return [
        ratio(0, "expense", "fixed price", "descending", None, "The paper: above 1."),
        ratio(doubled, "expense", "fixed price", "descending", 2, "The paper: at least 2."),
        ratio(-1, "expense", "fixed price", "descending", 2, "The paper: at least 2."),
        ratio(-1, "expense", "fixed price", "finishing", None, ""),
        ratio(-1, "expense", "fixed price", "no bundling", None, "The paper: above 1."),
        ratio(-1, "expense", "descending", "VCG", None, ""),
        ratio(-1, "worker_cost", "descending", "optimum", 1.96, unfinished),
        estimate(
            f"{_SIZES[-1]:,} tasks: the factor 2r(1 − g^(−1/r))",
            2.65,
            factor.tolist(),
            note="The printed factor implies a c_min near $0.036, about the lowest cost of a first"
            " task. Ours is a marginal cost at the end of the learning curve, as section 2.3 asks.",
        ),
    ]
