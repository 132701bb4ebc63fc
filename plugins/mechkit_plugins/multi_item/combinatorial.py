"""Several different goods, and bids on bundles of them."""

from __future__ import annotations

import functools
import itertools
import math
import random
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Self

import attrs

import mechkit
from mechkit import Column, Domain, Grid, InputError, Outcome, Table, validators
from mechkit_plugins._common.fields import LARGEST_AMOUNT, as_tuple, require_summable
from mechkit_plugins._common.files import mind_lists, settings_table
from mechkit_plugins._common.generation import Pick, numbered_ids
from mechkit_plugins._common.picking import Amount, picked
from mechkit_plugins.multi_item import cats, exact
from mechkit_plugins.multi_item.bundles import Bid, BundleBidder, as_goods

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

_JOINER = "+"
_BUNDLE_TYPES = (tuple, list, set, frozenset)
_MOST_BIDDERS, _MOST_GOODS = 10, 5
# Zero stands for bids on single goods, of which many can win at once.
_STOCKS = (1, 2, 2, 2, 3, 3, 4, _MOST_GOODS, 0, 0)
_known = functools.lru_cache(16)(frozenset[str])


def _bundles(goods: Sequence[str]) -> list[tuple[str, ...]]:
    return [each for n in range(len(goods)) for each in itertools.combinations(goods, n + 1)]


@attrs.frozen
class Combinatorial(mechkit.Market):
    """Bidders on bundles, and one unit of each of `goods`: by default, those that are bid on.

    An allocation gives a bidder a tuple of goods.
    """

    agents: Sequence[BundleBidder] = attrs.field(
        converter=as_tuple, validator=validators.unique_ids
    )
    goods: tuple[str, ...] = attrs.field(default=(), converter=as_goods)

    kind = "combinatorial"
    objective = "welfare"
    optimised_metrics = ("welfare",)
    additive_metrics = ("revenue", "welfare")
    assumption = "Bids are taken as values, and each bidder wants at most one of its bundles."
    effort = 0.25
    domain_defaults = "agents=1..3,goods=2,values=1..2,bids=1"
    suffixes = (".cats", ".txt")
    layout: ClassVar = {
        "bids": (
            Column("bidder", str, ("id", "agent", "buyer", "name"), role="id"),
            Column("goods", str, ("bundle", "items", "package")),
            Column("value", float, ("bid", "amount", "price"), role="bid"),
        )
    }

    def __attrs_post_init__(self) -> None:
        wanted = {good for agent in self.agents for bid in agent.bids for good in bid.goods}
        if not self.goods:
            object.__setattr__(self, "goods", as_goods(wanted))
        if not (self.agents and self.goods):
            raise InputError("a combinatorial auction needs at least one bidder and one good")
        if strays := wanted.difference(self.goods):
            raise InputError.unknown("good", min(strays), self.goods)
        require_summable(self.amounts())

    def replace(self, *reports: mechkit.Agent) -> Self:
        """As the default, but it checks only the reports: a search does little else."""
        if type(self) is not Combinatorial:
            return super().replace(*reports)
        by_id: dict[str, Any] = {report.id: report for report in reports}
        return self._with(tuple([by_id.get(agent.id, agent) for agent in self.agents]), reports)

    def _with(self, agents: tuple[BundleBidder, ...], new: Sequence[Any]) -> Self:
        is_known = _known(self.goods).issuperset
        for bidder in new:
            for bid in bidder.bids:
                if not (bid.value < LARGEST_AMOUNT and is_known(bid.goods)):
                    return attrs.evolve(self, agents=agents)
        market = object.__new__(type(self))
        object.__setattr__(market, "agents", agents)
        object.__setattr__(market, "goods", self.goods)
        return market

    def amounts(self) -> list[float]:
        return [bid.value for agent in self.agents for bid in agent.bids]

    def peers(self) -> list[Sequence[BundleBidder]]:
        return [self.agents]

    def joined(self, *newcomers: BundleBidder) -> Self:
        agents = (*self.agents, *newcomers)
        if type(self) is not Combinatorial or len({agent.id for agent in agents}) < len(agents):
            return attrs.evolve(self, agents=agents)
        return self._with(agents, newcomers)

    def pooled(self, shares: Sequence[Collection[str]]) -> tuple[str, ...]:
        return tuple(itertools.chain.from_iterable(shares))

    def allocations(self) -> Iterator[dict[str, tuple[str, ...]]]:
        """Every way to give each good to one bidder or to nobody."""
        ids = [agent.id for agent in self.agents]
        for owners in itertools.product([None, *ids], repeat=len(self.goods)):
            pairs = list(zip(self.goods, owners, strict=True))
            yield {n: tuple(g for g, owner in pairs if owner == n) for n in ids if n in owners}

    def infeasibilities(self, outcome: Outcome) -> Iterator[str]:
        given: list[Any] = []
        for name, share in outcome.allocation.items():
            if isinstance(share, _BUNDLE_TYPES):
                given += share
            elif share is not None:
                yield f"{name} is given {share!r}, which is not a tuple of goods"
        try:
            if len(_known(self.goods).intersection(given)) == len(given):
                return
        except TypeError:  # what cannot be hashed is no good
            pass
        if strays := [good for good in given if good not in self.goods]:
            yield from (f"{good!r} is not a good" for good in strays)
        else:
            yield from (f"{g} is given {n} times" for g, n in Counter(given).items() if n > 1)

    def metrics(self, outcome: Outcome) -> dict[str, float]:
        return {
            "revenue": math.fsum(outcome.payments.values()),
            "welfare": math.fsum(agent.valuation(outcome, self) for agent in self.agents),
        }

    def optimum(self, metric: str) -> float:
        return exact.most_welfare(self.agents) if metric == "welfare" else super().optimum(metric)

    @classmethod
    def from_tables(cls, tables: Mapping[str, Table], settings: Mapping[str, Any]) -> Self:
        """One row for each bid, with its goods joined by a plus sign."""

        def read(bidder: str, goods: str, value: float) -> tuple[str, Bid]:
            return bidder, Bid([good.strip() for good in goods.split(_JOINER)], value)

        bids: dict[str, list[Bid]] = {}
        rows = tables["bids"].build(read)
        goods = ((row, good) for row, (_, bid) in enumerate(rows) for good in bid.goods)
        mind_lists(tables["bids"], goods, f"join goods with {_JOINER}")
        for bidder, bid in rows:
            bids.setdefault(bidder, []).append(bid)
        return cls.from_fields({**settings, "agents": list(map(BundleBidder, bids, bids.values()))})

    def to_tables(self) -> dict[str, list[dict[str, Any]]]:
        bids = [(agent.id, bid) for agent in self.agents for bid in agent.bids]
        rows = [{"bidder": n, "goods": _JOINER.join(b.goods), "value": b.value} for n, b in bids]
        if {good for _, bid in bids for good in bid.goods} == set(self.goods):
            return {"bids": rows}
        return {"bids": rows, **settings_table({"goods": list(self.goods)})}

    @classmethod
    def from_text(cls, text: str, suffix: str) -> Self:
        """A file of the Combinatorial Auction Test Suite."""
        return cls(*cats.parse(text))

    def searchable(self) -> bool:
        """Every run packs the bids exactly, in time exponential in the goods or the bids."""
        bids = sum(len(bidder.bids) for bidder in self.agents)
        return bids <= 16 or len(self.goods) <= _MOST_GOODS

    @classmethod
    def example(cls) -> Self:
        bids = [Bid(["east", "west"], 10.0), Bid(["east"], 8.0), Bid(["west"], 5.0)]
        return cls([BundleBidder(name, [bid]) for name, bid in zip("abc", bids, strict=True)])

    @classmethod
    def strategy(cls, size: int, most_bids: int = 3) -> SearchStrategy[Self]:
        ids = mechkit.short_ids(min(size, _MOST_BIDDERS))

        def build(pick: Pick, amount: Amount) -> Any:
            stock, most = pick(_STOCKS), min(pick((1, 1, 2, 3)), most_bids)
            goods = numbered_ids("g", stock or _MOST_GOODS)
            bundles = _bundles(goods) if stock else [(good,) for good in goods]
            # As in Hypothesis's own lists, the longest is the likeliest.
            lengths = (*range(1, most + 1), most)
            wishes = [[pick(bundles) for _ in range(pick(lengths))] for _ in ids]
            values = iter(amount.alike(sum(map(len, wishes))))
            bids = [[Bid(bundle, next(values)) for bundle in own] for own in wishes]
            return cls(list(map(BundleBidder, ids, bids)), goods)

        return picked(build, 2 + (1 + min(3, most_bids)) * len(ids))

    @classmethod
    def domain(cls, ranges: Mapping[str, Sequence[Any]]) -> Domain:
        """`agents` bidders, each with `bids` bids of any of `values` on different bundles."""
        counts, stocks, lengths = (
            validators.counts(ranges, option, 1) for option in ("agents", "goods", "bids")
        )
        values = [float(value) for value in ranges["values"]]

        def kinds(stock: int) -> float:
            bundles = int(math.pow(2, stock)) - 1
            return sum(math.pow(len(values), n) * math.comb(bundles, n) for n in lengths)

        def grid(count: int, stock: int) -> Grid:
            goods = numbered_ids("g", stock)
            offers = [
                list(map(Bid, bundles, prices))
                for length in lengths
                for bundles in itertools.combinations(_bundles(goods), length)
                for prices in itertools.product(values, repeat=length)
            ]
            types = [[BundleBidder(n, bids) for bids in offers] for n in mechkit.short_ids(count)]
            return Grid(types, functools.partial(cls, goods=goods))

        shapes = [(count, stock) for stock in stocks if kinds(stock) for count in counts]
        size = sum(math.pow(kinds(stock), count) for count, stock in shapes)
        return Domain(size, lambda: itertools.starmap(grid, shapes), counts[-1] * kinds(stocks[-1]))

    @classmethod
    def sample(cls, seed: int, agents: int = 12, goods: int = 8, bids: int = 1) -> Self:
        """Each bid is for 1 to 4 random goods, at 0 to 10 a good and a premium for the set."""
        if min(goods, bids) < 1:
            raise InputError("goods and bids must be at least 1")
        rng, names = random.Random(seed), numbered_ids("g", goods)

        def bid() -> Bid:
            size = rng.randint(1, min(4, goods))
            return Bid(rng.sample(names, size), round(rng.uniform(0, 10) * size**1.2, 2))

        ids = mechkit.short_ids(agents)
        return cls([BundleBidder(name, [bid() for _ in range(bids)]) for name in ids], names)
