"""One agent under several names."""

import itertools

import attrs
import pytest
from scripted import (
    NOTHING,
    VALUES,
    Player,
    Stall,
    bids,
    judged,
    mean_utility,
    paying,
    random_table,
    stall,
    stored,
)

from mechkit import Outcome, OutOfScope
from mechkit_properties import FalseNameProof

CLAIM = FalseNameProof()
PAIR = (Player("a", 1), Player("a'", 0))


@pytest.fixture
def undrawn(monkeypatch):
    """Only the listed deviations, which have up to two names."""
    monkeypatch.setattr("mechkit_properties.joint._RANDOM_DRAWS", 0)


def per_head(market):
    return paying(**{each.id: -1 for each in market.agents})


@pytest.mark.parametrize("seed", range(6))
def test_every_gain_under_one_or_two_names_is_found_and_no_other(seed, undrawn):
    table, value = random_table(seed, sizes=[1, 2], ids=["a", "a'"]), seed % 3
    honest = mean_utility(table[value,], value, "a")
    gains = {told: mean_utility(table[told], value, "a", "a'") - honest for told in table}
    result = judged(CLAIM, table, stall(value))
    found = {bids(each.after.market): each.gain for each in result.found}
    assert found == {told: gain for told, gain in gains.items() if gain > 0}
    assert (result.tried, "any number of names" in result.partial) == (11, True)


def test_each_agent_is_tried_under_up_to_three_unused_names():
    market = Stall((Player("a"), Player("a'")))
    found = [each for seed in range(2) for each in judged(CLAIM, per_head, market, seed=seed).found]
    assert {(each.agent, *(report.id for report in each.report), each.gain) for each in found} == {
        ("a", "a", "a''", 1),
        ("a", "a", "a''", "a'''", 2),
        ("a'", "a'", "a''", 1),
        ("a'", "a'", "a''", "a'''", 2),
    }
    pairs = {tuple(report.value for report in each.report) for each in found if each.gain == 1}
    assert pairs == set(itertools.product(VALUES, repeat=2))


def test_the_story_tells_what_each_name_gets_and_pays():
    table = {
        (2,): Outcome({"a": 1}, {"a": 1}, "sold"),
        (1, 0): Outcome({"a": 1, "a'": 2}, {"a": 1, "a'": 0.5}, "sold"),
    }
    assert judged(CLAIM, table, stall(2), focus=stored(PAIR)).lines == [
        "a takes part as a (value 1) and as a' (value 0).",
        "Truthful: a gets 1 and pays 1.",
        "Lying: a gets 1 and pays 1; a' gets 2 and pays 0.5.",
        "For a, utility rises from 1 to 4.5.",
    ]


@pytest.mark.parametrize(
    ("truthful", "told"),
    [
        (Outcome(details="x"), "x"),
        (NOTHING, "a gets nothing"),
        ([Outcome(details="x"), Outcome({"a": 1})], "a gets nothing (chance 0.5); a gets 1"),
    ],
)
def test_the_story_tells_a_decision_that_all_share(truthful, told):
    table = {(0,): truthful, (1, 0): Outcome({}, {"a'": -1}, "y")}
    lines = judged(CLAIM, table, stall(0), focus=stored(PAIR)).lines
    assert lines[1].startswith(f"Truthful: {told}")
    assert lines[2] == "Lying: y, a' is paid 1."


@pytest.mark.parametrize(
    ("given", "pooled"),
    [({"a": 0, "a'": 3}, [0, 3]), ({"a'": 3}, [3]), ({"a": None, "a'": 3}, [3]), ({}, None)],
)
def test_the_market_pools_the_shares_that_exist_and_the_rest_of_the_outcome_stays(given, pooled):
    seen = []

    @attrs.frozen
    class Sale(Outcome):
        day: int = 0

    class Lister(Stall):
        def pooled(self, shares):
            return list(shares)

    class Watcher(Player):
        def valuation(self, outcome, market):
            seen.append(outcome)
            return 0

    table = {(0, 5, 0): Sale({**given, "b": 1}, {"a": 1, "b": 4, "a'": 2}, "x", day=7)}
    reports = (Watcher("a"), Watcher("a'"))
    judged(CLAIM, table, stall(0, 5, agent=Watcher, kind=Lister), focus=stored(reports))
    shares = {"b": 1} | ({"a": pooled} if pooled else {})
    assert seen[-1] == Sale(shares, {"a": 3, "b": 4}, "x", day=7)


def test_the_truth_under_one_name_is_no_deviation():
    with pytest.raises(OutOfScope, match="no agent has a deviation"):
        judged(CLAIM, per_head, stall(0, 0), lies=[], when=lambda market: len(market.agents) < 3)


def test_a_market_of_nobody_is_out_of_scope():
    with pytest.raises(OutOfScope, match="no agent has a deviation"):
        judged(CLAIM, per_head, stall())


@pytest.mark.parametrize(
    ("report", "tried"),
    [(PAIR, 1), (PAIR[:1], 1), ((Player("b"), *PAIR[1:], Player("z", 2)), 1), (PAIR[0], 22)],
)
def test_a_replay_tries_the_stored_names_and_nothing_else(report, tried, undrawn):
    assert judged(CLAIM, per_head, stall(0, 0), focus=stored(report)).tried == tried


@pytest.mark.parametrize(
    "report",
    [
        (),
        (PAIR[0], "a'"),
        (Player("z"), Player("z'")),
        (PAIR[0], Player("b")),
        (PAIR[0], PAIR[0]),
        (*PAIR, PAIR[1]),
        (PAIR[0], Player("a'", 7)),
        (Player("a", 7), PAIR[1]),
    ],
)
def test_a_replay_refuses_names_or_lies_that_the_agent_cannot_use(report):
    with pytest.raises(OutOfScope):
        judged(CLAIM, per_head, stall(0, 0), focus=stored(report))
