"""Naming a kind of market in a stored design, and finding it again."""

from __future__ import annotations

import contextlib
import sys
from collections.abc import Iterator
from pathlib import Path

from mechkit import specs
from mechkit.errors import InputError
from mechkit.model.market import Market
from mechkit.registry import registry
from mechkit.specs import get_kind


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
