"""From a path to bytes, and from bytes to text."""

from __future__ import annotations

import codecs
from pathlib import Path

from mechkit.errors import InputError
from mechkit.files import limits
from mechkit.files.raw.code_pages import WESTERN, doubt
from mechkit.files.raw.formats import require_text
from mechkit.model.account import note

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Which of the first four bytes are zero when wide text starts with ASCII.
_ZEROS = {"0001": "utf-32-be", "1000": "utf-32-le", "0101": "utf-16-be", "1010": "utf-16-le"}


def read_bytes(path: Path) -> bytes:
    """The content of a file or a pipe, up to the limit."""
    try:
        size, chunks = path.stat().st_size, []
        with path.open("rb") as file:
            read = 0
            while max(size, read) <= limits.FILE_BYTES and (chunk := file.read(2**20)):
                chunks.append(chunk)
                read += len(chunk)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file{_nearest(path)}") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: {getattr(error, 'strerror', None) or error}") from None
    if max(size, read) > limits.FILE_BYTES:
        raise InputError(f"{path}: larger than the limit of {limits.FILE_BYTES:,} bytes")
    return b"".join(chunks)


def _nearest(path: Path) -> str:
    import difflib

    try:
        names = [other.name for other in path.parent.iterdir()]
    except OSError:
        return ""
    close = difflib.get_close_matches(path.name, names, n=1, cutoff=0.8)
    return f"; did you mean {close[0]!r}?" if close else ""


def decode(data: bytes, label: str, encoding: str | None) -> tuple[str, bool]:
    """The text, and whether its code page is a guess, which `doubt` must then vouch for."""
    require_text(data, label)
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    known = marked or encoding or _ZEROS.get("".join(str(int(byte > 0)) for byte in data[:4]))
    guessed = False
    try:
        text = data.decode(known or "utf-8")
    except UnicodeError as error:
        if known:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            fix = "save it again" if marked else "name its encoding with --encoding"
            raise InputError(f"{label}, line {line}: not {known} text; {fix}") from None
        text, guessed = data.decode(WESTERN, "surrogateescape"), True
    if "\0" in text:
        raise InputError(f"{label}: the file holds zero bytes, so it is not text, or is damaged")
    return text.lstrip("\ufeff").removesuffix("\x1a"), guessed


def whole_text(data: bytes, label: str, encoding: str | None) -> str:
    """The text of a file of which every character counts, with plain line ends."""
    text, guessed = decode(data, label, encoding)
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    for number, line in enumerate(text.split("\n") if guessed else (), start=1):
        if cause := doubt(line):
            raise InputError(f"{label}, line {number}: {cause}")
    if guessed:
        note_guess(label)
    return text


def note_guess(label: str) -> None:
    note(assumed=f"{label} is Western Windows text ({WESTERN}); if not, give --encoding NAME")
