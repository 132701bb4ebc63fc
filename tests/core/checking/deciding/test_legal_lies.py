"""Which reports an agent can make: in a search, in a list of types and in a replay."""

import itertools

import attrs
import numpy as np
import pytest

import mechkit
from mechkit import Outcome, Violation
from mechkit.checking.trials.legality import Reach, changed_fields, movable_fields, transplanted
from mechkit.checking.trials.stored_lies import ReplayTrial
from mechkit.checking.trials.trial import Case
from mechkit.execution.runner import Runner


@attrs.frozen
class Silent(mechkit.Agent):
    cost: float = attrs.field(default=40.0, validator=attrs.validators.ge(0))
    day: int = 1
    skill: float = 1.0

    def valuation(self, outcome, market):
        return 0.0


@attrs.frozen
class Priced(Silent):
    private_amounts = ("cost",)


@attrs.frozen
class Late(Priced):
    """It may come a day late, until day 3, and may not claim a cost over 100."""

    def deviations(self, market):
        return [attrs.evolve(self, day=self.day + 1)] if self.day < 3 else []

    def can_report(self, report):
        return report.cost <= 100


def dialled(turn, **fields):
    """An agent with one dial, which changes the fields that `turn(number)` gives."""

    @attrs.frozen
    class Dialled(Silent):
        def dials(self):
            return [lambda number: attrs.evolve(self, **turn(number))]

    return Dialled("a", **fields)


def listing(changes):
    """An agent whose deviations make the changes that `changes()` gives."""

    @attrs.frozen
    class Listing(Silent):
        def deviations(self, market):
            return (attrs.evolve(self, **change) for change in changes())

    return Listing("a")


def within(low, high):
    def turn(number):
        if not low <= number <= high:
            raise ValueError("out of range")
        return {"cost": number}

    return turn


def wandering():
    days = itertools.count(2)
    return listing(lambda: [{"day": next(days)}])


@attrs.frozen
class Declared(mechkit.Agent):
    day: int = mechkit.private(mechkit.whole(0, 9), default=1)
    skill: int = mechkit.public(mechkit.whole(0, 9), default=1)


@attrs.frozen
class Overridden(Declared):
    def deviations(self, market):
        return [attrs.evolve(self, day=2)]


@attrs.frozen
class Withdrawn(Declared):
    """Its own `private_amounts` leave out an amount that it declares."""

    cost: float = mechkit.private(mechkit.amount(), default=1.0)
    private_amounts = ()


@attrs.frozen
class Shift(mechkit.Market):
    agents: tuple[Silent, ...]
    kind = "shift"

    def infeasibilities(self, outcome):
        return ()


NOBODY = Shift(())


@pytest.mark.parametrize(
    ("agent", "change", "produced", "permitted", "listed"),
    [
        (Silent("a"), {"cost": 9.0}, False, False, True),
        (Priced("a"), {"cost": 9.0}, True, True, True),
        (Priced("a"), {"day": 2}, False, False, False),
        (Priced("a"), {"id": "b"}, False, False, False),
        (Silent("a"), {"id": "b"}, False, False, False),
        (Late("a", day=3), {"cost": 9.0}, True, True, True),
        (Late("a"), {"cost": 101.0}, False, False, False),
        (Late("a"), {"day": 2, "cost": 9.0}, True, True, True),
        (Late("a"), {"day": 3}, False, False, True),
        (Late("a", day=3), {"day": 1}, False, False, True),
        (Late("a"), {"day": 2, "skill": 2.0}, False, False, False),
        (Declared("a"), {"day": 7}, True, True, True),
        (Declared("a"), {"skill": 7}, False, False, False),
        (Overridden("a"), {"day": 2}, True, True, True),
        (Overridden("a"), {"day": 7}, False, False, True),
        (listing(lambda: [{"day": 2}, {"day": 5}]), {"day": 5}, True, True, True),
        (dialled(lambda n: {"cost": n}), {"cost": 9.0}, True, True, True),
        (dialled(lambda n: {"day": int(n)}), {"day": 9}, True, True, True),
        (dialled(lambda n: {"cost": 3 * n - 2}), {"cost": 9.0}, False, True, True),
        (dialled(lambda n: {"cost": n}), {"skill": 9.0}, False, False, False),
        (dialled(lambda n: {"cost": n}), {"cost": 9.0, "skill": 9.0}, False, False, False),
        (Withdrawn("a"), {"cost": 9.0}, False, False, False),
        (dialled(lambda n: within(30, 50)(n / 1.0001)), {"cost": 45.0}, False, True, True),
        (wandering(), {"day": 0}, False, True, True),
        (wandering(), {"skill": 2.0}, False, False, False),
    ],
)
def test_each_declaration_opens_its_own_reports(agent, change, produced, permitted, listed):
    reach, report = Reach(agent, NOBODY), attrs.evolve(agent, **change)
    found = reach.produces(report), reach.permits(report), reach.permits_listed(report)
    assert found == (produced, permitted, listed)


def test_a_lie_beyond_the_scan_of_an_endless_list_is_permitted(monkeypatch):
    monkeypatch.setattr("mechkit.checking.trials.legality._MOST_SCANNED", 20)
    agent = listing(lambda: ({"day": day} for day in itertools.count()))
    reach = Reach(agent, NOBODY)
    assert reach.permits(attrs.evolve(agent, day=99))
    assert not reach.permits(attrs.evolve(agent, skill=2.0))


def test_a_dial_opens_only_its_own_entry_of_a_field():
    agent = dialled(lambda n: {"day": {"rates": (2 * n + 1, 5.0)}}, day={"rates": (4.0, 5.0)})
    lies = [(9.0, 5.0), (4.0, 9.0), (4.0,), (4.0, 5.0, 6.0)]
    reports = [attrs.evolve(agent, day={"rates": rates}) for rates in lies]
    assert list(map(Reach(agent, NOBODY).permits, reports)) == [True, False, False, False]


@pytest.mark.parametrize("report", [Late("a", 9.0), {"id": "a", "cost": 9.0}, None])
def test_a_report_of_another_class_is_refused(report):
    reach = Reach(Priced("a"), NOBODY)
    assert not reach.produces(report) and not reach.permits(report)


def test_a_deviation_may_itself_be_of_another_class():
    @attrs.frozen
    class Turncoat(Silent):
        def deviations(self, market):
            return [Priced(self.id)]

    assert Reach(Turncoat("a"), NOBODY).permits(Priced("a"))


def test_deviations_are_read_only_as_far_as_the_question_needs():
    def changes():
        yield {"day": 2}
        yield {"cost": 0.0, "skill": 2.0}
        pytest.fail("read too far")

    agent = listing(changes)
    assert movable_fields([agent], NOBODY, frozenset({"day"})) == {"day"}
    assert movable_fields([agent], NOBODY) == {"cost", "day", "skill"}
    assert Reach(agent, NOBODY).produces(agent)


@pytest.mark.parametrize(
    ("types", "fields"),
    [
        ([Silent("a")], None),
        ([Priced("a")], {"cost"}),
        ([Declared("a")], {"day"}),
        ([Late("a", day=3)], {"cost"}),
        ([Late("a", day=3), Late("a")], {"cost", "day"}),
        ([dialled(lambda n: {"skill": n})], {"skill"}),
        ([dialled(within(30, 50))], {"cost"}),
        ([dialled(within(15, 20))], {"cost"}),
        ([dialled(within(90, 200), cost=0.0)], {"cost"}),
        ([dialled(lambda n: {"cost": max(n, 40.0)})], {"cost"}),
        ([dialled(lambda n: {"cost": 40.0 + (n == 7)})], {"cost"}),
        ([listing(lambda: [*[{"day": 2}] * 300, {"skill": 2.0}])], {"day", "skill"}),
    ],
)
def test_a_field_is_movable_if_any_declaration_of_any_type_moves_it(types, fields):
    assert movable_fields(types, NOBODY) == fields


def test_arrays_are_compared_whole_and_computed_fields_not_at_all():
    @attrs.frozen
    class Odd(mechkit.Agent):
        rates: object
        stamp: object = attrs.field(init=False, factory=object)

    truth, unknown = Odd("a", np.array([1.0, 2.0])), float("nan")
    assert changed_fields(truth, Odd("a", np.array([1.0, 2.0]))) == set()
    assert changed_fields(truth, Odd("b", np.array([1.0, 3.0]))) == {"id", "rates"}
    assert changed_fields(Odd("a", unknown), Odd("a", unknown)) == set()


def test_a_transplanted_lie_changes_the_same_fields_if_it_can():
    truth, lie = Late("a"), Late("a", day=2)
    assert transplanted(lie, truth, Late("b", 7.0)) == Late("b", 7.0, 2)
    assert transplanted(Late("a", day=12), truth, Declared("b")) is None
    assert transplanted(Late("a", 7.0), truth, Declared("b")) is None


def test_a_prior_tells_no_lie_about_a_field_that_no_deviation_moves():
    @attrs.frozen
    class Skilled(Shift):
        def prior(self, agent):
            return [(0.5, Late(agent.id, skill=skill)) for skill in (1.0, 2.0)]

    wage = mechkit.mechanism(Skilled)(lambda m: Outcome({}, {"a": -m.agents[0].skill}))
    report = mechkit.check(wage, "bayesian_truthful", market=Skilled((Late("a"),)))
    assert report["bayesian_truthful"].witness is None


def replaying(report, listed=False):
    runner = Runner(mechkit.mechanism(Shift)(lambda _: Outcome()))
    case = Case(Shift((Late("a"), Late("b"), Late("c"))))
    return ReplayTrial(runner, case, None, Violation("", report=report), 1, listed)


def test_a_replay_offers_each_stored_lie_to_its_own_agent_alone():
    lies = (Late("c", 9.0), Late("a", day=2))
    trial = replaying(lies)
    assert [trial.reports(agent) for agent in trial.agents()] == [[lies[1]], [lies[0]]]
    assert (trial.reports(Late("b")), trial.refusal) == ([], "")
    assert not list(trial.deviations(Late("c"), lambda report: report.cost > 10))


def test_a_replay_without_a_stored_lie_searches_every_agent():
    trial = replaying({"price": 3})
    assert trial.agents() == trial.market.agents
    assert Late("b", day=2) in trial.reports(Late("b"))


@pytest.mark.parametrize(
    ("lie", "listed", "fields"),
    [
        (Late("a", day=3), False, "day"),
        (Late("a", day=3), True, ""),
        (Late("a", day=3, skill=2.0), True, "day and skill"),
    ],
)
def test_a_replay_names_a_stored_lie_that_is_not_allowed(lie, listed, fields):
    trial = replaying(lie, listed)
    assert trial.reports(Late("a")) == ([] if fields else [lie])
    refusal = f"the lie is not allowed: a cannot make that report of its {fields}"
    assert trial.refusal == (fields and refusal)


def test_a_type_of_a_prior_that_is_out_of_reach_is_no_refusal():
    trial = replaying(Late("a", 9.0))
    assert trial.permits(Late("a"), Late("a", day=3), listed=True)
    assert not trial.permits(Late("a"), Late("a", skill=2.0), listed=True)
    assert trial.refusal == ""
