"""Strategies that the user brings: functions, tables, or the stored result of a search."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from mechkit.equilibria.setting import Setting
from mechkit.equilibria.strategy import SHARES, Strategy, of_function
from mechkit.errors import InputError
from mechkit.files.json_files import read_json
from mechkit.files.loading import read_table
from mechkit.model.table import Column
from mechkit.priors import Prior
from mechkit.specs import FILE_MARK, import_file
from mechkit.text import counted

_FORMS = "a function of the value (FILE.py::NAME), a table of values and bids, or `truthful`"


def read_strategies(given: Any, setting: Setting, roles: Sequence[Sequence[int]]) -> list[Strategy]:
    """One strategy serves all agents; several give one to each agent, or to each role."""
    items = given if isinstance(given, list | tuple) else [given]
    listed = [each for item in items for each in _opened(item)]
    seats = range(len(setting.ids))
    if len(listed) == 1:
        picks = dict.fromkeys(seats, 0)
    elif len(listed) == len(seats):
        picks = {seat: seat for seat in seats}
    elif len(listed) == len(roles):
        picks = {seat: role for role, own in enumerate(roles) for seat in own}
    else:
        raise InputError(
            f"{len(listed)} strategies do not fit {counted(len(seats), 'agent')}; give one for all,"
            " or one for each"
        )
    strategies = []
    for role in roles:
        for pick in dict.fromkeys(picks[seat] for seat in role):
            ids = tuple(setting.ids[seat] for seat in role if picks[seat] == pick)
            strategy = _strategy(listed[pick], ids, setting.priors[role[0]])
            for value, bid in zip(*(x.tolist() for x in strategy.at_shares(SHARES)), strict=True):
                if not setting.allows(role[0], value, bid):
                    raise InputError(f"{ids[0]} may not bid {bid:.6g} with a value of {value:.6g}")
            strategies.append(strategy)
    return strategies


def _opened(item: Any) -> list[Any]:
    if not isinstance(item, str | Path):
        return [item]
    if item == "truthful":
        return [float]
    if FILE_MARK in str(item):
        path, _, name = str(item).rpartition(FILE_MARK)
        members = vars(import_file(Path(f"{path}.py")))
        if name not in members:
            raise InputError.unknown("strategy", name, (k for k in members if callable(members[k])))
        return [members[name]]
    if not Path(item).is_file():
        raise InputError(f"there is no file {str(item)!r}; a strategy is {_FORMS}")
    if Path(item).suffix == ".json":
        stored = read_json(item)
        stored = stored.get("strategies", stored) if isinstance(stored, dict) else stored
        return stored if isinstance(stored, list) else [stored]
    table = read_table(item, [Column("value", float, ("cost", "type")), Column("bid", float)])
    pairs = sorted(table.build(lambda value, bid: (value, bid)))
    return [{"values": [value for value, _ in pairs], "bids": [bid for _, bid in pairs]}]


def _strategy(item: Any, ids: tuple[str, ...], prior: Prior) -> Strategy:
    if isinstance(item, Strategy) and not item.function:
        item = item.to_json()
    if callable(item):
        return of_function(ids, prior, _guarded(item))
    try:
        values, bids = table = np.array([item["values"], item["bids"]], dtype=float)
        mixes = prior.discrete and isinstance(item, Mapping) and item.get("prior") == prior.name
        shares = np.array(item["shares"], dtype=float).reshape(values.shape) if mixes else SHARES
    except (TypeError, KeyError, ValueError, IndexError):
        raise InputError(f"a strategy is {_FORMS}, not {item!r:.60}") from None
    if (
        values.ndim != 1
        or not values.size
        or not np.isfinite(table).all()
        or (np.diff(values) < 0).any()
    ):
        raise InputError("a strategy's table needs finite values in rising order, each with a bid")
    if mixes:
        return Strategy(ids, prior, shares, values, bids)
    low, high = prior.quantile([0.01, 0.99])
    if values[0] > low or values[-1] < high:
        raise InputError(
            f"a strategy's table covers values from {values[0]:.6g} to {values[-1]:.6g}, but the"
            f" prior {prior.name} needs at least {low:.6g} to {high:.6g}"
        )
    return of_function(ids, prior, lambda value: float(np.interp(value, values, bids)))


def _guarded(function: Callable[[float], Any]) -> Callable[[float], float]:
    def bid(value: float) -> float:
        try:
            made = function(value)
        except Exception as error:
            raise InputError(f"the strategy raised {error!r} on the value {value:.6g}") from error
        if not (isinstance(made, Real) and math.isfinite(made)):
            raise InputError(f"the strategy bids {made!r:.60} on the value {value:.6g}")
        return float(made)

    return bid
