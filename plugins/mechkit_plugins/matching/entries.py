"""What the cells of a ranking stand for, in a table of any shape."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import mechkit

REFUSED = float("inf")
"""The number of a pair that a table lists as unacceptable."""
NO_CHOICE = frozenset(("none", "n/a", "na", "nan", "-", "no preference", "no choice"))


def assume_direction(where: str, key: str, is_higher: bool, more: str = "") -> None:
    best, other = ("higher", "lower") if is_higher else ("lower", "higher")
    mechkit.note(assumed=f"{where} {best} is better{more}; if not, give --set {key}={other}")


def plain_id(name: Any) -> Any:
    """pandas writes the ids of a column that has blanks as 1.0, 2.0 and so on."""
    return name[:-2] if name and name.endswith(".0") and name[:-2].isdigit() else name


Entries = Iterator[tuple[int, Any, float | None]]
"""A row, whom its owner names there, and the number that it gives. Lower is better."""
