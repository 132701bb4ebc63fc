"""Writing a market in a form that `load_market` reads back the same."""

from __future__ import annotations

import os
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from mechkit.errors import InputError
from mechkit.files.loading import load_market
from mechkit.files.names import composed, folded
from mechkit.files.sheets.file import File
from mechkit.files.sheets.grids import setting_cell
from mechkit.files.sheets.sheet import SETTINGS
from mechkit.files.writing import csv_bytes, workbook_bytes, write_file, write_folder, write_json
from mechkit.model.account import drafting
from mechkit.model.market import Market
from mechkit.specs import get_kind

_Rows = list[list[Any]]


def example(kind: str) -> Any:
    """A small market of that kind, to start from. One in a file is `path/to/file.py::Name`."""
    return get_kind(kind).example()


def save_market(market: Market, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
    """Write a .json, .csv or .xlsx file or, for a path with no suffix, a folder of CSV files.

    Tables are read back first, and nothing is written unless they give the same market.
    """
    if not isinstance(market, Market):
        raise InputError(f"expected a market to save, not {type(market).__name__}")
    target = Path(path)
    try:
        is_folder = target.is_dir() or not target.suffix or str(path).endswith(("/", os.sep))
        is_taken = any(target.iterdir()) if target.is_dir() else os.path.lexists(target)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot write {path}: {getattr(error, 'strerror', error)}") from None
    suffix = "" if is_folder else target.suffix.lower()
    if suffix not in ("", ".json", ".csv", ".xlsx"):
        raise InputError(f"cannot write {path}: give a .json, .csv or .xlsx file, or a folder")
    if is_taken and not overwrite:
        raise InputError(f"{path} exists; to replace it give --force, or overwrite=True in Python")
    if suffix == ".json":
        write_json(target, market.to_json())
        _mind_classes(market, target)
        return
    try:
        files = _files(market, target, suffix)
    except InputError as error:
        raise InputError(f"cannot write {path}: {error}") from None
    _mind_classes(market, target)
    if is_folder:
        stale = [f"{name}.csv" for name in (*market.layout, SETTINGS)]
        write_folder(target, {file.path.name: file.data for file in files}, stale)
    else:
        write_file(target, files[0].data)


def _mind_classes(market: Market, target: Path) -> None:
    """A file holds an agent's fields, and not the subclass that may give it another valuation."""
    try:
        stored = type(market).from_fields(market.to_fields()).agents
    except Exception as error:  # the file is written, whatever the kind's own code raises
        warnings.warn(f"{target} may not read back: {error}", stacklevel=3)
        return
    for agent, other in zip(market.agents, stored, strict=False):
        if type(agent) is not type(other):
            told = f"{agent.id}, of class {type(agent).__name__}, as {type(other).__name__}"
            warnings.warn(f"{target} will read back {told}", stacklevel=3)
            return


def _files(market: Market, target: Path, suffix: str) -> list[File]:
    tables = {name: _grid(market, name, rows) for name, rows in market.to_tables().items()}
    if len(tables.get(SETTINGS, ())) == 1:
        del tables[SETTINGS]
    if suffix == ".xlsx":
        files = [File(target, workbook_bytes(tables))]
    elif suffix == ".csv":
        filled = [n for n in tables if n != SETTINGS and len(tables[n]) > 1] or list(tables)
        files = [File(target, csv_bytes(tables[filled[0]]))]
    else:
        files = [File(target / f"{name}.csv", csv_bytes(rows)) for name, rows in tables.items()]
    try:
        with drafting():
            if load_market(files, type(market)).to_json() == _composed(market.to_json()):
                return files
        cause = "the tables would read back as a different market"
    except InputError as error:
        cause = f"the tables would not read back ({error})"
    if suffix == ".csv" and len(tables) > 1:
        names = " and ".join(tables)
        raise InputError(f"a CSV file holds one table, not {names}; use .xlsx, .json or a folder")
    raise InputError(f"{cause}; use .json")


def _grid(market: Market, name: str, records: Sequence[Mapping[str, Any]]) -> _Rows:
    """A header and rows. Optional columns that no row fills are there for people to fill."""
    if name == SETTINGS:
        return [["name", "value"], *([r["name"], setting_cell(r["value"])] for r in records)]
    header = list(dict.fromkeys(key for record in records for key in record))
    own = market.layout[name]
    keys, names = set(map(folded, header)), {folded(column.name) for column in own}
    for column in own:
        if keys.isdisjoint({folded(column.name), *(set(map(folded, column.aliases)) - names)}):
            header.append(column.name)
    return [header, *([record.get(key) for key in header] for record in records)]


def _composed(data: Any) -> Any:
    """Stored fields with their text in the Unicode form in which tables are read."""
    if isinstance(data, dict):
        return {_composed(key): _composed(item) for key, item in data.items()}
    if isinstance(data, list):
        return list(map(_composed, data))
    return composed(data) if isinstance(data, str) else data
