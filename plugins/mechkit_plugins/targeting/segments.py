"""What an advertiser can see: the price and size of each segment."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import attrs

from mechkit import InputError, validators
from mechkit_plugins.targeting.traits import Traits, clash, label, stored, traits_of

# Within these limits no product or quotient of sizes, prices and budgets leaves the floats.
_LEAST_MONEY, _MOST_MONEY, _MOST_USERS = 1e-100, 1e100, 10**15


def money(owner: Any, field: Any, value: Any) -> None:
    """Validates a price or a budget."""
    validators.non_negative(owner, field, value)
    if value and not _LEAST_MONEY <= value <= _MOST_MONEY:
        raise InputError(f"{field.name} must be 0 or from 1e-100 to 1e100, but is {value!r}")


def _size(owner: Any, field: Any, value: Any) -> None:
    if value is not None:
        validators.whole(0)(owner, field, value)
        if value > _MOST_USERS:
            raise InputError("size must be at most 1e15")


@attrs.frozen
class Segment:
    """The users who have all of `traits` (S), on sale at `price` (p) each.

    `size` is their number, |U(S)|. It is needed only where the users are not given.
    """

    traits: Any = attrs.field(converter=traits_of)
    price: float = attrs.field(validator=money)
    size: int | None = attrs.field(default=None, validator=_size)

    def to_json(self) -> dict[str, Any]:
        data = {"traits": stored(self.traits), "price": float(self.price)}
        return data if self.size is None else {**data, "size": int(self.size)}


@attrs.frozen
class Offer:
    """A segment whose size is known, under the name that outcomes give it."""

    name: str
    traits: Traits
    price: float
    size: int


class PriceTable:
    """The offers by their traits and by their names, in the order listed. It knows no user."""

    def __init__(self, segments: Iterable[Segment], sizes: Iterable[int | None]) -> None:
        self.offers: dict[Traits, Offer] = {}
        for segment, size in zip(segments, sizes, strict=True):
            name = label(segment.traits)
            if size is None:
                raise InputError(f"the segment {name} has no size; give sizes, or the users")
            if segment.traits in self.offers:
                raise InputError(f"the segment {name} is listed twice")
            self.offers[segment.traits] = Offer(name, segment.traits, float(segment.price), size)
        self.named = {offer.name: offer for offer in self.offers.values()}

    @cached_property
    def attributes(self) -> frozenset[str]:
        """Every attribute that a segment names (A)."""
        return frozenset(name for traits in self.offers for name, _ in traits)

    def splits(self, offer: Offer) -> Mapping[str, Sequence[Offer]]:
        """For each further attribute, the offers that add one of its values, cheapest first."""
        return self._splits.get(offer.traits, {})

    def common(self, first: Offer, second: Offer) -> int | None:
        """How many users are in both, or None if the table does not show it."""
        joint = self.offers.get(first.traits | second.traits)
        if joint is None:
            return 0 if clash(first.traits, second.traits) else None
        # Platforms round their sizes, so a part may be listed as larger than its whole.
        return min(joint.size, first.size, second.size)

    @cached_property
    def _splits(self) -> dict[Traits, dict[str, list[Offer]]]:
        found: dict[Traits, dict[str, list[Offer]]] = {}
        for offer in sorted(self.offers.values(), key=lambda offer: offer.price):
            for pair in offer.traits if offer.size else ():
                found.setdefault(offer.traits - {pair}, {}).setdefault(pair[0], []).append(offer)
        return {whole: dict(sorted(parts.items())) for whole, parts in found.items()}
