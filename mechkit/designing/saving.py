"""Writing a design as JSON, with one line for each profile."""

from __future__ import annotations

import contextlib
import json
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from mechkit.designing.locating import locate_kind
from mechkit.designing.stored import TABLES, THRESHOLDS, Allocation, StoredTable, restored_table
from mechkit.designing.table import Draw, Table
from mechkit.designing.tabled import Tabled
from mechkit.errors import InputError
from mechkit.files.json_files import read_json
from mechkit.files.writing import write_file
from mechkit.model.mechanism import Mechanism
from mechkit.model.outcome import Outcome
from mechkit.serial import FORMAT, structure, unstructure
from mechkit.specs import FILE_MARK


def tables_json(rule: Tabled) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "design": TABLES,
        "kind": rule.market_type.kind,
        "code": locate_kind(rule.market_type),
        "summary": rule.__doc__,
        "domain": rule.domain_told,
        "claims": list(rule.claimed),
        "tables": list(map(_table_json, rule.tables)),
    }


def thresholds_json(spec: str) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "design": THRESHOLDS,
        "code" if FILE_MARK in spec else "mechanism": spec,
    }


def _table_json(table: Table) -> dict[str, Any]:
    space = table.space
    rows = zip(space.profiles.tolist(), space.chances.tolist(), table.rows, strict=True)
    return {
        "market": space.market.to_fields(),
        "types": unstructure(space.types),
        "allocations": [unstructure(Allocation(o.allocation, o.details)) for o in table.options],
        "profiles": [
            {"types": types, "prior": prior, "outcomes": list(map(_draw_json, draws))}
            for types, prior, draws in rows
        ],
    }


def _draw_json(draw: Draw) -> dict[str, Any]:
    return {**draw._asdict(), "payments": list(draw.payments)}


def require_target(path: str | Path) -> None:
    """A design may replace an older one, but no other file."""
    if not str(path).lower().endswith(".json"):
        raise InputError(f"{path}: the name of a stored design must end in .json")
    if Path(path).is_file() and Path(path).stat().st_size:
        with contextlib.suppress(InputError):
            if isinstance(data := read_json(path), dict) and "design" in data:
                return
        raise InputError(f"{path} exists and is not a design; choose another name, or remove it")


def save(rule: Mechanism[Any], data: Mapping[str, Any], path: str | Path) -> str:
    """Write the stored form, once it is known to load as it was. Returns the spec that names it."""
    require_target(path)
    if isinstance(rule, Tabled):
        for table, stored in zip(rule.tables, data["tables"], strict=True):
            _require_restored(table, stored)
    write_file(path, "".join(_lines(data, "")) + "\n")
    return f"{path}:code={data['code']}" if data.get("code") else str(path)


def _require_restored(table: Table, stored: Mapping[str, Any]) -> None:
    market = table.space.market

    def worth(options: Sequence[Outcome]) -> list[float]:
        return [agent.utility(option, market) for agent in market.agents for option in options]

    try:
        again = restored_table(type(market), structure(stored, StoredTable))
        is_same = worth(again.options) == worth(table.options)
    except (TypeError, AttributeError, LookupError):
        is_same = False
    if not is_same:
        raise InputError(
            f"outcomes of {market.kind} markets hold objects that JSON cannot restore; list them in"
            " allocations(), or build them of text, numbers, tuples and mappings"
        )


def _lines(data: Any, indent: str) -> Iterator[str]:
    """JSON with one line for each type, allocation and profile."""
    is_open = isinstance(data, dict) and ("tables" in data or "profiles" in data)
    if is_open or (isinstance(data, list) and data and isinstance(data[0], dict | list)):
        items = data.items() if is_open else ((None, item) for item in data)
        yield "{" if is_open else "["
        for number, (key, item) in enumerate(items):
            yield f"{',' * bool(number)}\n{indent}  " + (f'"{key}": ' if key else "")
            yield from _lines(item, indent + "  ")
        yield f"\n{indent}" + ("}" if is_open else "]")
    else:
        yield json.dumps(data, allow_nan=False)
