"""A published claim that fails, with the evidence that an audit holds it to."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, Self

import attrs

from mechkit.model.claim import Claim
from mechkit.model.market import Market
from mechkit.validators import one_of


@attrs.frozen
class Erratum(Claim):
    """A known failure of a published claim. `matters` says how much.

    `markets` makes witnesses that meet every assumption of the paper, and `readings` are the
    specs of the mechanism under each other reading of the text. An audit says `false` only if
    each witness fails under each reading. For an O(·) statement the witnesses must be three or
    more members of a family, each at least twice as far past the bound as the last.

    The `finding` may also be an `omission`: a hypothesis that the authors use elsewhere.
    """

    matters: str = attrs.field(kw_only=True)
    markets: Callable[[], Sequence[Market]] | None = attrs.field(default=None, kw_only=True)
    readings: Sequence[str] = attrs.field(default=(), kw_only=True)
    finding: str = attrs.field(
        default="false", kw_only=True, validator=one_of("false", "misprint", "reading", "omission")
    )

    @classmethod
    def of(cls, claim: Claim, **changes: Any) -> Self:
        """The failure of a claim that is made elsewhere."""
        return cls(**attrs.asdict(claim, recurse=False) | changes)
