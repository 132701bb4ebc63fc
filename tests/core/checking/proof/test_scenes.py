"""What a property is offered in a proof, and what is noticed of how it uses the offer."""

import itertools
from fractions import Fraction

import attrs
import pytest

import mechkit
from mechkit import Outcome, OutOfScope, Violation
from mechkit.checking.proof import terms
from mechkit.checking.proof.amounts import term_of
from mechkit.checking.proof.shapes import Profile, Template
from mechkit.checking.proof.stops import Stop
from mechkit.checking.proof.trials import BROKEN, HOLDS, SKIPPED, OfferTrial, Scene, liars_of

REMEMBERED = []
TURNS = itertools.count()


def first_price(a, b=0.0):
    if a == 13:
        raise OutOfScope("unlucky")
    return Outcome({"a": 1}, {"a": a}) if a >= b else Outcome({"b": 1}, {"b": b})


def claiming(body, liars=""):
    return type("Claimed", (mechkit.Property,), {"violations": body, "liars": liars})()


@pytest.fixture
def staged(stall):
    """A scene of two buyers, in which those in the seats of `lying` tell a lie."""

    def stage(body=None, liars="", lying=(0,), buyers="ab", **options):
        case = stall(first_price, claiming(body, liars), buyers, **options)
        lie = Profile(case.truth.build, case.truth.templates, lying) if lying else None
        scene = Scene(case.atlas, case.goal, 0, case.truth, lie)
        names = [*case.truth.variables, *(lie.own(seat)[0] for seat in lying)]

        def point(*values):
            return terms.Point(dict(zip(names, values, strict=False)))

        case.scene, case.point = scene, point
        case.on_floats = lambda *values: scene.trial(OfferTrial, point(*values).values.get)
        case.run = lambda *values: case.atlas.explorer.run(scene.judge, point(*values))
        return case

    return stage


def ids(agents):
    return "".join(agent.id for agent in agents)


@pytest.mark.parametrize(
    ("liars", "lying", "offered"),
    [("one", (1,), "b"), ("group", (0, 1), "ab"), ("", (1,), "ab"), ("one", (), "ab")],
)
def test_a_property_that_declares_its_liars_is_shown_only_them(staged, liars, lying, offered):
    trial = staged(None, liars, lying).on_floats(5, 3, 4, 2)
    assert ids(trial.agents()) == offered
    assert (trial.focus is not None) is (liars == "group")


def test_each_agent_is_offered_its_own_report_and_a_group_its_reports_by_id(staged):
    trial = staged(None, "group", (0, 1), "ba").on_floats(5, 3, 4, 2)
    assert [(each.id, each.value) for each in trial.focus.report] == [("a", 2), ("b", 4)]
    assert [[each.value for each in trial.reports(a)] for a in trial.market.agents] == [[4], [2]]


def test_the_truth_is_run_once_and_only_lies_within_the_rule_are_counted(staged):
    case = staged()
    for lie, outcomes in [(2, [first_price(2, 3)]), (13, [])]:
        trial, runs = case.on_floats(5, 3, lie), case.atlas.runner.runs
        assert trial.lottery() is trial.lottery()
        assert trial.lottery().branches[0].outcome == first_price(5, 3)
        assert case.atlas.runner.runs == runs + 1
        lies = trial.deviations(trial.market.agents[0])
        assert [lottery.branches[0].outcome for _, lottery in lies] == outcomes
        assert trial.tried == len(outcomes)


def test_there_is_no_trial_of_a_market_or_a_lie_that_cannot_be(staged, stall):
    @attrs.frozen
    class Modest(stall.buyer):
        def can_report(self, report):
            return report.value <= self.value

    @attrs.frozen
    class Distinct(stall.kind):
        def __attrs_post_init__(self):
            if self.agents[0].value == self.agents[1].value:
                raise ValueError("a tie")

    case = staged(lying=(0, 1), kind=Distinct, buyer=Modest)
    assert case.on_floats(5, 3, 4, 2)
    for values in [(-1, 3, 4, 2), (5, 3, -1, 2), (5, 5, 4, 2), (5, 3, 2, 2), (5, 3, 4, 3.5)]:
        assert case.on_floats(*values) is None


def test_a_truthful_market_needs_no_way_to_replace_an_agent(staged, stall):
    fixed = attrs.frozen(type("Fixed", (stall.kind,), {"replace": None}))
    assert staged(lying=(), kind=fixed).on_floats(5, 3)


def dear(self, trial):
    paid = trial.lottery().branches[0].outcome.payments.get("a", 0)
    if paid == 6:
        raise OutOfScope("nothing to say")
    if paid == 7:
        trial.mark_partial("only some were tried")
    return [Violation("dear")] if paid > 8 else []


@pytest.mark.parametrize(
    ("value", "answer"),
    [(5, HOLDS), (9, BROKEN), (6, SKIPPED), (13, SKIPPED), (-1, SKIPPED), (20, SKIPPED), (7, None)],
)
def test_a_path_holds_breaks_or_is_outside_the_claim(staged, value, answer):
    case = staged(dear, lying=(), when=lambda a: a < 20)
    path = case.run(value, 3)
    assert (path.result, path.error, case.atlas.runner.judging) == (answer, None, None)
    assert str(path.stop) == ("None" if answer else "only some were tried")


def test_a_property_that_draws_at_random_is_not_proved(staged):
    def drawing(self, trial):
        return [Violation("unlucky")] * trial.random.randrange(2)

    assert str(staged(drawing).run(5, 3, 4).stop).endswith("draws its deviations at random")


def plain(self, trial):
    for agent in trial.agents():
        for report, _ in trial.deviations(agent):
            if report.value < 0:
                yield Violation("negative")


def incurious(self, trial):
    return []


def listing(self, trial):
    return [Violation("none")] * (not trial.reports(trial.market.agents[0]))


def delegating(self, trial):
    yield from plain(self, trial)


def collecting(self, trial):
    return [Violation("none")] * (not list(trial.deviations(trial.market.agents[0])))


def appending(self, trial):
    seen = []
    for report, _ in trial.deviations(trial.market.agents[0]):
        seen.append(report)
    return []


def appending_to_a_global(self, trial):
    for report, _ in trial.deviations(trial.market.agents[0]):
        REMEMBERED.append(report.id)
    return []


def counting(self, trial):
    for _ in trial.deviations(trial.market.agents[0]):
        next(TURNS)
    return []


def nesting(self, trial):
    for _first in trial.deviations(trial.market.agents[0]):
        for _second in trial.deviations(trial.market.agents[0]):
            pass
    return []


TOGETHER = [listing, delegating, collecting, appending, appending_to_a_global, counting, nesting]


@pytest.mark.parametrize("body", [incurious, plain, *TOGETHER])
@pytest.mark.parametrize("liars", ["", "one"])
def test_it_is_noticed_if_lies_are_asked_for_or_may_be_weighed_together(staged, body, liars):
    case = staged(body, liars)
    assert case.run(5, 3, 4).result == HOLDS
    assert case.scene.asked is (body is not incurious)
    assert case.scene.together is (body in TOGETHER and not liars)


@pytest.mark.parametrize("liars", ["", "one"])
@pytest.mark.parametrize(
    ("allowed", "lie", "expected"),
    [
        (None, 4, BROKEN),
        (None, 13, HOLDS),
        (lambda report: report.value > 3, 4, BROKEN),
        (lambda report: report.value > 3, 2, HOLDS),
    ],
)
def test_a_lie_is_offered_if_the_property_and_the_rule_allow(staged, liars, allowed, lie, expected):
    def any_lie(self, trial):
        for _ in trial.deviations(trial.market.agents[0], allowed):
            yield Violation("a lie")

    assert staged(any_lie, liars).run(5, 3, lie).result == expected


def test_the_rule_is_run_again_only_for_a_market_that_no_summary_has(staged):
    def halving(self, trial):
        first = trial.market.agents[0]
        lottery = trial.attempt(trial.market.replace(attrs.evolve(first, value=first.value / 2)))
        return [Violation("still wins")] * ("a" in lottery.branches[0].outcome.allocation)

    for body, values, answer, runs in [
        (plain, (5, 3, 4), HOLDS, 0),
        (halving, (5, 3, 4), HOLDS, 1),
        (halving, (8, 3, 4), BROKEN, 1),
    ]:
        case = staged(body)
        before = case.atlas.runner.runs
        assert (case.run(*values).result, case.atlas.runner.runs - before) == (answer, runs)


def test_the_tolerance_is_worked_out_once_for_each_way_its_comparisons_fall(staged, stall):
    scaled, seen = [], []

    @attrs.frozen
    class Scaled(stall.kind):
        precision = 0.01

        def scale(self):
            scaled.append(None)
            first, second = (agent.value for agent in self.agents)
            return first if first > 0 and first >= second else second

    def noting(self, trial):
        seen.extend([trial.tolerance, trial.tolerance])
        return []

    case = staged(noting, lying=(), kind=Scaled)
    for values, calls in [((5, 3), 1), ((2, 7), 2), ((9, 1), 2), ((1, 4), 2)]:
        path = case.run(*values)
        assert path.point[term_of(seen[-1])] == Fraction(max(values), 100)
        assert len(scaled) == calls
        assert len(path.decided) == 4  # two signs, and both comparisons of the scale
    case.scene.tolerance = 0.5
    case.run(5, 3)
    assert seen[-1] == 0.5


def test_every_liar_must_change_something(staged):
    case = staged(lying=(0, 1))
    for told, expected in [((4, 2), True), ((5, 2), False), ((4, 3), False)]:
        assert all(map(case.point(5, 3, *told).holds, case.scene.falsehoods())) is expected
    assert staged(lying=()).scene.falsehoods() == []


def test_a_liar_of_another_shape_may_keep_its_amounts(stall):
    case = stall(first_price, claiming(plain, "one"))
    [own] = case.truth.templates
    lie = Profile(case.truth.build, (Template(own.example, own.places),), (0,))
    assert Scene(case.atlas, case.goal, 0, case.truth, lie).falsehoods() == []


def test_each_outcome_of_a_declared_lie_has_a_point_where_the_truth_is_the_lie(staged):
    case = staged(plain, "one")
    start = case.point(50, 30, 40)
    points = [
        [each.values[name] for name in start.values] for each in case.scene.each_outcome(start)
    ]
    assert sorted(lie >= rival for _, rival, lie in points) == [False, True]
    assert all(truth == lie for truth, _, lie in points)
    for other in (staged(plain), staged(plain, "one", ())):
        assert not list(other.scene.each_outcome(start))


@attrs.frozen
class ByField(mechkit.Property):
    liars: str = "group"


Declared = type(claiming(plain, "one"))


@pytest.mark.parametrize(
    ("claim", "expected"),
    [
        (mechkit.Property(), ""),
        (Declared(), "one"),
        (type("Heir", (Declared,), {})(), "one"),
        (type("Heir", (Declared,), {"liars": "group"})(), "group"),
        (type("Heir", (Declared,), {"liars": None})(), ""),
        (type("Heir", (Declared,), {"violations": nesting})(), ""),
        (ByField(), "group"),
    ],
)
def test_liars_are_inherited_only_with_the_code_that_they_describe(stall, claim, expected):
    assert liars_of(stall(first_price, claim).goal) == expected


def test_misspelt_liars_stop_the_proof(stall):
    with pytest.raises(Stop, match="""must be "one" or "group", not 'groups'"""):
        liars_of(stall(first_price, claiming(plain, "groups")).goal)
