"""Where to build on a street.

Procaccia and Tennenholtz, "Approximate Mechanism Design without Money".
"""

import statistics

import attrs

import mechkit
from mechkit_properties import Approximation


@attrs.frozen
class Resident(mechkit.Agent):
    x: float = mechkit.private(mechkit.amount(0, 1))

    def valuation(self, outcome, market):
        return -abs(self.x - outcome.details["site"])


@attrs.frozen
class Street(mechkit.Market):
    agents: tuple[Resident, ...]

    objective = "longest_walk"
    optimised_metrics = minimised_metrics = ("longest_walk",)

    def metrics(self, outcome):
        walks = [-agent.valuation(outcome, self) for agent in self.agents]
        return {"longest_walk": max(walks), "total_walk": sum(walks)}

    def optimum(self, metric):
        return (max(a.x for a in self.agents) - min(a.x for a in self.agents)) / 2


def at(site):
    return mechkit.Outcome(details={"site": site})


@mechkit.mechanism(Street, claims=["truthful", "group_truthful", Approximation("longest_walk", 2)])
def median(market):
    return at(statistics.median_low(agent.x for agent in market.agents))


@mechkit.mechanism(Street, known_failures={"truthful": "Exaggerating pulls the mean nearer."})
def mean(market):
    return at(sum(agent.x for agent in market.agents) / len(market.agents))


@mechkit.mechanism(Street, claims=["truthful", Approximation("longest_walk", 1.5)])
def left_right_middle(market, chance):
    left, right = min(a.x for a in market.agents), max(a.x for a in market.agents)
    return at(chance.choice([left, right, (left + right) / 2], [1, 1, 2]))
