"""The numerical studies of section 6, computed with the general solvers."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from mechkit import Figure, Mechanism, Plot, Reproduction
from mechkit_plugins.screening.equilibrium import revenue
from mechkit_plugins.screening.market import Screening
from mechkit_plugins.screening.mechanisms import ScreeningHeuristic, SkillScreening
from mechkit_plugins.screening.mix import totals
from mechkit_plugins.screening.skills import Independent, PowerBand, Skills

_NONE, _ONE, _TWO = (SkillScreening(tests) for tests in (0, 1, 2))
_FASTER = SkillScreening(1, exam="faster")
_SOURCE = "Allon, Bassamboo and Çil, Figure"
_CURVES = (
    "Our copy of the paper has the captions but not the curves, so the printed values are those"
    " of its text, and the settings that only the legends give are our own. No data is involved."
)

_Line = tuple[Sequence[float], Sequence[float]]


def _market(skills: Skills, load: float, rate: float = 1.0) -> Screening:
    """Class A has load 1 and the given rate, and class B the given load and rate 1."""
    return Screening.of(skills, (1.0, load), (rate, 1.0))


def _gain(market: Screening, rule: Mechanism[Screening], over: Mechanism[Screening]) -> float:
    new, old = (market.metrics(each(market))["revenue"] for each in (rule, over))
    return round(100 * (new / old - 1), 7)


def _etas(full: bool) -> list[float]:
    if full:
        return [*(1 + tenths / 10 for tenths in range(1, 40)), *map(float, range(5, 51))]
    return [1.1, 1.5, 2.0, 3.0, 4.0, 5.0, 8.0, 12.0, 20.0, 50.0]


def figure_6(full: bool, seed: int) -> Reproduction:
    """The gain from one test, and its passing level, as η grows."""
    etas, loads, heuristic = _etas(full), (0.2, 0.4, 0.6, 0.8), ScreeningHeuristic()
    plots: list[Plot] = []
    reached: list[float] = []
    gaps = dict.fromkeys(etas, 0.0)
    for rate, exam, panels in ((1.25, "A", "ab"), (0.75, "B", "cd")):
        gains: dict[str, _Line] = {}
        levels: dict[str, _Line] = {}
        for load in loads:
            markets = [_market(PowerBand(eta), load, rate) for eta in etas]
            found = [_gain(market, _FASTER, _NONE) for market in markets]
            gains[f"ρ_B = {load}"] = etas, found
            levels[f"ρ_B = {load}"] = (
                etas,
                [max(_FASTER(m).details.passing_levels) for m in markets],
            )
            limit = _gain(_market(Independent(), load, rate), _FASTER, _NONE)
            reached.append(100 * found[etas.index(5)] / limit)
            for eta, market in zip(etas, markets, strict=True):
                gaps[eta] = max(gaps[eta], -_gain(market, heuristic, _FASTER))
        title = f"exam {exam}, τ_A = {rate}"
        plots.append(Plot(f"Figure 6{panels[0]}: {title}", "η", "gain over no test (%)", gains))
        plots.append(Plot(f"Figure 6{panels[1]}: {title}", "η", "passing level", levels))
    best = _gain(_market(Independent(), 0.8), _ONE, _NONE)
    figures = [
        Figure("Gain at equal rates and independent skills (%)", 25, best),
        Figure("Correlation at η = 5", 0.5, PowerBand(5).moments().correlation or 0.0),
        Figure("Least share of the limit's gain at η = 5 (%)", None, min(reached), "over 50"),
        Figure("Heuristic's largest gap at η = 5 (%)", None, gaps[5], "under 1"),
        Figure("Heuristic's largest gap at η = 2 (%)", None, gaps[2], "under 1 'for low η'"),
    ]
    notes = [
        _CURVES,
        "Where the text gives a bound and not a value, the bound is in the figure's note.",
        "Gains are over Theorem 2's benchmark. In panel a, class A has a load of exactly 1, where"
        " Definition 2 gives a benchmark 25% higher; see the known failures of tests=0.",
    ]
    return Reproduction(f"{_SOURCE} 6", figures, plots, notes)


def figure_8(full: bool, seed: int) -> Reproduction:
    """The gain from a second test for independent skills, by the load of class B."""
    steps = 200 if full else 12
    loads = sorted({0.18, 0.19, *(0.6 * step / steps for step in range(1, steps + 1))})
    rates = (1.0, 1.25, 1.5, 2.0) if full else (1.0, 1.25, 2.0)
    gains = {
        r: [_gain(_market(Independent(), load, r), _TWO, _ONE) for load in loads] for r in rates
    }
    beyond = [g for r in rates for load, g in zip(loads, gains[r], strict=True) if load >= 0.5 / r]
    figures = [
        Figure("Largest gain (%)", 1.7, max(map(max, gains.values())), "section 6.4: under 1.7"),
        Figure("Largest gain where ρ_B ≥ τ_B/(2τ_A) (%)", 0, max(beyond)),
        *(Figure(f"Largest gain at τ_A = {r} (%)", None, max(gains[r])) for r in rates[1:]),
    ]
    lines = {f"τ_A = {rate}": (loads, found) for rate, found in gains.items()}
    plot = Plot("Figure 8", "ρ_B", "gain over one test (%)", lines)
    bound = (
        "Theorem 6 bounds the gain by 2.1%. Figure 7's curve would give 2.05% if flexible agents"
        " could not undercut class B's dedicated ones; they can, which lowers the peak."
    )
    return Reproduction(f"{_SOURCE} 8", figures, [plot], [_CURVES, bound])


def figure_9(full: bool, seed: int) -> Reproduction:
    """The gain from a second test at equal service rates, as η grows."""
    etas, loads = _etas(full), (0.1, 0.2, 0.3, 0.4) if full else (0.1, 0.2, 0.3)
    second: dict[str, _Line] = {}
    both: dict[str, _Line] = {}
    for load in loads:
        markets = [_market(PowerBand(eta), load) for eta in etas]
        revenues = [[m.metrics(r(m))["revenue"] for r in (_NONE, _ONE, _TWO)] for m in markets]
        second[f"ρ_B = {load}"] = etas, [100 * (two / one - 1) for _, one, two in revenues]
        both[f"ρ_B = {load}"] = etas, [100 * (two / none - 1) for none, _, two in revenues]

    def falling(lines: dict[str, _Line]) -> int:
        return sum(list(gains) != sorted(gains) for _, gains in lines.values())

    figures = [
        Figure("Largest gain over one test (%)", None, max(max(y) for _, y in second.values())),
        Figure("Curves of that gain that fall somewhere", None, falling(second), "at least 1"),
        Figure("Curves of the gain over no test that fall somewhere", 0, falling(both)),
    ]
    plots = [
        Plot("Figure 9", "η", "gain over one test (%)", second),
        Plot("Two tests against none", "η", "gain over no test (%)", both),
    ]
    notes = [_CURVES, "Theorem 6's bound of 2.1% is for the limit, not for every η."]
    return Reproduction(f"{_SOURCE} 9", figures, plots, notes)


def section_7(full: bool, seed: int) -> Reproduction:
    """What harder exams gain over the shifted origin, with ample capacity or an outside option."""
    figures = []
    for setting, load, outside in (
        ("Loads of 0.4", 0.4, 0.0),
        ("Loads of 0.45", 0.45, 0.0),
        ("Outside option 0.1", 0.6, 0.1),
        ("Outside option 0.3", 0.6, 0.3),
    ):
        market = Screening.of(Independent(), (load, load), outside_option=outside)
        origin = outside or math.sqrt(1 - 2 * load)
        levels = np.linspace(origin, 1, 20_001 if full else 2001)
        raised = revenue(market, totals(market.skills, levels, levels[:1])).ravel()
        at_origin, one, both = float(raised[0]), float(raised.max()), market.optimum("revenue")
        first, second = (
            round(100 * gain, 4) + 0.0 for gain in (one / at_origin - 1, both / one - 1)
        )
        figures += [
            Figure(f"{setting}: gain from raising one level (%)", None, first),
            Figure(f"{setting}: further gain from any levels (%)", None, second),
        ]
    notes = [
        "The paper calls the first gain significant and the second small, and gives no numbers.",
        "Skills are independent and the rates equal. The paper does not define the shifted origin."
        " We take equal levels: those at which the eligible agents just meet an ample demand, or"
        " else the outside option. The gains with ample capacity depend on that choice.",
    ]
    return Reproduction("Allon, Bassamboo and Çil, section 7", figures, notes=notes)
