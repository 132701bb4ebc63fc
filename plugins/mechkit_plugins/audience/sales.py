"""Selling users to buyers, on bitsets."""

from __future__ import annotations

import functools
import itertools
import operator
from collections.abc import Sequence

from mechkit_plugins.audience.people import Buyer
from mechkit_plugins.audience.users import Pool, Users


def lowest(bits: int, count: int) -> int:
    """The lowest `count` of the set bits, which must be at least that many."""
    rest, width, cut = bits, bits.bit_length(), 0
    while count:
        width = (width + 1) // 2
        half = rest & ((1 << width) - 1)
        if (found := half.bit_count()) > count:
            rest = half
        else:
            rest, cut, count = rest >> width, cut + width, count - found
    return bits & ((1 << cut) - 1)


class Stock:
    """Who can still be sold (`spare`), and how many times more after that."""

    def __init__(self, pool: Pool) -> None:
        self.spare = pool.everyone
        self._resales = list(pool.resales)

    def sell(self, users: int) -> None:
        if self._resales:
            # Subtract one, in binary, from the count of each of those who have a resale left.
            borrow = users & functools.reduce(operator.or_, self._resales)
            users ^= borrow
            for digit, bits in enumerate(self._resales):
                self._resales[digit], borrow = bits ^ borrow, borrow & ~bits
        self.spare ^= users


class Sales:
    """The users whom each buyer holds, by the buyer's position."""

    def __init__(self, users: Users, buyers: Sequence[Buyer]) -> None:
        self._users, self._buyers = users, buyers
        self._stock = Stock(users.pool)
        self._held = [0] * len(buyers)
        self._unheld = [users.members[buyer.query] for buyer in buyers]
        self._movable: dict[int, None] = {}
        self.counts = [0] * len(buyers)

    def available(self, buyer: int) -> int:
        """How many spare users the buyer could take."""
        return (self._unheld[buyer] & self._stock.spare).bit_count()

    def take(self, buyer: int, most: int) -> int:
        """Give the buyer up to `most` spare users, those with the fewest queries first."""
        users = self._unheld[buyer] & self._stock.spare
        count = users.bit_count()
        if count > most:
            users, count = lowest(users, most), most
        if count:
            self._stock.sell(users)
            self._toggle(buyer, users)
            self.counts[buyer] += count
            self._movable[buyer] = None
        return count

    def augment(self, buyer: int, most: int) -> int:
        """Give the buyer up to `most` more users, moving others' without changing their counts."""
        missing = most - self.take(buyer, most)
        while missing and self._stock.spare and (path := self._path(buyer)):
            hops = [(a, b, self._unheld[a] & self._held[b]) for a, b in itertools.pairwise(path)]
            moved = self.take(path[-1], min(missing, *(bits.bit_count() for _, _, bits in hops)))
            for taker, giver, bits in hops:
                users = lowest(bits, moved)
                self._toggle(taker, users)
                self._toggle(giver, users)
            self.counts[path[-1]] -= moved
            self.counts[buyer] += moved
            self._movable[buyer] = None
            missing -= moved
        return most - missing

    def allocation(self) -> dict[str, tuple[str, ...]]:
        held = zip(self._buyers, self._held, strict=True)
        return {buyer.id: self._users.named(bits) for buyer, bits in held if bits}

    def _toggle(self, buyer: int, users: int) -> None:
        self._held[buyer] ^= users
        self._unheld[buyer] ^= users

    def _path(self, start: int) -> list[int]:
        """A shortest chain of buyers, each able to take from the next, and the last from stock."""
        spare, held, unheld = self._stock.spare, self._held, self._unheld
        paths, unseen = [[start]], [buyer for buyer in self._movable if buyer != start]
        for path in paths:
            wanted, beyond = unheld[path[-1]], []
            for buyer in unseen:
                if not wanted & held[buyer]:
                    beyond.append(buyer)
                elif unheld[buyer] & spare:
                    return [*path, buyer]
                else:
                    paths.append([*path, buyer])
            unseen = beyond
        # No chain from these buyers reaches the stock, and as it only shrinks none ever will.
        self._movable = dict.fromkeys(unseen)
        return []
