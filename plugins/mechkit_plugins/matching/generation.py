"""Matching markets to search, to walk and to sample."""

from __future__ import annotations

import functools
import itertools
import math
import random
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from mechkit import Domain, Grid, InputError, short_ids, validators
from mechkit_plugins._common.generation import Pick, from_picks, numbered_ids
from mechkit_plugins.matching.people import Applicant, Place
from mechkit_plugins.matching.quotas import Quota
from mechkit_plugins.matching.rankings import Ranking

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

_MOST_APPLICANTS = 12
_QUOTAS = (1, 1, 2, 2, 2, 3, 4, 0)
_LONGEST_COUNTABLE_LIST = 100


def markets(
    market_type: Any,
    size: int,
    ties: bool | None = None,
    sides: int = 0,
    capacities: Sequence[int] = (),
    complete: bool = False,
    quotas: bool = False,
) -> SearchStrategy[Any]:
    """Each market has one style, so that complete, strict lists are as common as ragged ones.

    The options fix parts of that style. With `quotas`, one market in three has some.
    """

    count = min(size, _MOST_APPLICANTS)
    place_counts = [min(n, count + 1) for n in (1, 2, 2, 3, 3, 3, 4, max(2, count // 2 + 1))]
    # Rejections go on longest when there are about as many places as applicants.
    place_counts += [min(count, 8)] * 3

    def build(pick: Pick) -> Any:
        def ranking(options: Sequence[str]) -> list[list[str]]:
            left, tiers = list(options), list[list[str]]()
            omitted = pick((0, 0, 1, *range(len(left) + 1))) if ragged else 0
            while len(left) > omitted:
                if not (tiers and tied and pick((False, True))):
                    tiers.append([])
                tiers[-1].append(left.pop(pick(range(len(left)))))
            return tiers

        people, places = short_ids(count + pick((0, 1))), numbered_ids("p", pick(place_counts))
        tied = pick((False, False, True)) if ties is None else ties
        ragged = not complete and pick((False, False, True))
        seats = capacities or pick(((1,), (1, 1, 2, 2, 2, 3, 0)))
        ranks = (sides == 2,) if sides else pick(((False,), (True,), (True,), (False, True)))
        applicants = [Applicant(name, ranking(places)) for name in people]
        own = {n: Place(n, ranking(people) if pick(ranks) else None, pick(seats)) for n in places}
        if not (quotas and pick((False, False, True))):
            return market_type(applicants, own.values())
        shared: list[Quota] = []
        while len(places) > 1:
            width = pick((2, 2, 3, len(places)))
            members, places = places[:width], places[width:]
            order = ranking(people) if pick(ranks) else None
            shared.append(Quota(f"q{len(shared) + 1}", members, pick(_QUOTAS), order))
            own |= {name: _agreeing(own[name], order) for name in members}
        return market_type(applicants, own.values(), shared)

    return from_picks(build, 6 + 4 * (count + 2) * (max(place_counts) + 1))


def _agreeing(place: Place, order: list[list[str]] | None) -> Place:
    """The place with those whom it accepts put in its quota's order."""
    if place.ranking is None:
        return place
    tiers = [list(place.ranks)] if order is None else order
    return Place(place.id, [list(filter(place.accepts, tier)) for tier in tiers], place.capacity)


def domain(market_type: Any, ranges: Mapping[str, Sequence[Any]]) -> Domain:
    capacities = validators.counts(ranges, "capacity")
    if not set(ranges["sides"]) <= {1, 2} or not set(ranges["ties"]) <= {0, 1}:
        raise InputError("the domain's sides must be 1 or 2, and its ties 0 or 1")
    ties = 1 in ranges["ties"]
    counts, places = validators.counts(ranges, "agents", 1), validators.counts(ranges, "places", 1)
    if max(counts[-1], places[-1]) > _LONGEST_COUNTABLE_LIST:
        raise OverflowError
    quotas = validators.counts({"quota": [0], **ranges}, "quota")
    shapes = list(itertools.product(counts, places, ranges["sides"], quotas))
    lists = _list_counts(max(counts[-1], places[-1]), ties)

    def grids() -> Iterator[Grid]:
        for count, place_count, sides, quota in shapes:
            people, names = short_ids(count), numbered_ids("p", place_count)
            types: list[Any] = [[Applicant(a, r) for r in _lists(names, ties)] for a in people]
            if sides == 2 and not quota:
                kinds = list(itertools.product(_lists(people, ties), capacities))
                types += [[Place(name, *kind) for kind in kinds] for name in names]
                yield Grid(types, functools.partial(_built, market_type, count, (), ()))
                continue
            orders: list[Any] = list(_lists(people, ties)) if sides == 2 else [None]
            for seats in itertools.product(capacities, repeat=place_count):
                fixed = tuple(Place(n, None, s) for n, s in zip(names, seats, strict=True))
                for order in orders:
                    shared = (Quota("q1", names[:2], quota, order),) if quota else ()
                    yield Grid(types, functools.partial(_built, market_type, count, fixed, shared))

    def place_types(count: int, sides: int) -> float:
        return len(capacities) * (lists[count] if sides == 2 else 1)

    def other_side(count: int, places: int, sides: int, quota: int) -> float:
        if quota:
            return math.pow(len(capacities), places) * (lists[count] if sides == 2 else 1)
        return math.pow(place_types(count, sides), places)

    size = sum(math.pow(lists[m], n) * other_side(n, m, s, q) for n, m, s, q in shapes)
    return Domain(size, grids, max(n * lists[m] + m * place_types(n, s) for n, m, s, _ in shapes))


def _built(market_type: Any, count: int, fixed: Any, quotas: Any, profile: Any) -> Any:
    return market_type(profile[:count], fixed or profile[count:], quotas)


def _list_counts(most: int, ties: bool) -> list[float]:
    """How many lists there are over 0, 1, 2... options: empty, or a first tier and a list."""
    counts: list[float] = []
    for options in range(most + 1):
        widths = range(1, (options if ties else min(options, 1)) + 1)
        counts.append(1.0 + sum(math.comb(options, w) * counts[options - w] for w in widths))
    return counts


def _lists(options: Sequence[str], ties: bool) -> Iterator[Ranking]:
    yield ()
    for width in range(1, (len(options) if ties else 1) + 1):
        for tier in itertools.combinations(options, width):
            rest = [name for name in options if name not in tier]
            yield from ((tier, *tail) for tail in _lists(rest, ties))


def sample(
    seed: int, agents: int, places: int, capacity: int, length: int, quota: float
) -> tuple[list[Applicant], list[Place], list[Quota]]:
    if not 0 <= quota <= 1:
        raise InputError(f"quota is a share of seats from 0 to 1, not {quota!r}")
    if min(agents, places, length) < 1:
        raise InputError("agents, places and length must be at least 1")
    rng = random.Random(seed)
    appeal = {name: rng.random() for name in numbered_ids("p", places)}
    applicants, queues = [], {name: list[str]() for name in appeal}
    for number in range(1, agents + 1):
        ranking = sorted(appeal, key=lambda name: -appeal[name] - rng.random())[:length]
        applicants.append(Applicant(f"a{number}", ranking))
        for name in ranking:
            queues[name].append(f"a{number}")
    if not quota:
        return (
            applicants,
            [Place(n, rng.sample(q, len(q)), capacity) for n, q in queues.items()],
            [],
        )
    names, quotas = list(appeal), list[Quota]()
    for pair in (names[start : start + 2] for start in range(0, places, 2)):
        queue = list(dict.fromkeys(name for place in pair for name in queues[place]))
        seats = math.ceil(quota * capacity * len(pair))
        quotas.append(Quota(f"q{len(quotas) + 1}", pair, seats, rng.sample(queue, len(queue))))
    return applicants, [Place(name, None, capacity) for name in names], quotas
