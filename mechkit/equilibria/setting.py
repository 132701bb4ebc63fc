"""The game: a market whose agents each draw one private amount, and may report another."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from mechkit.errors import InputError, OutOfScope
from mechkit.model.agent import Agent
from mechkit.model.market import Market
from mechkit.priors import Prior
from mechkit.text import counted, phrase

Array = NDArray[np.float64]

TAIL = 1e-3
"""The share of an unbounded prior that lies beyond each end of its range."""
_FAR = 1e4


@attrs.frozen(eq=False, slots=False)
class Setting:
    """`market` gives all that is public. The agent in each seat draws its amount from a prior."""

    market: Market
    priors: Sequence[Prior]

    def __attrs_post_init__(self) -> None:
        require_one_amount(self.market)
        for seat, prior in enumerate(self.priors):
            for amount in prior.quantile([0.5, 1e-6, 1 - 1e-6]).tolist():
                try:
                    self.market.replace(self.agent(seat, amount))
                except (ValueError, TypeError) as error:
                    raise InputError(
                        f"the prior {prior.name} can give {amount:.4g}, which is no type of"
                        f" {self.ids[seat]}: {error}"
                    ) from None

    @functools.cached_property
    def ids(self) -> list[str]:
        return [agent.id for agent in self.market.agents]

    @functools.cached_property
    def _dials(self) -> list[Callable[[float], Agent]]:
        return [next(iter(agent.dials())) for agent in self.market.agents]

    def agent(self, seat: int, amount: float) -> Agent:
        return self._dials[seat](amount)

    def profile(self, amounts: Iterable[float]) -> Market:
        """The market in which the seats have these amounts."""
        return self.market.replace(*[d(x) for d, x in zip(self._dials, amounts, strict=True)])

    def allows(self, seat: int, value: float, bid: float) -> bool:
        try:
            return bid == value or self.agent(seat, value).can_report(self.agent(seat, bid))
        except (ValueError, TypeError):
            return False

    @functools.cached_property
    def spans(self) -> list[tuple[float, float]]:
        """The range of each seat's values."""
        ends = {
            prior: prior.quantile([0, TAIL, 1 - TAIL, 1]).tolist() for prior in set(self.priors)
        }
        return [
            (least if math.isfinite(least) else low, most if math.isfinite(most) else high)
            for least, low, high, most in map(ends.__getitem__, self.priors)
        ]

    @functools.cached_property
    def width(self) -> float:
        """The range of all values, or their size if all are one."""
        lows, highs = zip(*self.spans, strict=True)
        return float(max(highs) - min(lows) or abs(highs[0]) or 1.0)

    @functools.cached_property
    def bounds(self) -> list[tuple[float, float]]:
        """The least and the most that some type in each seat may report, which may be infinite."""
        reach = _FAR * max(self.width, *(abs(end) for span in self.spans for end in span))
        return [
            (self._bound(seat, low, low - reach), self._bound(seat, high, high + reach))
            for seat, (low, high) in enumerate(self.spans)
        ]

    def _bound(self, seat: int, value: float, far: float) -> float:
        if self.allows(seat, value, far):
            return math.copysign(math.inf, far - value)
        inside = value
        for _ in range(100):
            middle = (inside + far) / 2
            inside, far = (middle, far) if self.allows(seat, value, middle) else (inside, middle)
        rounded = round(inside, 12 - math.floor(math.log10(self.width))) + 0.0
        return rounded if self.allows(seat, value, rounded) else inside

    def alike(self) -> list[list[int]]:
        """The seats, grouped where nothing public tells them apart."""
        groups: dict[Any, list[int]] = {}
        for seat, agent in enumerate(self.market.agents):
            groups.setdefault((self.priors[seat], public_part(agent)), []).append(seat)
        return list(groups.values())


def amount_name(agent: Agent) -> str:
    return agent.private_amounts[0]


def amount_of(agent: Agent) -> float:
    return float(getattr(agent, amount_name(agent)))


def public_part(agent: Agent) -> str:
    hidden = ("id", amount_name(agent))
    fields = [(f.name, getattr(agent, f.name)) for f in attrs.fields(type(agent))]
    return repr([type(agent).__name__, *(pair for pair in fields if pair[0] not in hidden)])


def require_one_amount(market: Market) -> None:
    """Raise `OutOfScope`, with the reason, unless each agent's type is one real number."""
    reach = f"equilibrium is out of reach for {market.kind} markets"
    if not (market.has_reports and market.agents):
        raise OutOfScope(f"{reach}: nobody reports anything")
    for agent in market.agents:
        names, dials = agent.private_amounts, len(list(agent.dials()))
        if len(names) > 1 or dials > 1:
            told = f" ({phrase(names)})" if len(names) > 1 else ""
            count = counted(max(dials, len(names)), "private amount")
            raise OutOfScope(f"{reach}: {agent.id} has {count}{told}, and it takes just one")
        if not names or not isinstance(getattr(agent, names[0]), float | int):
            raise OutOfScope(
                f"{reach}: it takes types that are one private amount, and that of {agent.id} is"
                " a ranking, a set, a whole number or the like"
            )
        if any(public_part(lie) != public_part(agent) for lie in agent.deviations(market)):
            raise OutOfScope(f"{reach}: {agent.id} can misreport more than its {names[0]}")
