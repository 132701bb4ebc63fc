"""Markets and tables from whatever holds them."""

from __future__ import annotations

import csv
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from mechkit.errors import InputError
from mechkit.files.json_files import read_json
from mechkit.files.source import as_source
from mechkit.model.market import Market
from mechkit.model.table import Column, Table
from mechkit.registry import registry


def read_table(source: Any, columns: Sequence[Column]) -> Table:
    """The given columns of a table."""
    source = as_source(source).data
    with Path(source).open(newline="", encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    cells: dict[str, list[Any]] = {}
    for column in columns:
        name = next((n for n in (column.name, *column.aliases) if n in rows[0]), None)
        if name is None and column.required:
            raise InputError(f"{source}: no column {column.name!r}")
        cells[column.name] = [column.type(r[name]) if name and r[name] else None for r in rows]
    return Table(str(source), cells, range(2, len(rows) + 2))


def load_market(source: Any, kind: str | type[Market] | None = None) -> Any:
    """The market in a file or a mapping."""
    source = as_source(source).data
    market_type = registry().find("markets", kind) if isinstance(kind, str) else kind
    if isinstance(source, Market):
        if market_type and not isinstance(source, market_type):
            raise InputError(f"expected a market of kind {market_type.kind!r}, not {source.kind!r}")
        return source
    if isinstance(source, Mapping):
        return (market_type or registry().find("markets", source["kind"])).from_json(source)
    if Path(source).suffix == ".json":
        return load_market(read_json(Path(source)), kind)
    assert market_type
    ((name, columns),) = market_type.layout.items()
    return market_type.from_tables({name: read_table(source, columns)}, {})


def load_markets(source: Any, kind: str | type[Market], group_by: str) -> dict[str, Any]:
    """One market for each value of a column."""
    market_type = registry().find("markets", kind) if isinstance(kind, str) else kind
    ((name, columns),) = market_type.layout.items()
    table, rows = read_table(source, columns), dict[str, list[int]]()
    for row, group in enumerate(read_table(source, [Column(group_by)])[group_by]):
        rows.setdefault(group, []).append(row)
    markets = {}
    for group, kept in rows.items():
        cells = {key: [column[row] for row in kept] for key, column in table.columns.items()}
        part = Table(table.source, cells, [table.lines[row] for row in kept])
        markets[group] = market_type.from_tables({name: part}, {})
    return markets
