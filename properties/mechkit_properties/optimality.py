"""How outcomes stand to an exact optimum."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import Any

import attrs

from mechkit import (
    InputError,
    Market,
    Outcome,
    OutcomeProperty,
    Property,
    Trial,
    Violation,
    phrase,
    supplies,
)
from mechkit_properties.pareto import improvements
from mechkit_properties.protocols import HasImprovements, HasPossibleOutcomes
from mechkit_properties.telling import in_words


def metric_of(market: Market, outcome: Outcome, name: str) -> float:
    metrics = market.metrics(outcome)
    if name not in metrics:
        raise InputError.unknown("metric", name, metrics)
    if math.isnan(metrics[name]):
        raise ArithmeticError(f"{name} is NaN")
    return float(metrics[name])


@attrs.frozen
class Efficient(OutcomeProperty):
    """Every outcome has the greatest welfare that the market allows, or is Pareto efficient.

    A market without money defines `improvements(outcome)` or `possible_outcomes()`. Each draw is
    judged by itself.
    """

    uses = (HasImprovements, HasPossibleOutcomes)

    def applies_to(self, market_type: type[Market]) -> bool:
        is_ordinal = any(supplies(market_type, protocol) for protocol in self.uses)
        return is_ordinal or "welfare" in market_type.optimised_metrics

    def faults(self, market: Any, outcome: Outcome, tolerance: float) -> Iterator[Violation]:
        if supplies(type(market), HasImprovements) or "welfare" not in market.optimised_metrics:
            for change in improvements(market, outcome, tolerance):
                yield Violation(f"The outcome: {in_words(outcome)}.\nIt can be improved: {change}.")
            return
        best, got = market.optimum("welfare"), metric_of(market, outcome, "welfare")
        if not math.isfinite(best):
            raise ArithmeticError(f"the optimum is {best}")
        if best - got > max(tolerance, market.precision * abs(best)):
            story = f"Its welfare is {phrase(got)}, and {phrase(float(best))} is possible."
            yield Violation(f"The outcome: {in_words(outcome)}.\n{story}", best - got)


def _at_least_one(_: Any, __: Any, bound: Any) -> None:
    if not callable(bound) and not (isinstance(bound, int | float) and bound >= 1):
        raise InputError(f"bound is a factor of at least 1 (2 means within half), not {bound!r}")


@attrs.frozen
class Approximation(Property):
    """The expected metric is within a factor of the exact optimum.

    `bound` is that factor, at least 1, or a function of the market. `metric` defaults to the
    market's objective and `optimum` to its own. With `minimize`, less is better. Below zero
    the factor still allows for worse: within 2 of a greatest profit of -3 is at least -6.
    """

    metric: str = ""
    bound: float | Callable[[Any], float] = attrs.field(default=1.0, validator=_at_least_one)
    optimum: Callable[[Any], float] | None = None
    minimize: bool = False

    def applies_to(self, market_type: type[Market]) -> bool:
        metric = self.metric or market_type.objective
        return self.optimum is not None or metric in market_type.optimised_metrics

    def violations(self, trial: Trial) -> Iterator[Violation]:
        market, lottery = trial.market, trial.lottery()
        name = self.metric or market.objective
        best = float(self.optimum(market) if self.optimum else market.optimum(name))
        bound = float(self.bound(market) if callable(self.bound) else self.bound)
        if math.isnan(best) or not bound > 0:
            raise ArithmeticError(f"the optimum is {best} and the bound {bound}")
        got = lottery.expect(lambda outcome: metric_of(market, outcome, name))
        is_cost = self.minimize or name in market.minimised_metrics
        sign, edge = 1.0 if is_cost else -1.0, None
        if bound < math.inf:
            promised = sign * (best * bound if sign * best > 0 else best / bound)
            edge = trial.advantage(lambda o: sign * metric_of(market, o, name), lottery, promised)
        if not (edge or trial.observing):
            return
        larger, smaller = (got, best) if is_cost else (best, got)
        if larger < 0 and smaller < 0:
            larger, smaller = -smaller, -larger
        is_short = larger - smaller > trial.tolerance
        ratio = larger / smaller if smaller > 0 else math.inf if is_short else 1.0
        label = f"expected {name}" if len(lottery.branches) > 1 else name
        facts = f"{label} is {phrase(got)} and the optimum is {phrase(best)}"
        verdict = f"a factor of {ratio:.6g} against a bound of {bound:.6g}"
        details = {"achieved": got, "optimum": best, "ratio": ratio, "bound": bound}
        # With no bound at all the ratio itself is sought. A market that a bound exempts is not.
        nearness = ratio / bound if bound < math.inf else 0.0 if callable(self.bound) else ratio
        trial.observe(min(nearness, 1e9), f"{facts}, {verdict}", **details)
        if edge:
            story = f"Outcome: {in_words(lottery)}.\nIts {facts}:\n{verdict}"
            story += f"{edge.remark and '; ' + edge.remark}."
            yield Violation(story, edge.gain, before=lottery, details=details)
