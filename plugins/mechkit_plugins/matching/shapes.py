"""Rankings in other shapes than a row for each pair: choice columns, lists and matrices."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping, Sequence

import attrs

from mechkit import Column
from mechkit_plugins._common.files import header_words
from mechkit_plugins.matching import columns
from mechkit_plugins.matching.columns import APPLICANTS, ASIDES, CHOICES, PLACES, QUOTAS, mentions
from mechkit_plugins.matching.glancing import IN_BRACKETS, ORDINALS, Found, Top, ordinal
from mechkit_plugins.matching.matrices import matrix_columns

CHOICE, LIST = "choice ", "choices"


def recognise(title: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> Found:
    """The table that a sheet is, and its columns, unless it is plain rankings or plain places."""
    top = Top(title, header, [row for row in rows if any(row)])
    if title.lower() == "places":
        return _places(top)
    figures = [place for place in top.called(*CHOICES, *columns.SCORES) if top.are_figures(place)]
    figures = [place for place in figures if ordinal(header[place]) is None]
    ranked = _choices(top) or _list(top)
    has_person = top.called(*APPLICANTS) or any(name.lower() in ("id", "name") for name in header)
    spelt = [c for c in ranked if mentions(header[c.position or 0], CHOICES)]
    if top.called(*PLACES) and has_person and figures and len(spelt) < 2:
        return _pairs(top, figures)
    if _is_quotas(top):
        return "quotas", [*_quota_columns(top), *(c for c in ranked if c.name != LIST)]
    if ranked:
        return _owned(top, ranked)
    if title.lower() == "priorities" and figures:
        return _pairs(top, figures)
    return _places(top) or matrix_columns(top)


def _choices(top: Top) -> list[Column]:
    found: dict[int, tuple[int, str]] = {}
    for place, name in enumerate(top.header):
        number, inner = ordinal(name), IN_BRACKETS.fullmatch(name)
        if number is None or mentions(name, ASIDES) or top.has_ordinals(place):
            continue
        is_choice = mentions(inner[1] if inner else name, CHOICES)
        is_numbered = len(header_words(name)) == 1 or mentions(name, (*PLACES, *CHOICES))
        if is_choice or (is_numbered and not (top.are_figures(place) and top.cells(place))):
            found[place] = number, re.sub(rf"\d+\w*|{'|'.join(ORDINALS)}", "", name.lower())
    if len({number for number, _ in found.values()}) < len(found):
        # Two sets of numbered columns, such as each choice and its supervisor.
        forms = Counter(form for _, form in found.values() if not mentions(form, QUOTAS))
        best = max(forms, key=lambda form: (forms[form], -len(form)), default="")
        found = {place: pair for place, pair in found.items() if pair[1] == best}
    if (first := _unnumbered(top, found)) is not None:
        found = {first: (1, ""), **{p: (n + 1, form) for p, (n, form) in found.items()}}
    numbers = {number for number, _ in found.values()}
    is_run = len(numbers) == len(found) and min(numbers, default=9) <= 1
    is_lone = len(found) == 1 and not mentions(top.header[min(found)], CHOICES[:3])
    if not is_run or is_lone or not any(map(top.cells, found)):
        return []
    return [Column(f"{CHOICE}{n}", required=False, position=p) for p, (n, _) in found.items()]


def _unnumbered(top: Top, found: Mapping[int, tuple[int, str]]) -> int | None:
    """A first choice with no number: pandas calls equal headers `Choice`, `Choice.1` and so on."""
    if not found:
        return None
    numbers = sorted(number for number, _ in found.values())
    stem = top.header[min(found)].removesuffix(".1")
    return next((p for p in range(min(found)) if numbers[0] == 1 and top.header[p] == stem), None)


def _list(top: Top) -> list[Column]:
    if any(top.are_figures(place) for place in top.called(*CHOICES)):
        return []
    for place, name in enumerate(top.header):
        is_listed = any(re.search(r"[;,>|]", cell) for cell in top.cells(place))
        is_named = mentions(name, CHOICES) and not mentions(name, ASIDES)
        if is_listed and is_named and not top.are_figures(place):
            return [Column(LIST, required=False, position=place)]
    return []


def _owned(top: Top, ranked: list[Column]) -> Found:
    """Choices are the applicant's, unless the rows are places."""
    names = [name.lower() for name in top.header]
    has_person = top.called(*APPLICANTS, "email") or "name" in names
    is_titled = top.is_about((*PLACES, "priority")) and not mentions(top.title, ("choice",))
    is_places = not top.called(*APPLICANTS) and (
        is_titled or (top.called(*PLACES) and not has_person)
    )
    if is_places and top.title != "rankings":
        place = attrs.evolve(columns.PLACE_ID, name="place")
        return "priorities", [place, columns.CAPACITY_IF_ANY, columns.SUPERVISOR, *ranked]
    priority = Column("priority", float, required=False, fallbacks=("rank",))
    return "rankings", [top.applicant(), priority, columns.LOTTERY, *ranked]


def _pairs(top: Top, figures: Sequence[int]) -> Found:
    """A row for each pair, or for each applicant, with only the places' side of it."""
    leads = top.is_about(PLACES) and [] < top.called(*PLACES)[:1] < top.called(*APPLICANTS)[:1]
    has_both = len(figures) > 1 or any(
        len(header_words(name)) > 1 and mentions(name, CHOICES) for name in top.header
    )
    if has_both or not (leads or mentions(top.title, ("priority",))):
        return None
    number = Column("priority", float, required=False, position=figures[0])
    return "priorities", [columns.APPLICANT, columns.PLACE, number]


def _is_quotas(top: Top) -> bool:
    if top.called(*PLACES) or top.called(*APPLICANTS):
        return False
    is_titled = top.is_about((*QUOTAS, "quota", "staff", "department"))
    owners = top.called(*QUOTAS)
    has_seats = any(mentions(name, ("capacity", "quota", "max", "limit")) for name in top.header)
    is_first = owners[:1] == [0] and has_seats and not top.is_about(PLACES)
    return is_first or (is_titled and (has_seats or top.title == "quotas"))


def _quota_columns(top: Top) -> list[Column]:
    owner = Column("id", str, (*QUOTAS, "name"), fallbacks=("department", "staff", "group", "code"))
    lists = [p for p, name in enumerate(top.header) if name.lower() in {w + "s" for w in PLACES}]
    is_capacity = len(top.header) == 2
    members = [Column("members", required=False, position=p) for p in lists[:1] if not is_capacity]
    return [owner, columns.CAPACITY, *members]


def _places(top: Top) -> Found:
    """Places with a supervisor, and either no seats of their own or the supervisor's as well."""
    owners = top.called(*QUOTAS)
    if not owners or top.called(*APPLICANTS) or any(mentions(name, CHOICES) for name in top.header):
        return None
    seats = [p for p, name in enumerate(top.header) if mentions(name, ("capacity", "quota", "max"))]
    shared = [place for place in seats if mentions(top.header[place], QUOTAS)]
    own = [columns.PLACE_ID, columns.CAPACITY_IF_ANY, columns.SUPERVISOR]
    return "places", [
        *own,
        *(Column("shared", int, required=False, position=p) for p in shared[:1]),
    ]
