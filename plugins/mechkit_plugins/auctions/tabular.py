"""The tables of bids for one item and for one contract."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import mechkit
from mechkit import Column, Layout, Table
from mechkit_plugins._common.files import header_words, is_figure

_SUPPLIERS = ("supplier", "vendor", "contractor", "tenderer")
_IF_LOWEST = "if the lowest bid wins, use reverse_first_price or reverse_second_price"


def _doubt_reserve(header: str, cells: Sequence[Any]) -> str | None:
    if "reserve" in header_words(header) and any(map(str.isdigit, cells[0])):
        value = cells[0] if len(cells) == 1 and is_figure(cells[0]) else "AMOUNT"
        return f"{header!r} sets no reserve, which is a mechanism's parameter (:reserve={value})"
    return None


def _doubt_sale(header: str, cells: Sequence[Any]) -> str | None:
    if not {"tender", "procurement", *_SUPPLIERS}.isdisjoint(header_words(header)):
        return f"{header!r} suggests a purchase, but here the highest bid wins; {_IF_LOWEST}"
    return _doubt_reserve(header, cells)


def mind_suppliers(bids: Table) -> None:
    """Warn if a sale's own columns are headed as a purchase's."""
    for header in bids.headers.values():
        if not {"tender", *_SUPPLIERS}.isdisjoint(header_words(header)):
            mechkit.note(warning=f"{bids.source}: {_doubt_sale(header, [''])}")


SINGLE_ITEM = Layout(
    {
        "bids": (
            Column("id", str, ("bidder", "agent", "buyer", "name"), role="id"),
            Column(
                "value",
                float,
                ("bid", "amount", "valuation", "offer"),
                fallbacks=("price", "bids", "wtp"),
                role="bid",
            ),
        )
    },
    doubt=_doubt_sale,
)
PROCUREMENT = Layout(
    {
        "bids": (
            Column("id", str, (*_SUPPLIERS, "bidder", "seller", "agent", "name"), role="id"),
            Column(
                "cost",
                float,
                ("bid", "amount", "offer", "quote", "ask"),
                fallbacks=("price", "value", "total", "tender"),
                role="bid",
            ),
        )
    },
    doubt=_doubt_reserve,
)
