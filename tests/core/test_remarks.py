"""An answer that is easily misread says what it rests on."""

import dataclasses
import time

import attrs
import pytest

import mechkit
from mechkit import Outcome, amount, private, public


@attrs.frozen
class Member(mechkit.Agent):
    value: float = private(amount())

    def valuation(self, outcome, market):
        return self.value if outcome.allocation.get(self.id) else 0.0


@attrs.frozen
class Club(mechkit.Market):
    cost: float = public(amount(above=0))
    agents: tuple[Member, ...]

    def allocations(self):
        return [{}, *({each.id: "seat"} for each in self.agents)]


@attrs.frozen
class Undrawn(Club):
    @classmethod
    def strategy(cls, size):
        raise mechkit.InputError("no strategy")


@mechkit.mechanism(Club, claims=["truthful", "group_truthful:form=weak"])
def closed(market):
    return Outcome()


def test_a_claim_is_shown_with_its_parameters():
    assert str(mechkit.show(closed)).endswith(
        "  truthful\n  group_truthful (group_truthful:form=weak)"
    )


@pytest.mark.parametrize(
    ("claim", "is_told"),
    [
        ("truthful:form=weak", True),
        ("truthful:form=strong", False),
        (mechkit.Claim("truthful:form=weak", name="weakly"), False),
        (mechkit.Claim("truthful:form=weak", statement="No lie dominates."), False),
    ],
)
def test_a_verdict_names_the_parameters_that_nothing_else_does(claim, is_told):
    summary = mechkit.check(closed, claim, cases=1).results[0].summary()
    assert summary.endswith("; with form=weak") == ("with" in summary) == is_told


def test_a_prior_that_rounds_to_one_amount_is_remarked_on():
    with pytest.warns(UserWarning, match="100% of the prior .* rounded to the one amount 1;"):
        mechkit.design("single_item", domain="agents=1,values=1..4", prior="beta(2,3)")


@pytest.mark.parametrize(("costs", "is_cut"), [("1..3", False), ("1..4", True)])
def test_a_design_says_where_the_menus_that_it_leaves_out_are(costs, is_cut):
    told = str(mechkit.design(Club, domain=f"agents=1,cost={costs},value=0..1"))
    assert ("--json has the menus" in told) == is_cut


def test_an_equilibrium_in_which_nothing_happens_says_so():
    assert "nothing may be at stake" in str(mechkit.equilibrium(closed))


def test_a_proof_refutes_on_a_kind_that_has_no_strategy():
    @mechkit.mechanism(Undrawn)
    def generous(market):
        return Outcome(payments={each.id: -each.value for each in market.agents})

    report = mechkit.check(generous, "no_deficit", prove=True, domain="agents=2,cost=1")
    assert report["no_deficit"].verdict == "refuted"


@pytest.mark.parametrize(
    ("given", "meant"),
    [("strategyproof", "truthful"), ("DSIC", "truthful"), ("ir", "individually_rational")],
)
def test_another_name_of_a_property_leads_to_ours(given, meant):
    with pytest.raises(mechkit.InputError, match=f"did you mean '{meant}'"):
        mechkit.check(closed, given)


def test_parameters_that_a_witness_cannot_hold_are_warned_of():
    @dataclasses.dataclass(frozen=True)
    class Priced(mechkit.Mechanism[Club]):
        price: float = 1.0

        def run(self, market, chance):
            return Outcome()

    with pytest.warns(UserWarning, match="Priced is a dataclass"):
        mechkit.get_mechanism(Priced(2.0))


def test_a_run_that_is_slow_only_once_is_told_from_other_doubts():
    pauses = [30]

    @mechkit.mechanism(Club)
    def warming(market):
        time.sleep(pauses.pop() if pauses else 0)
        return Outcome()

    result = mechkit.check(warming, "no_deficit", cases=2, timeout=0.3)["no_deficit"]
    assert result.verdict == "inconclusive"
    assert "outlasted the timeout, but not on replay" in result.note and "--within" in result.note
