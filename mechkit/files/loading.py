"""Markets and tables from whatever holds them."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from mechkit.errors import InputError
from mechkit.files.markets.building import blaming
from mechkit.files.markets.settings import given_settings, merged
from mechkit.files.markets.tabular import NAME_THE_KIND, Job, group_columns, read_text
from mechkit.files.sheets.file import File, opened
from mechkit.files.sheets.gathering import TABLE_SUFFIXES, gather, names_tables
from mechkit.files.sheets.sheet import SETTINGS
from mechkit.files.source import SharedSource, Source, as_source
from mechkit.files.tables.assigning import assign
from mechkit.files.tables.headers import find_header
from mechkit.files.tables.leftovers import mind_spare_sheets
from mechkit.files.tables.objections import settle
from mechkit.files.tables.reading import read_sheet
from mechkit.files.tables.requests import Request
from mechkit.files.tables.tabulating import require_followed
from mechkit.model.account import drafting, publish
from mechkit.model.market import Market
from mechkit.model.table import Column, Table
from mechkit.registry import registry

_TABLE = "table"
_ONE_MARKET = "only tables can be grouped by a column, and this is one market"


def read_table(source: Any, columns: Sequence[Column]) -> Table:
    """The given columns of a CSV file, a workbook, a DataFrame, a list of rows or a `Source`."""
    if not columns or not all(isinstance(column, Column) for column in columns):
        raise InputError(f"expected a list of mechkit.Column, not {columns!r:.60}")
    source = as_source(source)
    if source.settings and not isinstance(source, SharedSource):
        raise InputError(f"{source}: --set changes a market's fields, and this is only a table")
    request = Request(_TABLE, columns, where=list(source.where))
    with drafting() as account:
        sheets = gather(source, ()).sheets
        if not sheets:
            raise InputError(f"{source}: there is no table here")
        found = assign(sheets, {_TABLE: request}) if len(sheets) > 1 else None
        header = (found and found.headers.get(_TABLE)) or find_header(sheets[0], request)
        settle(header)
        if found:
            mind_spare_sheets(found)
        with blaming(header.sheet.label):
            require_followed(header.sheet.options, [header])
        read = read_sheet(header)
    account.tables.append(read.summary)
    publish(account)
    return read.table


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
    if isinstance(data, File) and data.is_json:
        stored = data.json(source)
        with blaming(str(data)):
            if not (stored and isinstance(stored, list)):
                return _from_json(stored, source, market_type)
    return _read(source, market_type, None)[""]


def load_markets(source: Any, kind: str | type[Market] | None, group_by: str) -> dict[str, Any]:
    """One market for each value of a column. A table without that column is shared by all."""
    market_type, source = _market_type(kind), opened(as_source(source))
    data = source.data
    if not isinstance(group_by, str) or not group_by.strip():
        raise InputError(f"expected the name of a column to group by, not {group_by!r}")
    if isinstance(data, File) and data.is_json and isinstance(data.json(source), dict):
        raise InputError(f"{data}: {_ONE_MARKET}")
    if isinstance(data, Market | Mapping) and not names_tables(data):
        raise InputError(_ONE_MARKET)
    return _read(source, market_type, group_by)


def stored_markets(source: Any, kind: type[Market]) -> dict[str, Market] | None:
    """By name, the markets of a list or a mapping of whole markets. None for any other source."""
    source = as_source(source)
    data = source.data
    if isinstance(data, Mapping) and data and all(isinstance(m, Market) for m in data.values()):
        named = {str(name): market for name, market in data.items()}
    elif isinstance(data, list | tuple):
        named = {}
        for number, part in enumerate(data, 1):
            named[f"market {number}"] = _whole(part, source)
            if named[f"market {number}"] is None:
                return None
    else:
        return None
    return {name: load_market(source.narrowed(part), kind) for name, part in named.items()}


def _whole(part: Any, source: Source) -> Any:
    """The part, with its file read, if it is a whole market."""
    data = part
    if isinstance(part, str | os.PathLike) and str(part).lower().endswith(".json"):
        part = opened(source.narrowed(part)).data
        data = isinstance(part, File) and part.json(source)
    is_whole = isinstance(data, Market) or (isinstance(data, Mapping) and "kind" in data)
    return part if is_whole else None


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
        wanted, given = repr(kind.kind), repr(market.kind)
        if wanted == given:
            wanted, given = (f"{given} ({k.__module__}.{k.__name__})" for k in (kind, type(market)))
        raise InputError(f"expected a market of kind {wanted}, not {given}")
    _require_no_table_options(source)
    return _from_json(market.to_json(), source, type(market)) if source.settings else market


def _require_no_table_options(source: Source) -> None:
    given = {"--column": source.columns, "--sheet": source.sheet}
    given |= {"--repeats": source.repeats, "--where": source.where}
    for flag in () if isinstance(source, SharedSource) else filter(given.get, given):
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


def _read(source: Source, kind: type[Market] | None, group_by: str | None) -> dict[str, Market]:
    """Walk the line from bytes to markets, and publish the account."""
    kinds = [kind] if kind else _all_kinds()
    tables = {SETTINGS, *(name for each in kinds for name in each.layout)}
    with drafting() as account:
        gathered = gather(source, tables, {suffix for each in kinds for suffix in each.suffixes})
        groups = group_columns(group_by, gathered.sheets) if group_by else []
        job = Job(source, gathered, account, groups)
        if owner := _owner(job, kinds):
            if group_by:
                raise InputError(f"{source}: {_ONE_MARKET}")
            market = read_text(source.data, source, owner, account)
            with blaming(str(source)):
                markets = {"": _adjusted(market, source, owner)}
            account.kind, account.markets = owner.kind, 1
        else:
            with _naming_format(source):
                markets, account = job.load(kind) if kind else job.infer(kinds)
    publish(account)
    return markets


@contextlib.contextmanager
def _naming_format(source: Source) -> Iterator[None]:
    """A file that fails as a table may be in the format of another kind."""
    try:
        yield
    except InputError:
        suffix = source.data.suffix if isinstance(source.data, File) else ".csv"
        kinds = [] if suffix in TABLE_SUFFIXES else _all_kinds()
        for owner in (kind.kind for kind in kinds if suffix in kind.suffixes):
            cause = f"this format is not read here: {suffix} files hold {owner} markets"
            raise InputError(f"{source}: {cause}") from None
        raise


def _owner(job: Job, kinds: Sequence[type[Market]]) -> type[Market] | None:
    """The kind in whose own format a lone file is. A .txt file is a table if it has a header."""
    file = job.source.data
    if not isinstance(file, File) or (file.is_json and not job.gathered.texts):
        return None
    owners = [each for each in kinds if file.suffix in each.suffixes]
    if owners and file.suffix in TABLE_SUFFIXES:
        requests = [Request(name, own) for k in kinds for name, own in k.layout.items() if own]
        sheets = [sheet for sheet in job.gathered.sheets if not sheet.is_blank]
        if any(find_header(sheet, request).fit > 1 for sheet in sheets for request in requests):
            return None
    if len(owners) > 1:
        names = " and ".join(each.kind for each in owners)
        raise InputError(f"{file}: {names} markets are read from such files; {NAME_THE_KIND}")
    return owners[0] if owners else None
