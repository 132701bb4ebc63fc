"""Running a mechanism under guard: every branch, checked for sense, purity and time."""

from __future__ import annotations

import contextlib
import math
import time
import traceback
from collections.abc import Collection, Iterator, Mapping
from numbers import Real
from types import FrameType
from typing import Any

from mechkit.errors import HangError, ImpureError, LimitError, MechanismError, OutOfScope
from mechkit.execution import recall
from mechkit.execution.branches import TooManyBranches, Walker
from mechkit.execution.watchdog import Limit, Overdue, watchdog
from mechkit.model.chance import Chance
from mechkit.model.lottery import Branch, Lottery
from mechkit.model.market import Market
from mechkit.model.mechanism import Mechanism
from mechkit.model.outcome import Outcome
from mechkit.serial import unstructure

BRANCH_LIMIT = 1000
SAMPLE_SIZE = 48
SMALL_MARKET = 50
"""Up to this many agents, a market is cheap enough to run again and again."""
_FURTHER_LIMIT = 50_000
_DEEP_PATH = 50


class OutOfTime(BaseException):
    """The budget is spent."""


class Stalled(BaseException):
    """A property, or an optimum that it asked for, outlasted the runner's `patience`."""


class Runner:
    """Turns markets into lotteries. Any misbehaviour becomes a `MechanismError`.

    No run starts after `deadline`, and one that is under way at `cutoff` is broken off. So is a
    property, if its judge has set `judging` to the trial. It may take `patience` between two runs.
    In a worker whose work is recalled, both come at once.
    """

    def __init__(
        self,
        mechanism: Mechanism[Any],
        timeout: float = math.inf,
        seconds: float = math.inf,
        branch_limit: int = BRANCH_LIMIT,
        patience: float = math.inf,
    ) -> None:
        self.mechanism = mechanism
        self.timeout = timeout
        self.patience = patience
        self.deadline = self.cutoff = time.monotonic() + (-1.0 if recall.is_due() else seconds)
        self.judging: object = None
        self.branch_limit = branch_limit
        self.runs = 0
        self._requires = mechanism.requires
        self._current = 0
        self._is_watched = False
        self._no_choice = Walker((), 0)

    @contextlib.contextmanager
    def watched(self) -> Iterator[None]:
        """The context within which the timeout, the patience and the cutoff are enforced."""
        if self._is_watched or min(self.timeout, self.patience, self.cutoff) == math.inf:
            yield
            return

        def thinking() -> object:
            return not self._current and self.judging and (self.judging, self.runs)

        def late() -> bool:
            if recall.is_due():
                self.deadline = self.cutoff = -math.inf
            return bool(self._current or self.judging) and time.monotonic() > self.cutoff

        hang, stall = (
            Limit(lambda: self._current, self.timeout),
            Limit(thinking, self.patience, Stalled),
        )
        try:
            self._is_watched = True
            with watchdog([hang, stall, Limit(late, 0.0, OutOfTime)]):
                yield
        finally:
            self._is_watched = False

    def lottery(self, market: Market, seed: int, sampled: bool = False) -> Lottery:
        """Every branch, or a sample of them from `seed` if there are too many."""
        if not sampled and (walked := self.walk(market)):
            return walked
        return self.sample(market, seed, range(SAMPLE_SIZE))

    def walk(self, market: Market, further: bool = False) -> Lottery | None:
        """The exact lottery, or None past the branch limit.

        To settle a doubt it goes `further`, unless the first branch shows that to be hopeless.
        """
        limit = max(self.branch_limit, _FURTHER_LIMIT) if further else self.branch_limit
        ids = self._admit(market)
        branches: list[Branch] = []
        script: list[int] | None = []
        while script is not None:
            walker = Walker(script, limit - len(branches) - 1)
            try:
                outcome = self._run(market, walker, ids)
            except TooManyBranches:
                return None
            except MechanismError as error:
                # A rule that redraws by recursion runs out of stack on the walk's unluckiest path.
                if isinstance(error.__cause__, RecursionError) and len(walker.path) > _DEEP_PATH:
                    return None
                raise
            if not (walker.path or branches):
                return Lottery(market, [Branch(1.0, outcome)])
            if further and not branches and math.prod(n for _, n in walker.path) > limit:
                return None
            branches.append(Branch(walker.probability, outcome, tuple(walker.draw)))
            script = walker.next_script() if walker.path else None
        return Lottery(market, branches)

    def certain(self, market: Market) -> Outcome | None:
        """The one outcome, or None if chance has a say. It spares the bookkeeping of a walk."""
        try:
            return self._run(market, self._no_choice, self._admit(market))
        except TooManyBranches:
            self._no_choice = Walker((), 0)
            return None

    def sample(self, market: Market, seed: int, draws: range) -> Lottery:
        """The numbered draws of a seed, which are the same random numbers on any market."""
        ids = self._admit(market)
        branches = [
            Branch(1 / len(draws), self._run(market, Chance(draw << 64 | seed), ids), draw)
            for draw in draws
        ]
        return Lottery(market, branches, exact=False)

    def require_pure(self, lottery: Lottery, seed: int, repeats: int) -> None:
        """Run the same market again, and raise `ImpureError` if anything differs."""
        for _ in range(repeats):
            again = self.lottery(lottery.market, seed, sampled=not lottery.exact)
            if not _same(lottery, again):
                raise ImpureError(
                    f"{self.mechanism.name} is not a function of its inputs: the same market gave"
                    f" ({lottery.describe()}) and then ({again.describe()}). Take randomness only"
                    " from `chance`, and keep no state between runs.",
                    lottery.market,
                )

    def _admit(self, market: Market) -> Collection[str]:
        if self._requires and not self._requires.holds(market):
            raise OutOfScope(f"{self.mechanism.name} needs {self._requires.description}")
        return market.agent_ids()

    def _run(self, market: Market, chance: Chance, ids: Collection[str]) -> Outcome:
        if time.monotonic() > self.deadline:
            raise OutOfTime
        self.runs += 1
        try:
            try:
                self._current = self.runs
                outcome = self.mechanism.run(market, chance)
            finally:
                self._current = 0
        except (OutOfScope, LimitError):
            raise
        except Overdue as error:
            self._current = 0
            raise self._hang(market, user_trace(error, ending=False)) from None
        except (Exception, SystemExit) as error:
            message = f"{self.mechanism.name} raised {type(error).__name__}: {error}"
            raise MechanismError(message, market, user_trace(error)) from error
        if fault := _nonsense(outcome, ids):
            raise MechanismError(f"{self.mechanism.name} returned {fault}", market)
        return outcome

    def _hang(self, market: Market, trace: str = "") -> HangError:
        message = f"{self.mechanism.name} did not return within {self.timeout:g} s"
        return HangError(message, market, trace)


def hang_at(frame: FrameType) -> HangError | None:
    """The error of the run that another thread is stuck in, at that frame."""
    for caller, _ in traceback.walk_stack(frame):
        if caller.f_code is Runner._run.__code__:
            runner: Runner = caller.f_locals["self"]
            return runner._hang(caller.f_locals["market"])
    return None


def user_trace(error: BaseException, ending: bool = True) -> str:
    """The traceback of an error without mechkit's own frames."""
    frames = [
        (frame, line)
        for frame, line in traceback.walk_tb(error.__traceback__)
        if not frame.f_globals.get("__name__", "").startswith("mechkit.")
    ]
    lines = traceback.StackSummary.extract(iter(frames)).format()
    last = traceback.format_exception_only(error) if ending else []
    return "".join(["Traceback (most recent call last):\n", *lines, *last]).rstrip()


def _is_plain(allocation: dict[str, Any], payments: dict[str, Any], ids: Collection[str]) -> bool:
    """The short way for the usual outcome: known ids and finite floats."""
    for key, payment in payments.items():
        if type(payment) is not float or payment - payment or key not in ids:
            return False
    for key, share in allocation.items():
        if key not in ids or (isinstance(share, float) and not math.isfinite(share)):
            return False
    return True


def _nonsense(outcome: Any, ids: Collection[str]) -> str | None:
    if not isinstance(outcome, Outcome):
        return f"{outcome!r:.60} instead of a mechkit.Outcome"
    allocation, payments = outcome.allocation, outcome.payments
    if type(allocation) is type(payments) is dict and _is_plain(allocation, payments, ids):
        return None
    for name, mapping in (("allocation", allocation), ("payments", payments)):
        if type(mapping) is not dict and not isinstance(mapping, Mapping):
            return f"{mapping!r:.60} as {name}, which must be a mapping by agent id"
        for key in mapping:
            if key not in ids:
                return f"{name} for {key!r:.60}, which is not the id of an agent"
    for key, payment in payments.items():
        is_real = type(payment) is float or (
            isinstance(payment, Real) and type(payment) is not bool
        )
        if not is_real or not math.isfinite(payment):
            return f"a payment of {payment!r:.60} for {key}, which is not a finite float or int"
    for key, share in allocation.items():
        if isinstance(share, float) and not math.isfinite(share):
            return f"an allocation of {share!r} for {key}, which is not a finite number"
    return None


def _same(first: Lottery, second: Lottery) -> bool:
    with contextlib.suppress(ValueError):  # arrays refuse to be compared as a whole
        if first.branches == second.branches:
            return True
    return repr(unstructure(first.branches)) == repr(unstructure(second.branches))
