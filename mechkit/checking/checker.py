"""`check`: a verdict on each claim of a mechanism."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import attrs

from mechkit.checking.bounds import Bounds, BoundsLike
from mechkit.checking.concluding import Conclusion
from mechkit.checking.exhaustive.domains import DomainLike, resolve_domain
from mechkit.checking.exhaustive.walk import walk
from mechkit.checking.given.examine import examine
from mechkit.checking.goals import Asked, select_goals, standing_properties
from mechkit.checking.ledger import GRACE_SECONDS, Ledger, Progress
from mechkit.checking.plan import Plan
from mechkit.checking.report import Report, stop_told, with_report
from mechkit.checking.search.landmarks import landmarks
from mechkit.checking.search.schedule import search
from mechkit.checking.stranded import stranded_ledger
from mechkit.checking.verdicts import make_result
from mechkit.errors import InputError, WorkersLost
from mechkit.execution import last_resort
from mechkit.execution.options import checked_seed, require_feasible_count, require_seconds
from mechkit.execution.pool import open_pool
from mechkit.files.loading import load_market
from mechkit.model.mechanism import Mechanism
from mechkit.model.property import OutcomeProperty
from mechkit.serial import unstructure
from mechkit.specs import MechanismLike, get_mechanism
from mechkit.text import counted

DEFAULT_CASES = 1024
DEFAULT_SECONDS = 60.0
_USUAL_CLAIMS = 4
_PROVING_SHARE = 0.8
_FEWEST_CASES_TO_HUNT = 1000
_TIMEOUT_GENERATED, TIMEOUT_GIVEN = 5.0, 300.0


def check(
    mechanism: MechanismLike,
    properties: Asked | Iterable[Asked] | None = None,
    *,
    market: Any = None,
    exhaustive: bool = False,
    prove: bool = False,
    domain: DomainLike = None,
    within: BoundsLike = None,
    seed: int = 0,
    cases: int | None = None,
    budget: float | None = None,
    worst: bool = False,
    timeout: float | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Report:
    """Attack a mechanism's claims, or the given properties, and report a verdict on each.

    By default it searches generated markets: `cases` of them, or for `budget` seconds. With
    `market` it asks who can gain in that one. With `exhaustive` or `domain` it walks a finite
    domain. With `prove` it tries a proof for all real values, at the sizes in `domain` if given.
    `worst` goes on past the first witness to the largest. A single run may take `timeout`
    seconds. `within`, such as "values=50,agents=5", narrows a search.
    Ctrl-C raises `Interrupted`, which holds the report so far.
    """
    rule = get_mechanism(mechanism)
    if prove and (exhaustive or market is not None):
        raise InputError("a proof covers all values; it goes with no market and no exhaustive walk")
    exhaustive = exhaustive or (domain is not None and not prove)
    seed, cases = checked_seed(seed), unstructure(cases)
    _require_options(market, exhaustive, cases, budget, timeout)
    patience = timeout or TIMEOUT_GIVEN
    timeout = timeout or (_TIMEOUT_GENERATED if market is None else TIMEOUT_GIVEN)
    standing = tuple(standing_properties(rule))
    plan = Plan(rule, standing, landmarks(rule), seed, timeout, worst, listed=exhaustive or prove)
    plan = attrs.evolve(plan, patience=patience, bounds=Bounds.parse(within))
    if plan.bounds and (market is not None or exhaustive or prove):
        raise InputError("within narrows a search; it goes with no market, domain or proof")
    ledger = Ledger(select_goals(rule, properties), progress, worst)
    searched = market is None and not exhaustive
    if market is not None:
        market = load_market(market, rule.market_type)

    ledger.start(budget)
    conclusion = Conclusion(plan, ledger)

    def stranded(stop: type[BaseException], frame: Any) -> Report:
        known = stranded_ledger(ledger, seed, stop, frame)
        conclusion.apart(known).reach(0.0)  # any further run could stick too
        return _report(plan, known, searched)

    last_resort.offer(stranded)
    try:
        if market is not None:
            examine(plan, ledger, market, budget, workers, scheduler)
        elif exhaustive:
            own = rule._own_domain() if domain is None else None
            finite, ledger.domain = own or resolve_domain(rule.market_type, domain)
            ledger.progress(f"{ledger.domain} has {counted(round(finite.size), 'market')}", None)
            with open_pool(workers, scheduler) as pool:
                walk(plan, ledger, pool, finite, budget or math.inf)
        elif prove:
            _prove(plan, ledger, domain, cases, budget, open_pool(workers, scheduler))
        else:
            most = cases or (math.inf if budget else _default_cases(plan, ledger))
            seconds = budget or (math.inf if cases else DEFAULT_SECONDS)
            with open_pool(workers, scheduler) as pool:
                search(plan, ledger, pool, most, seconds, 0 if cases or budget else DEFAULT_CASES)
            if (cases or math.inf) >= _FEWEST_CASES_TO_HUNT and not (budget or plan.bounds):
                from mechkit.checking.proof.schedule import hunt

                hunt(plan, ledger)
        conclusion.reach(ledger.left() + GRACE_SECONDS, shrink=searched)
    except (KeyboardInterrupt, WorkersLost) as stop:
        cause = stop_told(stop)
        ledger.note = f"{cause}, so the search is incomplete and witnesses may not be minimal"
        conclusion.hurry()
        raise with_report(stop, _report(plan, ledger, searched)) from None
    finally:
        last_resort.withdraw(stranded)
    return _report(plan, ledger, searched)


def _prove(
    plan: Plan, ledger: Ledger, domain: DomainLike, cases: int | None, budget: Any, workers: Any
) -> None:
    """The search follows, for larger markets and rounding, unless a given domain is proved."""
    from mechkit.checking.proof.schedule import prove

    with workers as pool:
        is_proved = prove(plan, ledger, pool, domain, _PROVING_SHARE * (budget or math.inf))
        if cases or domain is None or not is_proved:
            seconds = round(ledger.left(), 1) if budget or cases else DEFAULT_SECONDS
            most = cases or _default_cases(plan, ledger)
            try:
                search(plan, ledger, pool, most, seconds, 0 if cases else DEFAULT_CASES)
            except InputError as lack:  # a domain is enough for a proof, but not for a search
                if isinstance(lack, WorkersLost) or not any(
                    t.cases for t in ledger.tallies.values()
                ):
                    raise
                ledger.remark(f"no search followed the proof: {str(lack).split(', so ')[0]}")


def usual_cases(rule: Mechanism[Any]) -> int:
    """The markets for each claim when several are searched."""
    return max(1, round(DEFAULT_CASES * Plan(rule).effort))


def _default_cases(plan: Plan, ledger: Ledger) -> int:
    """Effort is set for several claims at once, so fewer claims get more markets each."""
    claims = [goal.property for goal in ledger.goals if goal.property not in plan.standing]
    multiple = _USUAL_CLAIMS // max(1, len(claims))
    if len(claims) == 1 and isinstance(claims[0], OutcomeProperty):
        multiple *= 3  # it runs no deviations
    spared = min(1.5, plan.effort * multiple)
    cases = max(usual_cases(plan.mechanism), round(DEFAULT_CASES * spared))
    # Climbing stops at local peaks, so the worst case needs more places to start from.
    return 3 * cases if plan.worst else cases


def _require_options(market: Any, exhaustive: bool, cases: Any, budget: Any, timeout: Any) -> None:
    if market is not None and exhaustive:
        raise InputError("check either one market or a whole domain, not both")
    if cases is not None and (market is not None or exhaustive):
        raise InputError("cases sets the size of a search; it goes with no market and no domain")
    if cases is not None and (type(cases) is not int or cases < 1):
        raise InputError(f"cases must be a whole number of at least 1, not {cases!r}")
    require_seconds("budget", budget)
    require_feasible_count("cases", None if budget and budget < math.inf else cases)
    require_seconds("timeout", timeout)


def _report(plan: Plan, ledger: Ledger, searched: bool) -> Report:
    narrowed = f"only markets within {plan.bounds} were searched" if plan.bounds else ""
    return Report(
        mechanism=plan.mechanism.spec,
        seed=plan.seed,
        tolerance=plan.mechanism.market_type.precision,
        results=tuple(make_result(plan, ledger, goal, searched) for goal in ledger.goals),
        note="; ".join(filter(None, (narrowed, ledger.note))),
    )
