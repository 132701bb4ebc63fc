"""A counterexample that can be read, stored and replayed."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

from mechkit.files.writing import write_json
from mechkit.model.lottery import Lottery
from mechkit.model.market import Market
from mechkit.model.outcome import Outcome
from mechkit.serial import FORMAT, unstructure

_OUTCOMES_KEPT = 16


@attrs.frozen(kw_only=True)
class Witness:
    """The market on which a claim fails, who deviates to what, both outcomes and the gain.

    `before` and `after` pair a probability with an outcome: the likeliest 16 distinct ones.
    `error` is set instead if the mechanism failed. `mechanism` and `property` are specs.
    `declared` is None unless `claim` is one of the mechanism's own, with its condition.
    `listed` says that the lie is a type which the kind's domain lists.
    """

    mechanism: str
    property: str
    claim: str
    declared: str | None = None
    market: Market
    story: str
    agent: str | None = None
    report: Any = None
    gain: float | None = None
    before: tuple[tuple[float, Outcome], ...] = ()
    after: tuple[tuple[float, Outcome], ...] = ()
    details: Mapping[str, Any] = attrs.field(factory=dict)
    error: str | None = None
    seed: int = 0
    listed: bool = False
    _origin: Any = attrs.field(default=None, eq=False, repr=False)

    def __str__(self) -> str:
        market = textwrap.indent(self.market.describe(), "  ")
        return f"The market:\n{market}\n{self.story}"

    def to_json(self) -> dict[str, Any]:
        """The stored form."""
        names = [field.name for field in attrs.fields(Witness) if field.repr]
        data = {"format": FORMAT, **{name: unstructure(getattr(self, name)) for name in names}}
        for side in ("before", "after"):
            data[side] = [{"probability": chance, **outcome} for chance, outcome in data[side]]
        return data

    def save(self, path: str | Path) -> None:
        """Write the stored form to a file."""
        write_json(path, self.to_json())


def likeliest(shown: Lottery | Outcome | None) -> tuple[tuple[float, Outcome], ...]:
    """A violation's outcomes in the form that a witness keeps."""
    if not isinstance(shown, Lottery):
        return () if shown is None else ((1.0, shown),)
    merged: dict[str, tuple[float, Outcome]] = {}
    for probability, outcome, _ in shown.branches:
        key = repr(outcome) if len(shown.branches) > 1 else ""
        merged[key] = (merged.get(key, (0.0,))[0] + probability, outcome)
    return tuple(sorted(merged.values(), key=lambda pair: -pair[0])[:_OUTCOMES_KEPT])
