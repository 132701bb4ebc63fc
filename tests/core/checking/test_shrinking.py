"""The shrinker's stages on their own, and the edits from which it and the search draw."""

import random

import attrs
import pytest

import mechkit
from mechkit.checking.goals import select_goals
from mechkit.checking.judging import judge
from mechkit.checking.plan import Plan
from mechkit.checking.search.generation import generator_for
from mechkit.checking.search.json_form import purged
from mechkit.checking.search.landmarks import landmarks
from mechkit.checking.search.mutation import _Editor, _tidy, vary
from mechkit.checking.search.shrinking.restarts import FreshStarts
from mechkit.checking.search.shrinking.shrinker import Shrinker
from mechkit.checking.trials.lies import Allowance
from mechkit.checking.trials.trial import Case
from mechkit_plugins.auctions import SingleItem


def shrinker(rule, claim, market, worst=False):
    rule = mechkit.get_mechanism(rule)
    plan, goal = Plan(rule, worst=worst), select_goals(rule, claim)[0]
    trial = plan.trial(plan.runner(), goal, Case(market), Allowance(72))
    made = Shrinker(plan, goal, judge(goal, trial, None if worst else 1), FreshStarts(plan))
    made._calls = 1000
    return made


def overpays(when):
    return mechkit.mechanism(SingleItem)(
        lambda m: mechkit.Outcome({}, {m.agents[0].id: -m.scale()} if when(m.amounts()) else {})
    )


def test_a_searched_witness_is_shrunk_and_the_search_says_so():
    told = []
    rule = overpays(lambda values: max(values) > 70)
    report = mechkit.check(rule, "no_deficit", progress=lambda message, _: told.append(message))
    assert report["no_deficit"].witness.market.amounts() == [71]
    assert told[-1].endswith("shrinking no_deficit")


def test_a_restart_finds_a_smaller_witness_that_no_cut_reaches(bids):
    made = shrinker(overpays(lambda values: len(values) in (1, 5)), "no_deficit", bids(*[0.0] * 5))
    made._cut()
    assert len(made._case.market.agents) == 5
    made._restart(generator_for(made._plan, made._source))
    assert len(made._case.market.agents) == 1


def test_a_restart_goes_on_past_small_markets_that_pass(bids):
    rule = overpays(lambda values: len(values) == 5 or (len(values) == 1 and values[0] > 1e5))
    made = shrinker(rule, "no_deficit", bids(*[0.0] * 5))
    made._restart(generator_for(made._plan, made._source))
    assert len(made._case.market.agents) == 1


def test_claims_share_their_fresh_starts_but_no_memory_of_them():
    plan = Plan(mechkit.get_mechanism("first_price"))
    starts, source = (
        FreshStarts(plan),
        generator_for(plan, select_goals(plan.mechanism, "truthful")[0]),
    )
    first, again = (next(starts.smaller(source, 2, 3)) for _ in range(2))
    assert first.market is again.market and first.known is not again.known


def test_the_worst_case_is_never_traded_for_a_simpler_and_milder_one(bids):
    made = shrinker("first_price", "truthful", bids(10.0, 0.0, 1.0), worst=True)
    assert not made._offer(Case(bids(3.0, 2.0)))
    assert made._offer(Case(bids(10.0, 0.0)))
    assert made._case.market == bids(10.0, 0.0)


def test_the_plainest_lie_is_the_one_shown(bids):
    made = shrinker("first_price", "truthful", bids(9.0, 4.0))
    made._choose_plainest_violation()
    assert made.best.finding.violation.report.value == 4


@pytest.mark.parametrize(
    ("amount", "tidy"), [(0.1 + 0.2, 0.3), (1e-5, 0), (-2.5, -2.5), (1e20, 1e15), (-1e20, -1e15)]
)
def test_an_edited_amount_is_short_and_in_range(amount, tidy):
    assert _tidy(amount) == tidy


def test_edits_reach_ties_near_ties_landmarks_and_other_sizes(bids):
    market, rng = bids(8.0, 5.0, 1.0), random.Random(0)
    edits = [v.amounts() for _ in range(400) if (v := vary(market, rng, (41.0,)))]
    gaps = [a - b for values in edits for a in values for b in values if a > b]
    assert [8, 5, 1] not in edits
    assert any(len(set(values)) < len(values) == 3 for values in edits)
    assert any(gap < 1e-5 for gap in gaps)
    assert any(41 in values for values in edits)
    assert any(0 < abs(value - 41) <= 0.01 for values in edits for value in values)
    assert any(max(values) > 1e6 for values in edits)
    assert {2, 3, 4} <= set(map(len, edits))


def test_an_edit_never_gives_an_agent_anothers_id(bids):
    data, rng = bids(8.0, 5.0, 1.0).to_fields(), random.Random(0)
    for _ in range(100):
        copied = _Editor(data, rng, (), set())._copy_peer()
        assert [agent["id"] for agent in copied["agents"]] == ["a", "b", "c"]


def test_an_amount_that_the_stored_form_leaves_out_is_edited_too(bids):
    @attrs.frozen
    class Floored(SingleItem):
        floor: float = 0.0

        def to_fields(self):
            return {k: v for k, v in super().to_fields().items() if v != 0}

    market, rng = Floored(bids(8.0, 5.0).agents), random.Random(0)
    assert any(edit.floor for _ in range(50) if (edit := vary(market, rng, ())))


def test_removing_a_name_removes_every_mention_and_nothing_else():
    data = {"who": [{"id": "a"}, {"id": "b", "likes": ["a", "c"], "owes": {"a": 1, "c": 2}}]}
    assert purged(data, "a") == {"who": [{"id": "b", "likes": ["c"], "owes": {"c": 2}}]}


def helper(value):
    return value * 0.375


def test_landmarks_are_the_numbers_that_the_author_wrote():
    @attrs.frozen
    class Rule(mechkit.Mechanism[SingleItem]):
        reserve: float = 12.5

        def run(self, market, chance):
            return mechkit.Outcome({}, {"a": helper(-77) + 1e-9 + 1e30})

    assert landmarks(Rule()) == (0.375, 12.5, 77)
