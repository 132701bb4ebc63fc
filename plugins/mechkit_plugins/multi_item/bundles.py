"""Bids on bundles of goods, and those who make them."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import lru_cache, partial
from typing import Any, Self

import attrs

import mechkit
from mechkit import InputError, Outcome, validators
from mechkit_plugins._common.fields import as_tuple


def as_goods(goods: Iterable[str]) -> tuple[str, ...]:
    """Distinct names in sorted order."""
    try:
        return _known_goods(goods) if type(goods) is tuple else _sorted_goods(goods)
    except TypeError:  # a name that cannot be hashed
        return _sorted_goods(goods)


def _sorted_goods(goods: Iterable[str]) -> tuple[str, ...]:
    if isinstance(goods, str | Mapping) or not isinstance(goods, Iterable):
        raise InputError(f"goods must be a list of names, not {goods!r:.60}")
    names = list(goods)
    for name in names:
        if not isinstance(name, str) or not name:
            raise InputError(f"a good's name must be non-empty text, not {name!r:.60}")
    # By length first, so that g2 comes before g10.
    names.sort(key=lambda name: (len(name), name))
    for name, following in itertools.pairwise(names):
        if name == following:
            raise InputError(f"the good {name!r} is listed twice")
    return tuple(names)


# A search makes the same few bundles over and over.
_known_goods = lru_cache(1024)(_sorted_goods)


@attrs.frozen
class Bid:
    """An offer of `value` for all of `goods`, which are at least one."""

    goods: tuple[str, ...] = attrs.field(converter=as_goods)
    value: float = attrs.field(validator=validators.non_negative)

    def __attrs_post_init__(self) -> None:
        if not self.goods:
            raise InputError("a bid needs at least one good")


@attrs.frozen
class BundleBidder(mechkit.Agent):
    """Values a set of goods at the best of its `bids` that the set covers (XOR bids).

    A bidder with one bid is single-minded.
    """

    bids: Sequence[Bid] = attrs.field(converter=as_tuple)

    def valuation(self, outcome: Outcome, market: Any) -> float:
        share = outcome.allocation.get(self.id)
        if not share:
            return 0.0
        covers, best = set(share).issuperset, 0.0
        for bid in self.bids:
            if covers(bid.goods) and bid.value > best:
                best = bid.value
        return best

    def dials(self) -> list[Callable[[float], Self]]:
        return [partial(self._with_value, index) for index in range(len(self.bids))]

    def _with_value(self, index: int, value: float) -> Self:
        return self._with_bid(index, Bid(self.bids[index].goods, value))

    def _with_bid(self, index: int, *bids: Bid) -> Self:
        return type(self)(self.id, [*self.bids[:index], *bids, *self.bids[index + 1 :]])

    def deviations(self, market: Any) -> Iterator[Self]:
        """Each bid for a smaller or a larger bundle, alone or withdrawn; then for dearer ones."""
        top = max(market.amounts(), default=0.0)
        for index, bid in enumerate(self.bids):
            for goods in _nearby(bid.goods, market.goods):
                yield self._with_bid(index, Bid(goods, bid.value))
            yield self._with_bid(index)
            if self.bids[1:]:
                yield type(self)(self.id, [bid])
        for index, bid in enumerate(self.bids or [Bid(market.goods[:1], 0.0)]):
            for goods in _nearby(bid.goods, market.goods):
                yield self._with_bid(index, Bid(goods, top + 1))


@lru_cache(256)
def _nearby(bundle: tuple[str, ...], goods: tuple[str, ...]) -> Iterable[tuple[str, ...]]:
    singles = [(good,) for good in bundle]
    fewer = [bundle[:index] + bundle[index + 1 :] for index in range(len(bundle))]
    more = [(*bundle, good) for good in goods if good not in bundle]
    options = dict.fromkeys([*singles, *fewer, *more, goods])
    return tuple(option for option in options if option and option != bundle)
