"""The closed forms as the paper prints them, including where they are not optimal."""

from __future__ import annotations

import functools
from collections.abc import Sequence

import attrs
import numpy as np

from mechkit import (
    Chance,
    Claim,
    Condition,
    Erratum,
    InputError,
    Mechanism,
    Outcome,
    OutOfScope,
    validators,
)
from mechkit_plugins._common.citations import IZHUTOV
from mechkit_plugins.match_fees import claims, closed_form, generation
from mechkit_plugins.match_fees.claims import BASE_CASE, COMPOSITE, OBSERVED
from mechkit_plugins.match_fees.market import MatchFees
from mechkit_plugins.match_fees.people import Match, Side
from mechkit_plugins.match_fees.properties import (
    EqualTotalFee,
    ForecastHolds,
    LessSensitiveSidePays,
    NoBetterFees,
)
from mechkit_plugins.match_fees.shocks import Shock

_COVERED = Condition(
    "no bounds on fees, and shocks that are all absent or all exponential and independent",
    lambda market: claims.is_observed(market) or claims.is_exponential(market),
    functools.partial(generation.markets, MatchFees, shocks="expon", bounded=False),
)


def _stays_above_floors(market: MatchFees) -> bool:
    if not BASE_CASE.holds(market):
        return False
    (demand,), fees = market.demands, _exponential(market, "surplus").details.table.T
    triples = zip(demand.parties, market.matches.values, fees, strict=True)
    return all((fee >= party.floor(value)).all() for party, value, fee in triples)


_ABOVE_FLOORS = Condition(
    f"{BASE_CASE.description}, where the formula keeps each fee at or above v − v₀",
    _stays_above_floors,
    BASE_CASE.strategy,
)
_LEAVES_DOMAIN = (
    "The formula can put a fee below v − v₀, where it counts an acceptance probability above 1"
)


def _case_a() -> list[MatchFees]:
    """The formula loses 0.3% of the surplus in the first market, and 34% in the second."""
    return [_rich_and_poor(4.0, 1.0, rate=1.0), _rich_and_poor(50.0, 42.0, rate=0.1)]


def _rich_and_poor(outside: float, poor: float, rate: float) -> MatchFees:
    means = {"consumer": 1, "supplier": 2}
    sides = [Side(name, outside, Shock("expon", scale=mean)) for name, mean in means.items()]
    values = {"m1": outside, "m2": poor}
    matches = [Match(name, rate, dict.fromkeys(means, value)) for name, value in values.items()]
    return MatchFees(1.0, sides, matches)


@attrs.frozen
class PublishedFees(Mechanism[MatchFees]):
    """The paper's closed forms as printed, with the values that it derives for them.

    With no shocks they are Proposition 1 and Corollary 1, and with exponential shocks
    Propositions 2, 3 and 5. Use `optimal_fees` to set fees: it is right where these are not.

    Two options give other readings. `floors=enforced` lifts a fee that the formula puts below
    v − v₀. `admit=net` chooses Corollary 1's matches by their values net of outside options.
    """

    objective: str = attrs.field(
        default="revenue", validator=validators.one_of("revenue", "surplus")
    )
    floors: str = attrs.field(default="ignored", validator=validators.one_of("ignored", "enforced"))
    admit: str = attrs.field(default="gross", validator=validators.one_of("gross", "net"))

    source = f"{IZHUTOV}, sections 3 and 5"
    requires = _COVERED

    def __attrs_post_init__(self) -> None:
        if self.admit == "net" and self.objective != "revenue":
            raise InputError("admit=net reads Corollary 1, so it is only for objective=revenue")

    @property
    def effort(self) -> float:
        return 0.5

    def _best(self, name: str, when: Condition, source: str, reason: str = "") -> Claim:
        statement = f"No other fees give more {self.objective}."
        best = NoBetterFees(self.objective)
        return Claim(best, name=name, when=when, source=source, statement=statement, reason=reason)

    def _forecast(self, name: str, when: Condition, source: str, reason: str = "") -> Claim:
        statement = f"The fees bring the {self.objective} V* of the Lambert formula."
        holds = ForecastHolds(self.objective)
        return Claim(holds, name=name, when=when, source=source, statement=statement, reason=reason)

    @property
    def claims(self) -> Sequence[Claim]:
        if self.objective == "surplus":
            within = "Proposition 2, within its domain"
            return [
                self._best("no_better_fees_observed", OBSERVED, "Proposition 1"),
                self._best("no_better_fees_above_floors", _ABOVE_FLOORS, within),
                self._forecast("forecast_holds_above_floors", _ABOVE_FLOORS, within),
                Claim(
                    EqualTotalFee(),
                    when=_ABOVE_FLOORS,
                    source="Proposition 2(d), within its domain",
                    statement="The total fee is the same in every match.",
                ),
            ]
        corollary = self._best("no_better_fees_observed", OBSERVED, "Corollary 1")
        return [
            *([corollary] if self.admit == "net" else []),
            self._best("no_better_fees", BASE_CASE, "Proposition 3"),
            self._best("no_better_fees_composite", COMPOSITE, "Proposition 5"),
            self._forecast("forecast_holds", BASE_CASE, "Proposition 3"),
            Claim(
                LessSensitiveSidePays(),
                when=COMPOSITE,
                source="Proposition 5",
                statement="Each side but the least price-sensitive pays its floor, v − v₀.",
            ),
        ]

    @property
    def known_failures(self) -> Sequence[Claim]:
        if self.objective == "revenue":
            reason = (
                "With I* read as the set of Proposition 1, matches are chosen by gross value,"
                " though the fees collect only what exceeds the outside options."
            )
            corollary = self._best("no_better_fees_observed", OBSERVED, "Corollary 1", reason)
            matters = "Little: it holds for values net of outside options, as with admit=net."
            failure = Erratum.of(corollary, finding="reading", matters=matters)
            return [failure] if self.admit == "gross" else []
        too_high = f"{_LEAVES_DOMAIN}. It then overstates V*, and overcharges the other matches."
        other = attrs.evolve(self, floors="enforced" if self.floors == "ignored" else "ignored")
        any_case = "Proposition 2, read without the floors that case (c) requires"
        return [
            Erratum.of(
                self._best(
                    "no_better_fees_unequal_means",
                    claims.UNEQUAL_MEANS,
                    "Proposition 2(a) and (b)",
                    too_high,
                ),
                markets=_case_a,
                readings=(other.spec,),
                matters="Some: the witness loses 0.3% of the surplus, and a market with scarce"
                " suppliers 34%. The proposition holds while its fees stay at or above their"
                " floors, and Propositions 3 and 5 are untouched.",
            ),
            Erratum.of(
                self._best("no_better_fees", BASE_CASE, any_case, too_high),
                finding="reading",
                matters="Not at all for equal mean shocks, where case (c) excludes such fees.",
            ),
            Erratum.of(
                self._forecast("forecast_holds", BASE_CASE, any_case, f"{_LEAVES_DOMAIN}."),
                finding="reading",
                matters="Not at all: the proposition states the fees, and V* is a step to them.",
            ),
            Erratum(
                ForecastHolds("match_probability"),
                name="match_probability",
                when=OBSERVED,
                source="Section 3.1",
                statement="With n acceptable types, a request is matched with chance 1/(1 + kn).",
                reason="That is the chance of no match. The proofs use the right kn/(1 + kn).",
                finding="misprint",
                matters="Not at all: no result depends on it.",
            ),
        ]

    def run(self, market: MatchFees, chance: Chance) -> Outcome:
        if claims.is_observed(market):
            return _observed(market, self.admit == "net")
        if not claims.is_exponential(market):
            raise OutOfScope(f"{self.name} needs {_COVERED.description}")
        return _exponential(market, self.objective, self.floors == "enforced")


def _observed(market: MatchFees, net: bool) -> Outcome:
    """Admit matches by rule (1), and charge each side of them all that it will bear."""
    (demand,), values = market.demands, market.matches.values
    fees = np.array([party.floor(own) for party, own in zip(demand.parties, values, strict=True)])
    totals = (fees if net else values).sum(axis=0)
    order = np.argsort(-totals, kind="stable")
    worth, odds = totals[order], market.matches.rates[order] / market.expiry_rate
    # The sum over better matches of k (Vⱼ − Vᵢ), built from gaps so that nothing cancels.
    forgone = np.r_[0.0, np.cumsum(np.cumsum(odds)[:-1] * -np.diff(worth))]
    admitted = int((worth >= forgone).sum())
    fees[0, order[admitted:]] = demand.parties[0].prohibitive(values[0, order[admitted:]])
    return market.outcome(fees.T, {"match_probability": float(1 / (1 + odds[:admitted].sum()))})


def _exponential(market: MatchFees, objective: str, floored: bool = False) -> Outcome:
    """All sides pay their floors, except that the least sensitive one makes up a common total."""
    (demand,), values = market.demands, market.matches.values
    parties, value = demand.parties, closed_form.lambert_value(market, objective)
    payer = max(range(len(parties)), key=lambda k: parties[k].scale)
    total = value + parties[payer].scale
    if objective == "surplus":
        total -= sum(party.scale + party.side.outside_option for party in parties)
    fees = np.array([party.floor(own) for party, own in zip(parties, values, strict=True)])
    rest = total - np.delete(fees, payer, axis=0).sum(axis=0)
    fees[payer] = np.maximum(rest, fees[payer]) if floored else rest
    return market.outcome(fees.T, {objective: value})
