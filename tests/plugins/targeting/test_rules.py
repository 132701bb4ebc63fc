"""The mechanisms against plain versions of the thesis's definitions."""

from fractions import Fraction

import attrs
import numpy as np
import pytest
from scipy import optimize

import mechkit
from mechkit_plugins.targeting import (
    DirectTargeting,
    OptimalTargeting,
    PlatformTargeting,
    Segment,
    SubsetTargeting,
    Targeting,
    exact,
)

RULES = [DirectTargeting(), SubsetTargeting(), PlatformTargeting(), OptimalTargeting()]


def reach(rule, market):
    outcome = rule(market)
    assert not list(market.infeasibilities(outcome))
    return market.metrics(outcome)["reach"]


def holders(market, traits):
    return {user.id for user in market.users if traits <= user.traits}


def plain_greedy(market):
    """Algorithm 2.1 user by user, in exact fractions."""
    times = dict.fromkeys(holders(market, market.target), Fraction(0))
    offers = [(own, int(s.price)) for s in market.segments if (own := holders(market, s.traits))]
    left = Fraction(market.budget)
    while left and (waiting := {user for user in times if times[user] < 1}):
        own, price = max(offers, key=lambda o: Fraction(len(o[0] & waiting), len(o[0]) * o[1]))
        spent = min(left, len(own) * price * (1 - max(times[user] for user in own & waiting)))
        left -= spent
        for user in own & times.keys():
            times[user] += spent / (len(own) * price)
    return float(sum(min(1, count) for count in times.values()))


def plain_optimum(market):
    """Problem (2.1) with a variable for the money on each segment, and one for each user."""
    wanted = sorted(holders(market, market.target))
    offers = [(own, s.price) for s in market.segments if (own := holders(market, s.traits))]
    times = np.array([[(u in own) / len(own) / price for own, price in offers] for u in wanted])
    money, users = np.ones(len(offers)), np.ones(len(wanted))
    rows = np.vstack([np.hstack([-times, np.diag(users)]), np.r_[money, 0 * users]])
    bounds = [(0, None)] * len(offers) + [(0, 1)] * len(wanted)
    limits = np.r_[0 * users, market.budget]
    return -optimize.linprog(np.r_[0 * money, -users], rows, limits, bounds=bounds).fun


def plain_subsets(market, traits, budget):
    """Algorithms 2.2 to 2.4 as recursive procedures, in exact fractions."""
    price = {segment.traits: int(segment.price) for segment in market.segments}

    def spend(attribute, last):
        left, got = budget, 0
        for part in sorted((traits | {(attribute, value)} for value in "xy"), key=price.get):
            size = len(holders(market, part))
            if left < size * price[part]:
                return got + last(part, left)
            left, got = left - size * price[part], got + size
        return got

    def evaluate(attribute):
        return spend(attribute, lambda part, left: left / price[part])

    alone = min(len(holders(market, traits)), budget / price[traits])
    best = max(sorted(set("abc") - dict(traits).keys()), key=evaluate, default=None)
    if best is None or evaluate(best) <= alone:
        return alone
    return spend(best, lambda part, left: plain_subsets(market, part, left))


def test_each_mechanism_agrees_with_its_plain_version(markets):
    gaps = set()
    for market in markets:
        direct, subset, greedy, best = (reach(rule, market) for rule in RULES)
        plain = plain_subsets(market, market.target, Fraction(market.budget))
        assert subset == pytest.approx(float(plain))
        assert greedy == pytest.approx(plain_greedy(market))
        assert best == pytest.approx(plain_optimum(market)) == market.optimum("reach")
        gaps.add((direct < subset - 1e-6, subset < best - 1e-6, greedy < best - 1e-6))
    assert all(map(any, zip(*gaps, strict=True)))


def test_the_example_by_hand():
    reaches = [reach(rule, Targeting.example()) for rule in RULES]
    assert reaches == pytest.approx([2, 2.5, 2.75, 2.75])


def test_subset_targeting_needs_only_sizes_and_prices(markets):
    for market in markets:
        sized = [
            Segment(s.traits, s.price, len(holders(market, s.traits))) for s in market.segments
        ]
        blind = Targeting(market.target, market.budget, sized)
        assert SubsetTargeting()(blind) == SubsetTargeting()(market)
        assert reach(SubsetTargeting(), blind) == pytest.approx(reach(SubsetTargeting(), market))


@pytest.mark.parametrize("rule", RULES, ids=lambda rule: rule.name)
@pytest.mark.parametrize("unit", [1e-90, 1e90])
def test_the_currency_does_not_matter(rule, unit):
    market = Targeting.example()
    segments = [attrs.evolve(segment, price=segment.price * unit) for segment in market.segments]
    priced = attrs.evolve(market, budget=market.budget * unit, segments=segments)
    assert reach(rule, priced) == pytest.approx(reach(rule, market))
    assert priced.scale() == pytest.approx(market.scale())


@pytest.mark.parametrize("rule", RULES, ids=lambda rule: rule.name)
def test_free_segments_and_extreme_budgets(rule, build):
    people, paid = ("a=x", "a=y"), {"everyone": 2, "a=x": 3, "a=y": 3}
    assert reach(rule, build({}, 0, {"everyone": 0}, *people)) == 2
    assert reach(rule, build({}, 0, paid, *people)) == 0
    assert reach(rule, build({}, 1e-30, paid, *people)) == pytest.approx(5e-31, rel=1e-9, abs=0)
    assert reach(rule, build({}, 1e30, paid, *people)) == 2


def test_prices_far_apart_leave_the_optimum_exact(build):
    market = build({}, 1, {"everyone": 1e15, "a=x": 1e-12, "a=y": 4}, "a=x", "a=y", "a=z")
    assert market.optimum("reach") == pytest.approx(1.25, rel=1e-9)


def test_wanted_users_who_are_not_on_sale_are_left(build):
    market = build({}, 100, {"a=x": 1, "a=unseen": 0}, "a=x", "a=y")
    assert reach(PlatformTargeting(), market) == reach(OptimalTargeting(), market) == 1
    nothing = build("a=y", 100, {"a=x": 1}, "a=x", "a=y")
    assert reach(PlatformTargeting(), nothing) == reach(OptimalTargeting(), nothing) == 0
    with pytest.raises(mechkit.OutOfScope, match="needs a target that has a price"):
        DirectTargeting()(market)


@pytest.mark.parametrize(
    ("limit", "value", "words"), [("SECONDS", 1e-9, "not found"), ("MOST_ENTRIES", 10, "at most")]
)
def test_the_optimum_past_a_limit_says_so(monkeypatch, limit, value, words):
    monkeypatch.setattr(exact, limit, value)
    with pytest.raises(mechkit.LimitError, match=words):
        OptimalTargeting()(Targeting.sample(0))


def test_a_solution_short_of_the_dual_bound_is_not_passed_off(monkeypatch):
    solve = optimize.linprog

    def sloppy(*arguments, **options):
        result = solve(*arguments, **options)
        result.x *= 0.999
        return result

    monkeypatch.setattr(optimize, "linprog", sloppy)
    with pytest.raises(mechkit.LimitError, match="only known to lie"):
        Targeting.example().optimum("reach")
