import contextlib
import json
import os
import socket
import subprocess
import sys
import time

import pytest

import mechkit

SCRIPT = """
import json, os, pathlib, signal, sys
import mechkit
from mechkit_plugins.auctions import SingleItem

WORKERS, KILLED = set(map(int, sys.argv[2:])), pathlib.Path("killed")

@mechkit.mechanism(SingleItem, claims=["truthful", "no_deficit"])
def crowded(market):
    if os.getppid() in WORKERS and len(market.agents) == 4 and not KILLED.exists():
        KILLED.write_text(str(os.getppid()))
        os.kill(os.getppid(), signal.SIGKILL)
    top, *rest = sorted(market.agents, key=lambda agent: -agent.value)
    price = top.value if len(rest) > 4 else max((agent.value for agent in rest), default=0)
    return mechkit.Outcome({top.id: "item"}, {top.id: price})

ways = [{}, {"scheduler": sys.argv[1]}, {"workers": 2}]
reports = [mechkit.check(crowded, cases=192, **way).to_json() for way in ways]
for way in ways[:2]:
    compared = mechkit.compare([crowded, "first_price"], sample=8, cases=32, **way)
    reports.append([row["metrics"] for row in compared.to_json()["results"]])
reports += [mechkit.audit("crowd", cases=2, **way).to_json() for way in ways[:2]]
print(json.dumps(reports))
"""


def test_results_are_the_same_with_workers():
    for options in ({"cases": 100}, {"exhaustive": True}):
        alone = mechkit.check("all_pay", **options).to_json()
        assert mechkit.check("all_pay", workers=2, **options).to_json() == alone


def test_a_search_that_ends_early_leaves_its_workers_quietly():
    command = [sys.executable, "-m", "mechkit", "check", "first_price", "--property", "truthful"]
    done = subprocess.run([*command, "--workers", "2"], capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stderr) == (1, "")


def test_an_error_met_only_by_a_claim_that_has_closed_is_ignored_alike(auction):
    """Only a lie reaches the fault, and truthfulness is refuted before any worker gets there."""

    def price(top, second, market, chance):
        return top / (len(market.agents) < 3 or top != second + 1 or top < 300 or top % 1 == 0)

    rule = auction(price)
    assert (
        mechkit.check(rule, cases=192, workers=2).to_json()
        == mechkit.check(rule, cases=192).to_json()
    )


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@pytest.fixture
def cluster(tmp_path):
    pytest.importorskip("distributed")
    port = free_port()
    address, dask = f"tcp://127.0.0.1:{port}", [sys.executable, "-m", "dask"]
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    worker = [*dask, "worker", address, "--no-nanny", "--nthreads", "1", *local]
    started = []
    with contextlib.ExitStack() as stack:
        for command in ([*dask, "scheduler", "--port", str(port), *local], worker, worker):
            process = subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL)
            started.append(str(process.pid))
            stack.callback(process.wait)
            stack.callback(process.kill)
        from distributed import Client

        with Client(address, timeout=90, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=90)
        yield address, *started[1:]


def test_a_cluster_that_loses_a_worker_gives_the_same_results(cluster, tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    command = [sys.executable, "script.py", *cluster]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    alone, on_cluster, in_processes, *pairs = json.loads(done.stdout)
    compared_alone, compared_on_cluster, audited_alone, audited_on_cluster = pairs
    assert (tmp_path / "killed").exists()
    assert alone == on_cluster == in_processes
    assert alone["results"][0]["verdict"] == "refuted"
    assert compared_alone == compared_on_cluster
    assert audited_alone["claims"] and audited_alone == audited_on_cluster


def test_a_scheduler_that_is_not_there_is_named(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("mechkit.execution.cluster._CONNECT_SECONDS", 0.3)
    with pytest.raises(mechkit.InputError, match="cannot reach a Dask scheduler"):
        mechkit.check("first_price", scheduler=f"tcp://127.0.0.1:{free_port()}")


@pytest.fixture
def small_cluster(monkeypatch):
    """A scheduler and one worker in this process, on the loopback address."""
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr("mechkit.execution.cluster._RETURN_SECONDS", 0.5)
    options = {"protocol": "tcp", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    # Closing a cluster whose scheduler has gone waits for one connection to time out.
    with (
        pytest.importorskip("dask.config").set({"distributed.comm.timeouts.connect": "3s"}),
        distributed.LocalCluster(
            1, 1, processes=False, scheduler_kwargs={"dashboard": False}, **options
        ) as cluster,
    ):
        yield cluster


@pytest.mark.parametrize("lost", ["worker", "worker within the budget", "scheduler"])
def test_a_lost_cluster_ends_in_one_message_and_the_report_so_far(
    lost, small_cluster, cli, monkeypatch
):
    from mechkit.execution.cluster import Cluster

    wait, replies = Cluster.wait, []

    def losing(cluster, future, seconds):
        reply = wait(cluster, future, seconds)
        if reply and not replies:
            replies.append(reply)
            leaver = small_cluster.scheduler if lost == "scheduler" else small_cluster.workers[0]
            small_cluster.sync(leaver.close)
            if "budget" in lost:
                monkeypatch.setattr("mechkit.execution.cluster._RETURN_SECONDS", 1e6)
                monkeypatch.setattr("mechkit.checking.search.schedule.time", Late)
                monkeypatch.setattr("mechkit.execution.pool.time", Late)
        return reply

    monkeypatch.setattr(Cluster, "wait", losing)
    address = small_cluster.scheduler_address
    done = cli("check", "first_price", "--budget", 1000, "--scheduler", address, "--json")
    told = [line for line in done.err.splitlines() if line.startswith("mechkit")]
    assert (done.code, len(told)) == (3, 1) and address in told[0]
    verdicts = {result["claim"]: result["verdict"] for result in done.json()["results"]}
    assert verdicts["truthful"] == "refuted" and "loss of workers" in done.json()["note"]


class Late:
    @staticmethod
    def monotonic():
        return time.monotonic() + 1e4


def test_a_timeout_stops_a_sleeping_mechanism_on_a_cluster(small_cluster, auction):
    rule = auction(lambda *_: time.sleep(3600))
    address = small_cluster.scheduler_address
    report = mechkit.check(rule, domain="agents=1,values=1", timeout=0.2, scheduler=address)
    assert "did not return within 0.2 s" in report["truthful"].note


@pytest.mark.parametrize("where", ["workers", "scheduler"])
def test_work_that_kills_its_process_is_a_loss_and_no_verdict(where, request, auction):
    here = os.getpid()
    rule = auction(lambda top, second, *_: second if os.getpid() == here else os._exit(1))
    way = 2 if where == "workers" else request.getfixturevalue("small_cluster").scheduler_address
    with pytest.raises(mechkit.WorkersLost, match="to see why") as loss:
        mechkit.check(rule, domain="agents=1,values=1", **{where: way})
    assert loss.value.report["truthful"].verdict == "inconclusive"
