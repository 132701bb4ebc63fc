"""The columns of a matching market's tables, and the words that people use for them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import Any

import attrs

from mechkit import Column
from mechkit_plugins._common.files import column_option, header_words, is_figure

APPLICANTS = (
    *("applicant", "student", "pupil", "candidate", "resident", "doctor", "intern", "trainee"),
    *("child", "voter", "participant", "reviewer", "person", "respondent", "user", "agent"),
)
PLACES = (
    *("place", "school", "college", "project", "site", "hospital", "programme", "program"),
    *("course", "topic", "university", "centre", "center", "placement", "house", "room"),
    *("seminar", "workshop", "module", "paper", "alternative"),
)
QUOTAS = ("supervisor", "lecturer", "advisor", "adviser", "tutor", "mentor", "professor")
CHOICES = ("choice", "preference", "pref", "option", "pick", "wish", "rank", "ranking", "priority")
SCORES = ("score", "rating", "utility", "points", "grade", "gpa", "mark", "merit")
ASIDES = ("reason", "why", "comment", "motivation", "explain", "note", "assigned", "allocated")
_SPARES = ("backup", "fallback", "alternate")
_LONGEST_RUN = 30
_SEATS = ("places", "spaces", "slots", "spots", "vacancies", "positions", "students", "cap")
_RANKERS = [f"{side}_{what}" for side in (*PLACES, *QUOTAS) for what in ("rank", "ranking")]

APPLICANT = Column(
    "applicant", str, ("student", "agent", "id", "name"), fallbacks=(*APPLICANTS, "email")
)
PLACE = Column("place", str, ("school", "college", "project"), required=False, fallbacks=PLACES)
_NUMBERED = [f"{what} {word}" for what in CHOICES[:-1] for word in ("no", "number", "#")]
RANK = Column(
    "rank",
    float,
    ("preference",),
    required=False,
    fallbacks=(*CHOICES[:-1], *_NUMBERED, "order", *SCORES[:4]),
)
_LEVELS = [f"priority {word}" for word in (*SCORES, "rank", "number", "level", "group", "class")]
PRIORITY = Column("priority", float, tuple(_RANKERS), required=False, fallbacks=tuple(_LEVELS))
LOTTERY = Column(
    "lottery", float, required=False, fallbacks=("lottery number", "lottery no", "tie breaker")
)
PLACE_ID = Column(
    "id", str, ("place", "school", "college", "project", "name"), fallbacks=(*PLACES, "code")
)
CAPACITY = Column("capacity", int, ("seats", "quota"), fallbacks=(*_SEATS, "limit", "size", "max"))
CAPACITY_IF_ANY = attrs.evolve(CAPACITY, required=False)
SUPERVISOR = Column(
    "supervisor", str, required=False, fallbacks=(*QUOTAS, "department", "faculty", "group")
)


def mentions(text: str, names: Iterable[str]) -> bool:
    """Whether the text has one of the names as a word, in the singular or the plural."""
    own = header_words(text)
    return not {*own, *(re.sub("ies$", "y", w).removesuffix("s") for w in own)}.isdisjoint(names)


def doubt(header: str, cells: Sequence[Any]) -> str | None:
    """An unread column that may be someone's ranking, or a part of it."""
    is_choice = mentions(header, (*CHOICES[:3], *_SPARES)) and not mentions(header, ASIDES + QUOTAS)
    if is_choice and not all(map(is_figure, cells)):
        return f"{header!r} is not read; if it is a choice, number it after the others"
    is_floor = mentions(header, ("min", "minimum")) and not mentions(header, SCORES)
    if is_floor and all(map(is_figure, cells)) and set(cells) != {"0"}:
        return f"{header!r} is not read, and a place may get any number up to its capacity"
    if len(cells) < 2 or not all(map(is_figure, cells)):
        return None
    if mentions(header, CHOICES[:3]) and not mentions(header, (*PLACES, *QUOTAS)):
        fix = f"if it is the applicants' order, give {column_option('rank', header)}"
        return f"{header!r} is not read; {fix}"
    if mentions(header, (*CHOICES, *SCORES, "lottery", "prio", "position", "order")):
        fix = f"if places rank applicants by it, give {column_option('priority', header)}"
        return f"{header!r} looks like a priority, but is not read; {fix}"
    is_run = set(cells) == set(map(str, range(1, len(cells) + 1))) and len(cells) < _LONGEST_RUN
    if is_run and not mentions(header, ("id", "no", "number", "row", "year", *APPLICANTS, *PLACES)):
        rank, priority = (column_option(name, header) for name in ("rank", "priority"))
        fix = f"if they are the applicants', give {rank}; if the places', {priority}"
        return f"{header!r} is not read, but its numbers look like ranks; {fix}"
    return None
