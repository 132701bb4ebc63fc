"""Tasks, and the limits that keep sums and ratios of amounts finite."""

from __future__ import annotations

from typing import Any

import attrs

from mechkit import InputError, validators
from mechkit_plugins._common.fields import LARGEST_AMOUNT, checked_amount

_MOST_COPIES = 10**9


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
