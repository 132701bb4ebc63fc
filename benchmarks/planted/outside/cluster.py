"""Two resources shared among jobs (Ghodsi et al., Dominant Resource Fairness)."""

import attrs
from hypothesis import strategies as st

import mechkit
from mechkit import Outcome, validators
from planted.outside.entries import broken, legal, sound

NEED = [attrs.validators.ge(0.01), attrs.validators.le(100)]


@attrs.frozen
class Job(mechkit.Agent):
    """What one task needs of each resource, in percent of the cluster."""

    cpu: float = attrs.field(validator=NEED)
    ram: float = attrs.field(validator=NEED)

    private_amounts = ("cpu", "ram")

    def valuation(self, outcome, market):
        cpu, ram = outcome.allocation.get(self.id, (0, 0))
        return min(cpu / self.cpu, ram / self.ram)


@attrs.frozen
class Cluster(mechkit.Market):
    agents: tuple[Job, ...] = attrs.field(validator=validators.unique_ids)

    kind = "cluster"

    def infeasibilities(self, outcome):
        if any(sum(used) > 100 + 1e-6 for used in zip(*outcome.allocation.values(), strict=True)):
            yield "a resource is used beyond its capacity"

    def peers(self):
        return [self.agents]

    @classmethod
    def of(cls, needs):
        ids = mechkit.short_ids(len(needs))
        return cls(tuple(Job(i, float(c), float(r)) for i, (c, r) in zip(ids, needs, strict=True)))

    @classmethod
    def strategy(cls, size):
        need = st.integers(1, 20)
        return st.lists(st.tuples(need, need), min_size=size, max_size=size).map(cls.of)


@legal(Cluster)
def needs_in_range(truth, lie, market):
    return 0.01 <= lie.cpu <= 100 and 0.01 <= lie.ram <= 100


@attrs.frozen
class SharingIncentive(mechkit.OutcomeProperty):
    def faults(self, market, outcome, tolerance):
        for job in market.agents:
            alone = 100 / len(market.agents) / max(job.cpu, job.ram)
            if (short := alone - job.valuation(outcome, market)) > tolerance:
                yield mechkit.Violation(f"{job.id} runs {short:g} more on an equal split.", short)


def filled(market, size=lambda job: max(job.cpu, job.ram)):
    """Shares that grow at one pace, as `size` measures them, until a resource runs out."""
    units = {job.id: (job.cpu / size(job), job.ram / size(job)) for job in market.agents}
    level = 100 / max(map(sum, zip(*units.values(), strict=True)))
    return {name: (cpu * level, ram * level) for name, (cpu, ram) in units.items()}


@sound("truthful", "envy_free", "anonymous", SharingIncentive())
@mechkit.mechanism(Cluster)
def dominant_resource_fairness(market):
    return Outcome(filled(market))


@sound("group_truthful", "envy_free", SharingIncentive())
@mechkit.mechanism(Cluster)
def equal_split(market):
    share = 100 / len(market.agents)
    return Outcome({job.id: (share, share) for job in market.agents})


@broken(SharingIncentive(), "textbook", Cluster.of([(1, 3), (1, 1)]))
@mechkit.mechanism(Cluster)
def asset_fairness(market):
    return Outcome(filled(market, lambda job: job.cpu + job.ram))


@broken("envy_free", "relation", Cluster.of([(20, 21), (1, 20)]))
@mechkit.mechanism(Cluster)
def cpu_wins_near_ties(market):
    return Outcome(filled(market, lambda job: job.ram if job.ram > 1.1 * job.cpu else job.cpu))


@broken("truthful", "relation", Cluster.of([(1, 12), (12, 1), (12, 1)]))
@mechkit.mechanism(Cluster)
def lopsided_jobs_get_more(market):
    """A job that hardly touches one resource is counted at nine tenths of its size."""

    def size(job):
        small, large = sorted((job.cpu, job.ram))
        return 0.9 * large if large > 12 * small else large

    return Outcome(filled(market, size))


@broken("truthful", "rounding", Cluster.of([(60, 1), (20, 20)]))
@mechkit.mechanism(Cluster)
def whole_tasks_only(market):
    shares = filled(market)
    tasks = {job.id: int(shares[job.id][0] / job.cpu + 1e-9) for job in market.agents}
    return Outcome({j.id: (tasks[j.id] * j.cpu, tasks[j.id] * j.ram) for j in market.agents})


@broken("envy_free", "tie", Cluster.of([(1, 2), (1, 2), (2, 4)]))
@mechkit.mechanism(Cluster)
def twins_count_as_one(market):
    def size(job):
        twins = sum((other.cpu, other.ram) == (job.cpu, job.ram) for other in market.agents)
        return twins * max(job.cpu, job.ram)

    return Outcome(filled(market, size))
