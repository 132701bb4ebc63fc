"""The mechanisms and optima, against brute force and worked examples."""

import itertools
import math
import random

import pytest

import mechkit
from mechkit import InputError, LimitError, Outcome, OutOfScope
from mechkit_plugins.multi_item import (
    GSP,
    VCG,
    Advertiser,
    Bid,
    BundleBidder,
    Buyer,
    Combinatorial,
    DoubleAuction,
    GreedySingleMinded,
    McAfee,
    Positions,
    Seller,
    VCGPositions,
    exact,
    vcg,
)


def bundles(*wishes):
    bids = [[Bid(list(goods), value) for goods, value in own.items()] for own in wishes]
    return Combinatorial(map(BundleBidder, "abcdef", bids))


def double(values, costs):
    return DoubleAuction(map(Buyer, "abcd", values), map(Seller, "stuv", costs))


def best_welfare(bidders):
    best = 0.0
    for choice in itertools.product(*([None, *bidder.bids] for bidder in bidders)):
        goods = [good for bid in choice if bid for good in bid.goods]
        if len(set(goods)) == len(goods):
            best = max(best, math.fsum(bid.value for bid in choice if bid))
    return best


def test_position_prices_on_the_example():
    market = Positions.example()
    assert GSP()(market) == Outcome({"a": "slot 1", "b": "slot 2"}, {"a": 800, "b": 200})
    assert VCGPositions()(market).payments == {"a": 600, "b": 200}


def test_vcg_for_positions_is_the_general_vcg():
    rng = random.Random(0)
    for _ in range(200):
        values = [rng.randint(0, 5) for _ in range(rng.randint(1, 4))]
        clicks = sorted(rng.choices(range(4), k=rng.randint(1, 4)), reverse=True)
        market = Positions(map(Advertiser, "abcd", values), clicks)
        general = bundles(
            *(dict(zip("wxyz", (v * c for c in clicks), strict=False)) for v in values)
        )
        assert market.optimum("welfare") == best_welfare(general.agents)
        ours, theirs = VCGPositions()(market), VCG()(general)
        for agent, twin in zip(market.agents, general.agents, strict=True):
            assert agent.utility(ours, market) == twin.utility(theirs, general)


@pytest.mark.parametrize("solver", ["enumeration", "integer program"])
@pytest.mark.parametrize("unit", [1.0, 1e-9, 1e12])
def test_vcg_leaves_each_bidder_its_contribution(monkeypatch, solver, unit):
    if solver == "integer program":
        monkeypatch.setattr(vcg, "_MOST_STATES", 0)
        monkeypatch.setattr(exact, "_MOST_STEPS", 0)
    rng = random.Random(1)

    def wish():
        # Near ties, which a solver's default gap would let through.
        goods = ["".join(rng.sample("vwxyz", rng.randint(1, 3))) for _ in range(2)]
        return {each: unit * (len(each) + rng.randint(0, 9) * 1e-6) for each in goods}

    for _ in range(15):
        market = bundles(*(wish() for _ in range(5)))
        outcome, best = VCG()(market), best_welfare(market.agents)
        assert not list(market.infeasibilities(outcome))
        assert market.optimum("welfare") == pytest.approx(best, abs=unit * 1e-10)
        for agent in market.agents:
            added = best - best_welfare([other for other in market.agents if other is not agent])
            assert agent.utility(outcome, market) == pytest.approx(added, abs=unit * 1e-10)


def test_an_unproved_packing_is_refused(monkeypatch):
    monkeypatch.setattr(exact, "_SECONDS", 1e-6)
    with pytest.raises(LimitError, match="proved no optimum"):
        Combinatorial.sample(0, agents=300, goods=60, bids=3).optimum("welfare")


def test_greedy_charges_the_least_bid_that_wins():
    rule, priced = GreedySingleMinded(), 0
    for market in (Combinatorial.sample(seed, agents=6, goods=6) for seed in range(100)):
        payments = rule(market).payments
        for agent in (agent for agent in market.agents if agent.id in payments):
            (dial,), price = agent.dials(), payments[agent.id]
            assert agent.id in rule(market.replace(dial(price + 1e-9))).allocation
            if price:
                assert agent.id not in rule(market.replace(dial(price - 1e-9))).allocation
                priced += 1
    assert priced > 50


def test_the_greedy_bound_is_tight():
    market = bundles({"wxyz": 2}, {"w": 1}, {"x": 1}, {"y": 1}, {"z": 1})
    assert GreedySingleMinded()(market).payments == {"a": 2}
    assert market.optimum("welfare") == 4


def test_greedy_refuses_a_bidder_with_two_bids():
    with pytest.raises(OutOfScope, match="single-minded"):
        mechkit.run("greedy_single_minded", bundles({"x": 1, "y": 1}))


@pytest.mark.parametrize(
    ("values", "costs", "payments"),
    [
        ([9, 7, 3], [1, 4, 8], {"a": 5.5, "b": 5.5, "s": -5.5, "t": -5.5}),
        ([9, 7, 3], [1, 4, 12], {"a": 7, "s": -4}),
        ([9, 7], [1, 4], {"a": 7, "s": -4}),
        ([9], [1, 4], {"a": 2, "s": -2}),
        ([9], [1], {}),
        ([1], [], {}),
    ],
)
def test_mcafee_prices(values, costs, payments):
    assert McAfee()(double(values, costs)).payments == payments


def test_the_best_gain_from_trade_agrees_with_brute_force():
    rng = random.Random(2)
    for _ in range(200):
        values, costs = (rng.choices(range(6), k=rng.randint(low, 4)) for low in (1, 0))
        best = max(
            sum(bought) - sum(sold)
            for count in range(5)
            for bought in itertools.combinations(values, count)
            for sold in itertools.combinations(costs, count)
        )
        assert double(values, costs).optimum("welfare") == best


@pytest.mark.parametrize("mechanism", ["vcg_positions", "vcg", "greedy_single_minded", "mcafee"])
def test_truthfulness_is_verified_on_the_default_domain(mechanism):
    assert mechkit.check(mechanism, "truthful", exhaustive=True)["truthful"].verdict == "verified"


@pytest.mark.parametrize("claim", ["envy_free", "anonymous"])
def test_mcafee_treats_each_side_fairly(claim):
    assert mechkit.check("mcafee", claim, exhaustive=True)[claim].verdict == "verified"


@pytest.mark.parametrize(
    ("market", "allocation", "cause"),
    [
        (Positions.example(), {"a": "slot 1", "b": "slot 1"}, "slot 1 is given 2 times"),
        (Positions.example(), {"a": "slot 3"}, "not one of"),
        (Combinatorial.example(), {"a": ("east", "west"), "b": ["east"]}, "east is given 2 times"),
        (Combinatorial.example(), {"a": ("north",)}, "not a good"),
        (Combinatorial.example(), {"a": "east"}, "not a tuple"),
        (DoubleAuction.example(), {"b1": "unit"}, "bought are 1"),
        (DoubleAuction.example(), {"b1": "unit", "b2": "sale"}, "can only be given 'unit'"),
    ],
)
def test_impossible_outcomes_are_named(market, allocation, cause):
    (fault,) = market.infeasibilities(Outcome(allocation))
    assert cause in fault


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: Positions([Advertiser("a", 1)], [1, 2]), "must not rise"),
        (lambda: Positions([Advertiser("a", 1)], [math.nan]), "finite"),
        (lambda: Positions([Advertiser("a", 1)], []), "one slot"),
        (lambda: Positions([Advertiser("a", 1e200)], [1e200]), "too large"),
        (lambda: bundles({"": 1}), "at least one good"),
        (lambda: bundles({"xx": 1}), "listed twice"),
        (lambda: bundles({"x": 1e308}, {"y": 1e308}), "too large"),
        (lambda: Bid("east", 1), "list of names"),
        (lambda: Combinatorial(bundles({"x": 1}).agents, ["y"]), "unknown good 'x'"),
        (lambda: DoubleAuction([Buyer("a", 1)], [Seller("a", 1)]), "both a buyer and a seller"),
        (lambda: double([], []), "at least one"),
    ],
)
def test_a_bad_market_is_refused(build, cause):
    with pytest.raises(InputError, match=cause):
        build()
