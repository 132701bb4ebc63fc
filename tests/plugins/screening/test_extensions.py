"""Agents who leave with each test, ample capacity, and the model without commitments."""

import random

import attrs
import pytest

import mechkit
from mechkit_plugins.screening import Independent, Offer, Screening, SkillScreening, extensions
from mechkit_plugins.screening.properties import BestOnGrid
from mechkit_plugins.screening.uncommitted import (
    Posting,
    WithoutCommitments,
    postings,
    utilisations,
)

PLAIN = Screening.of(Independent(), (0.9, 0.8))


def test_each_test_thins_every_pool_by_the_attrition():
    market = attrs.evolve(PLAIN, attrition=0.1)
    eligible = [
        market.metrics(market.outcome(at))["eligible"] for at in ((0, 0), (0.5, 0), (0.5, 0.5))
    ]
    assert eligible == pytest.approx([1, 0.9, 0.81 * 0.75])
    assert Screening.from_json(market.to_json()) == market


@pytest.mark.parametrize(
    ("attrition", "tests", "revenue"), [(0.19, 1, 0.81 * 0.625), (0.21, 0, 0.5)]
)
def test_a_gain_of_a_quarter_is_worth_losing_up_to_a_fifth(attrition, tests, revenue):
    market = attrs.evolve(PLAIN, attrition=attrition)
    metrics = market.metrics(SkillScreening()(market))
    assert (metrics["tests"], metrics["revenue"]) == pytest.approx((tests, revenue))
    assert market.optimum("revenue") == pytest.approx(revenue)


@pytest.mark.parametrize("attrition", [-0.1, 1, float("nan")])
def test_an_attrition_that_is_no_share_is_refused(attrition):
    with pytest.raises(mechkit.InputError, match="attrition"):
        attrs.evolve(PLAIN, attrition=attrition)


@pytest.mark.parametrize("seed", range(8))
def test_the_best_levels_under_attrition_beat_a_grid(seed, random_market):
    market = attrs.evolve(random_market(seed), attrition=(0.01, 0.3)[seed % 2])
    report = mechkit.check(SkillScreening(2), [BestOnGrid(), "without_commitments"], market=market)
    assert report.ok, str(report)


@pytest.mark.parametrize(
    "claim", [*extensions.NUMBER_OF_TESTS, extensions.NOTHING_WITHOUT_A_TEST], ids=lambda c: c.name
)
def test_each_claim_of_a_variant_catches_a_rule_with_other_tests(claim):
    levels = (0.7, 0.7) if claim.property.value == 0 else (0, 0)
    result = mechkit.check(SkillScreening(passing_levels=levels), claim, cases=16)[claim.name]
    assert result.verdict == "refuted"


def test_without_commitments_flexible_agents_serve_both_classes_for_the_same_revenue():
    outcome = PLAIN.outcome((0, 0))
    (posted,) = postings(PLAIN, outcome)
    assert utilisations(PLAIN, [posted]) == [pytest.approx({"A": 9 / 17, "B": 8 / 17})]
    assert mechkit.check("skill_screening:tests=0", "without_commitments", market=PLAIN).ok


@pytest.mark.parametrize(
    ("rates", "price", "told"),
    [((1, 1), 0.4, "could post a price only to A"), ((2, 1), 0.5, "0.85 with commitments")],
)
def test_without_commitments_catches_prices_that_are_no_equilibrium(rates, price, told):
    @mechkit.mechanism(Screening)
    def posted(market):
        return market.outcome((0, 0), {"flexible": [Offer("A", 0.7, price), Offer("B", 0.3, 0.5)]})

    market = Screening.of(Independent(), (0.9, 0.8), rates)
    stories = []

    @attrs.frozen
    class Recorded(WithoutCommitments):
        def violations(self, trial):
            stories.extend(each.story for each in WithoutCommitments.violations(self, trial))
            return ()

    assert not mechkit.check(posted, WithoutCommitments(), market=market).ok
    mechkit.check(posted, Recorded(), market=market)
    assert any(told in story for story in stories)


def test_the_shares_of_time_are_those_of_a_large_system_of_servers():
    market = Screening.of(Independent(), (0.7, 0.5), (2, 1))
    posted = [
        Posting("only A", 0.2, {"A": 5}),
        Posting("flexible", 0.4, {"A": 3, "B": 3}),
        Posting("only B", 0.4, {"B": 0}),
    ]
    rng, count, steps = random.Random(0), 1000, 120_000
    busy, totals = [dict.fromkeys(own.ranks, 0) for own in posted], {}
    # Uniformised: arrivals to each class, then room for every server's fastest completion.
    for step in range(steps):
        point = rng.random() * (1.4 + 0.5 + 2) * count
        if point < 1.9 * count:
            name = "A" if point < 1.4 * count else "B"
            for own, at_work in zip(posted, busy, strict=True):
                if name in own.ranks and sum(at_work.values()) < own.share * count:
                    at_work[name] += 1
                    break
        else:
            point -= 1.9 * count
            for at_work, name in ((each, name) for each in busy for name in each):
                if (point := point - at_work[name] * {"A": 2, "B": 1}[name]) < 0:
                    at_work[name] -= 1
                    break
        if step >= steps // 3 and not step % 100:
            for place, at_work in enumerate(busy):
                for name, working in at_work.items():
                    totals.setdefault((place, name), []).append(
                        working / count / posted[place].share
                    )
    for place, shares in enumerate(utilisations(market, posted)):
        for name, share in shares.items():
            assert sum(seen := totals[place, name]) / len(seen) == pytest.approx(share, abs=0.04)


def test_section_7_gains_most_from_one_harder_exam_given_an_outside_option():
    ours = [figure.ours for figure in mechkit.reproduce("allon-section-7").figures]
    assert ours[4:] == pytest.approx([18.41, 0, 9.42, 0], abs=0.01)
