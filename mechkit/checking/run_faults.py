"""The claim that a mechanism runs at all, under which a crash or a hang is shrunk and replayed."""

from __future__ import annotations

from collections.abc import Iterator

import attrs

from mechkit.checking.goals import Goal
from mechkit.checking.trials.significance import LARGEST_SAMPLE
from mechkit.checking.trials.trial import RunningTrial
from mechkit.execution.runner import SAMPLE_SIZE, SMALL_MARKET
from mechkit.model.claim import Claim
from mechkit.model.property import Property, Violation
from mechkit.model.trial import Trial


@attrs.frozen
class _Runs(Property):
    """Stands in for a claim when the fault is in running the mechanism at all."""

    def violations(self, trial: Trial) -> Iterator[Violation]:
        assert isinstance(trial, RunningTrial)
        lottery, runner, market = trial.lottery(), trial._runner, trial.market
        # A stored failure may lie in a draw that only the settling of a sampled gain reached.
        is_rare = trial.focus and not lottery.exact and len(market.agents) <= SMALL_MARKET
        if is_rare and not runner.walk(market, further=True):
            runner.sample(market, trial._case.seed, range(SAMPLE_SIZE + LARGEST_SAMPLE))
        yield from ()


RUNS = Goal("runs", _Runs(), Claim(_Runs()))
