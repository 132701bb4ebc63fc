"""What a mechanism declares about itself."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import attrs

from mechkit.model.property import Property
from mechkit.validators import one_of

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy


@attrs.frozen
class Condition:
    """A restriction on markets, in words and as a test. It also binds the reported market.

    If generated markets seldom meet it, give a `strategy` from a size to markets that do.
    """

    description: str
    holds: Callable[[Any], bool]
    strategy: Callable[[int], SearchStrategy[Any]] | None = None


@attrs.frozen
class Claim:
    """A property, given as an object or by name, that is said to hold `when` a condition does.

    `name` is the claim's key in a report, by default the property's name. `source` cites a
    paper's theorem and `statement` gives it in words. A known failure also has a `reason`, and
    if it has a source a `finding`: the statement is `false`, is a `misprint`, or fails under one
    `reading` of an ambiguous text. `strategy` aims the search at other markets than the kind's
    usual ones, without restricting the claim.
    """

    property: str | Property
    name: str = attrs.field(default="", kw_only=True)
    when: Condition | None = attrs.field(default=None, kw_only=True)
    strategy: Callable[[int], SearchStrategy[Any]] | None = attrs.field(default=None, kw_only=True)
    source: str = attrs.field(default="", kw_only=True)
    statement: str = attrs.field(default="", kw_only=True)
    reason: str = attrs.field(default="", kw_only=True)
    finding: str = attrs.field(
        default="false", kw_only=True, validator=one_of("false", "misprint", "reading")
    )
