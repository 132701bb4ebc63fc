"""Hypotheses 2.6 to 2.8 on a price table: how often is one segment cheap to another?"""

import heapq
import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import attrs

import mechkit
from mechkit import Source, phrase
from mechkit_plugins._common.files import result_json
from mechkit_plugins.targeting.planning import read_prices
from mechkit_plugins.targeting.segments import Offer, PriceTable
from mechkit_plugins.targeting.users import Users

_STRATEGIES = {"2.6": "superset", "2.7": "overlap", "2.8": "subset"}
_KEPT = 5
# A smaller share of a price is rounding, so prices on the edge of arbitrage pass.
_PRECISION = 1e-9

_Pair = tuple[Offer, Offer, int]


@attrs.frozen
class Bargain:
    """A user of `target`, priced at `price`, costs only `cost` through `segment`."""

    target: str
    price: float
    segment: str
    cost: float


@attrs.frozen
class HypothesisTest:
    """Of `pairs` ordered pairs of a target and such a segment, `violations` have a cheap one.

    `bargains` are the few with the largest saving as a share of the price.
    """

    hypothesis: str
    strategy: str
    pairs: int
    violations: int
    bargains: tuple[Bargain, ...]

    @property
    def share(self) -> float | None:
        """The share of the pairs that violate it, if there are any pairs."""
        return self.violations / self.pairs if self.pairs else None

    def __str__(self) -> str:
        title = f"Hypothesis {self.hypothesis}, no {self.strategy} is cheap"
        if self.share is None:
            return f"{title}: not tested, as there is no such pair."
        counts = f"{self.violations:,} of {self.pairs:,} pairs violate it"
        lines = [
            f"  A user of {b.target} at {phrase(b.price)} costs {b.cost:.6g} through {b.segment}."
            for b in self.bargains
        ]
        return "\n".join([f"{title}: {counts} ({100 * self.share:.3g}%).", *lines])


@attrs.frozen
class Hypotheses:
    """The three tests. Unless `all_pairs`, they cover the pairs whose overlap the table lists."""

    superset: HypothesisTest
    overlap: HypothesisTest
    subset: HypothesisTest
    all_pairs: bool

    def to_json(self) -> dict[str, Any]:
        tests = {name: getattr(self, name) for name in _STRATEGIES.values()}
        data = {name: {**mechkit.unstructure(t), "share": t.share} for name, t in tests.items()}
        return result_json({**data, "all_pairs": self.all_pairs})

    def __str__(self) -> str:
        lines = [str(self.superset), str(self.overlap), str(self.subset)]
        note = "A pair counts only if the table lists the segment with the traits of both."
        return "\n".join(lines if self.all_pairs else [*lines, note])


def check_hypotheses(segments: Any) -> Hypotheses:
    """Count the supersets, overlaps and subsets that are cheap to a target (Definition 2.1).

    `segments` is a table of segment, price and size, a list of `Segment`, or a market or its JSON
    file. Each segment is the target in turn. Two with the same users count as superset and subset.
    """
    table, users = read_prices(segments)[1:]
    return tally(_all_pairs(table, users) if users else listed_pairs(table), bool(users))


def check_hypotheses_command(segments: Source) -> Hypotheses:
    """Test Hypotheses 2.6 to 2.8 of Xia: which segments are a cheap way to another's users?

    SEGMENTS has the columns segment (such as state=CA & job=nurse), price and size, or is the
    JSON file of a targeting market.
    """
    return check_hypotheses(segments)


def tally(pairs: Iterable[_Pair], all_pairs: bool) -> Hypotheses:
    """The tests on unordered pairs of offers, each with the number of users that they share."""
    seen, cheap = [0, 0, 0], [0, 0, 0]
    best: list[list[tuple[float, str, str, float, float]]] = [[], [], []]
    for first, second, both in pairs:
        for target, other in ((first, second), (second, first)) if both else ():
            cost = other.price * other.size / both
            is_cheap = cost < target.price * (1 - _PRECISION)
            covers, inside = both == target.size, both == other.size
            for kind in (0, 2) if covers and inside else (0 if covers else 2 if inside else 1,):
                seen[kind] += 1
                if is_cheap:
                    cheap[kind] += 1
                    keep = heapq.heappush if len(best[kind]) < _KEPT else heapq.heappushpop
                    found = (-cost / target.price, target.name, other.name, target.price, cost)
                    keep(best[kind], found)
    kept = [
        tuple(Bargain(t, price, s, cost) for _, t, s, price, cost in sorted(own, reverse=True))
        for own in best
    ]
    tests = map(HypothesisTest, _STRATEGIES, _STRATEGIES.values(), seen, cheap, kept)
    return Hypotheses(next(tests), next(tests), next(tests), all_pairs)


def listed_pairs(table: PriceTable) -> Iterator[_Pair]:
    """The pairs whose joint traits are listed, found from that row and not among all pairs."""
    for joint in table.offers.values():
        count = len(joint.traits)
        for first, second in itertools.combinations(_wholes(table, joint), 2):
            if len(first.traits | second.traits) == count:
                yield first, second, min(joint.size, first.size, second.size)


def _wholes(table: PriceTable, part: Offer) -> Sequence[Offer]:
    """The offers that have some or all of this one's traits, and no others."""
    offers, traits = table.offers, part.traits
    if 2 ** len(traits) > len(offers):
        return [offer for offer in offers.values() if offer.traits <= traits]
    subsets = (itertools.combinations(traits, size) for size in range(len(traits) + 1))
    return [offers[own] for own in map(frozenset, itertools.chain(*subsets)) if own in offers]


def _all_pairs(table: PriceTable, users: Users) -> Iterator[_Pair]:
    held = [(offer, users.members(offer.traits)) for offer in table.offers.values() if offer.size]
    for (first, own), (second, other) in itertools.combinations(held, 2):
        yield first, second, (own & other).bit_count()
