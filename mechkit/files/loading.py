"""Markets and tables from whatever holds them."""

from __future__ import annotations

import contextlib
import os
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

from mechkit.errors import InputError
from mechkit.files.assigning import assign, fit
from mechkit.files.gathering import TABLE_SUFFIXES, File, gather, names_tables, opened
from mechkit.files.headers import Request, find_header, settle
from mechkit.files.layouts import Loader, blaming, closeness, requests_of, require_followed
from mechkit.files.settings import given_settings, merged
from mechkit.files.sheets import SETTINGS, Sheet
from mechkit.files.source import SharedSource, Source, as_source
from mechkit.files.tables import read_sheet
from mechkit.model.market import Market
from mechkit.model.table import Column, Table
from mechkit.registry import registry

_TABLE = "table"
_NAME_THE_KIND = "name the kind, as in load_market(source, kind)"


def read_table(source: Any, columns: Sequence[Column]) -> Table:
    """The given columns of a CSV file, a workbook, a DataFrame, a list of rows or a `Source`."""
    if not columns or not all(isinstance(column, Column) for column in columns):
        raise InputError(f"expected a list of mechkit.Column, not {columns!r:.60}")
    source, request = as_source(source), Request(_TABLE, columns)
    if source.settings and not isinstance(source, SharedSource):
        raise InputError(f"{source}: --set changes a market's fields, and this is only a table")
    sheets = gather(source, ())
    sheet = assign(sheets, {_TABLE: request}).get(_TABLE) if len(sheets) > 1 else None
    if not sheets:
        raise InputError(f"{source}: there is no table here")
    sheet = sheet or sheets[0]
    header = find_header(sheet, request)
    settle(sheet, request, header)
    with blaming(sheet.label):
        require_followed(sheet.options, [(request, header)])
    return read_sheet(sheet, request, header)


def load_market(source: Any, kind: str | type[Market] | None = None) -> Any:
    """The market in a source.

    A source is a `Market`, its JSON as a mapping, a path (JSON, CSV, xlsx, a folder of tables or
    a format of the kind's own), a list of paths, a DataFrame, a mapping from table names to any
    of those, or a `Source` that adds options. Without `kind` it must show which kind it is.
    """
    market_type, source = _market_type(kind), opened(as_source(source))
    data = source.data
    if isinstance(data, Market):
        return _adjusted(data, source, market_type)
    if isinstance(data, Mapping) and not names_tables(data):
        return _from_json(data, source, market_type)
    if isinstance(data, File) and (owner := _owner(data, source, market_type)):
        text = data.text(source)
        with blaming(str(data)):
            return _adjusted(owner.from_text(text, data.suffix), source, owner)
    if isinstance(data, File) and data.is_json:
        stored = data.json(source)
        with blaming(str(data)):
            if not (stored and isinstance(stored, list)):
                return _from_json(stored, source, market_type)
    return _loader(source, market_type, None).market()


def load_markets(source: Any, kind: str | type[Market] | None, group_by: str) -> dict[str, Any]:
    """One market for each value of a column. A table without that column is shared by all."""
    market_type, source = _market_type(kind), opened(as_source(source))
    data = source.data
    if not isinstance(group_by, str) or not group_by.strip():
        raise InputError(f"expected the name of a column to group by, not {group_by!r}")
    if isinstance(data, File):
        is_json = data.is_json and isinstance(data.json(source), dict)
        is_whole = is_json or _owner(data, source, market_type) is not None
    else:
        is_whole = isinstance(data, Market | Mapping) and not names_tables(data)
    if is_whole:
        label = f"{data}: " if isinstance(data, File) else ""
        raise InputError(f"{label}only tables can be grouped by a column, and this is one market")
    return _loader(source, market_type, group_by).markets()


def stored_markets(source: Any, kind: type[Market]) -> dict[str, Market] | None:
    """By name, the markets of a list or a mapping of whole markets. None for any other source."""
    source = as_source(source)
    data = source.data
    if isinstance(data, Mapping) and data and all(isinstance(m, Market) for m in data.values()):
        named = {str(name): market for name, market in data.items()}
    elif isinstance(data, list | tuple) and all(_is_whole(part, source) for part in data):
        named = {f"market {number}": part for number, part in enumerate(data, 1)}
    else:
        return None
    return {name: load_market(source.narrowed(part), kind) for name, part in named.items()}


def _is_whole(part: Any, source: Source) -> bool:
    if isinstance(part, str | os.PathLike) and str(part).lower().endswith(".json"):
        file = opened(source.narrowed(part)).data
        part = isinstance(file, File) and file.json(source)
    return isinstance(part, Market) or (isinstance(part, Mapping) and "kind" in part)


def _market_type(kind: Any) -> type[Market] | None:
    if kind is None or (isinstance(kind, type) and issubclass(kind, Market)):
        return kind
    if not isinstance(kind, str):
        raise InputError(f"expected the name of a kind of market, not {kind!r}")
    found: type[Market] = registry().find("markets", kind)
    return found


def _all_kinds() -> list[type[Market]]:
    kinds = []
    for listing in registry().sections["markets"].values():
        with contextlib.suppress(InputError):
            kinds.append(listing.load())
    return kinds


def _adjusted(market: Market, source: Source, kind: type[Market] | None) -> Market:
    if kind and not isinstance(market, kind):
        raise InputError(f"expected a market of kind {kind.kind!r}, not {market.kind!r}")
    _require_no_table_options(source)
    return _from_json(market.to_json(), source, type(market)) if source.settings else market


def _require_no_table_options(source: Source) -> None:
    if (source.columns or source.sheet) and not isinstance(source, SharedSource):
        flag = "--column" if source.columns else "--sheet"
        raise InputError(f"{flag} is for tables, and this market is not in tables")


def _from_json(data: Any, source: Source, kind: type[Market] | None) -> Market:
    _require_no_table_options(source)
    if not isinstance(data, Mapping):
        raise InputError("expected a JSON object for the market")
    if kind := kind or _market_type(data.get("kind")):
        return kind.from_json(merged(data, given_settings(source, kind)))
    markets = []
    for candidate in _all_kinds():
        with contextlib.suppress(InputError):
            markets.append(_from_json(data, source, candidate))
    if len(markets) != 1:
        fitting = " and ".join(market.kind for market in markets) or "no kind of market"
        raise InputError(f'there is no "kind", and the fields fit {fitting}; add one')
    return markets[0]


def _owner(file: File, source: Source, kind: type[Market] | None) -> type[Market] | None:
    """The kind in whose own format the file is. A .txt file is a table if it has a header."""
    if file.is_json or (kind is None and file.suffix in (".csv", ".xlsx")):
        return None
    kinds = [kind] if kind else _all_kinds()
    owners = [each for each in kinds if file.suffix in each.suffixes]
    if owners and file.suffix in TABLE_SUFFIXES:
        sheets = gather(source, ())
        requests = [request for each in kinds for request in requests_of(each).values()]
        if any(fit(sheet, request) > 1 for sheet in sheets for request in requests):
            return None
    if len(owners) > 1:
        names = " and ".join(each.kind for each in owners)
        raise InputError(f"{file}: {names} markets are read from such files; {_NAME_THE_KIND}")
    return owners[0] if owners else None


def _loader(source: Source, kind: type[Market] | None, group_by: str | None) -> Loader:
    kinds = [kind] if kind else _all_kinds()
    sheets = gather(source, {SETTINGS, *(name for each in kinds for name in each.layout)})
    kind = kind or _inferred(source, sheets, kinds, group_by)
    if not kind.layout:
        forms = " or ".join([".json", *kind.suffixes])
        raise InputError(f"{source}: {kind.kind} markets have no tabular form; give a {forms} file")
    return Loader(source, sheets, kind, group_by)


def _inferred(
    source: Source, sheets: list[Sheet], kinds: list[type[Market]], group_by: str | None
) -> type[Market]:
    scores = {kind: closeness(sheets, kind) for kind in kinds if kind.layout}
    best = [kind for kind, score in scores.items() if (0, 0) < score == max(scores.values())]
    if len(best) > 1:
        best = [kind for kind in best if _can_build(source, sheets, kind, group_by)] or best
    if len(best) != 1:
        fitting = " and ".join(kind.kind for kind in best) or "no kind of market"
        raise InputError(f"{source}: the columns fit {fitting}; {_NAME_THE_KIND}")
    return best[0]


def _can_build(
    source: Source, sheets: list[Sheet], kind: type[Market], group_by: str | None
) -> bool:
    """Kinds with the same columns differ in the settings that they need."""
    with contextlib.suppress(InputError), warnings.catch_warnings(action="ignore"):
        loader = Loader(source, sheets, kind, group_by)
        return bool(loader.markets() if group_by else [loader.market()])
    return False
