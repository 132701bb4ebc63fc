"""Tables in memory: DataFrames, lists of rows and mappings of settings."""

from __future__ import annotations

import itertools
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from mechkit.errors import InputError
from mechkit.files import limits
from mechkit.files.names import composed
from mechkit.files.sheets.sheet import Sheet, as_cell
from mechkit.files.source import Source

_NARROW_FLOATS = ("float16", "float32", "halffloat[pyarrow]", "float[pyarrow]")


class Grid(Sheet):
    """A header and columns in memory. Rows count from 0, as they are indexed."""

    first_row = -1
    rows_to_header = 1

    def __init__(
        self, label: str, header: Sequence[Any], columns: Iterable[list[Any]], options: Source
    ) -> None:
        super().__init__(label, (), options)
        self._header = [composed(str(name)) for name in header]
        self._columns = [_cells(column) for column in columns]

    def rows(self, delimiter: str, skip: int, width: int) -> Iterator[Sequence[Any]]:
        rows = itertools.chain([self._header], zip(*self._columns, strict=True))
        return itertools.islice(rows, skip, None)

    def usual_mark(self, delimiter: str) -> str:
        return "."


def is_frame(data: Any) -> bool:
    return any(
        base.__name__ == "DataFrame" and base.__module__.startswith("pandas")
        for base in type(data).__mro__
    )


def frame_sheet(label: str, options: Source) -> Sheet:
    """A pandas DataFrame. Named levels of its index count as columns."""
    frame = options.data
    index, labels = frame.index, list(frame.columns)
    names = list(index.names)
    if names == [None] and index.inferred_type == "string":
        names = [""]  # The labels of a matrix's rows.
    levels = [i for i, name in enumerate(names) if name is not None and name not in labels]
    # By number, since two levels may share a name, and a name may be a number.
    unnamed = index.set_names([None] * len(names))
    series = [unnamed.get_level_values(i).to_series() for i in levels]
    series = [_widened(each) for each in (*series, *(column for _, column in frame.items()))]
    columns = (s.astype(object).where(s.notna(), "").tolist() for s in series)
    return Grid(label, [*(names[i] for i in levels), *labels], columns, options)


def _widened(series: Any) -> Any:
    """By way of its digits, since widening a float32 would turn 0.1 into 0.10000000149."""
    name = str(getattr(series.dtype, "categories", series).dtype).lower()
    if name not in _NARROW_FLOATS:
        return series
    narrow = "float16" if name.startswith(("float16", "half")) else "float32"
    digits = series.astype("Float64").to_numpy(narrow, na_value=float("nan")).astype(str)
    return type(series)(digits.astype(float))


def record_sheet(label: str, records: Any, options: Source) -> Sheet:
    """A list of rows that are mappings, or one mapping of settings."""
    if isinstance(records, Mapping):
        records = [{"name": name, "value": setting_cell(item)} for name, item in records.items()]
    if not isinstance(records, list | tuple) or not all(isinstance(r, Mapping) for r in records):
        raise InputError(f"{label}: expected a table, as a list with an object for each row")
    header = list(dict.fromkeys(key for record in records for key in record))
    if len(header) * len(records) > limits.WORKBOOK_CELLS:
        raise InputError(f"{label}: more than the limit of {limits.WORKBOOK_CELLS:,} cells")
    columns = ([record.get(key) for record in records] for key in header)
    return Grid(label, header, columns, options)


def setting_cell(value: Any) -> Any:
    """The cell from which a setting reads back as `value`."""
    from mechkit.serial import unstructure

    value = unstructure(value)
    if isinstance(value, str):
        is_word = value.isidentifier() and not any(map(str.isdigit, value))
        if is_word and value.casefold() not in ("true", "false", "null", "nan", "inf"):
            return value
    return value if type(value) in (int, float) else json.dumps(value, ensure_ascii=False)


def _cells(column: list[Any]) -> list[Any]:
    kinds = set(map(type, column))
    is_plain = kinds <= {int, float} or (kinds == {str} and all(map(str.isascii, column)))
    return column if is_plain else [as_cell(value) for value in column]
