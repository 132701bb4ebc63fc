"""Budgets, timeouts and Ctrl-C end whatever is running, and absurd sizes never start."""

import os
import signal
import threading
import time

import attrs
import pytest

import mechkit
from mechkit.execution import helper
from mechkit.execution.pool import open_pool
from mechkit.execution.sizing import require_drawable
from mechkit_plugins._common import milp
from mechkit_plugins.auctions import SingleItem
from mechkit_plugins.matching import Matching
from mechkit_plugins.multi_item import Combinatorial
from mechkit_properties import Approximation

HOUR = 3600
MODES = [{}, {"domain": "agents=2,values=0..2"}, {"market": SingleItem.example()}]


@attrs.frozen
class Endless(mechkit.OutcomeProperty):
    def faults(self, market, outcome, tolerance):
        time.sleep(HOUR)
        return ()


@attrs.frozen
class CtrlC(mechkit.OutcomeProperty):
    def faults(self, market, outcome, tolerance):
        raise KeyboardInterrupt


@pytest.mark.parametrize("mode", MODES)
def test_a_timeout_stops_a_property_and_spares_the_others(mode):
    report = mechkit.check("all_pay", [Endless(), "individually_rational"], timeout=0.3, **mode)
    assert report["endless"].verdict == "inconclusive"
    assert "did not finish within 0.3 s" in report["endless"].note
    assert report["individually_rational"].verdict == "refuted"


@pytest.mark.parametrize("mode", MODES)
def test_a_budget_stops_an_optimum(mode):
    slow = Approximation("welfare", 2, optimum=lambda market: time.sleep(HOUR))
    report = mechkit.check("second_price", slow, budget=0.3, **mode)
    assert report["approximation"].verdict == "inconclusive" and not report.ok


@pytest.mark.parametrize("mode", MODES)
def test_a_budget_stops_a_mechanism_before_its_timeout(mode, auction):
    report = mechkit.check(auction(lambda *_: time.sleep(HOUR)), budget=0.3, timeout=HOUR, **mode)
    assert report["truthful"].verdict == "inconclusive"


@pytest.mark.parametrize("mode", MODES)
def test_ctrl_c_keeps_what_was_found_just_before(mode):
    with pytest.raises(mechkit.Interrupted) as stop:
        mechkit.check("all_pay", ["individually_rational", CtrlC()], **mode)
    assert stop.value.report["individually_rational"].verdict == "refuted"
    assert stop.value.report["ctrl_c"].verdict == "inconclusive"


def test_a_second_ctrl_c_shows_no_unconfirmed_witness():
    @attrs.frozen
    class Unconfirmed(mechkit.Property):
        def violations(self, trial):
            if trial.focus:
                raise KeyboardInterrupt
            yield mechkit.Violation("seen")

    with pytest.raises(mechkit.Interrupted) as stop:
        mechkit.check("all_pay", [Unconfirmed(), CtrlC()])
    result = stop.value.report["unconfirmed"]
    assert (result.verdict, result.witness) == ("inconclusive", None)


@pytest.fixture
def helpers(monkeypatch):
    """The processes that `stoppable` starts during the test."""
    started, start = [], helper.Helper
    monkeypatch.setattr(helper, "_idle", {})
    monkeypatch.setattr(helper, "Helper", lambda: started.append(start()) or started[-1])
    yield started
    helper._close_idle()


def test_stoppable_gives_results_and_errors_from_one_other_process(helpers):
    assert mechkit.stoppable(int, "11", base=2) == 3
    with pytest.raises(ZeroDivisionError):
        mechkit.stoppable(lambda: print("noise") or 1 / 0)
    assert mechkit.stoppable(os.getpid) == helpers[0].process.pid
    with pytest.raises(RuntimeError, match="died"):
        mechkit.stoppable(os._exit, 1)
    assert mechkit.stoppable(abs, -1) == 1 and len(helpers) == 2


def test_a_timeout_and_ctrl_c_kill_the_solver(helpers):
    market = Combinatorial.sample(0, agents=2000, goods=300, bids=3)
    result = mechkit.check("vcg", "no_deficit", market=market, timeout=1)["no_deficit"]
    assert "did not return within 1 s" in result.note
    main = threading.main_thread().ident
    threading.Timer(0.5, signal.pthread_kill, (main, signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        market.optimum("welfare")
    assert helpers and all(each.process.returncode == -signal.SIGKILL for each in helpers)


def test_a_solver_gives_the_same_answer_in_another_process(helpers, monkeypatch):
    market = Combinatorial.sample(1, agents=60, goods=30)
    here = market.optimum("welfare")
    monkeypatch.setattr(milp, "_SECONDS_HERE", 1e-9)
    assert market.optimum("welfare") == here and helpers


def test_a_pool_does_not_wait_for_a_worker_past_its_time():
    with open_pool(2) as pool:
        assert list(pool.map(time.sleep, [(HOUR,)], 0.1)) == []


@pytest.mark.parametrize(
    "command",
    [
        "check second_price --cases 1000000000000000",
        "check second_price --cases 1000000000000000 --budget inf",
        "check second_price --workers 100000",
        "audit crowd --cases 1000000000000000",
        "compare second_price --cases 1000000000000000",
        "compare second_price --draws 1000000000000000",
        "compare second_price --sampler agents=1000000000000",
        "compare second_price --sweep agents=5,1000000000000",
    ],
)
def test_absurd_sizes_are_refused_in_one_line(command, cli):
    done = cli(*command.split())
    assert (done.code, done.out, done.err.count("\n")) == (2, "", 1)
    assert "00" in done.err


def test_only_options_that_make_a_market_large_are_refused():
    require_drawable(Matching, {"agents": 100_000, "capacity": 10**15, "length": 10**9})
    require_drawable(SingleItem, {"agents": 1_000_000, "highest": 10**15})
    with pytest.raises(mechkit.InputError, match="agents=1000000 and bids=1000000 would not fit"):
        require_drawable(Combinatorial, {"agents": 10**6, "bids": 10**6})
