"""`design`: the best mechanism on a finite domain, or the conflict that rules out all."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

from mechkit.checking.exhaustive.domains import DomainLike
from mechkit.checking.report import Report
from mechkit.designing import kinds, saving, verifying
from mechkit.designing.claims import EFFICIENT, read_claims
from mechkit.designing.domains import spaces_of
from mechkit.designing.linear.conflict import Conflict, find_conflict
from mechkit.designing.linear.draws import table_of
from mechkit.designing.linear.optimising import best, require_bounded
from mechkit.designing.linear.problem import Problem
from mechkit.designing.linear.setting import Objective, linear_objective, tabulate
from mechkit.designing.linear.solver import DEFAULT_SECONDS, Clock
from mechkit.designing.placing import surroundings
from mechkit.designing.request import Request
from mechkit.designing.showing import show
from mechkit.designing.space import Space
from mechkit.designing.table import Table
from mechkit.designing.tabled import Tabled, tabled
from mechkit.errors import InputError
from mechkit.execution.options import require_seconds
from mechkit.model.market import OUTLAYS, Market
from mechkit.serial import FORMAT, unstructure
from mechkit.specs import get_kind
from mechkit.text import aligned, figure, phrase

_TABLES_SHOWN = 3
_WIDEST_SPAN = 1e8
_IDLE = (
    "Doing nothing may be as good. If that is not what you meant, add --claim efficient, choose"
    " another --objective, or give the public amounts with --market."
)


@attrs.frozen(kw_only=True)
class Design:
    """The best `mechanism`, with the expected objective as `value`; or else a `conflict`.

    `metrics` are expectations over the prior, and `report` is the checker's verdict on the claims.
    A domain of several sizes or settings has one design for each, and weighs them equally.
    """

    kind: str
    domain: str
    objective: str
    claims: tuple[str, ...]
    deterministic: bool
    value: float | None = None
    metrics: Mapping[str, float] = attrs.field(factory=dict)
    mechanism: Tabled | None = None
    report: Report | None = None
    conflict: Conflict | None = None

    @property
    def exists(self) -> bool:
        return self.mechanism is not None

    def save(self, path: str | Path) -> str:
        """Write the mechanism as JSON, and return the spec that names it."""
        if self.mechanism is None:
            raise InputError("no mechanism exists, so there is none to save")
        return saving.save(self.mechanism, saving.tables_json(self.mechanism), path)

    def to_json(self) -> dict[str, Any]:
        names = [field.name for field in attrs.fields(Design) if field.name != "mechanism"]
        return {
            "format": FORMAT,
            "exists": self.exists,
            **{name: unstructure(getattr(self, name)) for name in names},
            "mechanism": self.mechanism and saving.tables_json(self.mechanism),
        }

    def __str__(self) -> str:
        if self.mechanism is None:
            assert self.conflict is not None
            head = f"For {self.kind} markets, no mechanism exists on {self.domain}."
            return f"{head}\n\n{self.conflict.story}"
        figures = aligned([[name, figure(value)] for name, value in self.metrics.items()])
        blocks = [
            self.mechanism.__doc__,
            show_tables(self.mechanism.tables, self.objective),
            figures,
        ]
        is_idle = self.value == 0 and EFFICIENT not in self.claims
        return "\n\n".join(
            [*map(str, blocks), verdict_lines(self.report or ()), *[_IDLE] * is_idle]
        )

    def _repr_pretty_(self, printer: Any, _: bool) -> None:
        printer.text(str(self))


def verdict_lines(results: Iterable[Any]) -> str:
    return aligned([[result.claim, result.verdict, result.summary()] for result in results])


def show_tables(tables: Sequence[Table], objective: str) -> str:
    if len(tables) == 1:
        around = surroundings(tables[0].space.market)
        return f"With {phrase(around)}:\n" * (len(around) > 1) + show(tables[0])
    blocks = []
    for number, table in enumerate(tables):
        value = figure(verifying.expected_metrics([table], objective)[objective])
        head = f"With {phrase(surroundings(table.space.market))}: {objective} {value}"
        blocks.append(f"{head}\n{show(table)}" if number < _TABLES_SHOWN else head)
    shown, rest = blocks[:_TABLES_SHOWN], blocks[_TABLES_SHOWN:]
    shown += ["\n".join([*rest, "--json has the menus of these settings."])] if rest else []
    return "\n\n".join([*shown, f"The figures below are means over these {len(tables)} settings."])


def _warn_of_span(spaces: Sequence[Space]) -> None:
    """The checker confirms the claims but not the optimum, which rests on the solver's digits."""
    for space in spaces:
        try:
            sizes = [abs(a) for own in space.types for t in own for a in kinds.amounts_of(t) if a]
        except InputError:  # a dial that scales its amount
            return
        if sizes and max(sizes) > _WIDEST_SPAN * min(sizes):
            warnings.warn(
                f"the amounts run from {min(sizes):g} to {max(sizes):g}; the solver sees about a"
                " billionth of the largest, so it may miss a better mechanism",
                stacklevel=3,
            )
            return


def design(
    kind: str | type[Market],
    objective: str = "revenue",
    claims: str | Iterable[str] | None = None,
    *,
    domain: DomainLike = None,
    market: Any = None,
    prior: Any = None,
    joint: Any = None,
    bids: Any = None,
    group_by: str | None = None,
    bins: int | None = None,
    deterministic: bool = False,
    minimize: bool = False,
    budget: float | None = None,
) -> Design:
    """The mechanism of best expected `objective` among those that meet the claims.

    The claims default to truthful and individually_rational. The agents come from `domain`, or
    from one `market`. Types are equally likely, unless there is a `prior` (values, a mapping from
    values to weights, or a `scipy.stats` law; or a list with one for each agent), a `joint` table
    of profiles and weights, or `bids` to put into `bins`. A cost is minimised, as is any metric
    with `minimize`. If the solver proves nothing within `budget` seconds, it raises `LimitError`.
    """
    market_type, named = get_kind(kind), read_claims(claims)
    require_seconds("budget", budget)
    kinds.require_allocations(market_type)
    sources = {"market": market, "prior": prior, "joint": joint, "bids": bids, "bins": bins}
    spaces, told = spaces_of(Request(kind=market_type, domain=domain, group_by=group_by, **sources))
    sign = -1 if minimize or objective in (*OUTLAYS, *market_type.minimised_metrics) else 1
    asked = Design(
        kind=market_type.kind,
        domain=told,
        objective=objective,
        claims=named,
        deterministic=deterministic,
    )
    clock, tables = Clock(budget or DEFAULT_SECONDS), []
    _warn_of_span(spaces)
    for space in spaces:
        problem = Problem(tabulate(space), named, deterministic)
        metric = linear_objective(problem.setting, objective)
        require_bounded(objective, sign * metric.rates, named)
        solution = best(problem, Objective(sign * metric.base, sign * metric.rates), clock)
        if solution is None:
            return attrs.evolve(asked, conflict=find_conflict(problem, clock))
        tables.append(table_of(problem, solution))
    metrics = verifying.expected_metrics(tables, objective)
    summary = (
        f"The {'least' if sign < 0 else 'greatest'} expected {objective} is"
        f" {figure(metrics[objective])}, among {'deterministic ' * deterministic}{market_type.kind}"
        f" mechanisms on {told}" + f" that are {', '.join(named)}" * bool(named) + "."
    )
    rule = tabled("design", tables, named, told, summary)
    return attrs.evolve(
        asked,
        value=metrics[objective],
        metrics=verifying.shown_metrics(metrics, objective),
        mechanism=rule,
        report=verifying.verified(rule),
    )
