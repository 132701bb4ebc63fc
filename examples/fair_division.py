"""Sharing one unit of each resource (Ghodsi et al., "Dominant Resource Fairness")."""

import attrs

import mechkit


@attrs.frozen
class Job(mechkit.Agent):
    needs: tuple[float, ...] = mechkit.private(mechkit.vector(mechkit.amount(1, 17), length=2))

    def valuation(self, outcome, market):
        share = outcome.allocation.get(self.id, (0, 0))
        return min(held / needed for held, needed in zip(share, self.needs, strict=True))

    def outside_utility(self, market):
        return 1 / len(market.agents) / max(self.needs)  # an equal part of each resource


@attrs.frozen
class Cluster(mechkit.Market):
    agents: tuple[Job, ...]

    def infeasibilities(self, outcome):
        if any(sum(column) > 1 + 1e-9 for column in zip(*outcome.allocation.values(), strict=True)):
            yield "more than all of a resource is given out"


def equalise(market, size):
    """Give each job the same `size` of share, as large as the scarcest resource allows."""
    shares = {job.id: [need / size(job.needs) for need in job.needs] for job in market.agents}
    load = max(map(sum, zip(*shares.values(), strict=True)))
    return mechkit.Outcome({name: tuple(x / load for x in row) for name, row in shares.items()})


@mechkit.mechanism(Cluster, claims=["truthful", "individually_rational"])
def dominant_resource_fairness(market):
    return equalise(market, max)


@mechkit.mechanism(
    Cluster, known_failures={"individually_rational": "A job can do better with an equal part."}
)
def asset_fairness(market):
    return equalise(market, sum)
