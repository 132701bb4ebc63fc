"""The search of one given market for one claim: the likeliest lies first, then all in passes."""

from __future__ import annotations

import contextlib
import time
from collections.abc import Iterator, Sequence
from functools import cached_property

import attrs

from mechkit.checking.given.shards import Shard, Subject, Window, Yield, size_of, try_shard
from mechkit.checking.judging import Finding
from mechkit.checking.keeping import is_behind, recur
from mechkit.checking.ledger import Ledger
from mechkit.checking.standing import judge_standing
from mechkit.checking.trials.trial import Case
from mechkit.execution.pool import Pool
from mechkit.execution.runner import OutOfTime
from mechkit.execution.standing import breaches
from mechkit.model.agent import Agent

# Runs for each agent in successive passes: all agents get a few lies before any gets many.
_PASSES = (2, 16, 128, 1024, 16_384)
_RUNS_PER_SHARD = 64
_FEW_AGENTS = 12


class Inquiry:
    """Shares the agents out in shards, and writes what they find into the ledger at once.

    Shards depend only on the market, so a search that finishes is the same for any workers.
    """

    def __init__(
        self, subject: Subject, ledger: Ledger, pool: Pool, window: Window, shared_clock: bool
    ) -> None:
        self._subject, self._ledger, self._pool = subject, ledger, pool
        self._window, self._shared_clock = window, shared_clock
        self._start = time.monotonic()
        self._total = ledger.tallies[subject.goal.name]
        self._agents = [agent.id for agent in subject.case.market.agents]
        self._covered: set[str] = set()
        self._over = False

    def run(self) -> None:
        """Search until nothing is left to try, the time is over or the claim meets an error."""
        finished = False
        try:
            first = self._try_here(Shard())
            if first.joint or (first.asked and len(self._agents) <= _FEW_AGENTS and not first.stop):
                self._agents = self._agents if first.joint else first.asked
                finished = self._all_at_once()
            elif first.asked and not (first.stop or first.tally.finding or first.tally.stalled):
                self._agents = first.asked
                finished = self._shared_out()
            else:
                finished = self._absorb(first)
        finally:
            covered = len(self._agents) if finished else len(self._covered)
            self._total.coverage = {
                "agents": len(self._agents),
                "covered": covered,
                "finished": finished,
            }

    def _try_here(self, shard: Shard) -> Yield:
        return try_shard(self._subject, shard, self._left(True), not self._total.finding)

    def _all_at_once(self) -> bool:
        for runs in _PASSES:
            if self._absorb(self._try_here(Shard(None, runs))):
                return True
            if self._over:
                break
        return False

    def _shared_out(self) -> bool:
        likely, gainers = self._likely_lies(), self._total.lies
        for part in (slice(1), slice(1, None)):
            lies = {name: own[part] for name, own in likely.items() if name not in gainers}
            groups = _grouped([name for name in lies if lies[name]], _RUNS_PER_SHARD // 4)
            self._pass([Shard(ids, 0, {name: lies[name] for name in ids}) for ids in groups])
        left = self._agents
        for runs in _PASSES:
            left = sorted(left, key=lambda name: (name in gainers, name in self._covered))
            groups = _grouped(left, max(1, _RUNS_PER_SHARD // runs))
            done = self._pass([Shard(ids, runs) for ids in groups])
            left = [name for name in left if name not in done]
        return not left

    def _likely_lies(self) -> dict[str, list[Agent]]:
        plan, case = self._subject.plan, self._subject.case
        truthful, wanted = case.known[None], set(self._agents)
        lies: dict[str, list[Agent]] = {}
        # A kind need not make sense of an impossible outcome.
        if truthful and not breaches(plan.standing, truthful, case.market.precision):
            outcome = max(truthful.branches, key=lambda branch: branch.probability).outcome
            for lie in case.market.likely_lies(outcome):
                if lie.id in wanted:
                    lies.setdefault(lie.id, []).append(lie)
        return lies

    def _pass(self, shards: Sequence[Shard]) -> set[str]:
        """Try the shards in order, and return the agents who have no lie left to try."""

        def calls() -> Iterator[tuple[Subject | bytes, Shard, Window, bool]]:
            for shard in shards:
                if self._over or self._left(True).seconds <= 0:
                    self._stop_for_time()
                    return
                yield self._sent, shard, self._left(self._shared_clock), not self._total.finding

        done: set[str] = set()
        results = self._pool.map(try_shard, calls(), self._left(True).cutoff)
        for shard, result in zip(shards, results, strict=False):
            if self._absorb(result):
                done.update(shard.ids or ())
            if self._total.stalled or (self._total.finding and self._total.finding.error):
                break
            self._tell_progress()
        self._pool.pass_on_ctrl_c()
        return done

    @cached_property
    def _sent(self) -> Subject | bytes:
        if self._pool.submit is None:
            return self._subject
        from mechkit.execution.parcels import packed

        return packed(self._subject)

    def _left(self, shared_clock: bool) -> Window:
        spent, window = time.monotonic() - self._start, self._window
        opened = time.time() if shared_clock else None
        return Window(window.seconds - spent, window.cutoff - spent, opened)

    def _absorb(self, result: Yield) -> bool:
        """Record a shard's findings, and say whether it is finished."""
        total, tally, case = self._total, result.tally, self._subject.case
        if tally.worst and tally.worst.market is None:
            tally.worst = attrs.evolve(tally.worst, market=case.market)
        total.add(tally)
        total.cases = min(total.cases, 1)
        total.skipped = 0 if total.cases else min(total.skipped, 1)
        total.recurrence = total.recurrence or tally.recurrence
        self._covered |= result.covered
        before = total.finding
        for violation in result.found:
            best = total.finding and total.finding.violation
            if not total.finding or (best and size_of(violation) > size_of(best)):
                total.finding = Finding(case, violation)
            if (name := violation.agent) is not None and violation.gain is not None:
                if violation.gain > size_of(total.lies.setdefault(name, violation)):
                    total.lies[name] = violation
                total.gains[name] = size_of(total.lies[name])
        if result.stop is KeyboardInterrupt:
            raise KeyboardInterrupt
        if total.finding is not before and is_behind(total.recurrence, total):
            self._keep_up()
        if result.suspect is not None:
            judge_standing(self._subject.plan, self._ledger, Case(result.suspect, case.seed))
        if tally.finding:
            self._ledger.fail(self._subject.goal.name, tally.finding)
        self._over |= bool(tally.finding or tally.stalled)
        if result.stop is OutOfTime:
            self._stop_for_time()
        return result.finished and not tally.finding

    def _keep_up(self) -> None:
        """Recompute the largest violation, for which there would be no time at the end."""
        plan, total = self._subject.plan, self._total
        assert total.finding
        with contextlib.suppress(OutOfTime):
            runner = plan.runner(self._left(True).cutoff)
            again = recur(plan, self._subject.goal, total.finding, runner)
            total.recurrence = again or total.recurrence

    def _stop_for_time(self) -> None:
        if not self._over:
            self._over = True
            self._ledger.note = "the budget ran out before every deviation was tried"
            if not self._total.cases:
                self._total.skipped = 0
                self._total.skip_reason = "the budget ran out before any deviation was tried"

    def _tell_progress(self) -> None:
        subject = self._subject
        covered = f"{len(self._covered):,} of {len(self._agents):,} agents"
        message = f"{subject.plan.mechanism.spec}: {subject.goal.name}, {covered}"
        done = (time.monotonic() - self._start) / max(self._window.seconds, 1e-9)
        self._ledger.progress(message, min(done, 1.0))


def _grouped(ids: Sequence[str], size: int) -> list[tuple[str, ...]]:
    return [tuple(ids[start : start + size]) for start in range(0, len(ids), size)]
