"""The guarantees of section 2.4 as properties, from the paper's formulas and the outcome alone."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence

import attrs

from mechkit import (
    Outcome,
    OutcomeProperty,
    OutOfScope,
    Trial,
    Violation,
    phrase,
)
from mechkit_plugins._common.properties import KindProperty
from mechkit_plugins.crowd.costs import cost_of
from mechkit_plugins.crowd.exact import cheapest_match
from mechkit_plugins.crowd.market import Crowd
from mechkit_plugins.crowd.people import Worker
from mechkit_plugins.crowd.session import ClosingPrices

_STAGES = ("", " in the ranking stage")


def _rate(market: Crowd) -> tuple[int, float]:
    """r, and the logarithm of g."""
    fewest = min(task.copies for task in market.tasks)
    base = market.cost_max / (2 * len(market.tasks) * fewest * market.cost_min)
    if fewest < 2 or base <= 1:
        raise OutOfScope("the bound needs two copies of every task, and prices that fall")
    return fewest, math.log(base) * fewest / (fewest - 1)


def lemma_factor(market: Crowd) -> float:
    """2r(1 − g^(−1/r))."""
    fewest, log_rate = _rate(market)
    return -2 * fewest * math.expm1(-log_rate / fewest)


def _matched(outcome: Outcome, workers: Sequence[Worker]) -> Counter[str]:
    return Counter(name for w in workers for name in outcome.allocation.get(w.id) or ())


@attrs.frozen
class _OfCrowds(KindProperty):
    market_type = Crowd


@attrs.frozen
class NoGainFromDelay(_OfCrowds):
    """No worker gains by taking a later place in the order of arrival."""

    def violations(self, trial: Trial) -> Iterator[Violation]:
        market, prompt = trial.market, trial.lottery()
        for side, place, later in self._delays(trial):
            if trial.spent:
                trial.mark_partial("only some of the later arrivals were tried")
                return
            queue = list(getattr(market, side))
            worker, passed = queue.pop(place), queue[later - 1].id
            queue.insert(later, worker)
            late = trial.attempt(attrs.evolve(market, **{side: queue}))
            if late and (
                edge := trial.advantage(worker.yardsticks(market)["utility"], late, prompt)
            ):
                story = [
                    f"{worker.id} waits until {passed} has come.",
                    f"On time: {prompt.describe(worker.id)}; utility {phrase(edge.before)}.",
                    f"Late: {late.describe(worker.id)}; utility {phrase(edge.after)}.",
                    f"Gain: {phrase(edge.gain)}{edge.remark and ', ' + edge.remark}.",
                ]
                report = {"arrives_after": passed}
                yield Violation("\n".join(story), edge.gain, worker.id, report, prompt, late)
        if not trial.tried:
            raise OutOfScope("no worker can arrive later")

    @staticmethod
    def _delays(trial: Trial) -> Iterator[tuple[str, int, int]]:
        """Each queue with an old and a new place in it, the shortest delays first."""
        focus = trial.focus
        for side in ("workers", "rankers"):
            ids = [worker.id for worker in getattr(trial.market, side)]
            for step in range(1, len(ids)):
                for place in range(len(ids) - step):
                    delay = ids[place], {"arrives_after": ids[place + step]}
                    if not (focus and focus.report) or delay == (focus.agent, focus.report):
                        yield side, place, place + step


@attrs.frozen
class NoOverMatching(_OfCrowds, OutcomeProperty):
    """Prices alone stop a task: once every copy is matched, one more would pay under `cost_min`."""

    def faults(self, market: Crowd, outcome: Outcome, tolerance: float) -> Iterator[Violation]:
        closing = outcome.details
        if not isinstance(closing, ClosingPrices):
            raise OutOfScope("the outcome has no closing prices")
        stages = zip(market.stages(), (closing.doing, closing.ranking), _STAGES, strict=False)
        for workers, prices, where in stages:
            matched = _matched(outcome, workers)
            for task in market.tasks:
                count, pay = matched[task.id], (prices or {}).get(task.id, 0.0)
                told = f"{task.id} has {task.copies} copies and is matched {count} times{where}"
                if count > task.copies:
                    yield Violation(f"{told}.")
                elif count == task.copies and pay > market.cost_min + tolerance:
                    more = f"One more would pay {phrase(pay)}, which is above cost_min."
                    yield Violation(f"{told}.\n{more}", pay - market.cost_min)


@attrs.frozen
class ExpenseBound(_OfCrowds):
    """Bound (2): a stage's expense is at most (c_max/2 − Σ p*) / (r(1 − g^(−1/r))).

    p* is a task's price after its last copy. `floor`, if given, is allowed on top for each copy.
    """

    floor: Callable[[Crowd], float] | None = None

    def violations(self, trial: Trial) -> Iterator[Violation]:
        market, branches = trial.market, trial.lottery().branches
        bound = -market.cost_max * math.expm1(-_rate(market)[1]) / lemma_factor(market)
        if self.floor:
            bound += self.floor(market) * sum(task.copies for task in market.tasks)
        stages = zip(market.stages(), _STAGES, strict=False)
        for (_, outcome, _), (workers, where) in itertools.product(branches, stages):
            figures = market.figures(outcome, workers)
            expense = figures["expense"]
            story = (
                f"the expense{where} is {phrase(expense)} at a completion of"
                f" {figures['completion']:.0%}, against a bound of {phrase(bound)}"
            )
            trial.observe(expense / bound, story, bound=bound, **figures)
            if trial.exceeds(expense, bound):
                told = f"The outcome: {outcome.describe()}.\nSo {story}."
                yield Violation(told, expense - bound, before=outcome, details=figures)


@attrs.frozen
class CostBound(_OfCrowds):
    """In the first stage, the workers' cost times w = 2r(1 − g^(−1/r)) is at most the optimum.

    As a `ratio`, the cost is instead at most max(1, w) times the optimum. The optimum is the
    cheapest match that covers every copy.
    """

    ratio: bool = False

    def violations(self, trial: Trial) -> Iterator[Violation]:
        market, workers = trial.market, trial.market.stages()[0]
        factor, best = lemma_factor(market), cheapest_match(market.tasks, workers)
        if best.missing:
            raise OutOfScope("no match covers every copy")
        factor = max(1.0, factor) if self.ratio else factor
        bound = best.cost * factor if self.ratio else best.cost / factor
        formula = f"{phrase(best.cost)} {'×' if self.ratio else '/'} {factor:.6g} = {bound:.6g}"
        for _, outcome, _ in trial.lottery().branches:
            figures = market.figures(outcome, workers)
            cost = figures["worker_cost"]
            story = (
                f"the workers' cost is {phrase(cost)} at a completion of"
                f" {figures['completion']:.0%}, and every copy can be done for {phrase(best.cost)}"
            )
            details = {**figures, "optimum": best.cost, "bound": bound}
            trial.observe(min(cost / bound, 1e9) if bound else 1e9 * bool(cost), story, **details)
            if trial.exceeds(cost, bound):
                told = f"The outcome: {outcome.describe()}.\nSo {story}.\nThe bound is {formula}."
                yield Violation(told, cost - bound, before=outcome, details=details)


@attrs.frozen
class FinishesTasks(_OfCrowds, OutcomeProperty):
    """If a task is unfinished, no qualified worker could add it to hers for less than `pay`.

    Without `bundling`, only workers who have no task count.
    """

    pay: Callable[[Crowd], float]
    bundling: bool = True

    def faults(self, market: Crowd, outcome: Outcome, tolerance: float) -> Iterator[Violation]:
        pay = self.pay(market)
        for workers, where in zip(market.stages(), _STAGES, strict=False):
            matched = _matched(outcome, workers)
            unfinished = [task for task in market.tasks if matched[task.id] < task.copies]
            for worker, task in itertools.product(workers, unfinished):
                own = market.bundle(outcome, worker.id)
                if task in own or (own and not self.bundling):
                    continue
                cost = cost_of(worker.costs, (*own, task))
                extra = cost - cost_of(worker.costs, own)
                if pay - extra > max(tolerance, market.precision * max(pay, cost)):
                    story = (
                        f"{task.id} has {matched[task.id]} of its {task.copies} copies matched"
                        f"{where}.\nYet one would cost {worker.id} only {phrase(extra)},"
                        f" which is below {phrase(pay)}."
                    )
                    yield Violation(story, pay - extra, worker.id)
