"""What only the platform can see: who has which characteristics."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any

import attrs

from mechkit import InputError, validators
from mechkit_plugins._common.fields import duplicate_id
from mechkit_plugins.targeting.traits import Traits, stored, traits_of


@attrs.frozen
class User:
    """A user with `traits` (C): at most one value of each attribute."""

    id: str = attrs.field(validator=validators.identifier)
    traits: Any = attrs.field(converter=traits_of)


@attrs.frozen
class Users:
    """Users as two columns. A set of them is an integer whose bit k stands for user k."""

    ids: tuple[str, ...]
    traits: tuple[Traits, ...]

    @classmethod
    def of(cls, users: Iterable[User]) -> Users:
        if isinstance(users, Users):
            return users
        listed, shared = list(users), dict[Traits, Traits]()
        if not all(isinstance(user, User) for user in listed):
            raise InputError("users must be a list of User")
        ids = tuple(user.id for user in listed)
        if len(set(ids)) < len(ids):
            raise duplicate_id(ids, "in users")
        traits = tuple(shared.setdefault(user.traits, user.traits) for user in listed)
        return cls(ids, traits)

    def __len__(self) -> int:
        return len(self.ids)

    def __iter__(self) -> Iterator[User]:
        return map(User, self.ids, self.traits)

    def to_json(self) -> list[dict[str, Any]]:
        rows = zip(self.ids, self.traits, strict=True)
        return [{"id": name, "traits": stored(traits)} for name, traits in rows]

    @cached_property
    def having(self) -> dict[tuple[str, str], int]:
        """The users with each characteristic."""
        return bitsets(self.traits)

    def members(self, traits: Traits) -> int:
        """U(S): the users who have all the traits."""
        return with_all(self.having, traits, len(self))

    def flags(self, members: int) -> Any:
        """A set of users as an array of booleans."""
        return flags(members, len(self))


def bitsets(rows: Sequence[Traits]) -> dict[tuple[str, str], int]:
    """For each characteristic, the rows that have it."""
    import numpy as np

    distinct: dict[Traits, int] = {}
    codes = np.array([distinct.setdefault(row, len(distinct)) for row in rows], dtype=np.intp)
    holders: dict[tuple[str, str], list[int]] = {}
    for traits, code in distinct.items():
        for pair in traits:
            holders.setdefault(pair, []).append(code)
    found = {}
    for pair in sorted(holders):
        has = np.zeros(len(distinct), dtype=bool)
        has[holders[pair]] = True
        found[pair] = int.from_bytes(np.packbits(has[codes], bitorder="little").tobytes(), "little")
    return found


def with_all(having: dict[tuple[str, str], int], traits: Traits, count: int) -> int:
    """Those of `count` rows that have all the traits."""
    members = (1 << count) - 1
    for pair in traits:
        members &= having.get(pair, 0)
    return members


def flags(members: int, count: int) -> Any:
    import numpy as np

    packed = np.frombuffer(members.to_bytes((count + 7) // 8, "little"), dtype=np.uint8)
    return np.unpackbits(packed, count=count, bitorder="little").view(bool)
