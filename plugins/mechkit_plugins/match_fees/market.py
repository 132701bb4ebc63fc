"""The matching marketplace of Izhutov and Mendelson, sections 3 and 5."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, ClassVar, Self

import attrs
import numpy as np

import mechkit
from mechkit import InputError, Outcome, OutOfScope, Table, phrase, validators
from mechkit_plugins._common.kinds import ModularMarket
from mechkit_plugins.match_fees import copula, decomposition, generation, tabular
from mechkit_plugins.match_fees.demand import Demand, demands_of
from mechkit_plugins.match_fees.people import Match, MatchList, Side, positive_rate
from mechkit_plugins.match_fees.schedule import FeeSchedule, fee_table
from mechkit_plugins.match_fees.shocks import Shock
from mechkit_plugins.match_fees.tails import LOG_LINEAR, Floats


@attrs.frozen
class _Stored:
    expiry_rate: float
    sides: tuple[Side, ...]
    matches: tuple[Match, ...]
    correlation: float = 0.0


def _sides(sides: Iterable[Side]) -> tuple[Side, ...]:
    listed = tuple(sides)
    validators.unique_ids(None, attrs.fields(_Stored).sides, listed)
    return listed


def _match_list(matches: Iterable[Match], market: Any) -> MatchList:
    return MatchList.of(matches, tuple(side.id for side in market.sides))


@attrs.frozen
class MatchFees(ModularMarket):
    """A request that meets candidates until every side accepts one, or until it expires.

    It expires at `expiry_rate` (1/τA). `correlation` joins the shocks of two sides by a Gaussian
    copula. The agents are the sides. An outcome gives each the probability of a match and
    charges it its expected fee, both per request; its details are a `FeeSchedule`.
    """

    expiry_rate: float = attrs.field(validator=positive_rate)
    sides: tuple[Side, ...] = attrs.field(converter=_sides)
    matches: MatchList = attrs.field(converter=attrs.Converter(_match_list, takes_self=True))  # type: ignore[misc]
    correlation: float = attrs.field(default=0.0, validator=validators.finite)

    kind = "match_fees"
    has_reports = False
    objective = "revenue"
    optimised_metrics = ("revenue", "surplus")
    assumption = "Figures are expectations per request. Surplus is gross of outside options."
    precision = 1e-7
    effort = 0.1
    domain_defaults = "matches=1..2,values=0..1,outside_options=1,shock_means=0..2,rates=[1,4]"
    _generation: ClassVar = generation
    _tabular: ClassVar = tabular
    _stored = _Stored

    def __attrs_post_init__(self) -> None:
        if not self.sides or not self.matches:
            raise InputError("a marketplace needs at least one side and one type of match")
        if abs(self.correlation) > copula.STRONGEST:
            raise InputError(
                f"correlation must be within ±{copula.STRONGEST}, but is {self.correlation!r}"
            )
        for demand in self.demands:
            if demand.function and not all(np.isfinite(side.bounds).all() for side in self.sides):
                raise InputError(
                    "with a demand function, every side needs a min_fee and a max_fee;"
                    " without them the objective may be unbounded"
                )
            if demand.correlation and [p.tail.is_discrete for p in demand.parties] != [False] * 2:
                raise InputError("a correlation needs two sides, each with a continuous shock")

    @classmethod
    def log_linear(
        cls,
        expiry_rate: float,
        constants: Mapping[str, float],
        caps: Mapping[str, float],
        exponents: Mapping[str, float],
    ) -> Self:
        """The demand Cᵢ (A − fᵃ)^α (B − fᵇ)^β of section 5, on fees from 0 to their caps.

        `constants` (C) are by match; `caps` (A, B) and `exponents` (α, β) are by side.
        """
        if caps.keys() != exponents.keys():
            raise InputError("caps and exponents must name the same sides")
        sides = [
            Side(name, 0.0, Shock(LOG_LINEAR, exponent=exponents[name], scale=cap), 0.0, cap)
            for name, cap in caps.items()
        ]
        at_no_fee = math.exp(min(sum(exponents[name] * math.log(caps[name]) for name in caps), 700))
        nothing = dict.fromkeys(caps, 0.0)
        matches = [Match(name, c * at_no_fee, nothing) for name, c in constants.items()]
        return cls(expiry_rate, sides, matches)

    @property
    def agents(self) -> Sequence[Side]:
        return self.sides

    @cached_property
    def demands(self) -> Sequence[Demand]:
        """The matches, in groups that share their shocks or demand function."""
        return demands_of(self.sides, self.matches, self.correlation)

    def amounts(self) -> list[float]:
        values = self.matches.values
        found = [float(values.min()), float(values.max())]
        for demand in self.demands:
            for party in demand.parties:
                own = party.side.outside_option, party.loc, party.scale * party.tail.spread
                found += party.side.bounds if demand.function else own
        return found

    def flows(self, fees: Floats) -> Floats:
        """The rate at which each type makes a match (h), for a table of fees."""
        shares = np.empty(len(self.matches))
        for each in self.demands:
            shares[each.rows] = each.acceptance(
                self.matches.values[:, each.rows], fees[each.rows].T
            )
        return shares * self.matches.rates

    def probabilities(self, fees: Floats) -> Floats:
        """The probability that a request ends in each type of match (φᵢ), for a table of fees."""
        flows = self.flows(fees)
        return flows / (self.expiry_rate + float(flows.sum()))

    def rewards(self, fees: Floats, objective: str) -> Floats:
        """The revenue or the mean surplus of one match of each type, for a table of fees."""
        rewards = np.empty(len(self.matches))
        for each in self.demands:
            if objective == "surplus" and each.why_no_surplus:
                raise OutOfScope(each.why_no_surplus)
            values = self.matches.values[:, each.rows]
            rewards[each.rows] = each.reward(values, fees[each.rows].T, objective)
        return rewards

    def value(self, fees: Floats, objective: str) -> float:
        """Expected revenue or surplus per request (V), for a table of fees."""
        return float((self.probabilities(fees) * self.rewards(fees, objective)).sum())

    def benefits(self, outcome: Outcome) -> dict[str, float]:
        """What a request is expected to bring each side beyond its outside option, before fees."""
        fees = outcome.details.table
        chances, worth = self.probabilities(fees), np.empty(self.matches.values.shape)
        for each in self.demands:
            if each.why_no_surplus:
                raise OutOfScope(each.why_no_surplus)
            worth[:, each.rows] = each.worth(self.matches.values[:, each.rows], fees[each.rows].T)
        pairs = zip(self.sides, worth, strict=True)
        return {side.id: float(chances @ (own - side.outside_option)) for side, own in pairs}

    def outcome(self, fees: Any, forecast: Mapping[str, float] | None = None) -> Outcome:
        """The outcome of fees given by match and side, as a table, or as one row for all matches.

        `forecast` holds the metrics that the rule expects, for `forecast_holds` to check.
        """
        table = fee_table(self.matches, fees)
        chances, names = self.probabilities(table), self.matches.sides
        paid = [float((chances * column).sum()) for column in table.T]
        return Outcome(
            dict.fromkeys(names, min(1.0, float(chances.sum()))),
            dict(zip(names, paid, strict=True)),
            FeeSchedule(self.matches, table, dict(forecast or {})),
        )

    def infeasibilities(self, outcome: Outcome) -> Iterator[str]:
        """Fees are within their bounds, and the sides get and pay what those fees lead to."""
        fees = outcome.details
        if not isinstance(fees, FeeSchedule) or not fees.fits(self.matches):
            yield "it must price every match; make it with market.outcome(fees)"
            return
        faults = []
        for side, column in zip(self.sides, fees.table.T, strict=True):
            for row in np.flatnonzero(column != np.clip(column, *side.bounds))[:1]:
                limit = "below its min_fee" if column[row] < side.bounds[0] else "above its max_fee"
                fee = phrase(float(column[row]))
                faults.append(f"{side.id} is charged {fee} in {self.matches.ids[row]}, {limit}")
        due = outcome if faults else self.outcome(fees)
        if (outcome.allocation, outcome.payments) != (due.allocation, due.payments):
            faults.append(f"at these fees {due.describe()}")
        yield from faults

    def metrics(self, outcome: Outcome) -> dict[str, float]:
        """`surplus` is left out where a demand function or a shock with no mean hides it."""
        fees = outcome.details.table
        chances, hidden = self.probabilities(fees), any(d.why_no_surplus for d in self.demands)
        names = ("revenue",) if hidden else self.optimised_metrics
        figures = {name: float((chances * self.rewards(fees, name)).sum()) for name in names}
        return figures | {"match_probability": min(1.0, float(chances.sum()))}

    def optimum(self, metric: str) -> float:
        if metric not in self.optimised_metrics:
            return super().optimum(metric)
        return decomposition.solve(self, metric)[1]

    def to_fields(self) -> dict[str, Any]:
        return {
            "expiry_rate": float(self.expiry_rate),
            **({"correlation": float(self.correlation)} if self.correlation else {}),
            "sides": mechkit.unstructure(self.sides),
            "matches": [match.to_json() for match in self.matches],
        }

    @classmethod
    def from_tables(cls, tables: Mapping[str, Table], settings: Mapping[str, Any]) -> Self:
        return cls.from_fields(tabular.fields_of(tables, settings))

    @classmethod
    def example(cls) -> Self:
        sides = [
            Side("consumer", 10.0, Shock("expon", scale=4)),
            Side("supplier", 8.0, Shock("expon", scale=6)),
        ]
        matches = [
            Match("novice", 6.0, {"consumer": 6.0, "supplier": 7.0}),
            Match("expert", 2.0, {"consumer": 9.0, "supplier": 5.0}),
        ]
        return cls(1.0, sides, matches)

    @classmethod
    def sample(cls, seed: int, matches: int = 50, sides: int = 2, shock: str = "expon") -> Self:
        """Random rates, and values below the outside options. `shock` may be `none`."""
        return generation.sample(cls, seed, matches, sides, shock)
