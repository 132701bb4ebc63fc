"""Making markets of a declared kind: for the search, as samples, and as an example."""

from __future__ import annotations

import functools
import inspect
import math
import random
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from mechkit.errors import InputError
from mechkit.model.declaring import Declared
from mechkit.model.derived.shape import Group, Shape, keywords, shape_of
from mechkit.model.spaces.dice import STYLES, Awkward, Even
from mechkit.model.spaces.numbers import Amount
from mechkit.model.spaces.space import Dice, Scope, Space

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

_SAMPLED_AGENTS, _SAMPLED_THINGS = 5, 3
_MOST_THINGS = 5
_HIGHEST = 100.0
_ATTEMPTS = 200
_TAKEN = ("cls", "seed")

DiceFor = Callable[[Declared], Dice]


def drawn(
    shape: Shape, counts: Mapping[str, int], dice: DiceFor, fixed: Mapping[str, Any] = {}
) -> Any:
    """A market with groups and lists of those sizes. Its validators may raise `ValueError`."""
    fields = shape.plain_defaults() | shape.names(counts)
    for each in shape.settings:
        is_fixed = each.name in fixed
        space = each.within(Scope(fields))
        fields[each.name] = fixed[each.name] if is_fixed else _value(each, space, dice(each))
    members = {
        group.name: tuple(_member(group, name, fields, dice) for name in fields[group.name])
        for group in shape.groups
    }
    return shape.built(fields | members)


def _member(group: Group, name: str, fields: Mapping[str, Any], dice: DiceFor) -> Any:
    own: dict[str, Any] = {}
    for each in group.declared:
        space = each.within(group.scope({**fields, **own}, name)) if each.named else each.space
        own[each.name] = _value(each, space, dice(each))
    return group.record(**keywords(group.record, {"id": name, **own}))


def _value(declared: Declared, space: Space, dice: Dice) -> Any:
    return None if declared.is_optional and dice.omits() else space.draw(dice)


def strategy(shape: Shape, size: int) -> SearchStrategy[Any]:
    """Markets with `size` agents in all, or as near as the kind allows."""
    import hypothesis
    from hypothesis import strategies as st

    shape.require_complete("strategy()")
    integers = functools.cache(st.integers)

    @st.composite
    def markets(draw: st.DrawFn) -> Any:
        def between(low: int, high: int) -> int:
            return low if low == high else draw(integers(low, high))

        try:
            return drawn(shape, _split(shape, size, between), _styled(between))
        except ValueError:
            hypothesis.reject()

    return markets()


def _split(shape: Shape, size: int, between: Callable[[int, int], int]) -> dict[str, int]:
    sides = [group.name for group in shape.groups if group.is_agents]
    counts = {}
    for name, (fewest, most) in shape.size_limits().items():
        if name in sides:
            later = len(sides) - 1 - sides.index(name)
            wanted = between(1, max(1, size - later)) if later else size
            counts[name] = min(most, max(fewest, wanted))
            size -= counts[name]
        else:
            is_group = any(group.name == name for group in shape.groups)
            most = min(most, max(fewest, _MOST_THINGS)) if is_group else most
            counts[name] = between(fewest, most)
    return counts


def _styled(between: Callable[[int, int], int]) -> DiceFor:
    """All fields share one style of number, or each has its own, or every number does."""
    dice, mixing = Awkward(between), between(0, 4)
    shared = between(0, STYLES - 1)
    styles: dict[str, int] = {}

    def styled(declared: Declared) -> Dice:
        if mixing in (2, 3) and declared.name not in styles:
            styles[declared.name] = between(0, STYLES - 1)
        dice.style = None if mixing == 4 else styles.get(declared.name, shared)
        return dice

    return styled


def sample(shape: Shape, seed: int, options: Mapping[str, Any]) -> Any:
    """A market whose values are uniform. A setting whose default is a number keeps it."""
    shape.require_complete("sample()")
    usual = sampler_defaults(shape)
    if unknown := [name for name in options if name not in usual]:
        raise InputError.unknown("sampler option", unknown[0], usual)
    chosen = usual | dict(options)
    counts = {name: chosen[name] for name in shape.size_limits()}
    for name, (fewest, _) in shape.size_limits().items():
        if type(counts[name]) is not int or counts[name] < fewest:
            raise InputError(f"{name} must be a whole number of at least {fewest}")
    highest = chosen.get("highest", _HIGHEST)
    if not 0 < highest < math.inf:
        raise InputError(f"highest must be positive and finite, not {highest!r}")
    fixed = {e.name: chosen[e.name] for e in shape.settings if chosen.get(e.name) is not None}
    dice = Even(random.Random(seed).randint, highest)
    for _ in range(_ATTEMPTS):
        try:
            return drawn(shape, counts, lambda _: dice, fixed)
        except ValueError as error:
            refusal = error
    raise InputError(f"no sampled market was valid ({refusal})")


def sampler_defaults(shape: Shape) -> dict[str, Any]:
    """The sampler's options: sizes, numeric settings (None is drawn) and `highest`."""
    sides = [group.name for group in shape.groups if group.is_agents]
    options: dict[str, Any] = {
        name: min(most, max(fewest, _SAMPLED_AGENTS if name in sides else _SAMPLED_THINGS))
        for name, (fewest, most) in shape.size_limits().items()
    }
    for each in shape.settings:
        if isinstance(each.space, Amount) and each.name not in _TAKEN:
            default = each.field.default
            options[each.name] = default if isinstance(default, int | float) else None
    numbers = filter(None, (each.space.number() for each in shape.declared))
    if any(None in (number.low, number.high) for number in numbers):
        options.setdefault("highest", _HIGHEST)
    return options


def sampler(shape: Shape) -> Any:
    """A `sample` method whose signature lists the options, as one written by hand would."""
    defaults = sampler_defaults(shape)

    def method(cls: Any, seed: int, *ordered: Any, **options: Any) -> Any:
        """A random market, with values uniform over what each field can hold."""
        own = shape_of(cls)
        assert own
        return sample(own, seed, dict(zip(defaults, ordered, strict=False)) | options)

    types: dict[str, Any] = dict.fromkeys(shape.size_limits(), int) | {"highest": float}
    types |= {each.name: each.space.cell | None for each in shape.settings if each.name in defaults}
    named = inspect.Parameter.POSITIONAL_OR_KEYWORD
    listed = [inspect.Parameter(name, named) for name in _TAKEN]
    listed += [inspect.Parameter(name, named, default=usual) for name, usual in defaults.items()]
    method.__signature__ = inspect.Signature(listed)  # type: ignore[attr-defined]
    method.__annotations__ = types
    return classmethod(method)


def example(shape: Shape) -> Any:
    """A sample of three agents a side, with small numbers."""
    sizes = {
        name: min(most, max(fewest, 3)) for name, (fewest, most) in shape.size_limits().items()
    }
    small = {"highest": 10.0} if "highest" in sampler_defaults(shape) else {}
    try:
        return sample(shape, 0, sizes | small)
    except InputError:
        return sample(shape, 0, {})
