"""Targeting by a platform that knows its users: Xia, section 2.3."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import attrs

from mechkit import Chance, Claim, Erratum, Mechanism, Outcome
from mechkit_plugins._common.citations import XIA
from mechkit_plugins.targeting.claims import GREEDY_BOUND, KNOWN_USERS
from mechkit_plugins.targeting.market import Rounds, Targeting
from mechkit_plugins.targeting.properties import ClosesTheGap, FewRounds
from mechkit_properties import Approximation

# A user this near to being reached is reached, so that rounding dust costs no round.
_DUST = 1e-12


@attrs.frozen
class PlatformTargeting(Mechanism[Targeting]):
    """Algorithm 2.1: buy the segment that adds most reach for the money, until a user is reached.

    Ties go to the segment listed first. `as_printed` caps a round at the whole budget, as line 4
    does, and not at what is left. It stops once the budget is passed.
    """

    as_printed: bool = False

    source = f"{XIA}, Algorithm 2.1"
    requires = KNOWN_USERS

    @property
    def claims(self) -> Sequence[Claim]:
        if self.as_printed:
            return ()
        return (
            Claim(
                Approximation("reach", GREEDY_BOUND),
                source="Theorem 2.2",
                statement="Reach is at least 1 − 1/e of the optimum.",
            ),
            Claim(
                FewRounds(),
                source="Proposition 2.1",
                statement="It stops after at most one round for each wanted user.",
            ),
            Claim(
                ClosesTheGap("last"),
                name="round_progress",
                source="Lemma 2.3",
                statement="A round that spends c closes c/b₀ of the gap to the optimum.",
            ),
            Claim(
                ClosesTheGap("all"),
                name="total_progress",
                source="Lemma 2.4",
                statement="After each round, reach is at least 1 − ∏(1 − c/b₀) of the optimum.",
            ),
        )

    @property
    def known_failures(self) -> Sequence[Claim]:
        overspends = Erratum(
            "feasible",
            source="Algorithm 2.1, line 4",
            statement="The allocation stays within the budget.",
            reason="Line 4 caps a round at b₀, where the text and proofs use what is left of it.",
            finding="misprint",
            matters="Only to implementers: Theorem 2.2 holds with the remaining budget.",
        )
        return (overspends,) if self.as_printed else ()

    def run(self, market: Targeting, chance: Chance) -> Outcome:
        rounds, bought = tuple(self._rounds(market)), dict[str, float]()
        for name, count in rounds:
            bought[name] = bought.get(name, 0.0) + count
        return market.outcome(bought, Rounds(rounds))

    def _rounds(self, market: Targeting) -> Iterator[tuple[str, float]]:
        """A round takes time linear in the offers and groups; each group is closed only once."""
        import numpy as np

        cover, left = market.coverage, market.budget
        by_offer, by_group, costs = cover.holds, cover.holds.tocsc(), cover.costs
        lacking = np.ones(len(cover.weights))
        unreached, free = by_offer @ cover.weights, costs == 0
        while unreached.any():
            ratios = np.divide(unreached, costs, out=np.zeros_like(costs), where=~free)
            ratios[free & (unreached > 0)] = np.inf
            best = int(ratios.argmax())
            cost, offer = float(costs[best]), cover.offers[best]
            if cost and left <= market.budget * _DUST:
                return
            groups = by_offer.indices[by_offer.indptr[best] : by_offer.indptr[best + 1]]
            groups = groups[lacking[groups] > _DUST]
            share, cap = float(lacking[groups].min()), market.budget if self.as_printed else left
            if share * cost > cap:
                yield offer.name, cap / offer.price
                return
            yield offer.name, share * offer.size
            left -= share * cost
            lacking[groups] -= share
            for group in groups[lacking[groups] <= _DUST]:
                holders = by_group.indices[by_group.indptr[group] : by_group.indptr[group + 1]]
                unreached[holders] -= cover.weights[group]
