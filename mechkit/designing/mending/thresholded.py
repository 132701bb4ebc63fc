"""A rule's allocation with threshold payments, as a mechanism: `repaired:M`."""

from __future__ import annotations

import contextlib
import math
import sys
from collections.abc import Sequence
from typing import Any, ClassVar

from mechkit.designing import claims as names
from mechkit.designing.kinds import unpaid
from mechkit.designing.mending.line import Line, Play, Point
from mechkit.designing.mending.sweep import swept_payment
from mechkit.designing.mending.thresholds import least_eager, threshold_payment
from mechkit.errors import LimitError
from mechkit.execution.branches import TooManyBranches, Walker
from mechkit.model.chance import Chance
from mechkit.model.claim import Claim, Condition
from mechkit.model.lottery import Branch
from mechkit.model.mechanism import Mechanism
from mechkit.model.outcome import Outcome
from mechkit.specs import get_mechanism

_MOST_BRANCHES = 150
_Charges = dict[str, tuple[Line, Point, Any, bool]]


class Thresholded(Mechanism[Any]):
    """Made by `thresholded`, as a class of its own with no parameters."""

    rule: ClassVar[Mechanism[Any]]
    latest: ClassVar[list[Any]]
    """The last market with its charges, which all its branches of chance share."""
    names_itself = True

    @property
    def claims(self) -> list[Claim]:
        bounded = Condition(
            "markets in which nobody keeps its share at any price", self._is_bounded
        )
        return [Claim(name, when=bounded) for name in (names.TRUTHFUL, names.RATIONAL)]

    @property
    def requires(self) -> Condition:
        own = self.rule.requires

        def holds(market: Any) -> bool:
            return has_one_amount(market) and (own is None or own.holds(market))

        told = "at most one private amount for each agent" + (
            f", and {own.description}" if own else ""
        )
        return Condition(told, holds, own.strategy if own else None)

    @property
    def effort(self) -> float:
        return self.rule.effort / 4

    def run(self, market: Any, chance: Chance) -> Outcome:
        recorder = _Recorder(chance)
        outcome = self.rule.run(market, recorder)
        if not isinstance(outcome, Outcome):
            return outcome
        drawn, payments = unpaid(outcome), dict(outcome.payments)
        with _searching():
            for name, (line, own, mean, is_sure) in self._charges(market, drawn, recorder).items():
                if mean is not None:
                    payments[name] = mean if is_sure else _in_this_draw(line, own, mean, drawn)
        paid = {name: p for name, p in payments.items() if name in drawn.allocation or p}
        return Outcome(drawn.allocation, paid, drawn.details)

    def _charges(self, market: Any, drawn: Outcome, recorder: _Recorder) -> _Charges:
        """Over all branches of chance, or if those are too many, with this draw held fixed."""
        latest = self.latest[:]
        if latest and latest[0] is market and latest[1] is not None:
            return latest[1]  # type: ignore[no-any-return]
        if not (latest and latest[0] is market):
            try:
                branches = self._walk(market) if recorder.calls else [Branch(1.0, drawn)]
                charges = _charges(market, branches, self._walk)
            except _Unwalkable:
                charges = None
            self.latest[:] = market, charges
            if charges is not None:
                return charges

        def replay(told: Any) -> list[Branch]:
            return [Branch(1.0, unpaid(self.rule(told, _Replayer(recorder))))]

        return _charges(market, [Branch(1.0, drawn)], replay)

    def _walk(self, market: Any) -> list[Branch]:
        branches: list[Branch] = []
        script: list[int] | None = []
        while script is not None:
            walker = Walker(script, _MOST_BRANCHES - len(branches))
            try:
                outcome = unpaid(self.rule(market, walker))
            except TooManyBranches:
                raise _Unwalkable from None
            branches.append(Branch(walker.probability, outcome))
            script = walker.next_script()
        return branches

    def _is_bounded(self, market: Any) -> bool:
        # A rule that fails here fails again when it is run, under guard.
        with contextlib.suppress(Exception), _searching():
            try:
                play: Play = self._walk
                branches = play(market)
            except _Unwalkable:
                play = self._one_draw
                branches = play(market)
            for line, own in _lines(market, branches, play):
                ending = swept_payment if _is_symbolic(own.amount) else least_eager
                if own.slope < 0 and ending(line, own) is None:
                    return False
        return True

    def _one_draw(self, market: Any) -> list[Branch]:
        return [Branch(1.0, unpaid(self.rule(market, Chance())))]


class _Unwalkable(Exception):
    """Chance has too many branches."""


def has_one_amount(market: Any) -> bool:
    return all(len(list(agent.dials())) <= 1 for agent in market.agents)


def _searching() -> contextlib.AbstractContextManager[Any]:
    """A proof compares a run's steps with those on floats, where the search tries other reports."""
    trail = getattr(sys.gettrace(), "__self__", None)
    return getattr(trail, "aside", contextlib.nullcontext)()


def _is_symbolic(amount: Any) -> bool:
    amounts = sys.modules.get("mechkit.checking.proof.amounts")
    return bool(amounts and amounts.is_symbolic(amount))


def _lines(market: Any, branches: Sequence[Branch], play: Play) -> list[tuple[Line, Point]]:
    lines = [
        Line(market, agent, play, _is_symbolic) for agent in market.agents if any(agent.dials())
    ]
    return [(line, line.point(line.truth.amount, branches)) for line in lines]


def _charges(market: Any, branches: Sequence[Branch], play: Play) -> _Charges:
    charges, likely = {}, list(market.amounts())
    for line, own in _lines(market, branches, play):
        is_symbolic = _is_symbolic(own.amount)
        mean = swept_payment(line, own) if is_symbolic else threshold_payment(line, own, likely)
        charges[line.truth.agent.id] = line, own, mean, len(branches) == 1
    return charges


def _in_this_draw(line: Line, own: Point, mean: Any, drawn: Outcome) -> Any:
    """A payment in proportion to what the draw gives, so that no draw leaves a loss."""
    is_mixed = any(line.slope(branch.outcome) * own.slope < 0 for branch in own.branches)
    share = line.slope(drawn) / own.slope if own.slope and not is_mixed else 1.0
    worth, expected = line.truth.worth(drawn), own.level * share
    return mean * share + (
        0.0 if math.isclose(worth, expected, rel_tol=1e-14) else worth - expected
    )


class _Recorder(Chance):
    """Passes each call on, and notes what was asked and answered."""

    def __init__(self, source: Chance) -> None:
        self.source, self.calls = source, list[tuple[Any, Any]]()

    def _pick(self, count: int, probabilities: list[float] | None) -> int:
        self.calls.append(((count, probabilities), self.source._pick(count, probabilities)))
        return int(self.calls[-1][1])

    def _permutation(self, count: int) -> list[int]:
        self.calls.append((count, self.source._permutation(count)))
        return list(self.calls[-1][1])


class _Replayer(Chance):
    """Gives the recorded answers to the same questions."""

    def __init__(self, recorder: _Recorder) -> None:
        self._calls = iter(recorder.calls)

    def _pick(self, count: int, probabilities: list[float] | None) -> int:
        return int(self._answer((count, probabilities)))

    def _permutation(self, count: int) -> list[int]:
        return list(self._answer(count))

    def _answer(self, question: Any) -> Any:
        asked, answer = next(self._calls, (None, None))
        if asked != question:
            raise LimitError(
                f"chance has over {_MOST_BRANCHES} branches, and what the rule draws depends on the"
                " reports, so its thresholds cannot be computed exactly"
            )
        return answer


def thresholded(rule: Mechanism[Any], name: str) -> Thresholded:
    body = {
        "__doc__": f"Allocates as {rule.spec} does, and charges threshold payments.",
        "name": name,
        "market_type": rule.market_type,
        "rule": rule,
        "latest": [],
    }
    made: Thresholded = type("Repaired", (Thresholded,), body)()
    return made


def load(spec: str, rule: str) -> Thresholded:
    """The mechanism of `repaired:M`."""
    return thresholded(get_mechanism(rule), spec)
