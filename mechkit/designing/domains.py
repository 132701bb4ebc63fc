"""From a domain or a market, and a prior, to the spaces on which a mechanism is designed."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from mechkit.checking.exhaustive.domains import resolve_domain
from mechkit.designing import beliefs, kinds
from mechkit.designing.beliefs import Belief, Weights
from mechkit.designing.request import Request
from mechkit.designing.sizing import Frame, frames_of, load, require_small, too_many_types
from mechkit.designing.space import Space, whole_numbers
from mechkit.errors import InputError
from mechkit.files.loading import load_market, load_markets, read_table
from mechkit.model.agent import Agent
from mechkit.model.market import Market
from mechkit.model.table import Column
from mechkit.priors import Prior
from mechkit.text import counted, phrase

DEFAULT_BINS = 10


def spaces_of(request: Request) -> tuple[list[Space], str]:
    """One space for each grid of the domain, and the whole in words."""
    frames, told = _frames(request)
    if request.joint is not None:
        return [_joint(frame, request.joint) for frame in frames], "the joint prior's profiles"
    given = beliefs.read_beliefs(request.prior)
    if request.bins or request.market is not None:
        bins = request.bins or DEFAULT_BINS
        given = [beliefs.quantiles(b, bins) if isinstance(b, Prior) else b for b in given]
    observed = [] if request.bids is None else _observed(request)
    sides = []
    for market, types in frames:
        own: Sequence[Belief | None] = given or [None]
        if observed:
            own = [_binned(observed, each[0], market, request.bins) for each in types]
        elif len(own) not in (1, len(types)):
            raise InputError(
                f"there are {len(own)} priors, and a market of the domain has"
                f" {counted(len(types), 'agent')}; give one prior for all, or one each"
            )
        sides.append(list(map(beliefs.marginal, types, itertools.cycle(own))))
    kept = [(m, [types for types, _ in own]) for (m, _), own in zip(frames, sides, strict=True)]
    if load(kept, request.allocates) > 1:
        raise too_many_types(kept, request.allocates)
    spaces = [
        Space.independent(market, types, [weights for _, weights in own])
        for (market, types), own in zip(kept, sides, strict=True)
    ]
    if [list(map(list, types)) for _, types in frames] != [types for _, types in kept]:
        told = "the prior's profiles"
    return spaces, told


def _frames(request: Request) -> tuple[list[Frame], str]:
    if request.market is not None:
        market = load_market(request.market, request.kind)
        return [(market, [[agent] for agent in market.agents])], "the prior's profiles"
    if not request.kind.domain_defaults:
        raise InputError(
            f"{request.kind.kind} markets have no finite domain; give the agents with --market"
            " FILE, and their amounts with --prior"
        )
    # Listed amounts take the place of the domain's, so only those count towards the limit.
    replaced = request.bins or request.joint is not None or request.bids is not None
    replaced = replaced or any(isinstance(b, dict) for b in beliefs.read_beliefs(request.prior))
    if not replaced:
        require_small(request)
    finite, told = resolve_domain(request.kind, request.domain)
    return list(frames_of(finite.grids())), told


def _observed(request: Request) -> list[Agent]:
    if request.group_by is None:
        return list(load_market(request.bids, request.kind).agents)
    markets = load_markets(request.bids, request.kind, request.group_by)
    return [agent for market in markets.values() for agent in market.agents]


def _binned(observed: Sequence[Agent], agent: Agent, market: Market, bins: int | None) -> Weights:
    """The amounts of those in the same role."""
    amounts = [a for each in observed if type(each) is type(agent) for a in kinds.amounts_of(each)]
    if not amounts:
        raise InputError(f"the bids have no amount of a {type(agent).__name__}, as {agent.id} is")
    count = len(kinds.amounts_of(agent))
    low, high = (kinds.with_amounts(agent, [end(amounts)] * count) for end in (min, max))
    options = kinds.allocations_of(market) if kinds.lists_allocations(type(market)) else []
    downwards = kinds.gains_by_amount(low, high, market, options)
    return beliefs.binned(amounts, bins or DEFAULT_BINS, downwards)


def _joint(frame: Frame, given: Any) -> Space:
    market, agents = frame[0], [own[0] for own in frame[1]]
    counts = [len(kinds.amounts_of(agent)) for agent in agents]
    names = [
        agent.id if count == 1 else f"{agent.id}.{place + 1}"
        for agent, count in zip(agents, counts, strict=True)
        for place in range(count)
    ]
    if isinstance(given, Mapping):
        rows = beliefs.weighed(given.items())
    else:
        weight = Column("weight", float, ("probability", "chance", "count"))
        table = read_table(given, [*(Column(name, float) for name in names), weight])
        rows = beliefs.weighed(table.build(lambda **r: ([r[n] for n in names], r["weight"])))
    if len(next(iter(rows))) != len(names):
        raise InputError(f"each row of the joint prior needs an amount for each of {phrase(names)}")
    cuts = [slice(*ends) for ends in itertools.pairwise([0, *itertools.accumulate(counts)])]
    supports = [sorted({row[cut] for row in rows}) for cut in cuts]
    try:
        types = [
            [kinds.with_amounts(agent, amounts) for amounts in support]
            for agent, support in zip(agents, supports, strict=True)
        ]
    except ValueError as error:
        raise InputError(f"the joint prior has an amount that no agent can have: {error}") from None
    if load([(market, types)]) > 1:
        raise too_many_types([(market, types)])
    weights = [rows.get(sum(parts, ()), Fraction()) for parts in itertools.product(*supports)]
    return Space(market, types, whole_numbers(weights))
