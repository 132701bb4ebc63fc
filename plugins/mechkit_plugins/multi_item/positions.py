"""Slots for advertisements, of which the higher get more clicks."""

from __future__ import annotations

import functools
import itertools
import math
import random
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Self

import attrs

import mechkit
from mechkit import Column, Domain, Grid, InputError, Outcome, Table, validators
from mechkit_plugins._common.fields import as_tuple, require_all_or_none, require_summable
from mechkit_plugins._common.files import settings_table

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

_QUALITIES = (1.0, 2.0, 0.5, 3.0, 10.0, 0.1, 0.07)


@attrs.frozen
class Advertiser(mechkit.Agent):
    """Would pay up to `value` for each click, and gets `quality` times a slot's clicks."""

    value: float = mechkit.private(mechkit.amount())
    quality: float = mechkit.public(mechkit.amount(above=0), default=1.0)

    def valuation(self, outcome: Outcome, market: Any) -> float:
        clicks: float = market.slots.get(outcome.allocation.get(self.id), 0.0)
        return self.value * self.quality * clicks

    def to_json(self) -> dict[str, Any]:
        """A quality of 1 is left out, so a search never adds scores to a market that has none."""
        scored = {} if self.quality == 1 else {"quality": float(self.quality)}
        return {"id": self.id, "value": self.value + 0.0, **scored}


@functools.lru_cache(maxsize=64)
def _slots(clicks: tuple[float, ...]) -> Mapping[str, float]:
    return mechkit.FrozenMap({f"slot {rank}": float(n) for rank, n in enumerate(clicks, 1)})


@attrs.frozen
class Positions(mechkit.Market):
    """Advertisers, and the `clicks` that each slot brings, from the top down.

    An allocation gives an advertiser `"slot 1"`, `"slot 2"` and so on. A payment is a total, not
    a price per click.
    """

    agents: Sequence[Advertiser] = attrs.field(converter=as_tuple)
    clicks: Sequence[float] = attrs.field(
        converter=as_tuple, validator=attrs.validators.deep_iterable(validators.non_negative)
    )

    kind = "positions"
    objective = "welfare"
    optimised_metrics = ("welfare",)
    assumption = "Bids are taken as values per click."
    effort = 0.375
    domain_defaults = "agents=1..3,values=0..3,slots=2,clicks=1..2,qualities=1"
    layout: ClassVar = {
        "bids": (
            Column("id", str, ("advertiser", "bidder", "agent", "name"), role="id"),
            Column("value", float, ("bid", "cpc", "amount"), role="bid"),
            Column("quality", float, ("quality_score", "qs", "relevance"), required=False),
        )
    }

    def __attrs_post_init__(self) -> None:
        if not (self.agents and self.clicks):
            raise InputError("a position auction needs at least one advertiser and one slot")
        if any(upper < lower for upper, lower in itertools.pairwise(self.clicks)):
            raise InputError(f"clicks must not rise from the top down: {list(self.clicks)}")
        require_summable(a.value * a.quality * self.clicks[0] for a in self.agents)

    @property
    def slots(self) -> Mapping[str, float]:
        """The clicks of each slot by name, from the top down."""
        return _slots(tuple(self.clicks))

    def amounts(self) -> list[float]:
        return [advertiser.value for advertiser in self.agents]

    def scale(self) -> float:
        return super().scale() * (self.clicks[0] or 1.0) * max(a.quality for a in self.agents)

    def peers(self) -> list[Sequence[Advertiser]]:
        return [self.agents]

    def infeasibilities(self, outcome: Outcome) -> Iterator[str]:
        given = Counter[str]()
        for name, share in outcome.allocation.items():
            if isinstance(share, str) and share in self.slots:
                given[share] += 1
            elif share is not None:
                yield f"{name} is given {share!r}, which is not one of market.slots"
        yield from (f"{slot} is given {count} times" for slot, count in given.items() if count > 1)

    def allocations(self) -> Iterator[dict[str, Any]]:
        ids = [agent.id for agent in self.agents]
        for count in range(min(len(ids), len(self.slots)) + 1):
            for slots in itertools.combinations(self.slots, count):
                for winners in itertools.permutations(ids, count):
                    yield dict(zip(winners, slots, strict=True))

    def optimum(self, metric: str) -> float:
        """By the rearrangement inequality, the most welfare pairs scores and clicks in order."""
        if metric != "welfare":
            return super().optimum(metric)
        scores = sorted((agent.value * agent.quality for agent in self.agents), reverse=True)
        return math.fsum(score * n for score, n in zip(scores, self.clicks, strict=False))

    def to_fields(self) -> dict[str, Any]:
        return {**super().to_fields(), "clicks": list(map(float, self.clicks))}

    @classmethod
    def from_tables(cls, tables: Mapping[str, Table], settings: Mapping[str, Any]) -> Self:
        tables["bids"].require_unique("id")
        require_all_or_none(tables["bids"], "quality")
        return cls.from_fields({**settings, "agents": tables["bids"].build(Advertiser)})

    def to_tables(self) -> dict[str, list[dict[str, Any]]]:
        bids = [{"advertiser": a.id, "bid": a.value, "quality": a.quality} for a in self.agents]
        return {"bids": bids, **settings_table({"clicks": list(self.clicks)})}

    @classmethod
    def example(cls) -> Self:
        return cls(list(map(Advertiser, "abc", (10.0, 4.0, 2.0))), [200.0, 100.0])

    @classmethod
    def strategy(cls, size: int, qualities: bool = False) -> SearchStrategy[Self]:
        """With `qualities`, about half of the markets have quality scores."""
        from hypothesis import strategies as st

        from mechkit.strategies import amount_lists

        ids = mechkit.short_ids(size)
        rates = st.sampled_from((1.0, 2.0, 3.0, 4.0, 10.0, 100.0, 0.9, 0.5, 0.1, 0.03, 0.0))

        def built(bids: list[float], clicks: list[float], scores: list[float]) -> Any:
            return cls(list(map(Advertiser, ids, bids, scores)), sorted(clicks)[::-1])

        plain = st.just([1.0] * size)
        scored = st.lists(st.sampled_from(_QUALITIES), min_size=size, max_size=size)
        pages = st.lists(rates, min_size=1, max_size=size + 1)
        return st.builds(built, amount_lists(size), pages, plain | scored if qualities else plain)

    @classmethod
    def domain(cls, ranges: Mapping[str, Sequence[Any]]) -> Domain:
        """`agents` advertisers with any `values` and `qualities`; `slots` with any `clicks`."""
        counts, slots = (validators.counts(ranges, option, 1) for option in ("agents", "slots"))
        values, rates = ranges["values"], sorted(map(float, ranges["clicks"]), reverse=True)
        scores = [float(quality) for quality in ranges.get("qualities", [1])]

        def grids() -> Iterator[Grid]:
            for count, length in itertools.product(counts, slots):
                ids = mechkit.short_ids(count)
                for qualities in itertools.product(scores, repeat=count):
                    types = [
                        [Advertiser(name, float(value), quality) for value in values]
                        for name, quality in zip(ids, qualities, strict=True)
                    ]
                    for clicks in itertools.combinations_with_replacement(rates, length):
                        yield Grid(types, functools.partial(cls, clicks=clicks))

        pages = sum(float(math.comb(len(rates) + n - 1, len(rates) - 1)) for n in slots)
        size = pages * sum(math.pow(len(values) * len(scores), count) for count in counts)
        return Domain(size, grids, counts[-1] * (len(values) - 1))

    @classmethod
    def sample(
        cls, seed: int, agents: int = 10, slots: int = 4, decay: float = 0.7, spread: float = 0.0
    ) -> Self:
        """Values uniform from 0 to 10, and qualities within `spread` of 1.

        The top slot has 100 clicks, and each next `decay` times as many.
        """
        if not 0 <= spread < 1:
            raise InputError(f"spread must be at least 0 and below 1, but is {spread!r}")
        if not 0 <= decay <= 1:
            raise InputError(f"decay must be between 0 and 1, but is {decay!r}")
        rng = random.Random(seed)
        bids = [Advertiser(n, round(rng.uniform(0, 10), 2)) for n in mechkit.short_ids(agents)]
        bids = [attrs.evolve(bid, quality=rng.uniform(1 - spread, 1 + spread)) for bid in bids]
        return cls(bids, [round(100.0 * decay**rank, 6) for rank in range(slots)])
