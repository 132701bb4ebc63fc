"""How one agent fares under some other lottery, against how it fares under the truth."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import attrs

from mechkit import Lottery, Outcome, Trial, phrase

Score = Callable[[Outcome], float]
View = Callable[[Outcome], Outcome] | None

# Only the last digits: a real loss that passed for indifference would refute a sound claim.
_ROUNDING = 1e-15
_ROUNDING_OF_TERMS = 1e-12
TOO_CLOSE = "a loss that decides the claim is too small to tell from rounding error"


@attrs.frozen
class Rise:
    """A yardstick whose mean is higher `after` than `before`."""

    label: str
    before: float
    after: float
    remark: str = ""

    @property
    def gain(self) -> float:
        return self.after - self.before

    def __str__(self) -> str:
        told = f"{self.label} rises from {phrase(self.before)} to {phrase(self.after)}"
        return f"{told} ({self.remark})" if self.remark else told


def rounding_in_means(score: Score, *lotteries: Lottery) -> float:
    """The error that means may carry. It follows their terms, which can be large and cancel."""
    sizes = (each.expect(lambda outcome: abs(score(outcome))) for each in lotteries)
    return _ROUNDING_OF_TERMS * max(filter(math.isfinite, sizes), default=0.0)


class Standing:
    """An agent's yardsticks on the true market. A `view` rewrites each outcome before scoring."""

    def __init__(self, trial: Trial, agent: Any) -> None:
        self.agent = agent
        self._trial = trial

    @cached_property
    def scores(self) -> dict[str, Score]:
        return dict(self.agent.yardsticks(self._trial.market))

    def overall(self, outcome: Outcome) -> float:
        """A score that depends on whatever any yardstick does, for telling outcomes."""
        return sum(score(outcome) for score in self.scores.values())

    @cached_property
    def _means(self) -> list[float]:
        return list(map(self._trial.lottery().expect, self.scores.values()))

    def rise(self, other: Lottery, view: View = None) -> Rise | None:
        """The first yardstick that is higher under `other`, beyond rounding and sampling error."""
        trial = self._trial
        truthful = trial.lottery()
        for name, score, was, now in self._compared(other, view):
            if other.exact and truthful.exact:
                rises = trial.exceeds(now, was, other.market) and (
                    now - was > rounding_in_means(score, truthful, _viewed(other, view))
                )
                found = (was, now, "") if rises else None
            else:
                found = self._sampled_rise(score, other, view)
            if found:
                is_random = len(truthful.branches) > 1 or len(other.branches) > 1
                return Rise("expected utility" if is_random and name == "utility" else name, *found)
        return None

    def holds(self, other: Lottery, view: View = None) -> bool:
        """Whether no yardstick is lower under `other`. Samples can never show that."""
        return (other.exact and self._trial.lottery().exact) and all(
            now >= was or math.isclose(now, was, rel_tol=_ROUNDING)
            for _, _, was, now in self._compared(other, view)
        )

    def nearly_holds(self, other: Lottery, view: View = None) -> bool:
        """Like `holds`, but it forgives a loss within the market's tolerance."""
        return (other.exact and self._trial.lottery().exact) and not any(
            self._trial.exceeds(was, now) for _, _, was, now in self._compared(other, view)
        )

    def _compared(self, other: Lottery, view: View) -> Iterator[tuple[str, Score, float, float]]:
        other = _viewed(other, view)
        for (name, score), was in zip(self.scores.items(), self._means, strict=True):
            yield name, score, was, other.expect(score)

    def _sampled_rise(
        self, score: Score, other: Lottery, view: View
    ) -> tuple[float, float, str] | None:
        trial = self._trial
        truthful = trial.lottery()
        if view is None:
            edge = trial.advantage(score, other, truthful)
        elif other is truthful:
            gap = trial.advantage(lambda o: score(view(o)) - score(o), other, 0.0)
            was = truthful.expect(score)
            return (was, was + gap.gain, gap.remark) if gap else None
        else:
            # Both sides are seen through the view, which must leave truthful scores as they are.
            edge = trial.advantage(lambda o: score(view(o)), other, truthful)
        return (edge.before, edge.after, edge.remark) if edge else None


def _viewed(lottery: Lottery, view: View) -> Lottery:
    if view is None:
        return lottery
    seen = [branch._replace(outcome=view(branch.outcome)) for branch in lottery.branches]
    return Lottery(lottery.market, seen, lottery.exact)
