"""Which claims a check is about."""

from __future__ import annotations

import contextlib
import warnings
from collections.abc import Iterable, Mapping
from typing import Any

import attrs

from mechkit.errors import InputError
from mechkit.model import abilities
from mechkit.model.claim import Claim
from mechkit.model.market import Market
from mechkit.model.mechanism import Mechanism
from mechkit.model.property import OutcomeProperty, Property
from mechkit.registry import registry
from mechkit.specs import FILE_MARK, get_property
from mechkit.text import phrase

Asked = str | Property | Claim


@attrs.frozen
class Goal:
    """A claim with its property resolved. `declared` is `holds`, `fails` or None."""

    name: str
    property: Property
    claim: Claim
    declared: str | None = None
    asked: bool = False


def declared_goals(mechanism: Mechanism[Any]) -> list[Goal]:
    """The mechanism's claims, then its known failures."""
    failures = mechanism.known_failures
    if isinstance(failures, Mapping):
        failures = [Claim(name, reason=reason) for name, reason in failures.items()]
    goals = [_goal(item, "holds") for item in _listed(mechanism.claims)]
    goals += [_goal(item, "fails") for item in _listed(failures)]
    names = [goal.name for goal in goals]
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"{mechanism.name} declares {name!r} twice; give each Claim a name")
    return goals


def applicable_properties(mechanism: Mechanism[Any]) -> list[Property]:
    """The listed properties that need no parameter and suit the mechanism's kind of market."""
    return [item for item in _listed_for(mechanism) if item.applies_to(mechanism.market_type)]


def _listed_for(mechanism: Mechanism[Any]) -> list[Property]:
    found = []
    for name, listing in registry().sections["properties"].items():
        if listing.kind in ("", mechanism.market_type.kind):
            with contextlib.suppress(InputError):
                found.append(get_property(name))
    return found


def standing_properties(mechanism: Mechanism[Any]) -> list[OutcomeProperty]:
    """The properties that every outcome is held to."""
    applicable = applicable_properties(mechanism)
    return [item for item in applicable if isinstance(item, OutcomeProperty) and item.always]


def select_goals(mechanism: Mechanism[Any], asked: Asked | Iterable[Asked] | None) -> list[Goal]:
    """What was asked for, else what is declared, else all that applies; then the standing ones."""
    declared = declared_goals(mechanism)
    goals = [
        attrs.evolve(goal, asked=True)
        for item in _listed(asked or ())
        for goal in _matching(item, declared)
    ]
    standing = standing_properties(mechanism)
    kind, goals = mechanism.market_type, goals or declared
    for goal in goals:
        _require_applicable(goal.property, kind)
    routine = [item for item in _listed_for(mechanism) if not item.on_request]
    _warn_of_slips(kind, [goal.property for goal in goals] or routine)
    everything = [item for item in routine if item not in standing and item.applies_to(kind)]
    chosen: dict[str, Goal] = {}
    for goal in goals or [_goal(item, None) for item in everything]:
        if chosen.setdefault(goal.name, goal) != goal:
            raise InputError(f"{goal.name!r} is asked for twice; give each Claim a name")
    for item in standing:
        default = next((g for g in declared if g.name == item.name), _goal(item, "holds"))
        chosen.setdefault(item.name, default)
    return list(chosen.values())


def _protocols(item: Property) -> list[type]:
    return [*abilities.protocols_of(item, "needs"), *abilities.protocols_of(item, "uses")]


def _require_applicable(item: Property, kind: type[Market]) -> None:
    if item.applies_to(kind):
        return
    causes = abilities.slips(kind, _protocols(item))
    causes = causes or abilities.shortfalls(kind, abilities.protocols_of(item, "needs"))
    causes = causes or abilities.shortfalls(kind, _protocols(item))
    causes += abilities.misspelt_overrides(kind)
    why = f": {'; '.join(causes)}" if causes else ""
    raise InputError(f"the property {item.name} does not apply to {kind.kind} markets{why}")


def _warn_of_slips(kind: type[Market], properties: Iterable[Property]) -> None:
    """Only a warning, because a lookalike may be a method with a job of its own."""
    callers: dict[str, list[str]] = {}
    for item in properties:
        for slip in abilities.slips(kind, _protocols(item)):
            callers.setdefault(slip, []).append(item.name)
    told = [
        f"{phrase(names)} cannot use this kind fully: {slip}" for slip, names in callers.items()
    ]
    for message in (*told, *abilities.misspelt_overrides(kind)):
        warnings.warn(message, stacklevel=2)


def _matching(item: Asked, declared: list[Goal]) -> list[Goal]:
    if not isinstance(item, str):
        return [goal for goal in declared if goal.claim == item] or [_goal(item, None)]
    found = [goal for goal in declared if goal.name == item]
    found = found or [goal for goal in declared if goal.property.name == item]
    known = [*registry().sections["properties"], *(goal.name for goal in declared)]
    if not found and FILE_MARK not in item and item.partition(":")[0] not in known:
        raise registry().unknown("properties", item.partition(":")[0], known)
    return found or [_goal(item, None)]


def _goal(item: Asked, declared: str | None) -> Goal:
    claim = item if isinstance(item, Claim) else Claim(item)
    resolved = get_property(claim.property)
    return Goal(claim.name or resolved.name, resolved, claim, declared)


def _listed(items: Asked | Iterable[Asked]) -> list[Asked]:
    return [items] if isinstance(items, str | Property | Claim) else list(items)
