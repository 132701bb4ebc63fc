"""What follows from declared fields, on a kind that uses every space."""

import itertools
import random
import re

import attrs
import pytest

import mechkit
from mechkit import InputError, Outcome, amount, private, public, whole
from mechkit.checking.search.generation import generator
from mechkit.execution.parcels import packed, unpacked


@attrs.frozen
class Guest(mechkit.Agent):
    arrival: int = private(whole(0, "nights"), lie="later")
    departure: int = private(whole("arrival", "nights"), lie="earlier")
    budget: float = private(amount(above=0), lie="less")
    wishes: tuple[str, ...] = private(mechkit.ranking("rooms", partial=True), lie="subset")
    friends: frozenset[str] = private(mechkit.subset("guests", most=2), lie="superset")
    weights: tuple[float, ...] = private(mechkit.vector(mechkit.probability(), "rooms", total=1))
    tier: str = public(mechkit.choice(["low", "high"]))

    def valuation(self, outcome, market):
        return self.budget * bool(outcome.allocation.get(self.id))


@attrs.frozen
class Host(mechkit.Agent):
    costs: tuple[int, ...] = private(mechkit.vector(whole(1, 9), 3, order="rising"), lie="more")

    def valuation(self, outcome, market):
        return 0.0


@attrs.frozen
class GuestHouse(mechkit.Market):
    rooms: tuple[str, ...] = public(mechkit.names(1, 3))
    nights: int = public(whole(1, 5))
    guests: tuple[Guest, ...]
    hosts: tuple[Host, ...]


def generated(kind, count=120):
    rng, source = random.Random(0), generator(kind.strategy)
    return [source.make(1 + number % 6, rng).market for number in range(count)]


def is_legal(truth, lie, market):
    if isinstance(truth, Host):
        rises = list(lie.costs) == sorted(lie.costs)
        return rises and all(
            9 >= new >= old for old, new in zip(truth.costs, lie.costs, strict=True)
        )
    return (
        truth.arrival <= lie.arrival <= lie.departure <= truth.departure
        and 0 < lie.budget <= truth.budget
        and list(lie.wishes) == [room for room in truth.wishes if room in lie.wishes]
        and truth.friends <= lie.friends <= market.agent_ids() - {truth.id}
        and len(lie.friends) <= 2
        and sum(lie.weights) == pytest.approx(1)
        and lie.tier == truth.tier
    )


def test_generated_markets_vary_in_every_field():
    markets = generated(GuestHouse)
    guests = [guest for market in markets for guest in market.guests]
    for field in attrs.fields(Guest):
        assert len({getattr(guest, field.name) for guest in guests}) > 1, field.name
    assert {len(market.rooms) for market in markets} == {1, 2, 3}
    assert {len(market.agents) for market in markets} == {2, 3, 4, 5, 6}
    assert min(guest.budget for guest in guests) < 1
    assert max(guest.budget for guest in guests) > 1e6


def test_every_lie_of_the_search_is_legal_and_every_private_field_is_lied_about():
    moved = set()

    class Watch(mechkit.Property):
        def violations(self, trial):
            for truth in trial.agents():
                for lie, _ in trial.deviations(truth):
                    assert is_legal(truth, lie, trial.market)
                    fields = attrs.asdict(lie).items()
                    moved.add(tuple(n for n, v in fields if v != attrs.asdict(truth)[n]))
            return ()

    report = mechkit.check(mechkit.mechanism(GuestHouse)(lambda m: Outcome()), Watch(), cases=48)
    assert report.ok, report
    singles = {"arrival", "departure", "budget", "wishes", "friends", "weights", "costs"}
    assert {fields[0] for fields in moved if len(fields) == 1} == singles
    assert any(len(fields) == 2 and "budget" in fields for fields in moved)


def test_the_stored_and_tabular_forms_read_back(tmp_path):
    for market in [*generated(GuestHouse, 12), GuestHouse.example()]:
        assert GuestHouse.from_json(market.to_json()) == market
        mechkit.save_market(market, tmp_path / "tables", overwrite=True)
        assert mechkit.load_market(tmp_path / "tables", GuestHouse) == market


def test_the_sampler_takes_sizes_and_settings():
    market = GuestHouse.sample(1, guests=7, hosts=2, rooms=6, nights=4, highest=5.0)
    assert (len(market.guests), len(market.hosts), len(market.rooms), market.nights) == (7, 2, 6, 4)
    assert max(guest.budget for guest in market.guests) <= 5
    assert market == GuestHouse.sample(1, guests=7, hosts=2, rooms=6, nights=4, highest=5.0)
    with pytest.raises(InputError, match="did you mean 'guests'"):
        GuestHouse.sample(1, guest=2)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"departure": 9}, "g1: departure must be at least 0 and at most 2, but is 9"),
        ({"arrival": 2, "departure": 1}, "departure must be at least 2, but is 1"),
        ({"arrival": 0.5}, "arrival must be a whole number"),
        ({"budget": 0}, "budget must be positive"),
        ({"budget": float("nan")}, "budget must be a finite number"),
        ({"wishes": ["A", "A"]}, "wishes has 'A' twice"),
        ({"wishes": ["Z"]}, "g1: wishes: unknown option 'Z'"),
        ({"friends": ["g1"]}, "g1: friends: unknown option 'g1'"),
        ({"weights": [0.5, 0.6]}, "weights must sum to 1"),
        ({"weights": [1.0]}, "g1: weights must have length 2"),
        ({"tier": "hihg"}, "did you mean 'high'"),
        ({"id": "h1"}, "duplicate id 'h1'"),
    ],
)
def test_a_value_outside_its_space_is_refused(change, message):
    guest = Guest("g1", 0, 1, 1.0, ["A"], [], [0.5, 0.5], "low")
    with pytest.raises(InputError, match=re.escape(message)):
        GuestHouse(["A", "B"], 2, [attrs.evolve(guest, **change)], [Host("h1", [1, 2, 3])])


@attrs.frozen
class Job(mechkit.Agent):
    start: int = private(whole(0, 2), lie="later")
    end: int = private(whole("start", 2))
    size: int = public(whole(1, "room"))
    tools: frozenset[str] = private(mechkit.subset("tools", fewest=1))

    def valuation(self, outcome, market):
        return float(outcome.allocation.get(self.id, 0))


@attrs.frozen
class Shop(mechkit.Market):
    tools: tuple[str, ...] = public(mechkit.names(2, 2))
    room: int = public(whole(1, 2))
    agents: tuple[Job, ...]


def test_the_domain_is_every_valid_market_once():
    domain, _ = mechkit.resolve_domain(Shop, "agents=1..2,start=0..2,end=0..2,size=1..2,room=1..2")
    walked = [g.build(profile) for g in domain.grids() for profile in itertools.product(*g.types)]
    expected = set()
    for room, count in itertools.product((1, 2), (1, 2)):
        spans = itertools.combinations_with_replacement(range(3), 2)
        types = list(itertools.product(spans, range(1, room + 1), ("A", "B", "AB")))
        for profile in itertools.product(types, repeat=count):
            jobs = (
                Job(n, *span, size, set(t))
                for n, (span, size, t) in zip("ab", profile, strict=False)
            )
            expected.add(Shop(("A", "B"), room, tuple(jobs)))
    assert set(walked) == expected
    assert len(walked) == len(expected) == domain.size


@pytest.mark.parametrize("kind", [Shop, GuestHouse])
def test_the_default_domain_fits(kind):
    assert 0 < mechkit.resolve_domain(kind, None)[0].size <= 20_000


def test_a_domain_with_a_value_outside_the_space_is_refused():
    with pytest.raises(InputError, match="start=3, which it cannot hold"):
        mechkit.resolve_domain(Shop, "start=0..3")


@pytest.mark.parametrize("exhaustive", [False, True])
@pytest.mark.parametrize(("sign", "holds"), [(-1, True), (1, False)])
def test_the_direction_of_a_lie_decides_the_verdict(sign, holds, exhaustive):
    rule = mechkit.mechanism(Shop)(lambda m: Outcome({a.id: sign * a.start for a in m.agents}))
    options = {"domain": "agents=1"} if exhaustive else {"cases": 64}
    assert mechkit.check(rule, "truthful", **options).ok == holds


def test_each_derived_part_can_be_overridden():
    @attrs.frozen
    class Picky(Job):
        def can_report(self, report):
            return report.end != 0

    @attrs.frozen
    class Small(Shop):
        kind = "corner_shop"

        @classmethod
        def sample(cls, seed):
            return cls.example()

    job = Picky("a", 0, 2, 1, {"A"})
    assert job.can_report(attrs.evolve(job, end=1))
    assert not job.can_report(attrs.evolve(job, end=0))
    assert not job.can_report(attrs.evolve(job, size=2))
    assert (Shop.kind, Small.kind) == ("shop", "corner_shop")
    assert Small.sample(5) == Small.example()


def test_a_kind_from_a_script_reaches_a_worker_whole():
    @attrs.frozen
    class Local(mechkit.Market):
        tools: tuple[str, ...] = public(mechkit.names(2, 2))
        room: int = public(whole(1, 2))
        agents: tuple[Job, ...] = attrs.field(validator=attrs.validators.min_len(2))

    sent = unpacked(packed(Local))
    assert min(len(market.agents) for market in generated(sent, 12)) == 2
    assert len(sent.sample(0, agents=4).agents) == 4


def test_a_set_is_walked_in_one_order():
    assert list(Job("a", 0, 0, 1, {"B", "C10", "A", "C2"}).tools) == ["A", "B", "C2", "C10"]


def kind_of(field):
    agent = attrs.make_class("Odd", {"x": field}, bases=(mechkit.Agent,), frozen=True)
    agents = attrs.field(type=tuple[agent, ...])
    return attrs.frozen(type("Odds", (mechkit.Market,), {"agents": agents}))


@pytest.mark.parametrize(
    ("declare", "message"),
    [
        (lambda: private(amount), r"call it, as in amount\(\)"),
        (lambda: private(amount(), lie="subset"), "choose from any, earlier, later, less, more"),
        (lambda: amount(2, 1), "no number lies between 2 and 1"),
        (lambda: mechkit.vector(mechkit.choice("ab")), "a vector holds amount"),
        (lambda: kind_of(private(mechkit.ranking("agent"))), "did you mean 'agents'"),
        (lambda: type("A", (Job,), {"__annotations__": {"x": float}, "x": amount()}), "A.x: wrap"),
        (lambda: kind_of(private(mechkit.names())), "belongs on the market"),
    ],
)
def test_a_bad_declaration_is_named(declare, message):
    with pytest.raises(InputError, match=message):
        declare()


def test_a_field_that_says_nothing_is_named_when_markets_must_be_made():
    @attrs.frozen
    class Vague(mechkit.Market):
        rent: float
        tools: tuple[str, ...] = public(mechkit.names())

    with pytest.raises(InputError, match=r"Vague\.rent does not say what it holds"):
        Vague.strategy(2)


@attrs.frozen
class Tenant(mechkit.Agent):
    order: tuple[str, ...] = private(mechkit.ranking(["x", "y", "z"]))


@attrs.frozen
class Houses(mechkit.Market):
    agents: tuple[Tenant, ...]


@pytest.mark.parametrize(("claim", "holds"), [("truthful", False), ("truthful:form=weak", True)])
def test_a_ranking_without_a_valuation_is_judged_by_stochastic_dominance(claim, holds):
    @mechkit.mechanism(Houses)
    def rule(market, chance):
        """Ranking x first gets y for sure; otherwise x or z at even odds."""
        return Outcome({"a": "y" if market.agents[0].order[0] == "x" else chance.choice("xz")})

    market = Houses([Tenant("a", ["x", "y", "z"])])
    assert mechkit.check(rule, claim, market=market).ok == holds


def test_the_weak_form_catches_a_lie_whose_lottery_dominates():
    worst = mechkit.mechanism(Houses)(lambda m: Outcome({"a": m.agents[0].order[-1]}))
    assert not mechkit.check(worst, "truthful:form=weak", cases=8).ok
