"""Voting by rankings (Gibbard, Manipulation of Schemes that Mix Voting with Chance)."""

import itertools
from collections import Counter

import attrs
from hypothesis import strategies as st

import mechkit
from mechkit import Outcome, validators
from planted.outside.entries import broken, legal, sound


@attrs.frozen
class Voter(mechkit.Agent):
    ranking: tuple[str, ...]

    def valuation(self, outcome, market):
        return -self.ranking.index(outcome.details)

    def yardsticks(self, market):
        tops = [self.ranking[:count] for count in range(1, len(self.ranking))]
        return {
            f"chance of {' or '.join(top)}": lambda outcome, top=top: float(outcome.details in top)
            for top in tops
        }

    def deviations(self, market):
        others = (order for order in itertools.permutations(self.ranking) if order != self.ranking)
        return [Voter(self.id, order) for order in others]


@attrs.frozen
class Election(mechkit.Market):
    candidates: tuple[str, ...] = attrs.field(validator=attrs.validators.min_len(2))
    agents: tuple[Voter, ...] = attrs.field(validator=validators.unique_ids)

    kind = "election"

    def __attrs_post_init__(self):
        if len(set(self.candidates)) < len(self.candidates):
            raise ValueError("a candidate stands twice")
        if any(sorted(voter.ranking) != sorted(self.candidates) for voter in self.agents):
            raise ValueError("every voter must rank every candidate once")

    def infeasibilities(self, outcome):
        if outcome.details not in self.candidates:
            yield "the winner is no candidate"

    @classmethod
    def of(cls, rankings):
        voters = map(Voter, mechkit.short_ids(len(rankings)), map(tuple, rankings))
        return cls(tuple(sorted(rankings[0])), tuple(voters))

    @classmethod
    def strategy(cls, size):
        def profiles(names):
            return st.lists(st.permutations(names), min_size=size, max_size=size)

        return st.sampled_from(["xy", "xyz", "wxyz"]).flatmap(profiles).map(cls.of)


@legal(Election)
def a_full_ranking(truth, lie, market):
    return sorted(lie.ranking) == sorted(market.candidates)


def margin(market, first, second):
    return sum(1 if v.ranking.index(first) < v.ranking.index(second) else -1 for v in market.agents)


def borda(market, name):
    return -sum(voter.ranking.index(name) for voter in market.agents)


def first_places(market):
    return Counter(voter.ranking[0] for voter in market.agents)


@sound("truthful", "universally_truthful")
@mechkit.mechanism(Election)
def random_dictator(market, chance):
    return Outcome(details=chance.choice(market.agents).ranking[0])


@sound("truthful")
@mechkit.mechanism(Election)
def random_duel(market, chance):
    first, second = chance.choice(list(itertools.combinations(market.candidates, 2)))
    return Outcome(details=first if margin(market, first, second) >= 0 else second)


@broken("truthful", "textbook", Election.of(["xyz", "yxz", "zyx"]))
@mechkit.mechanism(Election)
def plurality(market):
    return Outcome(details=max(market.candidates, key=first_places(market).__getitem__))


@broken("truthful", "structure", Election.of(["xyz", "yzx", "zxy"]))
@mechkit.mechanism(Election)
def condorcet_or_chair(market):
    """A candidate whom no other beats; in a cycle, the first voter's choice."""
    for name in market.candidates:
        if all(margin(market, name, other) >= 0 for other in market.candidates if other != name):
            return Outcome(details=name)
    return Outcome(details=market.agents[0].ranking[0])


@broken("truthful", "tie", Election.of(["xyz", "yxz", "yzx", "xyz"]))
@mechkit.mechanism(Election)
def duel_with_borda_ties(market, chance):
    first, second = chance.choice(list(itertools.combinations(market.candidates, 2)))
    lead = margin(market, first, second) or borda(market, first) - borda(market, second)
    return Outcome(details=first if lead >= 0 else second)


@broken("truthful", "structure", Election.of(["xzy", "yzx", "zyx", "yzx", "zyx"]))
@mechkit.mechanism(Election)
def chair_with_a_veto(market):
    """The chair chooses, but not a candidate whom four or more others, and all, rank last."""
    chair, *others = market.agents
    if len(others) >= 4 and all(voter.ranking[-1] == chair.ranking[0] for voter in others):
        return Outcome(details=others[0].ranking[0])
    return Outcome(details=chair.ranking[0])


@broken("truthful", "many agents", Election.of(["xyz"] * 4 + ["yxz"] * 3 + ["zyx"]))
@mechkit.mechanism(Election)
def dictator_above_a_threshold(market, chance):
    """A random ballot, among those for candidates with over an eighth of the vote."""
    votes = first_places(market)
    names = [name for name in market.candidates if 8 * votes[name] > len(market.agents)]
    return Outcome(details=chance.choice(names, [votes[name] for name in names]))
