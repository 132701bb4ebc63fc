"""What a mechanism does on one shape, for all amounts: a few regions, each with one lottery.

Paths with the same outcome are merged, and a lie reuses the summary with its variables renamed.
"""

from __future__ import annotations

import contextlib
import functools
import itertools
from collections.abc import Sequence
from typing import Any

import attrs

from mechkit.checking.proof import terms
from mechkit.checking.proof.amounts import Amount
from mechkit.checking.proof.exploring import Explorer, is_vast, may_round
from mechkit.checking.proof.fingerprints import agree, classes_in, fingerprint, may_remember
from mechkit.checking.proof.paths import Path
from mechkit.checking.proof.shapes import Profile, Read
from mechkit.checking.proof.stops import Stop, stop_at
from mechkit.checking.proof.terms import Literal, Node, Point
from mechkit.errors import LimitError, MechanismError, OutOfScope
from mechkit.execution.runner import Runner
from mechkit.model.agent import Agent
from mechkit.model.claim import Condition
from mechkit.model.lottery import Branch, Lottery
from mechkit.model.market import Market

_STEPS_PER_UNIT = 1500


def differs(where: str) -> Stop:
    cause = "a path runs otherwise on ordinary floats"
    return stop_at(where, cause, "test no amount's type, and keep no state between runs")


def _alike(pair: tuple[Any, Any]) -> bool:
    return bool(pair[0] == pair[1])


def _is_reusable(kind: type) -> bool:
    """Whether an outcome that holds such a thing can serve other paths than the one that made it.

    An agent can be asked whether it `is` one of the market's, and a cache skips its comparisons.
    """
    return not (issubclass(kind, Agent | Market) or may_remember(kind))


def walked(runner: Runner, market: Market) -> Lottery:
    """Every branch of chance."""
    if lottery := runner.walk(market):
        return lottery
    raise Stop("chance has too many branches to walk")


def failure(path: Path, is_excluded: bool = False) -> Stop | None:
    """Why a path is not closed, if it escaped or raised."""
    if path.told and not (is_excluded or path.stop or path.error):
        return stop_at(path.told, "an amount is put into an error that is caught", "leave it out")
    if path.stop or not path.error:
        return path.stop
    error = path.error
    told = str(error) if isinstance(error, MechanismError) else f"{type(error).__name__}: {error}"
    lines = [line for line in getattr(error, "trace", "").splitlines() if line.startswith("  File")]
    return Stop(f"on symbolic amounts, {told}" + (f" ({lines[-1].strip()})" if lines else ""))


@attrs.define
class _Cell:
    """The paths that have one result, and a point of each."""

    result: Any
    cubes: list[list[Literal]] = attrs.field(factory=list)
    points: list[Point] = attrs.field(factory=list)


class Summary:
    """Wherever the market is valid and within the claim, `common` and one of `regions` hold.

    Each region has a point, and what `play` gives there. If it `is_total`, they fill `common`.
    """

    def __init__(
        self, explorer: Explorer, runner: Runner, profile: Profile, condition: Condition | None
    ) -> None:
        self.explorer, self.profile = explorer, profile
        self._runner, self._condition = runner, condition
        self.common: list[Literal] = []
        self.regions: list[tuple[Literal, Point, Any]] = []
        self.points: list[Point] = []
        """One for each result, even if there are no regions."""
        self.paths, self.is_total = 0, False

    def play(self, profile: Profile, read: Read) -> tuple[Any, Sequence[Branch]] | None:
        """The fingerprints of the market and its lottery, and the branches. None if excluded."""
        try:
            market = profile.market(read)
        except ValueError:
            return None
        before, runs = fingerprint(market), self._runner.runs
        try:
            if self._condition and not self._condition.holds(market):
                return None
            branches = walked(self._runner, market).branches
        except OutOfScope:
            return None
        self.explorer.work.done += self._runner.runs - runs - 1
        return (before, fingerprint(branches)), branches

    def explore(self, given: Sequence[Literal]) -> None:
        cells: dict[Any, _Cell] = {}
        excluded: list[dict[Node, bool]] = []
        play = functools.partial(self.play, self.profile, Amount)
        for path, region in self.explorer.paths(play, self.profile.variables, given):
            if stop := failure(path, not path.result) or self._replayed(path, region):
                stop.market = self._market_in(path, region)
                raise stop
            if path.result:
                cell = cells.setdefault(path.result[0], _Cell(path.result))
                cell.cubes.append(path.literals())
                cell.points.append(path.point)
            else:
                excluded.append(path.decided)
        cubes = [cube for cell in cells.values() for cube in cell.cubes]
        self.paths, self.points = len(cubes), [cell.points[0] for cell in cells.values()]
        shared = set(cubes[0]).intersection(*cubes) if cubes else set()
        self.common = [literal for cube in cubes[:1] for literal in cube if literal in shared]
        if all(map(_is_reusable, {kind for key in cells for kind in classes_in(key[1])})):
            self.regions = [
                (self._merged(c, shared), c.points[0], c.result) for c in cells.values()
            ]
            self.is_total = all(any((f, not v) in shared for f, v in e.items()) for e in excluded)

    def _replayed(self, path: Path, region: list[Literal]) -> Stop | None:
        """Run the path again on ordinary floats. Only rounding at its edge excuses a difference."""
        for point, floats in self.explorer.inside(path.point, region):
            trail, where = self.explorer.trail, ""
            with contextlib.suppress(MechanismError, LimitError, ArithmeticError):
                with trail:
                    plain = self.play(self.profile, floats.__getitem__)
                self.explorer.work.done += len(trail.steps) // _STEPS_PER_UNIT
                if trail.steps != path.steps:  # the first run may have filled a cache
                    play = functools.partial(self.play, self.profile, Amount)
                    path.steps = self.explorer.run(play, path.point).steps
                if trail.steps != path.steps:
                    pairs = itertools.takewhile(_alike, zip(trail.steps, path.steps, strict=False))
                    where = "".join(trail.place_of(step) for step, _ in list(pairs)[-1:])
                elif agree(path.result and path.result[0], plain and plain[0], point):
                    return None
            if not may_round(point, region):
                return differs(where)
            if is_vast(point):
                break
        return None

    def _market_in(self, path: Path, region: list[Literal]) -> Any:
        for _, floats in self.explorer.inside(path.point, region):
            with contextlib.suppress(ValueError):
                return self.profile.market(floats.__getitem__)
        return None

    def _merged(self, cell: _Cell, shared: set[Literal]) -> Literal:
        """The union of the paths: as one conjunction if the solver shows it to be that."""
        cubes = [[literal for literal in cube if literal not in shared] for cube in cell.cubes]
        union = terms.joined("any", (terms.joined("all", cube) for cube in cubes))
        if len(cubes) == 1:
            return union
        seen = dict.fromkeys(literal for cube in cubes for literal in cube)
        kept = [each for each in seen if all(point.holds(each) for point in cell.points)]
        solve, variables = self.explorer.solver.solve, self.profile.variables
        while True:
            hull = terms.joined("all", kept)
            if not (point := solve([*self.common, union, _negated(hull)], variables)):
                return union if solve([*self.common, _negated(union), hull], variables) else hull
            kept = list(filter(point.holds, kept))


def _negated(literal: Literal) -> Literal:
    return literal[0], not literal[1]
