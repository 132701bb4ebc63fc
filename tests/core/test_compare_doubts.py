"""Gaps and figures that a wrong belief, rounding, luck or regret could account for."""

import random

import attrs
import pytest

import mechkit
from mechkit import Outcome
from mechkit.equilibria import finder
from mechkit_plugins.auctions import SingleItem

MARKETS = [SingleItem.sample(seed, agents=2) for seed in range(60)]


def played(rules, prior, **options):
    return mechkit.compare(rules, equilibrium=True, prior=prior, cases=0, **options)


def test_a_sample_takes_its_values_from_the_prior():
    found = played(["first_price", "second_price"], "uniform(0,1)", sampler="agents=2", sample=600)
    for result in found:
        assert result.metrics["revenue"].mean.value == pytest.approx(1 / 3, abs=0.025)
    assert found.markets.endswith("values from uniform(0,1)")


def test_each_seat_draws_from_its_own_prior():
    found = played("second_price", ["uniform(0,1)", "uniform(5,1)"], sampler="agents=2", sample=300)
    means = {name: each.mean.value for name, each in found.results[0].metrics.items()}
    assert means == pytest.approx({"revenue": 0.5, "welfare": 5.5}, abs=0.05)


@pytest.mark.parametrize(
    ("prior", "fits"),
    [("uniform(0,100)", True), ("uniform(0,1)", False), ("beta(1,5,0,100)", False)],
)
def test_given_values_that_do_not_fit_the_prior_open_the_answer(prior, fits):
    answer = played("second_price", prior, market=MARKETS).answer
    assert answer[0].startswith("The values do not fit the prior") != fits


def test_payments_that_cancel_are_no_gap():
    @mechkit.mechanism(SingleItem)
    def rebate(market):
        return Outcome({"a": "item"}, {"a": 0.3, "b": -(0.1 + 0.2)})

    @mechkit.mechanism(SingleItem)
    def free(market):
        return Outcome({"a": "item"})

    found = mechkit.compare([rebate, free], market=MARKETS[0], objective="revenue", cases=0)
    assert found.answer == ("Revenue is the same under both: 0.",) and not found.best


@attrs.frozen
class Noise(mechkit.Mechanism[SingleItem]):
    salt: int = 0

    def run(self, market, chance):
        first = market.agents[0]
        return Outcome(
            {first.id: "item"}, {first.id: random.Random(f"{self.salt}{first.value}").random()}
        )


def test_the_best_of_a_sweep_is_clear_only_if_it_holds_on_other_markets():
    def answer(rule, sweep, **options):
        return mechkit.compare(rule, sweep=sweep, cases=0, objective="revenue", **options).answer[0]

    options = {"sample": 30, "sampler": "agents=1"}
    noise = [answer(Noise, "salt=0..14", seed=seed, **options) for seed in range(12)]
    assert any("luck of choosing among 15" in told for told in noise)
    assert not any("clear at" in told for told in noise)
    assert "clear at" in answer("second_price", "reserve=0,25,50", **options)


def test_a_revenue_that_is_small_beside_the_regret_is_doubted(monkeypatch):
    monkeypatch.setattr(finder, "_MARKETS", 64)
    monkeypatch.setattr(finder, "_RIVALS", 32)
    # A bid of 1 would always win, and 0.9 is a trifle only beside the range of values.
    priors, strategies = ["uniform(0,1)", "uniform(5000,1)"], ["truthful", lambda value: 1.9]
    found = mechkit.equilibrium("first_price", prior=priors, strategies=strategies)
    assert found.found and "large beside the revenue" in " ".join(str(found).split())
    assert "beside" not in str(mechkit.equilibrium("first_price", strategies=lambda v: v / 2))
