"""The stored form of a design, and the specs that name one. Loading a file never runs code.

A file that needs a user's kind or rule records where that is defined, under `code`. The code runs
only if the spec names it too: `best.json:code=kinds.py::Additive`.
"""

from __future__ import annotations

import math
import warnings
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import attrs

from mechkit.designing import claims, kinds
from mechkit.designing.locating import find_kind, missing_code
from mechkit.designing.space import Space, whole_numbers
from mechkit.designing.table import Draw, Table
from mechkit.designing.tabled import Tabled, tabled
from mechkit.errors import InputError
from mechkit.files.json_files import read_json
from mechkit.model.frozen_map import FrozenMap
from mechkit.model.market import Market
from mechkit.model.mechanism import Mechanism
from mechkit.model.outcome import Outcome
from mechkit.serial import require_format, structure
from mechkit.specs import FILE_MARK, parse_pairs

TABLES, THRESHOLDS = "tables", "thresholds"


@attrs.frozen
class _Row:
    types: tuple[int, ...]
    prior: float
    outcomes: tuple[_Outcome, ...]


@attrs.frozen
class _Outcome:
    probability: float
    allocation: int
    payments: tuple[float, ...]


@attrs.frozen
class Allocation:
    allocation: Mapping[str, Any]
    details: Any = None


@attrs.frozen
class StoredTable:
    market: Mapping[str, Any]
    types: tuple[tuple[Mapping[str, Any], ...], ...]
    allocations: tuple[Allocation, ...]
    profiles: tuple[_Row, ...]


@attrs.frozen
class _Tables:
    kind: str
    summary: str
    domain: str
    claims: tuple[str, ...]
    tables: tuple[StoredTable, ...]
    code: str | None = None


@attrs.frozen
class _Thresholds:
    mechanism: str | None = None
    code: str | None = None


def load(spec: str, path: str, parameters: str) -> Mechanism[Any]:
    """The mechanism of `PATH.json` or `PATH.json:code=FILE.py::NAME`."""
    key, _, code = parameters.partition("=")
    if parameters and (key.strip() != "code" or FILE_MARK not in code):
        given = next(iter(parse_pairs(parameters)))
        raise InputError(f"{path} takes no {given} but code=FILE.py::NAME, and not {parameters}")
    data = read_json(path)
    try:
        fields = require_format(data, "design")
        form = fields.pop("design", None)
        if form == TABLES:
            return _tables(spec, path, structure(fields, _Tables), code.strip())
        if form == THRESHOLDS:
            return _thresholds(spec, path, structure(fields, _Thresholds), code.strip())
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    raise InputError(f"{path} is not a mechanism that design or repair wrote with --output")


def _thresholds(spec: str, path: str, stored: _Thresholds, code: str) -> Mechanism[Any]:
    from mechkit.designing.mending.thresholded import thresholded
    from mechkit.registry import registry
    from mechkit.specs import get_mechanism

    named = stored.mechanism or stored.code
    if not named:
        raise InputError("missing field 'mechanism'")
    is_listed = named.partition(":")[0] in registry().sections["mechanisms"]
    if not code and (FILE_MARK in named or not is_listed):
        raise missing_code(path, "rule", named)
    return thresholded(get_mechanism(_as_recorded(code, named, path) if code else named), spec)


def _as_recorded(code: str, recorded: str, path: str) -> str:
    """The rule that `code` names, with the stored parameters unless it has its own."""
    ours, theirs = (spec.partition(FILE_MARK)[2] or spec for spec in (code, recorded))
    name, mark, parameters = theirs.partition(":")
    if ours == name and FILE_MARK not in parameters:
        return f"{code}{mark}{parameters}"
    if ours != theirs:
        warnings.warn(f"{path} is a repair of {theirs}, but {ours} is run instead", stacklevel=1)
    return code


def _tables(spec: str, path: str, stored: _Tables, code: str) -> Tabled:
    kind = find_kind(stored.kind, stored.code, code, path)
    if not stored.tables:
        raise InputError("it has no table")
    tables = [restored_table(kind, table) for table in stored.tables]
    return tabled(spec, tables, claims.read_claims(stored.claims), stored.domain, stored.summary)


def restored_table(kind: type[Market], stored: StoredTable) -> Table:
    market = kind.from_fields(stored.market)
    if len(stored.types) != len(market.agents) or not all(stored.types):
        raise InputError("a table needs a list of types for each agent of its market")
    pairs = list(zip(market.agents, stored.types, strict=True))
    types = [[structure(dict(each), type(agent)) for each in own] for agent, own in pairs]
    for (agent, _), own in zip(pairs, types, strict=True):
        if any(each.id != agent.id for each in own) or len(set(map(kinds.type_key, own))) < len(
            own
        ):
            raise InputError(f"the types of {agent.id} must differ, and bear its id")
    priors = [row.prior for row in stored.profiles]
    if len(priors) != math.prod(map(len, types)) or min(priors) < 0 or not any(priors):
        raise InputError("a table needs a row for every profile, with a prior that is not negative")
    space = Space(market, types, whole_numbers(list(map(Fraction, priors))))
    for row, profile in zip(stored.profiles, space.profiles.tolist(), strict=True):
        if fault := _fault(row, profile, len(stored.allocations)):
            raise InputError(f"the row of types {list(row.types)} {fault}")
    rows = [
        [Draw(o.probability, o.allocation, o.payments) for o in r.outcomes] for r in stored.profiles
    ]
    return Table(space, _restored(market, stored.allocations), rows)


def _fault(row: _Row, profile: list[int], allocations: int) -> str:
    chances = [outcome.probability for outcome in row.outcomes]
    if list(row.types) != profile:
        return f"stands where {profile} belongs"
    if abs(math.fsum(chances) - 1) > 1e-9 or min(chances) <= 0:
        return "needs positive probabilities that sum to 1"
    if not all(0 <= outcome.allocation < allocations for outcome in row.outcomes):
        return "names an allocation that is not listed"
    if any(len(outcome.payments) != len(profile) for outcome in row.outcomes):
        return "needs a payment for each agent"
    return ""


def _restored(market: Market, stored: Sequence[Allocation]) -> list[Outcome]:
    """The kind's own objects where it lists them, since JSON has no tuples, sets or classes."""
    listed = kinds.allocations_of(market) if kinds.lists_allocations(type(market)) else []
    own = {kinds.allocation_key(option): option for option in listed}
    plain = [Outcome(_frozen(each.allocation), {}, _frozen(each.details)) for each in stored]
    return [own.get(kinds.allocation_key(option), option) for option in plain]


def _frozen(data: Any) -> Any:
    if isinstance(data, dict):
        return FrozenMap({key: _frozen(item) for key, item in data.items()})
    return tuple(map(_frozen, data)) if isinstance(data, list) else data
