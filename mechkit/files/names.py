"""Headers and titles as people vary them, and as messages quote them."""

from __future__ import annotations

import functools
import re
import shlex
import unicodedata
from collections.abc import Sequence

LONGEST_NAME = 200
_WORD = re.compile(r"[^\W\d_]+|\d+|[#%]")
_CAMEL = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_RUNS_SHOWN = 6


@functools.lru_cache(maxsize=4096)
def folded(name: str) -> str:
    """A name without its case, spaces or punctuation."""
    plain = unicodedata.normalize("NFKC", name[:LONGEST_NAME]).casefold()
    return re.sub(r"[^\w%#]|_", "", plain) or plain.strip()


@functools.lru_cache(maxsize=4096)
def words(name: str) -> tuple[str, ...]:
    """The words of `Bid amount`, `bid_amount` or `BidAmount`, in lower case."""
    spaced = _CAMEL.sub(" ", unicodedata.normalize("NFKC", name[:LONGEST_NAME]))
    return tuple(_WORD.findall(spaced.casefold()))


def vocabulary(text: str) -> frozenset[str]:
    return frozenset(text.split())


def composed(text: str) -> str:
    """Text in the one Unicode form in which tables are read."""
    return text if text.isascii() else unicodedata.normalize("NFC", text)


def flag(option: str, value: str) -> str:
    """An option as it is typed in a shell."""
    return f"--{option} {shlex.quote(value)}"


def rows_named(lines: Sequence[int]) -> str:
    """`row 3`, or `rows 3, 7 to 9`, with a count in place of a long list."""
    runs: list[list[int]] = []
    for line in lines:
        if runs and runs[-1][1] == line - 1:
            runs[-1][1] = line
        else:
            runs.append([line, line])
    listed = ", ".join(f"{a}" if a == b else f"{a} to {b}" for a, b in runs[:_RUNS_SHOWN])
    more = sum(b - a + 1 for a, b in runs[_RUNS_SHOWN:])
    return f"row{'s' * (len(lines) > 1)} {listed}" + f" and {more:,} more" * bool(more)
