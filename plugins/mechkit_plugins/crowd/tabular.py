"""A crowd market as two tables: one row for each task, and one for each cost of a worker."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from mechkit import Column, InputError, Table
from mechkit_plugins._common.fields import checked_amount
from mechkit_plugins._common.files import settings_table
from mechkit_plugins.crowd.costs import AdditiveCosts, Bid, Costs, LearningCurve, XorBids
from mechkit_plugins.crowd.people import Worker
from mechkit_plugins.crowd.tasks import Task

if TYPE_CHECKING:
    from mechkit_plugins.crowd.market import Crowd

LAYOUT = {
    "tasks": (
        Column("id", str, ("task", "name")),
        Column("copies", int),
        Column("job", str, required=False),
    ),
    "workers": (
        Column("id", str, ("worker", "name")),
        Column("task", str, required=False),
        Column("cost", float, ("bid",), required=False),
        Column("quality", float, required=False),
        Column("stage", str, required=False),
        Column("bundle", str, required=False),
        Column("job", str, required=False),
        Column("rate", float, required=False),
    ),
}
_SIDES = {"doing": "workers", "ranking": "rankers"}


def fields_of(tables: Mapping[str, Table]) -> dict[str, Any]:
    """The tasks, workers and rankers. Workers arrive in the order of their first rows."""
    table = tables["workers"]
    tables["tasks"].require_unique("id")
    table.require_unique("id", "task", "bundle", "job")
    tasks = tables["tasks"].build(Task)
    known = {"task": {task.id for task in tasks}, "job": {task.job for task in tasks if task.job}}
    rows: dict[str, list[int]] = {}
    for row, name in enumerate(table["id"]):
        try:
            _check_row({column: table[column][row] for column in table.columns}, known)
        except InputError as error:
            raise table.fault(row, error) from None
        rows.setdefault(name, []).append(row)
    if len(table) and all(cost is None for cost in table["cost"]):
        raise table.fault(0, "no worker has a cost; give the columns worker, task and cost")
    fields: dict[str, Any] = {"tasks": tasks, "workers": [], "rankers": []}
    for name, own in rows.items():
        side = _SIDES[_agreed(table, own, "stage", "doing")]
        fields[side].append(Worker(name, _costs(table, own), _agreed(table, own, "quality", 1.0)))
    return fields


def _check_row(cells: Mapping[str, Any], known: Mapping[str, set[str]]) -> None:
    for column, names in {**known, "stage": set(_SIDES)}.items():
        if cells[column] is not None and cells[column] not in names:
            raise InputError.unknown(column, cells[column], names)
    for column in ("cost", "quality"):
        checked_amount(column, cells[column] or 0.0)
    if (cells["task"] is not None) + (cells["job"] is not None) != (cells["cost"] is not None):
        raise InputError("a row needs a cost and one of task and job, or none of the three")
    for column, needed in (("bundle", "task"), ("rate", "job")):
        if cells[column] is not None and cells[needed] is None:
            raise InputError(f"a {column} needs a {needed}")
    if cells["rate"] is not None:
        LearningCurve({}, cells["rate"])


def _agreed(table: Table, rows: Sequence[int], column: str, default: Any) -> Any:
    """The one value that the rows give in a column."""
    given = [(row, table[column][row]) for row in rows if table[column][row] is not None]
    for row, value in given:
        if value != given[0][1]:
            first = f"{given[0][1]!r} in row {table.lines[given[0][0]]}"
            raise table.fault(row, f"{table['id'][row]} has {column} {value!r} here, but {first}")
    return given[0][1] if given else default


def _costs(table: Table, rows: Sequence[int]) -> Costs:
    tasks, jobs, labels, costs = (table[column] for column in ("task", "job", "bundle", "cost"))
    priced = [row for row in rows if costs[row] is not None]
    for row in priced:
        if any(bool(column[row]) != bool(column[priced[0]]) for column in (jobs, labels)):
            raise table.fault(row, f"{table['id'][row]} mixes single tasks, bundles and jobs")
    if priced and jobs[priced[0]]:
        rate = _agreed(table, priced, "rate", LearningCurve({}).rate)
        return LearningCurve({jobs[row]: costs[row] for row in priced}, rate)
    if priced and labels[priced[0]]:
        bids: dict[str, list[int]] = {}
        for row in priced:
            bids.setdefault(labels[row], []).append(row)
        return XorBids(
            Bid([tasks[row] for row in own], _agreed(table, own, "cost", 0.0))
            for own in bids.values()
        )
    return AdditiveCosts({tasks[row]: costs[row] for row in priced})


def rows_of(market: Crowd) -> dict[str, list[dict[str, Any]]]:
    tasks = [
        {"task": t.id, "copies": t.copies} | ({"job": t.job} if t.job else {}) for t in market.tasks
    ]
    workers = [
        {"worker": worker.id, "quality": worker.quality, **cells}
        | ({"stage": stage} if market.rankers else {})
        for stage, side in _SIDES.items()
        for worker in getattr(market, side)
        for cells in list(_cost_rows(worker)) or [{}]
    ]
    names = ("cost_max", "cost_min", "min_quality")
    settings = settings_table({name: getattr(market, name) for name in names})
    return {"tasks": _filled(tasks), "workers": _filled(workers), **settings}


def _cost_rows(worker: Worker) -> Iterator[dict[str, Any]]:
    costs = worker.costs
    if type(costs) is AdditiveCosts:
        yield from ({"task": task, "cost": cost} for task, cost in costs.each.items())
    elif type(costs) is LearningCurve:
        yield from ({"job": j, "cost": cost, "rate": costs.rate} for j, cost in costs.first.items())
    elif type(costs) is XorBids:
        for number, bid in enumerate(costs.options, 1):
            yield from ({"bundle": f"b{number}", "task": t, "cost": bid.cost} for t in bid.tasks)
    else:
        raise InputError(f"the costs of {worker.id} are defined in Python, so no table holds them")


def _filled(rows: Sequence[Mapping[str, Any]]) -> list[dict[str, Any]]:
    columns = dict.fromkeys(name for row in rows for name in row)
    return [{name: row.get(name) for name in columns} for row in rows]
