"""The limits on a design's size, and smaller domains that meet them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from mechkit.checking.exhaustive.domains import parse_values, resolve_domain
from mechkit.designing import kinds
from mechkit.designing.request import Request
from mechkit.errors import InputError, LimitError
from mechkit.model.agent import Agent
from mechkit.model.market import Market
from mechkit.specs import parse_pairs

MOST_PROFILES = 50_000
MOST_CELLS = 1_000_000
"""Of pairs of a profile and an allocation."""
MOST_LIES = 8_000_000

Frame = tuple[Market, Sequence[Sequence[Agent]]]


def _ranges(request: Request) -> dict[str, Sequence[Any]]:
    options: dict[str, Any] = parse_pairs(request.kind.domain_defaults)
    asked = parse_pairs(request.domain) if isinstance(request.domain, str) else request.domain
    if unknown := [key for key in asked or () if key not in options]:
        raise InputError.unknown("domain option", unknown[0], options)
    return {key: parse_values(key, value) for key, value in {**options, **(asked or {})}.items()}


def frames_of(grids: Any) -> Iterator[Frame]:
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


def load(frames: Any, allocates: bool = True) -> float:
    """The work as a share of the limit. It stops counting past the limit."""
    profiles = cells = lies = 0.0
    for market, types in frames:
        size = math.prod(map(len, types))
        listed = allocates and kinds.lists_allocations(type(market))
        profiles += size
        cells += size * (len(kinds.allocations_of(market)) if listed else 1)
        lies += size * sum(len(own) - 1 for own in types)
        if profiles > MOST_PROFILES or cells > MOST_CELLS:
            break
    return max(profiles / MOST_PROFILES, cells / MOST_CELLS, lies / MOST_LIES)


def _domain_load(request: Request, ranges: Mapping[str, Sequence[Any]]) -> float:
    try:
        if any(values[MOST_PROFILES:] for values in ranges.values()):
            return math.inf
        finite = request.kind.domain(ranges)
        if finite.size > MOST_PROFILES:
            return finite.size / MOST_PROFILES
        return load(frames_of(finite.grids()), request.allocates)
    except (OverflowError, LimitError):
        return math.inf


def _smaller(request: Request, ranges: Mapping[str, Sequence[Any]]) -> str:
    """A domain that fits. Long lists are cut first, and single counts when the lists are short."""

    def weight(option: Mapping[str, Sequence[Any]]) -> tuple[float, float]:
        try:
            return _domain_load(request, option), sum(abs(values[-1]) for values in option.values())
        except InputError:
            return math.inf, math.inf

    ranges = {key: values[:200] for key, values in ranges.items()}
    while _domain_load(request, ranges) > 1:
        cuts = {k: v[: len(v) * 4 // 5] for k, v in ranges.items() if v[4:]}
        cuts = cuts or {k: v[:-1] if v[2:] else [v[-1] * 4 // 5] for k, v in ranges.items()}
        options = [{**ranges, k: v} for k, v in cuts.items() if v[-1] > 0]
        if not options:
            return ""
        ranges = dict(min(options, key=weight))
    plain = {
        key: values if isinstance(values, range) else list(values) for key, values in ranges.items()
    }
    return f" Try --domain {resolve_domain(request.kind, plain)[1]}"


def too_many_types(frames: Sequence[Frame], allocates: bool = True) -> LimitError:
    most = max(len(own) for _, types in frames for own in types)
    while (
        most > 1
        and load([(m, [own[:most] for own in types]) for m, types in frames], allocates) > 1
    ):
        most = min(most - 1, most * 19 // 20)
    hint = f"at most {most} types an agent, as with --bins {most}" if most > 1 else "fewer agents"
    return LimitError(f"the prior is too large to design on; {_LIMITS}. Try {hint}")


def require_small(request: Request) -> None:
    """Refuse a domain that is too large, and name one that is not."""
    ranges = _ranges(request)
    if _domain_load(request, ranges) > 1:
        raise LimitError(
            f"the domain is too large to design on; {_LIMITS}.{_smaller(request, ranges)}"
        )
