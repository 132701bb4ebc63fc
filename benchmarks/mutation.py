"""Break the code that decides verdicts, one small edit at a time, and see whether a test notices.

Usage: python benchmarks/mutation.py [--count N] [--seed S] [--seconds T] [FILE[:LINE] ...]

The tests run once on a copy of the project, to learn which of them reach each line. Each mutant is
then swapped into a forked process and meets only the quickest of those, so a survivor is a lead to
read, not a proof that no test would catch it: try its line again with more `--seconds`. Needs
`os.fork` and the `coverage` package.
"""

import argparse
import ast
import copy
import faulthandler
import gc
import itertools
import os
import random
import shutil
import signal
import sys
import tempfile
import time
from pathlib import Path
from types import CodeType, FunctionType
from typing import NamedTuple

import coverage
import pytest
from _pytest.runner import runtestprotocol

ROOT = Path(__file__).resolve().parent.parent
# The code that decides a verdict: properties, tolerance, confirmation and proof.
TARGETS = (
    "properties/mechkit_properties/*.py",
    "mechkit/model/trial.py",
    "mechkit/model/property.py",
    *(f"mechkit/checking/{name}.py" for name in ("trial", "significance", "faintness", "judging")),
    *(f"mechkit/checking/{name}.py" for name in ("verdicts", "legality", "stored_lies")),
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
PAIRS = "Lt GtE, LtE Gt, Eq NotEq, Is IsNot, In NotIn, And Or, Add Sub, Mult Div"
SWAPS = {
    getattr(ast, first): getattr(ast, second)
    for pair in PAIRS.split(",")
    for first, second in itertools.permutations(pair.split())
}
OPPOSITES = {"max": "min", "min": "max", "any": "all", "all": "any"}


class Mutant(NamedTuple):
    """The node at `place`, in the order of `ast.walk`, becomes `new`."""

    file: str
    line: int
    place: int
    old: ast.expr
    new: ast.expr

    def __str__(self):
        old, new = ast.unparse(self.old), ast.unparse(self.new)
        return f"{self.file}:{self.line}: {old:.90}  ->  {new:.90}"


def edited(node, **fields):
    node = copy.copy(node)
    vars(node).update(fields)
    return node


def variants(node, parent):
    """The expressions that a slip could have put in the place of this one."""
    match node:
        case ast.Compare(ops=[first, *rest]):
            yield edited(node, ops=[SWAPS[type(first)](), *rest])
        case ast.BinOp(op=op) if type(op) in SWAPS:
            yield edited(node, op=SWAPS[type(op)]())
        case ast.BoolOp(op=op, values=values):
            yield edited(node, op=SWAPS[type(op)]())
            for index in range(len(values)):
                rest = values[:index] + values[index + 1 :]
                yield edited(node, values=rest) if len(rest) > 1 else rest[0]
        case ast.UnaryOp(op=ast.Not() | ast.USub()):
            yield node.operand
        case ast.Call(func=ast.Name(id=name)) if name in OPPOSITES:
            yield edited(node, func=ast.Name(OPPOSITES[name], ast.Load()))
        case ast.Call() if isinstance(parent, ast.Expr):
            yield ast.Constant(None)
    if isinstance(parent, ast.If) and node is parent.test:
        yield ast.Constant(False)


def mutants_of(file):
    tree = ast.parse(Path(file).read_text())
    parents = {child: node for node in ast.walk(tree) for child in ast.iter_child_nodes(node)}
    functions = [node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)]
    inside = {node for item in functions for line in item.body for node in ast.walk(line)}
    for place, node in enumerate(ast.walk(tree)):
        if node in inside:
            for new in variants(node, parents[node]):
                yield Mutant(file, node.lineno, place, node, new)


def codes(code):
    yield (code.co_name, code.co_firstlineno), code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from codes(constant)


def install(mutant, functions):
    """Give the loaded functions of the mutant's file their mutated code."""
    path = Path(mutant.file).resolve()
    tree = ast.parse(path.read_text())
    before = dict(codes(compile(tree, path, "exec")))
    target = list(ast.walk(tree))[mutant.place]

    class Swap(ast.NodeTransformer):
        def visit(self, node):
            return mutant.new if node is target else self.generic_visit(node)

    after = dict(codes(compile(ast.fix_missing_locations(Swap().visit(tree)), path, "exec")))
    for function in functions:
        code = function.__code__
        key = (code.co_name, code.co_firstlineno)
        if code.co_filename == str(path) and after.get(key, code) != before.get(key, code):
            # An edit may leave a closure variable unused, and their number cannot change.
            unused = [name for name in code.co_freevars if name not in after[key].co_freevars]
            function.__code__ = after[key].replace(co_freevars=(*after[key].co_freevars, *unused))


def passes(test):
    return all(report.passed for report in runtestprotocol(test, log=False))


def survives(mutant, tests, seconds, functions):
    """Whether every test passes on the mutant. One that runs far too long has been noticed."""
    sys.stdout.flush()
    if child := os.fork():
        status = os.waitpid(child, 0)[1]
        if os.waitstatus_to_exitcode(status) == 2:
            raise RuntimeError(f"cannot install {mutant}")
        return status == 0
    code = 2
    try:
        install(mutant, functions)
        code = 1
        signal.setitimer(signal.ITIMER_PROF, 1 + 2 * seconds)
        faulthandler.dump_traceback_later(60, file=os.open(os.devnull, os.O_WRONLY), exit=True)
        code = 0 if all(map(passes, tests)) else 1
    finally:
        os._exit(code)


class Campaign:
    """A pytest plugin that takes over once the tests are collected."""

    def __init__(self, mutants, seconds):
        self.mutants, self.seconds = mutants, seconds
        self.costs = {}

    def pytest_runtestloop(self, session):
        for name in ("mechkit", "mechkit_properties"):
            if not Path(sys.modules[name].__file__).is_relative_to(Path.cwd()):
                raise RuntimeError(f"{name} was not imported from the copy")
        reach = self.trace(session.items)
        functions = [item for item in gc.get_objects() if type(item) is FunctionType]
        gc.freeze()
        counts = {"killed": 0, "survived": 0, "unreached": 0}
        for mutant in self.mutants:
            lines = reach.contexts_by_lineno(str(Path(mutant.file).resolve()))
            reached = lines.get(mutant.line, ())
            if "/proof/" in mutant.file:  # a proof has a tracer of its own, which blinds this one
                reached = {*reached, *(t.nodeid for t in self.costs if "/proof/" in t.nodeid)}
            tests, seconds = self.quickest([t for t in self.costs if t.nodeid in reached])
            if not tests:
                fate = "unreached"
            else:
                fate = "survived" if survives(mutant, tests, seconds, functions) else "killed"
            counts[fate] += 1
            if fate != "killed":
                print(f"{fate} {mutant}")
        print(", ".join(f"{count} {fate}" for fate, count in counts.items()))
        return True

    def trace(self, tests):
        """Run each test once, for its cost and the lines that it reaches."""
        tracer = coverage.Coverage(data_file=None, include=TARGETS, config_file=False)
        with tracer.collect():
            for test in tests:
                tracer.switch_context(test.nodeid)
                start = time.process_time()
                if passes(test):
                    self.costs[test] = time.process_time() - start
                else:
                    print(f"left out, because it does not pass unmutated: {test.nodeid}")
        return tracer.get_data()

    def quickest(self, tests):
        chosen, seconds = [], 0.0
        for test in sorted(tests, key=self.costs.get):
            if seconds < self.seconds:
                chosen.append(test)
                seconds += self.costs[test]
        return chosen, seconds


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("only", nargs="*", metavar="FILE[:LINE]", help="such as trial.py:160")
    parser.add_argument("--count", type=int, default=100, help="how many mutants to try")
    parser.add_argument("--seed", type=int, default=0, help="which sample of them")
    parser.add_argument("--seconds", type=float, default=12, help="of tests for each mutant")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for name in ("mechkit", "properties", "plugins", "tests", "examples", "benchmarks"):
            shutil.copytree(ROOT / name, Path(folder, name), ignore=lambda *_: ["__pycache__"])
        shutil.copy(ROOT / "pyproject.toml", folder)
        os.chdir(folder)
        sys.path[:0] = [str(Path(name).resolve()) for name in (".", "properties", "plugins")]
        files = sorted(str(file) for target in TARGETS for file in Path().glob(target))
        mutants = [mutant for file in files for mutant in mutants_of(file)]
        if only := options.only:
            mutants = [m for m in mutants if any(f"/{x}:" in f"/{m.file}:{m.line}:" for x in only)]
        if not mutants:
            parser.error("there is nothing to mutate there")
        random.Random(options.seed).shuffle(mutants)
        print(f"trying {min(options.count, len(mutants))} of {len(mutants)} mutants")
        arguments = [*TESTS, "-qq", "--tb=no", "--capture=sys", "-p", "no:cacheprovider"]
        return pytest.main(arguments, plugins=[Campaign(mutants[: options.count], options.seconds)])


if __name__ == "__main__":
    sys.exit(main())
