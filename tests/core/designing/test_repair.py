"""Repairs against the textbook rules and closed forms."""

import itertools
import math
import random
import time

import attrs
import pytest

import mechkit
from mechkit import InputError, LimitError, MechanismError, Outcome
from mechkit.designing.mending.thresholded import thresholded
from mechkit_plugins.auctions import Procurement, SingleItem, Supplier
from mechkit_plugins.multi_item import Combinatorial, DoubleAuction


def mended(function, kind=SingleItem):
    return thresholded(mechkit.mechanism(kind)(function), "mended")


def sold(winner):
    return Outcome({winner.id: "item"}, {winner.id: winner.value})


def expected_payments(rule, market):
    return mechkit.run(rule, market, expected=True).payments


def assert_same(first, second, market):
    ours, theirs = mechkit.run(first, market), mechkit.run(second, market)
    assert ours.allocation == theirs.allocation
    for agent in market.agents:
        wanted = pytest.approx(theirs.payments.get(agent.id, 0), rel=1e-12, abs=1e-12)
        assert ours.payments.get(agent.id, 0) == wanted


@pytest.mark.parametrize(
    ("broken", "sound"),
    [
        ("first_price", "second_price"),
        ("all_pay", "second_price"),
        ("gsp", "vcg_positions"),
        ("gsp:reserve=3", "vcg_positions:reserve=3"),
        ("reverse_first_price", "reverse_second_price"),
        ("myerson", "myerson"),
        ("mcafee", "mcafee"),
    ],
)
def test_thresholds_are_the_textbook_payments(broken, sound):
    kind = mechkit.get_mechanism(broken).market_type
    for market in [kind.example(), *map(kind.sample, range(3))]:
        assert_same(f"repaired:{broken}", sound, market)


@mechkit.mechanism(Combinatorial)
def greedy_as_bid(market):
    bids = [(bidder.id, bid) for bidder in market.agents for bid in bidder.bids]
    taken, allocation, payments = set(), {}, {}
    for name, bid in sorted(bids, key=lambda pair: -pair[1].value / math.sqrt(len(pair[1].goods))):
        if name not in allocation and taken.isdisjoint(bid.goods):
            taken.update(bid.goods)
            allocation[name], payments[name] = bid.goods, bid.value
    return Outcome(allocation, payments)


class GreedyForOneBid(type(greedy_as_bid)):
    requires = mechkit.get_mechanism("greedy_single_minded").requires


def test_no_payments_mend_a_greedy_rule_for_bidders_with_several_bids():
    assert not mechkit.repair(greedy_as_bid, cases=64).repaired


def test_a_greedy_rule_gets_its_critical_values():
    found = mechkit.repair(GreedyForOneBid(), cases=8)
    assert "does the same as greedy_single_minded" in found.summary
    for seed in range(10):
        assert_same(found.mechanism, "greedy_single_minded", Combinatorial.sample(seed))


@pytest.mark.parametrize("finite", [False, True])
def test_a_budget_ends_the_repair_of_a_slow_rule(finite):
    runs = []

    @mechkit.mechanism(SingleItem)
    def slow(market):
        runs.append(market)
        time.sleep(30)

    with pytest.raises(mechkit.LimitError, match=r"repair did not finish within .* 0\.2 s"):
        mechkit.repair(slow, budget=0.2, finite=finite)
    assert len(runs) <= 1


def test_the_report_has_the_figures_and_the_other_claims(auction):
    found = mechkit.repair("all_pay", market=auction(7, 4.5, 3), cases=8)
    assert (found.before["revenue"], found.after["revenue"]) == (14.5, 4.5)
    assert "c gets nothing and pays 3" in str(found)
    for claim, before in (("individually_rational", "refuted"), ("efficient", "unrefuted")):
        assert (found.report_before[claim].verdict, found.report[claim].verdict) == (
            before,
            "unrefuted",
        )


def test_the_figures_of_a_grouped_file(shared):
    bids = shared / "data" / "ebay_palm_pilot.csv"
    found = mechkit.repair("first_price", market=bids, group_by="auction", cases=2)
    totals = [round(343 * side["revenue"], 2) for side in (found.before, found.after)]
    assert totals == [78_342.67, 72_261.23]


def test_a_claim_that_the_repair_loses_is_told():
    @mechkit.mechanism(DoubleAuction, claims=["budget_balanced"])
    def split(market):
        buyers = sorted(market.buyers, key=lambda buyer: -buyer.value)
        sellers = sorted(market.sellers, key=lambda seller: seller.cost)
        allocation, payments = {}, {}
        for buyer, seller in zip(buyers, sellers, strict=False):
            if buyer.value >= seller.cost:
                price = (buyer.value + seller.cost) / 2
                allocation |= {buyer.id: "unit", seller.id: "sale"}
                payments |= {buyer.id: price, seller.id: -price}
        return Outcome(allocation, payments)

    found = mechkit.repair(split, domain="agents=1,sellers=1,values=0..4", cases=4)
    assert found.report["truthful"].verdict == "verified" and found.after["revenue"] < 0
    assert "budget_balanced is lost" in str(found)
    on_domain = mechkit.repair(split, domain="agents=1,sellers=1,values=0..4", finite=True)
    assert on_domain.report["individually_rational"].ok and not on_domain.report["no_deficit"].ok


def test_a_smooth_lottery_is_integrated(auction):
    def raffle(market, chance):
        return sold(chance.choice(market.agents, [agent.value for agent in market.agents]))

    payments = expected_payments(mended(raffle), auction(7, 3))
    for name, own, rival in (("a", 7, 3), ("b", 3, 7)):
        wanted = rival * (math.log(1 + own / rival) - own / (own + rival))
        assert payments[name] == pytest.approx(wanted, abs=1e-8)


def test_a_sellers_share_that_only_fades():
    def fading(market, chance):
        odds = (1 + market.agents[0].cost) ** -3
        return Outcome({"a": "contract"} if chance.choice([1, 0], [odds, 1 - odds]) else {})

    market = Procurement([Supplier("a", 1.0)])
    paid = expected_payments(mended(fading, Procurement), market)["a"]
    assert paid == pytest.approx(-(1 / 8 + 1 / 8), abs=1e-8)


def test_even_stairs_are_not_taken_for_a_slope(auction):
    def stairs(market, chance):
        wins = min(math.floor(market.agents[0].value), 16)
        return (
            sold(market.agents[0]) if chance.choice([True, False], [wins, 16 - wins]) else Outcome()
        )

    assert expected_payments(mended(stairs), auction(16))["a"] == pytest.approx(8.5, abs=1e-9)


@pytest.mark.parametrize("bids", [(5, 5, 2), (9, 8, 7, 6, 5, 4, 3, 2, 1)])
def test_chance_with_few_branches_or_with_too_many_to_walk(auction, bids):
    rule = mended(lambda m, chance: sold(max(chance.shuffle(m.agents), key=lambda a: a.value)))
    for seed in range(4):
        assert list(mechkit.run(rule, auction(*bids), seed=seed).payments.values()) == [bids[1]]


def test_each_draw_has_its_own_thresholds_where_they_serve(auction):
    def reserve(market, chance):
        top = max(market.agents, key=lambda agent: agent.value)
        return sold(top) if top.value >= chance.choice([0, 6]) else Outcome()

    def monotone_on_average(market, chance):
        value = market.agents[0].value
        wins = chance.choice([1 <= value < 2, value >= 2, value >= 3])
        return sold(market.agents[0]) if wins else Outcome()

    draws = mechkit.lottery(mended(reserve), auction(7, 2)).branches
    assert [draw.outcome.payments for draw in draws] == [{"a": 2}, {"a": 6}]
    assert mechkit.check(mended(reserve), prove=True, domain="agents=2")["truthful"].paths
    assert expected_payments(mended(monotone_on_average), auction(5))["a"] == pytest.approx(4 / 3)


def test_draws_that_are_too_many_and_depend_on_the_bids_are_refused(auction):
    rule = mended(lambda m, chance: sold(chance.shuffle([a for a in m.agents if a.value > 1])[0]))
    with pytest.raises(LimitError, match="depends on the reports"):
        mechkit.run(rule, auction(*range(2, 11)))


def test_a_rule_that_hides_its_comparisons_in_numpy(auction):
    import numpy as np

    def logs(market):
        scores = np.log1p([agent.value for agent in market.agents]) * [1, 2]
        return sold(market.agents[int(scores.argmax())])

    assert mended(logs)(auction(20, 2)).payments["a"] == pytest.approx(8, abs=1e-9)


def test_a_declared_amount_with_bounds_and_a_shared_outcome(kinds, bridge):
    found = mechkit.repair(f"{kinds}::if_worth_it", cases=16)
    agents = [{"id": "a", "value": 2.5}, {"id": "b", "value": 1.0}]
    market = mechkit.load_market({"agents": agents, "cost": 3}, bridge)
    # Each pays its pivotal value, less its share of the cost.
    assert found.mechanism(market).payments == {"a": 2 - 1.5, "b": 0.5 - 1.5}


def test_a_supplier_with_no_rival_has_no_threshold():
    market = mechkit.load_market({"agents": [{"id": "a", "cost": 5}]}, "procurement")
    assert mechkit.run("repaired:reverse_first_price", market).payments == {"a": -5}
    assert mechkit.run("repaired:reverse_first_price:reserve=8", market).payments == {"a": -8}
    assert mechkit.check("repaired:reverse_first_price", market=market)["truthful"].skipped


@mechkit.mechanism(SingleItem)
def capped(market):
    bidders = [agent for agent in market.agents if agent.value <= 100]
    return sold(max(bidders, key=lambda agent: agent.value)) if bidders else Outcome()


@pytest.mark.parametrize("spec", ["first_price", "reverse_first_price", "gsp"])
def test_a_repair_is_proved(spec):
    report = mechkit.check(f"repaired:{spec}", prove=True, domain="agents=2")
    assert {result.verdict for result in report} == {"verified"}


def test_no_proof_hides_a_rule_that_is_not_monotone():
    report = mechkit.check(thresholded(capped, "mended"), "truthful", prove=True, domain="agents=2")
    assert report["truthful"].verdict == "refuted"


def test_the_lie_that_refuted_a_rule_is_tried_on_its_repair():
    found = mechkit.repair("smnp", cases=16)
    assert not found.repaired and len({report.skill for report in found.witness.reports}) == 2
    # Its payments must equal its prices, so no other payments are feasible.
    assert found.nearest is None and "but its price is" in str(found)


def test_a_fault_beyond_the_domain_is_a_pair_of_reports():
    found = mechkit.repair(capped, cases=32)
    low, high = sorted(report.value for report in found.witness.reports)
    assert not found.repaired and low <= 100 < high and found.witness.gain == high - low
    assert found.reallocated == 0.5 and found.markets == "the witness's profiles"
    assert mechkit.check(found.nearest, exhaustive=True).ok


def test_the_nearest_rule_changes_the_fewest_profiles():
    @mechkit.mechanism(SingleItem)
    def unlucky(market):
        bidder = market.agents[0]
        return Outcome({"a": "item"}, {"a": 2}) if bidder.value in (2, 4, 5, 7) else Outcome()

    found = mechkit.repair(unlucky, domain="agents=1,values=0..7", cases=4)
    changes = [sum((v >= price) != (v in (2, 4, 5, 7)) for v in range(8)) for price in range(9)]
    assert found.reallocated == min(changes) / 8
    # Prices of 2 and 4 change equally many, and the lower has more welfare.
    assert found.after["welfare"] == sum(range(2, 8)) / 8 and found.after["revenue"] == 2 * 6 / 8


@attrs.frozen
class Chooser(mechkit.Agent):
    taste: int = mechkit.private(mechkit.whole(0, 2))

    def valuation(self, outcome, market):
        return (0.0, 1.0, -2.0)[(outcome.allocation.get(self.id, 0) - self.taste) % 3]


@attrs.frozen
class Wheel(mechkit.Market):
    agents: tuple[Chooser, ...]


def test_a_cycle_of_three_that_no_pair_shows():
    rule = mechkit.mechanism(Wheel)(lambda m: Outcome({a.id: a.taste for a in m.agents}))
    assert mechkit.check(rule, "monotone", domain="agents=1").ok
    found = mechkit.repair(rule, domain="agents=1", cases=8)
    assert len(found.witness.reports) == 3 and found.witness.gain == 3
    assert "These lies gain 3 in all" in str(found)
    assert found.report["truthful"].verdict == "verified" and 0 < found.reallocated <= 1 / 3


@pytest.mark.parametrize("seed", range(4))
def test_payments_on_a_domain_change_as_little_as_any(seed):
    rng = random.Random(seed)
    asked = [rng.randint(0, value) for value in range(4)]

    @mechkit.mechanism(SingleItem)
    def rule(market):
        value = int(market.agents[0].value)
        return Outcome({"a": "item"} if value > 1 else {}, {"a": asked[value] - 1})

    def is_truthful(paid):
        pairs = itertools.product(range(4), repeat=2)
        return all(v * (v > 1) - paid[v] >= max(0, v * (r > 1) - paid[r]) for v, r in pairs)

    options = filter(is_truthful, itertools.product(range(-4, 4), repeat=4))
    least = min(sum(abs(p - (a - 1)) for p, a in zip(own, asked, strict=True)) for own in options)
    found = mechkit.repair(rule, domain="agents=1,values=0..3", finite=True)
    paid = [row[0].payments[0] for row in found.mechanism.tables[0].rows]
    assert sum(abs(p - (a - 1)) for p, a in zip(paid, asked, strict=True)) == least


def test_several_amounts_are_repaired_on_a_domain():
    domain = "agents=2,goods=2,values=1..2,bids=2"
    found = mechkit.repair(greedy_as_bid, domain=domain)
    assert found.method == "domain" and found.before["welfare"] == found.after["welfare"]
    assert (found.report_before["truthful"].verdict, found.report["truthful"].verdict) == (
        "refuted",
        "verified",
    )
    sound = mechkit.repair("vcg", domain=domain)
    assert sound.before == sound.after


def test_what_cannot_be_repaired_is_refused():
    with pytest.raises(InputError, match="not its valuation less its payment"):
        mechkit.repair("boston")
    with pytest.raises(InputError, match="nobody reports anything"):
        mechkit.repair("optimal_fees")
    with pytest.raises(MechanismError, match="ZeroDivisionError"):
        mechkit.repair(mechkit.mechanism(SingleItem)(lambda market: 1 / 0))
