"""From a domain or a market, and a prior, to the spaces on which a mechanism is designed."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

import attrs

from mechkit.checking.exhaustive.domains import DomainLike, parse_values, resolve_domain
from mechkit.designing import beliefs, kinds
from mechkit.designing.beliefs import Belief, Weights
from mechkit.designing.space import Space, whole_numbers
from mechkit.errors import InputError, LimitError
from mechkit.files.loading import load_market, load_markets, read_table
from mechkit.model.agent import Agent
from mechkit.model.market import Market
from mechkit.model.table import Column
from mechkit.priors import Prior
from mechkit.specs import parse_pairs
from mechkit.text import counted, phrase

MOST_PROFILES = 20_000
MOST_CELLS = 1_000_000
"""Of pairs of a profile and an allocation."""
MOST_LIES = 4_000_000
DEFAULT_BINS = 10

_Frame = tuple[Market, Sequence[Sequence[Agent]]]


@attrs.frozen(kw_only=True)
class Request:
    """What the user said about the types and their prior."""

    kind: type[Market]
    domain: DomainLike = None
    market: Any = None
    prior: Any = None
    joint: Any = None
    bids: Any = None
    group_by: str | None = None
    bins: int | None = None

    def __attrs_post_init__(self) -> None:
        priors = [name for name in ("prior", "joint", "bids") if getattr(self, name) is not None]
        if priors[1:]:
            raise InputError(f"--{priors[0]} and --{priors[1]} each give the prior; choose one")
        if self.market is not None and self.domain is not None:
            raise InputError("--market and --domain each give the agents; choose one")
        if self.market is not None and not priors:
            raise InputError("--market gives the agents; add --prior for the amounts they can have")
        if self.group_by is not None and self.bids is None:
            raise InputError("--group-by splits the file of --bids, and none is given")
        if self.bins is not None and (type(self.bins) is not int or not 0 < self.bins <= 10_000):
            raise InputError(f"bins must be a whole number from 1 to 10,000, not {self.bins!r}")
        if self.bins is not None and self.prior is None and self.bids is None:
            raise InputError("--bins divides --bids or a --prior, and neither is given")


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
    if _load(kept) > 1:
        raise _too_many_types(kept)
    spaces = [
        Space.independent(market, types, [weights for _, weights in own])
        for (market, types), own in zip(kept, sides, strict=True)
    ]
    if [list(map(list, types)) for _, types in frames] != [types for _, types in kept]:
        told = "the prior's profiles"
    return spaces, told


def _frames(request: Request) -> tuple[list[_Frame], str]:
    if request.market is not None:
        market = load_market(request.market, request.kind)
        return [(market, [[agent] for agent in market.agents])], "the prior's profiles"
    if not request.kind.domain_defaults:
        raise InputError(
            f"{request.kind.kind} markets have no finite domain; give the agents with --market"
            " FILE, and their amounts with --prior"
        )
    ranges = _ranges(request)
    # Listed amounts take the place of the domain's, so only those count towards the limit.
    replaced = request.bins or request.joint is not None or request.bids is not None
    replaced = replaced or any(isinstance(b, dict) for b in beliefs.read_beliefs(request.prior))
    if not replaced and _domain_load(request.kind, ranges) > 1:
        raise LimitError(
            f"the domain is too large to design on; {_LIMITS}.{_smaller(request.kind, ranges)}"
        )
    finite, told = resolve_domain(request.kind, request.domain)
    return list(_frames_of(finite.grids())), told


def _ranges(request: Request) -> dict[str, Sequence[Any]]:
    options: dict[str, Any] = parse_pairs(request.kind.domain_defaults)
    asked = parse_pairs(request.domain) if isinstance(request.domain, str) else request.domain
    if unknown := [key for key in asked or () if key not in options]:
        raise InputError.unknown("domain option", unknown[0], options)
    return {key: parse_values(key, value) for key, value in {**options, **(asked or {})}.items()}


def _frames_of(grids: Any) -> Iterator[_Frame]:
    for grid in grids:
        if not all(grid.types):
            continue
        market = grid.build(tuple(types[0] for types in grid.types))
        if not grid.types:
            raise InputError(f"the domain of {market.kind} markets varies no agent's type")
        varied = {types[0].id: types for types in grid.types}
        yield market, [varied.get(agent.id, [agent]) for agent in market.agents]


_LIMITS = (
    f"the limits are {MOST_PROFILES:,} profiles, {MOST_CELLS:,} pairs of a profile and an"
    f" allocation, and {MOST_LIES:,} lies"
)


def _load(frames: Any) -> float:
    """The work as a share of the limit. It stops counting past the limit."""
    profiles = cells = lies = 0.0
    for market, types in frames:
        size = math.prod(map(len, types))
        listed = kinds.lists_allocations(type(market))
        profiles += size
        cells += size * (len(kinds.allocations_of(market)) if listed else 1)
        lies += size * sum(len(own) - 1 for own in types)
        if profiles > MOST_PROFILES or cells > MOST_CELLS:
            break
    return max(profiles / MOST_PROFILES, cells / MOST_CELLS, lies / MOST_LIES)


def _domain_load(kind: type[Market], ranges: Mapping[str, Sequence[Any]]) -> float:
    try:
        if any(values[MOST_PROFILES:] for values in ranges.values()):
            return math.inf
        finite = kind.domain(ranges)
        if finite.size > MOST_PROFILES:
            return finite.size / MOST_PROFILES
        return _load(_frames_of(finite.grids()))
    except (OverflowError, LimitError):
        return math.inf


def _smaller(kind: type[Market], ranges: Mapping[str, Sequence[Any]]) -> str:
    """A domain that fits. Long lists are cut first, and single counts when the lists are short."""

    def weight(option: Mapping[str, Sequence[Any]]) -> tuple[float, float]:
        try:
            return _domain_load(kind, option), sum(abs(values[-1]) for values in option.values())
        except InputError:
            return math.inf, math.inf

    ranges = {key: values[:200] for key, values in ranges.items()}
    while _domain_load(kind, ranges) > 1:
        cuts = {k: v[: len(v) * 4 // 5] for k, v in ranges.items() if v[4:]}
        cuts = cuts or {k: v[:-1] if v[2:] else [v[-1] * 4 // 5] for k, v in ranges.items()}
        options = [{**ranges, k: v} for k, v in cuts.items() if v[-1] > 0]
        if not options:
            return ""
        ranges = dict(min(options, key=weight))
    plain = {
        key: values if isinstance(values, range) else list(values) for key, values in ranges.items()
    }
    return f" Try --domain {resolve_domain(kind, plain)[1]}"


def _too_many_types(frames: Sequence[_Frame]) -> LimitError:
    most = max(len(own) for _, types in frames for own in types)
    while most > 1 and _load([(m, [own[:most] for own in types]) for m, types in frames]) > 1:
        most = min(most - 1, most * 19 // 20)
    hint = f"at most {most} types an agent, as with --bins {most}" if most > 1 else "fewer agents"
    return LimitError(f"the prior is too large to design on; {_LIMITS}. Try {hint}")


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
    count = len(list(agent.dials()))
    low, high = (kinds.with_amounts(agent, [end(amounts)] * count) for end in (min, max))
    options = kinds.allocations_of(market) if kinds.lists_allocations(type(market)) else []
    downwards = kinds.gains_by_amount(low, high, market, options)
    return beliefs.binned(amounts, bins or DEFAULT_BINS, downwards)


def _joint(frame: _Frame, given: Any) -> Space:
    market, agents = frame[0], [own[0] for own in frame[1]]
    counts = [len(list(agent.dials())) for agent in agents]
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
    if _load([(market, types)]) > 1:
        raise _too_many_types([(market, types)])
    weights = [rows.get(sum(parts, ()), Fraction()) for parts in itertools.product(*supports)]
    return Space(market, types, whole_numbers(weights))
