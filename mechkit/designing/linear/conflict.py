"""Why no mechanism exists: claims and profiles of which none can be spared."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from mechkit.designing import claims
from mechkit.designing.linear.exact import is_impossible
from mechkit.designing.linear.optimising import is_feasible
from mechkit.designing.linear.problem import Problem
from mechkit.designing.linear.solver import Clock
from mechkit.errors import LimitError
from mechkit.model.market import Market
from mechkit.serial import unstructure_fields

_PROFILES_SHOWN = 16


@attrs.frozen(kw_only=True)
class Conflict:
    """No mechanism meets all `claims` on `profiles`. One would without any claim or profile."""

    claims: tuple[str, ...]
    deterministic: bool
    profiles: tuple[Market, ...]
    story: str

    def to_json(self) -> dict[str, Any]:
        return unstructure_fields(self)


def find_conflict(problem: Problem, clock: Clock) -> Conflict:
    """A minimal conflict of an infeasible problem, confirmed in exact arithmetic."""
    try:
        problem = _fewest_claims(_fewest_profiles(_fewest_claims(problem, clock), clock), clock)
        confirmed = is_impossible(problem, clock)
    except LimitError as limit:
        raise LimitError(f"no mechanism was found, but that is unconfirmed: {limit}") from None
    if not confirmed:
        raise LimitError(
            "the solver finds no mechanism, but exact arithmetic does not confirm that; the"
            " amounts or the weights may differ too much in size"
        )
    profiles = np.flatnonzero(problem.counted).tolist()
    return Conflict(
        claims=problem.claims,
        deterministic=problem.deterministic,
        profiles=tuple(problem.setting.space.markets[profile] for profile in profiles),
        story=_story(problem, profiles),
    )


def _fewest_claims(problem: Problem, clock: Clock) -> Problem:
    changes: list[dict[str, Any]] = [{"deterministic": False}] * problem.deterministic
    for change in changes:
        if not is_feasible(weaker := attrs.evolve(problem, **change), clock):
            problem = weaker
    for claim in reversed(problem.claims):
        weaker = attrs.evolve(problem, claims=tuple(c for c in problem.claims if c != claim))
        if not is_feasible(weaker, clock):
            problem = weaker
    return problem


def _fewest_profiles(problem: Problem, clock: Clock) -> Problem:
    """Drop what can go: first whole types, then blocks of profiles that halve down to one."""
    space, kept = problem.setting.space, problem.counted.copy()

    def drop(profiles: Any) -> None:
        fewer = kept.copy()
        fewer[profiles] = False
        if not np.array_equal(fewer, kept) and not is_feasible(
            attrs.evolve(problem, within=fewer), clock
        ):
            kept[profiles] = False

    for place in range(len(space.ids)):
        along = space.along(place)
        for block in _halving(range(len(along))):
            drop(along[list(block)])
    for block in _halving(np.flatnonzero(kept).tolist()):
        drop(list(block))
    return attrs.evolve(problem, within=kept)


def _halving(items: Sequence[int]) -> list[Sequence[int]]:
    blocks, size = [], len(items)
    while size > 1:
        size = (size + 1) // 2
        blocks += [items[start : start + size] for start in reversed(range(0, len(items), size))]
    return blocks


def _story(problem: Problem, profiles: Sequence[int]) -> str:
    setting, rule = problem.setting, "deterministic rule" if problem.deterministic else "rule"
    *first, last = problem.claims
    named = f"{', '.join(first)} and {last}" if first else last
    where = f"these {len(profiles):,} profiles" if profiles[1:] else "this profile"
    lines = [f"No {rule} is {named} on {where}:"]
    for profile in profiles[:_PROFILES_SHOWN]:
        line, allowed = (
            f"  {setting.space.describe(profile)}",
            np.flatnonzero(problem.allowed[profile]),
        )
        if claims.EFFICIENT in problem.claims and len(allowed) == 1:
            line += f"  (efficient only if {setting.options[allowed[0]].describe()})"
        lines.append(line)
    if profiles[_PROFILES_SHOWN:]:
        lines.append(f"  and {len(profiles) - _PROFILES_SHOWN:,} more; --json has all")
    lines.append("No claim or profile can be left out. This is confirmed in exact arithmetic.")
    return "\n".join(lines)
