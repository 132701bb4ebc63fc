"""The no-show paradox."""

import attrs
import pytest
from scripted import (
    NOTHING,
    Diner,
    Fair,
    Player,
    Policy,
    Stall,
    getting,
    judged,
    paying,
    stall,
    tabled,
)

from mechkit import InputError, Outcome, OutOfScope
from mechkit_properties import Participation
from mechkit_properties.standings import TOO_CLOSE

CLAIM = Participation()


@attrs.frozen
class Neighbour(Player):
    """Enjoys a public good, whether it takes part or not."""

    def valuation(self, outcome, market):
        return self.value * outcome.details


@attrs.frozen
class Onlooker(Diner):
    """Both of its yardsticks read the decision."""

    def yardsticks(self, market):
        return {"food": lambda o: o.details[0], "drink": lambda o: o.details[1]}


def entry_fee(market):
    return paying(**{each.id: 1 for each in market.agents})


def test_an_agent_weighs_what_it_saves_against_what_it_misses():
    table = {
        (1, 3): Outcome({}, {"a": 3, "b": 3}, 2),
        (3,): Outcome({}, {"b": 1}, 1),
        (1,): Outcome({}, {"a": 1}, 1),
    }
    result = judged(CLAIM, table, stall(1, 3, agent=Neighbour))
    assert [(each.agent, each.gain) for each in result.found] == [("a", 2)]
    assert (result.tried, result.partial) == (2, "")
    assert result.lines == [
        "With a: the outcome is 2, and a pays 3.",
        "If a stays away: the outcome is 1, and a pays 0.",
        "For a, utility rises from -1 to 1.",
    ]


@pytest.mark.parametrize(
    ("absent", "strong", "weak", "partial"),
    [
        ((2, 1), [1], [1], ""),
        ((2, 0), [1], [], ""),
        ((1, 1), [], [], ""),
        ((0, 1), [], [], ""),
        ((1, 1 - 1e-12), [], [], ""),
        ((2, 1 - 1e-12), [1], [], TOO_CLOSE),
    ],
)
def test_the_weak_form_counts_a_rise_only_if_nothing_falls(absent, strong, weak, partial):
    table = {(0, 1): (1, 1), (1,): absent, (0,): (0, 0)}
    table = {told: Outcome(details=meal) for told, meal in table.items()}
    market = stall(0, 1, agent=Onlooker)
    results = [judged(Participation(form), table, market) for form in ("strong", "weak")]
    assert [(each.gains, each.partial) for each in results] == [(strong, ""), (weak, partial)]


def test_samples_refute_the_weak_form_where_there_is_one_yardstick():
    rule = tabled({(0, 1): paying(a=3)}, sampled=[(0, 1)])
    assert judged(Participation("weak"), rule, stall(0, 1)).gains == [3]


@pytest.mark.parametrize(("among", "is_partial"), [("", True), ("buyers", False)])
def test_an_agent_alone_on_its_side_leaves_the_claim_open(among, is_partial):
    market = Fair((Player("a"), Player("b")), (Player("c"),))
    result = judged(Participation(among=among), entry_fee, market)
    assert [each.agent for each in result.found] == ["a", "b"]
    assert ("alone on its side" in result.partial) == is_partial


@pytest.mark.parametrize(
    ("market", "when"), [(stall(0), None), (stall(0, 0), lambda market: len(market.agents) == 2)]
)
def test_a_market_that_nobody_can_leave_is_out_of_scope(market, when):
    with pytest.raises(OutOfScope, match="no agent can stay away"):
        judged(CLAIM, entry_fee, market, when=when)


@attrs.frozen
class Hosted(Stall):
    def __attrs_post_init__(self):
        if "a" not in self.agent_ids():
            raise ValueError("a is the host")


class Fussy(Stall):
    def searchable(self):
        return "a" in self.agent_ids()


@pytest.mark.parametrize(
    ("kind", "note"),
    [
        (Hosted, "define Hosted.without() to say how an agent stays away (a is the host)"),
        (Fussy, "some markets with one agent fewer are not searchable"),
    ],
)
def test_an_absence_that_cannot_be_tried_leaves_the_claim_open(kind, note):
    result = judged(CLAIM, entry_fee, stall(0, 0, kind=kind))
    assert ([each.agent for each in result.found], result.partial) == (["b"], note)


def test_the_reason_why_nobody_could_leave_is_given():
    with pytest.raises(OutOfScope, match="a is the host"):
        judged(CLAIM, entry_fee, Hosted((Player("a"), Player("b"))), when=lambda _: False)


@pytest.mark.parametrize(("key", "error"), [("a", InputError), ("b", KeyError)])
def test_only_a_missing_share_of_ones_own_is_explained(key, error):
    class Careless(Player):
        def valuation(self, outcome, market):
            return outcome.allocation[key]

    table = {(0, 0): getting(a=1, b=1), (0,): NOTHING}
    with pytest.raises(error, match="needs Careless to value" if key == "a" else "b"):
        judged(CLAIM, table, stall(0, 0, agent=Careless))


def test_staying_away_needs_reports():
    assert [CLAIM.applies_to(kind) for kind in (Stall, Policy)] == [True, False]
