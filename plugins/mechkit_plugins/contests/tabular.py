"""A contest as one table, with a row for each skill and effort."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from mechkit import Column, InputError, Table
from mechkit_plugins._common.files import settings_table

if TYPE_CHECKING:
    from mechkit_plugins.contests.market import Contest

LAYOUT = {
    "efforts": (
        Column("skill", int),
        Column("effort", int),
        Column("share", float, ("skill_share",)),
        Column("cost", float),
        Column("quality", float),
        Column("bad_rating_rate", float, required=False),
    )
}
_MATRICES = {"costs": "cost", "qualities": "quality", "bad_rating_rates": "bad_rating_rate"}


def fields_of(table: Table) -> dict[str, Any]:
    """The stored fields. Skills count from 1 and efforts from 0, and each pair has a row."""
    table.require_unique("skill", "effort")
    rows = {pair: row for row, pair in enumerate(zip(table["skill"], table["effort"], strict=True))}
    if not rows:
        raise InputError(f"{table.source} has no rows")
    rated = any(rate is not None for rate in table["bad_rating_rate"])
    shares: dict[int, float] = {}
    for (skill, effort), row in rows.items():
        if skill < 1 or effort < 0:
            raise table.fault(row, "skills count from 1, and efforts from 0")
        if shares.setdefault(skill, table["share"][row]) != table["share"][row]:
            raise table.fault(row, f"skill {skill} has another share in an earlier row")
        if rated and table["bad_rating_rate"][row] is None:
            raise table.fault(row, "bad_rating_rate is blank, but other rows give one")
    skills, efforts = range(1, max(shares) + 1), range(max(table["effort"]) + 1)
    for skill in skills:
        for effort in efforts:
            if (skill, effort) not in rows:
                raise InputError(f"{table.source} has no row for skill {skill}, effort {effort}")
    return {"skill_shares": [shares[skill] for skill in skills]} | {
        field: [[table[column][rows[skill, effort]] for effort in efforts] for skill in skills]
        for field, column in _MATRICES.items()
        if rated or field != "bad_rating_rates"
    }


def rows_of(market: Contest) -> dict[str, list[dict[str, Any]]]:
    fields = market.to_fields()
    given = {column: fields[field] for field, column in _MATRICES.items() if field in fields}
    rows = [
        {"skill": skill + 1, "effort": effort, "share": share}
        | {column: matrix[skill][effort] for column, matrix in given.items()}
        for skill, share in enumerate(market.skill_shares)
        for effort in range(market.most_effort + 1)
    ]
    if market.discount is None:
        return {"efforts": rows}
    return {"efforts": rows, **settings_table({"discount": market.discount})}
