"""`list` and `show`: what is installed, and what one mechanism declares."""

from __future__ import annotations

import inspect
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import attrs

from mechkit.registry import registry
from mechkit.serial import FORMAT, unstructure, unstructure_fields
from mechkit.text import aligned, phrase

if TYPE_CHECKING:
    from mechkit.specs import MechanismLike

_Rows = Sequence[Mapping[str, str]]


@attrs.frozen
class Catalogue:
    """The name, summary and plugin of all that is installed, and what failed to load."""

    mechanisms: _Rows
    markets: _Rows
    properties: _Rows
    problems: Sequence[str]

    def to_json(self) -> dict[str, Any]:
        return {"format": FORMAT, **unstructure_fields(self)}

    def __str__(self) -> str:
        summaries = {row["name"]: row["summary"] for row in self.markets}
        blocks = []
        for kind in dict.fromkeys([*summaries, *(row["kind"] for row in self.mechanisms)]):
            own = [row for row in self.mechanisms if row["kind"] == kind]
            blocks.append(_block(f"{kind}: {summaries.get(kind, '')}", own))
        return "\n\n".join([*blocks, _block("Properties", self.properties)])


def _block(title: str, rows: _Rows) -> str:
    return f"{title}\n{aligned([['', row['name'], row['summary']] for row in rows])}".rstrip()


def catalogue() -> Catalogue:
    """The installed mechanisms, kinds of market and properties."""

    def rows(section: str, *keys: str) -> _Rows:
        listings = registry().sections[section].values()
        return [{k: getattr(item, k) for k in (*keys, "summary", "plugin")} for item in listings]

    mechanisms = rows("mechanisms", "name", "kind")
    problems = list(registry().problems)
    return Catalogue(mechanisms, rows("markets", "name"), rows("properties", "name"), problems)


@attrs.frozen(kw_only=True)
class Description:
    """A mechanism's parameters, claims and source."""

    name: str
    kind: str
    description: str
    source: str
    requires: str
    parameters: Mapping[str, Any]
    claims: _Rows
    known_failures: _Rows

    def to_json(self) -> dict[str, Any]:
        return {"format": FORMAT, **unstructure_fields(self)}

    def __str__(self) -> str:
        settings = ", ".join(f"{key}={phrase(value)}" for key, value in self.parameters.items())
        facts = {"Source": self.source, "Needs": self.requires, "Parameters": settings}
        blocks = [
            f"{self.name}, for {self.kind} markets",
            self.description,
            "\n".join(f"{label}: {fact}" for label, fact in facts.items() if fact),
        ]
        for title, rows in (("Claims", self.claims), ("Known failures", self.known_failures)):
            blocks += ["\n".join([title, *map(_claim_lines, rows)])] if rows else []
        return "\n\n".join(filter(None, blocks))


def _claim_lines(row: Mapping[str, str]) -> str:
    checks = "" if row["statement"] or row["spec"] == row["claim"] else row["spec"]
    remarks = "; ".join(filter(None, (checks, row["source"])))
    head = f"  {row['claim']}" + (f" ({remarks})" if remarks else "")
    body = (row["statement"], row["conditions"] and f"For {row['conditions']}.", row["reason"])
    return "\n      ".join([head, *filter(None, body)])


def show(mechanism: MechanismLike) -> Description:
    """What a mechanism is, and what it declares."""
    from mechkit.checking.goals import declared_goals
    from mechkit.specs import get_mechanism

    rule = get_mechanism(mechanism)
    declared: dict[str | None, list[dict[str, str]]] = {"holds": [], "fails": []}
    for goal in declared_goals(rule):
        claim = goal.claim
        declared[goal.declared].append(
            {
                "claim": goal.name,
                "property": goal.property.name,
                "spec": goal.property.spec,
                "source": claim.source,
                "statement": claim.statement,
                "conditions": claim.when.description if claim.when else "",
                "reason": claim.reason,
            }
        )
    fields = [field for field in attrs.fields(type(rule)) if field.init]
    return Description(
        name=rule.name,
        kind=rule.market_type.kind,
        description=inspect.cleandoc(type(rule).__doc__ or ""),
        source=rule.source,
        requires=rule.requires.description if rule.requires else "",
        parameters={field.alias: unstructure(getattr(rule, field.name)) for field in fields},
        claims=declared["holds"],
        known_failures=declared["fails"],
    )
