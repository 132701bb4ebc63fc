import itertools
import math

import attrs
import pytest

import mechkit
from mechkit import InputError, Outcome
from mechkit_plugins.audience import Audience, Buyer, User, users

PRICING = ["uniform", "nonuniform", "fast_nonuniform", "min_demand", "optimal", "per_query"]
USER = {"id": "u", "queries": ["cars"]}
BUYER = {"id": "b", "query": "cars", "demand": 2, "max_price": 3}


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"buyers": [BUYER | {"query": "car"}]}, "did you mean 'cars'.*no user satisfies it"),
        ({"buyers": [BUYER | {"query": ""}]}, "query must be non-empty"),
        ({"buyers": [BUYER | {"min_demand": 3}]}, "min_demand 3 is above demand 2"),
        ({"buyers": [BUYER | {"demand": 0}]}, "demand must be a whole number of at least 1"),
        ({"buyers": [BUYER | {"max_price": -1}]}, "max_price must be a number from 0"),
        ({"buyers": [BUYER | {"max_price": 1e308}]}, "max_price must be a number from 0"),
        ({"buyers": [BUYER, BUYER]}, "duplicate id 'b'"),
        ({"users": [USER, USER]}, "duplicate id 'u'"),
        ({"users": [USER | {"queries": "cars"}]}, "expected a list"),
        ({"users": [USER | {"capacity": 0}]}, "capacity must be a whole number"),
        ({"prices": {}}, "none is given for cars"),
        ({"prices": {"cars": 1, "vans": 1}}, "no user satisfies it"),
        ({"prices": {"cars": math.inf}}, "the price of cars must be a number"),
        ({"prices": [1]}, "prices must map each query"),
    ],
)
def test_bad_markets_are_refused_with_the_cause(change, cause):
    with pytest.raises(InputError, match=cause):
        Audience.from_json({"users": [USER], "buyers": [BUYER]} | change)


@pytest.mark.parametrize("name", PRICING)
@pytest.mark.parametrize(
    ("people", "buyers", "revenue", "sold"),
    [
        ([], [], 0, 0),
        (["a", ""], [], 0, 0),
        (["ab"], [("a", 1, 0)], 0, 1),
        (["a", "a", ""], [("a", 10**400, 1e100)], 2e100, 2),
        ([("a", 10**400)], [("a", 1, 5e-324), ("a", 1, 5e-324)], 1e-323, 2),
    ],
    ids=["empty", "no buyers", "zero price", "huge", "tiny"],
)
def test_extremes_are_handled_as_the_model_implies(name, people, buyers, revenue, sold, build):
    metrics = mechkit.run(f"{name}_pricing", build(people, buyers)).metrics
    assert (metrics["revenue"], metrics["sold"]) == (revenue, sold)


@pytest.mark.parametrize("name", PRICING)
def test_a_minimum_is_met_or_refused_but_never_ignored(name, build):
    market = build(["a", "a"], [("a", 10**400, 9, 10**400), ("a", 2, 1)])
    if name in ("min_demand", "optimal"):
        assert mechkit.run(f"{name}_pricing", market).allocation == {"b2": ("u1", "u2")}
    else:
        with pytest.raises(mechkit.OutOfScope, match="needs buyers without minimum demands"):
            mechkit.get_mechanism(f"{name}_pricing")(market)


@pytest.mark.parametrize(
    ("allocation", "price", "cause"),
    [
        ({"b1": ["u1"], "b2": ["u1", "u2"]}, 1, "u1 is sold 2 times"),
        ({"b2": ["u2", "u2"]}, 1, "the same user twice"),
        ({"b1": ["u3"]}, 1, "does not satisfy a"),
        ({"b1": ["u1", "u2"]}, 1, "and gets 2"),
        ({"b2": ["u1"]}, 1, "from 2 to 2 users"),
        ({"b1": ["nobody"]}, 1, "not a list of users"),
        ({"b1": ["u1"]}, 6, "cannot afford"),
    ],
)
def test_each_impossible_outcome_is_named(allocation, price, cause, build):
    market = build(["a", ("a", 2), "b"], [("a", 1, 5), ("a", 2, 5, 2)])
    (fault,) = market.infeasibilities(market.outcome(allocation, {"a": price, "b": 1}))
    assert cause in fault


def test_payments_and_prices_are_part_of_feasibility(build):
    market = build(["a"], [("a", 1, 5)])
    unpaid = attrs.evolve(market.outcome({"b1": ["u1"]}, {"a": 2}), payments={})
    assert list(market.infeasibilities(unpaid)) == ["b1 pays 0, but owes 2"]
    assert "must price every query" in next(market.infeasibilities(Outcome()))


def test_shares_are_conditional_probabilities(monkeypatch, random_markets, brute):
    monkeypatch.setattr(users, "_WORDS_AT_ONCE", 1)
    for market in random_markets(10, users=200):
        for (k, bought), (i, wanted) in itertools.product(
            enumerate(market.users.queries), repeat=2
        ):
            assert market.users.shares[k, i] == brute.share(market, wanted, bought)


def test_tables_round_trip(tmp_path):
    people = [User("z", ["b", "a"], 2), User("007", []), User("y", ["a"])]
    market = Audience(people, [Buyer("x", "a", 2, 1.5, 2)], {"a": 1, "b": 0})
    assert list(market.users) == people == list(market.users[:])
    mechkit.save_market(market, tmp_path / "market.xlsx")
    assert mechkit.load_market(tmp_path / "market.xlsx", "audience") == market


def test_the_sampler_follows_section_3_4():
    market = Audience.sample(3, "medium")
    degrees = [len(user.queries) for user in market.users]
    assert (len(market.users), len(market.buyers), len(market.users.queries)) == (1000, 100, 50)
    assert set(degrees) == set(range(1, 21)) and degrees == sorted(degrees)
    assert all(150 < size < 270 for size in market.users.sizes.values())
    assert 35 < max(buyer.demand for buyer in market.buyers) <= 40
    assert Audience.from_json(market.to_json()) == market


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"size": "lage"}, "'large'"), ({"users": 0}, "users must"), ({"queries": 9999}, "too many")],
)
def test_the_sampler_refuses_bad_sizes(options, cause):
    with pytest.raises(InputError, match=cause):
        Audience.sample(0, **options)
