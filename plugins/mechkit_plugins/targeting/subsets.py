"""Targeting by an advertiser who sees only sizes and prices: Xia, section 2.4.2."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import attrs

from mechkit import Chance, Claim, Erratum, InputError, Mechanism, Outcome, OutOfScope
from mechkit_plugins._common.citations import XIA
from mechkit_plugins.targeting.claims import GREEDY_BOUND, TARGET_ON_SALE
from mechkit_plugins.targeting.market import Targeting
from mechkit_plugins.targeting.properties import DisjointSubsets, NoWorseThanDirect
from mechkit_plugins.targeting.segments import Offer, PriceTable
from mechkit_plugins.targeting.traits import label
from mechkit_properties import Approximation

# Rounding every size to two digits can make parts exceed their whole by about this factor.
_ROUNDED = 1.11


@attrs.frozen
class SubsetTargeting(Mechanism[Targeting]):
    """Algorithms 2.2 to 2.4: split the target by its best attribute, and buy the cheapest parts.

    It reads only sizes and prices. Ties go to the attribute first in the alphabet and the segment
    listed first. `as_printed` skips a part that has every attribute and that the rest of the
    budget cannot buy whole, as lines 11 to 13 of Algorithm 2.4 do.
    """

    as_printed: bool = False

    source = f"{XIA}, Algorithms 2.2 to 2.4"
    requires = TARGET_ON_SALE

    @property
    def claims(self) -> Sequence[Claim]:
        return () if self.as_printed else (_DISJOINT, _NO_WORSE)

    @property
    def known_failures(self) -> Sequence[Claim]:
        return (_SKIPS_A_PART if self.as_printed else _NO_GUARANTEE,)

    def run(self, market: Targeting, chance: Chance) -> Outcome:
        whole = own_offer(market)
        return market.outcome(find_subsets(market.table, whole, market.budget, self.as_printed))


_DISJOINT = Claim(
    DisjointSubsets(),
    source="Remark 2.10",
    statement="It buys only subsets of the target, and no two that overlap.",
)
_NO_WORSE = Claim(
    NoWorseThanDirect(),
    source="Section 2.6.1",
    statement="It reaches at least as many wanted users as buying the target directly.",
)
_SKIPS_A_PART = Erratum.of(
    _NO_WORSE,
    reason="Algorithm 2.4 has no case for buying some of a segment that cannot be split further,"
    " although Algorithm 2.3 counts on it.",
    finding="misprint",
    matters="Only to implementers: the claim holds once such a segment may be bought in part.",
)
_NO_GUARANTEE = Claim(
    Approximation("reach", GREEDY_BOUND),
    reason="It never buys a segment that is not a part of the target, however cheap. The thesis"
    " claims no ratio for it.",
)


def find_subsets(
    table: PriceTable, whole: Offer, budget: float, as_printed: bool = False
) -> dict[str, float]:
    """How many users to buy of each part of `whole`. The recursion is a tail call, so a loop."""
    bought: dict[str, float] = {}
    size = whole.size
    while True:
        best, chosen = affordable(whole.price, size, budget), None
        alone = best
        for attribute, offers in table.splits(whole).items():
            parts = list(_fitted(whole, size, attribute, offers))
            if (reach := _evaluate(parts, budget)) > best:
                best, chosen = reach, parts
        if chosen is None:
            return {**bought, whole.name: alone}
        for part, size in chosen:
            if budget >= size * part.price:
                bought[part.name] = size
                budget -= size * part.price
            elif not (as_printed and len(part.traits) == len(table.attributes)):
                whole = part
                break
        else:
            return bought


def own_offer(market: Targeting) -> Offer:
    """The target's offer, for the mechanisms that start from it."""
    if market.direct is None:
        raise OutOfScope(f"the target {label(market.target)} has no price")
    return market.direct


def affordable(price: float, size: int, budget: float) -> float:
    """How many of `size` users the budget buys."""
    return size if budget >= size * price else budget / price


def _evaluate(parts: Sequence[tuple[Offer, int]], budget: float) -> float:
    """Algorithm 2.3."""
    reach = 0.0
    for part, size in parts:
        if budget < size * part.price:
            return reach + budget / part.price
        reach, budget = reach + size, budget - size * part.price
    return reach


def _fitted(
    whole: Offer, room: int, attribute: str, parts: Sequence[Offer]
) -> Iterator[tuple[Offer, int]]:
    """The parts with their sizes, less any excess over the whole that rounding explains."""
    total = sum([part.size for part in parts])
    if total > whole.size * _ROUNDED:
        raise InputError(
            f"{whole.name} has {whole.size:,} users, yet its parts by {attribute} have {total:,};"
            f" if a user can have several values of {attribute}, make each its own attribute"
        )
    for part in parts:
        size = min(part.size, room)
        room -= size
        yield part, size
