import collections
import itertools
import random
import re
import time

import attrs
import pytest

import mechkit
from mechkit.checking.exhaustive.domains import resolve_domain
from mechkit.checking.exhaustive.grids import GridTable, GridTrial
from mechkit.execution.runner import Runner
from mechkit_plugins.auctions import Bidder, SingleItem
from mechkit_plugins.labor import Labor


def test_verified_names_the_domain_and_counts_every_deviation():
    notices = []
    report = mechkit.check(
        "second_price", domain="agents=3,values=0..4", progress=lambda *told: notices.append(told)
    )
    result = report["truthful"]
    assert (result.verdict, result.cases, result.deviations) == ("verified", 125, 125 * 3 * 4)
    assert "agents=3,values=0..4" in str(report)
    assert notices[0] == ("agents=3,values=0..4 has 125 markets", None)


def test_each_profile_is_run_once_and_a_few_again_to_test_purity(auction):
    runs = collections.Counter()

    def counted(top, second, market, chance):
        runs[market] += 1
        return second

    assert mechkit.check(auction(counted), domain={"agents": 3, "values": range(10)}).ok
    assert len(runs) == 1000
    assert runs.total() < 1100


@pytest.mark.parametrize("seed", range(30))
def test_the_verdict_is_that_of_a_bare_loop(seed, bids):
    """Second price with one profile's outcome changed at random, which may or may not matter."""
    rng, sound = random.Random(seed), mechkit.get_mechanism("second_price")
    profiles = list(itertools.product((0.0, 1.0, 2.0), repeat=2))
    table = {profile: sound(bids(*profile)) for profile in profiles}
    changed, winner = rng.choice(profiles), rng.choice("ab")
    table[changed] = mechkit.Outcome({winner: "item"}, {winner: rng.choice(changed)})

    def utility(place, value, profile):
        name, outcome = "ab"[place], table[profile]
        return value * (name in outcome.allocation) - outcome.payments.get(name, 0)

    manipulable = any(
        utility(place, truth[place], lie) > utility(place, truth[place], truth)
        for truth, lie, place in itertools.product(profiles, profiles, (0, 1))
        if truth[1 - place] == lie[1 - place]
    )
    rule = mechkit.mechanism(SingleItem)(lambda m: table[tuple(a.value for a in m.agents)])
    result = mechkit.check(rule, "truthful", domain="agents=2,values=0..2")["truthful"]
    assert result.verdict == ("refuted" if manipulable else "verified")


def test_a_huge_value_elsewhere_in_the_domain_hides_no_gain():
    @mechkit.mechanism(SingleItem, claims=["truthful"])
    def rebate(market):
        a, b = market.amounts()
        return mechkit.Outcome({}, {"a": -1.0} if b > 2 or (a, b) == (2, 2) else {})

    assert (
        mechkit.check(rebate, domain="agents=2,values=[1,2,1e12]")["truthful"].verdict == "refuted"
    )


def test_a_witness_stays_inside_the_domain():
    witness = mechkit.check("first_price", domain="agents=3,values=5..7")["truthful"].witness
    assert len(witness.market.agents) == 3
    assert {agent.value for agent in (*witness.market.agents, witness.report)} <= {5, 6, 7}


def test_the_worst_of_a_domain():
    report = mechkit.check("first_price", domain="agents=2,values=1..5", worst=True)
    assert report["truthful"].witness.gain == 4


def test_a_walk_that_runs_out_of_time_verifies_nothing():
    report = mechkit.check("second_price", domain="agents=5,values=0..9", budget=0.2)
    assert "verified" not in {result.verdict for result in report}
    assert "nothing is verified" in report.note


def test_a_property_that_tries_only_some_deviations_is_not_verified():
    @attrs.frozen
    class Glance(mechkit.Property):
        def violations(self, trial):
            trial.mark_partial("only a glance")
            return ()

    result = mechkit.check("second_price", Glance(), exhaustive=True)["glance"]
    assert (result.verdict, result.note) == ("unrefuted", "only a glance")


def test_a_property_sees_every_report_with_its_own_market():
    seen = []

    class Listener(mechkit.Property):
        def violations(self, trial):
            for report, lottery in trial.deviations(trial.market.agents[0]):
                seen.append(lottery.market == trial.market.replace(report))
            return ()

    mechkit.check("posted_price", Listener(), domain="agents=2,values=0..3")
    assert seen == [True] * 16 * 3


def test_a_domain_without_deviations_is_inconclusive():
    assert mechkit.check("first_price", domain="values=3")["truthful"].verdict == "inconclusive"


@pytest.mark.parametrize(
    ("kind", "domain"),
    [
        (SingleItem, "agents=9,values=0..9"),
        (SingleItem, "agents=1000000000"),
        (SingleItem, "agents=1..100000000000,values=0..100000000000000000000000"),
        (SingleItem, "agents=2,values=0..999"),
        (Labor, "agents=6,workers=6,skills=1000000,levels=1000000"),
    ],
)
def test_a_huge_domain_is_refused_with_one_that_fits(kind, domain):
    with pytest.raises(mechkit.InputError, match="the limit is") as refusal:
        resolve_domain(kind, domain)
    suggested = re.search(r"--domain (\S+)", str(refusal.value)).group(1)
    assert 1 < resolve_domain(kind, suggested)[0].size <= 1_000_000


@pytest.mark.parametrize(
    ("values", "described"),
    [("0..1:0.5", "[0,0.5,1]"), ("[3,1,2,2]", "1..3"), ("0..6:3", "0..6:3"), ("2.5", "2.5")],
)
def test_ways_to_give_values(values, described):
    assert resolve_domain(SingleItem, f"values={values}")[1] == f"agents=1..3,values={described}"


@pytest.mark.parametrize(
    ("domain", "message"),
    [
        ("agent=2", "did you mean 'agents'"),
        ("values=5..1", "is empty"),
        ("values=many", "is not a number"),
        ("values=-1..1", "must not be negative"),
        ("agents=0", "at least 1"),
        ("agents=1.5", "whole numbers"),
        ("agents", "expected key=value"),
    ],
)
def test_a_bad_domain_is_refused(domain, message):
    with pytest.raises(mechkit.InputError, match=message):
        mechkit.check("second_price", domain=domain)


@attrs.frozen
class Shy(Bidder):
    """Cannot overbid."""

    def can_report(self, report):
        return report.value <= self.value


@pytest.mark.parametrize("seed", range(24))
def test_shared_menus_offer_what_a_bare_loop_reaches(seed):
    rng, values = random.Random(seed), (0.0, 1.0, 2.0, 3.0)
    kind = rng.choice((Bidder, Shy))
    types = [[kind(name, value) for value in values[: rng.randint(2, 4)]] for name in "abc"]
    prices = {profile: rng.choice((None, 0, 1, 2)) for profile in itertools.product(*types)}
    excluded = set(rng.sample(list(prices), 2))
    condition = mechkit.Condition("most", lambda market: market.agents not in excluded)
    allowed = rng.choice((None, lambda report: report.value != 1))

    @mechkit.mechanism(SingleItem)
    def rule(market):
        if prices[market.agents] is None:
            raise mechkit.OutOfScope("not this one")
        return mechkit.Outcome({}, {"a": prices[market.agents]})

    table = GridTable(mechkit.Grid(types, SingleItem), Runner(rule), 0)
    covered = {p for p, price in prices.items() if price is not None and p not in excluded}
    for index, market in enumerate(table.markets):
        for agent, options in zip(market.agents, types, strict=True):
            if market.agents not in covered:
                break
            lies = [r for r in options if r != agent and agent.can_report(r)]
            lies = [r for r in filter(allowed, lies) if market.replace(r).agents in covered]
            reached = {prices[market.replace(lie).agents] for lie in lies}
            for distinct in (True, False):
                trial = GridTrial(table, index, condition, ())
                trial.lottery()
                offered = list(trial.deviations(agent, allowed, distinct))
                paid = [lottery.branches[0].outcome.payments["a"] for _, lottery in offered]
                assert trial.tried == len(lies)
                assert paid == [prices[market.replace(report).agents] for report, _ in offered]
                assert all(r in lies and got.market == market.replace(r) for r, got in offered)
                if distinct:
                    assert sorted(paid) == sorted(reached - {prices[market.agents]})
                else:
                    assert [report for report, _ in offered] == lies


def test_a_walk_gives_each_call_only_the_time_that_is_left():
    @mechkit.mechanism(SingleItem, claims=["truthful"])
    def slow(market):
        runs.append(time.sleep(0.01))
        return mechkit.Outcome()

    runs = []
    report = mechkit.check(slow, domain="agents=3,values=0..6", budget=0.05)
    assert len(runs) < 20 and "nothing is verified" in report.note


def test_an_attempt_within_the_grid_is_judged_on_its_own_market():
    types = [[Bidder("a", 0.0), Bidder("a", 1.0)]]
    table = GridTable(
        mechkit.Grid(types, SingleItem), Runner(mechkit.get_mechanism("second_price")), 0
    )
    trial = GridTrial(table, 0, None, ())
    trial.lottery()
    assert trial.attempt(table.markets[1]).market == table.markets[1]
