"""Which reports an agent's declarations can produce."""

import itertools

import attrs
import pytest

import mechkit
from mechkit import Outcome
from mechkit.checking.trials.legality import Reach, movable_fields
from mechkit_plugins.auctions import SingleItem
from mechkit_properties import Truthful


@attrs.frozen
class Worker(mechkit.Agent):
    cost: float = 4.0
    day: int = 1
    skill: float = 1.0

    private_amounts = ("cost",)

    def deviations(self, market):
        yield attrs.evolve(self, day=self.day + 1)


@attrs.frozen
class Doubler(Worker):
    private_amounts = ()

    def dials(self):
        return [lambda number: attrs.evolve(self, cost=2 * number + 1)]


@attrs.frozen
class Endless(Worker):
    def deviations(self, market):
        return (attrs.evolve(self, day=day) for day in itertools.count(2))


@pytest.mark.parametrize(
    ("cls", "change", "produced", "permitted"),
    [
        (Worker, {"cost": 9.0}, True, True),
        (Worker, {"day": 2}, True, True),
        (Worker, {"day": 2, "cost": 9.0}, True, True),
        (Worker, {"day": 0}, False, False),
        (Worker, {"skill": 2.0}, False, False),
        (Worker, {"id": "b"}, False, False),
        (Doubler, {"cost": 10.0}, False, True),
        (Doubler, {"cost": 10.0, "skill": 2.0}, False, False),
        (Endless, {"day": 10**9}, False, True),
        (Endless, {"skill": 2.0}, False, False),
    ],
)
def test_a_report_is_open_only_through_a_declaration(cls, change, produced, permitted):
    reach, report = Reach(cls("a"), None), attrs.evolve(cls("a"), **change)
    assert (reach.produces(report), reach.permits(report)) == (produced, permitted)


def test_a_domain_may_move_what_declarations_move_or_anything_if_there_are_none():
    silent = attrs.make_class("Silent", {"x": attrs.field()}, bases=(mechkit.Agent,), frozen=True)
    assert movable_fields([Worker("a")], None) == {"cost", "day"}
    assert movable_fields([silent("a", 1)], None) is None


def test_a_proof_tells_no_lie_about_a_field_that_the_claim_makes_public():
    claim = Truthful(public=("value",))
    report = mechkit.check("first_price", claim, prove=True, domain="agents=1", cases=4)
    assert report["truthful"].witness is None


def test_repair_is_advised_only_where_there_is_money():
    assert "repair" in mechkit.check("first_price", "truthful", cases=4)["truthful"].advice
    lowest = mechkit.mechanism(SingleItem)(
        lambda market: Outcome({min(market.agents, key=lambda agent: agent.value).id: "item"})
    )
    result = mechkit.check(lowest, "truthful", cases=8)["truthful"]
    assert result.witness and not result.advice


def test_a_story_tells_the_payment_beside_a_shared_outcome():
    fined = mechkit.mechanism(SingleItem)(
        lambda market: Outcome({}, {"a": market.agents[0].value}, {"site": 1})
    )
    story = mechkit.check(fined, "truthful", cases=4)["truthful"].witness.story
    assert "Truthful: site 1, and a pays 1;" in story
    assert "Lying: site 1, and a pays 0;" in story
