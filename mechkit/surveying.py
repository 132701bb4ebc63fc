"""Checks of many mechanisms, one to a worker, whose verdicts are judged against declarations."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import attrs

from mechkit.checking.checker import check
from mechkit.checking.goals import Asked
from mechkit.checking.ledger import Progress
from mechkit.checking.report import Report, Result, Verdict
from mechkit.execution.pool import Pool
from mechkit.model.mechanism import Mechanism
from mechkit.specs import locate


@attrs.frozen
class Request:
    """The arguments of one `check`."""

    rule: Mechanism[Any]
    asked: Sequence[Asked]
    seed: int
    cases: int | None = None
    budget: float | None = None
    prove: bool = False


def survey(requests: Sequence[Request], pool: Pool, progress: Progress | None) -> Iterator[Report]:
    """The report of each request, in order."""

    def share(index: int) -> Progress | None:
        if progress is None or pool.submit:
            return None
        return lambda message, done: progress(message, (index + (done or 0.0)) / len(requests))

    if progress and requests:
        progress(f"checking {requests[0].rule.spec}", 0.0)
    reports = pool.map(_check, ((request, share(n)) for n, request in enumerate(requests)))
    for done, (report, request) in enumerate(zip(reports, requests, strict=True), 1):
        if progress:
            progress(f"checked {request.rule.spec}", done / len(requests))
        yield settled(report, request.rule)


def settled(report: Report, rule: Mechanism[Any]) -> Report:
    """The report, judged against the mechanism's declarations."""
    return attrs.evolve(report, results=tuple(_settled(result, rule) for result in report))


def _check(request: Request, progress: Progress | None) -> Report:
    return check(
        request.rule,
        request.asked,
        seed=request.seed,
        cases=request.cases,
        budget=request.budget,
        prove=request.prove,
        progress=progress,
    )


def _settled(result: Result, rule: Mechanism[Any]) -> Result:
    """`check` fails whatever is asked for and refuted. Here only the declarations count."""
    agreeing = {
        "holds": (Verdict.UNREFUTED, Verdict.VERIFIED),
        "fails": (Verdict.REFUTED,),
    }.get(result.declared or "", tuple(set(Verdict) - {Verdict.ERROR}))
    # A worker does not know the file of a mechanism that reached it by value.
    witness = result.witness and attrs.evolve(result.witness, mechanism=locate(rule))
    return attrs.evolve(result, ok=result.verdict in agreeing, witness=witness)
