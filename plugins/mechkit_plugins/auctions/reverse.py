"""Auctions in which the lowest bid wins. A tie goes to the supplier listed first."""

from __future__ import annotations

from operator import attrgetter

import attrs

from mechkit import Chance, Claim, Condition, Mechanism, Outcome, validators
from mechkit_plugins.auctions.procurement import CONTRACT, Procurement, Supplier


def _is_contested(market: Procurement) -> bool:
    return len(market.agents) > 1


def _is_worth_buying(market: Procurement) -> bool:
    return market.worth is None or any(each.cost <= market.worth for each in market.agents)


_CONTESTED = Condition("at least two suppliers", _is_contested)
_EFFICIENT = Claim("efficient", when=Condition("a cost within the worth", _is_worth_buying))
_UNAWARDED = attrs.evolve(_EFFICIENT, reason="No contract is awarded above the reserve.")


def _reserve() -> float | None:
    return attrs.field(default=None, validator=attrs.validators.optional(validators.non_negative))


def _winner(market: Procurement, reserve: float | None) -> Supplier | None:
    lowest = min(market.agents, key=attrgetter("cost"))
    return lowest if reserve is None or lowest.cost <= reserve else None


@attrs.frozen
class ReverseFirstPrice(Mechanism[Procurement]):
    """The lowest bid wins if it is at most `reserve`, and is paid as bid.

    A tie goes to the supplier listed first.
    """

    reserve: float | None = _reserve()

    @property
    def claims(self) -> tuple[str | Claim, ...]:
        return ("individually_rational", *([_EFFICIENT] if self.reserve is None else []))

    @property
    def known_failures(self) -> tuple[Claim, ...]:
        padded = Claim("truthful", reason="The winner is paid more by padding its bid.")
        return (padded,) if self.reserve is None else (padded, _UNAWARDED)

    def run(self, market: Procurement, chance: Chance) -> Outcome:
        winner = _winner(market, self.reserve)
        if winner is None:
            return Outcome()
        return Outcome({winner.id: CONTRACT}, {winner.id: 0.0 - winner.cost})


@attrs.frozen
class ReverseSecondPrice(Mechanism[Procurement]):
    """The lowest bid wins if it is at most `reserve`, and is paid the next bid or the reserve.

    With no reserve, a lone supplier is paid as bid. A tie goes to the supplier listed first.
    """

    reserve: float | None = _reserve()

    source = "Vickrey, Counterspeculation, Auctions, and Competitive Sealed Tenders (1961)"

    @property
    def claims(self) -> tuple[str | Claim, ...]:
        if self.reserve is None:
            return Claim("truthful", when=_CONTESTED), "individually_rational", _EFFICIENT
        return "truthful", "individually_rational"

    @property
    def known_failures(self) -> tuple[Claim, ...]:
        reason = "A loser can bid more, and so raise the winner's price."
        ring = Claim("group_truthful", when=_CONTESTED, reason=reason)
        return (ring,) if self.reserve is None else (ring, _UNAWARDED)

    def run(self, market: Procurement, chance: Chance) -> Outcome:
        winner = _winner(market, self.reserve)
        if winner is None:
            return Outcome()
        limits = [supplier.cost for supplier in market.agents if supplier is not winner]
        if self.reserve is not None:
            limits.append(self.reserve)
        return Outcome({winner.id: CONTRACT}, {winner.id: 0.0 - min(limits, default=winner.cost)})
