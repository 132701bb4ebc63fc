"""Choosing one of those who nominate each other (Alon, Fischer, Procaccia and Tennenholtz, Sum of
Us; Fischer and Klimm, Optimal Impartial Selection).
"""

import itertools

import attrs
from hypothesis import strategies as st

import mechkit
from mechkit import Outcome, validators
from mechkit_properties import Approximation
from planted.outside.entries import broken, legal, sound

LARGEST = 6


@attrs.frozen
class Member(mechkit.Agent):
    nominees: tuple[str, ...]

    def valuation(self, outcome, market):
        return float(self.id in outcome.allocation)

    def deviations(self, market):
        others = [member.id for member in market.agents if member.id != self.id]
        for count in range(len(others) + 1):
            for names in itertools.combinations(others, count):
                if set(names) != set(self.nominees):
                    yield Member(self.id, names)


@attrs.frozen
class Committee(mechkit.Market):
    agents: tuple[Member, ...] = attrs.field(validator=validators.unique_ids)

    kind = "committee"
    optimised_metrics = ("support",)

    def __attrs_post_init__(self):
        ids = {member.id for member in self.agents}
        for member in self.agents:
            if len(set(member.nominees) & (ids - {member.id})) < len(member.nominees):
                raise ValueError(f"{member.id} must nominate other members, each once")

    def infeasibilities(self, outcome):
        if len(outcome.allocation) > 1:
            yield "more than one is chosen"

    def metrics(self, outcome):
        return {"support": sum(votes(name, self.agents) for name in outcome.allocation)}

    def optimum(self, metric):
        return max(votes(member.id, self.agents) for member in self.agents)

    def searchable(self):
        return len(self.agents) <= LARGEST

    @classmethod
    def of(cls, lists):
        ids = mechkit.short_ids(len(lists))
        rows = zip(ids, lists, strict=True)
        return cls(tuple(Member(own, tuple(sorted(set(names) - {own}))) for own, names in rows))

    @classmethod
    def strategy(cls, size):
        size = min(size, LARGEST)
        names = st.sets(st.sampled_from(mechkit.short_ids(size)))
        return st.lists(names, min_size=size, max_size=size).map(cls.of)


@legal(Committee)
def other_members_once(truth, lie, market):
    others = [member.id for member in market.agents if member.id != truth.id]
    return all(name in others and lie.nominees.count(name) == 1 for name in lie.nominees)


def votes(name, voters):
    return sum(name in voter.nominees for voter in voters)


def chosen(member):
    return Outcome({member.id: "chosen"})


def scan(members, counts_the_leader=False):
    """Each takes the lead if it has as many votes as the leader from the others before it."""
    leader, lead = members[0], 0
    for place, member in enumerate(members[1:], 1):
        earlier = [each for each in members[:place] if counts_the_leader or each is not leader]
        if votes(member.id, earlier) >= lead:
            leader, lead = member, votes(member.id, members[:place])
    return chosen(leader)


@sound("universally_truthful", Approximation("support", 4))
@mechkit.mechanism(Committee)
def random_partition(market, chance):
    voters = [member for member in market.agents if chance.choice([True, False])]
    standing = [member for member in market.agents if member not in voters] or market.agents[:1]
    jury = [voter for voter in voters if voter not in standing]
    return chosen(max(standing, key=lambda member: votes(member.id, jury)))


@sound("truthful")
@mechkit.mechanism(Committee)
def scan_in_order(market):
    return scan(market.agents)


@broken("truthful", "textbook", Committee.of(["b", "a"]))
@mechkit.mechanism(Committee)
def most_nominated(market):
    return chosen(max(market.agents, key=lambda member: votes(member.id, market.agents)))


@broken("truthful", "structure", Committee.of(["b", "c", ""]))
@mechkit.mechanism(Committee)
def scan_counts_the_leader(market):
    return scan(market.agents, counts_the_leader=True)


@broken("truthful", "tie", Committee.of(["c", "", "a", ""]))
@mechkit.mechanism(Committee)
def jury_with_open_ties(market):
    """Every second member is on the jury. Ties go by everyone's votes."""
    standing, jury = market.agents[::2], market.agents[1::2]
    return chosen(max(standing, key=lambda m: (votes(m.id, jury), votes(m.id, market.agents))))


@broken("truthful", "structure", Committee.of(["d", "c", "d", "b"]))
@mechkit.mechanism(Committee)
def jury_without_rings(market):
    """A juror's vote is void if it closes a ring of three nominations."""
    standing, jury = market.agents[:-1] or market.agents, market.agents[1:][-1:]

    def in_a_ring(member, juror):
        between = [each for each in market.agents if each.id in member.nominees]
        return any(juror.id in each.nominees for each in between)

    def support(member):
        return votes(member.id, [juror for juror in jury if not in_a_ring(member, juror)])

    return chosen(max(standing, key=support))
