"""Plugins in distributions of their own: the example, and the one that `new` writes."""

import json
import os
import re
import subprocess
import sys

import pytest

import mechkit


def python(*arguments, path=None):
    environment = {**os.environ, "PYTHONPATH": str(path or ""), "PYTHONDONTWRITEBYTECODE": "1"}
    command = [sys.executable, *map(str, arguments)]
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    return mechkit.new_project(tmp_path_factory.mktemp("new") / "my-auction")


@pytest.fixture(scope="module")
def installed(tmp_path_factory, root, project):
    """Run the command line with both plugins installed, and return its JSON."""
    for needed in ("hatchling", "pip"):
        pytest.importorskip(needed)
    site = tmp_path_factory.mktemp("site")
    offline = ["--no-deps", "--no-build-isolation", "--no-index", "--disable-pip-version-check"]
    sources = [root / "examples" / "third_price", project.folder]
    python("-m", "pip", "install", *offline, "--no-cache-dir", "--target", site, *sources)
    return lambda *words: json.loads(python("-m", "mechkit", *words, "--json", path=site))


def test_installed_plugins_are_listed(installed):
    listed = installed("list")
    plugins = {row["name"]: row["plugin"] for row in listed["mechanisms"]}
    assert plugins["third_price"] == "mechkit-third-price.third_price"
    assert plugins["my_auction"] == "mechkit-my-auction.my_auction"
    assert listed["problems"] == []


def test_the_example_is_run_and_checked(installed, tmp_path):
    (tmp_path / "bids.csv").write_text("bidder,bid\na,7\nb,5\nc,2\n")
    assert installed("run", "third_price", tmp_path / "bids.csv")["payments"] == {"a": 2}
    results = installed("check", "third_price", "--cases", 64)["results"]
    assert [r["property"] for r in results if r["verdict"] != "unrefuted"] == ["truthful"]


def test_a_new_project_passes_its_tests(project):
    assert "5 passed, 1 xfailed" in python("-m", "pytest", "-q", project.folder)


def test_new_overwrites_nothing(cli, tmp_path):
    (tmp_path / "rule").mkdir()
    made = cli("new", tmp_path / "rule", "--json").json()
    assert (made["format"], made["name"], len(made["files"])) == (1, "rule", 4)
    (tmp_path / "rule" / "README.md").write_text("mine")
    for taken in ("rule", "rule/pyproject.toml", "rule/tests"):
        assert cli("new", tmp_path / taken).code == 2
    assert (tmp_path / "rule" / "README.md").read_text() == "mine"


@pytest.mark.parametrize("name", ["second_price", "plugins", "2nd", "My Rule", 'a"b', "x" * 61])
def test_new_refuses_a_name_that_would_not_work(cli, tmp_path, name):
    done = cli("new", tmp_path / name)
    assert done.code == 2 and repr(name) in done.err
    assert list(tmp_path.iterdir()) == []


def test_the_tutorial_is_a_plugin_of_under_80_lines(root, tmp_path):
    page = (root / "docs" / "extending.md").read_text(encoding="utf-8")
    model, *_, hooks = re.findall(r"```python\n(.*?)```", page, re.S)
    assert len([line for line in (model + hooks).splitlines() if line]) < 80
    (tmp_path / "bridge.py").write_text(model + hooks)
    script = """if True:
        import bridge, mechkit
        mechkit.register(bridge, "bridges")
        agents = [{"id": "a", "value": 4}, {"id": "b", "value": 3}]
        market = mechkit.load_market({"kind": "bridge", "cost": 5, "agents": agents})
        print(mechkit.run("pivot", market).payments)
        print(mechkit.check("pivot", "paid_for", market=market)["paid_for"].witness.gain)
    """
    assert python("-c", script, path=tmp_path).endswith("\n{'a': 2.0, 'b': 1.0}\n2.0\n")


def test_the_three_lists_of_exports_agree(root):
    source = (root / "mechkit" / "__init__.py").read_text()
    imports = re.findall(r"from mechkit\.(\S+) import (\([^)]*\)|.*)", source)
    typed = {(module, name) for module, names in imports for name in re.findall(r"\w+", names)}
    lazy = {(module, name) for module, names in mechkit._HOMES.items() for name in names.split()}
    assert typed == lazy
    assert sorted(name for _, name in lazy) == sorted(mechkit.__all__)
    assert not any(isinstance(getattr(mechkit, name), type(sys)) for name in mechkit.__all__)
