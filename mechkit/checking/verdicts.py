"""From tallies to verdicts. No violation is shown before it has been replayed from scratch."""

from __future__ import annotations

import contextlib
import math
import time
from typing import Any

import attrs

from mechkit.checking.bounds import HOW_TO_NARROW
from mechkit.checking.faintness import caveat
from mechkit.checking.goals import Goal
from mechkit.checking.judging import Finding, PropertyError, Tally, judge
from mechkit.checking.ledger import Ledger
from mechkit.checking.plan import Plan
from mechkit.checking.report import Result, Verdict
from mechkit.checking.run_faults import RUNS
from mechkit.checking.trials.stored_lies import ReplayTrial
from mechkit.checking.trials.trial import Case
from mechkit.checking.witness import Witness, likeliest
from mechkit.errors import HangError, MechanismError
from mechkit.execution.runner import SMALL_MARKET, OutOfTime, Runner
from mechkit.model.property import Violation
from mechkit.serial import unstructure
from mechkit.specs import locate

_REPEATS = 8
_REPEATS_IF_SUSPECT = 200
_VIOLATIONS_SCANNED = 500


def usual_repeats(case: Case) -> int:
    """How often each run of a witness is repeated, to see that it gives the same outcome."""
    return _REPEATS if len(case.market.agents) <= SMALL_MARKET else 1


def recompute(
    plan: Plan,
    goal: Goal,
    case: Case,
    focus: Violation,
    repeats: int = 0,
    runner: Runner | None = None,
) -> Tally:
    """Judge one stored violation again, with nothing remembered from the search."""
    runner, fresh = runner or plan.runner(), Case(case.market, case.seed, case.amounts)
    repeats = repeats or usual_repeats(case)
    found: list[Violation] = []
    with runner.watched():
        trial = ReplayTrial(runner, fresh, goal.claim.when, focus, repeats, plan.listed)
        tally = judge(goal, trial, _VIOLATIONS_SCANNED, found)
    if trial.refusal and not tally.finding:
        tally.doubt = trial.refusal
    if tally.finding and tally.finding.violation:
        wanted = unstructure(focus.report)

        def likeness(other: Violation) -> tuple[Any, ...]:
            same = (other.agent == focus.agent, unstructure(other.report) == wanted)
            return *same, other.story == focus.story, other.gain or 0.0

        tally.finding = Finding(fresh, max(found, key=likeness))
    return tally


def confirm(plan: Plan, goal: Goal, finding: Finding, seconds: float = math.inf) -> Finding | None:
    """The finding as recomputed, which may turn out to be an error; None if it does not recur.

    It raises `OutOfTime` if that takes over `seconds`.
    """
    runner, case = plan.runner(seconds), finding.case
    if violation := finding.violation:
        again = recompute(plan, goal, case, violation, 0, runner)
        if again.finding is None:
            # Many repeats can only name the cause, so a slow mechanism gets as many as fit.
            runner = plan.runner(min(runner.deadline - time.monotonic(), plan.shrinking))
            with contextlib.suppress(OutOfTime):
                again = recompute(plan, goal, case, violation, _REPEATS_IF_SUSPECT, runner)
        return again.finding
    if isinstance(finding.error, HangError):
        return recompute(plan, RUNS, case, Violation(""), 1, runner).finding
    if type(finding.error) in (MechanismError, PropertyError):
        # A traceback from a worker lacks the source lines of code that was sent to it.
        failed = goal if isinstance(finding.error, PropertyError) else RUNS
        here = recompute(plan, failed, case, Violation(""), 1, runner).finding
        if here and str(here.error) == str(finding.error):
            return here
    return finding


def make_witness(plan: Plan, goal: Goal, finding: Finding) -> Witness:
    error, violation = finding.error, finding.violation
    shown = violation or Violation(f"{error}\n{error and error.trace}".rstrip())
    is_open = violation and goal.declared != "fails"
    doubt = caveat(shown, finding.case.market) if is_open else ""
    return Witness(
        mechanism=locate(plan.mechanism),
        property=goal.property.spec if goal.declared else locate(goal.property),
        claim=goal.name,
        declared=goal.declared,
        market=finding.case.market,
        story="\n".join(filter(None, (shown.story, doubt))),
        agent=shown.agent,
        report=shown.report,
        gain=None if shown.gain is None else float(shown.gain),
        before=likeliest(shown.before),
        after=likeliest(shown.after),
        details={"timeout": plan.timeout} if isinstance(error, HangError) else shown.details,
        error=str(error) if error else None,
        seed=finding.case.seed,
        listed=plan.listed,
        origin=(plan.mechanism, goal),
    )


def make_result(plan: Plan, ledger: Ledger, goal: Goal, searched: bool) -> Result:
    """The verdict of a claim whose finding, if it has one, is confirmed."""
    tally, claim = ledger.tallies[goal.name], goal.claim
    verdict, note = _verdict(tally, ledger)
    has_hung = tally.finding and isinstance(tally.finding.error, HangError)
    if searched and (tally.stalled or has_hung):
        note = "; ".join(filter(None, (note, HOW_TO_NARROW)))
    is_wide = searched and not plan.bounds
    result = Result(
        property=goal.property.name,
        claim=goal.name,
        verdict=verdict,
        ok=_agrees(verdict, goal, tally, is_wide, bool(ledger.domain or plan.bounds)),
        declared=goal.declared,
        cases=tally.cases,
        deviations=tally.deviations,
        skipped=tally.skipped,
        domain=ledger.domain,
        note=note,
        source=claim.source,
        statement=claim.statement,
        conditions=claim.when.description if claim.when else "",
        reason=claim.reason,
        settings=_settings(goal),
        witness=make_witness(plan, goal, tally.finding) if tally.finding else None,
    )
    if verdict is Verdict.ERROR:
        return result
    # A stored design or a repair is no rule to mend.
    if result.witness and not plan.mechanism._names_itself:
        result = attrs.evolve(result, advice=_advice(goal, result.witness))
    if (proof := ledger.proofs.get(goal.name)) and not (tally.finding or tally.doubt):
        result = attrs.evolve(result, note="; ".join(filter(None, (note, proof.note))))
        if proof.domain:
            proved = {"domain": proof.domain, "note": proof.note, "paths": proof.paths}
            ok = _agrees(Verdict.VERIFIED, goal, tally, searched, True)
            result = attrs.evolve(result, verdict=Verdict.VERIFIED, ok=ok, **proved)  # type: ignore[arg-type]
    gains = dict(sorted(tally.gains.items(), key=lambda item: -item[1])) if tally.finding else {}
    lies = {name: tally.lies[name].story for name in gains}
    worst = tally.worst if plan.worst else None
    return attrs.evolve(result, worst=worst, gains=gains, lies=lies, coverage=tally.coverage)


def _settings(goal: Goal) -> str:
    """The property's parameters, unless the claim has a name or a statement to tell of them."""
    parameters = goal.property.spec.partition(":")[2]
    is_told = goal.claim.name or goal.claim.statement
    return f"with {parameters}" if parameters and not is_told else ""


def _advice(goal: Goal, witness: Witness) -> str:
    try:
        return goal.property.advice(witness)
    except Exception as error:  # the witness stands without it
        return f"The property's advice() raised {type(error).__name__}: {error}"


def _verdict(tally: Tally, ledger: Ledger) -> tuple[Verdict, str]:
    if tally.finding and tally.finding.error:
        return Verdict.ERROR, str(tally.finding.error).split(": the same market")[0].split("\n")[0]
    if tally.finding:
        return Verdict.REFUTED, ""
    if tally.doubt or not tally.cases:
        return Verdict.INCONCLUSIVE, tally.doubt or tally.skip_reason or "no market was tried"
    if ledger.complete and not tally.partial:
        return Verdict.VERIFIED, ""
    return Verdict.UNREFUTED, tally.partial if ledger.complete or tally.cases == 1 else ""


def _agrees(verdict: Verdict, goal: Goal, tally: Tally, searched: bool, walked: bool) -> bool:
    if verdict is Verdict.REFUTED:
        return not goal.asked and goal.declared != "holds"
    if verdict is Verdict.INCONCLUSIVE:
        # A given market that lies outside a claim says nothing against it.
        outside = not (searched or walked or tally.doubt) and tally.skipped > 0
        return not goal.asked and (outside or goal.declared is None)
    # One market, or a small domain, need not show a known failure. A search must.
    return verdict is not Verdict.ERROR and not (searched and goal.declared == "fails")
