"""The sentences that open a comparison: which is best, by how much, how surely, and why."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import attrs

from mechkit.comparing.comparison import Contender
from mechkit.comparing.contrasts import Columns, driver, held_out_gain
from mechkit.comparing.estimates import Estimate, interval
from mechkit.errors import InputError
from mechkit.model.market import OUTLAYS, Market
from mechkit.text import figure, phrase

_TAKINGS = ("revenue", "profit")
_MONEY = (*_TAKINGS, *OUTLAYS)
_MOST_METRICS, _MOST_NAMED = 2, 3
_SOLVER_ERROR, _ROUNDING = 0.005, 1e-13


@attrs.frozen
class Answer:
    """A paragraph for each leading metric, and the mechanism that is best on it, if one is."""

    paragraphs: Sequence[str]
    best: Mapping[str, str]


@attrs.frozen
class Question:
    """`ranked` are the places of the results that may win. `sweep` names a swept parameter."""

    kind: type[Market]
    objective: str | None
    results: Sequence[Contender]
    ranked: Sequence[int]
    sweep: str
    seed: int


def answer(question: Question, columns: Mapping[str, Columns]) -> Answer:
    findings = []
    means = (each.mean(place) for each in columns.values() for place in each.values)
    largest = max((abs(mean) for mean in means if math.isfinite(mean)), default=0.0)
    for metric, sign in _objectives(question, list(columns)).items():
        own = columns[metric]
        places = [p for p in question.ranked if p in own.values and math.isfinite(own.mean(p))]
        if places:
            places.sort(key=lambda place: -sign * own.mean(place))
            dust = _ROUNDING * largest * (metric in _MONEY)
            findings.append(_Finding(question, metric, sign, own, places, dust))
    # A metric on which all are equal is no headline, and a sweep is run for what it can gain.
    findings.sort(key=lambda finding: -finding.news)
    best = {f.metric: question.results[f.places[0]].mechanism for f in findings if f.has_winner}
    return Answer([finding.told() for finding in findings], best)


def _objectives(question: Question, metrics: Sequence[str]) -> dict[str, int]:
    """The metrics to lead with, each with 1 if more is better and -1 if less is."""
    kind, asked = question.kind, question.objective
    if asked:
        way, _, name = asked.rpartition(":")
        if way not in ("", "min", "max"):
            raise InputError(f"an objective is METRIC, min:METRIC or max:METRIC, not {asked!r}")
        if metrics and name not in metrics:
            raise InputError.unknown("metric", name, metrics)
        names = [name]
    else:
        way, names = "", [kind.objective, *_TAKINGS, OUTLAYS[0], *kind.optimised_metrics]
    known = [name for name in dict.fromkeys(names) if name in metrics] or list(metrics[:1])
    less = (*kind.minimised_metrics, *OUTLAYS)
    return {
        name: -1 if way == "min" or (not way and name in less) else 1
        for name in known[:_MOST_METRICS]
    }


@attrs.frozen
class _Finding:
    """One metric, with the `places` of the mechanisms from best to worst.

    `dust` is what rounding can leave of payments that cancel.
    """

    question: Question
    metric: str
    sign: int
    columns: Columns
    places: Sequence[int]
    dust: float

    @property
    def has_winner(self) -> bool:
        return not self._equal(self.places[-1])

    @property
    def news(self) -> int:
        rival = min(self.places) if self.question.sweep else self.places[-1]
        return self._is_clear(rival) + (not self._equal(rival))

    def told(self) -> str:
        best, *rest = self.places
        each = " a market" if len(self.columns.sizes) > 1 else ""
        mean = self.columns.mean(best)
        level = f"{_short(mean if abs(mean) > self.dust else 0.0)}{each}"
        if not rest:
            return f"{self._name(best)} has {self.metric} {level}."
        tied = [place for place in self.places if self._equal(place)]
        everyone = "both" if len(self.places) == 2 else f"all {len(self.places)}"
        if len(tied) == len(self.places):
            whom = everyone if len(tied) == len(self.question.results) else self._names(tied)
            return f"{self.metric.capitalize()} is the same under {whom}: {level}."
        most = f"the {'highest' if self.sign > 0 else 'lowest'} {self.metric}"
        rival = next(place for place in rest if place not in tied)
        if self.question.sweep:
            return " ".join([f"{self._name(best)} has {most}, {level}.", *self._of_sweep(rival)])
        if not any(map(self._is_clear, rest)):
            levels = ", ".join(
                f"{self._name(p)} {_short(self.columns.mean(p))}" for p in self.places
            )
            return (
                f"No rule is clearly best on {self.metric}: {levels}{each}. The widest gap,"
                f" {self._gap(rest[-1])}, is within {self._doubt(rest[-1])}."
            )
        has = "has" if len(tied) == 1 else "share"
        told = f"{self._names(tied)} {has} {most}, {level}: {self._lead(rival)}."
        return " ".join([told, *self._driver(rival)])

    def _of_sweep(self, rival: int) -> list[str]:
        baseline, best = min(self.places), self.places[0]
        if self._equal(baseline):
            return [f"No other {self.question.sweep} beats this baseline."]
        gain = held_out_gain(self.columns, self.places, baseline, self.sign, self.question.seed)
        # The best of many often clears its own interval by chance.
        is_lucky = gain and self.places[2:] and self.sign * gain.value <= (gain.margin or 0.0)
        luck = f"the luck of choosing among {len(self.places)}" if is_lucky else ""
        told = [f"That is {self._lead(baseline, 'the baseline, ', luck)}."]
        if gain:
            kept = Estimate(self.sign * gain.value, gain.margin)
            told.append(
                f"On markets that were not used to choose it, the gain is {interval(kept)}."
            )
        if not self._is_clear(rival) and rival != baseline:
            told.append(f"{self._name(rival)} cannot be told apart from it.")
        swept = [r.at for r in self.question.results if r.swept and isinstance(r.at, int | float)]
        if len(swept) > 2 and self.question.results[best].at == max(swept):
            told.append("It is the end of the sweep, so a better value may lie beyond.")
        return told + self._driver(baseline)

    def _lead(self, other: int, title: str = "", luck: str = "") -> str:
        gap, base = self._estimate(other), self.columns.mean(other)
        share = f" ({abs(gap.value / base):.1%})" if abs(gap.value) < 10 * base else ""
        told = f"{self._gap(other)}{share} {'more' if self.sign > 0 else 'less'} than"
        told += f" {title}{self._name(other)}"
        if not self._is_clear(other):
            return f"{told}, which is within {self._doubt(other)}"
        if luck:
            return f"{told}, which may be {luck}"
        return f"{told}, which is clear at 95% confidence" if gap.margin else told

    def _driver(self, other: int) -> list[str]:
        if self.metric not in self.question.kind.additive_metrics:
            return []
        if not (found := driver(self.columns, self.places[0], other)):
            return []
        whole, part = (_short(self.sign * amount) for amount in found[:2])
        if whole == part:
            return [f"The whole gap of {whole} comes from {found[2]}."]
        if abs(found[1]) > abs(found[0]):
            return [f"The whole gap is {whole}, and {found[2]} give {part}: on the rest it loses."]
        return [f"Of the whole gap of {whole}, {part} comes from {found[2]}."]

    def _estimate(self, other: int) -> Estimate:
        gap = self.columns.gap(self.places[0], other) or Estimate(0.0)
        return Estimate(abs(gap.value), gap.margin)

    def _gap(self, other: int) -> str:
        gap = self._estimate(other)
        return interval(gap) if gap.margin else _short(gap.value)

    def _equal(self, other: int) -> bool:
        gap = self._estimate(other)
        rounding = max(1e-9 * abs(self.columns.mean(other)), self.dust)
        return gap.value + (gap.margin or 0.0) <= rounding

    def _is_clear(self, other: int) -> bool:
        return not (self._equal(other) or self._doubt(other))

    def _doubt(self, other: int) -> str:
        gap, results = self._estimate(other), self.question.results
        if gap.value <= (gap.margin or 0.0):
            return "sampling error"
        solved = [results[p] for p in (self.places[0], other) if results[p].play == "equilibrium"]
        # What an agent still gains by deviating may come straight out of the payments.
        errors = [each.mean_regret or 0.0 for each in solved if self.metric in _MONEY]
        is_slight = gap.value <= max([_SOLVER_ERROR * abs(self.columns.mean(other)), *errors])
        return "the error of an approximate equilibrium" if solved and is_slight else ""

    def _name(self, place: int) -> str:
        result = self.question.results[place]
        if result.swept and self.question.sweep:
            return f"{result.series} at {self.question.sweep}={phrase(result.at)}"
        return result.mechanism

    def _names(self, places: Sequence[int]) -> str:
        names = [self._name(place) for place in sorted(places)]
        if len(names) > _MOST_NAMED:
            return f"{names[0]} and {len(names) - 1} others"
        return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def _short(number: float) -> str:
    return figure(float(f"{number:.4g}") if abs(number) < 1e3 else round(number, 0))
