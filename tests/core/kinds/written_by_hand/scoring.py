"""Scoring rules for a binary event. The allocation is the pair of scores (if yes, if no)."""

import math

import attrs
from hypothesis import strategies as st

import mechkit
from mechkit import Outcome, validators


@attrs.frozen
class Expert(mechkit.Agent):
    p: float = attrs.field(validator=validators.probability)
    private_amounts = ("p",)

    def valuation(self, outcome, market):
        yes, no = outcome.allocation[self.id]
        return (self.p * yes if self.p else 0) + ((1 - self.p) * no if self.p < 1 else 0)


@attrs.frozen
class Forecast(mechkit.Market):
    agents: tuple[Expert, ...] = attrs.field(validator=validators.unique_ids)
    kind = "forecast"

    def infeasibilities(self, outcome):
        return ()

    def metrics(self, outcome):
        return {}

    @classmethod
    def strategy(cls, size):
        return st.floats(0, 1).map(lambda p: cls((Expert("a", p),)))


def rule(name, s):
    return mechkit.mechanism(Forecast, name=name)(
        lambda m: Outcome({a.id: (s(a.p), s(1 - a.p)) for a in m.agents})
    )


brier = rule("brier", lambda q: 1 - (1 - q) ** 2)
spherical = rule("spherical", lambda q: q / math.hypot(q, 1 - q))
log = rule("log", lambda q: math.log(q) if q else -math.inf)
linear = rule("linear", lambda q: q)
almost = rule("almost_brier", lambda q: 1 - (1 - q) ** 2.01)
clipped_log = rule("clipped_log", lambda q: math.log(max(q, 1e-3)))  # improper below 0.001: say 0
