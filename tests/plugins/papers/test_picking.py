"""A generator makes the same kinds of market by direct choices as through Hypothesis."""

import random
from collections import Counter

import attrs
import pytest

import mechkit
from mechkit.checking.search.generation import Generator
from mechkit_plugins._common.picking import between
from mechkit_plugins.labor import Labor
from mechkit_plugins.match_fees import MatchFees


@pytest.mark.parametrize(("low", "high"), [(0, 0), (2, 6), (1, 16), (10, 40), (1, 999)])
def test_between_reaches_every_number_about_equally_often(low, high):
    rng, span = random.Random(0), high - low + 1
    counts = Counter(between(rng.choice, low, high) for _ in range(60 * span))
    assert sorted(counts) == list(range(low, high + 1)) and max(counts.values()) < 100


@pytest.mark.parametrize(
    ("kind", "shape"),
    [
        (Labor, lambda market: (len(market.skills), len(market.workers))),
        (MatchFees, lambda market: (len(market.sides), bool(market.correlation))),
    ],
)
def test_both_ways_reach_every_shape(kind, shape):
    rng, build = random.Random(0), kind.strategy(2).from_choices
    drawn = Generator(lambda size: kind.strategy(size).map(lambda market: market))
    direct = {shape(build(rng.choice, rng.random)) for _ in range(150)}
    assert direct == {shape(drawn.make(2, rng).market) for _ in range(150)}


def test_a_replaced_task_gives_the_market_that_the_constructor_does():
    market = Labor.example()
    lie = attrs.evolve(market.tasks[0], skill="cook", value=7.0)
    assert market.replace(lie) == attrs.evolve(market, tasks=[lie, *market.tasks[1:]])
    for change in ({"skill": "weld"}, {"value": 1.7e308}):
        with pytest.raises(mechkit.InputError):
            market.replace(attrs.evolve(lie, **change))
