"""Kinds of market by name or by file, and back."""

from __future__ import annotations

import contextlib
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from mechkit import specs
from mechkit.errors import InputError
from mechkit.model.market import Market
from mechkit.registry import registry


def get_kind(spec: Any) -> type[Market]:
    """The kind of a class, a name or `path/to/file.py::Name`."""
    found = spec
    if isinstance(spec, str):
        path, mark, name = spec.rpartition(specs.FILE_MARK)
        if spec.endswith(".py"):
            raise InputError(f"name the kind of market in the file: {spec}::NAME")
        found = specs.from_file(Path(path + ".py"), name, Market) if mark else _listed(name)
    if not (isinstance(found, type) and issubclass(found, Market)):
        raise InputError(f"{spec!r:.60} is not a kind of market")
    return found


def _listed(name: str) -> Any:
    sections = registry().sections
    if name not in sections["markets"] and name in sections["mechanisms"]:
        raise InputError(f"{name} is a mechanism; its kind is {sections['mechanisms'][name].kind}")
    return registry().find("markets", name)


def locate_kind(kind: type[Market]) -> str | None:
    """The spec of a kind that no plugin lists, and None for one that a plugin does."""
    listing = registry().sections["markets"].get(kind.kind)
    if listing and listing.load() is kind:
        return None
    path = getattr(sys.modules.get(kind.__module__), "__file__", None) or f"{kind.__module__}.py"
    return shortened(f"{path}::{kind.__name__}")


def shortened(spec: str) -> str:
    """A spec whose file, if it lies under the working folder, is named from there."""
    path, mark, rest = spec.partition(specs.FILE_MARK)
    with contextlib.suppress(ValueError):
        return f"{Path(path).relative_to(Path.cwd())}{mark}{rest}" if mark else spec
    return spec


def find_kind(name: str, recorded: str | None, code: str, path: str) -> type[Market]:
    """A stored design's kind: in the `code` that the user named, listed, or imported already."""
    if code:
        kind = get_kind(code)
        if kind.kind != name:
            raise InputError(f"it is for {name} markets, and {code} defines {kind.kind} markets")
        return kind
    if not recorded:
        return get_kind(registry().find("markets", name))
    for kind in reversed(list(_subclasses(Market))):
        # attrs leaves the class that it replaced among the subclasses.
        bound: object = getattr(sys.modules.get(kind.__module__), kind.__name__, None)
        if kind.kind == name and bound is kind and locate_kind(kind) == recorded:
            return kind
    raise missing_code(path, "kind of market", recorded)


def missing_code(path: str, what: str, recorded: str) -> InputError:
    return InputError(
        f"its {what} is defined in {recorded}, and a data file never runs code. If you trust that"
        f" file, name the design as {path}:code={recorded}"
    )


def _subclasses(kind: type[Market]) -> Iterator[type[Market]]:
    for each in kind.__subclasses__():
        yield each
        yield from _subclasses(each)
