"""Fields of a market that no table holds: from a table of names and values, or from --set."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping
from typing import Any

import attrs

from mechkit.errors import InputError
from mechkit.files.json_files import parse_json
from mechkit.files.names import composed, folded
from mechkit.files.source import Source, note_use
from mechkit.files.tables.cells import finite
from mechkit.files.tables.numerals import Numerals, currency_mark, is_numeral, shown_mark
from mechkit.model.account import note
from mechkit.model.market import Market
from mechkit.model.table import Column, Table

COLUMNS = (Column("name", str, ("setting", "key", "parameter")), Column("value", object))
# attrs holds an annotation as text until something resolves it.
_TEXT = (str, str | None, "str", "str | None")
_SINGLE = (int, float, bool, str)
_LIST = re.compile(r"([\w.]+\.)?(tuple|Sequence)\[")


def table_settings(
    table: Table, kind: type[Market], mark: str | None, percent: str | None
) -> dict[str, Any]:
    """The settings in a table. One with a blank value keeps its default."""
    names = [_field_name(name, kind) for name in table["name"]]
    attrs.evolve(table, columns={"setting": names}).require_unique("setting")
    settings = {}
    for row, (name, cell) in enumerate(zip(names, table["value"], strict=True)):
        try:
            if cell is not None:
                settings[name] = _value(name, cell, kind, Numerals(mark, percent))
        except InputError as error:
            raise table.fault(row, error) from None
    return settings


def given_settings(source: Source, kind: type[Market]) -> dict[str, Any]:
    """The source's own settings, with text read as a cell would be."""
    note_use(source, "--set")
    settings = {}
    for key, value in source.settings.items():
        name = _field_name(key, kind)
        if isinstance(value, str):
            mark = source.decimal or shown_mark(value) or currency_mark(value)
            mark = mark or (None if "," in value else ".")
            try:
                value = _value(name, composed(value.strip()), kind, Numerals(mark, source.percent))
            except InputError as error:
                raise InputError(f"--set {error}") from None
        settings[name] = value
    return settings


def merged(fields: Mapping[str, Any], settings: Mapping[str, Any]) -> dict[str, Any]:
    """The fields with the settings in place. `a.b` sets b inside the object a."""
    result = dict(fields)
    for name, value in settings.items():
        *parents, last = name.split(".")
        holder = result
        for parent in parents:
            if not isinstance(holder.get(parent, {}), Mapping):
                raise InputError(f"cannot set {name}, since {parent} is not an object")
            holder[parent] = dict(holder.get(parent, {}))
            holder = holder[parent]
        holder[last] = value
    return result


def note_defaults(market: Market, given: Mapping[str, Any]) -> None:
    """Say which single figures and switches of the market nobody has set."""
    for field in attrs.fields(type(market)):
        is_unset = field.init and field.alias not in given and type(field.default) in _SINGLE
        held = getattr(market, field.name) if is_unset else None
        if is_unset and type(held) in _SINGLE and held == field.default:
            value = json.dumps(field.default)
            note(assumed=f"{field.alias} is {value}; if not, give --set {field.alias}=VALUE")


def traced(error: InputError, table: Table | None, given: Mapping[str, Any]) -> InputError:
    """A kind's error, told with the place of the setting that it is about, if it is about one."""
    about = re.match(r"(missing|unknown) field '([^']*)'|(\w+)(?:[:.\[]| must )", str(error))
    if not about:
        return error
    name = about[2] or about[3]
    if about[1] == "missing":
        return type(error)(f"{error}; give --set {name}=VALUE, or a settings table of name, value")
    if name in (key.partition(".")[0] for key in given):
        return type(error)(f"--set: {error}")
    for row, key in enumerate(table["name"] if table else ()):
        if folded(key.partition(".")[0]) == folded(name) and table:
            return table.fault(row, error)
    return error


def _field_name(name: str, kind: type[Market]) -> str:
    fields = {folded(field.alias): field.alias for field in attrs.fields(kind)}
    head, dot, rest = name.partition(".")
    return str(fields.get(folded(head), head)) + dot + rest


def _value(name: str, cell: Any, kind: type[Market], numerals: Numerals) -> Any:
    if type(cell) is str and cell.startswith(("[", "{", '"')):
        return parse_json(cell, name)
    declared = next((field.type for field in attrs.fields(kind) if field.alias == name), None)
    if declared in _TEXT:
        return None if cell == "null" else str(cell)
    if type(cell) is not str:
        return cell
    if "," in cell and _LIST.match(str(declared)):
        raise InputError(f"{name}: this is a list, so put it in brackets, as in [200, 100]")
    if cell.casefold() in ("true", "false", "null"):
        return json.loads(cell.casefold())
    if not is_numeral(cell):
        return cell
    try:
        number = numerals.read(cell)
        value = finite(number)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    return int(number) if re.fullmatch(r"-?\d+", number) else value
