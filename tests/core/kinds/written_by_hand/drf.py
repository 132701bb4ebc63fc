"""Dominant Resource Fairness, asset fairness and CEEI (Ghodsi et al. 2011). Capacities are 1."""

import attrs
import numpy as np
from hypothesis import strategies as st
from scipy.optimize import minimize

import mechkit
from mechkit import Outcome, validators


@attrs.frozen
class Job(mechkit.Agent):
    cpu: float = attrs.field(validator=validators.positive)
    ram: float = attrs.field(validator=validators.positive)
    private_amounts = ("cpu", "ram")

    def valuation(self, outcome, market):
        cpu, ram = outcome.allocation.get(self.id, (0, 0))
        return min(cpu / self.cpu, ram / self.ram)


@attrs.frozen
class Cluster(mechkit.Market):
    agents: tuple[Job, ...] = attrs.field(validator=validators.unique_ids)
    kind = "cluster"

    def infeasibilities(self, outcome):
        if (np.sum(list(outcome.allocation.values()), 0) > 1 + 1e-6).any():
            yield "over capacity"

    def metrics(self, outcome):
        return {"tasks": sum(a.valuation(outcome, self) for a in self.agents)}

    def peers(self):
        return [self.agents]

    @classmethod
    def strategy(cls, size):
        d = st.integers(1, 16).map(float)
        return st.lists(st.tuples(d, d), min_size=size, max_size=size).map(
            lambda ds: cls(
                tuple(Job(i, *x) for i, x in zip(mechkit.short_ids(size), ds, strict=False))
            )
        )


@attrs.frozen
class SharingIncentive(mechkit.OutcomeProperty):
    def faults(self, market, outcome, tolerance):
        for a in market.agents:
            short = 1 / len(market.agents) / max(a.cpu, a.ram) - a.valuation(outcome, market)
            if short > tolerance:
                yield mechkit.Violation(
                    f"{a.id} runs {short:g} fewer tasks than on 1/n of the cluster.", short
                )


def D(m):
    return np.array([[a.cpu, a.ram] for a in m.agents])


def scaled(m, d):
    return Outcome({a.id: tuple(x) for a, x in zip(m.agents, d / d.sum(0).max(), strict=False)})


@mechkit.mechanism(Cluster)
def drf(m):
    return scaled(m, D(m) / D(m).max(1, keepdims=True))


@mechkit.mechanism(Cluster)
def asset_fairness(m):
    return scaled(m, D(m) / D(m).sum(1, keepdims=True))


@mechkit.mechanism(Cluster)
def ceei(m):  # Nash product, by SLSQP
    d = D(m) / D(m).max(1, keepdims=True)
    n = len(d)
    x = minimize(
        lambda x: -np.log(x).sum(),
        np.full(n, 1 / n),
        jac=lambda x: -1 / x,
        method="SLSQP",
        bounds=[(1e-9, 1)] * n,
        constraints={"type": "ineq", "fun": lambda x: 1 - x @ d},
    ).x
    return scaled(m, d * x[:, None])


@mechkit.mechanism(Cluster)
def drf_array(m):  # the same as drf, with each share left as an array
    d = D(m) / D(m).max(1, keepdims=True)
    return Outcome({a.id: x for a, x in zip(m.agents, d / d.sum(0).max(), strict=False)})
