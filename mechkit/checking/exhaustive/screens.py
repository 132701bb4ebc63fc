"""Clearing most markets of a grid at once. A screen never refutes: the property judges the rest."""

from __future__ import annotations

import inspect
import math
import time
from collections.abc import Iterator, Sequence
from types import FunctionType
from typing import Any

import attrs

from mechkit.checking.exhaustive.grids import Axis, GridTable, GridTrial
from mechkit.checking.goals import Goal
from mechkit.execution.runner import OutOfTime, Stalled
from mechkit.model.lottery import Lottery
from mechkit.model.market import Market
from mechkit.model.property import OutcomeProperty
from mechkit.model.trial import Allowed

Cleared = Sequence[int | None]
"""For each market, the deviations that it has if it passes, or None if it must be judged."""


class _Unscreenable(BaseException):
    """The claim cannot be screened on this grid. It passes through `except Exception`."""


def cleared(goal: Goal, table: GridTable) -> Cleared | None:
    """The markets on which the property would find nothing, if that can be told in bulk."""
    kind = type(goal.property)
    is_plain = issubclass(kind, OutcomeProperty) and kind.violations is OutcomeProperty.violations
    # A subclass may ask for more, so the mark is not inherited.
    if not (is_plain or vars(kind).get("_is_unilateral")):
        return None
    try:
        lotteries = _lotteries(goal, table)
        return (_sound_outcomes if is_plain else _no_gains)(goal, table, lotteries)
    except (Exception, _Unscreenable, Stalled):
        return None  # the property meets any error again, on the first market that has it
    finally:
        table.runner.judging = None


def _lotteries(goal: Goal, table: GridTable) -> list[Lottery | None]:
    """Run the whole grid, unless that takes the time which might have found a witness."""
    within, condition, now = table.within, goal.claim.when, time.monotonic()
    limit = now + (table.runner.deadline - now) / 2
    lotteries = []
    for index, known in enumerate(table.lotteries):
        lotteries.append(lottery := known if known and not condition else within(index, condition))
        if (lottery and not lottery.exact) or (limit < math.inf and time.monotonic() > limit):
            raise _Unscreenable
    return lotteries


def _sound_outcomes(goal: Goal, table: GridTable, lotteries: list[Lottery | None]) -> Cleared:
    """A market's scale costs more than most tests of an outcome, so first try without it."""
    try:
        return _faultless(goal, table, lotteries, _Unread())
    except _Unscreenable:
        return _faultless(goal, table, lotteries, None)


def _faultless(
    goal: Goal, table: GridTable, lotteries: list[Lottery | None], unread: _Unread | None
) -> Cleared:
    """It stops at the first fault, since the walk will too."""
    faults: Any = goal.property.faults  # type: ignore[attr-defined]
    runner, passed = table.runner, list[int | None]([None]) * len(lotteries)
    for index, (market, lottery) in enumerate(zip(table.markets, lotteries, strict=True)):
        if lottery:
            runner.judging = index + 1
            tolerance = float(market.precision * market.scale()) if unread is None else unread
            try:
                for branch in lottery.branches:
                    for _ in faults(market, branch.outcome, tolerance):
                        return passed
            except OutOfTime:
                return passed
            except Exception:
                if unread is None:
                    return passed
                raise _Unscreenable from None
            passed[index] = 0
    return passed


def _no_gains(goal: Goal, table: GridTable, lotteries: list[Lottery | None]) -> Cleared:
    """Score each distinct lottery once for each type, and compare along each agent's axis."""
    import numpy as np

    distinct = list(dict.fromkeys([None, *lotteries]))
    number = {lottery: code for code, lottery in enumerate(distinct)}
    codes = np.array([number[lottery] for lottery in lotteries])
    tried, doubtful = np.zeros_like(codes), codes == 0
    setting = _Setting(table.markets)
    for name, axis in table.axes.items():
        shape = (-1, axis.size, axis.stride)
        lines = codes.reshape(shape)
        for own, agent in enumerate(axis.types):
            table.runner.judging = (name, own)
            truthful = lines[:, own]
            reach = _asked_reach(goal, table, axis, own, np.argwhere(truthful))
            if len(reach) < 2:
                continue
            reached = lines[:, reach] * (truthful[:, None] > 0)
            tried.reshape(shape)[:, own] += (reached > 0).sum(axis=1) - 1
            needed = (np.flatnonzero(np.bincount(reached.ravel())[1:]) + 1).tolist()
            for score in agent.yardsticks(setting).values():
                means = np.full(len(distinct), -np.inf)
                means[needed] = [distinct[code].expect(score) for code in needed]  # type: ignore[union-attr]
                # Written so that NaN is doubtful too.
                doubtful.reshape(shape)[:, own] |= ~(means[reached].max(axis=1) <= means[truthful])
    return [count if count > 0 else None for count in np.where(doubtful, 0, tried).tolist()]


def _asked_reach(goal: Goal, table: GridTable, axis: Axis, own: int, places: Any) -> list[int]:
    """The types that the property lets this type report, learnt by asking it on one market."""
    if not len(places):
        return []
    first, last = (
        (before * axis.size + own) * axis.stride + after
        for before, after in places[[0, -1]].tolist()
    )
    # The listed type does the scoring, which is wrong if building a market alters its agents.
    if any(axis.types[own] not in table.markets[index].agents for index in (first, last)):
        raise _Unscreenable
    trial = _Listener(table, first, None, ())
    if any(True for _ in goal.property.violations(trial)):
        raise _Unscreenable
    if (name := axis.types[own].id) not in trial.asked:
        return []
    allowed = trial.asked[name]
    return [k for k in axis.reach(own) if k == own or not allowed or allowed(axis.types[k])]


class _Listener(GridTrial):
    """Offers no lie, and notes which ones are asked for."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.asked: dict[str, Allowed] = {}
        self.count()

    def deviations(
        self, agent: Any, allowed: Allowed = None, distinct: bool = False
    ) -> Iterator[tuple[Any, Lottery]]:
        self.asked[agent.id] = allowed
        return iter(())


class _Unread:
    """Stands in for a value that the result must not depend on. Any use of it ends the screen."""

    def _refuse(self, *_: Any) -> Any:
        raise _Unscreenable

    __getattribute__ = __hash__ = __repr__ = __str__ = __bool__ = __float__ = _refuse
    __eq__ = __ne__ = __lt__ = __le__ = __gt__ = __ge__ = _refuse
    __len__ = __iter__ = __getitem__ = __contains__ = _refuse
    __neg__ = __add__ = __radd__ = __sub__ = __rsub__ = __mul__ = __rmul__ = _refuse


class _Setting(_Unread):
    """Stands in for the true market, and shows only the fields that all the grid's markets share.

    A score that reads anything else may differ from market to market, and so cannot be reused.
    """

    def __init__(self, markets: Sequence[Market]) -> None:
        object.__setattr__(self, "state", (markets, {}))

    def __getattribute__(self, name: str) -> Any:
        markets, shared = object.__getattribute__(self, "state")
        if name not in shared:
            member = inspect.getattr_static(type(markets[0]), name, None)
            if isinstance(member, FunctionType | property):
                return member.__get__(self)
            if name not in attrs.fields_dict(type(markets[0])):
                raise _Unscreenable
            first = getattr(markets[0], name)
            try:
                alike = all((own := getattr(m, name)) is first or own == first for m in markets)
            except ValueError:  # arrays
                alike = False
            if not alike:
                raise _Unscreenable
            shared[name] = first
        return shared[name]
