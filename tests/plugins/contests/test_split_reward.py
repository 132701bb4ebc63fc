import itertools
import random

import attrs
import pytest

import mechkit
from mechkit import InputError, Outcome
from mechkit_plugins.contests import Contest, SplitReward, Terms, reward_bound, workers_needed
from mechkit_plugins.contests.properties import TightReward, WithinRisk
from mechkit_properties import stray_equilibrium


def verdict(rule, prop, market):
    return mechkit.check(rule, prop, market=market).results[0]


def test_the_bound_is_inequality_2():
    market = Contest.sample(0, skills=4, efforts=3)
    for workers, skill in itertools.product((2, 3, 7), (1, 2, 3, 4)):
        share, cost = market.skill_shares[skill - 1], market.costs[skill - 1][-1]
        below, at_most = (sum(market.skill_shares[:end]) for end in (skill - 1, skill))
        gap = at_most**workers - below**workers - workers * share * below ** (workers - 1)
        assert reward_bound(market, workers, skill) == pytest.approx(workers * share * cost / gap)
        assert reward_bound(market, 2, skill) == pytest.approx(2 * cost / share)


def test_a_reward_that_is_too_low_is_refuted_with_the_deviation(cli, two_skills, tmp_path):
    # With one rival, full effort wins 3/4 of the reward and none wins 1/4: 1.125 - 1 and 0.375.
    found = verdict("split_reward:workers=2,reward=1.5", "bayes_nash", two_skills(0.5)).witness
    assert found.report == {"type": "skill 2", "action": "effort 0"}
    assert found.gain == pytest.approx(0.25)
    done = cli("check", "split_reward:reward=2", "--cases", 32, "--save", tmp_path)
    assert done.code == 1
    assert "Choosing effort 0 while the others comply" in done.out
    assert all(mechkit.replay(path).ok for path in tmp_path.glob("*.json"))


def test_an_equilibrium_need_not_be_the_only_one(two_skills):
    rule, market = "split_reward:workers=3,reward=2.7", two_skills(0.5)
    assert verdict(rule, "bayes_nash", market).verdict == "unrefuted"
    assert verdict("split_reward:workers=3", "every_equilibrium", market).verdict == "unrefuted"
    # With a cheaper effort that still beats the lower skill, that reward no longer suffices.
    cheap = Contest([0.5, 0.5], [[0, 2, 3], [0, 0.01, 1]], [[0, 0.1, 0.2], [0, 0.5, 1]])
    assert verdict(rule, "every_equilibrium", cheap).verdict == "refuted"


@pytest.mark.parametrize("spec", ["workers=2,lowest_skill=1", "workers=3"])
def test_lemmas_3_4_and_3_5_are_verified_on_a_domain(spec):
    props = ["bayes_nash", "every_equilibrium"]
    report = mechkit.check(f"split_reward:{spec}", props, domain="error=0")
    assert [report[name].verdict for name in props] == ["verified"] * 2


@pytest.mark.parametrize(("workers", "efforts"), [*itertools.product((2, 3, 4), (1, 2, 3))])
def test_lemma_3_6_at_the_bound_itself(workers, efforts):
    market = Contest([1], [range(efforts + 1)], [[k / efforts for k in range(efforts + 1)]])

    def stray(reward):
        return stray_equilibrium(market.game(SplitReward(workers=workers, reward=reward)(market)))

    bound = reward_bound(market, workers)
    assert bound == pytest.approx(workers * efforts)
    assert stray(bound * (1 + 1e-9)) is None
    # With two workers and several efforts the proof's pure profile fails, and a mixed one serves.
    assert ("chance" in stray(bound)) == (workers == 2 and efforts > 1)
    assert stray(bound / 2)


def test_an_overpayment_and_too_few_workers_are_caught(two_skills):
    generous = SplitReward(workers=2, reward=2.1)
    assert verdict(generous, TightReward(), two_skills(1)).verdict == "refuted"
    assert verdict(SplitReward(workers=2), TightReward(), two_skills(1)).verdict == "unrefuted"
    assert verdict(generous, WithinRisk(0.2), two_skills(0.5)).witness.gain == pytest.approx(0.05)


def test_theorem_3_7_gives_at_least_but_not_more_than(two_skills):
    report = mechkit.check("split_reward", market=two_skills(0.9))
    assert report["below_risk"].verdict == "refuted"
    assert report["within_risk"].verdict == "unrefuted"
    pairs = [(0.9, 0.001), (0.9, 0.00099), (0.5, 0.125), (0.7, 0.0081), (0.99, 0.5)]
    assert [workers_needed(two_skills(share), risk) for share, risk in pairs] == [3, 4, 3, 4, 2]


def test_lower_skills_play_an_equilibrium_that_is_often_mixed():
    rng, mixed = random.Random(0), 0
    for seed in range(40):
        market = Contest.sample(seed, rng.randint(2, 5), rng.randint(1, 4))
        rule = SplitReward(workers=rng.randint(2, 4), reward=rng.choice([400, 2000, 1e4, 1e7]))
        mixed += any(isinstance(play, tuple) for play in rule(market).allocation.values())
        assert verdict(rule, "bayes_nash", market).verdict == "unrefuted"
    assert mixed >= 8


def test_a_wrong_play_of_a_lower_skill_is_caught(two_skills):
    @mechkit.mechanism(Contest)
    def everyone_tries(market):
        return Outcome({"skill 1": 1, "skill 2": 1}, details=Terms(200, 300.0))

    found = verdict(everyone_tries, "bayes_nash", two_skills(0.9)).witness
    assert (found.report["type"], found.gain) == ("skill 1", pytest.approx(1))


def test_limits(two_skills):
    def metrics(spec, market):
        return mechkit.run(spec, market).metrics

    assert metrics("split_reward", two_skills(1))["workers"] == 2
    assert metrics("split_reward", two_skills(1))["reward"] == pytest.approx(2)
    rare = two_skills(1e-7)
    assert metrics("split_reward", rare)["reward"] == pytest.approx(6.9628, rel=1e-4)
    assert verdict("split_reward", "bayes_nash", rare).verdict == "unrefuted"
    assert reward_bound(two_skills(1e-12), 2) == pytest.approx(2e12)
    lone = verdict("split_reward:workers=1,reward=100", "bayes_nash", two_skills(0.5)).witness
    assert (lone.report["action"], lone.gain) == ("effort 0", pytest.approx(1))
    many = attrs.evolve(two_skills(0.5), discount=None)
    assert metrics("split_reward:workers=1000000", many)["reward"] == pytest.approx(5e5)


@pytest.mark.parametrize(
    ("spec", "share", "message"),
    [
        ("workers=1", 0.5, "one worker per task"),
        ("workers=0", 0.5, "at least 1"),
        ("risk=0", 0.5, "risk must be above 0 and below 1"),
        ("risk=1", 0.5, "risk must be above 0 and below 1"),
        ("risk=0.1,workers=3", 0.5, "not both"),
        ("reward=0", 0.5, "reward must be positive"),
        ("lowest_skill=3", 0.5, "no worker has skill 3"),
        ("risk=0.1", 0, "share of 0"),
        ("risk=0.1", 1e-300, "needs over 1,000,000,000 workers"),
        ("workers=5000,lowest_skill=1", 0.5, "above 1e300"),
    ],
)
def test_bad_input(spec, share, message, two_skills):
    with pytest.raises(InputError, match=message):
        mechkit.run(f"split_reward:{spec}", two_skills(share))
