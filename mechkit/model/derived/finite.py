"""The finite domain of a declared kind. Each grid varies only what agents can lie about."""

from __future__ import annotations

import contextlib
import functools
import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs

from mechkit.errors import InputError
from mechkit.model.declaring import Declared
from mechkit.model.derived.shape import Group, Shape, keywords
from mechkit.model.domain import Domain, Grid
from mechkit.model.spaces.space import Scope
from mechkit.text import phrase
from mechkit.validators import counts

_USUAL_MARKETS = 20_000
_COUNTED_EXACTLY = 30_000
_MOST_SHAPES = 10_000

Ranges = Mapping[str, Sequence[Any]]
_Fields = dict[str, Any]


def domain_defaults(shape: Shape) -> str:
    """Up to three of everything and five values of each number, cut until the walk is short."""
    sides = [group.name for group in shape.groups if group.is_agents]
    ranges: dict[str, list[Any]] = {}
    limits = shape.size_limits()
    for name, (fewest, most) in limits.items():
        top = min(most, max(fewest, 3))
        ranges[name] = list(range(fewest if name in sides else max(fewest, min(2, top)), top + 1))
    for each in shape.declared:
        if number := each.space.number():
            low, high = (
                pick(ranges[end]) if end in ranges else end
                for end, pick in ((number.low, min), (number.high, max))
            )
            usual = _parts(each.space) or attrs.evolve(number, low=low, high=high).usual()
            ranges[each.name] = sorted({*ranges.get(each.name, ()), *usual}) or [1]
    essential = {*sides, *(each.name for each in shape.declared if each.is_private)}
    while _rough_size(shape, ranges)[0] > _USUAL_MARKETS:
        # Two agents a side, and two values to choose between, stay while anything else can give.
        cuts = {n: v[::2] if v[2:] and type(v[0]) is float else v[:-1] for n, v in ranges.items()}
        long = [name for name, values in ranges.items() if len(values) > 3]
        spare = [name for name, values in ranges.items() if len(values) > 2]
        last = [name for name, values in ranges.items() if len(values) > 1]
        names = long or spare or [name for name in last if name not in essential] or last
        if not names:
            break
        options = [{**ranges, name: cuts[name]} for name in names]
        ranges = min(options, key=lambda option: _rough_size(shape, option)[0])
    return ",".join(f"{name}=[{','.join(map(str, values))}]" for name, values in ranges.items())


def _parts(space: Any) -> list[Any]:
    """For a vector with a fixed sum, a grid on which some vectors reach it."""
    total, number = getattr(space, "total", None), space.number()
    if not isinstance(total, int | float) or number.low != 0 or number.ends[1] < total:
        return []
    if number.cell is float:
        return list(attrs.evolve(number, high=float(total)).usual())
    half = total // 2
    return list(number.values(sorted({0, half, total - half, total})))


def domain(shape: Shape, ranges: Ranges) -> Domain:
    shape.require_complete("domain()")
    for name in dict.fromkeys(each.name for each in shape.declared if each.space.number()):
        numbers = [each.space.number() for each in shape.declared if each.name == name]
        for value in ranges[name]:
            if not any(number and number.holds(value) for number in numbers):
                raise InputError(f"the domain has {name}={phrase(value)}, which it cannot hold")
    size, reports, work = _rough_size(shape, ranges)
    if work <= _COUNTED_EXACTLY:
        size = sum(_profiles(shape, fields, ranges) for fields in _settings(shape, ranges))
    return Domain(size, functools.partial(_grids, shape, ranges), reports)


def _sizes(shape: Shape, ranges: Ranges) -> Iterator[_Fields]:
    limits = shape.size_limits()
    options = [counts(ranges, name, fewest) for name, (fewest, _) in limits.items()]
    if math.prod(map(len, options)) > _MOST_SHAPES:
        raise OverflowError("too many sizes")
    for sizes in itertools.product(*options):
        yield shape.plain_defaults() | shape.names(dict(zip(limits, sizes, strict=True)))


def _rough_size(shape: Shape, ranges: Ranges) -> tuple[float, float, float]:
    """Bounds on the markets, on the deviations in one, and on the work of counting exactly."""
    lows = {number.low for each in shape.declared if (number := each.space.number())}

    def types(declared: Sequence[Declared], fields: _Fields, group: str = "") -> float:
        seen, total, own_id = dict(fields), 1.0, fields[group][0] if group else ""
        for each in declared:
            space, grid = each.within(Scope(seen, own_id, [group])), ranges.get(each.name, ())
            total *= space.count(grid) + len(_absent(each))
            # What a later field takes its options, length or upper bound from is at its largest.
            if not space.number() or space.is_list:
                seen[each.name] = getattr(space, "options", (0, 0))
            else:
                seen[each.name] = None if each.name in lows else max(space.values(grid), default=0)
        fields.update({} if own_id else seen)
        return total

    size = reports = work = 0.0
    for fields in _sizes(shape, ranges):
        markets = settings = types(shape.settings, fields)
        lies = records = 0.0
        for group in (group for group in shape.groups if fields[group.name]):
            members = fields[group.name]
            each = types(group.declared, fields, group.name)
            markets *= math.pow(each, len(members))
            records += each * len(members)
            lies += each * len(members) * group.is_agents
        size, reports, work = size + markets, max(reports, lies), work + settings * (1 + records)
    return size, reports, work


def _absent(declared: Declared) -> list[None]:
    """None, if the field may hold it. A number takes only the values that the domain lists."""
    options = getattr(declared.space, "options", None)
    is_listed = isinstance(options, tuple) and None in options
    return [None] if declared.is_optional and not (declared.space.number() or is_listed) else []


def _filled(declared: Sequence[Declared], outer: Scope, ranges: Ranges) -> list[_Fields]:
    rows: list[_Fields] = [{}]
    for each in declared:
        grid = ranges.get(each.name, ())
        rows = [
            row | {each.name: value}
            for row in rows
            for space in [each.within(attrs.evolve(outer, fields={**outer.fields, **row}))]
            for value in (*space.values(grid), *_absent(each))
        ]
    return rows


def _settings(shape: Shape, ranges: Ranges) -> Iterator[_Fields]:
    for fields in _sizes(shape, ranges):
        yield from (fields | row for row in _filled(shape.settings, Scope(fields), ranges))


def _records(group: Group, name: str, fields: _Fields, ranges: Ranges) -> list[list[Any]]:
    """All that one member can be, in lists that agree on the public fields."""
    public = [each.name for each in group.declared if not each.is_private]
    alike: dict[tuple[Any, ...], list[Any]] = {}
    for row in _filled(group.declared, group.scope(fields, name), ranges):
        with contextlib.suppress(ValueError):
            record = group.record(**keywords(group.record, {"id": name, **row}))
            alike.setdefault(tuple(row[key] for key in public), []).append(record)
    return list(alike.values())


def _seats(shape: Shape, fields: _Fields, ranges: Ranges) -> list[tuple[Group, list[list[Any]]]]:
    return [(g, _records(g, name, fields, ranges)) for g in shape.groups for name in fields[g.name]]


def _profiles(shape: Shape, fields: _Fields, ranges: Ranges) -> float:
    return math.prod(float(sum(map(len, kinds))) for _, kinds in _seats(shape, fields, ranges))


def _grids(shape: Shape, ranges: Ranges) -> Iterator[Grid]:
    for fields in _settings(shape, ranges):
        seats = _seats(shape, fields, ranges)
        for chosen in itertools.product(*(kinds for _, kinds in seats)):
            placed = [(group, types) for (group, _), types in zip(seats, chosen, strict=True)]
            things = {
                group.name: tuple(types[0] for owner, types in placed if owner is group)
                for group in shape.groups
                if not group.is_agents
            }
            axes = [types for group, types in placed if group.is_agents]
            build = functools.partial(_market, shape, fields | things)
            # A validator may rule out a whole grid, such as one with an even number of voters.
            if any(_is_valid(build, profile) for profile in itertools.product(*axes)):
                yield Grid(axes, build)


def _is_valid(build: Any, profile: Sequence[Any]) -> bool:
    try:
        build(profile)
    except ValueError:
        return False
    return True


def _market(shape: Shape, fields: _Fields, profile: Sequence[Any]) -> Any:
    agents = iter(profile)
    sides = [group.name for group in shape.groups if group.is_agents]
    members = {name: tuple(itertools.islice(agents, len(fields[name]))) for name in sides}
    try:
        return shape.built(fields | members)
    except ValueError as error:
        raise InputError(
            f"{shape.kind.__name__} refuses some profiles of its domain ({error}). Put that limit"
            " in the claim's or the mechanism's Condition, or define domain()"
        ) from None
