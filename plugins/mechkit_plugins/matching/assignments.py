"""Outcomes that give each applicant a place, or a probability of each place."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

from mechkit import FrozenMap, LimitError, Outcome, phrase
from mechkit_plugins._common.fields import is_number

if TYPE_CHECKING:
    from mechkit_plugins.matching.market import Matching

Chances = Mapping[str, Mapping[str, float]]
"""For each applicant, the probability of each place. What is left is that of having none."""


def outcome_of(market: Matching, assignment: Any) -> Outcome:
    if type(assignment) is not dict and not isinstance(assignment, Mapping):
        assignment = _named(market, assignment)
    if is_matrix(assignment):
        return _matrix_outcome(market, assignment)
    placed = {a.id: assignment[a.id] for a in market.applicants if a.id in assignment}
    seated: dict[str, list[str]] = {p.id: [] for p in market.places if p.ranking is not None}
    for name, place in placed.items():
        if place in seated:
            seated[place].append(name)
    rosters = {place: tuple(names) for place, names in seated.items() if names}
    # Stray ids are kept, so that they are reported and not lost.
    return Outcome({**placed, **assignment, **rosters})


def is_matrix(allocation: Mapping[str, Any]) -> bool:
    kinds = set(map(type, allocation.values())) - {str, tuple}
    return bool(kinds) and any(issubclass(kind, Mapping) for kind in kinds)


def _named(market: Matching, matrix: Iterable[Iterable[float]]) -> dict[str, Any]:
    rows, places = [list(row) for row in matrix], [place.id for place in market.places]
    if len(rows) != len(market.applicants) or any(len(row) != len(places) for row in rows):
        shape = f"{len(market.applicants)} by {len(places)}"
        raise ValueError(f"a matrix needs a row an applicant and a column a place, here {shape}")
    pairs = zip(market.applicants, rows, strict=True)
    return {applicant.id: dict(zip(places, row, strict=True)) for applicant, row in pairs}


def _matrix_outcome(market: Matching, assignment: Mapping[str, Any]) -> Outcome:
    rows = {
        name: FrozenMap({place: float(p) for place, p in odds(share).items() if p})
        for name, share in assignment.items()
    }
    seated: dict[str, dict[str, float]] = {p.id: {} for p in market.places if p.ranking is not None}
    for name, row in rows.items():
        for place in row.keys() & seated.keys():
            seated[place][name] = row[place]
    shares = rows | {place: FrozenMap(column) for place, column in seated.items()}
    return Outcome({name: share for name, share in shares.items() if share})


def odds(share: Any) -> Mapping[str, float]:
    """Any applicant's share as probabilities."""
    return {} if share is None else {share: 1.0} if isinstance(share, str) else share


def mean_chances(market: Matching, branches: Iterable[tuple[float, Outcome]]) -> Chances:
    chances: dict[str, dict[str, float]] = {applicant.id: {} for applicant in market.applicants}
    for probability, outcome in branches:
        for name, row in chances.items():
            for place, chance in odds(outcome.allocation.get(name)).items():
                row[place] = row.get(place, 0.0) + probability * chance
    return chances


def sure_places(market: Matching, outcome: Outcome, judged: str) -> Mapping[str, Any]:
    """The place of each applicant that has one. A matrix must leave nothing to chance."""
    if not is_matrix(outcome.allocation):
        return outcome.allocation
    chances, slack = mean_chances(market, [(1.0, outcome)]), slack_of(market)
    # To skip such markets would leave a verdict that rests on the trivial ones alone.
    if any(slack < p < 1 - slack for row in chances.values() for p in row.values()):
        cause = f"{judged} judges each draw, which a matrix of probabilities does not show"
        raise LimitError(f"{cause}; ordinally_efficient judges a matrix")
    return {name: place for name, row in chances.items() for place, p in row.items() if p > 0.5}


def slack_of(market: Matching) -> float:
    """A probability, or a sum of them, may be this far out from rounding."""
    return min(market.precision * max(10, len(market.applicants)), 0.01)


def infeasibilities(market: Matching, outcome: Outcome) -> Iterator[str]:
    allocation, places = outcome.allocation, {place.id: place for place in market.places}
    slack, quota_of = slack_of(market), market.quota_of
    seated: dict[str, dict[str, float]] = {}
    for applicant in market.applicants:
        name, given = applicant.id, allocation.get(applicant.id)
        if given is None:
            continue
        if isinstance(given, str):
            row: Mapping[str, float] = {given: 1}
        elif fault := _row_fault(given, slack):
            yield f"{name} is given {fault}"
            continue
        else:
            row = given
        for place, chance in row.items():
            if place not in places:
                yield f"{name} is given {place!r}, which is not a place"
                continue
            seated.setdefault(place, {})[name] = chance
            if chance <= slack:
                continue
            if place not in applicant.ranks:
                yield f"{name} is given {place}, which it does not list"
            if not places[place].accepts(name):
                yield f"{place} is given {name}, whom it does not list"
            elif place in quota_of and not quota_of[place].accepts(name):
                yield f"{place} is given {name}, whom {quota_of[place].id} does not list"
    for each in market.places:
        column, roster = seated.get(each.id, {}), allocation.get(each.id) or ()
        if len(column) > each.capacity:
            yield from _overflow(each, list(column.items()), slack)
        if each.ranking is not None and not _is_roster(roster, column, slack):
            yield f"{each.id} must be given its applicants; use market.outcome(assignment)"
    for quota in market.quotas:
        rows = [pair for place in quota.places for pair in seated.get(place, {}).items()]
        yield from _overflow(quota, rows, slack)
    if any(outcome.payments.values()):
        yield "there are payments, but this market has no money"


def _row_fault(row: Any, slack: float) -> str:
    if not isinstance(row, Mapping):
        return f"{row!r}, which is not a place"
    for place, chance in row.items():
        if not (is_number(chance) and chance >= -slack):
            return f"{place} with {chance!r}, which is not a probability"
    total = math.fsum(row.values())
    return f"probabilities that add up to {phrase(total)}" if total > 1 + slack else ""


def _overflow(holder: Any, rows: list[tuple[str, float]], slack: float) -> Iterator[str]:
    total = math.fsum(chance for _, chance in rows)
    if total > holder.capacity + slack:
        taken = (
            phrase([n for n, _ in rows]) if total == len(rows) else f"{phrase(total)} on average"
        )
        yield f"{holder.id} has a capacity of {holder.capacity} but takes {taken}"


def _is_roster(roster: Any, column: Mapping[str, float], slack: float) -> bool:
    if type(roster) is not tuple:
        if isinstance(roster, Mapping):
            gaps = (roster.get(name, 0) - column.get(name, 0) for name in {*roster, *column})
            return all(abs(gap) <= slack for gap in gaps)
        if isinstance(roster, str) or not isinstance(roster, Collection):
            return False
    if sum(column.values()) != len(column):
        return False
    return list(roster) == list(column) or sorted(roster, key=str) == sorted(column)
