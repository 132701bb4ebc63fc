"""Which markets of a grid a screen clears, against judging each of them."""

import functools
import math
import random
from types import SimpleNamespace

import attrs
import numpy as np
import pytest

import mechkit
from mechkit import Claim, Condition, Outcome, Violation
from mechkit.checking.exhaustive import screens
from mechkit.checking.exhaustive.grids import GridTable, GridTrial
from mechkit.checking.exhaustive.screens import cleared
from mechkit.checking.goals import Goal
from mechkit.checking.judging import judge
from mechkit.execution.runner import OutOfTime, Runner, Stalled
from mechkit_properties import Truthful, UniversallyTruthful

ONES = np.ones(2)


@attrs.frozen
class Guest(mechkit.Agent):
    """Its utility is what the outcome's details say for its id and taste, times the `rate`."""

    taste: float
    seat: int = 0
    private_amounts = ("taste", "seat")

    def valuation(self, outcome, market):
        return market.rate(market) * dict(outcome.details).get((self.id, self.taste), 0.0)


@attrs.frozen
class Modest(Guest):
    def can_report(self, report):
        return report.taste <= self.taste


@attrs.frozen
class Party(mechkit.Market):
    hosts: tuple[Guest, ...]
    guests: tuple[Guest, ...]
    rate: object = lambda _: 1.0
    extra: object = attrs.field(default=2.0, eq=False)
    kind = "party"

    @property
    def agents(self):
        return self.hosts + self.guests

    @property
    def doubled(self):
        return 2 * self.extra

    def times(self, factor):
        return factor * self.extra

    @staticmethod
    def unit(ignored=None, amount=1.0):
        return amount

    def amounts(self):
        return [agent.taste for agent in self.agents]


class Boastful(Truthful):
    """Only a higher taste may be reported."""

    _is_unilateral = True

    def _keeps_public(self, market, agent):
        return lambda report: report.taste > agent.taste


def party(profile, **fields):
    return Party(profile[:1], profile[1:], **fields)


def table_of(rule=lambda *_: (), sizes=(2, 3), cls=Guest, seats=1, build=party, **limits):
    """The grid in which each agent's taste is below its size. `rule` gives an outcome's details."""
    types = [
        [cls(name, float(taste), seat) for taste in range(size) for seat in range(seats)]
        for name, size in zip("abc", sizes, strict=False)
    ]
    made = mechkit.mechanism(Party)(lambda market, chance: Outcome(details=rule(market, chance)))
    return GridTable(mechkit.Grid(types, build), Runner(made, **limits), 0)


def goal_for(item, when=None):
    return Goal("it", item, Claim(item, when=when))


def faulting(faults):
    cls = type("Faulting", (mechkit.OutcomeProperty,), {"faults": staticmethod(faults)})
    return goal_for(cls())


@functools.cache
def drawn(*key):
    """Utilities at random: mostly level, so that many markets have no gain."""
    rng = random.Random(repr(key))
    pairs = [(name, float(taste)) for name in "abc" for taste in range(4)]
    return tuple((pair, rng.choice([-1.0, -2.0, 0.0] + [-1.0] * 9)) for pair in pairs)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("when", [None, Condition("", lambda m: sum(m.amounts()) % 4 != 1)])
@pytest.mark.parametrize(
    ("item", "grid"),
    [
        (Truthful(), {"sizes": (3, 2, 4)}),
        (Truthful(), {"sizes": (2, 1, 3), "cls": Modest}),
        (Truthful(among="guests"), {"sizes": (2, 3, 2)}),
        (Truthful(public="seat"), {"sizes": (2, 3), "seats": 2}),
        (Boastful(public="seat"), {"sizes": (3, 3)}),
    ],
)
def test_exactly_the_markets_that_pass_are_cleared(item, grid, when, seed):
    def rule(market, chance):
        return drawn(seed, market.agents, chance.choice(range(seed + 1)))

    goal, table = goal_for(item, when), table_of(rule, **grid)
    passed = cleared(goal, table)
    tallies = [judge(goal, GridTrial(table, k, when, ())) for k in range(len(table.markets))]
    assert passed == [t.deviations if t.cases and not t.finding else None for t in tallies]
    assert any(passed) and not all(passed)


def test_a_claim_binds_markets_that_another_claim_has_run():
    table, low = table_of(), Condition("", lambda market: market.amounts()[0] < 1)
    assert cleared(goal_for(Truthful()), table) == [3] * 6
    assert cleared(goal_for(Truthful(), low), table) == [2] * 3 + [None] * 3


def test_a_score_of_nan_clears_no_market_within_its_reach():
    table = table_of(lambda m, _: ((("b", 0.0), math.nan),) * (m.amounts() == [1, 2]))
    assert cleared(goal_for(Truthful()), table) == [3, 3, 3, None, 3, 3]


def test_an_agent_without_a_lie_is_not_scored():
    scored = []
    build = functools.partial(party, rate=lambda _: scored.append(1) or 1.0)
    assert cleared(goal_for(Truthful()), table_of(sizes=(1,), build=build)) == [None]
    assert len(scored) == 1, "by the property, as it is asked for its lies"


class Sudden(Truthful):
    _is_unilateral = True

    def violations(self, trial):
        yield from super().violations(trial)
        yield Violation("without any lie")


class Renamed(mechkit.OutcomeProperty):
    def faults(self, market, outcome, tolerance):
        return ()

    def violations(self, trial):
        return ()


@pytest.mark.parametrize("item", [UniversallyTruthful(), Sudden(), Renamed(), mechkit.Property()])
def test_a_property_that_may_ask_for_more_is_not_screened(item):
    assert cleared(goal_for(item), table_of()) is None


@pytest.mark.parametrize("goal", [goal_for(Truthful()), faulting(lambda *_: ())])
def test_a_grid_that_is_sampled_or_that_crashes_is_not_screened(goal):
    assert cleared(goal, table_of(lambda _, c: c.choice([(), ()]), branch_limit=2))
    assert cleared(goal, table_of(lambda _, c: c.choice([(), ()]), branch_limit=1)) is None
    assert cleared(goal, table_of(lambda *_: 1 / 0)) is None


@pytest.mark.parametrize(("seconds", "is_screened"), [(13, True), (11, False), (math.inf, True)])
def test_a_screen_takes_at_most_half_of_the_time_left(seconds, is_screened, monkeypatch):
    """Each of the six markets takes a second."""
    table, reads = table_of(), []

    def clock():
        reads.append(1)
        return 1e12 + sum(map(bool, table.lotteries))

    table.runner.deadline = 1e12 + seconds
    monkeypatch.setattr(screens, "time", SimpleNamespace(monotonic=clock))
    assert bool(cleared(goal_for(Truthful()), table)) is is_screened
    assert len(reads) == (1 if seconds == math.inf else 7)


@pytest.mark.parametrize(
    ("rate", "extra", "is_screened"),
    [
        (lambda m: m.extra * m.extra, lambda _: 2.0, True),
        (lambda m: m.doubled + m.times(3), lambda _: 2.0, True),
        (lambda m: m.extra[0], lambda _: [2.0], True),
        (lambda m: m.extra[0], lambda _: ONES, True),
        (lambda m: m.extra[0], lambda _: np.ones(2), False),
        (lambda m: m.extra, lambda profile: profile[1].taste, False),
        (lambda m: m.doubled, lambda profile: profile[0].taste, False),
        (lambda m: len(m.agents), lambda _: 2.0, False),
        (lambda m: m.precision, lambda _: 2.0, False),
        (lambda m: m.unit(3.0), lambda _: 2.0, False),
        (lambda m: float(bool(m)), lambda _: 2.0, False),
    ],
)
def test_a_score_is_reused_only_if_it_reads_what_all_markets_share(rate, extra, is_screened):
    table = table_of(build=lambda profile: party(profile, rate=rate, extra=extra(profile)))
    assert cleared(goal_for(Truthful()), table) == ([3] * 6 if is_screened else None)


@pytest.mark.parametrize("rival", [0.0, 2.0])
def test_a_grid_that_alters_its_agents_is_not_screened(rival):
    def build(profile):
        host, guest = profile
        return party((Guest("a", host.taste + 5 * (guest.taste == rival)), guest))

    assert cleared(goal_for(Truthful()), table_of(build=build)) is None


def test_outcomes_are_cleared_up_to_the_first_fault_in_any_branch():
    def faults(market, outcome, _):
        return [Violation("")] * (market.amounts() == [1, 1] and outcome.details == "tails")

    table = table_of(lambda _, chance: chance.choice(["heads", "tails"]))
    goal = goal_for(faulting(faults).property, Condition("", lambda m: m.amounts() != [0, 1]))
    assert cleared(goal, table) == [0, None, 0, 0, None, None]


@pytest.mark.parametrize(
    ("error", "passed"),
    [(KeyError, [0, 0, *[None] * 4]), (OutOfTime, [0, 0, *[None] * 4]), (Stalled, None)],
)
def test_a_market_on_which_the_property_stops_is_left_to_be_judged(error, passed):
    def faults(market, *_):
        if market.amounts() == [0, 2]:
            raise error
        return ()

    table = table_of()
    assert cleared(faulting(faults), table) == passed
    assert table.runner.judging is None


@pytest.mark.parametrize("use", [float, bool, str, abs, lambda t: t / 1, lambda t: 0 + t])
def test_any_use_of_the_tolerance_gets_the_markets_own(use):
    seen = []

    def faults(market, outcome, tolerance):
        use(tolerance)
        seen.append(tolerance)
        return ()

    assert cleared(faulting(faults), table_of(sizes=(4,))) == [0] * 4
    assert seen == pytest.approx([1e-8, 1e-8, 2e-8, 3e-8], rel=1e-9)


def test_each_market_is_a_turn_of_its_own_and_needs_no_scale(monkeypatch):
    table, turns = table_of(), []
    monkeypatch.delattr(mechkit.Market, "scale")
    assert cleared(faulting(lambda *_: turns.append(table.runner.judging) or ()), table) == [0] * 6
    assert all(turns) and len(set(turns)) == 6
