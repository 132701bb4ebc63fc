"""Outcomes in words: a story shows whatever moved the score, and little else."""

import attrs
import pytest
from scripted import NOTHING, getting, paying, stall

from mechkit import Lottery, Outcome
from mechkit.model.lottery import Branch
from mechkit_properties.stories import contrast
from mechkit_properties.telling import in_words


def own(outcome):
    return outcome.allocation.get("a", 0)


def rivalry(outcome):
    return own(outcome) - outcome.allocation.get("b", 0)


def site(outcome):
    return outcome.details["site"]


def sunshine(outcome):
    return outcome.details == "sun"


def even(*outcomes, exact=True):
    return Lottery(stall(0), [Branch(1 / len(outcomes), each) for each in outcomes], exact)


@pytest.mark.parametrize(
    ("score", "sides", "told"),
    [
        (own, [NOTHING], ["a gets nothing"]),
        (own, [paying(b=1)], ["a gets nothing"]),
        (own, [paying(a=0)], ["a gets nothing"]),
        (own, [paying(a=2), paying(a=-3), NOTHING], ["a pays 2", "a is paid 3", "a pays 0"]),
        (own, [getting(a=1, b=2), getting(b=3)], ["a gets 1", "a gets nothing"]),
        (own, [getting(a=1), paying(a=2)], ["a gets 1 and pays 0", "a gets nothing and pays 2"]),
        (own, [Outcome({"a": 1}, {}, "sun"), NOTHING], ["a gets 1", "a gets nothing"]),
        (own, [Outcome(details="sun"), NOTHING], ["the outcome is sun", "the outcome is None"]),
        (own, [Outcome(details=(1, 2))], ["the outcome is (1, 2)"]),
        (own, [Outcome({}, {"a": 2}, "sun")], ["the outcome is sun, and a pays 2"]),
        (own, [Outcome({}, {"a": 2}, {})], ["a pays 2"]),
        (
            rivalry,
            [getting(b=2, a=1), getting(a=1), getting(b=3)],
            ["a gets 1, b gets 2", "a gets 1", "a gets nothing, b gets 3"],
        ),
        (
            sunshine,
            [Outcome({"a": 1}, {}, "sun"), Outcome({}, {}, "rain")],
            ["the outcome is sun, and a gets 1", "the outcome is rain, and a gets nothing"],
        ),
    ],
)
def test_each_side_shows_the_share_the_payment_and_what_else_counts(score, sides, told):
    assert contrast("a", score, *sides) == told


def placed(shares, *details):
    return [Outcome(shares, {}, each) for each in details]


@pytest.mark.parametrize(
    ("sides", "told"),
    [
        (placed({}, {"site": 1, "day": 4}, {"site": 2, "day": 4}), "site 1, day 4"),
        (placed({"a": 1}, {"site": 1, "day": 4}, {"site": 2, "day": 4}), "site 1, and a gets 1"),
        (placed({"a": 1}, {"site": 1}, {"site": 1}), "a gets 1"),
        (placed({"a": 1}, {"site": 1}, {"site": 1}, {"site": 2}), "site 1, and a gets 1"),
        (placed({"a": 1}, {"site": 1}), "site 1, and a gets 1"),
        (placed({"a": 1}, {"site": 1}, {"site": 1}, "closed"), "site 1, and a gets 1"),
    ],
)
def test_beside_shares_only_the_details_that_change_are_told(sides, told):
    assert contrast("a", site, *sides)[0] == told


def test_a_lottery_is_told_with_the_chance_of_each_thing_that_the_agent_can_tell_apart():
    draws = [getting(a=1, b=1), getting(a=1, b=2), getting(a=1), NOTHING]
    assert contrast("a", own, even(*draws), even(*draws, exact=False)) == [
        "a gets 1 (chance 0.75); a gets nothing (chance 0.25)",
        "a gets 1 (in 3 of 4 sampled draws); a gets nothing (in 1 of 4 sampled draws)",
    ]


def test_a_share_in_the_last_of_many_draws_is_told():
    raffle = even(*[paying(a=1)] * 19, Outcome({"a": 5}, {"a": 1}))
    assert "a gets 5 and pays 1 (chance 0.05)" in contrast("a", own, raffle)[0]


@attrs.frozen
class Verdict(Outcome):
    def describe(self, agent=None):
        return "in its own words"


@pytest.mark.parametrize(
    ("outcome", "told"),
    [
        (NOTHING, "nothing is allocated"),
        (paying(a=1), "a gets nothing and pays 1"),
        (Outcome({"a": 1}, {"a": 2}, "x"), "a gets 1 and pays 2"),
        (Outcome({}, {"a": 2, "b": 0, "c": -3}, {"site": 1}), "site 1, a pays 2, c is paid 3"),
        (Verdict(details="x"), "in its own words"),
    ],
)
def test_a_whole_outcome_has_its_details_in_place_of_shares(outcome, told):
    assert in_words(outcome) == in_words(even(outcome)) == told


def test_a_whole_lottery_says_whether_it_was_sampled():
    draws = [Outcome({}, {"a": 1}, "x"), Outcome(details="y")]
    assert in_words(even(*draws)) == "x, a pays 1 (chance 0.5); y (chance 0.5)"
    assert in_words(even(*draws, exact=False)).endswith("y (in 1 of 2 sampled draws)")
