"""Running a rule on other reports: over all of chance, or with one draw held fixed."""

from __future__ import annotations

from typing import Any

from mechkit.designing.kinds import unpaid
from mechkit.execution.branches import TooManyBranches, Walker
from mechkit.model.chance import Chance
from mechkit.model.lottery import Branch
from mechkit.model.mechanism import Mechanism

MOST_BRANCHES = 150

Calls = tuple[tuple[Any, Any], ...]
"""What a run asked of chance, and the answers. It names a draw."""


class Unwalkable(BaseException):
    """Chance has too many branches. It passes through a rule's `except Exception`."""


class Uncoupled(BaseException):
    """What the rule asks of chance depends on the reports, so a draw cannot be held fixed."""


class Recorder(Chance):
    """Passes each call on, and notes it."""

    def __init__(self, source: Chance) -> None:
        self._source = source
        self.calls: Calls = ()

    def _pick(self, count: int, probabilities: list[float] | None) -> int:
        answer = self._source._pick(count, probabilities)
        self.calls += (((count, tuple(probabilities or ())), answer),)
        return answer

    def _permutation(self, count: int) -> list[int]:
        answer = self._source._permutation(count)
        self.calls += ((count, tuple(answer)),)
        return answer


class _Replayer(Chance):
    def __init__(self, calls: Calls) -> None:
        self._calls = iter(calls)

    def _pick(self, count: int, probabilities: list[float] | None) -> int:
        return int(self._answer((count, tuple(probabilities or ()))))

    def _permutation(self, count: int) -> list[int]:
        return list(self._answer(count))

    def _answer(self, question: Any) -> Any:
        asked, answer = next(self._calls, (None, None))
        if asked != question:
            raise Uncoupled
        return answer


def every_draw(rule: Mechanism[Any], market: Any) -> list[Branch]:
    """Each branch without payments, and with its calls as its `draw`."""
    branches: list[Branch] = []
    script: list[int] | None = []
    while script is not None:
        walker = Walker(script, MOST_BRANCHES - len(branches))
        recorder = Recorder(walker)
        try:
            outcome = unpaid(rule(market, recorder))
        except TooManyBranches:
            raise Unwalkable from None
        branches.append(Branch(walker.probability, outcome, recorder.calls))
        script = walker.next_script()
    return branches


def same_draw(rule: Mechanism[Any], calls: Calls, market: Any) -> list[Branch]:
    return [Branch(1.0, unpaid(rule(market, _Replayer(calls))), calls)]
