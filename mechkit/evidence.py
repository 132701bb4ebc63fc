"""What it takes to call a published claim false."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import Any

import attrs

from mechkit.checking.checker import check
from mechkit.checking.goals import Goal
from mechkit.checking.report import Result, Verdict
from mechkit.checking.witness import Witness
from mechkit.model.erratum import Erratum
from mechkit.model.mechanism import Mechanism
from mechkit.specs import get_mechanism, locate

_FEWEST_MEMBERS, _LEAST_GROWTH = 3, 2.0


@attrs.frozen
class Evidence:
    """The witness to show, the other readings under which it fails, and a family's growth.

    `doubt` says why the finding is not established, if it is not.
    """

    witness: Witness
    readings: tuple[str, ...] = ()
    multiples: tuple[float, ...] = ()
    doubt: str = ""


def weigh(rule: Mechanism[Any], goal: Goal, searched: Witness) -> Evidence:
    """Recompute a known failure's own witnesses, or else the searched one, under every reading."""
    claim = goal.claim
    own, readings = (claim.markets, claim.readings) if isinstance(claim, Erratum) else (None, ())
    markets = own() if own else [searched.market]
    is_order = claim.finding == "false" and "O(" in claim.statement
    if not (own or readings or is_order):
        return Evidence(searched)
    if is_order and len(markets) < _FEWEST_MEMBERS:
        return Evidence(searched, doubt="an O(·) statement needs a family of witnesses")
    found = []
    for reading in (rule, *map(get_mechanism, readings)):
        # Asked for by name, the claim gives a witness that replays as a declared one.
        asked = goal.name if reading is rule else claim
        results = [check(reading, asked, market=each, worst=True)[goal.name] for each in markets]
        if doubt := _doubt(results, is_order):
            return Evidence(searched, doubt=f"under {reading.spec}, {doubt}")
        found.append(results)
    witness = attrs.evolve(found[0][0].witness or searched, mechanism=locate(rule))
    return Evidence(witness, tuple(readings), _multiples(found[0]) if is_order else ())


def _multiples(results: Sequence[Result]) -> tuple[float, ...]:
    return tuple(result.worst.score if result.worst else 0.0 for result in results)


def _doubt(results: Sequence[Result], is_order: bool) -> str:
    if not results:
        return "there is no witness"
    for result in results:
        if result.verdict is not Verdict.REFUTED:
            return f"the witness leaves the claim {result.verdict} ({result.summary()})"
    steps = itertools.pairwise(_multiples(results))
    if is_order and not all(0 < _LEAST_GROWTH * low <= high for low, high in steps):
        return "the ratio to the bound does not keep doubling along the family"
    return ""
