"""Budgets, fake bids and monotone allocations, and the lies that a replay accepts."""

import attrs
import pytest

import mechkit
from mechkit import Outcome
from mechkit_properties import WithinBudget


@attrs.frozen
class Sender(mechkit.Agent):
    bid: float = mechkit.private(mechkit.amount())
    size: int = mechkit.public(mechkit.whole(1, 3))

    def valuation(self, outcome, market):
        return self.bid if outcome.allocation.get(self.id) else 0.0


@attrs.frozen
class Block(mechkit.Market):
    agents: tuple[Sender, ...]


@attrs.frozen
class BurningBlock(Block):
    def burnt(self, outcome):
        return sum(outcome.payments.values())


def second_price(market):
    first, *rest = sorted(market.agents, key=lambda sender: -sender.bid)
    return Outcome({first.id: "in"}, {first.id: rest[0].bid if rest else 0.0})


keeps, burns = (mechkit.mechanism(kind)(second_price) for kind in (Block, BurningBlock))


@mechkit.mechanism(Block)
def drops_outliers(market):
    """A bid of over ten times the lowest is taken for a mistake."""
    lowest = min(sender.bid for sender in market.agents)
    return Outcome({s.id: "in" for s in market.agents if s.bid <= 10 * lowest})


@attrs.frozen
class Builder(mechkit.Agent):
    cost: float = mechkit.private(mechkit.amount())

    def valuation(self, outcome, market):
        return -self.cost if outcome.allocation.get(self.id) else 0.0


@attrs.frozen
class Tender(mechkit.Market):
    budget: float = mechkit.public(mechkit.amount())
    agents: tuple[Builder, ...]

    def metrics(self, outcome):
        return {"cost": -sum(builder.valuation(outcome, self) for builder in self.agents)}


def hiring(wage):
    @mechkit.mechanism(Tender)
    def hire(market):
        hired = [each.id for each in market.agents if each.cost <= wage(market)]
        return Outcome(dict.fromkeys(hired, "job"), dict.fromkeys(hired, -wage(market)))

    return hire


equal_wages = hiring(lambda market: market.budget / len(market.agents))
half_each = hiring(lambda market: market.budget / 2)


@mechkit.mechanism(Tender)
def unpaid(market):
    return Outcome({each.id: "job" for each in market.agents if each.cost <= market.budget})


def result(rule, claim, **options):
    return next(iter(mechkit.check(rule, claim, cases=60, **options)))


def refuted(rule, claim):
    found = result(rule, claim)
    assert found.verdict == "refuted"
    assert mechkit.replay(found.witness.to_json(), rule).ok
    return found.witness


@pytest.mark.parametrize(
    ("rule", "claim"),
    [
        (burns, "shill_proof"),
        ("first_price", "shill_proof"),
        ("posted_price:price=2", "shill_proof"),
        (keeps, "monotone"),
        ("first_price", "monotone"),
        (equal_wages, "monotone"),
        (equal_wages, "within_budget"),
    ],
)
def test_a_sound_rule_passes(rule, claim):
    assert result(rule, claim).verdict == "unrefuted"


@pytest.mark.parametrize("rule", [keeps, "second_price"])
def test_a_fake_bid_raises_the_second_price(rule):
    witness = refuted(rule, "shill_proof")
    assert len(witness.market.agents) == len(witness.report["shills"]) == 1
    assert witness.gain == sum(witness.after[0][1].payments.values()) > 0


def test_fake_bids_are_never_exhausted():
    report = mechkit.check("first_price", "shill_proof", domain="agents=1..2,values=0..2")
    assert report["shill_proof"].verdict == "unrefuted"


def test_fake_bids_are_not_judged_without_a_seller():
    assert result(drops_outliers, "shill_proof").verdict == "inconclusive"
    for rule in (equal_wages, "mcafee"):
        found = result(rule, "shill_proof")
        assert (found.verdict, "paid to supply" in found.note) == ("error", True)


def test_a_higher_bid_that_loses_is_not_monotone():
    witness = refuted(drops_outliers, "monotone")
    truth = next(each for each in witness.market.agents if each.id == witness.agent)
    wins = [truth.id in side[0][1].allocation for side in (witness.before, witness.after)]
    assert wins == [truth.bid < witness.report.bid, truth.bid > witness.report.bid]


def test_three_halves_of_a_budget_are_too_much():
    witness = refuted(half_each, "within_budget")
    assert len(witness.market.agents) == 3
    assert witness.gain == witness.market.budget / 2


def test_a_budget_that_pays_nobody_needs_its_metric():
    found = result(unpaid, "within_budget")
    assert (found.verdict, "metric=" in found.note) == ("inconclusive", True)
    assert len(refuted(unpaid, "within_budget:metric=cost").market.agents) == 2


def test_an_agent_is_held_to_its_own_budget():
    @attrs.frozen
    class Shopper(Sender):
        purse: float = mechkit.public(mechkit.amount())

    @attrs.frozen
    class Shop(mechkit.Market):
        agents: tuple[Shopper, ...]

    @mechkit.mechanism(Shop)
    def capped(market):
        return Outcome({}, {each.id: min(each.bid, each.purse) for each in market.agents})

    assert result(capped, WithinBudget("purse")).verdict == "unrefuted"
    assert refuted(mechkit.mechanism(Shop)(second_price), WithinBudget("purse")).agent
    assert not WithinBudget().applies_to(Shop)


def test_a_rule_that_declares_nothing_gets_only_the_routine_properties():
    claims = {each.claim for each in mechkit.check(equal_wages, cases=4)}
    assert "within_budget" in claims
    assert not claims & {"monotone", "participation", "shill_proof"}


@attrs.frozen
class Parcel(mechkit.Agent):
    """Written without declarations: only `private_amounts` says that the size is public."""

    bid: float
    size: int

    private_amounts = ("bid",)

    def valuation(self, outcome, market):
        return self.bid if outcome.allocation.get(self.id) else 0.0


@attrs.frozen
class Van(mechkit.Market):
    agents: tuple[Parcel, ...]

    kind = "van"

    def infeasibilities(self, outcome):
        return ()

    def pooled(self, shares):
        return "in"

    def prior(self, agent):
        return [(0.25, Parcel(agent.id, bid, size)) for bid in (2.0, 3.0) for size in (1, 2)]


@mechkit.mechanism(Van)
def small_parcels(market):
    """Sound, unless a parcel could lie about its size."""
    return Outcome({p.id: "in" for p in market.agents if p.size == 1})


@mechkit.mechanism(Van)
def by_size(market):
    """The fee rises with the number of parcels, and doubles if one is small."""
    fee = 2.0 if any(p.size == 1 for p in market.agents) else 1.0
    return Outcome({}, {p.id: fee * len(market.agents) for p in market.agents})


VAN = Van((Parcel("a", 3.0, 2),))
SMALL = {"id": "a", "bid": 3.0, "size": 1}


@pytest.mark.parametrize(
    ("claim", "report"),
    [
        ("group_truthful", [SMALL]),
        ("false_name_proof", [SMALL]),
        ("false_name_proof", [{**SMALL, "size": 2}, {**SMALL, "id": "a'"}]),
        ("monotone", {**SMALL, "bid": 1.0}),
        ("shill_proof", {"shills": [SMALL]}),
    ],
)
def test_a_replay_refuses_a_lie_about_a_public_field(claim, report):
    stored = {"format": 1, "mechanism": "", "property": claim, "claim": claim, "declared": None}
    stored |= {"market": VAN.to_json(), "agent": "a", "report": report}
    replayed = mechkit.replay(stored, by_size if claim == "shill_proof" else small_parcels)
    assert replayed.verdict == "inconclusive"
    assert "not allowed" in replayed.note


def test_a_prior_over_a_public_field_gives_no_lie_about_it():
    found = mechkit.check(small_parcels, "bayesian_truthful", market=VAN)["bayesian_truthful"]
    assert found.verdict == "unrefuted"


def test_names_that_win_nothing_pool_to_no_share():
    @attrs.frozen
    class Buyer(mechkit.Agent):
        values: tuple[float, ...] = mechkit.private(mechkit.vector(mechkit.amount(), 2))

        def valuation(self, outcome, market):
            return sum(self.values[: outcome.allocation.get(self.id, 0)])

    @attrs.frozen
    class Stall(mechkit.Market):
        agents: tuple[Buyer, ...]

        def pooled(self, shares):
            return sum(shares)

    @mechkit.mechanism(Stall)
    def closed(market):
        return Outcome()

    assert result(closed, "false_name_proof").verdict == "unrefuted"


@pytest.mark.parametrize(("rule", "verdict"), [(keeps, "verified"), (drops_outliers, "refuted")])
def test_monotone_is_decided_for_all_real_bids(rule, verdict):
    report = mechkit.check(rule, "monotone", prove=True, domain="agents=2,size=1")
    assert report["monotone"].verdict == verdict
