"""The result of `equilibrium`."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

from mechkit.equilibria.strategy import Strategy
from mechkit.errors import InputError
from mechkit.files.writing import write_file
from mechkit.serial import FORMAT, unstructure


@attrs.frozen
class Deviation:
    """The type that gains most: `agent` with `value` does better to bid `better` than `bid`."""

    agent: str
    value: float
    bid: float
    better: float


@attrs.frozen(kw_only=True, eq=False)
class Equilibrium:
    """Strategies, what they yield, and how far they are from a Bayes–Nash equilibrium.

    `regret` is the most that a type gains by deviating, `mean_regret` the mean over types, and
    `scale` the range of values in the same units. `origin` is `truth`, `solver` or `given`.
    `metrics` are expected values, with 95% `margins`; they are empty if a search `found` nothing.
    `others` are the equilibria with different metrics that further `starts` led to.
    """

    mechanism: str
    kind: str
    agents: int
    public: Mapping[str, Any]
    seed: int
    found: bool
    origin: str
    strategies: tuple[Strategy, ...]
    metrics: Mapping[str, float]
    margins: Mapping[str, float]
    regret: float
    mean_regret: float
    scale: float
    deviation: Deviation
    starts: int = 0
    others: tuple[Equilibrium, ...] = ()

    @property
    def ok(self) -> bool:
        return self.found

    def bid(self, value: float, agent: str | None = None) -> float:
        """The bid of an agent, by default the first, who has this value."""
        for strategy in self.strategies:
            if agent is None or agent in strategy.agents:
                return strategy(value)
        raise InputError.unknown("agent", agent, [n for s in self.strategies for n in s.agents])

    def __str__(self) -> str:
        from mechkit.equilibria.layout import as_text

        return as_text(self)

    def _repr_pretty_(self, printer: Any, _: bool) -> None:
        printer.text(str(self))

    def _repr_html_(self) -> str:
        from mechkit.equilibria.layout import as_html

        return as_html(self, whole=False)

    def to_html(self) -> str:
        """One page with a plot of the bid functions, which needs no network and runs no script."""
        from mechkit.equilibria.layout import as_html

        return as_html(self, whole=True)

    def save_html(self, path: str | Path) -> None:
        write_file(path, self.to_html())

    def to_json(self) -> dict[str, Any]:
        stored: dict[str, Any] = {"format": FORMAT, "ok": self.ok}
        for field in attrs.fields(Equilibrium):
            value = getattr(self, field.name)
            is_nested = field.name in ("strategies", "others")
            stored[field.name] = [v.to_json() for v in value] if is_nested else unstructure(value)
        return stored
