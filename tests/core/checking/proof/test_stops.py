"""Counting a proof's work, and naming the line at which it stopped."""

import os
import time
from pathlib import Path

import pytest

from mechkit.checking.proof.stops import Spent, Work, place, role, short_path, stop_at

STANDARD = Path(os.__file__).parent
OWN_FRAME = "def f(): return sys._getframe()"


def test_work_may_reach_its_limit_but_not_pass_it():
    work = Work(limit=5)
    work.spend(4)
    work.spend()
    with pytest.raises(Spent):
        work.spend()
    assert work.done == 6


def test_no_work_is_done_after_the_deadline():
    Work(deadline=time.monotonic() + 3600).spend()
    with pytest.raises(Spent):
        Work(deadline=time.monotonic() - 1).spend()


@pytest.mark.parametrize(
    ("module", "file", "whose"),
    [
        ("mechkit.checking.proof.amounts", "/lib/amounts.py", "own"),
        ("mechkit.model.market", "/lib/market.py", "trusted"),
        ("attr._make", "/lib/_make.py", "trusted"),
        ("copy", STANDARD / "copy.py", "trusted"),
        ("namedtuple_Pair", None, "trusted"),
        ("heapq", STANDARD / "heapq.py", "library"),
        ("collections.abc", None, "library"),
        ("numpy.lib", "/lib/numpy/lib.py", "library"),
        ("copy", "/home/copy.py", "user"),
        ("heapq", "/home/heapq.py", "user"),
        ("rules", STANDARD / "site-packages" / "rules.py", "user"),
        ("rules", None, "user"),
        ("mechkit_plugins.auctions", "/lib/auctions.py", "user"),
    ],
)
def test_code_is_told_apart_by_its_module_and_its_file(written_in, module, file, whose):
    assert role(written_in(module, OWN_FRAME, __file__=file)()) == whose


def test_a_method_that_attrs_writes_counts_as_the_users(written_in):
    assert role(written_in("mechkit.model.agent", OWN_FRAME, "<attrs generated init>")()) == "user"


@pytest.fixture
def placed(written_in):
    """The place of a call that went through these modules, the outermost first."""
    files = {"made": "<attrs generated>"}

    def through(modules, line=None):
        source = "def f():\n    return inner()"
        inner = None
        for module in reversed(modules):
            file = files.get(module, f"/lib/{module}.py")
            text = source if inner else "def f():\n    return place(sys._getframe(), line)"
            inner = written_in(module, text, file, inner=inner, place=place, line=line)
        return inner()

    return through


EXPLORER, AMOUNTS = "mechkit.checking.proof.exploring", "mechkit.checking.proof.amounts"


@pytest.mark.parametrize(
    ("modules", "line", "expected"),
    [
        (["outer", "rules"], None, "rules.py, line 2"),
        (["rules"], 7, "rules.py, line 7"),
        (["rules", "numpy"], 7, "rules.py, line 2"),
        (["rules", "made", AMOUNTS], None, "rules.py, line 2"),
        (["caller", EXPLORER, "scipy", "numpy", AMOUNTS], None, "numpy.py, line 2"),
        (["caller", EXPLORER, AMOUNTS], None, ""),
    ],
)
def test_the_place_is_the_nearest_line_of_the_users_within_the_run(placed, modules, line, expected):
    assert placed(modules, line) == expected


def test_no_frame_has_no_place():
    assert place(None) == ""


def test_only_a_built_in_file_is_named_with_its_folder():
    assert short_path(str(Path("/home/work/rules.py"))) == "rules.py"
    inner = Path("mechkit_properties/budgets.py")
    assert short_path(str("/usr/lib" / inner)) == str(inner)


@pytest.mark.parametrize(
    ("where", "advice", "told"),
    [
        ("here", "mend it", "here: it broke; mend it"),
        ("", "mend it", "it broke; mend it"),
        ("here", "", "here: it broke"),
    ],
)
def test_a_stop_tells_what_it_knows_of_place_and_remedy(where, advice, told):
    assert str(stop_at(where, "it broke", advice)) == told
