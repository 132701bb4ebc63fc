"""A mechanism's claims as pytest tests."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from typing import Any

import pytest

from mechkit.checking.bounds import BoundsLike
from mechkit.checking.checker import check
from mechkit.checking.exhaustive.domains import DomainLike
from mechkit.checking.goals import Goal, declared_goals, select_goals
from mechkit.checking.report import Report, Verdict
from mechkit.errors import InputError
from mechkit.specs import MechanismLike, get_mechanism
from mechkit.text import printable

__all__ = ["each_claim"]

_Test = Callable[..., None]


class Refuted(pytest.fail.Exception):  # type: ignore[name-defined,misc]
    """The one failure that a known failure expects."""


def each_claim(
    *mechanisms: MechanismLike,
    seed: int = 0,
    cases: int | None = None,
    timeout: float | None = None,
    within: BoundsLike = None,
    prove: bool = False,
    domain: DomainLike = None,
) -> Callable[[_Test], _Test]:
    """Make of the decorated function one test for each claim of each mechanism.

    A refuted claim fails with its witness as the message. A known failure is a strict xfail that
    only a refutation satisfies. The function needs no body; it may take fixtures, and `result`
    to assert more of the claim's `Result`. The options are those of `check`. With `prove`, a
    claim that is not proved fails.
    """
    if not mechanisms or inspect.isfunction(mechanisms[0]):
        raise InputError("the decorator needs a mechanism: @each_claim(my_mechanism)")
    rules = [get_mechanism(mechanism) for mechanism in mechanisms]
    for rule in rules:
        if not declared_goals(rule):
            raise InputError(f"{rule.name} declares no claim, so there is nothing to test")
    parameters = [
        pytest.param(
            (place, goal.name),
            id=f"{rule.spec}-{goal.name}" if len(rules) > 1 else goal.name,
            marks=_marks(goal),
        )
        for place, rule in enumerate(rules)
        for goal in select_goals(rule, None)
    ]

    # Claims share one search, since the lies tried for one are what tests another's feasibility.
    @functools.cache
    def report(place: int) -> Report:
        return check(
            rules[place],
            seed=seed,
            cases=cases,
            timeout=timeout,
            within=within,
            prove=prove,
            domain=domain,
        )

    def decorate(function: _Test) -> _Test:
        signature = inspect.signature(function)

        @functools.wraps(function)
        def test(*positional: Any, _claim: tuple[int, str], **fixtures: Any) -> None:
            __tracebackhide__ = True
            result = report(_claim[0])[_claim[1]]
            is_unproved = prove and result.verdict is Verdict.UNREFUTED
            if is_unproved or result.verdict in (Verdict.ERROR, Verdict.INCONCLUSIVE):
                pytest.fail(printable(str(result)), pytrace=False)
            wanted = {"result": result} if "result" in signature.parameters else {}
            if result.ok:
                function(*positional, **fixtures, **wanted)
            if result.verdict is Verdict.REFUTED:
                raise Refuted(printable(str(result)), pytrace=False)

        kept = [item for name, item in signature.parameters.items() if name != "result"]
        claim = inspect.Parameter("_claim", inspect.Parameter.KEYWORD_ONLY)
        test.__signature__ = signature.replace(parameters=[*kept, claim])  # type: ignore[attr-defined]
        parametrized: _Test = pytest.mark.parametrize("_claim", parameters)(test)
        return parametrized

    return decorate


def _marks(goal: Goal) -> list[pytest.MarkDecorator]:
    if goal.declared != "fails":
        return []
    reason = goal.claim.reason or "a known failure"
    return [pytest.mark.xfail(reason=reason, raises=Refuted, strict=True)]
