"""Each basic property catches a broken rule and passes a sound one, on known figures."""

import math

import pytest

import mechkit
from mechkit import Outcome
from mechkit_plugins.auctions import Bidder, SingleItem
from mechkit_properties import Approximation

MARKET = SingleItem([Bidder("a", 4.0), Bidder("b", 1.0)])


def verdict(function, asked):
    return mechkit.check(mechkit.mechanism(SingleItem)(function), asked, market=MARKET).results[0]


def fixed(allocation, payments=None):
    return lambda _: Outcome(allocation, payments or {})


def raffle(market, chance):
    return Outcome({chance.choice("ab"): "item"})


@pytest.mark.parametrize(
    ("asked", "broken", "gain", "sound"),
    [
        ("feasible", fixed({"a": "item", "b": "item"}), None, fixed({"a": "item", "b": None})),
        ("feasible", fixed({"a": "Item"}), None, fixed({})),
        (
            "individually_rational",
            fixed({"b": "item"}, {"b": 1.5}),
            0.5,
            fixed({"b": "item"}, {"b": 1}),
        ),
        ("no_deficit", fixed({}, {"a": 1, "b": -3}), 2, fixed({}, {"a": 3, "b": -3})),
        ("efficient", fixed({"b": "item"}), 3, fixed({"a": "item"})),
        ("efficient", raffle, 3, fixed({"a": "item"}, {"a": 9})),
        ("approximation:bound=2", fixed({"b": "item"}), 1, raffle),
        ("approximation:bound=1.25", raffle, 0.7, fixed({"a": "item"})),
        ("approximation:metric=revenue,bound=4", fixed({}, {"a": 0.5}), 0.5, fixed({}, {"a": 1})),
    ],
)
def test_broken_and_sound(asked, broken, gain, sound):
    result = verdict(broken, asked)
    assert (result.verdict, result.witness.gain) == ("refuted", pytest.approx(gain))
    assert verdict(sound, asked).verdict == "unrefuted"


def test_a_bound_may_depend_on_the_market():
    assert verdict(raffle, Approximation(bound=lambda m: len(m.agents))).verdict == "unrefuted"
    assert verdict(raffle, Approximation(bound=lambda m: len(m.agents) - 1)).verdict == "refuted"


def test_a_market_that_the_bound_exempts_is_not_the_worst_case():
    exempt_if_alone = Approximation(bound=lambda m: 4 if len(m.agents) > 1 else math.inf)
    last = mechkit.mechanism(SingleItem)(lambda m: Outcome({m.agents[-1].id: "item"}))
    unsold_if_alone = mechkit.mechanism(SingleItem)(
        lambda m: last(m) if m.agents[1:] else Outcome()
    )
    report = mechkit.check(
        unsold_if_alone, exempt_if_alone, domain="agents=1..2,values=1..3", worst=True
    )
    assert report["approximation"].worst.details == {
        "achieved": 1,
        "optimum": 3,
        "ratio": 3,
        "bound": 4,
    }


def test_an_approximation_may_minimize():
    cost = Approximation("revenue", 2, optimum=lambda _: 3, minimize=True)
    assert verdict(fixed({}, {"a": 6}), cost).verdict == "unrefuted"
    witness = verdict(fixed({}, {"a": 9}), cost).witness
    assert (witness.gain, witness.details["ratio"]) == (3, 3)


def test_a_loss_in_one_draw_is_not_individually_rational():
    def gamble(market, chance):
        return Outcome({}, {"a": chance.choice([-5, 1], [3, 1])})

    assert "chance 0.25" in verdict(gamble, "individually_rational").witness.story


def test_truthful_in_expectation_is_weaker_than_in_every_draw():
    def fair_bet(market, chance):
        return Outcome({}, {"a": chance.choice([-1, 1]) * market.agents[0].value})

    assert verdict(fair_bet, "truthful").verdict == "unrefuted"
    assert verdict(fair_bet, "universally_truthful").verdict == "refuted"


def test_random_tie_breaking_and_a_random_reserve_are_truthful_in_every_draw():
    @mechkit.mechanism(SingleItem, claims=["universally_truthful"])
    def rule(market, chance):
        top = max(agent.value for agent in market.agents)
        winner = chance.choice([agent for agent in market.agents if agent.value == top])
        price = max([chance.choice([0, 2]), *(a.value for a in market.agents if a is not winner)])
        return Outcome({winner.id: "item"}, {winner.id: price}) if top >= price else Outcome()

    assert mechkit.check(rule, exhaustive=True)["universally_truthful"].verdict == "verified"


def test_a_public_field_is_not_lied_about():
    def pay_your_bid(market):
        return Outcome({"a": "item"}, {"a": market.agents[0].value})

    assert verdict(pay_your_bid, "truthful").witness.gain == 4
    assert verdict(pay_your_bid, "truthful:public=value").verdict == "inconclusive"
    assert "did you mean 'value'" in verdict(pay_your_bid, "truthful:public=valeu").note


def test_a_cost_is_minimized_without_being_told():
    from mechkit_plugins.crowd import Crowd, Task, Worker

    def verdict_at(price):
        market = Crowd(
            100, 1, [Task("t", 1)], [Worker("dear", {"t": 9}), Worker("cheap", {"t": 1})]
        )
        asked = "approximation:metric=worker_cost,bound=2"
        return mechkit.check(f"fixed_price:price={price}", asked, market=market).results[0].verdict

    assert (verdict_at(10), verdict_at(5)) == ("refuted", "unrefuted")
