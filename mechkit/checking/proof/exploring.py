"""Running a function on every path, and finding ordinary floats inside one."""

from __future__ import annotations

import contextlib
import sys
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from mechkit.checking.proof import terms
from mechkit.checking.proof.paths import Path, running
from mechkit.checking.proof.solver import Solver, Undecided
from mechkit.checking.proof.stops import Stop, Work
from mechkit.checking.proof.terms import Literal, Node, Point
from mechkit.checking.proof.watching import Step, Trail, Watch

Floats = dict[Node, float]

_MARGINS = (1, 2**-7, 2**-20)
_DYADIC = 2**12
_LARGEST = int(sys.float_info.max)
VAST = 10**290


class Explorer:
    """Cuts the space of some variables into paths that cover it and do not overlap."""

    def __init__(self, work: Work, tick: Callable[[], None] = lambda: None) -> None:
        self.work, self._tick = work, tick
        self.solver = Solver(work)
        self._watch, self.trail = Watch(), Trail()
        self.steps: set[Step] = set()
        """Every instruction of the user's code that a symbolic run has taken."""

    def run(
        self, function: Callable[[], Any], point: Point, assumed: Sequence[Literal] = ()
    ) -> Path:
        """One symbolic run, in which comparisons fall as they do at the point."""
        path = running.path = Path(point, dict(assumed))
        try:
            with self._watch:
                path.result = function()
        except Stop as stop:
            path.stop = path.stop or stop
        except Exception as error:
            path.error = error
        finally:
            running.path = None
        if not (self._watch.is_whole or path.stop or path.error):
            path.stop = Stop("a run is too long to follow, or a debugger broke into it")
        path.steps = self._watch.steps
        self.steps.update(path.steps)
        self.work.spend(2 + len(path.decided) // 16)
        return path

    def paths(
        self, function: Callable[[], Any], variables: Sequence[Node], given: Sequence[Literal] = ()
    ) -> Iterator[tuple[Path, list[Literal]]]:
        """Each path with all that holds on it. When this ends, every path has been closed."""
        unexplored = [list(given)]
        while unexplored:
            assumed = unexplored.pop()
            if (point := self.solver.solve(assumed, variables)) is None:
                continue
            path = self.run(function, point, assumed)
            region = assumed
            for formula, value in path.decided.items():
                if formula not in path.assumed:
                    unexplored.append([*region, (formula, not value)])
                    region = [*region, (formula, value)]
            self._tick()
            yield path, region

    def inside(self, point: Point, region: Sequence[Literal]) -> Iterator[tuple[Point, Floats]]:
        """Floats for a path: its own point, one clear of its edges, one that floats hold exactly.

        The point is given as floats read it, which can be outside a thin path.
        """
        yield from as_floats(point)
        with contextlib.suppress(Undecided):
            atoms = [atom for literal in region for atom in _atoms(literal, point)]
            for atom in dict.fromkeys(atoms):
                for clear in filter(None, (_clear_of(atom, margin) for margin in _MARGINS)):
                    if found := self.solver.solve([*atoms, clear], point.values):
                        atoms, point = [*atoms, clear], found
                        break
            yield from as_floats(point)
            scaled = [terms.multiply(each, terms.constant(_DYADIC)) for each in point.values]
            atoms += [terms.compare("==", each, terms.floor(each)) for each in scaled]
            # A solver of its own, since whole numbers would slow every later question.
            if found := Solver(self.work).solve(atoms, point.values):
                yield from as_floats(found)


def as_floats(point: Point) -> Iterator[tuple[Point, Floats]]:
    if all(-_LARGEST <= value <= _LARGEST for value in point.values.values()):
        floats = {each: float(value) for each, value in point.values.items()}
        is_exact = all(floats[each] == value for each, value in point.values.items())
        yield point if is_exact else Point({k: terms.exact(v) for k, v in floats.items()}), floats


def _atoms(literal: Literal, point: Point) -> Iterator[Literal]:
    """Comparisons that hold at the point and imply the literal."""
    formula, wanted = literal
    if formula.op not in ("all", "any"):
        yield literal
        return
    parts = [(part, sign is wanted) for part, sign in formula.parts]
    if (formula.op == "all") is not wanted:
        parts = [part for part in parts if point.holds(part)][:1]
    for part in parts:
        yield from _atoms(part, point)


def _clear_of(atom: Literal, margin: float) -> Literal | None:
    formula, wanted = atom
    gap, room = formula.parts[0], terms.constant(margin)
    below = terms.compare(">=", terms.constant(-margin), gap)
    if formula.op == "==":
        return None if wanted else terms.joined("any", [terms.compare(">=", gap, room), below])
    return terms.compare(">=", gap, room) if wanted else below  # type: ignore[no-any-return]


def may_round(point: Point, region: Sequence[Literal]) -> bool:
    """Whether float arithmetic can put this point on the other side of a comparison."""
    for formula, wanted in (atom for literal in region for atom in _atoms(literal, point)):
        offset, factors = formula.parts[0].parts
        sizes = [offset, *(factor * point[each] for each, factor in factors)]
        if point[formula] is not wanted:
            return True
        # Copies of one float, or of a constant, compare exactly.
        is_copy = all(each.op == "variable" and abs(factor) == 1 for each, factor in factors)
        is_copy &= len(factors) + bool(offset) <= 2
        if not is_copy and abs(sum(sizes)) * 10**12 <= max(map(abs, sizes)):
            return True
    return is_vast(point)


def is_vast(point: Point) -> bool:
    """Whether floats are about to overflow here."""
    return any(not -VAST <= value <= VAST for value in point.values.values())
