"""A comparison as an HTML page."""

from __future__ import annotations

import math
from numbers import Real
from typing import Any

from mechkit.comparing import layout
from mechkit.comparing.comparison import Comparison, Contender
from mechkit.comparing.estimates import Estimate
from mechkit.model.paper import Plot
from mechkit.reports.pages import render
from mechkit.reports.plots import Bar, Picture, bar_plot, line_plot
from mechkit.reports.tables import Sheet
from mechkit.text import phrase


def as_html(comparison: Comparison, whole: bool) -> str:
    if comparison.sweep:
        sheets, draw = layout.sweep_sheets(comparison), _lines
    else:
        headings = [layout.heading(result) for result in comparison]
        sheets, draw = [Sheet("metric", headings, layout.figure_rows(comparison))], _bars
    metrics = dict.fromkeys([*comparison.best, *layout.metric_names(comparison)])
    return render(
        "comparison.html",
        whole,
        title=" vs ".join(layout.by_series(comparison)),
        subtitle=layout.subtitle(comparison),
        answer=layout.opening(comparison),
        times=layout.time_sheet(comparison),
        warnings=layout.warnings(comparison),
        figures=sheets,
        verdicts=layout.verdict_sheets(comparison),
        pictures=[draw(comparison, metric) for metric in metrics],
        notes=layout.notes(comparison),
    )


def _mean(result: Contender, metric: str) -> Estimate:
    summary = result.metrics.get(metric)
    return (summary and summary.mean) or Estimate(math.nan)


def _bars(comparison: Comparison, metric: str) -> Picture:
    bars, optimum = [], None
    for result in comparison:
        mean, summary = _mean(result, metric), result.metrics.get(metric)
        label = layout.heading(result) + ("" if math.isfinite(mean.value) else ": no bar to draw")
        bars.append(Bar(label, mean.value, mean.margin or 0.0, hatched=bool(result.flags)))
        if summary and summary.ratio and summary.ratio.value:
            optimum = mean.value / summary.ratio.value
    intervals = any(bar.margin for bar in bars)
    title = f"Mean {metric}, with 95% intervals" if intervals else metric
    return bar_plot(
        title, bars, optimum, "best truthful" if metric == comparison.best_truthful else "optimum"
    )


def _lines(comparison: Comparison, metric: str) -> Picture:
    series = layout.by_series(comparison)
    values = [result.at for result in next(own for own in series.values() if own[0].swept)]
    numeric = all(isinstance(value, Real) and not isinstance(value, bool) for value in values)
    order = sorted(range(len(values)), key=lambda index: values[index] if numeric else index)
    places: list[Any] = [values[index] if numeric else phrase(values[index]) for index in order]
    lines, margins, best = {}, {}, None
    for name, own in series.items():
        # A mechanism without the swept parameter is a level line.
        means = [_mean(own[index if own[0].swept else 0], metric) for index in order]
        label = layout.heading(max(own, key=lambda result: len(result.flags)), name)
        lines[label] = (places, [mean.value for mean in means])
        for place, index in enumerate(order if own[0].swept else ()):
            if own[index].mechanism == comparison.best.get(metric):
                best = (places[place], means[place].value)
        margins[label] = [mean.margin or 0.0 for mean in means]
    banded = ", with 95% bands" if any(map(any, margins.values())) else ""
    title = f"{metric} by {comparison.sweep}{banded}"
    return line_plot(Plot(title, comparison.sweep, metric, lines), margins, best)
