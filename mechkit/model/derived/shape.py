"""A kind of market as groups of records and settings, read off its fields."""

from __future__ import annotations

import functools
import typing
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import attrs

from mechkit.errors import InputError
from mechkit.model.agent import Agent
from mechkit.model.declaring import Declared, by_class, declared_fields, require_decorated, scope_of
from mechkit.model.derived import annotated
from mechkit.model.spaces.numbers import Whole
from mechkit.model.spaces.options import Choice, Names
from mechkit.model.spaces.space import Scope
from mechkit.text import short_ids
from mechkit.validators import unique_ids


@attrs.frozen
class Group:
    """A field that holds a tuple of agents, or of other records such as goods."""

    field: Any
    record: type

    @property
    def name(self) -> str:
        return str(self.field.name)

    @property
    def is_agents(self) -> bool:
        return issubclass(self.record, Agent)

    @property
    def has_ids(self) -> bool:
        return "id" in attrs.fields_dict(self.record)

    @property
    def declared(self) -> tuple[Declared, ...]:
        return declared_fields(self.record)

    def scope(self, fields: Mapping[str, Any], member: str) -> Scope:
        return Scope(fields, member, (self.name,))

    @property
    def sizes(self) -> tuple[int, int]:
        """The fewest and the most members, as `min_len` and `max_len` validators set them."""
        validators = getattr(self.field.validator, "_validators", [self.field.validator])
        fewest = max([1, *(getattr(each, "min_length", 1) for each in validators)])
        return fewest, min([10**6, *(getattr(each, "max_length", 10**6) for each in validators)])


@attrs.frozen
class Shape:
    """`lists` are the fields declared with `names`, and `settings` the other declared ones."""

    kind: Any
    groups: tuple[Group, ...]
    lists: tuple[Declared, ...]
    settings: tuple[Declared, ...]

    @property
    def declared(self) -> list[Declared]:
        """The fields that hold values, of the market and then of its records."""
        return [*self.settings, *(each for group in self.groups for each in group.declared)]

    @property
    def _known(self) -> set[str]:
        return {*self.size_limits(), *(each.name for each in self.settings)}

    def require_complete(self, wanted: str) -> None:
        """Refuse a kind whose markets cannot be made from the declarations alone."""
        owners = [(self.kind, self._known)]
        owners += [(g.record, {"id", *(each.name for each in g.declared)}) for g in self.groups]
        for owner, names in owners:
            for field in attrs.fields(owner):
                if not field.init or field.name in names:
                    continue
                label, cause = f"{owner.__name__}.{field.name}", annotated.fault(owner, field)
                if field.default is attrs.NOTHING:
                    raise InputError(
                        f"{cause}, or define {wanted}"
                        if cause
                        else f"{label} does not say what it holds. Declare it with mechkit.private"
                        f" or mechkit.public, give it a default, or define {wanted}"
                    )
                if cause:
                    _warn_once(owner, f"{cause}. Markets are made with its default")

    def strays(self, edited: Any, original: Any) -> bool:
        """Whether an edit takes a group or a list further from the sizes that the search makes."""
        for name, (fewest, most) in self.size_limits().items():
            size, before = (len(getattr(market, name) or ()) for market in (edited, original))
            if not min(fewest, before) <= size <= max(most, before):
                return True
        return False

    def names(self, counts: Mapping[str, int]) -> dict[str, Any]:
        """Made-up ids for each group and list: a, b, c, or b1 and s1 where there are several."""
        made = {}
        agents = [group.name for group in self.groups if group.is_agents]
        things = [name for name in counts if name not in agents]
        initials = [name[0] for name in counts]
        for name, count in counts.items():
            if [name] in (agents, things):
                ids = [each if name in agents else each.upper() for each in short_ids(count)]
            else:
                stem = name[0] if initials.count(name[0]) == 1 else name.removesuffix("s")
                ids = [f"{stem}{number}" for number in range(1, count + 1)]
            made[name] = tuple(ids)
        return made

    def size_limits(self) -> dict[str, tuple[int, int]]:
        """The fewest and the most in each group and list."""
        limits = {group.name: group.sizes for group in self.groups}
        spaces = ((each.name, each.space) for each in self.lists)
        return limits | {n: (s.fewest, s.most) for n, s in spaces if isinstance(s, Names)}

    def plain_defaults(self) -> dict[str, Any]:
        """The undeclared fields of the market that a declaration may name."""
        fields = (field for field in attrs.fields(self.kind) if field.name not in self._known)
        return {f.name: f.default for f in fields if isinstance(f.default, int | float | tuple)}

    def built(self, fields: Mapping[str, Any]) -> Any:
        return self.kind(**keywords(self.kind, fields))

    def settler(self) -> Callable[[Any], None]:
        """Checks what no single field can: ids, and bounds or options that name other fields.

        Every lie builds a market, so all that depends only on the kind is worked out here.
        """
        groups = [(group.name, group.field, group.has_ids) for group in self.groups]
        sides = [group.name for group in self.groups if group.is_agents]
        everyone = self.groups[0].field.evolve(name="the market") if sides[1:] else None
        named = ((g.name, [each for each in g.declared if each.named]) for g in self.groups)
        dependents = [(name, declared) for name, declared in named if declared]

        def settle(market: Any) -> None:
            for name, field, has_ids in groups:
                members = getattr(market, name)
                if type(members) is not tuple:
                    object.__setattr__(market, name, members := tuple(members))
                if has_ids:
                    unique_ids(market, field, members)
            if everyone:
                unique_ids(market, everyone, sum([getattr(market, side) for side in sides], ()))
            if dependents:
                scope = scope_of(market)
                for name, declared in dependents:
                    for member in getattr(market, name):
                        _require_fit(member, declared, scope_of(member, scope, (name,)))

        return settle


@functools.lru_cache(maxsize=256)
def _warn_once(owner: type, message: str) -> None:
    warnings.warn(message, stacklevel=1)


def _require_fit(member: Any, dependent: Sequence[Declared], scope: Scope) -> None:
    try:
        for each in dependent:
            if (value := getattr(member, each.name)) is not None:
                each.within(scope).require(each.field, value)
    except InputError as error:
        raise InputError(f"{scope.own_id}: {error}" if scope.own_id else error) from None


def keywords(cls: type, fields: Mapping[str, Any]) -> dict[str, Any]:
    """Values by the names of fields, as arguments of the class."""
    return {f.alias: fields[f.name] for f in attrs.fields(cls) if f.init and f.name in fields}


@by_class
def shape_of(kind: type) -> Shape | None:
    """The shape of a kind, unless it and its records declare nothing."""
    require_decorated(kind)
    annotated.resolve(kind)
    own = declared_fields(kind)
    groups = [Group(f, record) for f in attrs.fields(kind) if (record := _record_in(f.type))]
    if not own and not any(group.declared for group in groups):
        return None
    lists = [each for each in own if isinstance(each.space, Names)]
    shape = Shape(kind, tuple(groups), tuple(lists), tuple(e for e in own if e not in lists))
    _require_sound(shape)
    return shape


def _record_in(annotation: Any) -> type | None:
    origin, parts = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is tuple and len(parts) == 1 and declared_fields(parts[0]):
        name = parts[0].__name__
        raise InputError(f"tuple[{name}] holds just one; a group is tuple[{name}, ...]")
    is_sequence = origin in (list, Sequence) or (origin is tuple and parts[1:] == (...,))
    record = parts[0] if is_sequence and parts else None
    return record if isinstance(record, type) and attrs.has(record) else None


def _require_sound(shape: Shape) -> None:
    visible = {*shape.size_limits(), *shape.plain_defaults()}
    numbers = {each.name for each in shape.declared if isinstance(each.space, Whole)}
    numbers |= {name for name, item in shape.plain_defaults().items() if _is_rising(item)}
    for each in shape.declared:
        # `can_report` sees no market, so it knows the order of named options only if they rise.
        is_limited = isinstance(each.lie, str) and each.lie != "any"
        if isinstance(each.space, Choice) and is_limited and not numbers.issuperset(each.named):
            raise InputError(
                f"{each.name}: a lie that is {each.lie!r} needs options in a fixed order, which"
                f" {each.named[0]!r} may not have. List them in choice([...]), or use whole()"
            )
    for each in (*shape.lists, *shape.settings):
        _require_named(shape.kind, each, visible)
        visible.add(each.name)
    for group in shape.groups:
        earlier: set[str] = set()
        borrowed = {each.name for each in group.declared if each.name in each.named}
        for each in group.declared:
            _require_named(group.record, each, visible | earlier)
            if twice := borrowed.intersection(each.named) - {each.name}:
                raise InputError(
                    f"{group.record.__name__}.{each.name} names {twice.pop()!r}, which is a field"
                    " of the market too; rename one of them"
                )
            earlier.add(each.name)


def _is_rising(default: Any) -> bool:
    items = list(default) if isinstance(default, tuple) else [default]
    return all(isinstance(item, int | float) for item in items) and items == sorted(items)


def _require_named(owner: type, declared: Declared, visible: set[str]) -> None:
    label = f"{owner.__name__}.{declared.name}"
    if declared.is_private and not issubclass(owner, Agent):
        raise InputError(f"{label} is private, but only an agent can lie; make it mechkit.public")
    if isinstance(declared.space, Names) and issubclass(owner, Agent):
        raise InputError(f"{label}: names() belongs on the market; an agent has a subset of them")
    for name in declared.named:
        if name not in visible:
            error = InputError.unknown("field", name, visible)
            raise InputError(
                f"{label}: {error}. Text names an earlier field or one of the market; options"
                " themselves go in a list"
            )
