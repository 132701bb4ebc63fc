"""The claims that a design can be held to: those that are linear in chances and payments."""

from __future__ import annotations

from collections.abc import Iterable

from mechkit.errors import InputError

TRUTHFUL = "truthful"
BAYESIAN = "bayesian_truthful"
RATIONAL = "individually_rational"
INTERIM = "interim_individually_rational"
NO_DEFICIT = "no_deficit"
BALANCED = "budget_balanced"
EFFICIENT = "efficient"
ANONYMOUS = "anonymous"
FEASIBLE = "feasible"
MONOTONE = "monotone"

ALL = (TRUTHFUL, BAYESIAN, RATIONAL, INTERIM, NO_DEFICIT, BALANCED, EFFICIENT, ANONYMOUS)
DEFAULT = (TRUTHFUL, RATIONAL)


def read_claims(given: str | Iterable[str] | None) -> tuple[str, ...]:
    """The distinct names, in the order of `ALL`."""
    names = DEFAULT if given is None else [given] if isinstance(given, str) else list(given)
    for name in names:
        if name not in ALL:
            raise InputError(
                f"a design cannot be held to {name!r}; its claims are {', '.join(ALL)}"
            )
    return tuple(name for name in ALL if name in names)
