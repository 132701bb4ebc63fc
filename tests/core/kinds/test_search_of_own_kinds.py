"""What the search does for kinds that it was not built around."""

import itertools
import random
import threading
import time

import attrs
import pytest
from hypothesis import strategies as st
from hypothesis.internal.conjecture.providers import HypothesisProvider

import mechkit
from mechkit import InputError, Outcome, amount, private, short_ids
from mechkit.checking.goals import select_goals
from mechkit.checking.ledger import Ledger
from mechkit.checking.plan import Plan
from mechkit.checking.search import choices, climbing, schedule, sitting
from mechkit.checking.search.generation import Generator
from mechkit.checking.search.stock import neighbour
from mechkit.checking.trials.trial import Case
from mechkit.execution.pool import Pool
from mechkit_plugins.auctions import SingleItem


def drawn(strategy, count=300):
    source, rng = Generator(lambda size: strategy), random.Random(0)
    return [source.make(1, rng).market for _ in range(count)]


@pytest.mark.parametrize(
    "strategy", [st.integers(), st.integers(min_value=0), st.integers(0, 10**12)]
)
def test_whole_numbers_come_small_as_well_as_huge(strategy):
    sizes = [abs(number) for number in drawn(strategy)]
    assert sum(size <= 10 for size in sizes) > len(sizes) / 3
    assert sum(size > 1e9 for size in sizes) > len(sizes) / 20


@pytest.mark.parametrize(("low", "high"), [(0, 1), (0, 1e6), (-5, 5), (1e-3, None)])
def test_floats_are_mostly_ordinary_and_often_tie(low, high):
    pairs = drawn(st.tuples(*[st.floats(low, high, allow_infinity=False)] * 2))
    assert all(low <= x <= (high or x) for pair in pairs for x in pair)
    assert sum(1e-3 < abs(first) < 1e3 and first != high for first, _ in pairs) > len(pairs) / 3
    assert sum(first == second for first, second in pairs) > len(pairs) / 30


def test_checks_in_threads_leave_hypothesis_as_it_was():
    before, reports = dict(vars(HypothesisProvider)), []
    check = lambda: reports.append(mechkit.check("first_price", "truthful", cases=8))  # noqa: E731
    threads = [threading.Thread(target=check) for _ in range(3)]
    for step in ("start", "join"):
        for thread in threads:
            getattr(thread, step)()
    assert [report["truthful"].verdict for report in reports] == ["refuted"] * 3
    assert dict(vars(HypothesisProvider)) == before


def test_a_hypothesis_that_hides_its_choices_costs_a_warning_and_no_more(monkeypatch):
    monkeypatch.setattr(choices, "getattr", lambda *_: None, raising=False)
    with pytest.warns(RuntimeWarning, match="hides its source of choices"):
        assert len(set(drawn(st.integers(), 5))) == 5


@attrs.frozen
class Voter(mechkit.Agent):
    ballot: tuple[str, ...]

    def valuation(self, outcome, market):
        return -self.ballot.index(outcome.details)

    def deviations(self, market):
        return (Voter(self.id, other) for other in itertools.permutations(self.ballot))


@attrs.frozen
class Vote(mechkit.Market):
    """No validator says that voters are at least two, and rank everyone once."""

    agents: tuple[Voter, ...]
    kind = "vote"

    def infeasibilities(self, outcome):
        return ()

    @classmethod
    def strategy(cls, size):
        ballots = st.lists(st.permutations("xyz"), min_size=size + 1, max_size=size + 1)
        return ballots.map(lambda all: cls(tuple(map(Voter, short_ids(99), map(tuple, all)))))


def test_edits_keep_what_the_strategy_always_keeps():
    second = mechkit.mechanism(Vote)(lambda market: Outcome(details=market.agents[1].ballot[0]))
    assert mechkit.check(second, "truthful", cases=200)["truthful"].verdict == "unrefuted"


@attrs.frozen
class Member(mechkit.Agent):
    names: frozenset[str] = private(mechkit.subset("agents"))


@attrs.frozen
class Club(mechkit.Market):
    agents: tuple[Member, ...]


def test_edits_add_and_remove_the_edges_of_a_graph():
    start = Club([Member("a", {"b"}), Member("b", ()), Member("c", ())])
    plan, rng = Plan(mechkit.mechanism(Club)(lambda m: Outcome())), random.Random(0)
    cases = filter(None, (neighbour(plan, Case(start), rng) for _ in range(400)))
    graphs = [{a.id + b for a in c.market.agents for b in a.names} for c in cases]
    assert {"ac", "ba", "bc", "ca", "cb"} <= set().union(*graphs)
    assert set() in graphs


@attrs.frozen
class Prospector(mechkit.Agent):
    keen: bool = private(mechkit.choice([False, True]))
    x: float = mechkit.public(amount())
    y: float = mechkit.public(amount())
    z: float = mechkit.public(amount())

    def valuation(self, outcome, market):
        return 0.0


@attrs.frozen
class Field(mechkit.Market):
    agents: tuple[Prospector, ...] = attrs.field(validator=attrs.validators.max_len(1))


@mechkit.mechanism(Field)
def fined(market):
    """Keenness is fined, but by less and less towards a narrow band in which it is paid."""
    (a,) = market.agents
    off = (abs(a.x - 7 * a.y) + abs(a.z - 3 * a.y)) / (a.x + a.y + a.z) if a.y else 9.0
    return Outcome({}, {a.id: (off - 0.03) * market.scale() if a.keen else 0.0})


def test_climbing_on_a_small_loss_finds_a_gain_that_plain_search_misses(monkeypatch):
    class Reluctant(mechkit.Property):
        def violations(self, trial):
            for agent in (agent for agent in trial.agents() if not agent.keen):
                for _, lying in trial.deviations(agent):
                    if lying.branches[0].outcome.payments[agent.id] < 0:
                        yield mechkit.Violation("paid")

    def found(seed):
        plan, ledger = Plan(fined, seed=seed), Ledger(select_goals(fined, Reluctant()), None, False)
        schedule.search(plan, ledger, Pool(), 32, 1e9, further=1)
        return bool(ledger.tallies["reluctant"].finding)

    assert sum(map(found, range(4))) >= 3
    height = climbing._height
    monkeypatch.setattr(climbing, "_height", lambda *given, probes: min(0, height(*given, probes)))
    assert sum(map(found, range(4))) <= 1


def test_small_markets_get_the_time_when_large_ones_are_slow(monkeypatch):
    clock, sizes = [time.monotonic()], []

    @mechkit.mechanism(SingleItem)
    def slow(market):
        sizes.append(len(market.agents))
        clock[0] += 3.0 * (len(market.agents) > 4)
        return Outcome()

    monkeypatch.setattr(sitting, "time", type("Clock", (), {"monotonic": lambda: clock[0]}))
    report = mechkit.check(slow, "no_deficit")
    assert "were slow" in report.note
    assert sum(size > 4 for size in sizes[: len(sizes) // 10]) <= 40
    assert sum(size <= 4 for size in sizes) > 0.85 * len(sizes)


@pytest.mark.parametrize("rule", ["second_price", "mcafee", "deferred_acceptance"])
def test_within_holds_markets_and_lies_to_its_limits(rule):
    inner, seen = mechkit.get_mechanism(rule), []

    @mechkit.mechanism(inner.market_type)
    def watched(market):
        seen.append(market)
        return inner(market)

    mechkit.check(watched, "truthful", within={"values": 7, "agents": 4}, cases=64)
    assert max(len(market.agents) for market in seen) == 4
    assert max(max(market.amounts(), default=0) for market in seen) <= 7


def test_a_narrowed_search_need_not_show_a_known_failure():
    assert mechkit.check("gsp", within="agents=1", cases=16)["truthful"].ok


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"within": "value=5"}, "did you mean 'values'"),
        ({"within": "values=0..5"}, "values is the largest, such as 50"),
        ({"within": "agents=2.5"}, "agents is a whole number"),
        ({"within": "agents=2", "exhaustive": True}, "within narrows a search"),
    ],
)
def test_bad_limits_are_named(options, message):
    with pytest.raises(InputError, match=message):
        mechkit.check("second_price", **options)


def test_a_faint_gain_is_enlarged_and_stays_plain_while_it_is_shrunk():
    @mechkit.mechanism(SingleItem)
    def rule(market):
        """The winner pays for the square of its lead, which is tiny in a close race."""
        top, *rest = sorted(market.agents, key=lambda agent: -agent.value)
        second = rest[0].value if rest else top.value
        return Outcome({top.id: "item"}, {top.id: second + (top.value - second) ** 2 / 1e4})

    story = mechkit.check(rule, "truthful", cases=64)["truthful"].witness.story
    assert "noise" not in story


def test_a_story_shows_a_payment_of_nothing():
    story = mechkit.check("first_price", "truthful", cases=8)["truthful"].witness.story
    assert "Lying: a gets item and pays 0" in story
