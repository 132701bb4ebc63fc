"""From what the user gives (a number of agents, priors, markets) to the setting of a game."""

from __future__ import annotations

import contextlib
import statistics
import typing
from collections.abc import Sequence
from typing import Any

import attrs

from mechkit.equilibria.setting import Setting, amount_name, amount_of, require_one_amount
from mechkit.errors import InputError
from mechkit.model.agent import Agent
from mechkit.model.market import Market
from mechkit.priors import Prior, observed_prior, parse_prior
from mechkit.text import counted, short_ids

MOST_AGENTS = 100


def stage(
    kind: type[Market], markets: Sequence[Market], agents: int | None, priors: Sequence[Prior]
) -> Setting:
    """The markets, if any, give what is public, the usual size, and a prior for each side."""
    if agents is not None and (type(agents) is not int or not 1 <= agents <= MOST_AGENTS):
        raise InputError(f"agents must be a whole number from 1 to {MOST_AGENTS}, not {agents!r}")
    if markets:
        usual = statistics.median_low(len(market.agents) for market in markets)
        market = next(each for each in markets if len(each.agents) == usual)
    else:
        market = _template(kind)
    require_one_amount(market)
    if agents is None and (not markets or (len(markets) > 1 and len(priors) > 1)):
        agents = max(2, len(priors))
    if agents is not None and (agents != len(market.agents) or not markets):
        market = _resized(market, agents)
    if len(market.agents) > MOST_AGENTS:
        raise InputError(
            f"an equilibrium takes at most {MOST_AGENTS} agents, and the market has"
            f" {len(market.agents):,}; say how many meet in one market"
        )
    sides = list(dict.fromkeys(map(type, market.agents)))
    if not priors and markets:
        by_side = side_priors(markets)
        return Setting(market, [by_side[type(agent)] for agent in market.agents])
    priors = priors or [parse_prior("uniform(0,1)")]
    if len(priors) == len(market.agents):
        return Setting(market, priors)
    if len(priors) not in (1, len(sides)):
        raise InputError(
            f"{len(priors)} priors do not fit {counted(len(market.agents), 'agent')}; give one for"
            f" all, {'one for each side, ' if len(sides) > 1 else ''}or one for each agent"
        )
    return Setting(market, [priors[sides.index(type(a)) % len(priors)] for a in market.agents])


def side_priors(markets: Sequence[Market]) -> dict[type[Agent], Prior]:
    """For each class of agent, the law of its amounts over all the markets."""
    amounts: dict[type[Agent], list[float]] = {}
    for market in markets:
        for agent in market.agents:
            amounts.setdefault(type(agent), []).append(amount_of(agent))
    return {
        side: observed_prior(
            own, f"observed for {side.__name__}" if len(amounts) > 1 else "observed"
        )
        for side, own in amounts.items()
    }


def _template(kind: type[Market]) -> Market:
    for make in (kind.example, lambda: kind.sample(0)):
        with contextlib.suppress(InputError):
            return make()
    # A kind that has nothing but agents with one amount each needs no example.
    with contextlib.suppress(
        TypeError, ValueError, NameError, IndexError, KeyError, AttributeError
    ):
        side = typing.get_args(typing.get_type_hints(kind)["agents"])[0]
        agents = tuple(side(id=name, **dict.fromkeys(side.private_amounts, 0.5)) for name in "ab")
        return typing.cast(Market, typing.cast(Any, kind)(agents=agents))
    raise InputError(f"{kind.kind} markets have no example, so give a market for what is public")


def _resized(market: Market, count: int) -> Market:
    """The market with so many agents, shared evenly among its sides and copied from theirs."""
    groups = {
        field.alias: group
        for field in attrs.fields(type(market))
        if isinstance(group := getattr(market, field.name), tuple | list)
        and group
        and isinstance(group[0], Agent)
    }
    changes = {}
    for place, (name, group) in enumerate(groups.items()):
        size = len(range(place, count, len(groups)))
        stem = name[0] if len({key[0] for key in groups}) == len(groups) else name
        ids = short_ids(size) if len(groups) == 1 else [f"{stem}{n + 1}" for n in range(size)]
        changes[name] = tuple(attrs.evolve(group[n % len(group)], id=i) for n, i in enumerate(ids))
    try:
        resized = attrs.evolve(market, **changes)
    except (ValueError, TypeError, KeyError) as error:
        raise InputError(f"cannot make a market of {counted(count, 'agent')}: {error}") from None
    if len(resized.agents) != count:
        raise InputError(f"cannot make a market of {counted(count, 'agent')}; give one instead")
    return resized


def public_fields(market: Market) -> dict[str, Any]:
    """The market's stored form without ids and private amounts, and without what that empties."""
    hidden = {"id", *map(amount_name, market.agents)}
    ids, fields = set(market.agent_ids()), {}
    for name, value in market.to_fields().items():
        if isinstance(value, list) and all(
            isinstance(v, dict) and v.get("id") in ids for v in value
        ):
            value = [{key: item for key, item in v.items() if key not in hidden} for v in value]
            if not any(value):
                continue
        fields[name] = value
    return {name: value for name, value in fields.items() if value is not None}
