"""A bid function."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from mechkit.equilibria.setting import Array
from mechkit.priors import Prior

SHARES: Array = np.concatenate(
    [[1e-6, 1e-5], (1 - np.cos(np.linspace(0, np.pi, 201)[1:-1])) / 2, [1 - 1e-5, 1 - 1e-6]]
)
"""The quantiles at which a strategy is written down. They crowd towards the ends."""


@attrs.frozen(eq=False)
class Strategy:
    """What the `agents` bid. Call it with a value.

    `bids` are those of the types `values`, which lie at the quantiles `shares` of the prior, with
    straight lines between. A value that is listed with several bids mixes among them. A
    `function`, if there is one, is used instead of the table.
    """

    agents: tuple[str, ...]
    prior: Prior
    shares: Array
    values: Array
    bids: Array
    function: Callable[[float], float] | None = None

    def __call__(self, value: float, luck: float = 0.5) -> float:
        """The bid of a value. `luck`, from 0 to 1, picks among the bids of a value that mixes."""
        if self.function:
            return float(self.function(value))
        if self.prior.discrete and (chance := float(self.prior.law.pmf(value))):
            share = float(self.prior.law.cdf(value)) - chance * (1 - luck)
            return float(np.interp(share, self.shares, self.bids))
        return float(np.interp(value, self.values, self.bids))

    def at_shares(self, shares: Array) -> tuple[Array, Array]:
        """The values and the bids at these quantiles of the prior."""
        values = self.prior.quantile(shares)
        if self.function:
            bids = [self(value) for value in values.ravel().tolist()]
            return values, np.reshape(bids, values.shape)
        if self.prior.discrete:
            return values, np.asarray(np.interp(shares, self.shares, self.bids))
        return values, np.asarray(np.interp(values, self.values, self.bids))

    def to_json(self) -> dict[str, Any]:
        return {
            "agents": list(self.agents),
            "prior": self.prior.name,
            "values": self.values.tolist(),
            "bids": self.bids.tolist(),
            "shares": self.shares.tolist(),
        }


def of_function(
    agents: tuple[str, ...], prior: Prior, function: Callable[[float], float]
) -> Strategy:
    values = prior.quantile(SHARES)
    bids = np.array([function(value) for value in values.tolist()], dtype=float)
    return Strategy(agents, prior, SHARES, values, bids, function)
