"""Every code block of the manual runs, in order, in an empty folder.

A bash line that ends in `# exits N` must exit so. A `text` block straight after a code block must
be part of what that printed, line by line; `...` stands for anything. A `sh` block is an
installation or a long run, which test_install.py and the benchmarks cover.
"""

import contextlib
import io
import os
import re
import subprocess
import sys
import types
from pathlib import Path

import pytest

import mechkit
from mechkit.registry import registry

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```\n", re.MULTILINE | re.DOTALL)
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def run_bash(script):
    expecting = r'{ \1; } && status=0 || status=$?; test "$status" = \2'
    script = re.sub(r"^(.*?)\s+# exits (\d+)$", expecting, script, flags=re.MULTILINE)
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    command = ["bash", "-euo", "pipefail", "-c", script]
    done = subprocess.run(command, env={**os.environ, "PATH": path}, capture_output=True, text=True)
    assert done.returncode == 0, f"{script}\n{done.stdout}\n{done.stderr}"
    return done.stdout + done.stderr


def run_python(source, module):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(compile(source, "page", "exec", dont_inherit=True), vars(module))
    return printed.getvalue()


def require_shown(shown, printed):
    flat = " ".join(printed.split())
    for piece in re.split(r"\n|\.\.\.", shown):
        assert " ".join(piece.split()) in flat, f"{piece!r} is not in:\n{printed}"


@each_page
def test_the_code_runs_and_prints_what_is_shown(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    module = types.ModuleType("page")
    monkeypatch.setitem(sys.modules, "page", module)
    text, printed, end = page.read_text(encoding="utf-8"), None, 0
    for block in BLOCK.finditer(text):
        language, source = block.groups()
        if language == "text" and printed is not None and not text[end : block.start()].strip():
            require_shown(source, printed)
        printed, end = None, block.end()
        if language == "bash":
            printed = run_bash(source)
        elif language == "python":
            printed = run_python(source, module)


@each_page
def test_links_lead_somewhere(page):
    prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)", prose):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_audit_page_has_a_replayable_witness_of_each_published_failure():
    page = (ROOT / "docs" / "audit.md").read_text(encoding="utf-8")
    shown = set()
    for path in (ROOT / "docs" / "witnesses").rglob("*.json"):
        result = mechkit.replay(path)
        assert result.ok and f"/{path.name})" in page, path
        shown.add((result.source, result.claim))
    papers = [listing.load() for listing in registry().sections["papers"].values()]
    failures = [
        f for p in papers for spec in p.mechanisms for f in mechkit.show(spec).known_failures
    ]
    assert shown == {(each["source"], each["claim"]) for each in failures if each["source"]}
