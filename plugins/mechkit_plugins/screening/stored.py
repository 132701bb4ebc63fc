"""Skills as JSON."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import attrs

from mechkit import InputError, structure, unstructure
from mechkit_plugins._common.files import stored_arguments
from mechkit_plugins.screening.measured import Density, Scores
from mechkit_plugins.screening.skills import (
    Identical,
    Independent,
    Mirrored,
    PowerBand,
    Skills,
    skills_with_correlation,
)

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
        return Density(*stored_arguments(fields, _Grid))
    if kind is Scores:
        return Scores(*stored_arguments(fields, _Columns))
    return structure(fields, kind)
