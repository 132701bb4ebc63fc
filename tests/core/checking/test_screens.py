"""A screened walk must report exactly what judging every market does."""

import math
import random

import attrs
import pytest

import mechkit
from mechkit.checking.exhaustive import walk
from mechkit_plugins.auctions import SingleItem
from mechkit_properties import Truthful

CUBE = "agents=3,values=0..4"


@pytest.fixture
def both_ways(monkeypatch):
    """The report, and how many markets the screens cleared."""

    def check(*arguments, **options):
        screen, screened = walk.cleared, []
        with monkeypatch.context() as patch:
            patch.setattr(walk, "cleared", lambda *_: None)
            plain = mechkit.check(*arguments, **options)
            patch.setattr(walk, "cleared", lambda *a: screened.append(screen(*a)) or screened[-1])
            report = mechkit.check(*arguments, **options)
        assert report.to_json() == plain.to_json()
        return report, sum(bool(count) for passed in screened for count in passed or ())

    return check


@pytest.mark.parametrize("seed", range(12))
def test_one_changed_price_late_in_the_grid_is_found_alike(seed, auction, both_ways):
    rng = random.Random(seed)
    odd = [rng.randint(2, 4), rng.randint(0, 4), rng.randint(0, 4)]
    change = rng.choice([-0.5, 0.5, 1e-12, math.nan])
    rule = auction(lambda top, second, m, _: second + (change if m.amounts() == odd else 0))
    report, _ = both_ways(rule, domain=CUBE)
    assert report["truthful"].verdict == "verified" or change != 1e-12
    assert report["truthful"].verdict == "error" or not math.isnan(change)


@pytest.mark.parametrize(
    ("rule", "asked", "domain"),
    [
        ("second_price", "truthful", CUBE),
        ("vcg", "truthful", "agents=3,goods=2,values=1..2"),
        ("vcg_positions", "truthful", "agents=3,values=0..4"),
        ("deferred_acceptance", "truthful:among=applicants", "agents=2,places=2,sides=2"),
        ("random_serial_dictatorship", "truthful", "agents=3,places=2,sides=1"),
    ],
)
def test_sound_rules_are_cleared_with_the_same_counts(rule, asked, domain, both_ways):
    report, cleared = both_ways(rule, asked, domain=domain)
    assert report["truthful"].verdict == "verified" and cleared > 100


def test_markets_outside_a_claim_are_neither_truths_nor_lies(auction, both_ways):
    low = mechkit.Condition("a low sum", lambda market: sum(market.amounts()) < 9)
    rule = auction(lambda top, second, market, _: second if low.holds(market) else 0.0)
    report, cleared = both_ways(rule, mechkit.Claim("truthful", when=low), domain=CUBE)
    assert report["truthful"].verdict == "verified" and report["truthful"].skipped and cleared


def test_a_subclass_of_truthful_is_not_screened(both_ways):
    @attrs.frozen
    class Stricter(Truthful):
        def violations(self, trial):
            yield from super().violations(trial)
            if min(trial.market.amounts()) == 4:
                yield mechkit.Violation("too dear")

    assert not both_ways("second_price", Stricter(), domain=CUBE)[0].ok


def test_a_property_that_reads_its_tolerance_gets_the_markets_own(both_ways):
    @attrs.frozen
    class Fine(mechkit.OutcomeProperty):
        def faults(self, market, outcome, tolerance):
            if market.amounts() == [4, 4, 3] and tolerance == 4e-8:
                yield mechkit.Violation("seen")

    assert not both_ways("second_price", Fine(), domain=CUBE)[0].ok


@attrs.frozen
class Appraiser(mechkit.Agent):
    """Its `taste` is public. The item is worth more to it if every rival values it at 4."""

    value: float
    taste: float = 0.0
    private_amounts = ("value",)

    def valuation(self, outcome, market):
        rivals = [agent for agent in market.agents if agent.id != self.id] if market.common else []
        bonus = 3 * (sum(rival.value for rival in rivals) == 8)
        return self.value + self.taste + bonus if self.id in outcome.allocation else 0.0


@attrs.frozen
class Appraisal(mechkit.Market):
    agents: tuple[Appraiser, ...]
    common: int = 0
    kind = "appraisal"
    domain_defaults = "common=0,tastes=0"

    def infeasibilities(self, outcome):
        return ()

    @classmethod
    def domain(cls, ranges):
        values = map(float, range(4, -1, -1)), *[map(float, range(5)) for _ in "bc"]
        types = [
            [Appraiser(name, value, taste) for value in own for taste in ranges["tastes"]]
            for name, own in zip("abc", values, strict=True)
        ]
        grid = mechkit.Grid(types, lambda profile: cls(profile, ranges["common"][0]))
        return mechkit.Domain(len(types[0]) ** 3, lambda: [grid])


def selling(bid, price):
    @mechkit.mechanism(Appraisal, claims=["truthful"])
    def rule(market):
        top, second, _ = sorted(market.agents, key=bid, reverse=True)
        return mechkit.Outcome({top.id: "item"}, {top.id: price(top, bid(second))})

    return rule


def test_a_value_that_depends_on_the_others_is_not_reused(both_ways):
    rule = selling(lambda agent: agent.value, lambda _, second: second)
    private, cleared = both_ways(rule, domain="common=0")
    assert private.ok and cleared
    common, cleared = both_ways(rule, domain="common=1")
    assert common["truthful"].verdict == "refuted" and not cleared


def test_no_lie_changes_a_public_field_that_the_domain_varies(both_ways):
    """Hiding its taste would save the winner money, but it cannot."""
    rule = selling(lambda a: a.value + a.taste, lambda top, second: second)
    taxed = selling(lambda a: a.value, lambda top, second: second + top.taste)
    for each in (rule, taxed):
        result = both_ways(each, domain="tastes=0..1")[0]["truthful"]
        assert (result.verdict, result.deviations) == ("verified", 1000 * 3 * 4)


def test_an_agent_that_declares_nothing_may_change_any_field():
    @attrs.frozen
    class Silent(mechkit.Agent):
        value: float

        def valuation(self, outcome, market):
            return self.value * (self.id in outcome.allocation)

    @attrs.frozen
    class Quiet(SingleItem):
        @classmethod
        def domain(cls, ranges):
            grid = mechkit.Grid([[Silent("a", 1.0), Silent("a", 2.0)]], cls)
            return mechkit.Domain(2, lambda: [grid])

    rule = mechkit.mechanism(Quiet)(lambda m: mechkit.Outcome({"a": "item"}, {"a": m.amounts()[0]}))
    assert mechkit.check(rule, "truthful", exhaustive=True)["truthful"].verdict == "refuted"
