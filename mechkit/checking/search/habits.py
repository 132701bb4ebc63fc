"""What a kind's strategy always does though no validator demands it, such as ranking everyone.

A kind that neither declares its fields nor checks its markets may rely on such habits, so an edit
that breaks one could crash a sound mechanism or refute a true theorem.
"""

from __future__ import annotations

import collections
import itertools
import math
import random
from collections.abc import Iterator
from typing import Any

import attrs

from mechkit.errors import InputError
from mechkit.model.declaring import by_class
from mechkit.model.derived.shape import Shape, shape_of
from mechkit.model.market import Market

_SIZES = (1, 2, 3, 4, 5, 6) * 16
_EVIDENCE = 30

Habit = tuple[Any, ...]
_Facts = Iterator[tuple[Habit, bool]]


def breaks_habit(edited: Market, original: Market) -> bool:
    """Whether the edited market breaks a habit that the original keeps."""
    if strays(edited, original):
        return True
    habits = _habits(type(edited))
    return bool(
        habits and (broken := _broken(edited, habits)) and broken - _broken(original, habits)
    )


def strays(market: Market, like: Market) -> bool:
    """Whether a market has sizes that its derived strategy never makes, such as an empty side."""
    shape = _derived_shape(type(market))
    return bool(shape and shape.strays(market, like))


def _broken(market: Market, habits: frozenset[Habit]) -> set[Habit]:
    return {habit for habit, holds in _facts(market) if not holds and habit in habits}


@by_class
def _derived_shape(kind: Any) -> Shape | None:
    is_derived = getattr(kind.strategy, "__func__", None) is vars(Market)["strategy"].__func__
    return shape_of(kind) if is_derived else None


@by_class
def _habits(kind: Any) -> frozenset[Habit]:
    from mechkit.checking.search.generation import generator

    checks_itself = hasattr(kind, "__attrs_post_init__") or kind.searchable is not Market.searchable
    if checks_itself or _derived_shape(kind):
        return frozenset()
    rng, seen, broken = random.Random("habits"), collections.Counter[Habit](), set[Habit]()
    try:
        cases = [generator(kind.strategy).make(size, rng) for size in _SIZES]
    except InputError:
        return frozenset()
    for case in filter(None, cases):
        facts = list(_facts(case.market))
        seen.update({habit for habit, _ in facts})
        broken.update(habit for habit, holds in facts if not holds)
    return frozenset(h for h, count in seen.items() if count >= _EVIDENCE and h not in broken)


def _facts(market: Market) -> _Facts:
    agents = len(market.agents)
    yield from ((("agents", least), agents >= least) for least in (2, 3, 4))
    yield from ((("parity", odd), agents % 2 == odd) for odd in (0, 1))
    settings = dict(_unchecked(market))
    sizes = {"agents": agents, "others": agents - 1}
    sizes |= {name: len(item) for name, item in settings.items() if _is_list(item)}
    sizes |= {name: item for name, item in settings.items() if type(item) is int}
    yield from _of_record("", settings, sizes)
    for group in (getattr(market, field.name) for field in attrs.fields(type(market))):
        if _is_list(group) and all(attrs.has(type(member)) for member in group):
            yield from _of_group(list(group), sizes)


def _of_group(members: list[Any], sizes: dict[str, int]) -> _Facts:
    columns = collections.defaultdict(list)
    for member in members:
        role, fields = type(member).__name__, dict(_unchecked(member))
        yield from _of_record(role, fields, sizes)
        for name, item in fields.items():
            if _is_list(item) and all(type(each) in (str, int) for each in item):
                columns[role, name].append(sorted(item, key=str))
                yield (role, name, "not itself"), getattr(member, "id", None) not in item
    for key, column in columns.items():
        if column[1:]:
            yield (*key, "same items"), all(items == column[0] for items in column)


def _of_record(role: str, fields: dict[str, Any], sizes: dict[str, int]) -> _Facts:
    numbers = {name: item for name, item in fields.items() if type(item) in (int, float)}
    for first, second in itertools.permutations(numbers, 2):
        yield (role, first, "at most", second), numbers[first] <= numbers[second]
        yield (role, first, "below", second), numbers[first] < numbers[second]
    for name, item in fields.items():
        for number in item if _is_list(item) else [item]:
            yield from (((role, name, *fact), ok) for fact, ok in _of_number(number, sizes))
        if _is_list(item):
            yield from (((role, name, *fact), ok) for fact, ok in _of_list(list(item), sizes))


def _of_number(number: Any, sizes: dict[str, int]) -> _Facts:
    if type(number) in (int, float):
        yield ("not negative",), number >= 0
        yield ("positive",), number > 0
        yield ("at most 1",), number <= 1
    for name, size in sizes.items() if type(number) is int else ():
        yield ("counts within", name), number <= size
        yield ("indexes", name), number < size


def _of_list(items: list[Any], sizes: dict[str, int]) -> _Facts:
    yield ("filled",), bool(items)
    yield from ((("as long as", name), len(items) == size) for name, size in sizes.items())
    if any(attrs.has(type(item)) for item in items):
        return
    yield from ((("length", length), len(items) == length) for length in range(1, 9))
    if items[1:] and all(type(item) in (str, int) for item in items):
        yield ("distinct",), len(set(items)) == len(items)
    if items[1:] and all(type(item) in (int, float) for item in items):
        yield ("rising",), items == sorted(items)
        yield ("falling",), items == sorted(items, reverse=True)
        yield ("sums to 1",), math.isclose(sum(items), 1)


def _unchecked(record: Any) -> Iterator[tuple[str, Any]]:
    """The fields whose values no validator judges. A validator is taken at its word."""
    if not hasattr(record, "__attrs_post_init__"):
        for field in attrs.fields(type(record)):
            if field.validator is None:
                yield field.name, getattr(record, field.name)


def _is_list(item: Any) -> bool:
    return isinstance(item, tuple | list | frozenset | set)
