"""What a table earns, and the checker's word on it. Neither uses the solver's numbers."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence

from mechkit.checking.checker import check
from mechkit.checking.report import Report, Verdict
from mechkit.designing import claims
from mechkit.designing.linear.setting import metrics_of
from mechkit.designing.table import Table
from mechkit.designing.tabled import Tabled
from mechkit.errors import LimitError
from mechkit.model.claim import Claim
from mechkit.model.market import Market
from mechkit.model.outcome import Outcome

_TIMEOUT = 600.0


def mean_metrics(
    weighted: Iterable[tuple[float, Market, Outcome]], objective: str = ""
) -> dict[str, float]:
    """The weighted sum of each metric that every outcome has, without rounding dust."""
    terms: dict[str, list[float]] = {}
    count = 0
    for count, (weight, market, outcome) in enumerate(weighted, 1):  # noqa: B007
        for name, value in metrics_of(market, outcome, objective).items():
            terms.setdefault(name, []).append(weight * value)
    return {name: _total(own) for name, own in terms.items() if len(own) == count}


def _total(terms: Sequence[float]) -> float:
    total = math.fsum(terms) if all(map(math.isfinite, terms)) else sum(terms)
    is_dust = abs(total) < 1e-13 * math.fsum(map(abs, terms))
    return 0.0 if is_dust else float(f"{total:.13g}") + 0.0


def expected_metrics(tables: Sequence[Table], objective: str = "") -> dict[str, float]:
    """Over the prior of each table, and equally over the tables."""
    weighted = (
        (prior * chance / len(tables), table.space.markets[profile], outcome)
        for table in tables
        for profile, prior in enumerate(table.space.chances.tolist())
        if prior
        for chance, outcome in table.lottery(profile)
    )
    return mean_metrics(weighted, objective)


def shown_metrics(metrics: Mapping[str, float], objective: str = "") -> dict[str, float]:
    """Without expense where it only mirrors a revenue, or the reverse."""
    if not metrics:
        return {}
    mirror = "revenue" if metrics["revenue"] < 0 or objective == "expense" else "expense"
    is_mirror = mirror != objective and metrics["revenue"] == -metrics["expense"]
    return {name: value for name, value in metrics.items() if not (is_mirror and name == mirror)}


def verified(rule: Tabled) -> Report:
    """The exhaustive check of a design's claims. One that fails it is never shown."""
    # Only an exchange of peers can leave the domain, so the others need no test of that.
    asked = [c if c.property == claims.ANONYMOUS else Claim(c.property) for c in rule.claims]
    report = check(rule, asked or [claims.FEASIBLE], exhaustive=True, timeout=_TIMEOUT)
    for result in sorted(report, key=lambda result: not result.witness):
        # A claim about lies or peers has nothing to test where there are none.
        is_empty = result.verdict is Verdict.INCONCLUSIVE and not result.cases
        if result.verdict is not Verdict.VERIFIED and not (
            is_empty and _is_idle(rule, result.claim)
        ):
            raise LimitError(
                "the solver's answer did not pass the checker, so no mechanism is shown. Amounts"
                " may differ too much in size, or feasibility may depend on payments.\n"
                f"{result}"
            )
    return report


def _is_idle(rule: Tabled, claim: str) -> bool:
    if claim == claims.TRUTHFUL:
        return not any(reach.any() for table in rule.tables for reach in table.space.reach)
    return claim == claims.ANONYMOUS
