"""The account of what a command has read: on stderr at once, and in its JSON at the end."""

from __future__ import annotations

import contextlib
import sys
from collections.abc import Iterator
from contextvars import ContextVar
from typing import TYPE_CHECKING, Any

from mechkit.text import printable

if TYPE_CHECKING:
    from mechkit.model.account import Account

_TOLD: ContextVar[list[Account] | None] = ContextVar("told", default=None)


@contextlib.contextmanager
def telling_accounts() -> Iterator[None]:
    from mechkit.model.account import first_lines, listening

    told: list[Account] = []

    def tell(account: Account) -> bool:
        if account not in told:
            told.append(account)
            for line in (account, *(f"warning: {w}" for w in first_lines(account.warnings))):
                print(printable(f"mechkit: {line}"), file=sys.stderr)
        return True

    token = _TOLD.set(told)
    try:
        with listening(tell):
            yield
    finally:
        _TOLD.reset(token)


def with_accounts(data: Any) -> Any:
    """A result's JSON with the key `read`, if the command has read tables."""
    told = _TOLD.get()
    if not told or not isinstance(data, dict):
        return data
    return data | {"read": [account.to_json() for account in told]}
