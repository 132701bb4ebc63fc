import subprocess
import sys
from types import SimpleNamespace

import pytest

import mechkit
from mechkit import Column, Source
from mechkit.registry import Registry
from mechkit.registry import registry as installed
from mechkit_plugins.labor import Labor

ODD = "Wer;Gebot\nŁucja;1.234\nBo;7\n"
FLAGS = [
    "--encoding",
    "cp1250",
    "--decimal",
    "comma",
    "--column",
    "id=Wer",
    "--column",
    "bid=Gebot",
]


def test_run_takes_the_reading_flags(cli, write):
    done = cli("run", "first_price", write(ODD, encoding="cp1250"), *FLAGS, "--json")
    assert done.json()["payments"]["Łucja"] == 1234


def test_check_takes_the_reading_flags(cli, write):
    file = write(ODD, encoding="cp1250")
    done = cli("check", "first_price", "--property", "truthful", "--market", file, *FLAGS, "--json")
    (result,) = (each for each in done.json()["results"] if each["property"] == "truthful")
    assert (done.code, result["witness"]["agent"]) == (1, "Łucja")


def test_run_and_check_take_several_files(cli, write):
    files = [write("id,skill,level\nw,cook,1\n", "a.csv"), "tasks=b.csv"]
    write("id,skill,level,value\nt,cook,1,4\n", "b.csv")
    done = cli("run", "smup", *files, "--set", "max_price=4", "--json")
    assert done.json()["allocation"] == {"t": "w"}
    markets = [word for file in files for word in ("--market", file)]
    assert cli("check", "smup", "--property", "stable", *markets, "--set", "max_price=4").code == 0


@pytest.mark.parametrize(
    ("words", "told"),
    [
        (["run", "first_price", "none.csv"], "none.csv: no such file"),
        (["run", "first_price", "bids.csv", "--set", "x"], "expected --set KEY=VALUE, not 'x'"),
        (["run", "first_price", "bids.csv", "--set", "x=1", "--set", "x=2"], "gives x twice"),
        (["check", "first_price", "--decimal", "comma"], "no file is given"),
        (["example", "labour"], "did you mean 'labor'?"),
        (["example", "labor", "--output", "bids.csv"], "bids.csv exists"),
    ],
)
def test_bad_input_is_one_line(words, told, cli, write):
    write("bidder,bid\na,1\n")
    done = cli(*words)
    assert (done.code, done.out, done.err.count("\n")) == (2, "", 1) and told in done.err


def test_an_example_is_printed_or_written_and_runs(cli, write):
    assert cli("example", "labor").json() == mechkit.example("labor").to_json()
    for name in (write("old", "m.json"), "m.xlsx", "m"):
        assert cli("example", "labor", "--output", name, "--force").code == 0
        assert cli("run", "smup", name).code == 0


def test_a_pipe_is_read_once():
    command = [sys.executable, "-m", "mechkit", "run", "first_price", "/dev/stdin", "--json"]
    if sys.platform == "win32":
        pytest.skip("there is no /dev/stdin")
    done = subprocess.run(command, input=b"bidder;bid\na;2,5\n", capture_output=True, check=True)
    assert b'"revenue": 2.5' in done.stdout


def total(prices: Source | str, market: Labor | None = None, times: int = 1):
    """Add up the prices."""
    amount = sum(mechkit.read_table(prices, [Column("price", float)])["price"])
    return times * amount + (market.max_price if market else 0)


def clash(prices: Source, sheet: str = ""):
    """Take a name that the reading flags have."""


def test_a_plugin_command_gains_the_reading_flags(cli, write, monkeypatch):
    registry = Registry()
    hook = mechkit.hookimpl(lambda: [total, clash])
    registry.add(type("Plugin", (SimpleNamespace,), {"mechkit_commands": hook}), "mine")
    monkeypatch.setitem(installed().sections, "commands", registry.sections["commands"])
    flags = [write("x;cost\na;1.000\n"), "--column", "price=cost", "--decimal", "comma"]
    assert cli("total", *flags, "--times", 2).out == "2000.0\n"
    mechkit.save_market(mechkit.example("labor"), "m.json")
    assert cli("total", *flags, "--market", "m.json", "--set", "max_price=9").out == "1009.0\n"
    assert "this is only a table" in cli("total", *flags, "--set", "max_price=9").err
    assert "which mechkit adds itself" in cli("clash", "bids.csv").err
