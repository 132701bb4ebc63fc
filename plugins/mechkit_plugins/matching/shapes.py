"""Rankings in other shapes than a row for each pair: choice columns, lists and matrices."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

import attrs

from mechkit import Column
from mechkit_plugins._common.files import header_words, is_figure
from mechkit_plugins.matching import columns
from mechkit_plugins.matching.columns import APPLICANTS, CHOICES, PLACES, QUOTAS, mentions

CHOICE, LIST, CELL = "choice ", "choices", "number for "
SEPARATOR = re.compile(r"\s*[;>|\n]\s*")
_ORDINALS = "first second third fourth fifth sixth seventh eighth ninth tenth".split()  # noqa: SIM905
_ASIDES = ("reason", "why", "comment", "motivation", "explain", "note", "assigned", "allocated")
_FACTS = (
    *("id", "no", "number", "year", "age", "total", "sum", "average", "mean", "timestamp", "time"),
    *("date", "name", "email", "comment", "note", "capacity", "seat", "quota", "lottery", "gpa"),
)
_IN_BRACKETS = re.compile(r".*\[([^\[\]]+)\]")
_BLANK = ("", "NA", "N/A", "n/a", "-")

_Found = tuple[str, Sequence[Column]] | None


@attrs.frozen
class _Top:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]

    def cells(self, place: int) -> list[str]:
        return [row[place] for row in self.rows if place < len(row) and row[place] not in _BLANK]

    def are_figures(self, place: int) -> bool:
        cells = self.cells(place)
        return 4 * sum(map(is_figure, cells)) >= 3 * len(cells)

    def called(self, *names: str) -> list[int]:
        """The places of headers that are one of the names, perhaps with `id` or the like."""
        trivial = {"id", "name", "code", "no", "number", "title", "full", "your", "address"}
        rests = [set(header_words(name)) - trivial for name in self.header]
        keys = {*names, *(name + "id" for name in names)}
        return [place for place, rest in enumerate(rests) if len(rest) == 1 and rest <= keys]

    def is_about(self, names: Sequence[str]) -> bool:
        return mentions(self.title, names) and not mentions(self.title, APPLICANTS)


def recognise(title: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> _Found:
    """The table that a sheet is, and its columns, unless it is plain rankings or plain places."""
    top = _Top(title, header, [row for row in rows if any(row)])
    figures = [place for place in top.called(*CHOICES, *columns.SCORES) if top.are_figures(place)]
    figures = [place for place in figures if ordinal(header[place]) is None]
    ranked = _choices(top) or _list(top)
    if top.called(*PLACES) and top.called(*APPLICANTS) and figures and len(ranked) < 2:
        return _pairs(top, figures)
    if _is_quotas(top):
        return "quotas", [*_quota_columns(top), *(c for c in ranked if c.name != LIST)]
    if ranked:
        return _owned(top, ranked)
    if title.lower() == "priorities" and figures:
        return _pairs(top, figures)
    return _places(top) or _matrix(top)


def ordinal(text: str) -> int | None:
    """The number in `2nd choice`, `Second` or `Choose 3 [option 2]`."""
    text = " ".join(header_words(text))
    if spelt := re.findall(rf"\b(?:(\d{{1,6}}) (?:st|nd|rd|th)|({'|'.join(_ORDINALS)}))\b", text):
        return int(spelt[-1][0] or _ORDINALS.index(spelt[-1][1]) + 1)
    digits = re.findall(r"\b\d{1,6}\b", text)
    return int(digits[-1]) if digits else None


def _choices(top: _Top) -> list[Column]:
    found: dict[int, tuple[int, str]] = {}
    for place, name in enumerate(top.header):
        number, inner = ordinal(name), _IN_BRACKETS.fullmatch(name)
        if number is None or mentions(name, _ASIDES) or _has_ordinals(top, place):
            continue
        is_choice = mentions(inner[1] if inner else name, CHOICES)
        is_numbered = len(header_words(name)) == 1 or mentions(name, (*PLACES, *CHOICES))
        if is_choice or (is_numbered and not (top.are_figures(place) and top.cells(place))):
            found[place] = number, re.sub(rf"\d+\w*|{'|'.join(_ORDINALS)}", "", name.lower())
    if len({number for number, _ in found.values()}) < len(found):
        # Two sets of numbered columns, such as each choice and its supervisor.
        forms = Counter(form for _, form in found.values() if not mentions(form, QUOTAS))
        best = max(forms, key=lambda form: (forms[form], -len(form)), default="")
        found = {place: pair for place, pair in found.items() if pair[1] == best}
    numbers = {number for number, _ in found.values()}
    is_run = len(numbers) == len(found) and min(numbers, default=9) <= 1
    is_lone = len(found) == 1 and not mentions(top.header[min(found)], CHOICES[:3])
    if not is_run or is_lone or not any(map(top.cells, found)):
        return []
    return [Column(f"{CHOICE}{n}", required=False, position=p) for p, (n, _) in found.items()]


def _has_ordinals(top: _Top, place: int) -> bool:
    """Whether the cells say `1st choice` and the like, so that the header is the place."""
    cells = top.cells(place)
    words = {"st", "nd", "rd", "th", *_ORDINALS, *CHOICES}
    spelt = [{w for w in header_words(cell) if not w.isdigit()} for cell in cells]
    return any(spelt) and all(w <= words for w in spelt) and None not in map(ordinal, cells)


def _list(top: _Top) -> list[Column]:
    if any(top.are_figures(place) for place in top.called(*CHOICES)):
        return []
    for place, name in enumerate(top.header):
        is_listed = any(re.search(r"[;,>|]", cell) for cell in top.cells(place))
        is_named = mentions(name, CHOICES) and not mentions(name, _ASIDES)
        if is_listed and is_named and not top.are_figures(place):
            return [Column(LIST, required=False, position=place)]
    return []


def _owned(top: _Top, ranked: list[Column]) -> _Found:
    """Choices are the applicant's, unless the rows are places."""
    names = [name.lower() for name in top.header]
    has_person = top.called(*APPLICANTS, "email") or "name" in names
    is_titled = top.is_about((*PLACES, "priority")) and not mentions(top.title, ("choice",))
    is_places = not top.called(*APPLICANTS) and (
        is_titled or (top.called(*PLACES) and not has_person)
    )
    if is_places and top.title != "rankings":
        place = attrs.evolve(columns.PLACE_ID, name="place")
        return "priorities", [place, _optional(columns.CAPACITY), columns.SUPERVISOR, *ranked]
    priority = Column("priority", float, required=False, fallbacks=("rank", "lottery"))
    return "rankings", [_applicant(top), priority, *ranked]


def _applicant(top: _Top) -> Column:
    """A form numbers its responses under `ID`, beside the respondent's name."""
    names = [name.lower() for name in top.header]
    is_form = "id" in names and "name" in names and top.cells(names.index("name"))
    aliases = tuple(name for name in columns.APPLICANT.aliases if not (is_form and name == "id"))
    return attrs.evolve(columns.APPLICANT, aliases=aliases, role="id")


def _optional(column: Column) -> Column:
    return attrs.evolve(column, required=False)


def _pairs(top: _Top, figures: Sequence[int]) -> _Found:
    """A row for each pair, or for each applicant, with only the places' side of it."""
    leads = top.is_about(PLACES) and top.called(*PLACES)[:1] < top.called(*APPLICANTS)[:1]
    has_both = len(figures) > 1 or any(
        len(header_words(name)) > 1 and mentions(name, CHOICES) for name in top.header
    )
    if has_both or not (leads or mentions(top.title, ("priority",))):
        return None
    number = Column("priority", float, required=False, position=figures[0])
    return "priorities", [columns.APPLICANT, columns.PLACE, number]


def _is_quotas(top: _Top) -> bool:
    if top.called(*PLACES) or top.called(*APPLICANTS) or top.title == "places":
        return False
    is_titled = top.is_about((*QUOTAS, "quota", "staff", "department"))
    owners = top.called(*QUOTAS)
    has_seats = any(mentions(name, ("capacity", "quota", "max", "limit")) for name in top.header)
    is_first = owners[:1] == [0] and has_seats and not top.is_about(PLACES)
    return is_first or (is_titled and (has_seats or top.title == "quotas"))


def _quota_columns(top: _Top) -> list[Column]:
    owner = Column("id", str, (*QUOTAS, "name"), fallbacks=("department", "staff", "group", "code"))
    lists = [p for p, name in enumerate(top.header) if name.lower() in {w + "s" for w in PLACES}]
    is_capacity = len(top.header) == 2
    members = [Column("members", required=False, position=p) for p in lists[:1] if not is_capacity]
    return [owner, columns.CAPACITY, *members]


def _places(top: _Top) -> _Found:
    """Places with a supervisor, and either no seats of their own or the supervisor's as well."""
    owners = top.called(*QUOTAS)
    if not owners or top.called(*APPLICANTS) or any(mentions(name, CHOICES) for name in top.header):
        return None
    seats = [p for p, name in enumerate(top.header) if mentions(name, ("capacity", "quota", "max"))]
    shared = [place for place in seats if mentions(top.header[place], QUOTAS)]
    own = [columns.PLACE_ID, _optional(columns.CAPACITY), columns.SUPERVISOR]
    return "places", [
        *own,
        *(Column("shared", int, required=False, position=p) for p in shared[:1]),
    ]


def _matrix(top: _Top) -> _Found:
    """A row for each of one side, a column for each of the other, and numbers between."""
    header, corner = top.header, re.split(r"\s*[\\/]\s*", top.header[0])
    inner = {
        p: found[1] for p, name in enumerate(header) if (found := _IN_BRACKETS.fullmatch(name))
    }
    rest = {p: name for p, name in enumerate(header) if p and name and not _is_fact(name)}
    names = {p: name for p, name in inner.items() if p} if len(inner) > 1 else rest
    kinds = {p: str if _has_ordinals(top, p) else float for p in names}
    if len(names) < 2 or not all(kinds[p] is str or top.are_figures(p) for p in names):
        return None
    is_plain = any(mentions(name, CHOICES) for name in names.values()) or set(
        top.called(*PLACES, *columns.SCORES)
    ) & set(names)
    ids = top.cells(0)
    if is_plain or not any(map(top.cells, names)) or (names is rest and len(set(ids)) < len(ids)):
        return None
    cells = [Column(CELL + name, kinds[p], required=False, position=p) for p, name in names.items()]
    if len({cell.name for cell in cells}) < len(cells):
        return None
    by_place = mentions(corner[0], PLACES) or (len(corner) > 1 and mentions(corner[1], APPLICANTS))
    side = corner[0] if by_place else corner[1] if len(corner) > 1 else ""
    sides = (*PLACES, *QUOTAS, "priority", *header_words(side)[:1])
    is_named = mentions(top.title, ("priority",)) or top.is_about(sides)
    is_theirs = is_named or (by_place and not mentions(top.title, (*APPLICANTS, "ranking")))
    if by_place:
        owners = [Column("place", position=0), _optional(columns.CAPACITY)]
    elif not header[0] or not mentions(header[0], ("timestamp", "time", "date")):
        owners = [Column("applicant", position=0)]
    else:
        owners = [_applicant(top)]
    return "priorities" if is_theirs else "rankings", [*owners, *cells]


def _is_fact(header: str) -> bool:
    """Whether a column says something about its row, and is no place or applicant."""
    rest = set(header_words(header)) - {*APPLICANTS, "full", "first", "last", "address", "your"}
    return all(mentions(word, _FACTS) for word in rest)
