"""Play on many markets: those that look alike in public are one game, with one equilibrium."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import attrs

from mechkit.equilibria.search import Play, first_found, plays
from mechkit.equilibria.setting import Setting, amount_of
from mechkit.equilibria.staging import MOST_AGENTS, public_fields
from mechkit.errors import InputError, LimitError, MechanismError, OutOfScope
from mechkit.model.market import Market
from mechkit.model.mechanism import Mechanism
from mechkit.priors import Prior
from mechkit.text import counted

MOST_GAMES = 120
_RIVALS = 64


@attrs.frozen
class Unsolved:
    """Why a game has no equilibrium. `status` is `error`, `limit`, `scope` or `unsolved`."""

    status: str
    cause: str


def games(markets: Sequence[Market]) -> list[list[int]]:
    """The places of the markets, grouped by all that is public, the commonest first."""
    groups: dict[str, list[int]] = {}
    for place, market in enumerate(markets):
        key = repr([[type(agent).__name__ for agent in market.agents], public_fields(market)])
        groups.setdefault(key, []).append(place)
    return sorted(groups.values(), key=lambda group: -len(group))


def setting_of(market: Market, priors: Mapping[type, Prior] | Sequence[Prior]) -> Setting:
    """`priors` are by class of agent, or by seat."""
    if isinstance(priors, Mapping):
        return Setting(market, [priors[type(agent)] for agent in market.agents])
    return Setting(market, priors)


def solve(rule: Mechanism[Any], setting: Setting, seed: int) -> Play | Unsolved:
    size = counted(len(setting.ids), "agent")
    if len(setting.ids) > MOST_AGENTS:
        return Unsolved("limit", f"an equilibrium takes at most {MOST_AGENTS} agents, not {size}")
    try:
        play = first_found(plays(rule, setting, seed, _RIVALS))
    except MechanismError as error:
        return Unsolved("error", str(error))
    except (LimitError, OutOfScope) as error:
        return Unsolved("limit" if isinstance(error, LimitError) else "scope", str(error))
    except InputError as error:
        return Unsolved("unsolved", f"with {size}, the search for one met this: {error}")
    gain = f"no equilibrium was found for {size} (regret {play.regret.most:.2g})"
    return play if play.found else Unsolved("unsolved", gain)


def bids_in(market: Market, play: Play, setting: Setting, lucks: Sequence[float]) -> list[float]:
    """What each agent of a market like the setting's bids."""
    by_id = {name: strategy for strategy in play.strategies for name in strategy.agents}
    bids = []
    for seat, (name, agent, luck) in enumerate(zip(setting.ids, market.agents, lucks, strict=True)):
        bid = by_id[name](value := amount_of(agent), luck)
        bids.append(bid if setting.allows(seat, value, bid) else value)
    return bids


def with_amounts(market: Market, amounts: Sequence[float]) -> Market:
    pairs = zip(market.agents, amounts, strict=True)
    return market.replace(*(next(iter(agent.dials()))(amount) for agent, amount in pairs))
