"""The verdict matrix of a comparison, and the flags that follow from it."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Sequence
from typing import Any

import attrs

from mechkit.checking.checker import DEFAULT_SECONDS, usual_cases
from mechkit.checking.goals import Goal, applicable_properties, declared_goals
from mechkit.checking.ledger import Progress
from mechkit.checking.report import Interrupted, Report, Result, Verdict, with_report
from mechkit.errors import InputError, WorkersLost
from mechkit.execution.pool import Pool
from mechkit.model.claim import Claim, Condition
from mechkit.model.mechanism import Mechanism
from mechkit.model.property import Property
from mechkit.registry import registry
from mechkit.surveying import Request, settled, survey

_SHARE_OF_CHECK = 1 / 4
_FEWEST_CASES = 32


@attrs.frozen
class Column:
    """One mechanism's verdicts, and the caveats that they attach to its figures."""

    verdicts: tuple[Result, ...]
    qualified: tuple[str, ...]
    flags: tuple[str, ...]
    note: str = ""


def judge_all(
    rules: Sequence[Mechanism[Any]],
    seed: int,
    cases: int | None,
    pool: Pool,
    progress: Progress | None,
    holds_on_all: Callable[[Condition], bool],
    prove: bool = False,
) -> list[Column]:
    """A column for each mechanism. With no cases, the flags rest on declarations alone.

    Ctrl-C, or a loss of workers, is raised with the columns so far as its report.
    """
    declared = [declared_goals(rule) for rule in rules]
    if cases == 0:
        return [Column((), (), _flags(goals, None, holds_on_all)) for goals in declared]
    applicable = applicable_properties(rules[0])
    # What one mechanism declares in its general form is asked of the others too.
    general = [goal.property for goals in declared for goal in goals if _is_general(goal)]
    asked = [item for item in applicable if item.caveat or item in general]
    plans = [own + _added(own, asked) for own in declared]
    budget = None if cases or prove else DEFAULT_SECONDS
    requests = [
        Request(rule, [_asking(goal) for goal in goals], seed, cases or _size(rule), budget, prove)
        for rule, goals in zip(rules, plans, strict=True)
    ]
    reports: list[Report] = []
    try:
        reports.extend(survey(requests, pool, progress))
        if cases is None:
            reports = _pursue(requests, reports, pool, progress)
    except (KeyboardInterrupt, WorkersLost) as stop:
        if isinstance(stop, Interrupted) and len(reports) < len(rules):
            reports.append(settled(stop.report, rules[len(reports)]))
        unchecked = judge_all(rules, seed, 0, pool, None, holds_on_all)[len(reports) :]
        raise with_report(stop, _columns(plans, reports, holds_on_all) + unchecked) from None
    return _columns(plans, reports, holds_on_all)


def _columns(
    plans: Sequence[Sequence[Goal]],
    reports: Sequence[Report],
    holds_on_all: Callable[[Condition], bool],
) -> list[Column]:
    return [
        Column(
            tuple(map(_excused, report)),
            _qualified(goals),
            _flags(goals, report, holds_on_all),
            report.note,
        )
        for goals, report in zip(plans, reports, strict=False)
    ]


def _size(rule: Mechanism[Any]) -> int:
    usual = usual_cases(rule)
    return max(1, round(min(usual, max(usual * _SHARE_OF_CHECK, _FEWEST_CASES))))


def _is_general(goal: Goal) -> bool:
    return goal.claim.when is None


def _added(own: Sequence[Goal], asked: Sequence[Property]) -> list[Goal]:
    """A goal for each property that the mechanism's declarations leave open."""
    added = []
    for item in asked:
        related = [goal for goal in own if goal.property.name == item.name]
        fails = [goal for goal in related if goal.declared == "fails"]
        # A failure under conditions is a failure. A claim under conditions leaves the rest open.
        if any(g.property == item and (_is_general(g) or g in fails) for g in related):
            continue
        name = item.name
        if any(goal.name == name for goal in own):
            if fails or not item.caveat:
                continue
            name += "_in_general"
        added.append(Goal(name, item, Claim(item, name=name)))
    return added


def _asking(goal: Goal) -> str | Claim:
    return goal.name if goal.declared else goal.claim


def _is_missed(result: Result) -> bool:
    return result.declared == "fails" and result.verdict is Verdict.UNREFUTED


def _pursue(
    requests: Sequence[Request], reports: Sequence[Report], pool: Pool, progress: Progress | None
) -> list[Report]:
    """Search as long as `check` does for the known failures that the short search missed."""
    again = {
        place: Request(request.rule, missed, request.seed)
        for place, request in enumerate(requests)
        if (missed := [result.claim for result in reports[place] if _is_missed(result)])
    }
    merged = list(reports)
    for place, longer in zip(again, survey([*again.values()], pool, progress), strict=True):
        short = reports[place]
        results = tuple(longer[r.claim] if _is_missed(r) else r for r in short)
        merged[place] = attrs.evolve(short, results=results, note=short.note or longer.note)
    return merged


def _excused(result: Result) -> Result:
    """A short search that finds nothing, or has nothing to try, contradicts no declaration."""
    quiet = result.verdict in (Verdict.UNREFUTED, Verdict.INCONCLUSIVE)
    return attrs.evolve(result, ok=result.ok or quiet or result.declared is None)


def _qualified(goals: Sequence[Goal]) -> tuple[str, ...]:
    return tuple(g.name for g in goals if g.claim.when or g.property.spec != g.property.name)


def _flags(
    goals: Sequence[Goal], report: Report | None, holds_on_all: Callable[[Condition], bool]
) -> tuple[str, ...]:
    """A known failure flags its mechanism even if this search did not find it.

    It does not if the property is claimed, unrefuted, under a condition that all the markets meet.
    """
    broken = [
        goal.property
        for goal in goals
        if goal.declared == "fails" or (report and report[goal.name].verdict is Verdict.REFUTED)
    ]
    safe = [
        goal.property
        for goal in goals
        if goal.property.caveat
        and goal.declared == "holds"
        and goal.claim.when
        and not (report and report[goal.name].verdict is Verdict.REFUTED)
        and holds_on_all(goal.claim.when)
    ]
    return tuple(dict.fromkeys(item.caveat for item in broken if item.caveat and item not in safe))


def is_about_lies(caveat: str) -> bool:
    """Whether a caveat is one that play at equilibrium answers: that one agent gains by a lie."""
    general = (each for each in registry().sections["properties"].values() if not each.kind)
    for listing in general:
        with contextlib.suppress(InputError):  # a broken plugin is reported where it is asked for
            item = listing.load()
            if getattr(item, "_is_unilateral", False) and caveat and caveat == item.caveat:
                return True
    return False
