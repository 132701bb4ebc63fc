"""Who ranks whom, gathered from a market's tables."""

from __future__ import annotations

from collections.abc import Collection, Mapping

import attrs

import mechkit
from mechkit import InputError, Table
from mechkit_plugins._common.files import column_option
from mechkit_plugins.matching.entries import REFUSED
from mechkit_plugins.matching.pairs import Pair, numbers_of, pairs_of
from mechkit_plugins.matching.seats import by_number

Numbers = dict[str, dict[str, float]]
"""For each who ranks, the number that it gives each other. Lower is better."""


def ranks_and_priorities(table: Table, options: Mapping[str, str]) -> tuple[list[Pair], list[Pair]]:
    """The pairs of the table of rankings, with their ranks, and with their priorities if any."""
    is_long = table.columns.keys() >= {"applicant", "place"}
    if is_long and not {"rank", "priority"} & table.headers.keys():
        fix = "give --column rank=HEADER, or put each choice in a column such as '1st choice'"
        raise _without_ranks(table, fix)
    if is_long and "place" not in table.headers:
        raise InputError(f"{table.source}: no column place; give --column place=HEADER")
    ranks = pairs_of(table, "rank", options)
    if "priority" not in table.headers:
        priorities: list[Pair] = []
    elif is_long and "rank" not in table.headers:
        header, priorities = table.headers["priority"], []
        firsts = {pair.applicant for pair in ranks if pair.number in (None, 1)}
        if len(firsts) < len(set(table["applicant"])) or "rank" in table.cures:
            fix = f"if {header!r} is the applicants' order, give {column_option('rank', header)}"
            raise _without_ranks(table, fix)
        mechkit.note(assumed=f"{table.source}: {header!r} is the applicants' order, as no other is")
    elif is_long:
        priorities = pairs_of(table, "priority", options)
    else:
        numbers = numbers_of(table, "priority", "priority", options)
        priorities = [pair._replace(number=numbers[pair.row]) for pair in ranks if pair.place]
    if "lottery" in table.headers and any(draw is not None for draw in table["lottery"]):
        priorities = _with_lottery(table, ranks, priorities)
    for index, (row, _, place, rank) in enumerate(ranks if is_long else ()):
        is_bare = rank is None and not (priorities and priorities[index].number is not None)
        if (place is None) != is_bare:
            raise table.fault(row, "a place needs a rank or a priority, and those need a place")
    return ranks, priorities


def _with_lottery(table: Table, ranks: list[Pair], priorities: list[Pair]) -> list[Pair]:
    """Priorities whose ties go to the lower lottery number."""
    if all(pair.number is None for pair in priorities):
        priorities = [pair._replace(number=0 if pair.place else None) for pair in ranks]
    draws = table["lottery"]
    ranked = [pair for pair in priorities if pair.number is not None]
    for pair in (pair for pair in ranked if draws[pair.row] is None):
        raise table.fault(pair.row, f"{table.headers['lottery']} is blank")
    keys = sorted({(pair.number, draws[pair.row]) for pair in ranked})
    order = {key: place for place, key in enumerate(keys)}
    mechkit.note(assumed=f"{table.source}: a tie goes to the lower {table.headers['lottery']!r}")
    return [pair._replace(number=order.get((pair.number, draws[pair.row]))) for pair in priorities]


def _without_ranks(table: Table, fix: str) -> InputError:
    fixes = "; ".join(filter(None, (table.cures.get("rank"), fix)))
    return InputError(f"{table.source}: no row has both a place and a rank; {fixes}")


@attrs.frozen
class Known:
    """The ids that a table may name, and what it means by others."""

    what: str
    ids: Collection[str]
    meant: Mapping[str, str]

    @classmethod
    def of(cls, what: str, ids: Collection[str], names: Collection[str | None]) -> Known:
        meant = by_number(filter(None, names), ids)
        for name in sorted(meant)[:1]:
            mechkit.note(assumed=f"the {what} {name!r} is {meant[name]!r}, and so on")
        return cls(what, ids, meant)

    def id(self, name: str, table: Table, row: int) -> str:
        if name not in self.ids and name not in self.meant:
            raise table.fault(row, InputError.unknown(self.what, name, self.ids))
        return self.meant.get(name, name)


def wishes_of(table: Table, ranks: list[Pair], places: Known) -> Numbers:
    """Each applicant's ranks. Of a place that it lists twice, the better counts."""
    wishes: Numbers = {}
    for row, applicant, name, rank in ranks:
        own = wishes.setdefault(applicant, {}) if applicant else {}
        if rank is None or rank == REFUSED:
            continue
        place = places.id(name, table, row)
        if place in own:
            told = f"{applicant} lists {place} twice, and only the better rank counts"
            told = str(table.fault(row, told))
            mechkit.note(left_out=told, warning=told)
        own[place] = min(rank, own.get(place, rank))
    if not any(wishes.values()):
        raise InputError(f"{table.source}: no row has both a place and a rank")
    return wishes


def priorities_of(table: Table, pairs: list[Pair], rankers: Known, wishes: Numbers) -> Numbers:
    """Each ranker's priorities. One with no place is the applicant's at all that it lists."""
    applicants = Known.of("applicant", wishes, {pair.applicant for pair in pairs})
    is_listed = "applicant" not in table.columns
    priorities: Numbers = {}
    for row, name, ranker, number in pairs:
        if number is None:
            continue
        applicant = applicants.id(name, table, row)
        for place in [rankers.id(ranker, table, row)] if ranker else wishes[applicant]:
            held = priorities.setdefault(place, {}).setdefault(applicant, number)
            if held != number and not is_listed:
                cause = f"duplicate applicant {applicant!r}, place {place!r}, with another priority"
                raise table.fault(row, cause)
            if held != number:
                told = str(table.fault(row, f"{place} lists {applicant} twice; the first counts"))
                mechkit.note(left_out=told, warning=told)
    return priorities


def settle_blanks(
    source: str, wishes: Numbers, priorities: Numbers, places: Collection[str], rule: str | None
) -> None:
    """Give or deny a priority to each applicant who lists a place and has none there."""
    if rule == "unacceptable":
        priorities.update({place: {} for place in places if place not in priorities})
    blanks = [
        (applicant, place)
        for applicant, own in wishes.items()
        for place in own
        if place in priorities and applicant not in priorities[place]
    ]
    silent = [place for place in places if place not in priorities]
    count = f"{len(blanks):,} pair{'s' * (len(blanks) != 1)}"
    if rule == "last":
        last = 1 + max(n for own in priorities.values() for n in (0, *own.values()) if n != REFUSED)
        for applicant, place in blanks:
            priorities[place][applicant] = last
    elif blanks and rule:
        mechkit.note(left_out=f"{source}: {count} with no priority")
    elif blanks:
        anyone = f", while {silent[0]}, which has no priorities, takes anyone" if silent else ""
        told = (
            f"{source}: {count} dropped for a blank priority, such as {blanks[0][0]} at "
            f"{blanks[0][1]}{anyone}; settle it with --set blank_priority=last or "
            "--set blank_priority=unacceptable"
        )
        mechkit.note(left_out=told, warning=told)
    elif silent:
        mechkit.note(assumed=f"places with no priorities take anyone: {mechkit.phrase(silent)}")
