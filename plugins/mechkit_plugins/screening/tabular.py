"""A market as a table of classes, and perhaps a table of scores."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from mechkit import Column, InputError, Table
from mechkit_plugins._common.files import settings_table
from mechkit_plugins.screening.measured import Scores, checked_scores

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
    return tables | settings_table(fields)
