"""The search for an equilibrium: the truth first, then the solver from several starts."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import attrs
import numpy as np

from mechkit.equilibria.arena import Arena
from mechkit.equilibria.readout import bid_functions
from mechkit.equilibria.regret import Regret, measure_regret
from mechkit.equilibria.setting import Setting
from mechkit.equilibria.smooth import smooth_guess
from mechkit.equilibria.solver import Guess, Solver
from mechkit.equilibria.strategy import Strategy, of_function
from mechkit.model.mechanism import Mechanism

STARTS = {"truthful bids": (0.0, 5e-2), "low bids": (-0.5, 2e-3), "high bids": (1.0, 2e-3)}
"""How far bids are shifted from values at each start, and how noisy play is at first."""
_GLANCE, _DISTINCT = 16, 0.04


@attrs.frozen
class Play:
    """Strategies with their measured regret. `origin` is `truth`, `solver` or `given`."""

    strategies: Sequence[Strategy]
    regret: Regret
    origin: str

    @property
    def found(self) -> bool:
        return self.regret.excess <= 1


Judge = Callable[[Sequence[Strategy]], Play]


def plays(
    rule: Mechanism[Any],
    setting: Setting,
    seed: int,
    samples: int,
    tell: Callable[[str], None] = lambda _: None,
) -> Iterator[Play]:
    """The truth alone if no lie pays, or else the end of each start that leads somewhere new."""
    arena, answers = Arena(rule, setting, seed), 0

    def judged(strategies: Sequence[Strategy], origin: str) -> Play:
        # Once there is an answer, further starts are not worth a long measurement.
        regret = measure_regret(rule, setting, strategies, seed, samples, patient=not answers)
        return Play(strategies, regret, origin)

    truth = _truth(arena)
    tell("testing the truth")
    if is_truthful(rule, arena, seed) and (honest := judged(truth, "truth")).regret.is_nil:
        yield honest
        return
    for play in _solved(Solver(arena), lambda strategies: judged(strategies, "solver"), tell):
        answers += play.found
        # A rule that is truthful only on average leaves the truth some sampling error.
        if _is_near_truth(play, setting) and (honest := judged(truth, "truth")).found:
            yield honest if honest.regret.mean <= 2 * play.regret.mean else play
        else:
            yield play


def _truth(arena: Arena) -> list[Strategy]:
    setting = arena.setting
    return [
        of_function(tuple(setting.ids[seat] for seat in seats), setting.priors[seats[0]], float)
        for seats in arena.roles
    ]


def is_truthful(rule: Mechanism[Any], arena: Arena, seed: int) -> bool:
    """Whether a glance at a few rivals shows no lie that pays."""
    return measure_regret(rule, arena.setting, _truth(arena), seed, _GLANCE, patient=False).is_nil


def _solved(solver: Solver, judged: Judge, tell: Callable[[str], None]) -> Iterator[Play]:
    reached: list[Guess] = []
    for name, (shift, heat) in STARTS.items():
        tell(f"solving from {name}")
        guess = solver.start(shift, heat)
        if not reached:
            finer = solver.refine(guess)
            yield from _principal(solver, finer, guess.settled and finer.settled, judged)
        elif guess.settled and all(solver.distance(guess, old) >= _DISTINCT for old in reached):
            finer = solver.refine(guess)
            if finer.settled and all(solver.distance(finer, r) >= _DISTINCT / 4 for r in reached):
                yield _read(solver, finer, judged)
        else:
            continue
        reached += [guess, finer]


def _principal(solver: Solver, guess: Guess, settled: bool, judged: Judge) -> Iterator[Play]:
    """The end of the first start, with smooth strategies in its place if it is in doubt."""
    play = _read(solver, guess, judged) if settled else None
    if not (play and play.found) and not any(p.discrete for p in solver.setting.priors):
        yield judged(bid_functions(solver, smooth_guess(solver), ordered=False))
    yield play or _read(solver, guess, judged)


def _read(solver: Solver, guess: Guess, judged: Judge) -> Play:
    play = judged(bid_functions(solver, guess, ordered=True))
    if play.found:
        return play
    unordered = judged(bid_functions(solver, guess, ordered=False))
    return min(play, unordered, key=lambda each: each.regret.excess)


def _is_near_truth(play: Play, setting: Setting) -> bool:
    shares = np.linspace(0.05, 0.95, 19)
    gaps = [np.abs(np.subtract(*each.at_shares(shares))).mean() for each in play.strategies]
    return bool(max(gaps) < 0.005 * setting.width)


def first_found(candidates: Iterator[Play]) -> Play:
    """The first equilibrium, or else the play that comes nearest to one."""
    failed = []
    for play in candidates:
        if play.found:
            return play
        failed.append(play)
    return min(failed, key=lambda play: play.regret.excess)
