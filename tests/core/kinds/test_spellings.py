"""Declared kinds as different people spell them: each gets its verdict, or is told why not."""

# ruff: noqa: RUF009

from __future__ import annotations

import dataclasses
import enum
from typing import TYPE_CHECKING

import attrs
import pytest

import mechkit
from mechkit import Agent, InputError, Market, Outcome, amount, choice, private, public, whole
from mechkit.model.derived.shape import shape_of

if TYPE_CHECKING:
    from collections.abc import Sequence


class Urgency(enum.Enum):
    LOW = 1
    HIGH = 2


@attrs.frozen
class Bidder(Agent):
    value: float = private(amount())

    def valuation(self, outcome, market):
        return self.value * (self.id in outcome.allocation)


def first_price(market):
    winner = max(market.agents, key=lambda agent: agent.value)
    return Outcome({winner.id: 1}, {winner.id: winner.value})


def verdict(kind, rule, claim="truthful", **options):
    return mechkit.check(mechkit.mechanism(kind)(rule), claim, **options)[claim].verdict


def read(kind, folder, **tables):
    for name, text in tables.items():
        (folder / f"{name}.csv").write_text(text)
    return mechkit.load_market(folder, kind)


@attrs.frozen
class House:
    id: str
    open: bool = True
    urgency: Urgency = Urgency.LOW
    floors: tuple[int, ...] = (1,)
    rent: float | None = None


@attrs.frozen
class Tenant(Agent):
    wishes: list[str] = private(mechkit.ranking("houses"))


@attrs.frozen
class Housing(Market):
    houses: list[House]
    tenants: list[Tenant]


def boston(market):
    got = {}
    for place in range(len(market.houses)):
        for tenant in market.tenants:
            if tenant.id not in got and tenant.wishes[place] not in got.values():
                got[tenant.id] = tenant.wishes[place]
    return got


def test_a_tenant_may_rank_the_house_that_has_its_number(tmp_path):
    tenants = "id,wishes\n1,1 > 2 > 3\n2,1 > 2 > 3\n3,2 > 1 > 3\n"
    market = read(Housing, tmp_path, houses="id\n1\n2\n3\n", tenants=tenants)
    assert len(list(market.tenants[1].deviations(market))) == 5
    assert verdict(Housing, lambda market: Outcome(boston(market)), market=market) == "refuted"


@pytest.mark.parametrize("wrap", [lambda house: [house], House, ord])
def test_a_share_that_is_no_option_is_not_taken_for_nothing(wrap):
    @mechkit.mechanism(Housing)
    def wrapped(market):
        return Outcome({tenant: wrap(house) for tenant, house in boston(market).items()})

    result = mechkit.check(wrapped, "truthful", domain="tenants=2,houses=2")["truthful"]
    assert result.verdict == "error" and "ranks options such as" in str(result)


def test_undeclared_columns_are_read_as_their_types(tmp_path):
    houses = "id,open,urgency,floors,rent\nA,false,2,1; 3,2.5\nB,yes,,,\n"
    market = read(Housing, tmp_path, houses=houses, tenants="id,wishes\na,A > B\n")
    assert market.houses == (House("A", False, Urgency.HIGH, (1, 3), 2.5), House("B"))
    mechkit.save_market(market, tmp_path / "copy")
    assert mechkit.load_market(tmp_path / "copy", Housing) == market


def test_a_cell_that_is_not_of_its_type_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"row 2: open: expected true or false, not 'shut'"):
        read(Housing, tmp_path, houses="id,open\nA,shut\n", tenants="id,wishes\na,A\n")


def test_a_written_utility_outranks_a_ranking():
    @attrs.frozen
    class Lodger(Agent):
        order: tuple[str, ...] = private(mechkit.ranking(["x", "y"]))

        def utility(self, outcome, market):
            return -self.order.index(outcome.allocation[self.id]) - outcome.payments[self.id]

    @attrs.frozen
    class Rooms(Market):
        agents: tuple[Lodger, ...]

    def priced(price):
        def rule(market):
            rooms = {each.id: each.order[0] for each in market.agents}
            return Outcome(rooms, {name: price * (room == "x") for name, room in rooms.items()})

        return verdict(Rooms, rule, domain="agents=1")

    assert (priced(0.5), priced(1.5)) == ("verified", "refuted")


@attrs.frozen
class Job(Bidder):
    length: float = public(whole(1, 3))
    weight: int = public(amount())
    urgency: int = public(choice(Urgency))
    share: float = public(choice([0.5, 1]))
    steps: tuple[float, ...] = public(mechkit.vector(whole(), 2))
    _secret: float = private(amount())


@attrs.frozen(slots=False)
class Queue(Market):
    agents: tuple[Job, ...]
    seed: int = public(whole())


def test_a_space_outranks_an_annotation_in_a_witness(tmp_path):
    assert Queue.from_json(Queue.example().to_json()) == Queue.example()
    rule = mechkit.mechanism(Queue)(first_price)
    witness = mechkit.check(rule, "truthful", cases=8)["truthful"].witness
    assert len(witness.market.agents) == 1 and witness.market.agents[0].length == 1


def test_an_option_is_read_by_its_name_or_its_number(tmp_path):
    agents = "id,value,length,weight,urgency,share,steps,_secret\na,1,2,3,HIGH,1.00,1; 2,0\n"
    job = read(Queue, tmp_path, agents=agents, settings="name,value\nseed,1\n").agents[0]
    assert (job.urgency, job.share) == (Urgency.HIGH, 1)


@attrs.frozen
class Shopper(Bidder):
    cap: float | None = private(amount(), default=None)
    coupon: str | None = private(choice(["half"]), default=None)


@attrs.frozen
class Shop(Market):
    agents: tuple[Shopper, ...]


@pytest.mark.parametrize("field", ["cap", "coupon"])
def test_an_optional_field_is_also_left_out_and_filled_in(field):
    def dear_without(market):
        return Outcome({}, {a.id: 1.0 for a in market.agents if getattr(a, field) is None})

    assert verdict(Shop, dear_without, "individually_rational", cases=32) == "refuted"
    assert verdict(Shop, dear_without, market=Shop([Shopper("a", 1.0)])) == "refuted"

    def dear_with(market):
        return Outcome({}, {a.id: 1.0 for a in market.agents if getattr(a, field) is not None})

    assert verdict(Shop, dear_with, market=Shop([Shopper("a", 1.0, 1.0, "half")])) == "refuted"


def test_a_domain_holds_none_for_an_optional_choice():
    def dear_without(market):
        return Outcome({}, {a.id: 1.0 for a in market.agents if a.coupon is None})

    assert verdict(Shop, dear_without, "individually_rational", domain="agents=1") == "refuted"


@attrs.frozen
class Voter(Agent):
    approves: set[str] = private(mechkit.subset("candidates", "seats", "seats"))

    def valuation(self, outcome, market):
        return len(self.approves & set(outcome.details))


@attrs.frozen
class Committee(Market):
    candidates: list[str] = public(mechkit.names(2, 3))
    seats: int = public(whole(1, "candidates"))
    voters: list[Voter]


def test_the_size_of_a_subset_may_name_a_field():
    ranges = {"candidates": [3], "seats": [1, 2, 3], "voters": [2]}
    assert Committee.domain(ranges).size == 3**2 + 3**2 + 1
    with pytest.raises(InputError, match="a: approves must hold at most 1"):
        Committee(["x", "y"], 1, [Voter("a", {"x", "y"})])


@pytest.mark.parametrize(
    ("before", "after", "strays"), [(3, 4, True), (2, 3, False), (5, 4, False), (5, 6, True)]
)
def test_an_edit_strays_if_it_outgrows_the_declared_names(before, after, strays):
    original, edited = (Committee(list("uvwxyz"[:n]), 1, []) for n in (before, after))
    assert shape_of(Committee).strays(edited, original) is strays


def test_a_setting_may_name_a_numbered_record_or_a_default(tmp_path):
    @attrs.frozen
    class Rider(Bidder):
        stop: int = public(choice("stops"))

    @attrs.frozen
    class Bus(Market):
        agents: tuple[Rider, ...]
        driver: str = public(choice("agents"))
        stops: int = public(whole(1), default=3)

    bus = read(Bus, tmp_path, agents="id,value,stop\n7,1,2\n", settings="name,value\ndriver,7\n")
    assert bus == Bus([Rider("7", 1.0, 2)], "7")


def test_a_mixin_brings_its_private_amounts():
    @attrs.frozen(slots=False)
    class Costly:
        cost: float = private(amount())

    @attrs.frozen(slots=False)
    class Maker(Bidder, Costly):
        pass

    assert Maker.private_amounts == ("value", "cost")


def test_a_direction_needs_options_whose_order_is_known():
    @attrs.frozen
    class Patient(Agent):
        earliest: str = private(choice("days"), "later")

    with pytest.raises(InputError, match="needs options in a fixed order"):

        @attrs.frozen
        class Clinic(Market):
            agents: tuple[Patient, ...]
            days: tuple[str, ...] = ("wed", "thu", "fri")


@pytest.mark.parametrize("decorate", [dataclasses.dataclass(frozen=True), lambda cls: cls])
def test_a_class_that_attrs_has_not_read_is_named(decorate):
    @decorate
    class Limited(Bidder):
        budget: float = private(amount())

    with pytest.raises(InputError, match=r"decorate Limited with @attrs\.frozen"):

        @attrs.frozen
        class Sale(Market):
            agents: tuple[Limited, ...]


def test_an_agent_outside_the_groups_is_refused():
    with pytest.raises(InputError, match=r"Trade\.buyer holds agents, but is no group"):

        @attrs.frozen
        class Trade(Market):
            buyer: Bidder
            sellers: tuple[Bidder, ...]


def test_a_name_that_only_a_type_checker_sees_is_named():
    @attrs.frozen
    class Sale(Market):
        agents: Sequence[Bidder]

    with pytest.raises(InputError, match="use 'Sequence', which is not defined"):
        Sale.strategy(2)
    with pytest.raises(InputError, match="use 'Sequence', which is not defined"):

        @attrs.frozen
        class Priced(Market):
            bidders: Sequence[Bidder]
            price: float = public(amount())


def test_declarations_within_a_nested_record_are_said_to_be_unused():
    @attrs.frozen
    class Rules:
        fee: float = public(amount(), default=0.0)

    @attrs.frozen
    class Sale(Market):
        agents: tuple[Bidder, ...]
        rules: Rules = Rules()

    with pytest.warns(UserWarning, match="the declarations of Rules are not used"):
        Sale.example()


@pytest.mark.parametrize("number", [amount(), whole()])
@pytest.mark.parametrize("total", [7, 100])
def test_the_default_domain_reaches_a_fixed_sum(number, total):
    @attrs.frozen
    class Citizen(Agent):
        points: tuple[float, ...] = private(mechkit.vector(number, 2, total=total))

        def valuation(self, outcome, market):
            return -abs(self.points[0] - outcome.details)

    @attrs.frozen
    class Town(Market):
        agents: tuple[Citizen, ...]

    def mean(market):
        return Outcome(details=sum(each.points[0] for each in market.agents) / len(market.agents))

    assert verdict(Town, mean, exhaustive=True) == "refuted"
