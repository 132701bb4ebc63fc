"""The bid files of CATS, the Combinatorial Auction Test Suite."""

from __future__ import annotations

import re

import attrs

from mechkit import InputError
from mechkit_plugins._common.files import numbered_lines, whole_number
from mechkit_plugins.multi_item.bundles import Bid, BundleBidder

MOST_GOODS = 1_000_000

_PRICE = re.compile(r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?")


@attrs.define
class _File:
    """What has been read so far. `counts` pairs each stated number with its line."""

    counts: dict[str, tuple[int, int]] = attrs.field(factory=dict)
    numbers: set[int] = attrs.field(factory=set)
    bidders: dict[str, list[Bid]] = attrs.field(factory=dict)

    def read_count(self, words: list[str], line: int) -> None:
        key = words[0].lower()
        if len(words) != 2 or key in self.counts or self.numbers:
            raise InputError(f"expected '{key} n' once, before the bids")
        count = whole_number(words[1], key)
        if key == "goods" and not 1 <= count <= MOST_GOODS:
            raise InputError(f"there must be from 1 to {MOST_GOODS:,} goods, not {count}")
        self.counts[key] = count, line

    def read_bid(self, words: list[str]) -> None:
        if not {"goods", "bids"} <= self.counts.keys():
            raise InputError("a CATS file has the lines 'goods n' and 'bids n' before any bid")
        if len(words) < 4 or words[-1] != "#":
            raise InputError("a bid is its number, a price, at least one good and a closing #")
        number = whole_number(words[0], "a bid's number")
        if number in self.numbers:
            raise InputError(f"there is already a bid {number}")
        self.numbers.add(number)
        if not _PRICE.fullmatch(words[1]):
            raise InputError(f"the price must be a number, not {words[1]!r:.40}")
        real, dummy = self.counts["goods"][0], self.counts.get("dummy", (0, 0))[0]
        goods = [whole_number(word, "a good") for word in words[2:-1]]
        if max(goods) >= real + dummy:
            raise InputError(f"there is no good {max(goods)}; the last is {real + dummy - 1}")
        dummies = [good for good in goods if good >= real]
        if dummies[1:]:
            raise InputError("the bid has several dummy goods, so it belongs to no one bidder")
        bid = Bid([str(good) for good in goods if good < real], float(words[1]))
        owner = f"dummy {dummies[0]}" if dummies else f"bid {number}"
        self.bidders.setdefault(owner, []).append(bid)


def parse(text: str) -> tuple[list[BundleBidder], list[str]]:
    """Bidders and goods. Bids that share a dummy good are the alternatives of one bidder."""
    file, number = _File(), 0
    for number, line in numbered_lines(text):
        words = line.partition("%")[0].replace("#", " # ").split()
        try:
            if words and words[0].lower() in ("goods", "bids", "dummy"):
                file.read_count(words, number)
            elif words:
                file.read_bid(words)
        except InputError as error:
            raise InputError(f"line {number}: {error}") from None
    if not file.numbers:
        raise InputError(f"line {number}: the file ends without any bid")
    stated, at = file.counts["bids"]
    if stated != len(file.numbers):
        raise InputError(f"line {at}: it says {stated} bids, but holds {len(file.numbers)}")
    bidders = [BundleBidder(f"bidder {n}", bids) for n, bids in enumerate(file.bidders.values(), 1)]
    return bidders, [str(good) for good in range(file.counts["goods"][0])]
