"""Use each dependency once. `.ci/run` runs this at the lowest versions that are declared."""

import contextlib
import io
import os
import shlex
import tempfile
import time

import mechkit
from mechkit.cli import main

COMMANDS = """
--help
check --help
example matching --output market.xlsx
run deferred_acceptance market.xlsx --json
check boston --market market.xlsx
check first_price --cases 32 --workers 2 --save witnesses
replay witnesses/first_price-truthful.json
check second_price --domain agents=3,values=0..4
check second_price --prove --domain agents=2
compare vcg --sample 2 --sampler agents=60,goods=30 --cases 0 --html page.html
equilibrium first_price
design single_item --domain agents=2,values=1..3
reproduce xie-table-1 --html table.html
"""


def commands() -> None:
    for line in COMMANDS.strip().splitlines():
        try:
            with contextlib.redirect_stdout(io.StringIO()):
                main(shlex.split(line))
        except SystemExit as end:
            assert not end.code, f"mechkit {line} exits with {end.code}"


def every_family() -> None:
    catalogue = mechkit.catalogue().to_json()
    assert not catalogue["problems"], catalogue["problems"]
    for entry in {entry["kind"]: entry for entry in catalogue["mechanisms"]}.values():
        results = mechkit.check(entry["name"], "feasible", cases=4)
        assert results["feasible"].verdict in ("unrefuted", "inconclusive"), results


def plots() -> None:
    from base64 import b64decode

    from mechkit.reports.plots import line_plot

    picture = line_plot(mechkit.Plot("title", "x", "y", {"_private": ([1, 2], [3, 4])}))
    assert b"_private" in b64decode(picture.url.partition(",")[2])


def libraries() -> None:
    import nashpy  # noqa: F401
    import networkx  # noqa: F401
    import pandas

    from mechkit import testing  # noqa: F401
    from mechkit_plugins.labor import Labor, compiled

    bids = pandas.DataFrame({"bidder": ["a", "b"], "bid": [3.0, 2.0]})
    assert mechkit.run("second_price", bids).to_json()["payments"] == {"a": 2}
    market = Labor.sample(0)
    plain = mechkit.run("smup", market).to_json()
    compiled.COMPILED_FROM = 0
    assert mechkit.run("smup", market).to_json() == plain


def dask() -> None:
    from distributed import LocalCluster

    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    quiet = {"scheduler_kwargs": {"dashboard": False}}
    with LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **local, **quiet) as own:
        assert mechkit.check("second_price", cases=32, scheduler=own.scheduler_address).ok


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        os.environ["NUMBA_CACHE_DIR"] = folder
        for step in (commands, every_family, plots, libraries, dask):
            step()
            print(f"{step.__name__}: ok, at {time.process_time():.0f} CPU seconds", flush=True)
