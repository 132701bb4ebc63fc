"""Claims that a built-in rule makes on markets with features that a subclass may not know."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import attrs

from mechkit import Claim


def narrowed(owner: Any, claims: Sequence[Claim], *wider: Any) -> tuple[Claim, ...]:
    """The claims, without the `wider` strategies if the class has a `run` of its author's own."""
    if owner.run.__module__.startswith("mechkit_plugins."):
        return tuple(claims)
    return tuple(attrs.evolve(c, strategy=None) if c.strategy in wider else c for c in claims)


class Narrowed:
    """The same, for claims that stand in the body of a class."""

    def __init__(self, claims: Sequence[Claim], *wider: Any) -> None:
        self._claims, self._wider = claims, wider

    def __get__(self, _: Any, owner: type) -> tuple[Claim, ...]:
        return narrowed(owner, self._claims, *self._wider)
