"""The files and sheets in a source."""

from __future__ import annotations

import contextlib
import os
import re
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

import attrs

from mechkit.errors import InputError
from mechkit.files.decoding import read_bytes, whole_text
from mechkit.files.delimited import Delimited
from mechkit.files.headers import folded
from mechkit.files.json_files import parse_json
from mechkit.files.sheets import SETTINGS, Sheet, frame_sheet, is_frame, record_sheet
from mechkit.files.source import SharedSource, Source, note_use
from mechkit.files.workbooks import Workbook, Worksheet, is_workbook

TABLE_SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xlsm")
_JSON_START = re.compile(rb'[\s\0\xef\xbb\xbf\xfe\xff]*+(?:\[[\s\0]*+)?\{[\s\0]*+["}]')


@attrs.frozen
class File:
    """A file's content. It is read once, since it may be a pipe."""

    path: Path
    data: bytes = attrs.field(repr=False)

    def __str__(self) -> str:
        return str(self.path)

    def __fspath__(self) -> str:
        return str(self.path)

    @property
    def suffix(self) -> str:
        return self.path.suffix.lower()

    @property
    def is_json(self) -> bool:
        return self.suffix == ".json" or bool(_JSON_START.match(self.data))

    def text(self, options: Source) -> str:
        return whole_text(self.data, str(self.path), options.encoding)

    def json(self, options: Source) -> Any:
        return parse_json(self.text(options), str(self.path))


def opened(source: Source) -> Source:
    """The source, with a lone path to a file replaced by that `File`."""
    data = source.data
    if isinstance(data, list | tuple) and len(data) == 1 and not isinstance(data[0], Mapping):
        return opened(source.narrowed(data[0]))
    if isinstance(data, File) or not isinstance(data, str | os.PathLike):
        return source
    if not str(data):
        raise InputError("expected the path of a file, not empty text")
    path = Path(os.path.expanduser(data))  # noqa: PTH111 - Path.expanduser raises on ~unknown
    is_folder = os.path.isdir(path)  # noqa: PTH112 - Path.is_dir raises on too long a name
    return source.narrowed(path if is_folder else File(path, read_bytes(path)))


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


def gather(source: Source, tables: Collection[str]) -> list[Sheet]:
    """Every sheet that the source holds. `tables` are the names worth looking for."""
    sheets = list(_sheets(source, None, tables))
    has_workbook = any(isinstance(sheet, Worksheet) for sheet in sheets)
    if has_workbook:
        note_use(source, "--sheet")
    elif source.sheet and not isinstance(source, SharedSource):
        raise InputError(f"{source}: --sheet is for workbooks, and this is not one")
    return sheets


def _sheets(source: Source, table: str | None, tables: Collection[str]) -> Iterator[Sheet]:
    source = opened(source)
    data, suffix = source.data, f" {table!r}" if table else ""
    is_list = isinstance(data, list | tuple)
    if isinstance(data, File):
        found = _file_sheets(data, source, tables)
    elif isinstance(data, Path):
        found = _folder_sheets(data, source, tables)
    elif is_frame(data):
        found = [frame_sheet(f"DataFrame{suffix}", source)]
    elif isinstance(data, Mapping) and table == SETTINGS:
        found = [record_sheet(SETTINGS, data, source)]
    elif isinstance(data, Mapping) and table is None:
        found = [s for k, v in data.items() for s in _sheets(source.narrowed(v), str(k), tables)]
    elif is_list and data and all(isinstance(r, Mapping) and not _is_named(r) for r in data):
        found = [record_sheet(f"the list{suffix}", data, source)]
    elif is_list and data:
        found = [s for part in data for s in _sheets(source.narrowed(part), table, tables)]
    else:
        what = "an empty list" if is_list else type(data).__name__
        raise InputError(f"cannot read {what}; expected a path, a mapping or a pandas DataFrame")
    for sheet in found:
        sheet.table = sheet.table or table
        yield sheet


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


def _folder_sheets(folder: Path, source: Source, tables: Collection[str]) -> list[Sheet]:
    try:
        paths = sorted(path for path in folder.iterdir() if path.is_file())
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}") from None
    sheets: list[Sheet] = []
    for path in paths:
        is_named = folded(path.stem) in map(folded, tables)
        suffixes = (*TABLE_SUFFIXES, ".json") if is_named else TABLE_SUFFIXES
        if path.suffix.lower() in suffixes and not path.name.startswith((".", "~$")):
            with contextlib.suppress(*([] if is_named else [InputError])):
                sheets += _file_sheets(File(path, read_bytes(path)), source, tables)
    if not sheets:
        raise InputError(f"{folder}: the folder has no CSV or xlsx file that can be read")
    for sheet in sheets:
        sheet.is_loose = True
    return sheets


def _workbook_sheets(
    book: Workbook, stem: str, source: Source, tables: Collection[str]
) -> list[Sheet]:
    states = {sheet.title: sheet.sheet_state for sheet in book.values.worksheets}
    known = set(map(folded, tables))

    def titled(name: str) -> str:
        alike = [title for title in states if folded(title) == folded(name)]
        if name not in states and len(alike) != 1:
            raise InputError(f"{book.label}: {InputError.unknown('sheet', name, states)}")
        return name if name in states else alike[0]

    chosen: dict[str, str | None]
    if isinstance(source.sheet, str):
        chosen = {titled(source.sheet): None}
        titles = [t for t in states if t in chosen or folded(t) == SETTINGS in known]
    else:
        chosen = {titled(name): table for table, name in (source.sheet or {}).items()}
        titles = [t for t in states if states[t] == "visible" or t in chosen or folded(t) in known]
    sheets: list[Sheet] = []
    for title in titles:
        sheet = Worksheet(book, title, [title, stem] if len(titles) == 1 else [title], source)
        sheet.table, sheet.is_loose = chosen.get(title), len(titles) > 1 and title not in chosen
        sheets.append(sheet)
    return sheets
