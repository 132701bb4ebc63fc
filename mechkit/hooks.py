"""The pluggy hooks through which every plugin, built in or not, arrives."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import attrs
import pluggy

hookimpl = pluggy.HookimplMarker("mechkit")
hookspec = pluggy.HookspecMarker("mechkit")


@attrs.frozen
class Entry:
    """A stand-in that any hook may return, so that listing it imports nothing.

    `target` is `package.module:attribute`. A mechanism's entry also names its market's `kind`,
    and so does the entry of a property that suits one kind alone. A `replaceable` entry gives way,
    with no warning, to a later plugin that has the same name.
    """

    name: str
    target: str
    summary: str = ""
    kind: str = ""
    replaceable: bool = attrs.field(default=False, kw_only=True)


class Hooks:
    """A plugin is a module, named in the `mechkit` entry-point group, with any of these."""

    @hookspec
    def mechkit_mechanisms(self) -> Iterable[Any] | None:
        """`Mechanism` subclasses or instances."""

    @hookspec
    def mechkit_markets(self) -> Iterable[Any] | None:
        """`Market` subclasses."""

    @hookspec
    def mechkit_properties(self) -> Iterable[Any] | None:
        """`Property` subclasses or instances."""

    @hookspec
    def mechkit_papers(self) -> Iterable[Any] | None:
        """`Paper` objects, for `audit`."""

    @hookspec
    def mechkit_experiments(self) -> Iterable[Any] | None:
        """Functions from `full` and `seed` to a `Reproduction`, for `reproduce`."""

    @hookspec
    def mechkit_commands(self) -> Iterable[Any] | None:
        """Annotated functions that become subcommands; the result prints as text or JSON."""
