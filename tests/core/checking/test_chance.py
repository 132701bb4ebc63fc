import collections
import itertools
import math

import pytest

import mechkit
from mechkit.checking.trials.significance import confirm_gap
from mechkit.execution.branches import same_draws
from mechkit.execution.runner import Runner
from mechkit_plugins.auctions import SingleItem


def lottery_of(function, market, limit=1000):
    rule = mechkit.mechanism(SingleItem)(
        lambda _, chance: mechkit.Outcome(details=function(chance))
    )
    return Runner(rule, branch_limit=limit).lottery(market, seed=0)


def distribution(lottery):
    chances = collections.Counter()
    for probability, outcome, _ in lottery.branches:
        chances[outcome.details] += probability
    return dict(chances)


def uneven(chance):
    first = chance.choice("abc", [1, 0, 3])
    return first + (chance.choice("xy") if first == "c" else "")


def test_walking_gives_the_exact_distribution_of_an_uneven_tree(bids):
    lottery = lottery_of(uneven, bids(1))
    assert lottery.exact
    assert distribution(lottery) == {"a": 0.25, "cx": 0.375, "cy": 0.375}


def test_a_shuffle_has_every_order_once(bids):
    found = distribution(lottery_of(lambda chance: tuple(chance.shuffle("abcd")), bids(1)))
    assert found == pytest.approx(dict.fromkeys(itertools.permutations("abcd"), 1 / 24))


@pytest.mark.parametrize("function", [uneven, lambda chance: tuple(chance.shuffle("abc"))])
def test_seeded_draws_follow_the_walked_distribution(function, bids):
    drawn = collections.Counter(function(mechkit.Chance(seed)) for seed in range(4000))
    exact = distribution(lottery_of(function, bids(1)))
    assert {key: count / 4000 for key, count in drawn.items()} == pytest.approx(exact, abs=0.03)


@pytest.mark.parametrize(
    "function", [lambda c: tuple(c.shuffle("abc")), lambda c: c.choice("abcdef")]
)
def test_the_branch_limit_is_exact(function, bids):
    assert lottery_of(function, bids(1), limit=6).exact
    assert not lottery_of(function, bids(1), limit=5).exact


def test_an_endless_tree_is_sampled_even_if_the_mechanism_catches_everything(bids):
    def tosses(chance):
        count = 0
        try:
            while chance.choice([True, False]):
                count += 1
        except Exception:
            return -1
        return count

    lottery = lottery_of(tosses, bids(1))
    assert not lottery.exact
    assert min(distribution(lottery)) == 0


def test_same_draws_pairs_the_branches_that_one_number_reaches(bids):
    halves = lottery_of(lambda chance: chance.choice("ab"), bids(1))
    quarters = lottery_of(lambda chance: chance.choice("wxyz"), bids(1))
    pairs = same_draws(halves.branches, quarters.branches)
    walked = {left.outcome.details + right.outcome.details for left, right in pairs}
    seeded = {mechkit.Chance(s).choice("ab") + mechkit.Chance(s).choice("wxyz") for s in range(99)}
    assert walked == seeded == {"aw", "ax", "by", "bz"}


def test_a_later_call_is_unmoved_by_the_size_of_an_earlier_one():
    def last(size, seed):
        chance = mechkit.Chance(seed)
        chance.shuffle(range(size))
        chance.choice(range(size))
        return chance.choice(range(1000))

    assert all(last(1, seed) == last(9, seed) for seed in range(20))


@pytest.mark.parametrize(
    ("options", "weights", "message"),
    [
        ([], None, "at least one option"),
        ("ab", [1], "2 options but 1 weights"),
        ("ab", [0, 0], "not all zero"),
        ("ab", [1, -1], "non-negative"),
        ("ab", [1, math.nan], "finite"),
    ],
)
def test_bad_choices_are_refused(options, weights, message):
    with pytest.raises(ValueError, match=message):
        mechkit.Chance().choice(options, weights)


def coin(mean):
    return lambda draws: [mechkit.Chance(draw).choice([-1, 1]) + mean for draw in draws]


def test_a_real_gap_is_confirmed_and_a_lucky_screen_is_not():
    lucky = [1.0] * 48
    assert confirm_gap(lucky, coin(0.3), 2, 1e-8) == pytest.approx(0.3, abs=0.05)
    assert confirm_gap(lucky, coin(0.0), 2, 1e-8) is None


def test_a_rare_loss_within_the_spread_prevents_a_false_gap():
    def mostly_ahead(draws):
        return [-1.0 if draw % 1000 == 999 else 0.001 for draw in draws]

    assert confirm_gap([0.001] * 48, mostly_ahead, 2, 1e-8) is None


def test_past_the_branch_limit_a_lie_is_refuted_with_its_risk_stated(auction, bids):
    def noisy(top, second, market, chance):
        return top * (chance.choice(range(1000)) + chance.choice(range(1000))) / 1000

    result = mechkit.check(auction(noisy), market=bids(4.0))["truthful"]
    assert result.verdict == "refuted"
    assert result.witness.gain == pytest.approx(4, abs=0.5)
    assert "risk" in result.witness.story


def test_a_prize_that_the_samples_miss_refutes_nothing(auction, bids):
    def raffle(top, second, market, chance):
        return top * (-1999 if chance.choice(range(2000)) == 0 else 1)

    for seed in (0, 1):
        report = mechkit.check(auction(raffle), market=bids(1.0), seed=seed, budget=2)
        assert report["truthful"].verdict != "refuted"


def test_large_terms_that_cancel_refute_nothing(auction, bids):
    def fair_bet(top, second, market, chance):
        return top * 2**40 * chance.choice([7, -3], [3, 7])

    assert mechkit.check(auction(fair_bet), market=bids(1.1))["truthful"].verdict == "unrefuted"


def test_past_the_branch_limit_a_sound_rule_is_neither_refuted_nor_verified(auction):
    def fair_noise(top, second, market, chance):
        return second + (top - second) * (chance.choice(range(2001)) - 1000) / 1000

    result = mechkit.check(auction(fair_noise), domain="agents=2,values=0..2")["truthful"]
    assert result.verdict == "unrefuted"
    assert "sampled" in result.note


def test_a_sampled_share_is_not_told_as_a_chance(bids):
    @mechkit.mechanism(SingleItem)
    def raffle(market, chance):
        return mechkit.Outcome({chance.shuffle(market.agents)[0].id: "item"})

    few, many = (Runner(raffle).lottery(bids(*[1.0] * count), 0) for count in (2, 8))
    assert few.describe("a") == "a gets item (chance 0.5); a gets nothing (chance 0.5)"
    wins = sum("a" in branch.outcome.allocation for branch in many.branches)
    assert f"a gets item (in {wins} of 48 sampled draws)" in many.describe("a")


def test_a_wide_range_among_the_fresh_draws_widens_the_bound():
    def gaps(draws):
        sizes.append(len(draws))
        return [1.0 if draw % 256 else 31.0 for draw in draws]

    sizes = []
    assert confirm_gap([1.0] * 48, gaps, 1.0, 0.0) and sum(sizes) > 2048
