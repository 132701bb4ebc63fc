"""Excel workbooks, read and written through openpyxl."""

from __future__ import annotations

import contextlib
import copy
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

from mechkit.errors import InputError
from mechkit.files import limits
from mechkit.files.sheets import Sheet, Unreadable, as_cell
from mechkit.files.source import Source

_FORMULA = re.compile(rb"<(?:\w{1,9}:)?f[ >/]")
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})"')
_NEVER_COMPUTED = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
_LITERALS = re.compile(r'"[^"]*"|\\.')
_ESCAPE = re.compile(r"_x00([01][0-9A-F])_")
_NO_VALUE = Unreadable("is a formula with no stored value; open the workbook and save it again")
_LAST_ROW = 1_048_576
_EXACT_BELOW = 10**15


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


class Workbook:
    """The sheets of an xlsx file, which is unpacked only after its size has been checked."""

    def __init__(self, label: str, data: bytes) -> None:
        self.label, self._data = label, data
        with self.guarded():
            self.archive = zipfile.ZipFile(io.BytesIO(data))
            size = sum(part.file_size for part in self.archive.infolist())
            allowed = max(limits.WORKBOOK_RATIO_FROM, limits.WORKBOOK_RATIO * len(data))
            if size > (allowed := min(allowed, limits.FILE_BYTES)):
                raise InputError(
                    f"{label}: unpacks to {size:,} bytes, past the limit of {allowed:,} "
                    "for a workbook of its size; save the tables as CSV"
                )
            for part in self.archive.infolist():
                self._require_bounded(part)
            if "xl/workbook.xml" not in self.archive.namelist():
                raise InputError(f"{label}: not an xlsx workbook; save it as .xlsx or CSV")
            self.is_uncomputed = bool(_NEVER_COMPUTED.search(self.archive.read("xl/workbook.xml")))
            self.values = self._open(data_only=True)

    def _require_bounded(self, part: zipfile.ZipInfo) -> None:
        """openpyxl unpacks some parts in one go, and expands entities, whatever size that takes."""
        if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError(f"{part.filename} is packed in an unusual way")
        longer = copy.copy(part)
        longer.file_size += 1
        size, tail = 0, b""
        with self.archive.open(longer) as stream:
            while chunk := stream.read(2**20):
                if part.filename.endswith((".xml", ".rels")) and b"<!ENTITY" in tail + chunk:
                    raise ValueError(f"{part.filename} declares XML entities")
                size, tail = size + len(chunk), chunk[-8:]
        if size != part.file_size:
            raise ValueError(f"{part.filename} is not of its declared size")

    @cached_property
    def formulas(self) -> Any:
        return self._open(data_only=False)

    def _open(self, data_only: bool) -> Any:
        import openpyxl

        file = io.BytesIO(self._data)
        book = openpyxl.load_workbook(file, read_only=True, data_only=data_only, keep_links=False)
        for sheet in book.worksheets:
            # Some programs declare too small an area.
            sheet.reset_dimensions()
        return book

    @contextlib.contextmanager
    def guarded(self) -> Iterator[None]:
        """openpyxl reports damage by whatever exception its parsing happens to raise."""
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                yield
        except InputError:
            raise
        except Exception as error:
            cause = str(error).partition("\n")[0][:80] or type(error).__name__
            raise InputError(f"{self.label}: the workbook is damaged ({cause})") from None


class Worksheet(Sheet):
    """One sheet. A cell merged downwards gives its value to each of its rows."""

    def __init__(self, book: Workbook, title: str, names: Sequence[str], options: Source) -> None:
        super().__init__(f"{book.label}, sheet {title!r}", names, options)
        self._book, self._title = book, title

    def rows(self, delimiter: str, skip: int) -> Iterator[Sequence[Any]]:
        rows = itertools.islice(self._all_rows(), skip, None)
        while True:
            with self._book.guarded():
                batch = list(itertools.islice(rows, limits.ROWS_TO_HEADER))
            if not batch:
                return
            yield from batch

    def _all_rows(self) -> Iterator[list[Any]]:
        has_formulas, merges = self._survey
        values = self._book.values[self._title].iter_rows()
        formulas = self._book.formulas[self._title].iter_rows() if has_formulas else None
        carried: dict[int, tuple[int, Any]] = {}
        count = 0
        for number, row in enumerate(values, start=1):
            count += len(row)
            if count > limits.WORKBOOK_CELLS or number > _LAST_ROW:
                most = f"{_LAST_ROW:,} rows or {limits.WORKBOOK_CELLS:,} cells"
                raise self.fault(number, f"past the limit of {most}")
            cells = ["" if cell.value is None else self._cell(cell) for cell in row]
            for index, written in enumerate(next(formulas) if formulas else ()):
                if written.data_type == "f" and self._lacks_value(row[index]):
                    cells[index] = _NO_VALUE
            for index, last in merges.get(number, ()):
                if index < len(cells):
                    carried[index] = (last, cells[index])
            carried = {index: merge for index, merge in carried.items() if merge[0] >= number}
            for index, (_, cell) in carried.items() if any(c != "" for c in cells) else ():
                cells += [""] * (index + 1 - len(cells))
                cells[index] = cell
            yield cells

    def _lacks_value(self, cell: Any) -> bool:
        """Libraries store nothing or 0 for a formula, and ask Excel to compute it on opening."""
        if cell.value is None:
            return bool(cell.data_type != "str")
        return self._book.is_uncomputed and cell.value == 0

    def _cell(self, cell: Any) -> Any:
        value = cell.value
        if cell.data_type == "e":
            return Unreadable(f"is the spreadsheet error {value}")
        if type(value) is str:
            return _ESCAPE.sub(lambda code: chr(int(code[1], 16)), value)
        if type(value) not in (int, float):
            return as_cell(value)
        if cell.has_style:
            shape = cell.number_format
            if self.options.percent == "points" and "%" in _LITERALS.sub("", shape):
                return float(f"{100 * value:.15g}")
            if type(value) is int and len(shape) > 1 and not shape.strip("0"):
                return f"{value:0{len(shape)}}"
        return value if abs(value) < _EXACT_BELOW else float(value)

    @cached_property
    def _survey(self) -> tuple[bool, dict[int, set[tuple[int, int]]]]:
        """Whether there are formulas, and the merged cells. A streaming openpyxl tells neither."""
        from openpyxl.utils import column_index_from_string

        has_formulas, tail = False, b""
        merges: dict[int, set[tuple[int, int]]] = {}
        with self._book.archive.open(self._book.values[self._title]._worksheet_path) as part:
            while chunk := part.read(2**20):
                has_formulas = has_formulas or bool(_FORMULA.search(tail + chunk))
                for letters, first, last in _MERGED.findall(tail + chunk):
                    index = column_index_from_string(letters.decode()) - 1
                    merges.setdefault(int(first), set()).add((index, int(last)))
                tail = chunk[-64:]
        return has_formulas, merges
