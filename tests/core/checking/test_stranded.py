"""The command line ends, with what it knows, even from inside a call that hears no signal."""

import json
import os
import subprocess
import sys

import pytest

import mechkit

pytestmark = pytest.mark.skipif(os.name != "posix", reason="it sends a signal")

RULES = """
import hashlib, os, signal, threading
import mechkit
from mechkit_plugins.auctions import SingleItem
from mechkit_properties import Approximation

def compiled(*_):
    if os.environ["CTRL_C"]:
        threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
    hashlib.pbkdf2_hmac("sha512", b"a", b"b", 2**31 - 1)

stuck = mechkit.mechanism(SingleItem, claims=["no_deficit"], name="stuck")(lambda m: compiled())
slow = Approximation("welfare", 2, optimum=compiled)
"""
SLOW = "first_price --property truthful --property rules.py::slow"


@pytest.mark.parametrize(
    ("command", "code", "verdicts"),
    [
        ("rules.py::stuck --timeout 0.2", 1, ["error", "error"]),
        (f"{SLOW} --timeout 0.5", 1, ["refuted", "inconclusive", "unrefuted"]),
        (SLOW, 130, ["refuted", "inconclusive", "unrefuted"]),
    ],
)
def test_a_check_that_is_stuck_prints_its_report(command, code, verdicts, tmp_path, bids):
    (tmp_path / "rules.py").write_text(RULES)
    mechkit.save_market(bids(3.0, 1.0), tmp_path / "bids.json")
    words = ["check", *command.split(), "--market", "bids.json", "--json"]
    # A job in the background starts with Ctrl-C ignored.
    start = "import signal as s; s.signal(2, s.default_int_handler); import mechkit.__main__"
    done = subprocess.run(
        [sys.executable, "-c", start, *words],
        cwd=tmp_path,
        env=os.environ | {"CTRL_C": "yes" * (code == 130)},
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert done.returncode == code and "rules.py, line 10" in done.stderr
    assert [result["verdict"] for result in json.loads(done.stdout)["results"]] == verdicts
