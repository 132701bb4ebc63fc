"""What was read from a user's files, what was left out and what was assumed."""

from __future__ import annotations

import contextlib
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextvars import ContextVar
from typing import Any

import attrs

from mechkit.text import counted

_LINES_SHOWN = 8
_COLUMNS_SHOWN = 8
_HEADER_SHOWN = 40


@attrs.frozen
class TableRead:
    """A file or sheet that served as a table. `columns` gives the header of each column."""

    table: str
    source: str
    rows: int
    columns: Mapping[str, str]
    unused_columns: Sequence[str]
    absent_columns: Sequence[str] = attrs.field(factory=list)
    """Optional ones, whose defaults apply."""

    def __str__(self) -> str:
        served = [
            name if f" {name}".endswith(f" {header}") else f"{name} from {_quoted(header)}"
            for name, header in self.columns.items()
        ]
        unused = _some(list(map(_quoted, self.unused_columns)))
        told = f"{self.source}: {counted(self.rows, 'row')} of {self.table}"
        told += f" ({_some(served)})" * bool(served) + f"; not used: {unused}" * bool(unused)
        return told + f"; no column {_some(self.absent_columns)}" * bool(self.absent_columns)


@attrs.define(kw_only=True)
class Account:
    """One reading of a source. `kind` is None, and `markets` 0, where only a table was read."""

    kind: str | None = None
    markets: int = 0
    tables: list[TableRead] = attrs.field(factory=list)
    left_out: list[str] = attrs.field(factory=list)
    assumed: list[str] = attrs.field(factory=list)
    warnings: list[str] = attrs.field(factory=list)

    def to_json(self) -> dict[str, Any]:
        return attrs.asdict(self)

    def __str__(self) -> str:
        """All but the warnings, which are issued as such."""
        what = counted(self.markets, f"{self.kind} market") if self.kind else "a table"
        lines = [f"read {what}", *map(str, self.tables)]
        warned = set(self.warnings)
        for label, told in (("left out", self.left_out), ("assumed", self.assumed)):
            lines += [
                f"{label}: {line}" for line in first_lines([t for t in told if t not in warned])
            ]
        return "\n  ".join(lines)


def _quoted(header: str) -> str:
    half = _HEADER_SHOWN // 2
    return repr(header if len(header) <= _HEADER_SHOWN else f"{header[:half]}...{header[-half:]}")


def _some(parts: Sequence[str]) -> str:
    more = len(parts) - _COLUMNS_SHOWN
    return ", ".join(parts[:_COLUMNS_SHOWN]) + f" and {more:,} more" * (more > 0)


def first_lines(lines: Sequence[str]) -> list[str]:
    more = len(lines) - _LINES_SHOWN
    return [*lines[:_LINES_SHOWN], *[f"{more:,} more, which --json lists"] * (more > 0)]


_Listener = Callable[[Account], bool | None]
"""It returns True if it has shown the warnings itself."""
_DRAFT: ContextVar[Account | None] = ContextVar("draft", default=None)
_LISTENERS: ContextVar[tuple[_Listener, ...]] = ContextVar("listeners", default=())


def note(*, assumed: str = "", left_out: str = "", warning: str = "") -> None:
    """Add a line to the account of the files that are being read. A warning is also issued."""
    draft = _DRAFT.get()
    if draft is None:
        if warning:
            warnings.warn(warning, stacklevel=2)
        return
    draft.assumed += [assumed] * bool(assumed)
    draft.left_out += [left_out] * bool(left_out)
    draft.warnings += [warning] * bool(warning)


@contextlib.contextmanager
def accounting() -> Iterator[list[Account]]:
    """A list that gains an `Account` whenever tables are read within the block."""
    accounts: list[Account] = []
    with listening(accounts.append):
        yield accounts


@contextlib.contextmanager
def listening(listener: _Listener) -> Iterator[None]:
    token = _LISTENERS.set((*_LISTENERS.get(), listener))
    try:
        yield
    finally:
        _LISTENERS.reset(token)


@contextlib.contextmanager
def drafting(draft: Account | None = None) -> Iterator[Account]:
    """Notes go to this account, of which nobody hears until it is published."""
    draft = draft or Account()
    token = _DRAFT.set(draft)
    try:
        yield draft
    finally:
        _DRAFT.reset(token)


def publish(account: Account) -> None:
    """Tell the listeners and issue the warnings. A reading within another is its own affair."""
    if _DRAFT.get() is not None:
        return
    for lines in (account.left_out, account.assumed, account.warnings):
        lines[:] = dict.fromkeys(lines)
    shown = [listener(account) for listener in _LISTENERS.get()]
    for warning in () if any(shown) else first_lines(account.warnings):
        warnings.warn(warning, stacklevel=4)
