"""Tasks, and the limits that keep sums and ratios of amounts finite."""

from __future__ import annotations

from numbers import Real
from typing import Any

import attrs

from mechkit import InputError, validators

LARGEST_AMOUNT = 1e100
_MOST_COPIES = 10**9


def checked_amount(what: str, value: Any, least: float = 0.0) -> float:
    """The value as a float, once it is known to be a sum of money."""
    is_number = type(value) is float or (isinstance(value, Real) and not isinstance(value, bool))
    if not is_number or not least <= value <= LARGEST_AMOUNT:
        span = f"from {least:g} to {LARGEST_AMOUNT:g}"
        raise InputError(f"{what} must be a number {span}, not {value!r:.60}")
    return float(value)


def positive_amount(_: Any, field: Any, value: Any) -> None:
    checked_amount(field.name, value, 1 / LARGEST_AMOUNT)


optional_amount = attrs.validators.optional(positive_amount)


@attrs.frozen(cache_hash=True)
class Task:
    """A task to be done `copies` (k) times, each by a different worker.

    Tasks of one `job` are alike enough for a worker to learn from one for the next.
    """

    id: str = attrs.field(validator=validators.identifier)
    copies: int = attrs.field(validator=validators.whole(1))
    job: str | None = attrs.field(
        default=None, validator=attrs.validators.optional(validators.identifier)
    )

    def __attrs_post_init__(self) -> None:
        if self.copies > _MOST_COPIES:
            raise InputError(f"copies must be at most {_MOST_COPIES:,}")


Bundle = tuple[Task, ...]
