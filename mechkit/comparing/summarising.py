"""From observations to each mechanism's figures. All figures are of the same markets."""

from __future__ import annotations

import math
import statistics
from collections.abc import Mapping, Sequence

import attrs

from mechkit.comparing import estimates
from mechkit.comparing.comparison import Gap, Summary
from mechkit.comparing.contrasts import Columns
from mechkit.comparing.estimates import Estimate
from mechkit.comparing.measuring import Measured, Metrics, Missed, Observation, average
from mechkit.model.market import Market
from mechkit.text import counted, phrase


@attrs.frozen
class Figures:
    """One mechanism's part of a panel."""

    metrics: Mapping[str, Summary]
    seconds: float | None
    gaps: tuple[Gap, ...]


@attrs.frozen
class _Unit:
    """A market, or a draw on a lone market: the metrics by mechanism's place, and the optima."""

    metrics: Mapping[int, Metrics]
    optima: Mapping[str, float | str]
    agents: int


def summarise(
    observations: Sequence[Observation], kind: type[Market]
) -> tuple[list[Figures], dict[str, Columns], list[str]]:
    """Each mechanism's figures, each metric's columns, and notes on what they leave out."""
    places = range(len(observations[0].runs))
    ran = [p for p in places if any(isinstance(o.runs[p], Measured) for o in observations)]
    shared = [o for o in observations if all(isinstance(o.runs[p], Measured) for p in ran)]
    notes = []
    if not shared:
        notes.append("There are no figures, since no market suits all the mechanisms.")
    elif len(shared) < len(observations):
        notes.append(
            f"The figures cover only {len(shared):,} of the {len(observations):,} markets: those on"
            " which each mechanism ran."
        )
    lone = len(observations) == 1
    units = [unit for observation in shared for unit in _units(observation, lone)]
    tables = {}
    summaries: dict[int, dict[str, Summary]] = {place: {} for place in places}
    for metric in dict.fromkeys(n for u in units for each in u.metrics.values() for n in each):
        holders = [p for p in ran if any(metric in unit.metrics[p] for unit in units)]
        kept = [unit for unit in units if all(metric in unit.metrics[p] for p in holders)]
        if len(kept) < len(units):
            over = counted(len(units), "draw" if lone else "market")
            notes.append(f"{metric} is defined, and so averaged, on {len(kept):,} of {over}.")
        if not kept:
            continue
        optima = _optima(metric, observations, kept) if metric in observations[0].optima else ""
        columns = {p: [unit.metrics[p][metric] for unit in kept] for p in holders}
        tables[metric] = Columns(columns, [] if lone else [unit.agents for unit in kept])
        for place, values in columns.items():
            summaries[place][metric] = _summary(
                values,
                columns.get(0) if place else None,
                optima,
                markets=1 if lone else len(kept),
                additive=metric in kind.additive_metrics and not lone,
            )
    return (
        [Figures(summaries[p], _seconds(shared, p), _gaps(observations, p)) for p in places],
        tables,
        notes,
    )


def _units(observation: Observation, lone: bool) -> list[_Unit]:
    runs = {p: run.draws for p, run in enumerate(observation.runs) if isinstance(run, Measured)}
    if not lone:
        return [
            _Unit(
                {p: average(draws) for p, draws in runs.items()},
                observation.optima,
                observation.agents,
            )
        ]
    # An exact expectation stands beside every draw of the mechanisms that had to be sampled.
    return [
        _Unit(
            {p: draws[n % len(draws)] for p, draws in runs.items()},
            observation.optima,
            observation.agents,
        )
        for n in range(max(map(len, runs.values()), default=0))
    ]


def _optima(
    metric: str, observations: Sequence[Observation], units: Sequence[_Unit]
) -> list[float] | str:
    """The optimum of each unit, or why a ratio to them is unavailable."""
    for observation in observations:
        if isinstance(cause := observation.optima[metric], str):
            return cause
    optima = [float(unit.optima[metric]) for unit in units]
    overall = estimates.mean(optima)
    if overall is None or not 0 < overall.value < math.inf:
        return f"the mean optimum is {phrase(overall.value) if overall else 'undefined'}"
    return optima


def _summary(
    values: list[float],
    baseline: list[float] | None,
    optima: list[float] | str,
    markets: int,
    additive: bool,
) -> Summary:
    def plain(estimate: Estimate | None) -> Estimate | None:
        # On one market, what no draw changes is a fact and not an estimate.
        return estimate and Estimate(estimate.value, estimate.margin or None)

    found = [
        estimates.mean(values),
        None if baseline is None else estimates.difference(values, baseline),
        None if isinstance(optima, str) else estimates.ratio(values, optima),
    ]
    mean, difference, ratio = map(plain, found) if markets == 1 else found
    return Summary(
        markets=markets,
        total=estimates.total(values) if additive else None,
        mean=mean,
        difference=difference,
        ratio=ratio,
        no_ratio=optima if isinstance(optima, str) else "",
    )


def _seconds(observations: Sequence[Observation], place: int) -> float | None:
    runs = [observation.runs[place] for observation in observations]
    times = [run.seconds for run in runs if isinstance(run, Measured)]
    return statistics.median(times) if times else None


def _gaps(observations: Sequence[Observation], place: int) -> tuple[Gap, ...]:
    gaps: dict[str, Gap] = {}
    for observation in observations:
        if isinstance(missed := observation.runs[place], Missed):
            gap = gaps.get(missed.status) or Gap(missed.status, 0, observation.market, missed.cause)
            gaps[missed.status] = attrs.evolve(gap, markets=gap.markets + 1)
    return tuple(gaps.values())
