"""Given priors and a comparison's markets: values drawn from them, or held against them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from mechkit.comparing.measuring import drawn
from mechkit.comparing.sources import Panel
from mechkit.equilibria.panels import setting_of, with_amounts
from mechkit.equilibria.setting import Array, amount_of
from mechkit.errors import InputError
from mechkit.model.market import Market
from mechkit.priors import Prior

_KOLMOGOROV = 1.95  # passed by chance once in a thousand samples
_SLIGHT, _STRAY = 0.1, 0.05


def assigned(
    markets: Sequence[Market], priors: Sequence[Prior]
) -> Mapping[type, Prior] | Sequence[Prior]:
    """The priors by class of agent, or else by seat."""
    sides = list(dict.fromkeys(type(agent) for market in markets for agent in market.agents))
    if len(priors) in (1, len(sides)):
        return {side: priors[place % len(priors)] for place, side in enumerate(sides)}
    if all(len(market.agents) == len(priors) for market in markets):
        return priors
    raise InputError(
        f"{len(priors)} priors do not fit these markets; give one for all, one for each side, or"
        " one for each agent where all markets have the same number"
    )


def redrawn(panel: Panel, priors: Sequence[Prior], seed: int) -> Panel:
    """The same markets, with each private amount drawn from its prior."""
    markets = drawn(panel)
    setting_of(markets[0], assigned(markets, priors))  # refuses a prior that gives no type
    amounts = np.random.default_rng([seed, 4]).random(sum(len(m.agents) for m in markets))
    for prior, places in _places(markets, priors).items():
        amounts[places] = prior.quantile(amounts[places].clip(1e-6, 1 - 1e-6))
    rows = np.split(amounts, np.cumsum([len(market.agents) for market in markets])[:-1])
    try:
        made = [with_amounts(m, row.tolist()) for m, row in zip(markets, rows, strict=True)]
    except ValueError as error:
        raise InputError(f"the prior gives an amount that is no type: {error}") from None
    return Panel(dict(zip(panel.markets, made, strict=True)), panel.at)


def misfits(panel: Panel, priors: Sequence[Prior]) -> list[str]:
    """A warning for each prior that the markets' values plainly do not come from."""
    markets = drawn(panel)
    amounts = np.array([amount_of(agent) for market in markets for agent in market.agents])
    return [
        f"The values do not fit the prior {prior.name}: their middle half runs from"
        f" {_span(np.quantile(amounts[places], [0.25, 0.75]))}, and the prior's from"
        f" {_span(prior.quantile([0.25, 0.75]))}. The figures are of agents who are mistaken about"
        " their rivals, which may account for a gap. Without --prior, beliefs follow the values."
        for prior, places in _places(markets, priors).items()
        if not _fits(np.sort(amounts[places]), prior)
    ]


def _places(markets: Sequence[Market], priors: Sequence[Prior]) -> dict[Prior, list[int]]:
    """Who holds each prior, with the agents of all markets counted in one line."""
    laws, places = assigned(markets, priors), dict[Prior, list[int]]()
    seats = (pair for market in markets for pair in enumerate(market.agents))
    for place, (seat, agent) in enumerate(seats):
        prior = laws[type(agent)] if isinstance(laws, Mapping) else laws[seat]
        places.setdefault(prior, []).append(place)
    return places


def _fits(rising: Array, prior: Prior) -> bool:
    least, most = prior.quantile([0.0, 1.0])
    if ((rising < least) | (rising > most)).mean() > _STRAY:
        return False
    points = np.append(rising, np.nextafter(rising, -np.inf))
    seen = np.searchsorted(rising, points, side="right") / len(rising)
    gap = np.abs(seen - prior.law.cdf(points)).max()
    return bool(gap <= max(_SLIGHT, _KOLMOGOROV / len(rising) ** 0.5))


def _span(ends: Array) -> str:
    return f"{ends[0]:.4g} to {ends[1]:.4g}"
