"""`run`: one mechanism on one market, or on each group of a table."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping, Sequence
from typing import Any

import attrs

from mechkit.checking.goals import standing_properties
from mechkit.errors import InputError, LimitError, MechanismError
from mechkit.execution.options import checked_seed
from mechkit.execution.runner import Runner, user_trace
from mechkit.execution.standing import breaches
from mechkit.files import results, writing
from mechkit.files.loading import load_market, load_markets
from mechkit.model.lottery import Lottery
from mechkit.model.market import Market
from mechkit.model.mechanism import Mechanism
from mechkit.model.outcome import Outcome
from mechkit.model.property import OutcomeProperty
from mechkit.serial import FORMAT, unstructure
from mechkit.specs import MechanismLike, get_mechanism
from mechkit.text import aligned, counted, figure, phrase

_BRANCH_LIMIT = 50_000
_SAMPLES = 2_000
_AGENT_RUNS = 5_000_000
_ROWS_SHOWN = 40
_LAST_DIGIT = 2.0**-52


@attrs.frozen(kw_only=True)
class Run:
    """An outcome and its metrics.

    An expected run of a random mechanism has mean payments and metrics, and its allocation maps
    each agent to the probability of each share. If `exact` is false those are means of `draws`
    samples, with `standard_errors`. A grouped run has `groups`, and totals as its metrics.
    `summary` is the kind's own line on the outcome, such as who is unplaced.
    """

    mechanism: str
    allocation: Mapping[str, Any] = attrs.field(factory=dict)
    payments: Mapping[str, float] = attrs.field(factory=dict)
    details: Any = None
    metrics: Mapping[str, float]
    draws: int = 1
    exact: bool = True
    standard_errors: Mapping[str, float] = attrs.field(factory=dict)
    groups: Mapping[str, Run] = attrs.field(factory=dict)
    note: str = ""
    summary: str = ""
    _market: Market | None = attrs.field(default=None, eq=False, repr=False)
    _group_by: str = attrs.field(default="market", eq=False, repr=False)

    def to_json(self) -> dict[str, Any]:
        fields = {f.name: unstructure(getattr(self, f.name)) for f in attrs.fields(Run) if f.repr}
        return {"format": FORMAT, **fields}

    def rows(self) -> list[dict[str, Any]]:
        """A row for each agent or, if the run is grouped, for each market."""
        if not self.groups:
            return self._agent_rows()
        return [
            results.beside({self._group_by: name}, each._market_row())
            for name, each in self.groups.items()
        ]

    def save_csv(self, path: str | os.PathLike[str]) -> None:
        """Write `rows()` as CSV."""
        writing.write_csv(os.fspath(path), results.grid(self.rows()))

    def save_xlsx(self, path: str | os.PathLike[str]) -> None:
        """Write a workbook with the sheets `agents` and `metrics`, and `markets` if grouped."""
        sheets = {"markets": self.rows()} if self.groups else {}
        sheets["agents"] = self._agent_rows()
        errors = {name: {"standard_error": error} for name, error in self.standard_errors.items()}
        sheets["metrics"] = [
            {"metric": name, "value": value, **errors.get(name, {})}
            for name, value in self.metrics.items()
        ]
        tables = {name: results.grid(rows) for name, rows in sheets.items()}
        writing.write_file(os.fspath(path), writing.workbook_bytes(tables))

    def _agent_rows(self) -> list[dict[str, Any]]:
        if self._market is None:
            return [
                results.beside({self._group_by: name}, row)
                for name, each in self.groups.items()
                for row in each._agent_rows()
            ]
        rows = results.agent_rows(
            self._market, Outcome(self.allocation, self.payments, self.details)
        )
        shared = results.shared_cells(self.details)
        return [results.beside(row, shared) for row in rows or [{}]] if shared else rows

    def _market_row(self) -> dict[str, Any]:
        winners = [name for name, share in self.allocation.items() if share is not None]
        row = {"summary": self.summary} if self.summary else {"winners": phrase(winners or "")}
        return results.beside(results.beside(row, self.metrics), results.shared_cells(self.details))

    def __str__(self) -> str:
        title = self.mechanism
        if self.groups:
            title += f", totals over {counted(len(self.groups), 'market')}"
        elif self.draws > 1:
            title += f", mean of {'all' if self.exact else 'a sample of'} {self.draws:,} draws"
        errors = {name: f"± {figure(2 * error)}" for name, error in self.standard_errors.items()}
        # Payments that cancel leave their last digits behind, which is no revenue.
        dust = min(_LAST_DIGIT * math.fsum(map(abs, self.payments.values())), 0.005)
        metrics = [
            [name, figure(value if abs(value) > dust else 0.0), errors.get(name, "")]
            for name, value in self.metrics.items()
        ]
        details = "" if self.details is None else f"details: {phrase(unstructure(self.details))}"
        parts = [title, self._shares(), details, self.summary, aligned(metrics), self._each()]
        return "\n\n".join(filter(None, [*parts, self.note]))

    def _each(self) -> str:
        """Each group's figures, if the totals leave some out."""
        names = list(dict.fromkeys(name for run in self.groups.values() for name in run.metrics))
        if self.metrics.keys() >= set(names):
            return ""
        rows = [
            [group, *(figure(run.metrics[name]) if name in run.metrics else "" for name in names)]
            for group, run in self.groups.items()
        ]
        return _first_rows(["market", *names], rows, len(rows))

    def _shares(self) -> str:
        ids = list(dict.fromkeys([*self.allocation, *self.payments]))
        rows = [
            [
                name,
                phrase(unstructure(self.allocation.get(name, "nothing"))),
                figure(self.payments.get(name, 0.0)),
            ]
            for name in ids[:_ROWS_SHOWN]
        ]
        header = ["agent", "gets", "pays"] if any(self.payments.values()) else ["agent", "gets"]
        return _first_rows(header, [row[: len(header)] for row in rows], len(ids)) if rows else ""


def _first_rows(header: list[str], rows: list[list[str]], count: int) -> str:
    more = (
        f"\nand {count - _ROWS_SHOWN:,} more; --csv or --json has all"
        if count > _ROWS_SHOWN
        else ""
    )
    return aligned([header, *rows[:_ROWS_SHOWN]]) + more


def run(
    mechanism: MechanismLike,
    market: Any,
    *,
    seed: int = 0,
    expected: bool = False,
    group_by: str | None = None,
) -> Run:
    """Run on a market, or on anything that `load_market` reads.

    `expected` averages over every draw instead of taking the one from `seed`. `group_by` makes
    one market for each value of a column, and totals the additive metrics.
    """
    rule = get_mechanism(mechanism)
    seed = checked_seed(seed)
    if group_by is not None:
        markets = load_markets(market, rule.market_type, group_by)
        return attrs.evolve(run_groups(rule, markets, seed, expected), group_by=group_by)
    market = load_market(market, rule.market_type)
    return run_market(rule, market, seed, expected, standing_properties(rule))


def lottery(mechanism: MechanismLike, market: Any) -> Lottery:
    """Every outcome with its exact probability. Raises `LimitError` if there are too many."""
    rule = get_mechanism(mechanism)
    walked = Runner(rule, branch_limit=_BRANCH_LIMIT).walk(load_market(market, rule.market_type))
    if walked is None:
        raise LimitError(f"{rule.name} has over {_BRANCH_LIMIT:,} branches of chance here")
    return walked


def group_seed(seed: int, index: int) -> int:
    """Each of several markets gets its own random numbers, the same under any mechanism."""
    return (seed + index * 0x9E3779B97F4A7C15) % 2**64


def run_groups(
    rule: Mechanism[Any], markets: Mapping[str, Market], seed: int, expected: bool
) -> Run:
    standing, groups = standing_properties(rule), {}
    for index, (name, market) in enumerate(markets.items()):
        try:
            groups[name] = attrs.evolve(
                run_market(rule, market, group_seed(seed, index), expected, standing), note=""
            )
        except InputError as error:
            raise type(error)(f"group {name}: {error}") from None
    runs, additive = groups.values(), rule.market_type.additive_metrics
    names = [name for name in additive if all(name in each.metrics for each in runs)]
    exact = all(each.exact for each in runs)
    errors = {n: math.hypot(*(each.standard_errors.get(n, 0.0) for each in runs)) for n in names}
    return Run(
        mechanism=rule.spec,
        metrics={name: math.fsum(each.metrics[name] for each in runs) for name in names},
        exact=exact,
        standard_errors={} if exact else errors,
        groups=groups,
        note=rule.market_type.assumption,
    )


def run_market(
    rule: Mechanism[Any],
    market: Market,
    seed: int,
    expected: bool,
    standing: Sequence[OutcomeProperty],
) -> Run:
    affordable = max(32, _AGENT_RUNS // max(1, len(market.agents)))
    runner = Runner(rule, branch_limit=min(_BRANCH_LIMIT, affordable))
    outcomes = runner.walk(market) if expected else None
    draws = range(min(_SAMPLES, affordable) if expected else 1)
    outcomes = outcomes or runner.sample(market, seed, draws)
    figures = lottery_metrics(rule, outcomes, standing)
    weights = [branch.probability for branch in outcomes.branches]
    means = {
        name: math.fsum(w * each[name] for w, each in zip(weights, figures, strict=True))
        for name in figures[0]
        if all(name in each for each in figures)
    }
    sampled = expected and not outcomes.exact
    outcome = _mean_outcome(outcomes)
    return Run(
        mechanism=rule.spec,
        allocation=outcome.allocation,
        payments=outcome.payments,
        details=outcome.details,
        metrics=means,
        draws=len(figures),
        exact=not sampled,
        standard_errors=_standard_errors(figures, means) if sampled else {},
        note=market.assumption,
        summary=summarise(outcome)
        if (summarise := getattr(market, "result_summary", None))
        else "",
        market=market,
    )


def lottery_metrics(
    rule: Mechanism[Any], outcomes: Lottery, standing: Sequence[OutcomeProperty]
) -> list[dict[str, float]]:
    """The metrics of each branch. An impossible outcome has none, and raises `MechanismError`."""
    market = outcomes.market
    if fault := breaches(standing, outcomes, market.precision * market.scale()):
        raise MechanismError(f"{rule.name} returned an impossible outcome. {fault.story}", market)
    return [_metrics(rule, market, branch.outcome) for branch in outcomes.branches]


def _metrics(rule: Mechanism[Any], market: Market, outcome: Outcome) -> dict[str, float]:
    try:
        metrics = {name: float(value) for name, value in market.metrics(outcome).items()}
    except InputError:
        raise
    except Exception as error:
        message = f"the metrics of {rule.name}'s outcome raised {error!r}"
        raise MechanismError(message, market, user_trace(error)) from error
    for name, value in metrics.items():
        if math.isnan(value):
            raise MechanismError(f"{rule.name} gave an outcome whose {name} is NaN", market)
    return metrics


def _standard_errors(figures: list[dict[str, float]], means: dict[str, float]) -> dict[str, float]:
    pairs = len(figures) * (len(figures) - 1)
    return {
        name: math.sqrt(math.fsum((each[name] - mean) ** 2 for each in figures) / pairs)
        for name, mean in means.items()
    }


def _mean_outcome(outcomes: Lottery) -> Outcome:
    if len(outcomes.branches) == 1:
        return outcomes.branches[0].outcome
    chances: dict[str, dict[str, float]] = {}
    payments: dict[str, float] = {}
    has_matrices = getattr(outcomes.market, "shares_are_chances", False)
    for probability, outcome, _ in outcomes.branches:
        for agent, share in outcome.allocation.items():
            if share is not None:
                odds = chances.setdefault(agent, {})
                is_lottery = has_matrices and isinstance(share, Mapping)
                for label, part in share.items() if is_lottery else [(_label(share), 1.0)]:
                    odds[label] = odds.get(label, 0.0) + probability * part
        for agent, payment in outcome.payments.items():
            payments[agent] = payments.get(agent, 0.0) + probability * float(payment)
    return Outcome(chances, payments)


def _label(share: Any) -> str:
    import json

    return share if isinstance(share, str) else json.dumps(unstructure(share))
