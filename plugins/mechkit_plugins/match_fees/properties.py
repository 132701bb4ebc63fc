"""What the paper says of the best fees, as properties of any rule that sets fees."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator

import attrs
import numpy as np

from mechkit import InputError, Outcome, OutOfScope, Trial, Violation, validators
from mechkit_plugins._common.properties import KindProperty
from mechkit_plugins.match_fees import changes
from mechkit_plugins.match_fees.changes import schedules, short, spelt, told
from mechkit_plugins.match_fees.demand import Demand, Rows
from mechkit_plugins.match_fees.market import MatchFees
from mechkit_plugins.match_fees.tails import Floats

# A match that is rarer than this counts as excluded, and its fees as arbitrary.
_RARE = 1e-6
_TOTALS_TRIED = 8
_SHARPENINGS = 3


@attrs.frozen
class _OfFees(KindProperty):
    market_type = MatchFees


@attrs.frozen
class NoBetterFees(_OfFees):
    """No change to the fees raises expected revenue, or surplus.

    By Proposition 4, fees that are not the best can be improved in one match alone.
    """

    objective: str = attrs.field(
        default="revenue", validator=validators.one_of("revenue", "surplus")
    )

    def violations(self, trial: Trial) -> Iterator[Violation]:
        market = trial.market
        trial.mark_partial("fees are real numbers, and only some changes to them were tried")
        for outcome, fees in schedules(trial):
            value = market.value(fees, self.objective)
            row, better, reached = self._best_single_change(trial, fees, value)
            share = (reached - value) / market.scale()
            trial.observe(share, f"a change of fees adds {share:.4g} times the market's scale")
            if trial.exceeds(reached, value):
                lines = [
                    f"In {market.matches.ids[row]} the fees are {spelt(market, fees[row])},"
                    f" and {self.objective} per request is {short(value)}.",
                    f"With {spelt(market, better[row])} there, it is {short(reached)}.",
                ]
                yield told(market, outcome, better, lines, reached - value)

    def _best_single_change(
        self, trial: Trial, fees: Floats, value: float
    ) -> tuple[int, Floats, float]:
        market, objective = trial.market, self.objective
        groups, changed = list(changes.chosen_matches(trial)), np.array(fees)
        for demand, rows in groups:
            changed[rows] = changes.best_changes(trial, demand, rows, fees, objective, value)
        was, now = (market.flows(table) for table in (fees, changed))
        added = now * (market.rewards(changed, objective) - value)
        added -= was * (market.rewards(fees, objective) - value)
        others = market.expiry_rate + np.maximum(was.sum() - was, 0)
        row = int(np.argmax(added / (others + now)))
        better = np.array(fees)
        better[row] = changed[row]
        # The verdict rests on this full evaluation, not on the differences that chose the row.
        reached = market.value(better, objective)
        owners = [demand for demand, rows in groups if row in rows]
        for demand in owners * _SHARPENINGS if trial.exceeds(reached, value) else ():
            sharper, one = better.copy(), np.array([row])
            sharper[one] = changes.best_changes(trial, demand, one, better, objective, reached)
            if (further := market.value(sharper, objective)) > reached:
                better, reached = sharper, further
        return row, better, reached


@attrs.frozen
class EqualTotalFee(_OfFees):
    """The sides' fees add up to the same total in every match that is made."""

    def violations(self, trial: Trial) -> Iterator[Violation]:
        market = trial.market
        if len(market.matches) < 2:
            raise OutOfScope("there is only one type of match")
        for outcome, fees in schedules(trial):
            made = np.flatnonzero(market.probabilities(fees) > _RARE)
            totals = fees.sum(axis=1)
            if len(made) < 2:
                continue
            low, high = made[totals[made].argmin()], made[totals[made].argmax()]
            if (gap := totals[high] - totals[low]) > _fee_tolerance(market, fees[made]):
                ids = market.matches.ids
                story = (
                    f"The total fee is {short(totals[low])} in {ids[low]}"
                    f" and {short(totals[high])} in {ids[high]}."
                )
                yield self._with_remedy(trial, outcome, made[:_TOTALS_TRIED], story, float(gap))

    def _with_remedy(
        self, trial: Trial, outcome: Outcome, models: Rows, story: str, gap: float
    ) -> Violation:
        """Try one match's fees on all, or its total with the difference put on one side."""
        market, fees = trial.market, outcome.details.table
        lows, highs = np.array([side.bounds for side in market.sides]).T
        tables = []
        for row in models:
            shortfall = fees[row].sum() - fees.sum(axis=1, keepdims=True)
            tables += [np.broadcast_to(fees[row], fees.shape)]
            tables += [fees + shortfall * side for side in np.eye(len(lows))]
        allowed = [table for table in tables if ((lows <= table) & (table <= highs)).all()]
        trial.count(len(allowed))
        best = max(allowed, key=lambda table: market.value(table, "revenue"), default=fees)
        was, now = market.value(fees, "revenue"), market.value(best, "revenue")
        if not trial.exceeds(now, was):
            return Violation(story, gap, before=outcome)
        remedy = (
            f"A total of {short(best[0].sum())} in every match raises revenue per request"
            f" from {short(was)} to {short(now)}."
        )
        return told(market, outcome, best, [story, remedy], gap)


@attrs.frozen
class LessSensitiveSidePays(_OfFees):
    """No part of a fee can be moved to another side so that the same total loses fewer matches."""

    def violations(self, trial: Trial) -> Iterator[Violation]:
        market = trial.market
        if len(market.sides) < 2:
            raise OutOfScope("there is only one side")
        trial.mark_partial("fees are real numbers, and only some changes to them were tried")
        for outcome, fees in schedules(trial):
            chances = market.probabilities(fees)
            for demand, rows in changes.chosen_matches(trial):
                if len(made := rows[chances[rows] > _RARE]):
                    yield from self._shifts(trial, outcome, demand, made)

    def _shifts(
        self, trial: Trial, outcome: Outcome, demand: Demand, rows: Rows
    ) -> Iterator[Violation]:
        market, fees = trial.market, outcome.details.table
        values, own = market.matches.values[:, rows, None], fees[rows].T[:, :, None]
        accepted = demand.acceptance(values, own)
        # A smaller shift could be lost in the rounding of one of the two fees.
        least = np.maximum(trial.tolerance, market.precision * np.abs(own).max(axis=0))
        for (j, payer), (k, other) in itertools.permutations(enumerate(market.sides), 2):
            room = np.minimum(own[j] - payer.bounds[0], other.bounds[1] - own[k])
            shifts = np.minimum(changes.steps(market, demand), room)
            shifts[shifts < least] = 0
            tried = own + np.zeros_like(shifts)
            tried[j] = np.maximum(own[j] - shifts, payer.bounds[0])
            tried[k] = np.minimum(own[k] + shifts, other.bounds[1])
            ratios = demand.acceptance(values, tried) / accepted
            trial.count(ratios.size)
            index, step = np.unravel_index(ratios.argmax(), ratios.shape)
            if ratios[index, step] > 1 + math.sqrt(market.precision):
                row, shifted = rows[index], np.array(fees)
                shifted[row] = tried[:, index, step]
                was = float(accepted[index, 0])
                lines = [
                    f"In {market.matches.ids[row]} the fees are {spelt(market, fees[row])}.",
                    f"Moving {short(shifts[index, step])} from {payer.id} to {other.id} keeps the"
                    f" total, and the share of candidates that match rises from {short(was)} to"
                    f" {short(was * ratios[index, step])}.",
                ]
                yield told(market, outcome, shifted, lines, float(shifts[index, step]))


@attrs.frozen
class ForecastHolds(_OfFees):
    """The fees bring the revenue, surplus or match probability that the rule says they will."""

    metric: str = ""
    """The one metric to check, if not all that the rule states."""

    def violations(self, trial: Trial) -> Iterator[Violation]:
        market = trial.market
        for outcome, fees in schedules(trial):
            forecast, actual = outcome.details.forecast, market.metrics(outcome)
            names = [name for name in forecast if self.metric in ("", name)]
            if not names:
                raise OutOfScope(f"the rule states no forecast of {self.metric or 'any metric'}")
            for name in names:
                if name not in actual:
                    raise InputError.unknown("metric", name, actual)
                low, high = sorted((forecast[name], actual[name]))
                is_money = name != "match_probability"
                if trial.exceeds(high, low) if is_money else high - low > market.precision:
                    story = (
                        f"In {market.matches.ids[0]} the fees are {spelt(market, fees[0])}.\n"
                        f"The rule puts {name} at {short(forecast[name])},"
                        f" but its fees bring {short(actual[name])}."
                    )
                    yield Violation(story, high - low, before=outcome)


@attrs.frozen
class LogLinearSplit(_OfFees):
    """Under log-linear demand, each fee falls short of its cap in proportion to its exponent."""

    def violations(self, trial: Trial) -> Iterator[Violation]:
        market = trial.market
        shocks = [side.shock for side in market.sides]
        if not all(shock and "exponent" in shock.shapes for shock in shocks):
            raise OutOfScope("demand is not log-linear")
        caps, exponents = np.array([(s.scale, s.shapes["exponent"]) for s in shocks]).T
        for outcome, fees in schedules(trial):
            for name, own in zip(market.matches.ids, fees, strict=True):
                room = (caps - own) / exponents
                if np.ptp(room) > _fee_tolerance(market, own):
                    story = (
                        f"In {name} the fees are {spelt(market, own)}.\n(cap − fee) / exponent"
                        f" should be the same for each side, but is {spelt(market, room)}."
                    )
                    yield Violation(story, float(np.ptp(room)), before=outcome)


def _fee_tolerance(market: MatchFees, fees: Floats) -> float:
    """The objective is flat at its peak, so fees are known to the root of its precision."""
    return math.sqrt(market.precision) * max(market.scale(), float(np.abs(fees).max()))
