"""The reports that an agent's declared fields let it make."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import attrs

from mechkit.model.declaring import Declared, declared_fields, scope_of
from mechkit.model.spaces.numbers import Amount

_LIES_FOR_A_FIELD = 2000
_LIES_COMBINED = 6
_COUNTED_VECTORS = 20_000


def install(cls: Any) -> None:
    """Give a class of agents the `private_amounts` and `can_report` of its declarations."""
    declared = declared_fields(cls)
    # What a mixin declares is inherited, but the class that gave `private_amounts` has not seen it.
    giver = next(owner for owner in cls.__mro__ if "private_amounts" in vars(owner))
    seen = {each.name for each in declared_fields(giver)}
    own = [each for each in declared if not (each.field.inherited and each.name in seen)]
    if own and "private_amounts" not in vars(cls):
        kept = [name for name in cls.private_amounts if name not in (each.name for each in own)]
        added = [each.name for each in own if each.is_private and type(each.space) is Amount]
        cls.private_amounts = (*kept, *added)
    if limited := [each for each in declared if each.lie != "any"]:
        own_rule = getattr(cls.can_report, "own_rule", cls.can_report)

        def can_report(self: Any, report: Any) -> bool:
            for each in limited:
                if not each.allows(getattr(self, each.name), getattr(report, each.name)):
                    return False
            return bool(own_rule(self, report))

        can_report.own_rule = own_rule  # type: ignore[attr-defined]
        cls.can_report = can_report
    elif hasattr(cls.can_report, "own_rule"):
        cls.can_report = cls.can_report.own_rule


def deviations(agent: Any, market: Any) -> Iterator[Any]:
    """False values of each field in turn, and then of two fields at once."""
    private = [each for each in declared_fields(type(agent)) if each.is_private]
    listed = [each for each in private if type(each.space) is not Amount or each.is_optional]
    if not listed:
        return
    scope = scope_of(agent, scope_of(market), _sides(market))
    columns = [_false_values(each, each.within(scope), agent) for each in listed]
    singles = itertools.chain.from_iterable(itertools.zip_longest(*map(_lead, columns)))
    pairs = (
        first | second
        for some, more in itertools.combinations(columns, 2)
        for first, second in itertools.product(some[:_LIES_COMBINED], more[:_LIES_COMBINED])
    )
    rest = itertools.chain.from_iterable(itertools.zip_longest(*map(_tail, columns)))
    for changes in filter(None, itertools.chain(singles, pairs, rest)):
        try:
            yield attrs.evolve(agent, **changes)
        except ValueError:
            continue


def _sides(market: Any) -> list[str]:
    """The fields that hold agents, among all of whom an id is unique."""
    groups = {field.name: getattr(market, field.name) for field in attrs.fields(type(market))}
    filled = {name: item for name, item in groups.items() if isinstance(item, tuple) and item}
    return [name for name, item in filled.items() if hasattr(item[0], "private_amounts")]


def _lead(column: list[Any]) -> list[Any]:
    return column[: 2 * _LIES_COMBINED]


def _tail(column: list[Any]) -> list[Any]:
    return column[2 * _LIES_COMBINED :]


def _false_values(declared: Declared, space: Any, agent: Any) -> list[dict[str, Any]]:
    truth = getattr(agent, declared.name)
    others = _stated(space) if truth is None else space.others(truth)
    others = [None] * declared.is_optional + list(itertools.islice(others, _LIES_FOR_A_FIELD))
    distinct = (value for value in dict.fromkeys(others) if value != truth)
    return [{declared.field.alias: value} for value in distinct if declared.allows(truth, value)]


def _stated(space: Any) -> Iterable[Any]:
    """What an agent whose field is None may say in its place."""
    number = space.number()
    values: Iterable[Any] = space.values(number.usual() if number else ())
    is_vast = number and space.count(number.usual()) > _COUNTED_VECTORS
    return () if is_vast else values


def dials(agent: Any) -> Iterable[Callable[[float], Any]]:
    """A dial for each number in a private field that is not a lone amount."""
    return [
        functools.partial(_turned, agent, each.field.alias, turn)
        for each in declared_fields(type(agent))
        if each.is_private and type(each.space) is not Amount
        if (truth := getattr(agent, each.name)) is not None
        for turn in each.space.dials(truth)
    ]


def _turned(agent: Any, alias: str, turn: Callable[[float], Any], number: float) -> Any:
    return attrs.evolve(agent, **{alias: turn(number)})


def private_numbers(agent: Any) -> Iterator[float]:
    """Every number that the agent may misreport, as far as its fields say."""
    amounts = (getattr(agent, name) for name in agent.private_amounts)
    yield from (amount for amount in amounts if amount is not None)
    for each in declared_fields(type(agent)):
        if each.is_private and (value := getattr(agent, each.name)) is not None:
            yield from each.space.numbers(value)
