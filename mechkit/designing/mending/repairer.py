"""`repair`: payments that make a rule truthful, or the cycle of reports that rules them out."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from typing import Any

import attrs

from mechkit.checking.bounds import BoundsLike
from mechkit.checking.checker import check, usual_cases
from mechkit.checking.exhaustive.domains import DomainLike
from mechkit.checking.ledger import Progress
from mechkit.checking.replaying import replay
from mechkit.checking.report import Report, Verdict
from mechkit.checking.witness import Witness
from mechkit.designing import claims, kinds, verifying
from mechkit.designing.linear.solver import DEFAULT_SECONDS, Clock
from mechkit.designing.mending import effects
from mechkit.designing.mending.charging import has_thresholds
from mechkit.designing.mending.cycles import Cycle, confirmed
from mechkit.designing.mending.finite import Observed, exact_lotteries, mend, observe
from mechkit.designing.mending.result import DOMAIN, THRESHOLDS, Repair
from mechkit.designing.mending.subject import Subject
from mechkit.designing.mending.thresholded import allocator, thresholded
from mechkit.designing.showing import show
from mechkit.designing.space import Space
from mechkit.designing.tabled import Tabled, tabled
from mechkit.errors import InputError, LimitError, MechanismError
from mechkit.execution.options import checked_seed, require_seconds
from mechkit.execution.watchdog import budgeted
from mechkit.files.loading import load_market, load_markets
from mechkit.model.mechanism import Mechanism
from mechkit.specs import MechanismLike, get_mechanism
from mechkit.text import figure

_TIMEOUT = 60.0
"""For one run of a repaired rule, which is many runs of the original."""


def repair(
    mechanism: MechanismLike,
    *,
    domain: DomainLike = None,
    market: Any = None,
    group_by: str | None = None,
    prior: Any = None,
    finite: bool = False,
    within: BoundsLike = None,
    seed: int = 0,
    cases: int | None = None,
    budget: float | None = None,
    progress: Progress | None = None,
) -> Repair:
    """Keep a rule's allocation, and find payments that make it truthful.

    Where each agent has one private amount, they are threshold payments for all real values, and
    `cases` markets `within` some limits are searched for a fault. Otherwise, or with `finite`, they
    are the payments nearest to the rule's own on a `domain`. Figures are taken on the `market`,
    split by `group_by`, or else on the domain under the `prior`, which are as in `design`.
    """
    rule = get_mechanism(mechanism)
    require_seconds("budget", budget)
    kind = rule.market_type
    if not kind.has_reports:
        raise InputError(
            f"nobody reports anything in {kind.kind} markets, so nothing can be repaired"
        )
    if market is not None and domain is not None:
        raise InputError("--market and --domain each give the agents; choose one")
    if group_by is not None and (market is None or prior is not None):
        raise InputError("--group-by splits the file of --market, and goes with no --prior")
    subject = Subject(
        rule=rule,
        domain=domain,
        market=None if market is None or group_by else load_market(market, kind),
        groups=list(load_markets(market, kind, group_by).values()) if group_by else [],
        prior=prior,
        within=within,
        seed=checked_seed(seed),
        cases=cases,
        seconds=budget or DEFAULT_SECONDS,
        progress=progress,
    )
    with budgeted("repair", budget):
        subject.require_money()
        if finite or isinstance(allocator(rule), Tabled) or not subject.has_one_amount():
            return _on_domain(subject)
        return _by_thresholds(subject)


def _by_thresholds(subject: Subject) -> Repair:
    rule, mended = subject.rule, thresholded(subject.rule, f"repaired:{subject.name}")
    search: dict[str, Any] = {"cases": subject.cases or usual_cases(rule), "within": subject.within}
    walks: list[dict[str, Any]] = [{"domain": subject.domain}] * (subject.domain is not None)
    given: list[dict[str, Any]] = [{"market": subject.market}] * (subject.market is not None)
    for mode in (search, *walks, *given):
        if cycle := _reversal(subject, **mode):
            return _beyond_repair(subject, cycle, THRESHOLDS)
    earlier = _check(subject, rule, effects.compared_claims(rule), **[search, *walks][-1])
    if witness := earlier[claims.TRUTHFUL].witness:
        # The lie that refuted the rule must fail under the repair, whatever a new search finds.
        again = replay(witness, mended, claims.TRUTHFUL, timeout=_TIMEOUT)
        if (
            again.verdict is Verdict.REFUTED
            and again.witness
            and has_thresholds(rule, witness.market)
        ):
            return _past_thresholds(subject, again.witness)
    asked = effects.compared_claims(rule, mended.claims)
    # Thresholds are slow to find, so by default their search keeps the checker's limit of time.
    for mode in (search | {"cases": subject.cases}, *walks):
        report = _check(subject, mended, asked, timeout=_TIMEOUT, **mode)
        if witness := report[claims.TRUTHFUL].witness:
            return _past_thresholds(subject, witness)
    if report[claims.TRUTHFUL].verdict is Verdict.INCONCLUSIVE:
        cause = report[claims.TRUTHFUL].note
        raise LimitError(
            f"the thresholds could not be checked: {cause}; --within narrows the search"
        )
    markets, where = subject.measured
    sides = [effects.played(each, markets, subject.seed) for each in (rule, mended)]
    lines = [f"{mended.spec} allocates as {rule.spec} does, and charges threshold payments."]
    if twin := effects.lookalike(rule, sides[1]):
        lines.append(f"On {where} it does the same as {twin}.")
    if not earlier[claims.TRUTHFUL].witness:
        lines.append(f"No lie was found that pays under {rule.spec} itself.")
    before, after = effects.means(markets, *sides)
    return Repair(
        original=subject.name,
        method=THRESHOLDS,
        summary="\n".join(lines),
        mechanism=mended,
        markets=where,
        before=before,
        after=after,
        report_before=earlier,
        report=report,
        shown=effects.changes(rule, mended, subject.example(), subject.market is None),
    )


def _check(subject: Subject, rule: Mechanism[Any], asked: Any, **mode: Any) -> Report:
    report = check(rule, asked, seed=subject.seed, progress=subject.progress, **mode)
    witness = report.results[0].witness
    if witness and witness.error:
        raise MechanismError(f"{witness.error}\n{witness}", witness.market)
    return report


def _reversal(subject: Subject, **mode: Any) -> Cycle | None:
    """Two reports of one agent between which the allocation is not monotone."""
    witness = _check(subject, subject.rule, claims.MONOTONE, **mode)[claims.MONOTONE].witness
    if not (witness and witness.agent):
        return None
    markets = [witness.market, witness.market.replace(witness.report)]
    lotteries = [each for each in exact_lotteries(subject.rule, markets) if each]
    return confirmed(witness.agent, lotteries) if lotteries[1:] else None


def _past_thresholds(subject: Subject, witness: Witness) -> Repair:
    """A lie that pays under thresholds points to a cycle, or to types that they do not suit."""
    for market in (witness.market, witness.market.replace(witness.report)):
        if cycle := _reversal(subject, market=market):
            return _beyond_repair(subject, cycle, THRESHOLDS)
    cause = "Threshold payments leave a lie that pays"
    if not subject.has_domain:
        raise InputError(f"{cause}; for a finite domain, give --market and --prior.\n{witness}")
    result = _on_domain(subject)
    summary = f"{cause}, so the repair is for a finite domain.\n{witness}\n\n{result.summary}"
    return attrs.evolve(result, summary=summary) if result.repaired else result


def _on_domain(subject: Subject) -> Repair:
    spaces, told = subject.spaces()
    seen = observe(subject.rule, spaces)
    for each in seen:
        if cycle := each.cycle():
            return _beyond_repair(subject, cycle, DOMAIN, seen)
    return _tabled(subject, Repair(original=subject.name, method=DOMAIN, summary=""), seen, told)


def _beyond_repair(
    subject: Subject, cycle: Cycle, method: str, seen: Sequence[Observed] = ()
) -> Repair:
    summary = f"No payments can make {subject.rule.spec} truthful."
    result = Repair(original=subject.name, method=method, summary=summary, witness=cycle)
    with contextlib.suppress(InputError):
        seen = seen or observe(subject.rule, subject.spaces()[0])
    try:
        if any(each.cycle() for each in seen):
            return _tabled(subject, result, seen, subject.spaces()[1])
        # The domain misses the fault, so the nearest rule is sought where the fault is.
        types = [cycle.reports if a.id == cycle.agent else [a] for a in cycle.market.agents]
        seen = observe(subject.rule, [Space(cycle.market, types, [1] * len(cycle.reports))])
        return _tabled(subject, result, seen, "the witness's profiles")
    except InputError as cause:
        return attrs.evolve(result, shown=f"No nearest truthful rule was found: {cause}")


def _among(named: Sequence[str], is_confined: bool) -> str:
    """What narrowed the choice. A rule that is free of it may be nearer."""
    kept = [claim for claim in named if claim != claims.TRUTHFUL]
    limits = [f"keep {', '.join(kept)}"] * bool(kept) + ["use only its allocations"] * is_confined
    return f", among rules that {' and '.join(limits)}" if limits else ""


def _tabled(subject: Subject, result: Repair, seen: Sequence[Observed], told: str) -> Repair:
    """The result with the nearest truthful table, which reallocates only if there is a witness."""
    rule, is_stuck = subject.rule, result.witness is not None
    tables, named, changed = mend(seen, Clock(subject.seconds), reallocate=is_stuck)
    among = _among(named, is_stuck and not kinds.lists_allocations(rule.market_type))
    about = f"The truthful rule on {told} that is nearest to {rule.spec}{among}."
    mended = tabled("nearest" if is_stuck else "repaired", tables, named, told, about)
    verifying.verified(mended)
    # The rule is judged as a table too, since these profiles need not make a domain with a name.
    original = tabled(rule.spec, [each.table() for each in seen], (), told, "")
    asked = effects.compared_claims(rule)
    earlier, report = (
        check(r, r.within_domain(asked), exhaustive=True) for r in (original, mended)
    )
    offer = (
        f"The nearest truthful rule on {told} allocates otherwise with chance"
        f" {figure(changed)}{among}."
    )
    if not is_stuck:
        change = f"these payments make {rule.spec} truthful with the least change{among}"
        done = change if earlier[claims.TRUTHFUL].witness else f"{rule.spec} is truthful as it is"
        result = attrs.evolve(result, summary=f"On {told}, {done}.")
    largest = max(tables, key=lambda table: len(table.rows))
    return attrs.evolve(
        result,
        mechanism=None if is_stuck else mended,
        nearest=mended if is_stuck else None,
        reallocated=changed,
        markets=told,
        before=verifying.expected_metrics(original.tables),
        after=verifying.expected_metrics(tables),
        report_before=earlier,
        report=report,
        shown="\n".join([offer] * is_stuck + [show(largest)]),
    )
