"""Telling two outcomes so that what changed for an agent can be seen."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import attrs

from mechkit import Lottery, Outcome, phrase, unstructure

Score = Callable[[Outcome], float]


@attrs.frozen
class _Told(Outcome):
    """An outcome that is already in words, so that a lottery can add its chances."""

    def describe(self, agent: str | None = None) -> str:
        return str(self.details)


def contrast(agent: str, score: Score, *sides: Lottery | Outcome) -> list[str]:
    """Each side as the agent sees it: its share and payment, and whatever else moves its score."""
    outcomes = [outcome for side in sides for outcome in _outcomes(side)]
    has_shares = any(outcome.allocation for outcome in outcomes)
    has_payment = any(outcome.payments.get(agent) for outcome in outcomes)
    shows_details = any(o.details is not None for o in outcomes) and (
        not has_shares or _moves(score, outcomes, lambda o: attrs.evolve(o, details=None))
    )
    shows_others = _moves(score, outcomes, lambda o: attrs.evolve(o, allocation=_own(o, agent)))
    unchanged = _unchanged(outcomes) if has_shares else set()

    def told(outcome: Outcome) -> str:
        if has_payment and agent not in outcome.payments:
            outcome = attrs.evolve(outcome, payments={**outcome.payments, agent: 0.0})
        parts = [_details(outcome, unchanged)] if shows_details else []
        if has_shares or not (shows_details or has_payment):
            others = [name for name in outcome.allocation if name != agent and shows_others]
            parts.append(phrase([outcome.describe(name) for name in (agent, *others)]))
        elif has_payment:
            payment = float(outcome.payments[agent])
            parts.append(f"{agent} {'pays' if payment >= 0 else 'is paid'} {phrase(abs(payment))}")
        return ", and ".join(filter(None, parts))

    return [_retold(side, told) for side in sides]


def _retold(side: Lottery | Outcome, told: Callable[[Outcome], str]) -> str:
    if isinstance(side, Outcome):
        return told(side)
    branches = [b._replace(outcome=_Told(details=told(b.outcome))) for b in side.branches]
    return Lottery(side.market, branches, side.exact).describe()


def _outcomes(side: Lottery | Outcome) -> list[Outcome]:
    if isinstance(side, Outcome):
        return [side]
    return [branch.outcome for branch in side.branches]


def _own(outcome: Outcome, agent: str) -> Mapping[str, Any]:
    return {agent: outcome.allocation[agent]} if agent in outcome.allocation else {}


def _moves(score: Score, outcomes: Sequence[Outcome], blank: Callable[[Outcome], Outcome]) -> bool:
    """Whether the score depends on the part that is blanked out."""
    try:
        return any(score(blank(outcome)) != score(outcome) for outcome in outcomes)
    except Exception:  # the score looked for that part
        return True


def _unchanged(outcomes: Sequence[Outcome]) -> set[str]:
    first, *rest = (unstructure(outcome.details) for outcome in outcomes)
    if not rest or not all(isinstance(each, dict) for each in (first, *rest)):
        return set()
    return {key for key, value in first.items() if all(each.get(key) == value for each in rest)}


def _details(outcome: Outcome, unchanged: set[str]) -> str:
    details = unstructure(outcome.details)
    if isinstance(details, dict):
        details = {key: value for key, value in details.items() if key not in unchanged}
        return phrase(details) if details else ""
    return f"the outcome is {phrase([details])}"
