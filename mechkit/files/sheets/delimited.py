"""CSV and its relatives."""

from __future__ import annotations

import contextlib
import csv
import io
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from mechkit.files.names import composed
from mechkit.files.raw.decoding import decode
from mechkit.files.sheets.sheet import BLANKS, Sheet
from mechkit.files.source import Source

_DECLARED = re.compile(r'"?sep=(.)"?[\r\n]', re.IGNORECASE)
_UNCLOSED = 'a quote (") is not closed, or text follows the closing one'


class Delimited(Sheet):
    """Text with a row on each line. Rows are numbered as a spreadsheet would show them."""

    is_text = True

    def __init__(self, label: str, name: str, data: bytes, options: Source) -> None:
        super().__init__(label, [name], options)
        text, self.has_guessed_encoding = decode(data, label, options.encoding)
        declared = _DECLARED.match(text)
        chosen = options.delimiter or (declared and declared[1].strip('"'))
        self.delimiters = [chosen] if chosen else [d for d in ",;\t|" if d in text] or [","]
        self._has_odd_blanks = any(blank in text for blank in BLANKS if not blank.isspace())
        # A StringIO would take four bytes for each character.
        self._data = composed(text).encode(errors="surrogatepass").replace(b"\r\r\n", b"\n")

    def rows(self, delimiter: str, skip: int, width: int) -> Iterator[Sequence[Any]]:
        # Blanks after a closing quote are harmless, but a strict reader refuses them.
        padding = rb'"[ ]++(?=[\r\n]|\Z|%b)' % re.escape(delimiter.encode())
        bare, padded = (self._data, 0) if delimiter == " " else re.subn(padding, b'"', self._data)
        strict = self._read(bare, delimiter, skip)
        if not padded:
            return strict
        lenient = itertools.islice(self._leniently(delimiter), skip, None)
        return (row for _, row in zip(strict, lenient, strict=False))

    def _read(self, data: bytes, delimiter: str, skip: int) -> Iterator[Sequence[Any]]:
        try:
            yield from _body(data, delimiter, skip)
        except csv.Error as error:
            # Counting rows only now keeps the first pass quick.
            done = skip
            with contextlib.suppress(csv.Error):
                for _ in _body(data, delimiter, skip):
                    done += 1
            too_long = f"a cell is longer than {csv.field_size_limit():,} characters, or "
            raise self.fault(done + 1, too_long * ("limit" in str(error)) + _UNCLOSED) from None

    def _leniently(self, delimiter: str) -> Iterator[Sequence[Any]]:
        with contextlib.suppress(csv.Error):
            yield from _reader(_lines(self._data), delimiter, strict=False)

    def usual_mark(self, delimiter: str) -> str | None:
        return "." if delimiter == "," else None

    def trimmed(self, cells: Iterable[Any]) -> list[Any]:
        if not self._has_odd_blanks:
            return list(map(str.strip, cells))
        return list(map(str.strip, cells, itertools.repeat(BLANKS)))


def _body(data: bytes, delimiter: str, skip: int) -> Iterator[list[str]]:
    """The rows after `skip`, which may hold a title with quotes in it."""
    lines = _lines(data)
    list(itertools.islice(_reader(lines, delimiter, strict=False), skip))
    return _reader(lines, delimiter, strict=True)


def _lines(data: bytes) -> Iterator[str]:
    return io.TextIOWrapper(io.BytesIO(data), "utf-8", "surrogatepass", newline=None)


def _reader(lines: Iterator[str], delimiter: str, strict: bool) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
