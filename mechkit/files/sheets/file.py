"""A file that has been read."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

from mechkit.errors import InputError
from mechkit.files.json_files import parse_json
from mechkit.files.raw.decoding import read_bytes, whole_text
from mechkit.files.source import Source

_JSON_START = re.compile(rb'[\s\0\xef\xbb\xbf\xfe\xff]*+(?:\[[\s\0]*+)?\{[\s\0]*+["}]')


@attrs.frozen
class File:
    """A file's content. It is read once, since it may be a pipe, and parsed once."""

    path: Path
    data: bytes = attrs.field(repr=False)
    _parsed: list[Any] = attrs.field(factory=list, init=False, repr=False, eq=False)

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
        if not self._parsed:
            self._parsed.append(parse_json(self.text(options), str(self.path)))
        return self._parsed[0]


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
