"""Small markets from a kind's sampler, which has other blind spots than its strategy."""

from __future__ import annotations

import contextlib
import inspect
import random

from mechkit.checking.search.habits import strays
from mechkit.errors import InputError
from mechkit.model.market import Market

_ATTEMPTS = 4
_LARGEST = 12


def small_sample(like: Market, rng: random.Random) -> Market | None:
    """A market of the same kind, sampled with each whole-number option small, if one is fit."""
    options = _whole_options(type(like))
    # With no such option, nothing says that the sampler's markets are small.
    for _ in range(_ATTEMPTS if options else 0):
        sizes = {name: rng.randint(1, rng.choice((3, 6, _LARGEST, _LARGEST))) for name in options}
        with contextlib.suppress(InputError):
            market = like.sample(rng.getrandbits(32), **sizes)
            is_small = len(market.agents) <= 2 * _LARGEST and not strays(market, like)
            if is_small and market.searchable():
                return market
    return None


def _whole_options(kind: type[Market]) -> list[str]:
    options = list(inspect.signature(kind.sample).parameters.values())[1:]
    wholes = (int, "int", "int | None")
    return [o.name for o in options if type(o.default) is int or o.annotation in wholes]
