"""The tabular form of a declared kind: a table for each group, and settings for the rest."""

from __future__ import annotations

import contextlib
import functools
import json
import typing
from collections.abc import Mapping, Sequence
from typing import Any

import attrs

from mechkit.errors import InputError
from mechkit.model.declaring import Declared, scope_of
from mechkit.model.derived import ranked_columns
from mechkit.model.derived.shape import Group, Shape, keywords
from mechkit.model.spaces.cells import items_of
from mechkit.model.spaces.options import Choice, Ranking, SortedSet
from mechkit.model.spaces.space import Scope
from mechkit.model.table import Column, Table
from mechkit.serial import structure, unstructure

_PLAIN = (str, float, int)


def layout(shape: Shape, reads_itself: bool) -> Mapping[str, Sequence[Column]]:
    """A kind's own `from_tables` would not know what to do with choice columns."""
    plain, rankings = {group.name: _columns(group) for group in shape.groups}, _rankings(shape)
    return ranked_columns.with_choices(plain, rankings) if rankings and not reads_itself else plain


def _rankings(shape: Shape) -> dict[str, str]:
    """The ranking of each group that has just one."""
    found = {
        group.name: [each.name for each in group.declared if isinstance(each.space, Ranking)]
        for group in shape.groups
    }
    return {group: names[0] for group, names in found.items() if len(names) == 1}


def _columns(group: Group) -> tuple[Column, ...]:
    declared, columns = {each.name: each.space for each in group.declared}, []
    for field in (field for field in attrs.fields(group.record) if field.init):
        space, needed = declared.get(field.name), field.default is attrs.NOTHING
        if field.name == "id":
            names = (group.record.__name__.lower(), group.name.removesuffix("s"), "name", "agent")
            free = [name for name in names if name not in attrs.fields_dict(group.record)]
            columns.append(Column("id", str, tuple(dict.fromkeys(free)), role="id"))
        elif space:
            # A blank list is an empty one, which the space may then refuse.
            is_bid = needed and getattr(group.record, "private_amounts", ()) == (field.name,)
            needed, role = needed and not space.is_list, "bid" if is_bid else ""
            columns.append(Column(field.name, space.cell, required=needed, role=role))
        else:
            columns.append(Column(field.name, _plain_type(field) or str, required=needed))
    return tuple(columns)


def _plain_type(field: Any) -> type | None:
    """The type of an undeclared field's column. None if its cells hold its JSON form."""
    is_vague = field.type in (None, Any, object) or isinstance(field.type, str)
    plain = (cell for cell in _PLAIN if field.type in (cell, cell | None, cell.__name__))
    return next(plain, object if is_vague else None)


def _undeclared(field: Any, cell: str) -> Any:
    """The value of a cell, which holds a word, a list or JSON."""
    from cattrs import StructureHandlerNotFoundError

    readings: list[Any] = [cell]
    if field.type in (bool, bool | None):
        readings.append(Choice([False, True]).from_cell(cell))
    elif typing.get_origin(field.type) in (tuple, list, set, frozenset):
        with contextlib.suppress(ValueError):
            readings.append(items_of(cell))
            readings.append([float(item) for item in items_of(cell)])
    with contextlib.suppress(ValueError, RecursionError):
        readings.append(json.loads(cell))
    faults = []
    for reading in reversed(readings):
        try:
            return structure(reading, field.type)
        except InputError as error:
            faults.append(error)
        except StructureHandlerNotFoundError:
            return reading
    raise InputError(f"{field.name}: {faults[0]}")


def from_tables(shape: Shape, tables: Mapping[str, Table], settings: Mapping[str, Any]) -> Any:
    fields, rankings = dict(settings), _rankings(shape)
    tables = {name: ranked_columns.joined(tables[name], rankings.get(name)) for name in tables}
    for each in shape.lists:
        if isinstance(fields.get(each.name), str):
            fields[each.name] = each.space.from_cell(fields[each.name])
    for each in shape.lists:
        if each.name not in fields and (found := _mentioned(shape, each.name, tables)):
            fields[each.name] = found if each.field.default is attrs.NOTHING else each.field.default
            if each.field.default is attrs.NOTHING:
                ranked_columns.mind_names(each.name, dict.fromkeys(found))
    present = [group for group in shape.groups if group.name in tables]
    ids = {group.name: tuple(tables[group.name]["id"]) for group in present if group.has_ids}
    lists = {name: tuple(item) for name, item in fields.items() if isinstance(item, list)}
    own = (*shape.lists, *shape.settings)
    defaults = {e.name: e.field.default for e in own if isinstance(e.field.default, int | tuple)}
    scope = shape.plain_defaults() | defaults | fields | lists | ids
    for each in shape.settings:
        # A setting such as 3 arrives as a number, though it may be an id or a list of one.
        if each.space.cell is str and isinstance(fields.get(each.name), str | int | float):
            space = each.within(Scope(scope))
            value = space.converted(space.from_cell(str(unstructure(fields[each.name]))))
            scope[each.name], fields[each.name] = value, unstructure(value)
    for group in present:
        table = tables[group.name]
        if group.has_ids:
            table.require_unique("id")
        _require_lists(group, table)
        record = functools.partial(_record, group, _stored_as_json(group), scope)
        fields[group.field.alias] = table.build(record)
    return shape.kind.from_fields(fields)


def _mentioned(shape: Shape, name: str, tables: Mapping[str, Table]) -> list[str]:
    """Candidates or goods that no setting lists are those that the rows name."""
    found: set[str] = set()
    for group in shape.groups:
        for each in group.declared if group.name in tables else ():
            if getattr(each.space, "options", None) == name:
                table = tables[group.name]
                for row, cell in enumerate(table[each.name]):
                    try:
                        found.update(items_of(cell) if each.space.is_list else filter(None, [cell]))
                    except InputError as error:
                        raise table.fault(row, error) from None
    return list(SortedSet(found))


def _require_lists(group: Group, table: Table) -> None:
    for each in group.declared:
        is_needed = each.space.is_list and each.field.default is attrs.NOTHING
        if is_needed and len(table) and all(cell is None for cell in table[each.name]):
            raise InputError(
                f"{table.source}: there is no column {each.name!r}, or it is blank throughout;"
                f" name it with --column {each.name}=HEADER, and write an empty list as []"
            )


def _stored_as_json(group: Group) -> list[Any]:
    known = {"id", *(each.name for each in group.declared)}
    return [f for f in attrs.fields(group.record) if f.name not in known and not _plain_type(f)]


def _record(group: Group, stored: list[Any], outer: Mapping[str, Any], /, **cells: Any) -> Any:
    own = dict(cells)
    own |= {f.name: _undeclared(f, cells[f.name]) for f in stored if f.name in cells}
    for each in group.declared:
        if each.name in cells or (each.space.is_list and each.field.default is attrs.NOTHING):
            earlier = {name: own[name] for name in each.named if name in own and name != each.name}
            space = each.within(group.scope({**outer, **earlier}, cells.get("id", "")))
            own[each.name] = space.converted(space.from_cell(cells.get(each.name)))
            space.require(each.field, own[each.name])
    return group.record(**keywords(group.record, own))


def to_tables(shape: Shape, market: Any) -> dict[str, list[dict[str, Any]]]:
    scope, tables = scope_of(market), {}
    for group in shape.groups:
        declared = {each.name: each for each in group.declared}
        names = [column.name for column in _columns(group)]
        tables[group.name] = [
            {name: _cell(declared.get(name), getattr(member, name), scope) for name in names}
            for member in getattr(market, group.name)
        ]
    grouped = {group.field.alias for group in shape.groups}
    rest = market.to_fields().items()
    return tables | {"settings": [{"name": n, "value": v} for n, v in rest if n not in grouped]}


def _cell(declared: Declared | None, value: Any, scope: Scope) -> Any:
    if declared and value is not None:
        return declared.within(scope).to_cell(value)
    data = unstructure(value)
    return json.dumps(data, ensure_ascii=False) if isinstance(data, bool | list | dict) else data
