"""An equilibrium as sentences, tables and a plot: the answer first."""

from __future__ import annotations

import math

import numpy as np

from mechkit.equilibria.result import Equilibrium
from mechkit.equilibria.strategy import Strategy
from mechkit.model.paper import Plot
from mechkit.reports.tables import Cell, Row, Sheet, paragraph
from mechkit.text import counted, phrase

_QUANTILES = (0.01, 0.1, 0.25, 0.5, 0.75, 0.9, 0.99)
_SLIGHT, _ROUNDING = 0.05, 1e-10


def as_text(result: Equilibrium) -> str:
    parts = [f"{result.mechanism}: {_subtitle(result)}", " ".join(_answer(result))]
    sheets = [*_metric_sheets(result), *_bid_sheets(result)]
    notes = "\n".join(paragraph(note, hanging="  ") for note in _notes(result))
    return "\n\n".join([*map(paragraph, parts), *map(str, sheets), notes])


def as_html(result: Equilibrium, whole: bool) -> str:
    from mechkit.reports.pages import render
    from mechkit.reports.plots import line_plot

    lines = {}
    for strategy in result.strategies:
        values, bids = strategy.at_shares(np.linspace(0.004, 0.996, 249))
        lines[f"bid of {_who(strategy)}"] = (values.tolist(), bids.tolist())
    ends = [pick(x for values, _ in lines.values() for x in values) for pick in (min, max)]
    diagonal = np.linspace(ends[0], ends[1], 50).tolist()
    lines["the truth"] = (diagonal, diagonal)
    return render(
        "equilibrium.html",
        whole,
        title=f"How {result.mechanism} is played",
        subtitle=_subtitle(result),
        answer=_answer(result),
        metrics=_metric_sheets(result),
        bids=_bid_sheets(result),
        picture=line_plot(Plot("The bid of each value", "value", "bid", lines)),
        notes=_notes(result),
    )


def percent(share: float) -> str:
    return f"{100 * share:.2g}%" if 1e-6 <= share < 0.1 else f"{100 * share:.0f}%"


def _subtitle(result: Equilibrium) -> str:
    priors = list(dict.fromkeys(strategy.prior.name for strategy in result.strategies))
    public = f"; {phrase(result.public)}" if result.public else ""
    agents = counted(result.agents, f"{result.kind} agent")
    return f"{agents}, with values from {' and '.join(priors)}{public} (seed {result.seed})"


def _answer(result: Equilibrium) -> list[str]:
    verdict = {
        ("truth", True): "Telling the truth is an equilibrium.",
        ("solver", True): "An approximate equilibrium was found.",
        ("given", True): "The given strategies are an approximate equilibrium.",
        ("given", False): "The given strategies are not an equilibrium.",
    }.get((result.origin, result.found), "No equilibrium was found, so there are no figures.")
    told = [verdict]
    if result.metrics:
        figures = [f"{name} {_rounded(result, name)[0]}" for name in result.metrics]
        told.append(f"Expected: {', '.join(figures)}.")
    if result.regret <= 1e-8 * result.scale:
        told.append("No deviation that was tried gains anything.")
    else:
        shares = [percent(gain / result.scale) for gain in (result.regret, result.mean_regret)]
        told.append(
            f"By deviating, a type gains at most {result.regret:.2g} ({shares[0]} of the range of"
            f" values), and {result.mean_regret:.2g} ({shares[1]}) on average."
        )
    for name in ("revenue", "expense") if result.found else ():
        # The limits on regret follow the range of values, beside which payments may be small.
        size = abs(result.metrics.get(name, 0.0))
        if _ROUNDING * result.scale < size < result.mean_regret / _SLIGHT:
            told.append(f"That is large beside the {name}, so the exact {name} may be far off.")
    if not result.found:
        lie = result.deviation
        told.append(
            f"With a value of {lie.value:.4g}, {lie.agent} does better to bid {lie.better:.4g} than"
            f" {lie.bid:.4g}."
        )
    if result.others:
        told.append(f"It is one of {len(result.others) + 1} that were found, whose figures differ.")
    return told


def _rounded(result: Equilibrium, name: str) -> tuple[str, str]:
    """Four digits, which is about what the solver can vouch for, and the margin likewise."""
    value, margin = result.metrics[name], result.margins[name]
    size = max(abs(value), margin)
    places = 0 if size < _ROUNDING * result.scale else max(0, 3 - math.floor(math.log10(size)))
    return (
        f"{round(value, places) + 0.0:,.{places}f}",
        f"{math.ceil(margin * 10**places - 1e-6) / 10**places:,.{places}f}",
    )


def _metric_sheets(result: Equilibrium) -> list[Sheet]:
    found = [result, *result.others]
    rows = [
        Row(name, [Cell(" ± ".join(_rounded(r, name)) if name in r.metrics else "") for r in found])
        for name in result.metrics
    ]
    rows.append(Row("regret", [Cell(f"{each.regret:.2g}") for each in found]))
    rows.append(Row("mean", [Cell(f"{each.mean_regret:.2g}") for each in found], minor=True))
    headings = ["expected", *(f"other {n}" for n in range(1, len(found)))]
    return [Sheet("metric", headings, [rows])] if result.metrics else []


def _who(strategy: Strategy) -> str:
    names = strategy.agents
    return phrase(names) if len(names) < 4 else f"{names[0]} and {len(names) - 1} alike"


def _bid_sheets(result: Equilibrium) -> list[Sheet]:
    groups = []
    for strategy in result.strategies:
        table = np.array(strategy.at_shares(np.array(_QUANTILES)))
        places = max(0, 2 - math.floor(math.log10(np.abs(table).max() / 2 or 1)))
        cells = [[Cell(f"{x:,.{places}f}") for x in row] for row in table.round(places) + 0.0]
        groups.append([Row(f"value of {_who(strategy)}", cells[0]), Row("bid", cells[1], True)])
    return [Sheet("quantile", [f"{share:.0%}" for share in _QUANTILES], groups)]


def _notes(result: Equilibrium) -> list[str]:
    told = [
        "Values are drawn independently. Each agent knows its own, the priors and the number of"
        " agents, and takes part even if it expects a loss."
    ]
    if result.metrics and not any(result.metrics.values()):
        told.append(
            "Every metric is 0, so nothing may be at stake under these priors and settings."
        )
    if result.origin == "solver" and not result.found:
        told.append(f"The bids are the best that {counted(result.starts, 'start')} led to.")
    elif result.origin == "solver":
        tried = f"{counted(result.starts, 'start')} were tried"
        told.append(f"There may be other equilibria; {tried}.")
    elif result.found:
        told.append("There may be other equilibria.")
    told.append("Regret is measured on fresh samples, by code apart from the solver.")
    return [*told, "± is the 95% interval of sampling alone."] if result.metrics else told
