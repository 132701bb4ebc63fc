"""Whether an agent's own declarations can produce a report."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any

import attrs

from mechkit.model.agent import Agent
from mechkit.model.declaring import declared_fields
from mechkit.model.spaces.numbers import Amount
from mechkit.serial import unstructure

_MOST_SCANNED = 20_000
_PROBES = (0.0, 0.375, 1.0, 7.0)
_FACTORS = (0.5, 0.999, 1.001, 2.0)
_FAR_PROBES = (-1.0, 100.0, 1e4)


class Reach:
    """The reports open to one agent: its deviations, then any change to its private numbers."""

    def __init__(self, agent: Any, market: Any) -> None:
        self.agent, self._market = agent, market
        self._free = _free_fields(type(agent))

    def produces(self, report: Any) -> bool:
        """Whether a declaration is seen to give exactly this report."""
        if not may_report(self.agent, report):
            return False
        if self._is_near(self.agent, report):
            return True
        if any(self._is_near(start, report) for start in self._deviations):
            return True
        return report in _turned(self.agent.dials(), _numbers(report))

    def permits(self, report: Any) -> bool:
        """Like `produces`, but it also accepts what a declaration may give and cannot be asked."""
        if not may_report(self.agent, report):
            return False
        if self.produces(report):
            return True
        if type(report) is not type(self.agent):
            return False
        # A dial may scale or shift, so that the number which was dialled is not in the report.
        moved = set().union(*(_changed_leaves(self.agent, each) for each in _probed(self.agent)))
        if _changed_leaves(self.agent, report) <= moved:
            return True
        is_endless = len(self._deviations) == _MOST_SCANNED
        is_unlisted = is_endless or self._deviations != self._scan()
        return is_unlisted and self._can_move([self.agent], report)

    def permits_listed(self, report: Any) -> bool:
        """For a report that a domain lists, which its own deviations need not list again."""
        # A type at the end of a range may have no deviation, so the reported type's count too.
        return may_report(self.agent, report) and self._can_move([self.agent, report], report)

    def _is_near(self, start: Any, report: Any) -> bool:
        """After a market is shrunk, a lie's id may belong to an agent of another class."""
        return type(report) is type(start) and changed_fields(start, report) <= self._free

    def _can_move(self, types: Sequence[Any], report: Any) -> bool:
        changed = changed_fields(self.agent, report)
        movable = movable_fields(types, self._market, changed)
        return movable is None or changed <= movable

    @cached_property
    def _deviations(self) -> list[Any]:
        return self._scan()

    def _scan(self) -> list[Any]:
        return list(itertools.islice(self.agent.deviations(self._market), _MOST_SCANNED))


def may_report(agent: Any, report: Any) -> bool:
    return isinstance(report, Agent) and report.id == agent.id and agent.can_report(report)


def movable_fields(
    types: Sequence[Any], market: Any, wanted: frozenset[str] | None = None
) -> frozenset[str] | None:
    """The fields that the declarations of these types change. None if they declare nothing.

    The scan ends once it has found all that are `wanted`, which by default is every field.
    """
    cls = type(types[0])
    is_silent = cls.deviations is Agent.deviations and cls.dials is Agent.dials
    if is_silent:
        return _free_fields(cls) if cls.private_amounts or declared_fields(cls) else None
    moved = _free_fields(cls)
    if wanted is None:
        wanted = frozenset(field.name for field in attrs.fields(cls) if field.init) - {"id"}
    for agent in types:
        listed = itertools.islice(agent.deviations(market), _MOST_SCANNED)
        for report in itertools.chain(_probed(agent), listed):
            moved |= changed_fields(agent, report)
            if wanted <= moved:
                return moved
    return moved


def changed_fields(agent: Any, report: Any) -> frozenset[str]:
    """The names of the fields in which two agents differ, of those that are not computed."""
    names = (field.name for field in attrs.fields(type(agent)) if field.init)
    return frozenset(n for n in names if _differ(getattr(agent, n), getattr(report, n, None)))


def transplanted(report: Any, truth: Any, onto: Any) -> Any:
    """The same lie told by another type, or None if it makes no sense there."""
    aliases = {field.name: field.alias for field in attrs.fields(type(truth))}
    try:
        changes = {aliases[name]: getattr(report, name) for name in changed_fields(truth, report)}
        return attrs.evolve(onto, **changes)
    except (ValueError, TypeError, AttributeError):
        return None


def _free_fields(cls: Any) -> frozenset[str]:
    """Fields that may take any valid value. Written deviations replace the derived ones."""
    declared = declared_fields(cls) if cls.deviations is Agent.deviations else ()
    listed = (e.name for e in declared if e.is_private and type(e.space) is not Amount)
    return frozenset([*cls.private_amounts, *listed])


def _differ(first: Any, second: Any) -> bool:
    if first is second:
        return False
    try:
        return bool(first != second)
    except ValueError:  # arrays
        return bool(unstructure(first) != unstructure(second))


def _probed(agent: Any) -> Iterator[Any]:
    """Some reports of each dial. One whose range misses the probes is tried near the truth."""
    for dial in agent.dials():
        turned = list(_turned([dial], _PROBES))
        if not any(changed_fields(agent, each) for each in turned):
            near = (number * factor for number in _numbers(agent) for factor in _FACTORS)
            turned = list(_turned([dial], [*near, *_FAR_PROBES]))
        yield from turned


def _numbers(agent: Any) -> list[float]:
    return [leaf for _, leaf in _leaves(unstructure(agent)) if type(leaf) in (int, float)]


def _turned(dials: Iterable[Callable[[float], Any]], numbers: Iterable[float]) -> Iterator[Any]:
    for dial, number in itertools.product(dials, dict.fromkeys(numbers)):
        try:
            yield dial(float(number))
        except ValueError:
            continue


def _leaves(data: Any, path: tuple[Any, ...] = ()) -> Iterator[tuple[tuple[Any, ...], Any]]:
    if isinstance(data, dict | list):
        for key, item in data.items() if isinstance(data, dict) else enumerate(data):
            yield from _leaves(item, (*path, key))
    else:
        yield path, data


def _changed_leaves(agent: Any, report: Any) -> set[tuple[Any, ...]]:
    truth, lie = dict(_leaves(unstructure(agent))), dict(_leaves(unstructure(report)))
    return {path for path in truth.keys() | lie.keys() if truth.get(path) != lie.get(path)}
