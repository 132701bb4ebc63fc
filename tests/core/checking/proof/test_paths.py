"""A path records each comparison once, and nothing undoes its end."""

import threading

import pytest

from mechkit.checking.proof import paths, terms
from mechkit.checking.proof.paths import Path, decide
from mechkit.checking.proof.stops import Stop


def above(bound):
    return terms.compare(">", terms.symbol("variable", "x"), terms.constant(bound))


def negated(literal):
    return literal[0], not literal[1]


@pytest.fixture
def path(monkeypatch):
    """The running path, at x = 3."""
    path = Path(terms.Point({terms.symbol("variable", "x"): 3}), {})
    monkeypatch.setattr(paths.running, "path", path)
    return path


def test_comparisons_fall_as_at_the_point_and_are_recorded_once_in_order(path):
    tests = [above(5), above(1), negated(above(5)), negated(above(1)), True, False]
    assert list(map(decide, tests)) == [False, True, True, False, True, False]
    assert path.literals() == [negated(above(5)), above(1)]


def test_what_is_assumed_is_not_worked_out_again(path):
    path.assumed = dict([above(5), negated(above(1))])
    assert [decide(above(5)), decide(above(1))] == [True, False]


@pytest.mark.parametrize("use", [paths.current, lambda: decide(above(1))])
def test_an_amount_that_outlives_its_run_is_an_error(use):
    with pytest.raises(TypeError, match="kept after its run"):
        use()


def test_an_escape_names_the_line_the_cause_and_the_advice(path):
    with pytest.raises(Stop, match=r"^test_paths.py, line \d+: it leaks; plug it$") as caught:
        paths.escape("it leaks", "plug it")
    assert path.stop is caught.value


def test_the_first_stop_stays_and_no_further_comparison_is_made(path):
    first = Stop("first")
    assert decide(above(1))
    assert paths.halt(first) is paths.halt(Stop("second")) is first
    assert decide(above(1))
    with pytest.raises(Stop, match="first"):
        decide(above(2))


def test_a_run_may_make_three_hundred_comparisons_and_not_many_more(path):
    assert sum(decide(above(bound)) for bound in range(301)) == 3
    with pytest.raises(Stop, match=r"over 300 comparisons.*upper bound"):
        decide(above(301))


def test_a_comparison_in_another_thread_ends_the_path(path):
    def compare():
        with pytest.raises(Stop):
            decide(above(1))

    thread = threading.Thread(target=compare)
    thread.start()
    thread.join()
    assert "another thread; compute in one thread" in str(path.stop)
    assert not path.decided
