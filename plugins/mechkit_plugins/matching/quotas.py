"""Seats that several places share, as a supervisor's projects do."""

from __future__ import annotations

import graphlib
import itertools
from collections.abc import Iterable, Sequence
from typing import Any

import attrs

from mechkit import InputError, note, phrase, validators
from mechkit_plugins.matching.people import Place
from mechkit_plugins.matching.rankings import (
    Ranker,
    Ranking,
    as_ranking,
    no_repeats,
    optional_ranking,
)


def _place_ids(names: Iterable[str]) -> tuple[str, ...]:
    if isinstance(names, str) or not isinstance(names, Iterable):
        raise InputError(f"a quota's places must be a list of ids, not {names!r:.60}")
    return tuple(names)


@attrs.frozen
class Quota(Ranker):
    """Its `places` take `capacity` applicants between them, and only those in its `ranking`.

    The ranking is the priority at each of the places. With none, all applicants are tied.
    """

    id: str = attrs.field(validator=validators.identifier)
    places: tuple[str, ...] = attrs.field(converter=_place_ids)
    capacity: int = attrs.field(validator=validators.whole(0))
    ranking: Ranking | None = attrs.field(
        default=None, converter=optional_ranking, validator=no_repeats
    )

    def accepts(self, applicant: str) -> bool:
        return self.ranking is None or applicant in self.ranks


def quotas_by_place(quotas: Sequence[Quota], places: Sequence[Place]) -> dict[str, Quota]:
    """Each place's quota, once it is known to have only one, and to agree with its ranking."""
    known = {place.id: place for place in places}
    found: dict[str, Quota] = {}
    for quota in quotas:
        for name in quota.places:
            if name not in known:
                raise InputError(f"{quota.id} has an {InputError.unknown('place', name, known)}")
            if name in found:
                raise InputError(f"{name} is in the quota {found[name].id} and again in {quota.id}")
            found[name] = quota
            _require_agreement(known[name], quota)
    return found


def _require_agreement(place: Place, quota: Quota) -> None:
    """Without one order for all of a quota's places, there may be no stable matching."""
    rows = [(r, quota.ranks.get(a, 0), a) for a, r in place.ranks.items() if quota.accepts(a)]
    for upper, lower in itertools.pairwise(sorted(rows)):
        if upper[0] < lower[0] and upper[1] >= lower[1]:
            cause = (
                f"{place.id} ranks {upper[2]} above {lower[2]}, but its quota {quota.id} does not"
            )
            raise InputError(f"{cause}; a quota needs one ranking that all its places agree with")


def shared_ranking(quota: str, rows: Iterable[tuple[str, str, float]]) -> Ranking | None:
    """A quota's ranking, from rows of applicant, place and priority. Lower is better.

    Priorities are on one scale if each applicant has only one. Otherwise each place has a scale
    of its own, and their orders are merged.
    """
    tiers: dict[str, dict[float, list[str]]] = {}
    numbers: dict[str, set[float]] = {}
    for applicant, place, priority in rows:
        tiers.setdefault(place, {}).setdefault(priority, []).append(applicant)
        numbers.setdefault(applicant, set()).add(priority)
    if all(len(own) == 1 for own in numbers.values()):
        ordered = sorted((min(own), applicant) for applicant, own in numbers.items())
        groups = itertools.groupby(ordered, key=lambda row: row[0])
        return as_ranking([name for _, name in group] for _, group in groups) or None
    merged = _merged(quota, [[own[key] for key in sorted(own)] for own in tiers.values()])
    cause = f"the places of {quota} give one applicant different priorities"
    note(warning=f"{cause}, so their orders are merged into one")
    return merged


def _merged(quota: str, rankings: Iterable[Sequence[Sequence[str]]]) -> Ranking:
    """Each applicant stands as high as it can while below all whom some place puts above it."""
    sorter: graphlib.TopologicalSorter[Any] = graphlib.TopologicalSorter()
    gaps = itertools.count()
    for tiers in rankings:
        # A node between two tiers keeps the edges linear in their sizes.
        above: list[int] = []
        for tier in tiers:
            for name in tier:
                sorter.add(name, *above)
            above = [next(gaps)]
            sorter.add(*above, *tier)
    try:
        sorter.prepare()
    except graphlib.CycleError as error:
        names = list(dict.fromkeys(node for node in error.args[1] if isinstance(node, str)))
        cause = f"the places of {quota} disagree on the order of {phrase(names)}"
        raise InputError(f"{cause}; give an applicant one priority at all of them") from None
    layers = []
    while ready := sorter.get_ready():
        layers.append([node for node in ready if isinstance(node, str)])
        sorter.done(*ready)
    return as_ranking(layers)
