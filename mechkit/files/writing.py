"""Writing files so that a failure never leaves half of one."""

from __future__ import annotations

import io
import json
import math
import os
import re
import shutil
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from mechkit.errors import InputError
from mechkit.files import limits
from mechkit.text import printable

# Text that a spreadsheet would run. In CSV it gets an apostrophe, which the reader takes off.
FORMULA = re.compile(r"'*\s*[=+\-@]")
# A spreadsheet splits cells at a semicolon or a tab in some countries, whatever the header shows.
_NEEDS_QUOTES = re.compile(r'[,;\t"\n]')
_LOOKS_ESCAPED = re.compile("_(?=x[0-9A-Fa-f]{4}_)")


def json_text(data: Any) -> str:
    """Strict JSON, in which an infinite figure is null."""
    return json.dumps(_finite(data), indent=2, allow_nan=False) + "\n"


def write_json(path: str | Path, data: Any) -> None:
    write_file(path, json_text(data))


def write_file(path: str | Path, content: str | bytes) -> None:
    """Write beside the target, then rename over it. A pipe or a device is written to instead."""
    data = content.encode() if isinstance(content, str) else content
    try:
        if Path(path).exists() and not Path(path).is_file():
            Path(path).write_bytes(data)
        else:
            _replace(Path(path).resolve(), data)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def _replace(target: Path, data: bytes) -> None:
    draft = _draft(target)
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        with draft.open("wb") as file:
            if target.exists():
                shutil.copymode(target, draft)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _draft(target: Path) -> Path:
    return target.parent / f".{target.name[:100]}.{os.getpid()}.tmp"


def write_folder(path: Path, files: Mapping[str, bytes], stale: Iterable[str] = ()) -> None:
    """A new folder appears whole. In an old one each file is replaced, and `stale` ones go."""
    target = path.resolve()
    draft = _draft(target)
    is_new = not target.is_dir()
    try:
        for name, content in files.items():
            write_file((draft if is_new else target) / name, content)
        if is_new:
            draft.rename(target)
        for name in set(stale) - set(files):
            (target / name).unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _finite(data: Any) -> Any:
    if isinstance(data, dict):
        return {key: _finite(item) for key, item in data.items()}
    if isinstance(data, list | tuple):
        return [_finite(item) for item in data]
    return None if isinstance(data, float) and not math.isfinite(data) else data


def csv_text(rows: Iterable[Iterable[Any]]) -> str:
    """Rows as CSV, in which no text can run as a formula or drive a terminal. None is blank.

    Write it with `write_csv`, or print it.
    """
    lines = ([_csv_cell(cell) for cell in row] for row in rows)
    return "".join(('""' if cells == [""] else ",".join(cells)) + "\r\n" for cells in lines)


def write_csv(path: str | Path, rows: Iterable[Iterable[Any]]) -> None:
    write_file(path, csv_bytes(rows))


def csv_bytes(rows: Iterable[Iterable[Any]]) -> bytes:
    """Excel reads anything beyond ASCII as UTF-8 only after a byte-order mark."""
    text = csv_text(rows)
    return text.encode("ascii" if text.isascii() else "utf-8-sig", "backslashreplace")


def _csv_cell(cell: Any) -> str:
    text = "" if cell is None else printable(str(cell))
    if isinstance(cell, str) and FORMULA.match(text):
        text = f"'{text}"
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def workbook_bytes(tables: Mapping[str, Sequence[Sequence[Any]]]) -> bytes:
    """A workbook with a sheet for each table, in which text is stored as text."""
    import openpyxl
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    for name, rows in tables.items():
        if len(rows) > limits.SHEET_ROWS:
            raise InputError(f"{name} has more rows than a sheet holds")
        for text in (value for row in rows for value in row if isinstance(value, str)):
            if len(text) > limits.SHEET_CELL_LENGTH or ILLEGAL_CHARACTERS_RE.search(text):
                raise InputError(f"a spreadsheet's cell cannot hold {text[:40]!r}")

    def cell(sheet: Any, value: Any) -> Any:
        if value is None:
            return None
        # openpyxl would round a float to 16 digits, and take text such as =A1 for a formula.
        made = WriteOnlyCell(sheet, _LOOKS_ESCAPED.sub("_x005F_", str(value)))
        if isinstance(value, str | bool):
            made.data_type, made.number_format = "s", "@"
        else:
            made.data_type = "n"
        return made

    book, file = openpyxl.Workbook(write_only=True), io.BytesIO()
    for name, rows in tables.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append([cell(sheet, value) for value in row])
    book.save(file)
    return file.getvalue()
