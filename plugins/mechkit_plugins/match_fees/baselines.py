"""The fee rules that marketplaces commonly use."""

from __future__ import annotations

from collections.abc import Sequence

import attrs
import numpy as np

from mechkit import Chance, Claim, InputError, Mechanism, Outcome, OutOfScope, validators
from mechkit_plugins.match_fees.market import MatchFees
from mechkit_plugins.match_fees.people import amount
from mechkit_plugins.match_fees.properties import EqualTotalFee, NoBetterFees
from mechkit_plugins.match_fees.tails import Floats

_NOT_BEST = Claim(NoBetterFees(), reason="The fee takes no account of who will refuse it.")


@attrs.frozen
class PercentageCommission(Mechanism[MatchFees]):
    """A `share` of the match's observed value, which is the sum of its sides' values.

    The side named `payer` pays it, or else all sides in equal parts. Each fee is then moved to
    within its side's bounds.
    """

    share: float = attrs.field(default=0.15, validator=validators.probability)
    payer: str | None = None

    @property
    def known_failures(self) -> Sequence[Claim]:
        return [_NOT_BEST, Claim(EqualTotalFee(), reason="A more valuable match pays more.")]

    def run(self, market: MatchFees, chance: Chance) -> Outcome:
        if any(demand.function for demand in market.demands):
            raise OutOfScope("a commission needs values, and a demand function has none")
        worth = np.maximum(market.matches.values.sum(axis=0), 0)
        return _charged(market, self.share * worth, self.payer)


@attrs.frozen
class FlatFee(Mechanism[MatchFees]):
    """The same total `fee` for every match.

    The side named `payer` pays it, or else all sides in equal parts. Each fee is then moved to
    within its side's bounds.
    """

    fee: float = attrs.field(default=1.0, validator=amount)
    payer: str | None = None

    @property
    def effort(self) -> float:
        return 0.5

    @property
    def claims(self) -> Sequence[Claim]:
        return [Claim(EqualTotalFee())]

    @property
    def known_failures(self) -> Sequence[Claim]:
        return [_NOT_BEST]

    def run(self, market: MatchFees, chance: Chance) -> Outcome:
        return _charged(market, np.full(len(market.matches), float(self.fee)), self.payer)


def _charged(market: MatchFees, totals: Floats, payer: str | None) -> Outcome:
    names = market.matches.sides
    if payer is not None and payer not in names:
        raise OutOfScope(str(InputError.unknown("payer", payer, names)))
    shares = [1 / len(names) if payer is None else float(name == payer) for name in names]
    lows, highs = np.array([side.bounds for side in market.sides]).T
    return market.outcome(np.clip(np.outer(totals, shares), lows, highs))
