"""Monotonicity, participation and ordinal efficiency, on kinds that mechkit does not ship."""

import itertools
import random
from collections import Counter

import attrs
import pytest

import mechkit
from mechkit import Outcome


@attrs.frozen
class Voter(mechkit.Agent):
    ballot: tuple[str, ...] = mechkit.private(mechkit.ranking("options"))

    def valuation(self, outcome, market):
        return -self.ballot.index(outcome.details)


@attrs.frozen
class Vote(mechkit.Market):
    options: tuple[str, ...] = mechkit.public(mechkit.names(2, 4))
    agents: tuple[Voter, ...]

    def possible_outcomes(self):
        return [Outcome(details=option) for option in self.options]


@attrs.frozen
class Tenant(mechkit.Agent):
    wishes: tuple[str, ...] = mechkit.private(mechkit.ranking("rooms"))

    def yardsticks(self, market):
        def within(count):
            return lambda o: float(o.allocation.get(self.id) in self.wishes[:count])

        return {f"top {count}": within(count) for count in range(len(self.wishes), 0, -1)}


@attrs.frozen
class House(mechkit.Market):
    rooms: tuple[str, ...] = mechkit.public(mechkit.names(1, 4))
    agents: tuple[Tenant, ...] = attrs.field(validator=attrs.validators.max_len(4))

    def possible_outcomes(self):
        ids = [tenant.id for tenant in self.agents]
        for rooms in set(itertools.permutations([*self.rooms, *[None] * len(ids)], len(ids))):
            yield Outcome({name: room for name, room in zip(ids, rooms, strict=True) if room})


def of(kind, agent, lists):
    agents = map(agent, mechkit.short_ids(len(lists)), map(tuple, lists))
    return kind(tuple(sorted(lists[0])), tuple(agents))


@mechkit.mechanism(Vote)
def borda(market):
    def score(option):
        return sum(voter.ballot.index(option) for voter in market.agents)

    return Outcome(details=min(market.options, key=score))


@mechkit.mechanism(Vote)
def runoff(market):
    left = list(market.options)
    while len(left) > 1:
        firsts = Counter(min(left, key=voter.ballot.index) for voter in market.agents)
        left.remove(min(left, key=firsts.__getitem__))
    return Outcome(details=left[0])


@mechkit.mechanism(Vote)
def dictator(market, chance):
    return Outcome(details=chance.choice(market.agents).ballot[0])


@mechkit.mechanism(Vote)
def by_lot(market, chance):
    return Outcome(details=chance.choice(market.options))


def in_turn(market, tenants, pick=min):
    free, given = list(market.rooms), {}
    for tenant in tenants[: len(free)]:
        given[tenant.id] = pick(free, key=tenant.wishes.index)
        free.remove(given[tenant.id])
    return Outcome(given)


@mechkit.mechanism(House)
def random_order(market, chance):
    return in_turn(market, chance.shuffle(market.agents))


@mechkit.mechanism(House)
def fixed_order(market):
    return in_turn(market, market.agents)


@mechkit.mechanism(House)
def worst_first(market):
    return in_turn(market, market.agents, max)


def refuted(rule, claim, **options):
    """The witness, once its stored form has been seen to replay."""
    result = next(iter(mechkit.check(rule, claim, **options)))
    assert result.verdict == "refuted"
    assert mechkit.replay(result.witness.to_json(), rule).ok
    return result.witness


@pytest.mark.parametrize(
    ("rule", "claim"),
    [
        (borda, "monotone"),
        (borda, "participation"),
        (borda, "efficient"),
        (dictator, "monotone"),
        (dictator, "participation"),
        (dictator, "ordinally_efficient"),
        (fixed_order, "monotone"),
        (fixed_order, "ordinally_efficient"),
        ("deferred_acceptance", "monotone"),
        ("deferred_acceptance", "participation"),
    ],
)
def test_a_sound_rule_passes(rule, claim):
    result = mechkit.check(rule, claim, cases=40)[claim]
    assert (result.verdict, result.cases > 20) == ("unrefuted", True)


def test_a_runoff_can_punish_a_candidate_for_rising():
    market = of(Vote, Voter, ["xyz"] * 6 + ["zxy"] * 5 + ["yzx"] * 4 + ["yxz"])
    witness = refuted(runoff, "monotone", market=attrs.evolve(market, options=tuple("zyx")))
    assert "Only x moved up, and its chance falls from 1 to 0" in witness.story


def test_monotone_reads_chances_from_yardsticks():
    witness = refuted(worst_first, "monotone", cases=40)
    assert len(witness.market.agents) == 1
    assert "falls from 1 to 0" in witness.story


def test_a_runoff_has_the_no_show_paradox():
    witness = refuted(runoff, "participation", cases=400)
    voter = next(each for each in witness.market.agents if each.id == witness.agent)
    rest = Vote(witness.market.options, tuple(a for a in witness.market.agents if a is not voter))
    present, absent = (
        mechkit.lottery(runoff, m).branches[0].outcome for m in (witness.market, rest)
    )
    assert voter.ballot.index(absent.details) < voter.ballot.index(present.details)
    assert f"stays away: the outcome is {absent.details}" in witness.story


def test_participation_is_verified_on_a_domain():
    report = mechkit.check(borda, ["participation", "monotone"], domain="agents=1..3,options=3")
    assert {result.verdict for result in report} == {"verified"}


def test_an_agent_who_cannot_value_its_absence_is_told_how():
    @attrs.frozen
    class Lodger(mechkit.Agent):
        rent: float = mechkit.private(mechkit.amount())

        def valuation(self, outcome, market):
            return self.rent * outcome.allocation[self.id]

    @attrs.frozen
    class Inn(mechkit.Market):
        agents: tuple[Lodger, ...]

    @mechkit.mechanism(Inn)
    def all_in(market):
        return Outcome({lodger.id: 1 for lodger in market.agents})

    result = mechkit.check(all_in, "participation", cases=20)["participation"]
    assert (result.verdict, "allocation.get" in result.note) == ("error", True)


def test_random_priority_is_efficient_in_each_draw_but_not_ordinally():
    # The example of Bogomolnaia and Moulin.
    market = of(House, Tenant, ["wxyz", "wxyz", "xwzy", "xwzy"])
    assert mechkit.check(random_order, "efficient", market=market).ok
    assert "nobody lose" in refuted(random_order, "ordinally_efficient", market=market).story


def test_a_shared_outcome_is_told():
    story = refuted(by_lot, "efficient", market=of(Vote, Voter, ["xy", "xy"])).story
    assert "The outcome: y.\nIt can be improved: a, b would gain, and nobody lose, by x." in story


def test_only_the_order_of_utilities_counts():
    # By ranks y is as good as the lottery for two voters and better for the third, but it does
    # not stochastically dominate it.
    @mechkit.mechanism(Vote)
    def extremes(market, chance):
        return Outcome(details=chance.choice("xz"))

    assert mechkit.check(
        extremes, "ordinally_efficient", market=of(Vote, Voter, ["xyz", "zyx", "yxz"])
    ).ok


@pytest.mark.parametrize("seed", range(12))
def test_ordinal_efficiency_agrees_with_the_test_for_cycles(seed):
    """Bogomolnaia and Moulin: an assignment is ordinally efficient iff no rooms form a cycle."""
    import networkx as nx

    rng = random.Random(seed)
    market = of(House, Tenant, [rng.sample("wxyz", 4) for _ in range(4)])
    orders = [rng.sample(market.agents, 4) for _ in range(3)]

    @mechkit.mechanism(House)
    def some_orders(market, chance):
        return in_turn(market, chance.choice(orders))

    wanted = nx.DiGraph()
    for order, tenant in itertools.product(orders, market.agents):
        room = in_turn(market, order).allocation[tenant.id]
        wanted.add_edges_from((b, room) for b in tenant.wishes[: tenant.wishes.index(room)])
    report = mechkit.check(some_orders, "ordinally_efficient", market=market)
    assert report.ok == nx.is_directed_acyclic_graph(wanted)
