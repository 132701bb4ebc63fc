"""The watchdog, and what a trial does where chance is only sampled."""

import importlib
import math
import signal
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import mechkit
from mechkit.checking.trials.trial import SAMPLED, Case, RunningTrial
from mechkit.execution.runner import Runner
from mechkit.execution.watchdog import Limit, Overdue, watchdog
from mechkit_plugins.auctions import SingleItem


def spin_under_watch(current_run=lambda: 1, seconds=20.0):
    """Whether the watchdog stopped a busy loop."""
    end = time.monotonic() + seconds
    try:
        with watchdog([Limit(current_run, 0.02)]):
            while time.monotonic() < end:
                pass
    except Overdue:
        return True
    return False


def test_only_one_long_run_is_overdue():
    assert spin_under_watch()
    assert not spin_under_watch(lambda: 0, 0.1)
    assert not spin_under_watch(time.monotonic_ns, 0.1)


def test_another_thread_is_watched_without_signals():
    with ThreadPoolExecutor(1) as thread:
        assert thread.submit(spin_under_watch).result()


def test_the_callers_own_timer_is_left_running():
    signal.setitimer(signal.ITIMER_REAL, 1000)
    try:
        assert spin_under_watch()
        assert signal.getitimer(signal.ITIMER_REAL)[0] > 900
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)


def test_a_slow_import_is_no_hang(tmp_path, monkeypatch, bids):
    (tmp_path / "slow_to_load.py").write_text("import time\ntime.sleep(0.4)\n")
    monkeypatch.syspath_prepend(tmp_path)

    @mechkit.mechanism(SingleItem)
    def lazy(market):
        importlib.import_module("slow_to_load")
        return mechkit.Outcome()

    assert mechkit.check(lazy, "no_deficit", market=bids(1.0), timeout=0.2).ok


def dice(market, faces):
    """A trial of a rule that charges 1 on every third face, walked up to ten branches."""

    @mechkit.mechanism(SingleItem)
    def rule(market, chance):
        return mechkit.Outcome({}, {"a": float(chance.choice(range(faces)) % 3 == 0)})

    return RunningTrial(Runner(rule, branch_limit=10), Case(market), None)


def paid(outcome):
    return outcome.payments["a"]


@pytest.mark.parametrize(("faces", "partial"), [(10, ""), (11, SAMPLED)])
def test_a_sampled_truth_makes_a_trial_partial(faces, partial, bids):
    trial = dice(bids(1.0), faces)
    trial.lottery()
    assert trial._partial == partial


def test_a_sampled_gain_is_settled_by_walking_further_where_that_is_possible(bids):
    near, far = dice(bids(1.0), 30), dice(bids(1.0), 60_000)
    settled = near.advantage(paid, near.lottery(), 0.0)
    assert (settled.after, settled.remark) == (pytest.approx(1 / 3, abs=1e-12), "")
    estimated = far.advantage(paid, far.lottery(), 0.0)
    assert estimated.after == pytest.approx(1 / 3, abs=0.05) and "estimated" in estimated.remark


def test_a_sampled_score_of_nan_is_an_error(bids):
    trial = dice(bids(1.0), 30)
    with pytest.raises(ArithmeticError, match="NaN"):
        trial.advantage(lambda _: math.nan, trial.lottery(), 0.0)
