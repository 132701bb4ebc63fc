"""What a property sees: one mechanism on one market."""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import attrs

from mechkit.model.lottery import Branch, Lottery
from mechkit.model.market import Market
from mechkit.model.outcome import Outcome

if TYPE_CHECKING:
    from mechkit.model.property import Violation

Score = Callable[[Outcome], float]
Allowed = Callable[[Any], bool] | None


@attrs.frozen
class Advantage:
    """A mean score that is higher `after` than `before`. `remark` says if it was sampled."""

    before: float
    after: float
    remark: str = ""

    @property
    def gain(self) -> float:
        return self.after - self.before


@attrs.frozen
class Worst:
    """The market on which a property came nearest to failing, or failed by most."""

    score: float
    story: str
    market: Market
    details: Mapping[str, Any] = attrs.field(factory=dict)


class Trial:
    """Runs the mechanism for a property, and offers it the deviations that the mode wants tried.

    `focus` is the stored violation during a replay, and otherwise None.
    """

    market: Any
    mechanism: Any
    focus: Violation | None = None
    observing = True
    """False in a proof, where `observe` is ignored and amounts become text only in a violation."""
    _tolerance: float | None = None
    _tried = 0
    _partial = ""
    _worst: Worst | None = None

    @property
    def tolerance(self) -> float:
        """Amounts closer than this are equal: the market's precision times its scale."""
        if self._tolerance is None:
            self._tolerance = float(self.market.precision * self.market.scale())
        return self._tolerance

    @property
    def random(self) -> random.Random:
        """For a property that can try only some of its deviations. A replay repeats its draws."""
        raise NotImplementedError

    @property
    def spent(self) -> bool:
        """Whether this market has had its share of runs. Poll it in loops over `attempt`."""
        return False

    @property
    def tried(self) -> int:
        """How many deviations have been tried on this market."""
        return self._tried

    def lottery(self) -> Lottery:
        """The mechanism's outcomes when everyone tells the truth."""
        raise NotImplementedError

    def attempt(self, market: Market) -> Lottery | None:
        """The outcomes on a market altered by a deviation, or None if the claim excludes it."""
        raise NotImplementedError

    def agents(self) -> Sequence[Any]:
        """The agents whose deviations are to be tried."""
        agents: Sequence[Any] = self.market.agents
        return agents

    def reports(self, agent: Any) -> Sequence[Any]:
        """The untruthful reports to try for an agent, without running anything."""
        raise NotImplementedError

    def permits(self, agent: Any, report: Any, listed: bool = False) -> bool:
        """Whether the true agent's own declarations can produce the report.

        A report is `listed` if the kind itself gave it as a possible type, as in a prior.
        """
        return bool(agent.can_report(report))

    def deviations(
        self, agent: Any, allowed: Allowed = None, distinct: bool = False
    ) -> Iterator[tuple[Any, Lottery]]:
        """Reports of one agent that `allowed` accepts, each with the outcomes that it brings.

        A property that looks only at outcomes passes `distinct`, which lets repeats be left out.
        """
        raise NotImplementedError

    def advantage(self, score: Score, after: Lottery, before: Lottery | float) -> Advantage | None:
        """The two means, if `after` has the higher beyond rounding and sampling error."""
        raise NotImplementedError

    def exceeds(self, value: float, other: float, reported: Market | None = None) -> bool:
        """Whether a value is above another beyond rounding, here or in the `reported` market."""
        if value <= other:
            return False
        if math.isnan(value - other):
            raise ArithmeticError(f"a score is NaN: comparing {value} with {other}")
        sizes = [abs(size) for size in (value, other) if math.isfinite(size)]
        if value - other <= max(self.tolerance, self.market.precision * max(sizes, default=0)):
            return False
        return reported is None or value - other > reported.precision * reported.scale()

    def same_draws(self, before: Lottery, after: Lottery) -> Iterator[tuple[Branch, Branch]]:
        """The pairs of branches that one and the same stream of random numbers leads to."""
        raise NotImplementedError

    def count(self, deviations: int = 1) -> None:
        """Record deviations that the property evaluated without running the mechanism."""
        self._tried += deviations

    def observe(self, score: float, story: str, **details: Any) -> None:
        """Say how near to failing this market is, so that the search can climb to higher scores."""
        if self._worst is None or score > self._worst.score:
            self._worst = Worst(score, story, self.market, details)

    def mark_partial(self, reason: str) -> None:
        """Say that only some deviations or draws were tried, which rules out `verified`."""
        self._partial = reason
