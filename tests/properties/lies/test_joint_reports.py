"""The order in which deviations of several reports are tried, and where it stops."""

import itertools
from types import SimpleNamespace

import pytest
from scripted import Player, Scripted, bids, stall, tabled

from mechkit_properties import joint


def explored(draws, every, spent=False):
    notes = []
    trial = SimpleNamespace(spent=spent, mark_partial=notes.append)
    return list(joint.explore(trial, iter(draws).__next__, every)), notes


@pytest.mark.parametrize("wrap", [int, lambda number: [number]], ids=["hashable", "unhashable"])
def test_random_deviations_come_first_and_none_comes_twice(wrap):
    one, two, three, four = ((wrap(number),) for number in range(4))
    draws = itertools.chain([three, three, (), one], itertools.repeat(one))
    assert explored(draws, [one, two, three, four, two]) == ([three, one, two, four], [])


@pytest.mark.parametrize(("repeats", "last"), [(5, [(3,)]), (6, [])])
def test_drawing_ends_after_six_repeats_in_a_row(repeats, last):
    draws = itertools.chain([(1,)] * 6, [(2,)] * (1 + repeats), itertools.repeat((3,)))
    assert explored(draws, [])[0] == [(1,), (2,), *last]


def test_drawing_gives_way_to_the_full_list(monkeypatch):
    monkeypatch.setattr(joint, "_RANDOM_DRAWS", 4)
    assert explored(zip(range(50)), [(99,)]) == ([(0,), (1,), (2,), (99,)], [])


@pytest.mark.parametrize(("count", "spent", "tried"), [(4, False, 4), (5, False, 4), (3, True, 0)])
def test_leaving_any_deviation_untried_is_noted(count, spent, tried, monkeypatch):
    monkeypatch.setattr(joint, "_MOST_PER_MARKET", 5)
    found, notes = explored(itertools.repeat(()), zip(range(count)), spent)
    assert len(found) == tried
    assert notes == ["there are too many joint reports to try them all"] * (tried < count)


def test_reports_that_make_no_valid_market_are_passed_over():
    def build(*reports):
        if len(reports) > 1:
            raise ValueError("too many")
        return stall(0).replace(*reports)

    trial = Scripted(tabled({}), stall(0))
    assert bids(joint.attempt(trial, build, (Player("a", 2),)).market) == (2,)
    assert joint.attempt(trial, build, (Player("a", 2), Player("b"))) is None


@pytest.mark.parametrize(("value", "could"), [(0, True), (2, True), (7, False)])
def test_a_false_name_may_state_the_truth_or_an_open_lie(value, could):
    trial = Scripted(tabled({}), stall(0))
    assert joint.could_be(trial, Player("a"), Player("z", value)) == could
