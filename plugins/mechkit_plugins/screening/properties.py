"""Properties for the theorems that no general one covers."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

import attrs
import numpy as np

from mechkit import Outcome, OutOfScope, Trial, Violation
from mechkit_plugins._common.properties import KindProperty
from mechkit_plugins.screening import closed_form
from mechkit_plugins.screening.equilibrium import revenue
from mechkit_plugins.screening.fluid import customer_equilibrium, sub_pools
from mechkit_plugins.screening.market import CustomerClass, Screening
from mechkit_plugins.screening.measured import Scores
from mechkit_plugins.screening.mix import totals
from mechkit_plugins.screening.skills import PowerBand

_NEAR = 1e-9


@attrs.frozen
class _OfScreening(KindProperty):
    market_type = Screening


def _outcomes(trial: Trial) -> list[Outcome]:
    return [outcome for _, outcome, _ in trial.lottery().branches]


def _at(outcome: Outcome) -> str:
    return "At the passing levels {:.6g} and {:.6g}".format(*outcome.details.passing_levels)


@attrs.frozen
class OneClassEarnings(_OfScreening):
    """Given who serves each class, its agents earn what Theorem 1 says."""

    def violations(self, trial: Trial) -> Iterator[Violation]:
        for outcome in _outcomes(trial):
            for customers in trial.market.classes:
                yield from self._in_class(trial, outcome, customers)

    def _in_class(
        self, trial: Trial, outcome: Outcome, customers: CustomerClass
    ) -> Iterator[Violation]:
        serving = sub_pools(trial.market, outcome, customers.id)
        rewards = [outcome.details.pools[sub.pool].rewards[customers.id] for sub in serving]
        shares, ranks = [sub.offer.share for sub in serving], [sub.rank for sub in serving]

        def net_reward(load: float) -> float:
            """Cases 1, 3 and 5: the reward of the best agent left idle, or the outside option."""
            for reward, share in sorted(zip(rewards, shares, strict=True), reverse=True):
                if (load := load - share) < 0:
                    return float(reward)
            return float(trial.market.outside_option)

        # Where supply just meets demand (cases 2 and 4), anything between two cases may hold.
        bounds = net_reward(customers.load - _NEAR), net_reward(customers.load + _NEAR)
        _, utilisations = customer_equilibrium(ranks, shares, customers.load)
        for sub, reward, busy in zip(serving, rewards, utilisations, strict=True):
            least, most = (customers.service_rate * max(0.0, reward - net) for net in bounds)
            earns = customers.service_rate * sub.offer.price * busy
            if trial.exceeds(earns, most) or trial.exceeds(least, earns):
                story = (
                    f"{_at(outcome)}, the pool '{sub.pool}' earns {earns:.7g} from {customers.id}."
                    f"\nTheorem 1 allows from {least:.7g} to {most:.7g}."
                )
                yield Violation(story, max(earns - most, least - earns), sub.pool, before=outcome)


@attrs.frozen
class RevenueFormula(_OfScreening):
    """Revenue is from `least` to `most` times a closed form."""

    formula: Callable[[Screening], float]
    least: float = 1.0
    most: float = 1.0

    def violations(self, trial: Trial) -> Iterator[Violation]:
        printed = self.formula(trial.market)
        for outcome in _outcomes(trial):
            got = trial.market.metrics(outcome)["revenue"]
            ratio = got / printed
            facts = f"revenue is {got:.7g}, which is {100 * ratio:.5g}% of {printed:.7g}"
            nearness = max(ratio / self.most, self.least / ratio if ratio else 1e9)
            trial.observe(ratio / self.most if self.most > 1 else nearness, facts, ratio=ratio)
            low, high = self.least * printed, self.most * printed
            if trial.exceeds(got, high) or trial.exceeds(low, got):
                allowed = f"{low:.7g}" if low == high else f"from {low:.7g} to {high:.7g}"
                story = f"{_at(outcome)}, {facts}.\nThe claim is that it is {allowed}."
                yield Violation(story, max(got - high, low - got), before=outcome)


@attrs.frozen
class BestOnGrid(_OfScreening):
    """No levels of an even grid, in at most `tests` exams, have more revenue net of their cost."""

    tests: int = 2
    test_cost: float = 0.0

    def violations(self, trial: Trial) -> Iterator[Violation]:
        market = trial.market
        trial.mark_partial("only a grid of passing levels was tried")

        def axis(exam: int, count: int) -> np.ndarray:
            if isinstance(market.skills, Scores):
                levels = market.skills.thresholds(exam)
                return levels[:: math.ceil(len(levels) / count)]
            return np.linspace(0, market.skills.top[exam], count)

        grids = [(axis(0, 2001), axis(1, 1)), (axis(0, 1), axis(1, 2001))]
        best, levels = -math.inf, (0.0, 0.0)
        for first, second in grids + [(axis(0, 121), axis(1, 121))] * (self.tests - 1):
            values = revenue(market, totals(market.skills, first, second, market.attrition))
            values -= self.test_cost * np.add.outer(np.sign(first), np.sign(second))
            values[0, 0] = -math.inf
            trial.count(values.size - 1)
            row, column = divmod(int(values.argmax()), len(second))
            if values[row, column] > best:
                best, levels = float(values[row, column]), (first[row], second[column])
        for outcome in _outcomes(trial):
            metrics = market.metrics(outcome)
            got = metrics["revenue"] - self.test_cost * metrics["tests"]
            if trial.exceeds(best, got):
                better = market.outcome(levels)
                story = f"{_at(outcome)}, net revenue is {got:.7g}.\n{_at(better)}, {best:.7g}."
                report = list(better.details.passing_levels)
                yield Violation(story, best - got, report=report, before=outcome, after=better)


@attrs.frozen
class NumberOfTests(_OfScreening):
    """At a test cost that depends on the market, the mechanism runs so many `tests`."""

    tests: int
    cost: Callable[[Screening], float]

    def violations(self, trial: Trial) -> Iterator[Violation]:
        market, cost = trial.market, self.cost(trial.market)
        if cost <= 10 * trial.tolerance:
            raise OutOfScope("the cost is within rounding of zero")
        trial.mark_partial("only one test cost was tried in each market")
        trial.count()
        outcome = attrs.evolve(trial.mechanism, test_cost=cost)(market)
        metrics = market.metrics(outcome)
        if metrics["tests"] != self.tests:
            untested = market.metrics(attrs.evolve(trial.mechanism, tests=0, test_cost=0)(market))
            story = (
                f"When a test costs {cost:.6g}, the best number of tests is {metrics['tests']}, not"
                f" {self.tests}.\n{_at(outcome)}, revenue is {metrics['revenue']:.7g}, against"
                f" {untested['revenue']:.7g} with no test."
            )
            yield Violation(story, report={"test_cost": cost}, before=outcome)


@attrs.frozen
class LimitOfLevels(_OfScreening):
    """As η falls to 1, the passing level does not settle away from that of Theorem 5."""

    def violations(self, trial: Trial) -> Iterator[Violation]:
        trial.mark_partial("a limit was judged from three values of eta")
        trial.count(3)
        markets = [attrs.evolve(trial.market, skills=PowerBand(eta)) for eta in (1.1, 1.03, 1.01)]
        levels = [max(trial.mechanism(market).details.passing_levels) for market in markets]
        printed = closed_form.identical_level(trial.market)
        if max(levels) - min(levels) < 0.002 and abs(levels[-1] - printed) > 0.05:
            story = (
                "At eta 1.1, 1.03 and 1.01 the best level is {:.4f}, {:.4f} and {:.4f}."
                "\nTheorem 5 has it tend to {:.4f}."
            )
            yield Violation(story.format(*levels, printed), abs(levels[-1] - printed))
