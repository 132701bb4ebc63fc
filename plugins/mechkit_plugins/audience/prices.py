"""Price lists, and the details of an outcome."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from typing import Any

import attrs

from mechkit import FrozenMap, InputError
from mechkit_plugins._common.fields import checked_amount

Prices = Mapping[str, float]


def price_list(prices: Prices) -> Prices:
    """A read-only copy, once every price is known to be a sum of money."""
    if not isinstance(prices, Mapping):
        raise InputError(f"prices must map each query to a number, not {prices!r:.60}")
    return FrozenMap({q: checked_amount(f"the price of {q}", p) for q, p in prices.items()})


def unsatisfied(query: str, known: Collection[str]) -> InputError:
    """The model assumes that some user satisfies each query: π is undefined otherwise."""
    return InputError(f"{InputError.unknown('query', query, known)} (no user satisfies it)")


def _price_lists(lists: Iterable[Prices]) -> tuple[Prices, ...]:
    return tuple(map(price_list, lists))


@attrs.frozen
class Pricing:
    """An outcome's details: the price per user of every query.

    An iterative mechanism also gives its `history`: the prices after each iteration, of which
    the last changes nothing.
    """

    prices: Prices = attrs.field(converter=price_list)
    history: tuple[Prices, ...] = attrs.field(default=(), converter=_price_lists)

    def to_json(self) -> dict[str, Any]:
        iterations = {"iterations": len(self.history)} if self.history else {}
        return {"prices": dict(self.prices), **iterations}
