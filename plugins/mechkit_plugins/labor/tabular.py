"""A labour market as two tables: one row for each worker's skill, and one for each task."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from mechkit import Column, InputError, Table
from mechkit_plugins._common.files import mind_lists, settings_table
from mechkit_plugins.labor.people import HIGHEST_LEVEL, Task, Worker

if TYPE_CHECKING:
    from mechkit_plugins.labor.market import Labor

LAYOUT = {
    "workers": (
        Column("id", str, ("worker", "name")),
        Column("skill", str, required=False),
        Column("level", int, required=False),
    ),
    "tasks": (
        Column("id", str, ("task", "job", "name")),
        Column("skill"),
        Column("level", int),
        Column("value", float, ("bid", "budget")),
        Column("arrival", int, required=False),
        Column("departure", int, required=False),
    ),
}


def fields_of(tables: Mapping[str, Table], settings: Mapping[str, Any]) -> dict[str, Any]:
    """The stored fields of the tables. A worker with no skill is a row with only an id."""
    workers, tasks = tables["workers"], tables["tasks"]
    workers.require_unique("id", "skill")
    tasks.require_unique("id")
    mind_lists(workers, enumerate(workers["skill"]), "give each skill its own row")
    skills: dict[str, dict[str, int]] = {}
    rows = zip(workers["id"], workers["skill"], workers["level"], strict=True)
    for row, (name, skill, level) in enumerate(rows):
        if (skill is None) != (level is None):
            raise workers.fault(row, "a skill needs a level, and a level a skill")
        if not 0 <= (level or 0) <= HIGHEST_LEVEL:
            raise workers.fault(row, f"level must be a whole number from 0 up, not {level}")
        skills.setdefault(name, {}).update({skill: level} if skill else {})
    listed = settings.get("skills")
    known = {*filter(None, workers["skill"]), *(listed if isinstance(listed, list) else ())}
    for row, skill in enumerate(tasks["skill"]):
        if skill not in known:
            raise tasks.fault(row, InputError.unknown("skill", skill, known))
    staff = [Worker(name, own) for name, own in skills.items()]
    return {**settings, "workers": staff, "tasks": tasks.build(Task)}


def rows_of(market: Labor) -> dict[str, list[dict[str, Any]]]:
    fields = market.to_fields()
    workers = [
        {"worker": worker["id"], "skill": skill, "level": level}
        for worker in fields.pop("workers")
        for skill, level in worker["skills"].items() or [(None, None)]
    ]
    tasks = [{"task": task.pop("id"), **task} for task in fields.pop("tasks")]
    return {"workers": workers, "tasks": tasks, **settings_table(fields)}
