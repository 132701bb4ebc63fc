"""Users held as one bitset for each query, so that a large market is not a million objects."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from mechkit import InputError
from mechkit_plugins._common.fields import duplicate_id
from mechkit_plugins.audience.people import User

MOST_QUERIES = 5000
MOST_CELLS = 8 * 10**9
BLOCK_BYTES = 2048
_OBJECTS_KEPT = 1000
# Few enough to stay in the cache, and for their bits to be counted in 16 bits.
_WORDS_AT_ONCE = 256


class Pool(NamedTuple):
    """Some users as bitsets: those of each query, and each binary digit of capacity less one."""

    members: Mapping[str, int]
    everyone: int
    resales: tuple[int, ...]


class Users(Sequence[User]):
    """A read-only sequence of users, who are made on demand.

    Bit k of `members[query]` is the user named `names[k]`. Bits run from the users with the
    fewest queries up, so the lowest bit is the choice of section 3.4.2. `listing` gives the bit
    of each user in the order in which they were listed.
    """

    def __init__(
        self,
        names: Sequence[str],
        members: Mapping[str, int],
        capacities: Sequence[int],
        listing: Sequence[int],
    ) -> None:
        self.names, self.capacities, self.listing = names, capacities, listing
        self.queries = tuple(sorted(query for query in members if members[query]))
        self.members = {query: members[query] for query in self.queries}
        self.sizes = {query: bits.bit_count() for query, bits in self.members.items()}
        self.supply = sum(capacities)
        self._objects: tuple[User, ...] | None = None

    @classmethod
    def of(cls, users: Iterable[User]) -> Users:
        if isinstance(users, Users):
            return users
        listed = tuple(users)
        ranked = sorted(listed, key=lambda user: len(user.queries))
        bits = {user.id: bit for bit, user in enumerate(ranked)}
        if len(bits) < len(listed):
            raise duplicate_id([user.id for user in listed], "in users")
        holders: dict[str, list[int]] = {}
        for bit, user in enumerate(ranked):
            for query in user.queries:
                holders.setdefault(query, []).append(bit)
        require_size(len(listed), len(holders))
        members = {query: _bitset(own, len(listed)) for query, own in holders.items()}
        capacities = [int(user.capacity) for user in ranked]
        made = cls(list(bits), members, capacities, [bits[user.id] for user in listed])
        made._objects = listed if len(listed) <= _OBJECTS_KEPT else None
        return made

    @cached_property
    def bit_of(self) -> dict[str, int]:
        return dict(zip(self.names, range(len(self)), strict=True))

    @cached_property
    def rows(self) -> dict[str, bytes]:
        """The bitsets as bytes, in which one bit can be read without touching the rest."""
        return {query: self._bytes(bits) for query, bits in self.members.items()}

    @cached_property
    def pool(self) -> Pool:
        resold = [(bit, capacity - 1) for bit, capacity in enumerate(self.capacities)]
        resold = [pair for pair in resold if pair[1]]
        digits = range(max((extra for _, extra in resold), default=0).bit_length())
        resales = (_bitset((b for b, extra in resold if extra >> d & 1), len(self)) for d in digits)
        return Pool(self.members, (1 << len(self)) - 1, tuple(resales))

    @cached_property
    def blocks(self) -> list[Pool]:
        """The pool cut into runs of users, each short enough for its bitsets to be quick."""
        if len(self) <= 8 * BLOCK_BYTES:
            return [self.pool]

        def cut(bits: int) -> list[int]:
            row = self._bytes(bits)
            starts = range(0, len(row), BLOCK_BYTES)
            return [int.from_bytes(row[at : at + BLOCK_BYTES], "little") for at in starts]

        members = {query: cut(bits) for query, bits in self.members.items()}
        resales = [cut(bits) for bits in self.pool.resales]
        return [
            Pool({q: own[k] for q, own in members.items()}, bits, tuple(r[k] for r in resales))
            for k, bits in enumerate(cut(self.pool.everyone))
        ]

    @cached_property
    def shares(self) -> Any:
        """`shares[k, i]` is the share of query k's users who satisfy query i: π(i | k)."""
        import numpy as np

        count = len(self.queries)
        words = np.frombuffer(b"".join(map(self._bytes, self.members.values())), np.uint64)
        words = words.reshape(count, -1 if count else 0)
        both = np.zeros((count, count))
        for start in range(0, words.shape[1], _WORDS_AT_ONCE):
            part = words[:, start : start + _WORDS_AT_ONCE].copy()
            for k in range(count):
                both[k, k:] += np.bitwise_count(part[k:] & part[k]).sum(axis=1, dtype=np.uint16)
        both += np.triu(both, 1).T
        return both / both.diagonal()[:, None]

    def satisfies(self, user: str, query: str) -> bool:
        bit = self.bit_of[user]
        return bool(self.rows[query][bit >> 3] >> (bit & 7) & 1)

    def named(self, bits: int) -> tuple[str, ...]:
        """The ids of the users in a bitset."""
        digits, found = f"{bits:b}", []
        last, at = len(digits) - 1, len(digits)
        while (at := digits.rfind("1", 0, at)) >= 0:
            found.append(self.names[last - at])
        return tuple(found)

    def _bytes(self, bits: int) -> bytes:
        return bits.to_bytes((len(self) + 63) // 64 * 8, "little")

    def _user(self, bit: int) -> User:
        byte, mask = bit >> 3, 1 << (bit & 7)
        queries = [query for query, row in self.rows.items() if row[byte] & mask]
        return User(self.names[bit], queries, self.capacities[bit])

    def __len__(self) -> int:
        return len(self.names)

    def __getitem__(self, position: Any) -> Any:
        bits = self.listing[position]
        return tuple(map(self._user, bits)) if isinstance(position, slice) else self._user(bits)

    def __iter__(self) -> Iterator[User]:
        return iter(self._objects or map(self._user, self.listing))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Users) and (self is other or self._key() == other._key())

    def __hash__(self) -> int:
        return hash(tuple(self.members.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return Users, self._key()

    def _key(self) -> tuple[Any, ...]:
        return list(self.names), self.members, list(self.capacities), list(self.listing)

    def __repr__(self) -> str:
        return repr(tuple(self)) if len(self) <= 20 else f"<{len(self):,} users>"


def require_size(users: int, queries: int) -> None:
    """Refuse a market whose bitsets, or whose table of overlaps, would not fit in memory."""
    if queries > MOST_QUERIES or users * queries > MOST_CELLS:
        raise InputError(
            f"{users:,} users and {queries:,} queries are too many: the limits are"
            f" {MOST_QUERIES:,} queries, and {MOST_CELLS:,} for users times queries"
        )


def _bitset(bits: Iterable[int], length: int) -> int:
    packed = bytearray((length + 7) // 8)
    for bit in bits:
        packed[bit >> 3] |= 1 << (bit & 7)
    return int.from_bytes(packed, "little")
