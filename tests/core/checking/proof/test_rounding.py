"""A proof over real numbers is followed by a few markets on which floats round badly."""

import math

import attrs
import pytest

import mechkit
from mechkit import Outcome
from mechkit.checking.proof.attempts import Attempt, Prover
from mechkit_plugins.auctions import SingleItem


class Anything(mechkit.Property):
    def violations(self, trial):
        return []


@pytest.fixture
def awkward(stall, monkeypatch):
    """The values of each market that is searched after the proof of a rule."""
    markets = []
    monkeypatch.setattr(Prover, "_search", lambda _, market, runs: markets.append(market))

    def searched(rule, buyers="ab", **options):
        markets.clear()
        case, attempt = stall(rule, Anything(), buyers, **options), Attempt()
        Prover(case.plan, case.goal, case.atlas, attempt).prove([case.shapes])
        assert (attempt.closed, attempt.stop) == (True, "")
        return [[agent.value for agent in market.agents] for market in markets]

    return searched


def test_they_are_in_cents_at_sizes_up_to_where_floats_lose_whole_units(awkward):
    values = [a for (a,) in awkward(lambda a: Outcome(), "a")]
    assert len(set(values)) == 8
    assert all(round(value, 2) == value for value in values)
    assert min(values) <= 1
    assert 2**53 < max(values) <= 1e17


def test_they_keep_the_ties_and_the_order_of_a_path(awkward):
    assert all(a == b for a, b in awkward(lambda a, b: Outcome()))
    for sign in (1, -1):

        def ordered(a, b, sign=sign):
            if sign * a <= sign * b:
                raise mechkit.OutOfScope("in the wrong order")
            return Outcome()

        assert {sign * a > sign * b for a, b in awkward(ordered)} == {True}


def test_a_rule_that_rounds_gets_many_more(awkward):
    assert len(awkward(lambda a: Outcome(details=math.floor(a) > 3), "a")) == 160


def test_they_follow_the_seed(awkward):
    first, again, other = (awkward(lambda a, b: Outcome(), seed=seed) for seed in (1, 1, 2))
    assert first == again != other


def test_none_is_tried_after_a_search_or_outside_the_claim(awkward):
    assert awkward(lambda a, b: Outcome(), listed=False) == []
    assert awkward(lambda a, b: Outcome(), when=lambda a: a < 0) == []


def test_those_that_a_validator_refuses_are_passed_over(awkward, stall):
    @attrs.frozen
    class Small(stall.buyer):
        def __attrs_post_init__(self):
            if self.value > 100:
                raise ValueError("too much")

    assert len(awkward(lambda a: Outcome(), "a", buyer=Small)) == 4


def test_a_claim_that_holds_of_reals_alone_is_refuted(proved):
    @mechkit.mechanism(SingleItem)
    def absorbing(market):
        value = market.agents[0].value
        return Outcome({}, {"a": (value + 1 - value - 1) * value})

    assert proved(absorbing, "no_deficit", "agents=1").verdict == "refuted"
