"""The files and sheets in a source."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

from mechkit.errors import InputError
from mechkit.files.names import folded
from mechkit.files.raw.decoding import read_bytes
from mechkit.files.sheets.delimited import Delimited
from mechkit.files.sheets.file import File, opened
from mechkit.files.sheets.grids import frame_sheet, is_frame, record_sheet
from mechkit.files.sheets.sheet import SETTINGS, Sheet
from mechkit.files.sheets.workbooks import Workbook, is_workbook
from mechkit.files.sheets.worksheets import Worksheet
from mechkit.files.source import SharedSource, Source, note_use
from mechkit.model.account import note

TABLE_SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xlsm")
_SPREADSHEETS = (".xls", ".xlsb", ".ods", ".numbers")


@attrs.frozen
class Gathered:
    """The sheets of a source, and its files in a format of a kind's own."""

    sheets: list[Sheet]
    texts: list[File]


@attrs.frozen
class _Wanted:
    tables: Collection[str]
    suffixes: Collection[str]

    def is_text(self, path: Path) -> bool:
        return path.suffix.lower() in self.suffixes and path.suffix.lower() not in TABLE_SUFFIXES


def names_tables(data: Any) -> bool:
    """Whether a mapping gives a place for each table, and so is not a market's JSON."""
    if not isinstance(data, Mapping) or "kind" in data or "format" in data:
        return False
    return any(
        isinstance(part, Source | os.PathLike)
        or is_frame(part)
        or (isinstance(part, str) and part.lower().endswith((*TABLE_SUFFIXES, ".json")))
        for part in data.values()
    )


def gather(source: Source, tables: Collection[str], suffixes: Collection[str] = ()) -> Gathered:
    """All that the source holds. `tables` and `suffixes` are the names worth looking for."""
    found = list(_sheets(source, None, _Wanted(tables, suffixes)))
    sheets = [each for each in found if isinstance(each, Sheet)]
    has_workbook = any(isinstance(sheet, Worksheet) for sheet in sheets)
    if has_workbook:
        note_use(source, "--sheet")
    elif source.sheet and not isinstance(source, SharedSource):
        raise InputError(f"{source}: --sheet is for workbooks, and this is not one")
    return Gathered(sheets, [each for each in found if isinstance(each, File)])


def _sheets(source: Source, table: str | None, wanted: _Wanted) -> Iterator[Sheet | File]:
    source = opened(source)
    data, suffix = source.data, f" {table!r}" if table else ""
    is_list = isinstance(data, list | tuple)
    found: Sequence[Sheet | File]
    if isinstance(data, File):
        found = [data] if wanted.is_text(data.path) else _file_sheets(data, source, wanted.tables)
    elif isinstance(data, Path):
        found = _folder_sheets(data, source, wanted)
    elif is_frame(data):
        found = [frame_sheet(f"DataFrame{suffix}", source)]
    elif isinstance(data, Mapping) and table == SETTINGS:
        found = [record_sheet(SETTINGS, data, source)]
    elif isinstance(data, Mapping) and table is None:
        found = [s for k, v in data.items() for s in _sheets(source.narrowed(v), str(k), wanted)]
    elif is_list and data and all(isinstance(r, Mapping) and not _is_named(r) for r in data):
        found = [record_sheet(f"the list{suffix}", data, source)]
    elif is_list and data:
        found = [s for part in data for s in _sheets(source.narrowed(part), table, wanted)]
    else:
        what = "an empty list" if is_list else type(data).__name__
        raise InputError(f"cannot read {what}; expected a path, a mapping or a pandas DataFrame")
    for each in found:
        if isinstance(each, Sheet):
            each.table = each.table or table
        yield each


def _is_named(part: Mapping[Any, Any]) -> bool:
    """Whether an item of a list is `{table: file}` and not a row."""
    if len(part) != 1:
        return False
    (place,) = part.values()
    return names_tables(part) or (isinstance(place, str) and os.path.lexists(place))


def _file_sheets(file: File, source: Source, tables: Collection[str]) -> list[Sheet]:
    label, stem = str(file.path), file.path.stem
    if is_workbook(file.data):
        return _workbook_sheets(Workbook(label, file.data), stem, source, tables)
    if not file.is_json:
        return [Delimited(label, stem, file.data, source)]
    data = file.json(source)
    if isinstance(data, dict) and ("kind" in data or SETTINGS not in tables):
        what = "a whole market, so give it alone" if "kind" in data else "an object"
        raise InputError(f"{label}: expected a table, but this is {what}")
    sheet = record_sheet(label, data, source)
    sheet.names = [SETTINGS if isinstance(data, dict) else stem]
    return [sheet]


def _folder_sheets(folder: Path, source: Source, wanted: _Wanted) -> list[Sheet | File]:
    try:
        paths = sorted(path for path in folder.iterdir() if not path.name.startswith((".", "~$")))
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}") from None
    found: list[Sheet | File] = []
    others, causes = [], []
    for path in paths:
        is_named = folded(path.stem) in map(folded, wanted.tables)
        suffixes = (*TABLE_SUFFIXES, ".json") if is_named else TABLE_SUFFIXES
        if path.is_file() and wanted.is_text(path):
            found.append(File(path, read_bytes(path)))
        elif path.is_file() and path.suffix.lower() in suffixes:
            try:
                found += _file_sheets(File(path, read_bytes(path)), source, wanted.tables)
            except InputError as error:
                if is_named:
                    raise
                causes.append(str(error))
                note(left_out=str(error))
        elif is_named or path.suffix.lower() in _SPREADSHEETS:
            causes.append(f"{path}: this format is not read; save it as CSV or .xlsx")
            note(left_out=causes[-1], warning=causes[-1])
        else:
            others.append(path.name)
    if not found:
        why = f" ({causes[0]})" if causes else ""
        raise InputError(f"{folder}: the folder has no CSV or xlsx file that can be read{why}")
    for name in others:
        note(left_out=f"{folder / name}, which is not a CSV or xlsx file")
    for sheet in (each for each in found if isinstance(each, Sheet)):
        sheet.is_loose = True
    return found


def _workbook_sheets(
    book: Workbook, stem: str, source: Source, tables: Collection[str]
) -> list[Sheet]:
    known = set(map(folded, tables))

    def titled(name: str) -> str:
        alike = [title for title in book.parts if folded(title) == folded(name)]
        if name not in book.parts and len(alike) != 1:
            raise InputError(f"{book.label}: {InputError.unknown('sheet', name, book.parts)}")
        return name if name in book.parts else alike[0]

    chosen: dict[str, str | None]
    if isinstance(source.sheet, str):
        chosen = {titled(source.sheet): None}
        titles = [t for t in book.parts if t in chosen or folded(t) == SETTINGS in known]
    else:
        chosen = {titled(name): table for table, name in (source.sheet or {}).items()}
        titles = [
            t for t in book.parts if t not in book.hidden or t in chosen or folded(t) in known
        ]
    for title in (title for title in book.parts if title not in titles):
        why = "hidden" if title in book.hidden else "not the sheet that was asked for"
        note(left_out=f"{book.label}, sheet {title!r}, which is {why}")
    sheets: list[Sheet] = []
    for title in titles:
        sheet = Worksheet(book, title, [title, stem] if len(titles) == 1 else [title], source)
        sheet.table, sheet.is_loose = chosen.get(title), len(titles) > 1 and title not in chosen
        sheets.append(sheet)
    return sheets
