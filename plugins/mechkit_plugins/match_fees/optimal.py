"""The fees of most revenue or surplus, in any marketplace."""

from __future__ import annotations

from collections.abc import Sequence

import attrs

from mechkit import Chance, Claim, Erratum, Mechanism, Outcome, validators
from mechkit_plugins._common.citations import IZHUTOV
from mechkit_plugins.match_fees import claims, decomposition
from mechkit_plugins.match_fees.market import MatchFees
from mechkit_plugins.match_fees.properties import (
    EqualTotalFee,
    LessSensitiveSidePays,
    LogLinearSplit,
    NoBetterFees,
)


@attrs.frozen
class OptimalFees(Mechanism[MatchFees]):
    """The fees of most `revenue` or `surplus` per request, within each side's bounds.

    It solves one small problem for each type of match, and one scalar equation. With
    `solver=auto` the small problems have closed forms where shocks are exponential or absent.
    `solver=general` searches numerically even there.
    """

    objective: str = attrs.field(
        default="revenue", validator=validators.one_of("revenue", "surplus")
    )
    solver: str = attrs.field(default="auto", validator=validators.one_of("auto", "general"))

    source = f"{IZHUTOV}, Theorem 1 and Proposition 4"

    @property
    def effort(self) -> float:
        usual = 0.94 if self.objective == "revenue" else 0.32
        return usual if self.solver == "auto" else usual / 2

    @property
    def claims(self) -> Sequence[Claim]:
        is_revenue = self.objective == "revenue"
        shared = [
            Claim(
                NoBetterFees(self.objective),
                source="Theorem 1 and Proposition 4",
                statement=f"Fees that solve the subproblems at V* give the most {self.objective}.",
            ),
            Claim(
                EqualTotalFee(),
                when=claims.PROPORTIONAL,
                source="Corollary 2",
                statement="Matches whose demands are proportional are charged the same.",
            ),
            Claim(
                LessSensitiveSidePays(),
                when=None if is_revenue else claims.EXPONENTIAL,
                source="Section 5" if is_revenue else "Section 3.2",
                statement="The fee falls on the less price-sensitive side, as far as it can.",
            ),
        ]
        revenue_only = [
            Claim(
                EqualTotalFee(),
                name="equal_total_fee_exponential",
                when=claims.COMPOSITE,
                source="Propositions 3(d) and 5",
                statement="With exponential shocks the total fee is the same in every match.",
            ),
        ]
        return shared + revenue_only if is_revenue else shared

    @property
    def known_failures(self) -> Sequence[Claim]:
        split = Erratum(
            LogLinearSplit(),
            when=claims.LOG_LINEAR_DEMAND,
            source="Section 5",
            statement="Under log-linear demand, (A − fᵃ) / (B − fᵇ) = α / β.",
            reason="The ratio is a first-order condition, and fails where a best fee is 0.",
            finding="reading",
            matters="Little: it is an example, and holds wherever both sides pay.",
        )
        return [split] if self.objective == "revenue" else []

    def run(self, market: MatchFees, chance: Chance) -> Outcome:
        fees, _ = decomposition.solve(market, self.objective, self.solver == "auto")
        return market.outcome(fees)
