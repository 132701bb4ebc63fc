"""An unread column that may say to which auction, or other market, a row belongs."""

from __future__ import annotations

from mechkit.files.names import flag
from mechkit.files.tables import wording
from mechkit.files.tables.entries import Rows, distinct_rows
from mechkit.files.tables.headers import Header, names_of
from mechkit.files.tables.objections import column_flag, waiver
from mechkit.model.account import note

_MARKETS = ("auction", "lot", "sale", "tender", "listing", "letting")
_PERHAPS_MARKETS = (
    *("item", "market", "session", "round", "contract", "solicitation", "project", "product"),
    *("symbol", "ticker", "instrument", "keyword", "period", "hour", "year", "cohort"),
    *("event", "rfq", "rfp", "procurement", "parcel", "tract", "term", "semester"),
    *("object", "asset", "property", "vehicle", "job", "package"),
)


def market_places(header: Header) -> list[int]:
    # A laboratory's bidders meet in groups, but a pupil's group is only a class.
    names = (*_MARKETS, *_PERHAPS_MARKETS, *["group"] * bool(header.request.with_role("bid")))
    return [place for place, name in header.unread.items() if wording.is_called(name, names)]


def mind_markets(header: Header, rows: Rows) -> str:
    """Refuse rows of several auctions, and warn of what may be. Gives the advice, if any."""
    groups = rows.groups
    places = [p for p in market_places(header) if len(set(rows.columns[p]) - {""}) > 1]
    for place in (place for place in places if "" in rows.columns[place]):
        name = header.names[place]
        fix = f"fill it in on every row, and group by it; or {waiver(name)}"
        note(warning=f"{header.sheet.label}: {name!r} may divide the rows into markets; {fix}")
    places = [place for place in places if "" not in rows.columns[place]]
    sure = [place for place in places if wording.is_called(header.names[place], _MARKETS)]
    count = distinct_rows(*groups) if places else 0
    for candidates in (sure, [place for place in places if place not in sure]):
        chosen, columns = [], list(groups)
        for place in sorted(candidates, key=lambda place: -len(set(rows.columns[place]))):
            if (finer := distinct_rows(*columns, rows.columns[place])) > distinct_rows(*columns):
                chosen.append(place)
                columns.append(rows.columns[place])
                count = finer
            if chosen and candidates is not sure:
                break
        if not chosen or (count == len(rows.lines) and candidates is not sure):
            continue
        names = [header.names[place] for place in sorted(chosen)]
        firsts = names_of([rows.columns[place][0] for place in sorted(chosen)])
        one = " ".join(flag("where", f"{n}={text}") for n, text in zip(names, firsts, strict=True))
        each = flag("group-by", ",".join([*header.request.group_by, *names]))
        advice = f"to run or compare each, give {each}; to take one, as check needs, {one}"
        pooled = " ".join(map(column_flag, names))
        told = f"{' and '.join(map(repr, names))} may divide the rows into {count:,} markets"
        told += f"; {advice}; if they are one market, {pooled}"
        if candidates is sure and count < len(rows.lines) and header.request.with_role("bid"):
            raise header.fault(told)
        note(warning=f"{header.sheet.label}: {told}")
        return advice
    return ""
