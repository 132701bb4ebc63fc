"""A seller that bids in its own sale."""

import itertools

import attrs
import pytest
from scripted import (
    NOTHING,
    VALUES,
    Fair,
    Player,
    Policy,
    Stall,
    bids,
    judged,
    paying,
    random_table,
    stall,
    stored,
    tabled,
)

from mechkit import InputError, Outcome, OutOfScope
from mechkit_properties import ShillProof

CLAIM = ShillProof()


class Burner(Stall):
    def burnt(self, outcome):
        """A quarter of every payment, and an eighth for each bid."""
        return sum(outcome.payments.values()) / 4 + len(self.agents) / 8


@attrs.frozen
class Seller(Player):
    pass


def fakes(*values, model="a"):
    return stored({"shills": [{"id": model, "value": value} for value in values]})


def flat_fee(market):
    return paying(a=1)


@pytest.mark.parametrize("kind", [Stall, Burner])
@pytest.mark.parametrize("seed", range(4))
def test_every_gain_from_one_or_two_fakes_is_found_and_no_other(kind, seed, monkeypatch):
    monkeypatch.setattr("mechkit_properties.joint._RANDOM_DRAWS", 0)
    table = random_table(seed, sizes=[1, 2, 3], ids=["a", "shill1", "shill2"])

    def takings(told):
        paid = [each.payments for each in table[told]]
        burnt = [sum(each.values()) / 4 + len(told) / 8 for each in paid if kind is Burner]
        return (sum(each["a"] for each in paid) - sum(burnt)) / len(paid)

    added = [*zip(VALUES), *itertools.combinations_with_replacement(VALUES, 2)]
    gains = {(0, *each): takings((0, *each)) - takings((0,)) for each in added}
    result = judged(CLAIM, table, stall(0, kind=kind))
    found = {bids(each.after.market): each.gain for each in result.found}
    assert found == {told: gain for told, gain in gains.items() if gain > 0}
    assert (result.tried, "any number of bids" in result.partial) == (9, True)


def test_up_to_three_fakes_take_unused_names():
    def by_crowd(market):
        return paying(a=len(market.agents))

    market = Stall((Player("a"), Player("shill2")))
    found = judged(CLAIM, by_crowd, market).found
    names = {" ".join(agent.id for agent in each.after.market.agents[2:]) for each in found}
    assert names == {"shill1", "shill1 shill3", "shill1 shill3 shill4"}


def test_the_story_tells_both_outcomes_and_what_the_seller_keeps():
    table = {(2,): Outcome({"a": 1}, {"a": 1}), (2, 1, 0): Outcome({"a": 1}, {"a": 4, "shill1": 9})}
    result = judged(CLAIM, table, stall(2), focus=fakes(1, 0))
    assert result.found[0].report == fakes(1, 0).report
    assert result.lines == [
        "The seller adds shill1 (value 1) and shill2 (value 0).",
        "Honest: a gets 1 and pays 1; the seller keeps 1.",
        "With the fakes: a gets 1 and pays 4, shill1 gets nothing and pays 9; the seller keeps 4.",
        "Gain: 3.",
    ]


@pytest.mark.parametrize("draws", [(1, 2), (2, 1)])
def test_takings_are_expected_if_either_run_has_chance(draws):
    table = {(0,): [NOTHING] * draws[0], (0, 1): [paying(a=1)] * draws[1]}
    assert "the seller expects to keep 1." in judged(CLAIM, table, stall(0)).lines[2]


@pytest.mark.parametrize(
    ("kind", "sampled", "gain"), [(Stall, (0,), 4), (Stall, (0, 1), 4), (Burner, (0, 1), 2.875)]
)
def test_a_sampled_gain_says_so(kind, sampled, gain):
    rule = tabled({(0, 1): paying(a=4)}, [sampled])
    lines = judged(CLAIM, rule, stall(0, kind=kind), focus=fakes(1)).lines
    assert lines[-1].startswith(f"Gain: {gain}, estimated from")


def test_what_an_honest_seller_burns_is_never_taken_from_samples():
    with pytest.raises(OutOfScope, match="exact amount burnt"):
        judged(CLAIM, tabled({}, sampled=[(0,)]), stall(0, kind=Burner))


@pytest.mark.parametrize(
    "table", [{(0,): [NOTHING, paying(a=1)]}, {(0, 1): paying(a=0, shill1=1)}], ids=["real", "fake"]
)
def test_one_payment_in_any_run_makes_it_a_sale(table):
    assert judged(CLAIM, table, stall(0)).found == []


@pytest.mark.parametrize("outcome", [NOTHING, paying(a=0), paying(a=-1)])
def test_a_market_in_which_nobody_pays_is_out_of_scope(outcome):
    with pytest.raises(OutOfScope, match="nobody pays"):
        judged(CLAIM, lambda _: outcome, stall(0))


@pytest.mark.parametrize(
    ("value", "share", "payment", "is_supplier"),
    [
        (-1, 1, -1, True),
        (0, 1, -1, True),
        (1, 1, -1, False),
        (-1, 0, -1, False),
        (-1, 1, 0, False),
        (-1, 1, 1, False),
    ],
)
def test_a_supplier_is_paid_for_a_share_that_it_does_not_want(value, share, payment, is_supplier):
    def rule(market):
        return Outcome({"b": share}, {"a": 1, "b": payment})

    if is_supplier:
        with pytest.raises(InputError, match="paid to supply something"):
            judged(CLAIM, rule, stall(0, value), lies=[])
    else:
        assert judged(CLAIM, rule, stall(0, value), lies=[]).found == []


@pytest.mark.parametrize(("among", "sides"), [("buyers", {1}), ("sellers", {2}), ("", {1, 2})])
def test_fakes_are_modelled_on_the_named_side(among, sides):
    def by_crowd(market):
        return paying(a=len(market.agents))

    found = judged(ShillProof(among), by_crowd, Fair((Player("a", 1),), (Seller("b", 2),)), lies=[])
    assert {bid["value"] for each in found.found for bid in each.report["shills"]} == sides


@pytest.mark.parametrize(
    ("claim", "options"),
    [
        (ShillProof("sellers"), {}),
        (CLAIM, {"when": lambda market: len(market.agents) == 1}),
        (CLAIM, {"focus": fakes(1, 7)}),
        (CLAIM, {"focus": stored({"shills": [{"id": "a"}, {"id": "z"}]})}),
    ],
    ids=["empty side", "outside the claim", "closed bid", "stranger"],
)
def test_without_a_possible_fake_nothing_is_judged(claim, options):
    with pytest.raises(OutOfScope, match="takes no further bid"):
        judged(claim, flat_fee, Fair((Player("a"),), ()), **options)


@pytest.mark.parametrize(
    ("focus", "is_alone"),
    [(fakes(0, 2), True), (stored({}), False), (stored(None), False), (stored(["shills"]), False)],
)
def test_a_replay_tries_stored_fakes_and_nothing_else(focus, is_alone):
    assert (judged(CLAIM, flat_fee, stall(0), focus=focus).tried == 1) == is_alone


def test_fakes_need_reports():
    assert [CLAIM.applies_to(kind) for kind in (Stall, Policy)] == [True, False]
