"""The chapter's statements, its misprints, and what chapter 3's prices leave of it."""

import attrs
import pytest

import mechkit
from mechkit_plugins.audience import Audience
from mechkit_plugins.targeting import (
    Rounds,
    Segment,
    Targeting,
    User,
    check_hypotheses,
)
from mechkit_plugins.targeting.claims import NO_ARBITRAGE
from mechkit_plugins.targeting.properties import (
    ClosesTheGap,
    DisjointSubsets,
    FewRounds,
    NoWorseThanDirect,
)

CLEVER = ["subset_targeting", "platform_targeting", "optimal_targeting"]
NURSES, CODERS = "job=nurse & state=CA", "job=coder & state=CA"


def reach(name, market):
    return mechkit.run(name, market).metrics["reach"]


@pytest.mark.parametrize(
    ("judged", "sound", "rounds", "words"),
    [
        (FewRounds(), "platform_targeting", [(NURSES, 0.25)] * 5, "Rounds: 5"),
        (ClosesTheGap("last"), "platform_targeting", [(CODERS, 1)], "Round 1 spends 8"),
        (ClosesTheGap("all"), "platform_targeting", [(CODERS, 1)], "1.83333333333 is due"),
        (NoWorseThanDirect(), "subset_targeting", [(CODERS, 1.5)], "itself reaches 2"),
        (DisjointSubsets(), "subset_targeting", [("job=nurse", 1)], "not within the target"),
        (DisjointSubsets(), "subset_targeting", [("state=CA", 1), (NURSES, 1)], "overlap"),
    ],
)
def test_a_property_tells_a_broken_rule_from_a_sound_one(judged, sound, rounds, words):
    market = Targeting.example()
    broken = market.outcome(dict(rounds), Rounds(tuple(rounds)))
    assert words in next(judged.faults(market, broken, 1e-9)).story
    assert not list(judged.faults(market, mechkit.get_mechanism(sound)(market), 1e-9))


def test_lemma_2_3_asks_more_than_lemma_2_4(build):
    market = build({}, 4, {"a=x": 1, "a=y": 2, "a=z": 8}, "a=x", "a=x", "a=y", "a=z")
    rounds = (("a=x", 2), ("a=z", 0.25))
    outcome = market.outcome(dict(rounds), Rounds(rounds))
    assert list(ClosesTheGap("last").faults(market, outcome, 1e-9))
    assert not list(ClosesTheGap("all").faults(market, outcome, 1e-9))


def test_algorithm_2_1_as_printed_overspends(build):
    market = build({}, 2, {"everyone": 2, "a=x": 1}, {}, "a=x")
    printed = mechkit.get_mechanism("platform_targeting:as_printed=true")(market)
    assert list(market.infeasibilities(printed)) == ["it spends 3 of a budget of 2"]
    assert mechkit.run("platform_targeting", market).metrics == {"reach": 1.25, "spend": 2}


def test_algorithm_2_4_as_printed_can_buy_nothing(build):
    market = build({}, 1, {"everyone": 3, "a=x": 2}, "a=x")
    assert reach("subset_targeting:as_printed=true", market) == 0
    assert reach("direct_targeting", market) == pytest.approx(1 / 3)
    assert reach("subset_targeting", market) == 0.5


def test_search_catches_a_greedy_rule_that_buys_only_the_cheapest_segment():
    @mechkit.mechanism(Targeting, claims=mechkit.get_mechanism("platform_targeting").claims[:1])
    def cheapest(market):
        offer = min(market.coverage.offers, key=lambda offer: offer.price)
        count = min(offer.size, market.budget / offer.price) if offer.price else offer.size
        return market.outcome({offer.name: count})

    assert mechkit.check(cheapest)["approximation"].verdict == "refuted"


def test_a_few_users_never_bring_a_huge_price_table_into_the_search():
    assert not Targeting.sample(0, users=12).searchable()
    with pytest.raises(mechkit.InputError, match="over 2,000 segments"):
        Targeting.sample(0, users=12, attributes=6, values=6, depth=6)


def test_a_walk_verifies_the_link_between_the_chapters():
    report = mechkit.check("direct_targeting", exhaustive=True, domain="prices=1..2,budgets=3")
    assert report["optimal_without_arbitrage"].verdict == "verified"
    assert report["approximation"].verdict == "refuted"


def advertisers(pricing, seed):
    """A targeting market for each query, at the prices that a chapter 3 mechanism sets."""
    audience = Audience.sample(seed, users=24, buyers=6, queries=4, queries_per_user=3)
    prices = mechkit.get_mechanism(pricing)(audience).details.prices
    users = [User(user.id, dict.fromkeys(user.queries, "yes")) for user in audience.users]
    segments = [Segment({query: "yes"}, price) for query, price in prices.items()]
    for segment in segments:
        market = Targeting(segment.traits, 0, segments, users)
        yield attrs.evolve(market, budget=market.wanted * segment.price / 3)


@pytest.mark.parametrize("pricing", ["uniform_pricing", "nonuniform_pricing", "optimal_pricing"])
def test_under_arbitrage_free_prices_clever_targeting_gains_nothing(pricing):
    for market in (market for seed in range(3) for market in advertisers(pricing, seed)):
        found = check_hypotheses(market)
        assert found.overlap.pairs
        assert found.superset.violations == found.overlap.violations == found.subset.violations == 0
        direct = reach("direct_targeting", market)
        assert [reach(name, market) for name in CLEVER] == pytest.approx([direct] * 3)


def test_under_prices_set_query_by_query_it_gains():
    markets = [market for seed in range(3) for market in advertisers("per_query_pricing", seed)]
    assert any(m.optimum("reach") > 1.05 * reach("direct_targeting", m) for m in markets)


def test_targeting_gains_exactly_when_some_segment_is_cheap(markets):
    seen = set()
    for market in markets:
        for price in (1, 5):
            own = [
                attrs.evolve(s, price=price) if s.traits == market.target else s
                for s in market.segments
            ]
            priced = attrs.evolve(market, segments=own, budget=market.wanted * price / 2)
            gains = priced.optimum("reach") > market.wanted / 2 + 1e-6
            assert gains != NO_ARBITRAGE.holds(priced)
            seen.add(gains)
    assert seen == {True, False}


def test_the_experiment_shows_the_pattern_of_section_2_6():
    done = mechkit.reproduce("xia-2.6")
    ours = {figure.label: figure.ours for figure in done.figures}
    for name in ("Facebook", "LinkedIn"):
        shares = [ours[f"{name}: % of pairs that violate Hypothesis 2.{k}"] for k in (6, 7, 8)]
        assert max(shares[:2]) < 1 and shares[2] > 25
        gains = list(done.plots[0].lines[name][1])
        assert gains == sorted(gains, reverse=True)
        assert gains[0] > 0 and gains[-1] == pytest.approx(0, abs=1e-9)
        cheap, dear = (f"{name}: the same, {w} fifth of targets" for w in ("cheapest", "dearest"))
        assert ours[cheap] < ours[dear]
    assert "synthetic" in done.notes[0]
