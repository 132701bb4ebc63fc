"""Skills as JSON, and a market as a table of classes with perhaps a table of scores."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import attrs

from mechkit import Column, InputError, Table, structure, unstructure
from mechkit_plugins.screening.measured import Density, Scores, checked_scores
from mechkit_plugins.screening.skills import (
    Identical,
    Independent,
    Mirrored,
    PowerBand,
    Skills,
    skills_with_correlation,
)

LAYOUT = {
    "classes": (
        Column("id", str, ("class", "name")),
        Column("load", float, ("demand",)),
        Column("service_rate", float, ("rate",), required=False),
    ),
    "scores": (
        Column("first", float, ("a", "score_a")),
        Column("second", float, ("b", "score_b")),
    ),
}
_KINDS: dict[str, type[Skills]] = {
    kind.name: kind for kind in (PowerBand, Independent, Identical, Mirrored, Density, Scores)
}


@attrs.frozen
class _Fitted:
    correlation: float


@attrs.frozen
class _Mirror:
    of: Any


@attrs.frozen
class _Grid:
    cells: tuple[tuple[float, ...], ...]
    highest: tuple[float, ...] = (1.0, 1.0)


@attrs.frozen
class _Columns:
    first: tuple[float, ...]
    second: tuple[float, ...]


def skills_to_json(skills: Skills) -> dict[str, Any]:
    if isinstance(skills, Mirrored):
        return {"name": skills.name, "of": skills_to_json(skills.of)}
    return {"name": skills.name, **unstructure(skills)}


def skills_from_json(data: Any) -> Skills:
    """Skills from an object with a `name`, or from the name alone."""
    if isinstance(data, Skills):
        return data
    data = {"name": data} if isinstance(data, str) else data
    if not isinstance(data, Mapping) or not isinstance(data.get("name"), str):
        raise InputError('expected an object with a name, like {"name": "power_band", "eta": 5}')
    if data["name"] not in _KINDS:
        raise InputError.unknown("distribution", data["name"], _KINDS)
    kind, fields = _KINDS[data["name"]], {key: data[key] for key in data if key != "name"}
    if kind is PowerBand and "correlation" in fields:
        if "eta" in fields:
            raise InputError("give eta or correlation, not both")
        return skills_with_correlation(structure(fields, _Fitted).correlation)
    if kind is Mirrored:
        return Mirrored(skills_from_json(structure(fields, _Mirror).of))
    if kind is Density:
        return Density(*attrs.astuple(structure(fields, _Grid), recurse=False))
    if kind is Scores:
        return Scores(*attrs.astuple(structure(fields, _Columns), recurse=False))
    return structure(fields, kind)


def fields_of(
    tables: Mapping[str, Table], settings: Mapping[str, Any], customers: Callable[..., Any]
) -> dict[str, Any]:
    """The stored fields. Skills come from a table of scores or else from the settings."""
    fields, scores = dict(settings), tables.get("scores")
    if (scores is None) != ("skills" in fields):
        raise InputError("give either a table of scores or the setting skills")
    if scores is not None:
        fields["skills"] = Scores(*checked_scores(scores, "first", "second"))
    if "classes" not in fields or tables.get("classes") is not None:
        tables["classes"].require_unique("id")
        fields["classes"] = tables["classes"].build(customers)
    return fields


def rows_of(fields: dict[str, Any]) -> dict[str, list[dict[str, Any]]]:
    tables = {"classes": fields.pop("classes")}
    if fields["skills"]["name"] == Scores.name:
        skills = fields.pop("skills")
        pairs = zip(skills["first"], skills["second"], strict=True)
        tables["scores"] = [{"first": first, "second": second} for first, second in pairs]
    return tables | {"settings": [{"name": name, "value": value} for name, value in fields.items()]}
