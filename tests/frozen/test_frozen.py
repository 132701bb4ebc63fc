"""What has been released keeps working: names, flags, JSON keys and stored files."""

import ast
import importlib
import json
import re
import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest

import mechkit

HERE = Path(__file__).parent
SURFACE = SimpleNamespace(**runpy.run_path(str(HERE / "surface.py")))


def stored(folder, pattern="*.json"):
    paths = sorted((HERE / "format_1" / folder).glob(pattern))
    assert paths
    return pytest.mark.parametrize("path", paths, ids=lambda path: path.name)


def read(path):
    return json.loads(path.read_text(encoding="utf-8"))


def test_the_public_surface_is_the_pinned_one():
    facts, pinned = SURFACE.facts(), SURFACE.pinned()
    assert not pinned - facts, "a released name, parameter or flag is gone"
    assert not facts - pinned, "if these are meant to be public, run tests/frozen/surface.py"


@stored("markets")
def test_a_stored_market_opens_whole(path):
    assert mechkit.load_market(path).to_json() == read(path)


@stored("tables", "*")
def test_stored_tables_give_the_stored_market(path):
    expected = read(HERE / "format_1" / "markets" / f"{path.stem}.json")
    assert mechkit.load_market(path, path.stem).to_json() == expected


@stored("witnesses")
def test_a_stored_witness_replays(path):
    result = mechkit.replay(path)
    assert result.ok
    assert (result.witness.gain or 0) == pytest.approx(read(path)["gain"] or 0, rel=1e-4)


def key_paths(data, path=""):
    if isinstance(data, dict):
        for key, item in data.items():
            yield f"{path}.{key}"
            yield from key_paths(item, f"{path}.{key}")
    elif isinstance(data, list):
        for item in data:
            yield from key_paths(item, f"{path}[]")


@stored("results")
def test_a_command_still_prints_every_stored_key(path, cli, monkeypatch):
    monkeypatch.chdir(HERE / "format_1")
    sample = read(path)
    printed = cli(*sample["command"], "--json").json()
    assert printed["format"] == 1
    assert not set(key_paths(sample["printed"])) - set(key_paths(printed))


def test_the_reference_pages_name_everything_public(root):
    api, commands = ((root / "docs" / name).read_text("utf-8") for name in ("api.md", "cli.md"))
    named = set(re.findall(r"\w+", api))
    for module in map(importlib.import_module, SURFACE.MODULES):
        assert not set(module.__all__) - named, module.__name__
    assert not {word for pair in SURFACE.flags() for word in pair} - set(
        re.findall(r"[\w-]+", commands)
    )


@pytest.mark.parametrize("package", ["properties/mechkit_properties", "plugins/mechkit_plugins"])
def test_built_in_plugins_use_only_the_public_api(package, root):
    for path in (root / package).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            source = node.module if isinstance(node, ast.ImportFrom) else ""
            top = source.partition(".")[0]
            if top in ("mechkit", "mechkit_properties") and top != Path(package).name:
                assert source in SURFACE.MODULES, path
                public = {*importlib.import_module(source).__all__, "strategies", "validators"}
                assert {alias.name for alias in node.names} <= public, path
