"""Break the code that decides verdicts, one small edit at a time, and see whether a test notices.

Usage: python benchmarks/mutation.py [FILE[:LINE] ...] [--count N] [--seed S] [--seconds T]
       [--tests PATH ...] [--held-out] [--finer]

The tests run once on a copy of the project, to learn which of them reach each expression. Each
mutant is then swapped into a forked process and meets the quickest of those, so a survivor is a
lead to read, not a proof that no test would catch it. Needs `os.fork`.
"""

import argparse
import ast
import builtins
import collections
import faulthandler
import functools
import gc
import importlib
import multiprocessing
import os
import random
import shutil
import signal
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from types import FunctionType

import pytest
from _mutants import Mutant, install, mutants_of
from _pytest.runner import runtestprotocol

ROOT = Path(__file__).resolve().parent.parent
# The code that decides a verdict: properties, tolerance, confirmation and proof.
TARGETS = (
    "properties/mechkit_properties/*.py",
    "mechkit/model/trial.py",
    "mechkit/model/property.py",
    *(f"mechkit/checking/{name}.py" for name in ("faintness", "judging", "verdicts")),
    *(f"mechkit/checking/trials/{name}.py" for name in ("trial", "significance")),
    *(f"mechkit/checking/trials/{name}.py" for name in ("legality", "stored_lies")),
    "mechkit/checking/exhaustive/screens.py",
    "mechkit/checking/proof/*.py",
)
# These start processes or send signals, which a forked mutant cannot share.
APART = ("workers", "stopping", "stranded")
TESTS = (
    "tests/properties",
    "tests/core/checking",
    "tests/core/kinds",
    *(f"--ignore=tests/core/checking/test_{name}.py" for name in APART),
)
_NOT_INSTALLED = 2


def probe(file: str, place: int, node: ast.expr) -> ast.expr:
    """The same expression, which leaves a mark. A proof has its own tracer, so none is used."""
    mark = ast.parse(f"_reached[{file!r}, {place}]", mode="eval").body
    return ast.BoolOp(ast.Or(), [ast.copy_location(mark, node), node])


class Campaign:
    """A pytest plugin that takes over once the tests are collected."""

    def __init__(self, mutants: Sequence[Mutant], seconds: float) -> None:
        self.mutants, self.seconds = mutants, seconds
        self.files = sorted({mutant.file for mutant in mutants})
        self.costs: dict[pytest.Item, float] = {}
        self.reach: dict[tuple[str, int], list[pytest.Item]] = collections.defaultdict(list)
        self.trusted: set[tuple[str, pytest.Item]] = set()
        self.running = multiprocessing.RawValue("i")

    def pytest_runtestloop(self, session: pytest.Session) -> bool:
        for file in self.files:
            name = ".".join(Path(file.removeprefix("properties/")).with_suffix("").parts)
            module = importlib.import_module(name.removesuffix(".__init__"))
            if not Path(str(module.__file__)).is_relative_to(Path.cwd()):
                raise RuntimeError(f"{name} was not imported from the copy")
        self.trace(session.items)
        gc.freeze()
        counts = {"killed": 0, "survived": 0, "unreached": 0}
        for mutant in self.mutants:
            counts[fate := self.fate(mutant)] += 1
            if fate != "killed":
                print(f"{fate} {mutant}")
        print(", ".join(f"{count} {fate}" for fate, count in counts.items()))
        return True

    def survey(self) -> None:
        """Find the loaded functions of the mutants' files, and the caches around them."""
        paths = {str(Path(file).resolve()) for file in self.files}
        objects = gc.get_objects()
        functions = [item for item in objects if type(item) is FunctionType]
        self.functions = [item for item in functions if item.__code__.co_filename in paths]
        cached = [item for item in objects if type(item) is type(functools.cache(len))]
        self.caches = [item for item in cached if item.__wrapped__ in self.functions]

    def passes(self, test: pytest.Item) -> bool:
        for cache in self.caches:
            cache.cache_clear()
        return all(report.passed for report in runtestprotocol(test, log=False))

    def trace(self, tests: Sequence[pytest.Item]) -> None:
        """Run each test once, for its cost and the mutants that it reaches."""
        reached = vars(builtins)["_reached"] = collections.defaultdict(bool)
        self.survey()
        for file in self.files:
            places = {mutant.place for mutant in self.mutants if mutant.file == file}
            install(file, {n: functools.partial(probe, file, n) for n in places}, self.functions)
        for test in tests:
            reached.clear()
            start = time.process_time()
            if not self.passes(test):
                print(f"left out, because it does not pass unmutated: {test.nodeid}")
                continue
            self.costs[test] = time.process_time() - start
            for place in reached:
                self.reach[place].append(test)
        self.survey()
        for file in self.files:
            install(file, {}, self.functions)

    def fate(self, mutant: Mutant) -> str:
        """A kill counts only if the same test passes, run in the same way, on the true code."""
        while tests := self.quickest(self.reach[mutant.file, mutant.place]):
            killer = self.first_to_fail(mutant, tests)
            if killer is None:
                return "survived"
            control, key = mutant._replace(new=mutant.old), (mutant.file, killer)
            if key in self.trusted or self.first_to_fail(control, [killer]) is None:
                self.trusted.add(key)
                return "killed"
            print(f"left out, because it does not pass a second time: {killer.nodeid}")
            del self.costs[killer]
        return "unreached"

    def quickest(self, tests: Sequence[pytest.Item]) -> list[pytest.Item]:
        chosen, seconds = [], 0.0
        for test in sorted(filter(self.costs.__contains__, tests), key=self.costs.__getitem__):
            if seconds < self.seconds:
                chosen.append(test)
                seconds += self.costs[test]
        return chosen

    def first_to_fail(self, mutant: Mutant, tests: Sequence[pytest.Item]) -> pytest.Item | None:
        """A test that runs far too long has noticed the mutant."""
        sys.stdout.flush()
        if child := os.fork():
            status = os.waitpid(child, 0)[1]
            if os.waitstatus_to_exitcode(status) == _NOT_INSTALLED:
                raise RuntimeError(f"cannot install {mutant}")
            return tests[self.running.value] if status else None
        code = _NOT_INSTALLED
        try:
            install(mutant.file, {mutant.place: lambda _: mutant.new}, self.functions)
            code, nowhere = 1, os.open(os.devnull, os.O_WRONLY)
            for self.running.value, test in enumerate(tests):
                limit = 5 + 20 * self.costs[test]
                signal.setitimer(signal.ITIMER_PROF, limit)
                faulthandler.dump_traceback_later(30 + 3 * limit, file=nowhere, exit=True)
                if not self.passes(test):
                    return None
            code = 0
        finally:
            os._exit(code)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("only", nargs="*", metavar="FILE[:LINE]", help="such as trial.py:160")
    parser.add_argument("--count", type=int, default=100, help="how many mutants to try")
    parser.add_argument("--seed", type=int, default=0, help="which sample of them")
    parser.add_argument("--seconds", type=float, default=30, help="of tests for each mutant")
    parser.add_argument("--tests", nargs="+", default=TESTS, metavar="PATH", help="only these")
    parser.add_argument("--held-out", action="store_true", help="the fifth kept for measuring")
    parser.add_argument("--finer", action="store_true", help="boundaries and constants instead")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for name in ("mechkit", "properties", "plugins", "tests", "examples", "benchmarks"):
            shutil.copytree(ROOT / name, Path(folder, name), ignore=lambda *_: ["__pycache__"])
        shutil.copy(ROOT / "pyproject.toml", folder)
        os.chdir(folder)
        sys.path[:0] = [str(Path(name).resolve()) for name in (".", "properties", "plugins")]
        files = sorted(str(file) for target in TARGETS for file in Path().glob(target))
        mutants = [mutant for file in files for mutant in mutants_of(file, options.finer)]
        mutants = [mutant for mutant in mutants if mutant.is_held_out == options.held_out]
        if only := options.only:
            mutants = [m for m in mutants if any(f"/{x}:" in f"/{m.file}:{m.line}:" for x in only)]
        if not mutants:
            parser.error("there is nothing to mutate there")
        random.Random(options.seed).shuffle(mutants)
        print(f"trying {min(options.count, len(mutants))} of {len(mutants)} mutants")
        arguments = [*options.tests, "-qq", "--tb=no", "--capture=sys", "-p", "no:cacheprovider"]
        return pytest.main(arguments, plugins=[Campaign(mutants[: options.count], options.seconds)])


if __name__ == "__main__":
    sys.exit(main())
