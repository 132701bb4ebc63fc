"""Formats that are not read, so that a refusal can say what a file is."""

from __future__ import annotations

import re
from pathlib import PurePath

from mechkit.errors import InputError

_EXPORT = "export the table as CSV or .xlsx"
_UNPACK = "unpack it first"
_BY_START = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password; save it as plain .xlsx",
    b"\x1f\x8b": f"compressed with gzip; {_UNPACK}",
    b"BZh91AY": f"compressed with bzip2; {_UNPACK}",
    b"\xfd7zXZ": f"compressed with xz; {_UNPACK}",
    b"\x28\xb5\x2f\xfd": f"compressed with zstd; {_UNPACK}",
    b"7z\xbc\xaf": f"a 7z archive; {_UNPACK}",
    b"Rar!\x1a": f"a RAR archive; {_UNPACK}",
    b"%PDF-": f"a PDF; {_EXPORT}",
    b"{\\rtf": f"an RTF document; {_EXPORT}",
    b"PK\x03\x04": "a workbook or a zip archive, not text",
    b"PAR1\x15": f"Parquet; {_EXPORT}",
    b"ARROW1\0": f"Arrow or Feather; {_EXPORT}",
    b"SQLite format 3": f"an SQLite database; {_EXPORT}",
    b"\x89HDF": f"HDF5; {_EXPORT}",
    b"\x93NUMPY": f"a NumPy array; {_EXPORT}",
    b"\x89PNG": f"a picture; {_EXPORT}",
    b"\xff\xd8\xff": f"a picture; {_EXPORT}",
    b"<stata_dta>": f"Stata data; {_EXPORT}",
    b"$FL2@": f"SPSS data; {_EXPORT}",
    b"MATLAB 5": f"MATLAB data; {_EXPORT}",
    b"version https://git-lfs": "a Git LFS pointer; fetch the data with git lfs pull",
}
_BY_SUFFIX = {
    **dict.fromkeys((".rds", ".rda", ".rdata"), "R data"),
    **dict.fromkeys((".pkl", ".pickle"), "a Python pickle"),
    **dict.fromkeys((".jsonl", ".ndjson"), "JSON Lines"),
    **dict.fromkeys((".yaml", ".yml"), "YAML"),
    **dict.fromkeys((".mdb", ".accdb"), "an Access database"),
    **dict.fromkeys((".wmd", ".pwg", ".tog", ".mjg"), "a PrefLib graph, not rankings"),
    ".toml": "TOML",
    ".parquet": "Parquet",
    ".dta": "Stata data",
    ".sav": "SPSS data",
    ".sas7bdat": "SAS data",
    ".dbf": "dBASE data",
    ".arff": "ARFF",
}
_BY_PART = {
    "content.xml": f"an OpenDocument file (.ods); {_EXPORT}",
    "xl/workbook.bin": f"a binary .xlsb workbook; {_EXPORT}",
    "word/document.xml": f"a Word document; {_EXPORT}",
    "Index/Document.iwa": f"an Apple Numbers document; {_EXPORT}",
}
_MARKUP = re.compile(rb"(?:\xef\xbb\xbf)?\s*+<(\?xml|!doctype html|html|table)\b", re.IGNORECASE)


def require_text(data: bytes, label: str) -> None:
    """Refuse a file that its first bytes or its suffix show to be in another format."""
    what = next((what for start, what in _BY_START.items() if data.startswith(start)), None)
    if markup := _MARKUP.match(data):
        what = f"{'XML' if markup[1].lower() == b'?xml' else 'a web page (HTML)'}; {_EXPORT}"
    if named := _BY_SUFFIX.get(PurePath(label).suffix.lower()):
        what = f"{named}; {_EXPORT}"
    if what:
        raise _refusal(label, what)


def other_archive(parts: list[str], label: str) -> InputError:
    """The refusal of a zip archive that holds these parts and no workbook."""
    what = next((what for part, what in _BY_PART.items() if part in parts), None)
    return _refusal(label, what or f"a zip archive, not an xlsx workbook; {_UNPACK}")


def _refusal(label: str, what: str) -> InputError:
    return InputError(f"{label}: this format is not read: the file is {what}")
