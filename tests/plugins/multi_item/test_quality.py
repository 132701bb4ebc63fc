import itertools

import attrs
import pytest

import mechkit
from mechkit_plugins.multi_item import GSP, Advertiser, Positions, VCGPositions

PAGE = Positions(
    [Advertiser("a", 10.0, 0.5), Advertiser("b", 4.0, 2.0), Advertiser("c", 2.0)], [200.0, 100.0]
)


@pytest.mark.parametrize(
    ("rule", "payments"),
    [
        (GSP(), {"b": 1000, "a": 200}),
        (VCGPositions(), {"b": 700, "a": 200}),
        (GSP(reserve=3), {"b": 1200, "a": 150}),
        (VCGPositions(reserve=2), {"b": 900, "a": 200}),
        (VCGPositions(reserve=5), {"a": 500}),
        (GSP(reserve=11), {}),
    ],
)
def test_slots_go_by_score_and_no_click_costs_less_than_the_reserve(rule, payments):
    outcome = rule(PAGE)
    assert outcome.payments == payments
    assert outcome.allocation == dict(zip(payments, PAGE.slots, strict=False))


def test_the_optimum_is_the_best_of_every_order():
    for seed in range(20):
        market = Positions.sample(seed, agents=4, slots=3, spread=0.9)
        best = max(
            sum(a.value * a.quality * n for a, n in zip(order, market.clicks, strict=True))
            for order in itertools.permutations(market.agents, 3)
        )
        assert market.optimum("welfare") == pytest.approx(best)


@pytest.mark.parametrize("spec", ["vcg_positions", "vcg_positions:reserve=2", "gsp:reserve=2"])
def test_the_claims_hold_on_a_domain_with_qualities(spec):
    claims = [claim["claim"] for claim in mechkit.show(spec).claims]
    domain = "agents=2,values=1..4,slots=1..2,qualities=1..2"
    report = mechkit.check(spec, claims, exhaustive=True, domain=domain)
    assert {result.verdict for result in report} == {"verified"}, str(report)


def test_quality_is_public():
    assert not PAGE.agents[0].can_report(attrs.evolve(PAGE.agents[0], quality=2.0))


def test_a_rule_that_knows_no_qualities_is_searched_without_them():
    @mechkit.mechanism(Positions)
    def by_bid(market):
        assert all(agent.quality == 1 for agent in market.agents)
        return GSP()(market)

    assert mechkit.check(by_bid, "efficient", cases=96).ok


@pytest.mark.parametrize("name", ["page.json", "page.xlsx"])
def test_qualities_survive_a_file(name, tmp_path):
    mechkit.save_market(PAGE, tmp_path / name)
    assert mechkit.load_market(tmp_path / name, "positions") == PAGE
