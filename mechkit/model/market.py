"""A kind of market: what it supplies once for all of its mechanisms."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, NoReturn, Self, cast

import attrs

from mechkit.errors import InputError, OutOfScope
from mechkit.model.agent import Agent
from mechkit.model.declaring import require_wrapped
from mechkit.model.derived import annotated, drawing, finite, kinds
from mechkit.model.derived import tables as tabular
from mechkit.model.derived.ordinal import ranking_of
from mechkit.model.derived.reports import private_numbers
from mechkit.model.derived.shape import Shape, shape_of
from mechkit.model.domain import Domain
from mechkit.model.outcome import Outcome
from mechkit.model.table import Column, Table
from mechkit.serial import FORMAT, numbers_in, require_format, structure, unstructure_fields
from mechkit.text import describe_data

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

OUTLAYS = ("expense", "cost")
"""Metrics of which less is better in any kind."""
_BEYOND_AGENTS = 1000
_LAST_DIGITS, _LEAST_TOLERANCE, _USUAL_PRECISION = 2e-15, 1e-14, 1e-8
_LARGEST_SUM = 1e14  # a whole number past this is an id or a time
_HOW_TO_DECLARE = (
    "For a derived one, declare its fields with mechkit.private and mechkit.public, decorate each"
    " class with @attrs.frozen, and define the agents' class above the market's"
)


@attrs.frozen
class Market:
    """Agents and public parameters.

    If its fields and its agents' are declared with `private` and `public`, every member has a
    default. Otherwise a kind needs `kind`, `agents` (a field or a property), `infeasibilities`,
    `metrics` and `strategy`, and the rest unlocks further commands.
    """

    kind: ClassVar[str] = ""
    has_reports: ClassVar[bool] = True
    """False where the outcome is a policy for a population that reports nothing."""
    objective: ClassVar[str] = ""
    """The metric that ratios to the optimum use unless told otherwise."""
    optimised_metrics: ClassVar[tuple[str, ...]] = ()
    """Metrics of which `optimum` gives the exact best value."""
    minimised_metrics: ClassVar[tuple[str, ...]] = ()
    """Those of them that are costs, so that less is better."""
    additive_metrics: ClassVar[tuple[str, ...]] = ()
    """Metrics that may be summed over separate markets."""
    assumption: ClassVar[str] = ""
    """What a reader of figures computed from a file must know, such as that bids are values."""
    precision: ClassVar[float] = 1e-8
    """Differences below this share of `scale()` count as rounding error."""
    effort: ClassVar[float] = 1.0
    """Scales the default search. Lower it where runs or optima are slow."""
    domain_defaults: ClassVar[str] = ""
    """Every option of `domain` with its default, as in `agents=1..3,values=0..4`."""
    layout: ClassVar[Mapping[str, Sequence[Column]]] = {}
    """The tables of the tabular form, by name."""
    suffixes: ClassVar[tuple[str, ...]] = ()
    """Endings of files in a format of the field's own, which `from_text` reads."""

    if TYPE_CHECKING:

        @property
        def agents(self) -> Sequence[Agent]:
            """Those who report, pay or choose an action."""

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        require_wrapped(cls)

    @classmethod
    def __attrs_init_subclass__(cls) -> None:
        if shape := shape_of(cls):
            kinds.install(cls, shape, Market)

    def infeasibilities(self, outcome: Outcome) -> Iterable[str]:
        """One sentence for each way in which the outcome cannot happen in this market."""
        if shape_of(type(self)):
            return ()
        raise NotImplementedError(f"{type(self).__name__} does not define infeasibilities()")

    def metrics(self, outcome: Outcome) -> Mapping[str, float]:
        """Named figures of a feasible outcome, taking this market's types as true."""
        # A subclass of a declared kind keeps these, even if its own agents declare nothing.
        if not hasattr(self, "_derived"):
            return {}
        valuing = [agent for agent in self.agents if _has_valuation(agent)]
        welfare = [agent.valuation(outcome, self) for agent in valuing]
        revenue = {"revenue": math.fsum(outcome.payments.values())}
        return revenue | ({"welfare": math.fsum(welfare)} if welfare else {})

    def optimum(self, metric: str) -> float:
        """The best value of one of `optimised_metrics`. Raises `LimitError`, never guesses."""
        raise OutOfScope(f"{self.kind} markets have no exact optimum for {metric}")

    def agent_ids(self) -> Collection[str]:
        """The ids that an outcome may name."""
        return {agent.id for agent in self.agents}

    def replace(self, *reports: Agent) -> Self:
        """This market with each report in place of the agent of the same id."""
        by_id = {report.id: report for report in reports}
        changes = {}
        for field in attrs.fields(type(self)):
            group = getattr(self, field.name)
            if isinstance(group, tuple | list) and group and isinstance(group[0], Agent):
                changes[field.alias] = tuple([by_id.get(agent.id, agent) for agent in group])
        if not changes:
            raise NotImplementedError(f"{type(self).__name__} does not define replace()")
        return attrs.evolve(self, **changes)

    def likely_lies(self, outcome: Outcome) -> Iterable[Agent]:
        """Reports that may well pay, given the truthful outcome, each agent's best first.

        A check of one given market tries these before any other. They only order the search.
        """
        return ()

    def amounts(self) -> Iterable[float]:
        """The sums of money in the market. They set its scale, and lies are tried near them.

        The default takes every finite float. Override it if some are times, shares or the like.
        """
        return numbers_in(self.to_json(), float)

    def scale(self) -> float:
        """The largest amount. A scale between a thousandth and 1 counts as 1.

        It is never so small that the tolerance would lie in the last digits of 1, or of any
        number in a market that does not say which are its `amounts`.
        """
        stored = self.to_json() if type(self).amounts is Market.amounts else None
        amounts = self.amounts() if stored is None else numbers_in(stored, float)
        largest = max(map(abs, amounts), default=0.0)
        if not largest < math.inf:
            largest = max(filter(math.isfinite, map(abs, self.amounts())), default=0.0)
        least = _LEAST_TOLERANCE
        if stored is not None:
            wholes = (n for n in map(abs, numbers_in(stored, int)) if n < _LARGEST_SUM)
            least = max(least, _LAST_DIGITS * max(largest, max(wholes, default=0)))
            # A float that is no money, such as a timestamp, must not swell the tolerance.
            own = [abs(number) for agent in self.agents for number in private_numbers(agent)]
            if own := list(filter(math.isfinite, own)):
                largest = min(max(largest, *own), _BEYOND_AGENTS * max(1.0, *own))
        scale = max(largest, min(1.0, 1000 * largest)) or 1.0
        return max(scale, least / max(self.precision, _USUAL_PRECISION))

    def searchable(self) -> bool:
        """Whether the search may use this market, which it made by editing a generated one."""
        return True

    def describe(self) -> str:
        """The market as a few lines of a witness's story."""
        data = self.to_json()
        return describe_data({k: v for k, v in data.items() if k not in ("format", "kind")})

    def to_json(self) -> dict[str, Any]:
        """The stored form. The search treats its floats as amounts and its ints as counts."""
        return {"format": FORMAT, "kind": self.kind, **self.to_fields()}

    @classmethod
    def from_json(cls, data: Any) -> Self:
        """The market of a stored form."""
        fields = require_format(data, "market")
        kind = fields.pop("kind", cls.kind)
        if kind != cls.kind:
            raise InputError(f"expected a market of kind {cls.kind!r}, not {kind!r}")
        return cls.from_fields(fields)

    def to_fields(self) -> dict[str, Any]:
        """The stored form without `format` and `kind`. Override it if the fields hold arrays."""
        return unstructure_fields(self)

    @classmethod
    def from_fields(cls, fields: Mapping[str, Any]) -> Self:
        """The inverse of `to_fields`."""
        return structure(fields, cls)

    @classmethod
    def from_tables(cls, tables: Mapping[str, Table], settings: Mapping[str, Any]) -> Self:
        """The market of the tables in `layout`; `settings` are stored fields that no table has."""
        shape = _shape(cls, f"{cls.kind} markets have no tabular form; use JSON")
        return cast(Self, tabular.from_tables(shape, tables, settings))

    def to_tables(self) -> Mapping[str, Sequence[Mapping[str, Any]]]:
        """The rows of each table in `layout`. A table named `settings` holds name and value."""
        shape = _shape(type(self), f"{self.kind} markets have no tabular form; use JSON")
        return tabular.to_tables(shape, self)

    @classmethod
    def from_text(cls, text: str, suffix: str) -> Self:
        """The market of a file that ends in one of `suffixes`."""
        raise InputError(f"{cls.kind} markets cannot be read from {suffix} files")

    @classmethod
    def example(cls) -> Self:
        """A small market for people to start from."""
        return cast(Self, drawing.example(_shape(cls, f"{cls.kind} markets have no example")))

    @classmethod
    def strategy(cls, size: int) -> SearchStrategy[Self]:
        """Markets of about `size` agents, for any size from 1 up. Draw ties and extremes often."""
        lack = f"{cls.__name__} defines no strategy(), so only a given market is checked"
        return drawing.strategy(shape_of(cls) or _refuse(cls, lack), size)

    @classmethod
    def domain(cls, ranges: Mapping[str, Sequence[Any]]) -> Domain:
        """The finite domain in which each option of `domain_defaults` takes the given values."""
        shape = _shape(cls, f"{cls.kind} markets have no finite domain to walk")
        return finite.domain(shape, ranges)

    @classmethod
    def sample(cls, seed: int) -> Self:
        """A random market of realistic size. An override adds keyword options with defaults."""
        raise InputError(f"{cls.kind} markets have no sampler; give a market file")


def _has_valuation(agent: Agent) -> bool:
    return type(agent).valuation is not Agent.valuation or ranking_of(agent) is not None


def _shape(kind: type[Market], otherwise: str) -> Shape:
    if shape := shape_of(kind):
        return shape
    # A class with no `kind` was meant to be derived.
    if not kind.kind:
        _refuse(kind, kind.__name__ + otherwise)
    raise InputError(otherwise)


def _refuse(kind: type[Market], lack: str) -> NoReturn:
    causes = (annotated.fault(kind, field) for field in attrs.fields(kind))
    raise InputError(f"{lack}. {next(filter(None, causes), _HOW_TO_DECLARE)}")
