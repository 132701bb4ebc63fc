"""Adding agents to a market and taking them away."""

import attrs
import pytest
from scripted import Diner, Fair, Player, Stall, stall

import mechkit
from mechkit import OutOfScope
from mechkit_properties.rosters import agent_members, joined, unused_ids, without

A, B, C = map(Player, "abc")


@attrs.frozen
class Friend(mechkit.Agent):
    likes: object = ()
    motto: str = "ab"


@attrs.frozen
class Circle(mechkit.Market):
    """Refuses a liking for a stranger."""

    hosts: tuple[Friend, ...]
    _guests: list[Friend]
    size: int = attrs.field(init=False, default=0)

    @property
    def agents(self):
        return (*self.hosts, *self._guests)

    def __attrs_post_init__(self):
        if any(not set(friend.likes) <= self.agent_ids() for friend in self.agents):
            raise ValueError("a stranger is liked")


class Queue(Stall):
    def joined(self, *newcomers):
        return Queue((*newcomers, *self.agents))

    def without(self, agent_id):
        return f"all but {agent_id}"


def test_newcomers_come_last_among_those_of_their_own_class():
    market = Fair((A,), [Diner("b")])
    grown = joined(market, [Diner("c"), Player("d"), Player("e")])
    assert grown == Fair((A, Player("d"), Player("e")), (Diner("b"), Diner("c")))


@pytest.mark.parametrize("market", [Fair((A,), (B,)), Fair((Diner("a"),), ())], ids=["two", "none"])
def test_a_newcomer_needs_exactly_one_home(market):
    with pytest.raises(OutOfScope, match=r"define Fair.joined\(\)"):
        joined(market, [C])


def test_a_kind_may_say_how_agents_join_and_leave():
    assert joined(Queue((A,)), [B, C]).agents == (B, C, A)
    assert without(Queue((A, B)), "b") == "all but b"
    assert without(Queue((A,)), "a") is None


@pytest.mark.parametrize(
    ("name", "rest"), [("a", None), ("b", Fair((A,), (C,))), ("c", Fair((A,), (B,)))]
)
def test_an_agent_leaves_its_own_side_unless_it_is_the_last(name, rest):
    assert without(Fair((A,), (B, C)), name) == rest


def test_a_field_that_is_no_list_holds_no_agents():
    assert without(Fair((A, B), (), days=7), "a") == Fair((B,), (), days=7)


def test_a_stranger_cannot_leave():
    with pytest.raises(OutOfScope, match="no field holds z"):
        without(Fair((A,), ()), "z")


@pytest.mark.parametrize("listing", [tuple, list, set, frozenset])
def test_others_forget_a_leaver_if_the_market_insists(listing):
    market = Circle((Friend("a", listing("bc")),), [Friend("b"), Friend("c", listing("ab"))])
    rest = Circle((Friend("a", listing("c")),), (Friend("c", listing("a")),))
    assert without(market, "b") == rest


def test_an_option_that_shares_the_name_of_a_leaver_stays():
    assert without(Stall((Friend("a", ("b",)), B)), "b") == Stall((Friend("a", ("b",)),))


def test_unused_ids_skip_those_of_the_market():
    assert list(unused_ids(stall(0, 0), "zabc")) == ["z", "c"]


def test_the_members_of_agents_are_read_from_any_annotation():
    @attrs.frozen(slots=False)
    class Judge(mechkit.Agent):
        fee: float

    @attrs.frozen
    class Court(mechkit.Market):
        parties: tuple[Player | Friend, ...]
        judge: Judge
        venue: Fair
        clerk: "Unknown"  # noqa: F821

    members = agent_members(Court)
    assert {"value", "likes", "fee", "valuation"} <= members
    assert not {"town", "judge"} & members
