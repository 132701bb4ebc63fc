"""Lies that pay on average over a prior."""

import itertools
import math

import attrs
import pytest
from scripted import (
    VALUES,
    Diner,
    Player,
    Scripted,
    Stall,
    bids,
    getting,
    judged,
    mean_utility,
    paying,
    random_table,
    stall,
    swapped,
    tabled,
)

from mechkit import InputError, OutOfScope
from mechkit_properties import BayesianTruthful, bayesian

CLAIM, COIN = BayesianTruthful(), BayesianTruthful([0, 1])
CHANCES = {"a": (0.5, 0.25, 0.25), "b": (0.125, 0.75, 0.125), "c": (0.25, 0.125, 0.625)}


class Known(Stall):
    def prior(self, agent):
        return zip(CHANCES[agent.id], (Player(agent.id, v) for v in VALUES), strict=True)


@attrs.frozen
class Pair(Player):
    cost: float = 0

    private_amounts = ("value", "cost")


def believing(*prior):
    class Believed(Stall):
        def prior(self, agent):
            return prior

    return stall(0, kind=Believed)


def told(result):
    return {(v.agent, v.details["type"].value, v.report.value): v.gain for v in result.found}


@pytest.mark.parametrize("seed", range(3))
def test_every_interim_gain_of_every_type_is_found_and_no_other(seed):
    table = random_table(seed, sizes=[3])

    def interim(name, value, bid):
        return sum(
            math.prod(CHANCES[each][v] for each, v in zip("abc", profile, strict=True))
            * mean_utility(table[swapped(profile, {name: bid})], value, name)
            for profile in table
        )

    lies = itertools.product("abc", VALUES, VALUES)
    gains = {(n, v, bid): interim(n, v, bid) - interim(n, v, v) for n, v, bid in lies}
    result = judged(CLAIM, table, stall(0, 0, 0, kind=Known))
    assert (told(result), result.partial) == ({k: g for k, g in gains.items() if g > 0}, "")


def test_the_story_gives_the_type_and_both_interim_utilities():
    table = {(0, 0): paying(a=-2), (1, 0): paying(a=-4), (1, 1): paying(a=-4)}
    result = judged(BayesianTruthful([0, 1, 1]), table, stall(5, 5))
    assert result.found[0].details == {"type": Player("a", 0), "truthful": 1, "lying": 4}
    assert result.lines == [
        "Types are drawn from the prior. When a has value 0:",
        "a reports value 1 instead of 0.",
        "Its expected utility against truthful rivals goes from 1 to 4.",
        "Gain: 3.",
    ]


def test_each_yardstick_is_averaged_by_itself():
    table = {(0,): getting(a=(1, 0)), (1,): getting(a=(0, 3))}
    assert told(judged(COIN, table, stall(0, agent=Diner))) == {("a", 0, 1): 3, ("a", 1, 0): 1}


def test_values_go_on_every_private_amount():
    assert judged(BayesianTruthful(VALUES), {}, Stall((Pair("a"), Player("b")))).tried == 27


def test_a_type_tells_only_the_lies_that_are_open_to_it():
    class Modest(Player):
        def can_report(self, report):
            return report.value < self.value

    table = {(0,): paying(a=-1), (2,): paying(a=-5)}
    found = told(judged(BayesianTruthful(VALUES), table, stall(0, agent=Modest)))
    assert found == {("a", 1, 0): 1}


class Capped(Stall):
    def replace(self, *reports):
        if bids(market := super().replace(*reports)) == (2, 2):
            raise ValueError("too much")
        return market


@pytest.mark.parametrize(
    ("kind", "when"), [(Capped, None), (Stall, lambda market: bids(market) != (2, 2))]
)
def test_no_mean_is_taken_over_part_of_the_rivals_types(kind, when):
    table = {(bid, rival): paying(a=[-1, -4, -2][bid]) for bid in VALUES for rival in VALUES}
    result = judged(BayesianTruthful(VALUES), table, stall(0, 0, kind=kind), when=when)
    assert told(result) == {("a", 0, 1): pytest.approx(3)}
    assert result.partial == "some profiles of the prior lie outside the claim"


@pytest.mark.parametrize(
    ("claim", "rule", "options", "reason"),
    [
        (BayesianTruthful([1]), {}, {}, "no agent has two types"),
        (COIN, {}, {"when": lambda _: False}, "covers no profile"),
        (COIN, tabled({}, sampled=[(1,)]), {}, "exact interim utility"),
    ],
)
def test_a_prior_that_gives_no_exact_mean_is_out_of_scope(claim, rule, options, reason):
    with pytest.raises(OutOfScope, match=reason):
        judged(claim, rule, stall(0), **options)


def test_one_agent_with_two_types_is_enough():
    class Fixed(Player):
        private_amounts = ()

    assert judged(COIN, {}, Stall((Player("a"), Fixed("b")))).tried == 2


@pytest.mark.parametrize(
    ("agents", "runs", "is_walked"), [(2, 0, True), (3, 8, True), (3, 7, False), (4, 99, False)]
)
def test_only_a_small_prior_is_walked_past_the_allowance(agents, runs, is_walked, monkeypatch):
    monkeypatch.setattr(bayesian, "_PROFILES_ALWAYS_WALKED", 4)
    monkeypatch.setattr(bayesian, "_MOST_PROFILES", 8)
    trial = Scripted(tabled({}), stall(*[0] * agents), runs=runs)
    if is_walked:
        assert (list(COIN.violations(trial)), trial.tried) == ([], 2**agents)
    else:
        with pytest.raises(OutOfScope, match="too many profiles"):
            list(COIN.violations(trial))
    assert bool(trial._partial) != is_walked


def test_too_many_private_amounts_are_not_expanded():
    with pytest.raises(OutOfScope, match="a has too many private amounts"):
        judged(BayesianTruthful(range(257)), {}, stall(0, agent=Pair))


@pytest.mark.parametrize("chances", [(0.5, 0.4), (0.5, 0.6), (1.5, -0.5), (1, math.nan), ()])
def test_chances_must_be_a_distribution(chances):
    market = believing(*((chance, Player("a", value)) for value, chance in enumerate(chances)))
    with pytest.raises(InputError, match="the prior of a must sum to 1"):
        judged(CLAIM, {}, market)


def test_a_type_of_chance_zero_is_left_out_and_rounding_is_forgiven():
    market = believing((0.3333333, Player("a", 0)), (0, Player("a", 1)), (2 / 3, Player("a", 2)))
    assert judged(CLAIM, {}, market).tried == 2


def test_types_under_another_id_are_an_error_and_never_a_pass():
    with pytest.raises(InputError, match="the prior of a must keep its id, not 'x'"):
        judged(CLAIM, {}, believing((0.5, Player("a", 0)), (0.5, Player("x", 1))))


def test_values_that_a_type_cannot_have_are_named():
    @attrs.frozen
    class Keen(Player):
        value: float = attrs.field(validator=attrs.validators.gt(0))

    with pytest.raises(InputError, match=r"values 0, 1 give a a type .* define Stall.prior\(\)"):
        judged(COIN, {}, stall(1, agent=Keen))


@pytest.mark.parametrize(
    ("high", "stake", "gain", "is_found"),
    [
        (1, 0, 1e-9, False),
        (1, 0, 1e-7, True),
        (1e9, 0, 1, False),
        (1e9, 0, 100, True),
        (1, 1e13, 1, False),
        (1, 1e13, 100, True),
    ],
)
def test_a_gain_must_exceed_the_rounding_of_every_profile(high, stake, gain, is_found):
    table = {(0,): [paying(a=stake), paying(a=-stake)], (high,): paying(a=-gain)}
    assert bool(judged(BayesianTruthful([0, high]), table, stall(0)).found) == is_found


def test_a_gain_must_exceed_the_rounding_of_the_two_means():
    table = {(0,): paying(a=-1e10), (1,): paying(a=-1e10 - 1)}
    assert judged(COIN, table, stall(0)).found == []


def test_it_applies_given_values_or_a_prior():
    assert [COIN.applies_to(Stall), CLAIM.applies_to(Known)] == [True, True]
    assert not CLAIM.applies_to(Stall)
