"""A view gives the lottery that the mechanism would, with as few forks as it can."""

import functools
import itertools
import math

import pytest

import mechkit
from mechkit import Outcome
from mechkit.checking.plan import Plan
from mechkit.checking.proof import terms
from mechkit.checking.proof.amounts import Amount, term_of
from mechkit.checking.proof.exploring import Explorer
from mechkit.checking.proof.fingerprints import fingerprint
from mechkit.checking.proof.shapes import Profile, templates
from mechkit.checking.proof.stops import Stop, Work
from mechkit.checking.proof.views import Atlas, View
from mechkit_plugins.auctions import Bidder, SingleItem

SEATS = tuple(each for name in "ab" for each in templates([Bidder(name, 1.0)]).values())
BIDS = list(itertools.product([0, 1, 2, 6], repeat=2))
APART = mechkit.Condition("apart", lambda m: abs(m.agents[0].value - m.agents[1].value) > 1)
ONE_HIGH = mechkit.Condition("one high", lambda m: m.agents[0].value > 5 or m.agents[1].value > 5)


def second_price(market):
    a, b = market.agents
    top, other = (a, b) if a.value >= b.value else (b, a)
    return Outcome({top.id: "item"}, {top.id: other.value})


def paid(outcome):
    return outcome.payments.get("a", 0.0)


def atlas_of(rule=second_price, unsigned=False):
    terms.forget()
    return Atlas(Explorer(Work()), Plan(mechkit.mechanism(SingleItem)(rule)).runner(), unsigned)


class Scene:
    """A view of a rule on two bids, of which the first is a lie."""

    def __init__(self, rule=second_price, condition=None, build=SingleItem):
        self.atlas = atlas_of(rule)
        self.profile = Profile(build, SEATS, liars=(0,))
        self.view = self.atlas.view(self.profile, condition)

    def point(self, bids):
        return terms.Point(dict(zip(self.profile.variables, bids, strict=True)))

    def run(self, use, bids=(2, 1), merges=True):
        """The path on which the view's lottery is put to that use."""

        def play():
            market = self.profile.market(Amount)
            return use(self.view.lottery(market, fingerprint(market), merges))

        return self.atlas.explorer.run(play, self.point(bids))

    def covered(self, path):
        return [bids for bids in BIDS if all(map(self.point(bids).holds, path.literals()))]

    def mean(self, path, bids):
        assert not (path.stop or path.error)
        return self.point(bids)[term_of(path.result)]


def fees(market):
    a, b = market.agents
    return Outcome({}, {"a": 9.0 if a.value > 5 else b.value if a.value > 1 else a.value, "b": 0.0})


@pytest.mark.parametrize("rule", [second_price, fees])
@pytest.mark.parametrize("merges", [True, False])
def test_a_mean_is_right_on_the_whole_of_its_path(bids, rule, merges):
    scene = Scene(rule)
    for start in BIDS:
        path = scene.run(lambda lottery: lottery.expect(paid), start, merges)
        assert (scene.covered(path) == BIDS) is merges
        for each in scene.covered(path):
            assert scene.mean(path, each) == paid(rule(bids(*each)))


@pytest.mark.parametrize("merges", [True, False])
def test_reading_the_branches_forks_on_who_wins(merges):
    scene = Scene()
    path = scene.run(lambda lottery: (lottery.exact, lottery.branches[0].outcome), (1, 2), merges)
    assert (path.result[0], path.result[1].allocation) == (True, {"b": "item"})
    assert scene.covered(path) == [(a, b) for a, b in BIDS if a < b]


def test_a_single_region_is_an_ordinary_lottery():
    lottery = Scene(lambda market: Outcome()).run(lambda lottery: lottery).result
    assert type(lottery) is mechkit.Lottery


def test_what_a_score_compares_in_any_region_is_on_the_path():
    scene = Scene()
    path = scene.run(lambda lottery: lottery.expect(lambda o: 1.0 * (paid(o) > 1)), (0, 2))
    assert scene.covered(path) == [(a, b) for a, b in BIDS if b > 1]
    assert [scene.mean(path, each) for each in ((0, 2), (6, 2))] == [0, 1]


@pytest.mark.parametrize(
    "otherwise", [lambda o: 1 / 0, lambda o: math.inf, lambda o: hash(o.payments["b"])]
)
def test_a_score_that_fails_in_another_region_is_taken_in_this_one_alone(otherwise):
    scene = Scene()

    def score(outcome):
        return paid(outcome) if "a" in outcome.allocation else otherwise(outcome)

    path = scene.run(lambda lottery: lottery.expect(score), (2, 1))
    assert scene.mean(path, (2, 1)) == 1
    assert scene.covered(path) == [(a, b) for a, b in BIDS if a >= b]


def test_an_escape_that_a_score_catches_still_ends_the_path():
    def score(outcome):
        try:
            return hash(paid(outcome))
        except Stop:
            return 0.0

    assert "is hashed" in str(Scene().run(lambda lottery: lottery.expect(score)).stop)


def test_an_amount_in_an_error_that_a_score_catches_stays_noted():
    def score(outcome):
        try:
            raise ValueError(f"{paid(outcome)}")
        except ValueError as error:
            return len(str(error))

    path = Scene().run(lambda lottery: lottery.expect(score) + lottery.expect(paid))
    assert path.told.startswith("test_views.py")


def test_a_score_that_reads_a_loop_variable_is_worked_out_afresh():
    def both(lottery):
        def score(outcome):
            return outcome.payments.get(name, 0.0)

        total = 0.0
        for name in "ab":  # noqa: B007
            total += lottery.expect(score)
        return total

    scene = Scene()
    assert scene.mean(scene.run(both), (2, 1)) == 1


@pytest.mark.parametrize("condition", [APART, ONE_HIGH])
@pytest.mark.parametrize("merges", [True, False])
def test_a_view_answers_only_within_the_claim_and_keeps_the_path_there(bids, condition, merges):
    scene = Scene(condition=condition)
    for start in BIDS:
        path = scene.run(lambda lottery: lottery, start, merges)
        assert not (path.stop or path.error)
        if condition.holds(bids(*start)):
            assert path.result
            assert all(condition.holds(bids(*each)) for each in scene.covered(path))
        else:
            assert (path.result, scene.covered(path)) == (None, BIDS)


def test_a_view_does_not_answer_for_another_market():
    scene = Scene()
    ask = functools.partial(scene.view.lottery, None, "other marks", True)
    path = scene.atlas.explorer.run(ask, scene.point((2, 1)))
    assert (path.result, path.error, path.decided) == (None, None, {})


def test_outcomes_that_hold_agents_have_no_regions_and_so_no_view():
    scene = Scene(lambda market: Outcome(details=market.agents[0]))
    path = scene.run(lambda lottery: lottery)
    assert (path.result, path.error) == (None, None)
    lost = scene.atlas.explorer.run(scene.view.branches, scene.point((2, 1)))
    assert "lies outside its path" in str(lost.stop)


def test_regions_in_which_the_market_itself_differs_are_not_merged():
    scene = Scene(build=lambda agents: SingleItem(sorted(agents, key=lambda agent: agent.value)))
    assert type(scene.run(lambda lottery: lottery).result) is mechkit.Lottery


def test_a_view_has_a_point_in_each_region_in_its_own_variables():
    scene = Scene(fees)
    view = scene.view
    assert all(list(point.values) == scene.profile.variables for point in view.points)
    holding = [[point.holds(region.test) for region in view.regions] for point in view.points]
    assert holding == [[row == column for column in range(3)] for row in range(3)]


@pytest.mark.parametrize("later", [ValueError, mechkit.OutOfScope, Stop])
def test_a_rule_that_changes_after_its_summary_gets_no_view_of_a_lie(later):
    errors = []

    def rule(market):
        for error in errors:
            raise error("changed")
        return Outcome()

    truth = Profile(SingleItem, SEATS)
    summary = atlas_of(rule).summary(truth, None)
    errors.append(later)
    assert len(View(summary, truth).regions) == 1
    with pytest.raises(Stop, match="two runs on one path differ"):
        View(summary, Profile(SingleItem, SEATS, liars=(1,)))


def test_an_atlas_keeps_one_summary_for_a_shape_and_one_view_for_its_liars():
    atlas = atlas_of()
    truth, lie = (Profile(SingleItem, SEATS, liars) for liars in ((), (0,)))
    summary = atlas.summary(lie, None)
    assert (summary.profile.liars, summary.paths) == ((), 2)
    assert atlas.summary(truth, None) is summary
    others = [(truth, APART), (Profile(SingleItem, SEATS[::-1]), None)]
    others.append((Profile(lambda agents: SingleItem(agents), SEATS), None))
    assert all(atlas.summary(*each) is not summary for each in others)
    assert atlas.view(lie, None) is atlas.view(lie, None) is not atlas.view(truth, None)


def test_a_summary_that_stopped_stops_again_with_no_more_work():
    atlas, done = atlas_of(lambda market: hash(market.agents[0].value)), []
    for _ in range(2):
        with pytest.raises(Stop, match="is hashed"):
            atlas.view(Profile(SingleItem, SEATS), None)
        done.append(atlas.explorer.work.done)
    assert done[0] == done[1] > 0


@pytest.mark.parametrize("unsigned", [True, False])
def test_an_unsigned_atlas_assumes_amounts_from_zero_up(unsigned):
    atlas, x = atlas_of(unsigned=unsigned), terms.symbol("variable", "x")
    allowed = [all(map(terms.Point({x: n}).holds, atlas.signs([x]))) for n in (-1, 0, 1)]
    assert allowed == [not unsigned, True, True]
