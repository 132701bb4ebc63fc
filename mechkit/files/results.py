"""An outcome as rows that a spreadsheet can hold."""

from __future__ import annotations

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import attrs

from mechkit.model.market import Market
from mechkit.model.outcome import Outcome
from mechkit.serial import unstructure

Row = dict[str, Any]


def agent_rows(market: Market, outcome: Outcome) -> list[Row]:
    """What each agent gets and pays, beside its report. A kind may define `result_rows` instead."""
    if own := getattr(market, "result_rows", None):
        return [dict(row) for row in own(outcome)]
    allocation, payments = outcome.allocation, outcome.payments
    agents = {agent.id: agent for agent in market.agents}
    has_money = any(payments.values()) or any(True for _ in payments and market.amounts())
    rows = []
    for name in {**agents, **allocation, **payments}:
        row = {"agent": name, "gets": allocation.get(name)}
        if has_money:
            row["pays"] = float(payments.get(name, 0.0)) + 0.0
        rows.append(row | _reported(agents.get(name), row))
    return rows


def _reported(agent: Any, taken: Row) -> Row:
    names = (field.name for field in attrs.fields(type(agent)) if field.init) if agent else ()
    fields = {name: getattr(agent, name) for name in names if name != "id" and name not in taken}
    return {name: value for name, value in fields.items() if _is_plain(value)}


def shared_cells(details: Any) -> Row:
    """The details that fit a cell, such as a clearing price or a site."""
    data = unstructure(details)
    named = data if isinstance(data, dict) else {"details": data}
    return {name: value for name, value in named.items() if _is_plain(value)}


def _is_plain(value: Any) -> bool:
    return isinstance(value, str | int | float)


def beside(row: Row, more: Mapping[str, Any]) -> Row:
    """The row with more cells. One whose name is taken is called `outcome NAME`."""
    joined = dict(row)
    for name, value in more.items():
        while name in joined:
            name = f"outcome {name}"
        joined[name] = value
    return joined


def grid(rows: Sequence[Row]) -> list[list[Any]]:
    """A header, and the rows' cells under it."""
    header = list(dict.fromkeys(name for row in rows for name in row))
    return [header, *([_cell(row.get(name)) for name in header] for row in rows)]


def _cell(value: Any) -> Any:
    data = unstructure(value)
    if isinstance(data, float) and not math.isfinite(data):
        return str(data)
    if isinstance(data, list) and _are_words(data):
        return ", ".join(data)
    return json.dumps(data, ensure_ascii=False) if isinstance(data, list | dict) else data


def _are_words(items: Iterable[Any]) -> bool:
    return all(isinstance(item, str) and "," not in item for item in items)
