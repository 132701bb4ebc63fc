"""The rule that is to be repaired, with the markets on which it is tried and measured."""

from __future__ import annotations

import contextlib
import random
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import attrs

from mechkit.checking.bounds import BoundsLike
from mechkit.checking.exhaustive.domains import DomainLike
from mechkit.checking.ledger import Progress
from mechkit.checking.search.generation import generator
from mechkit.designing.domains import spaces_of
from mechkit.designing.linear.setting import require_quasilinear
from mechkit.designing.locating import shortened
from mechkit.designing.mending import effects
from mechkit.designing.mending.thresholded import allocator, has_one_amount
from mechkit.designing.request import Request
from mechkit.designing.space import Space
from mechkit.designing.tabled import Tabled
from mechkit.errors import InputError
from mechkit.model.market import Market
from mechkit.model.mechanism import Mechanism
from mechkit.model.outcome import Outcome
from mechkit.specs import locate
from mechkit.text import counted

_PROBED = 8


@attrs.frozen(slots=False, kw_only=True)
class Subject:
    """A rule with the options of its repair."""

    rule: Mechanism[Any]
    domain: DomainLike
    market: Market | None
    groups: Sequence[Market]
    prior: Any
    within: BoundsLike
    seed: int
    cases: int | None
    seconds: float
    progress: Progress | None

    @cached_property
    def name(self) -> str:
        return shortened(locate(self.rule))

    @cached_property
    def _finite(self) -> tuple[list[Space], str] | InputError:
        is_asked = self.domain is not None or self.prior is not None
        if isinstance(own := allocator(self.rule), Tabled) and not is_asked:
            return [table.space for table in own.tables], own.domain_told
        request = Request(
            kind=self.rule.market_type,
            domain=self.domain,
            market=None if self.prior is None else self.market,
            prior=self.prior,
            allocates=False,
        )
        try:
            return spaces_of(request)
        except InputError as error:
            if is_asked:
                raise
            return error

    @property
    def has_domain(self) -> bool:
        return not isinstance(self._finite, InputError)

    def spaces(self) -> tuple[list[Space], str]:
        """The finite domain and its description, or an error that says why there is none."""
        if isinstance(self._finite, InputError):
            raise self._finite
        return self._finite

    @cached_property
    def measured(self) -> tuple[effects.Weighted, str]:
        """The markets on which figures are taken, and what they are in words."""
        if self.market is not None and self.prior is None:
            return [(1.0, self.market)], "the given market"
        if self.groups:
            return [(1.0, each) for each in self.groups], counted(len(self.groups), "given market")
        if self.has_domain:
            spaces, told = self.spaces()
            pairs = (zip(space.chances.tolist(), space.markets, strict=True) for space in spaces)
            return [pair for own in pairs for pair in own], told
        source = self.rule.requires and self.rule.requires.strategy
        maker, rng = generator(source or self.rule.market_type.strategy), random.Random(self.seed)
        made = [case.market for size in (2, 3) * 16 if (case := maker.make(size, rng))]
        # Generated amounts differ so much in size that the largest would swamp a mean.
        plain = sorted(made, key=lambda market: market.scale())[: len(made) // 2 + 1]
        return [(1.0, market) for market in plain], counted(len(plain), "generated market")

    def example(self) -> Market:
        with contextlib.suppress(InputError):
            return self.market or self.rule.market_type.example()
        markets = self.measured[0]
        return markets[len(markets) * 2 // 3][1]  # type: ignore[no-any-return]

    def require_money(self) -> None:
        for lottery in filter(
            None, effects.played(self.rule, self.measured[0][-_PROBED:], self.seed)
        ):
            drawn, market = lottery.branches[0].outcome, lottery.market
            fees = dict.fromkeys(market.agent_ids(), market.scale())
            require_quasilinear(market, Outcome(drawn.allocation, fees, drawn.details))

    def has_one_amount(self) -> bool:
        markets = [market for _, market in self.measured[0]]
        dials = (any(agent.dials()) for market in markets for agent in market.agents)
        return all(map(has_one_amount, markets)) and any(dials)
