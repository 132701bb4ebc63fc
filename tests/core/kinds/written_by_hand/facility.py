"""Facility location on the real line (Procaccia-Tennenholtz 2009; Lu et al. 2010)."""

import math

import attrs
import numpy as np
from hypothesis import strategies as st

import mechkit
from mechkit import Outcome, strategies, validators


@attrs.frozen
class Resident(mechkit.Agent):
    x: float = attrs.field(validator=validators.finite)
    private_amounts = ("x",)

    def valuation(self, outcome, market):
        return -min(abs(self.x - y) for y in outcome.details["at"])


@attrs.frozen
class Line(mechkit.Market):
    agents: tuple[Resident, ...] = attrs.field(validator=validators.unique_ids)
    kind = "line"
    optimised_metrics = minimised_metrics = ("social_cost", "max_cost")
    domain_defaults = "agents=1..3,x=0..4"

    def infeasibilities(self, outcome):
        return ()

    def metrics(self, outcome):
        costs = [-a.valuation(outcome, self) for a in self.agents]
        return {"social_cost": sum(costs), "max_cost": max(costs)}

    def optimum(self, metric):
        xs = np.array([a.x for a in self.agents])
        return np.ptp(xs) / 2 if metric == "max_cost" else np.abs(xs - np.median(xs)).sum()

    @classmethod
    def of(cls, xs):
        return cls(tuple(map(Resident, mechkit.short_ids(len(xs)), xs)))

    @classmethod
    def strategy(cls, size):
        return st.builds(cls.of, strategies.amount_lists(size))

    @classmethod
    def domain(cls, r):
        def grids():
            for n in r["agents"]:
                yield mechkit.Grid(
                    [[Resident(i, float(x)) for x in r["x"]] for i in mechkit.short_ids(n)],
                    lambda p: cls(tuple(p)),
                )

        return mechkit.Domain(
            sum(math.pow(len(r["x"]), n) for n in r["agents"]),
            grids,
            max(r["agents"]) * len(r["x"]),
        )


def xs(m):
    return np.array([a.x for a in m.agents])


def at(*ys):
    return Outcome(details={"at": ys})


@mechkit.mechanism(Line)
def median(m):
    return at(np.sort(xs(m))[(len(m.agents) - 1) // 2])


@mechkit.mechanism(Line)
def np_median(m):
    return at(np.median(xs(m)))  # averages the middle two: manipulable


@mechkit.mechanism(Line)
def mean(m):
    return at(xs(m).mean())
