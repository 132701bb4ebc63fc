import itertools
import math
import random
from fractions import Fraction

import attrs
import pytest

import mechkit
from mechkit import InputError, OutOfScope
from mechkit_plugins.contests import (
    Contest,
    Reputation,
    ReputationLedger,
    ReputationSystem,
    Standing,
    simulate_reputation,
    trade_off,
)
from mechkit_plugins.contests.design import Designer
from mechkit_plugins.contests.properties import (
    DetersLowSkill,
    IdealEfficiency,
    SecondChanceAbused,
    StationaryShares,
    UniquePlay,
)
from mechkit_plugins.contests.thresholds import rivalry


def verdict(rule, prop, market):
    return mechkit.check(rule, prop, market=market).results[0]


def printed_reward(n, beta, error, delta, limit, block):
    """Inequality (7), term by term, with γ* from a grid. It is None where infeasible."""
    grid = [beta + (1 - beta) * step / 50 for step in range(51)]
    gamma = min((1 - (1 - x) ** n) / x - n * (1 - x) ** (n - 1) for x in grid)
    q = (1 - beta) ** (n - 1)
    growth = (1 + (1 - delta) / (delta * beta * error)) ** limit - delta**block
    rest = 1 - growth * q * n * error / ((1 - delta**block) * (1 - error * q))
    return n * max(1 / gamma, 1 / rest) if rest > 0 else None


@pytest.mark.parametrize(
    ("n", "beta", "error", "delta"),
    [(2, 0.7, 0.1, 0.95), (3, 0.6, 0.05, 0.9), (2, 0.3, 0.2, 0.97), (4, 0.3, 0.15, 0.9)],
)
def test_designs_match_brute_force(n, beta, error, delta, two_skills):
    market = two_skills(beta, error, delta)
    designer, rewards = Designer(market, n), {}
    for pair in itertools.product(range(1, 16), range(1, 130)):
        if (reward := printed_reward(n, beta, error, delta, *pair)) is None:
            with pytest.raises(OutOfScope, match=r"condition \([56]\)"):
                designer.bound(ReputationSystem(*pair))
        else:
            rewards[pair] = reward
            assert designer.bound(ReputationSystem(*pair)) == pytest.approx(reward)

    def active(pair):
        return 1 / (1 + Fraction(pair[1], pair[0]) * Fraction(beta) * Fraction(error))

    ranked = sorted(rewards, key=lambda pair: (round(rewards[pair], 9), -active(pair), pair))
    most = max(map(active, rewards))
    for share in (1, 0.99, 0.97, 0.95, 0.9, 0.8, 0.7, 0.6):
        wanted = next(pair for pair in ranked if active(pair) >= Fraction(share) * most)
        assert designer.best(share) == ReputationSystem(*wanted)
    frontier = []
    for pair in ranked:
        if active(pair) >= most * Fraction(0.6) and all(active(pair) > active(p) for p in frontier):
            frontier.append(pair)
    curve = [d for d in trade_off(market, n, 0.6) if d.block_length < math.inf]
    assert [(d.error_limit, d.block_length) for d in curve] == frontier[::-1]
    # Theorem 5.1: the reward rises with the limit and falls with the block.
    for (limit, block), reward in rewards.items():
        assert rewards.get((limit + 1, block), math.inf) >= reward
        assert rewards.get((limit, block + 1), 0) <= reward


def test_gamma_is_least_at_an_end():
    for workers, start in itertools.product((2, 3, 5, 40), (1, 20, 50, 90)):
        least = min(rivalry(step / 100, workers) for step in range(start, 101))
        assert least == pytest.approx(min(1, rivalry(start / 100, workers)))


def test_the_values_of_the_game_are_those_of_appendix_a5(two_skills):
    market = two_skills(0.6, 0.05)
    outcome = Reputation(3, error_limit=10, block_length=100)(market)
    values = market.repeated_games(outcome)[0].values()
    ratio, kept = (1 - 0.999 + 0.999 * 0.03) / (0.999 * 0.03), 0.999**100
    for errors in range(10):
        factor = 1 + (kept - 1) * ratio**errors / (ratio**10 - kept)
        wanted = 0.6 / 0.001 * (outcome.details.reward / 3 - 1) * factor
        assert values[f"errors {errors}"] == pytest.approx(wanted)


def test_a_reward_that_is_too_low_is_refuted_with_the_deviation(two_skills):
    market = two_skills(0.8, 0.05)
    assert verdict("reputation:workers=3", "subgame_perfect", market).verdict == "unrefuted"
    found = verdict("reputation:workers=3,reward=2.7", "subgame_perfect", market).witness
    assert found.report["state"].endswith("skill 2")
    assert found.report["action"] in ("refuse", "effort 0")
    assert mechkit.replay(found.to_json()).ok


def test_inequality_7_deters_less_than_its_proof_needs():
    qualities, rates = [[0, 0.05, 0.2], [0, 0.1, 1]], [[1, 1, 0.8], [1, 1, 0]]
    market = Contest([0.79, 0.21], [[0, 1, 2]] * 2, qualities, 0.9, rates)
    report = mechkit.check("reputation", market=market)
    assert report["subgame_perfect"].verdict == "unrefuted"
    assert report["deters_low_skill"].witness.gain == pytest.approx(20.04225)
    with pytest.raises(OutOfScope, match="infeasible"):
        Reputation(bound="appendix")(market)


def test_inequality_11_is_exactly_what_deters():
    # Table IV's first cell, with a low-skilled effort that costs next to nothing.
    rates = [[1, 0.95], [1, 0.05]]
    market = Contest([0.4, 0.6], [[0, 1e-9], [0, 1]], [[0, 0.5], [0, 1]], 0.999, rates)
    rule = Reputation(3, error_limit=10, block_length=100, bound="appendix")
    reward = rule(market).details.reward
    assert reward == pytest.approx(3.442, abs=5e-4)
    assert verdict(rule, DetersLowSkill(), market).verdict == "unrefuted"
    less = attrs.evolve(rule, reward=reward * (1 - 1e-5))
    assert verdict(less, DetersLowSkill(), market).verdict == "refuted"


def test_a_second_chance_is_abused_only_among_free_riders(two_skills):
    rule, market = Reputation(3, error_limit=1, block_length=20), two_skills(0.4)
    assert verdict(rule, SecondChanceAbused(), market).verdict == "refuted"
    assert verdict(rule, SecondChanceAbused(free_riders=True), market).verdict == "unrefuted"
    lenient = Reputation(3, error_limit=2, block_length=20, reward=10.0)
    assert verdict(lenient, "subgame_perfect", market).verdict == "unrefuted"
    assert verdict(lenient, DetersLowSkill(), market).verdict == "refuted"


def test_a_weak_block_has_other_equilibria(two_skills):
    market, weak = two_skills(0.5, 0.05), Reputation(error_limit=5, block_length=1, reward=50.0)
    assert (
        "skill 1: effort 1; skill 2: effort 1" in verdict(weak, UniquePlay(), market).witness.story
    )
    assert verdict(Reputation(), UniquePlay(), market).verdict == "unrefuted"


def test_wrong_figures_are_caught(two_skills, monkeypatch):
    market = two_skills(0.8, 0.1)
    assert verdict(Reputation(reward=1.9), IdealEfficiency(), market).verdict == "refuted"
    assert verdict(Reputation(reward=2.1), IdealEfficiency(), two_skills(1)).verdict == "refuted"
    assert verdict(Reputation(), IdealEfficiency(), two_skills(1)).verdict == "unrefuted"
    assert verdict(Reputation(), StationaryShares(), market).verdict == "unrefuted"
    monkeypatch.setattr(ReputationSystem, "active_share", lambda self, rate: 0.9)
    assert verdict(Reputation(), StationaryShares(), market).verdict == "refuted"


def test_the_state_machine_takes_the_steps_of_section_4_1():
    system, standing, seen = ReputationSystem(2, 3), Standing(), []
    for bad in (False, True, False, True, False, False, False, True):
        seen.append(standing := system.after(standing, bad))
    assert seen == [(0, None), (1, None), (1, None), (2, 0), (2, 1), (2, 2), (0, None), (1, None)]


@pytest.mark.parametrize("block", [0, 1, 4, math.inf])
def test_the_ledger_skips_idle_slots_correctly(block):
    system, rng = ReputationSystem(2, block), random.Random(1)
    ledger, standing = ReputationLedger(system), Standing()
    for slot in range(300):
        assert ledger.standing("w", slot) == standing
        good = rng.random() < 0.5 if standing.active and rng.random() < 0.4 else None
        standing = system.after(standing, good is False)
        if good is not None:
            assert ledger.rate("w", slot, good) == standing


def test_the_ledger_refuses_impossible_ratings():
    ledger = ReputationLedger(ReputationSystem(1, 2))
    ledger.rate("w", 5, False)
    for slot, good, message in [
        (7, 1, "blocked"),
        (5, 1, "past"),
        (8, 4, "good"),
        (8.5, 1, "whole"),
    ]:
        with pytest.raises(InputError, match=message):
            ledger.rate("w", slot, good)
    assert ledger.rate("w", 8, True).active


@pytest.mark.parametrize(("limit", "block", "error"), [(3, 5, 0.3), (1, 8, 0.1), (4, 2, 0.0)])
def test_a_simulation_agrees_with_theorem_5_3(limit, block, error):
    system = ReputationSystem(limit, block)
    seen = simulate_reputation(system, 0.8, error, workers=100, slots=1500)
    assert seen == pytest.approx(system.stationary(0.8 * error), abs=0.008)


def test_limits(two_skills):
    def design(spec, market):
        metrics = mechkit.run(spec, market).metrics
        names = ("error_limit", "block_length", "reward", "relative_revenue")
        return tuple(pytest.approx(metrics[name], rel=1e-6) for name in names)

    assert design("reputation", two_skills(1, 0.1)) == (1, 0, 2, 1)
    assert design("reputation:workers=3", two_skills(0.2)) == (1, math.inf, 3 / 0.52, 1)
    assert design("reputation:revenue_share=0", two_skills(0.5, 0.1)) == (1, math.inf, 4, 0)
    # Rare errors tend to Theorem 4.3, which has none.
    fixed = "reputation:workers=3,error_limit=1,block_length=20"
    for error in (0, 1e-12, 5e-324):
        assert design(fixed, two_skills(0.6, error)) == (1, 20, 3.126372, 1)
    assert [d.block_length for d in trade_off(two_skills(1))] == [0]


@pytest.mark.parametrize("share", [1e-9, 0.3, 1 - 1e-12])
@pytest.mark.parametrize("error", [1e-300, 1e-9, 0.5])
def test_extremes_give_figures_or_a_message(share, error, two_skills):
    answered = 0
    for discount, workers, revenue in itertools.product(
        (1e-300, 0.9, 1 - 1e-9), (2, 2000), (1e-300, 0.9, 1)
    ):
        try:
            done = mechkit.run(Reputation(workers, revenue), two_skills(share, error, discount))
        except InputError:
            continue
        assert all(0 <= value < math.inf for value in done.metrics.values())
        answered += 1
    assert answered or share == 1e-9


@pytest.mark.parametrize(
    ("spec", "market", "message"),
    [
        ("workers=1", (0.5,), "one worker per task"),
        ("workers=2", (0.5, 0, 0.6), "discount 0.6 is infeasible.* above 0.666666667"),
        ("workers=2", (0.05, 0.5), "no discount below 1"),
        ("workers=2", (0.5, 0, None), "needs a market with a discount"),
        ("workers=2", (0,), "share of 0"),
        ("revenue_share=1.5", (0.5,), "between 0 and 1"),
        ("error_limit=2", (0.5,), "both error_limit and block_length"),
        ("error_limit=2,block_length=9,revenue_share=1", (0.5,), "not both"),
        ("error_limit=2,block_length=9", (0.5,), r"condition \(5\).* at most 1$"),
        ("workers=3,error_limit=1,block_length=9", (0.2,), r"condition \(6\).* at least 10$"),
        ("error_limit=1,block_length=1.5", (0.5,), "whole number of slots"),
        ("bound=apendix", (0.5,), "did you mean 'appendix'"),
    ],
)
def test_bad_input(spec, market, message, two_skills):
    with pytest.raises(InputError, match=message):
        mechkit.run(f"reputation:{spec}", two_skills(*market))
