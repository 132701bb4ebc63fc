"""A table as a person reads it: menus, thresholds and a map."""

from __future__ import annotations

import string
from collections.abc import Sequence

import numpy as np

from mechkit.designing.table import Table
from mechkit.serial import unstructure
from mechkit.text import aligned, counted, phrase

_LINES = 12
_AGENTS = 2
_MAP_SIDE = 20
_MARKS = string.ascii_uppercase + string.ascii_lowercase


def show(table: Table) -> str:
    """One agent's menu; or a map for two, and each agent's menus against the others' reports."""
    space = table.space
    active = [place for place, size in enumerate(space.shape) if size > 1] or [0]
    if len(active) == 1:
        return _menu(table, active[0])
    is_flat = len(active) == 2 and all(_is_scale(space.labels[place]) for place in active)
    blocks = [_map(table, *active)] if is_flat else []
    alike: dict[tuple[tuple[str, ...], ...], list[int]] = {}
    for place in active:
        alike.setdefault(tuple(sorted(map(tuple, _offers(table, place)))), []).append(place)
    groups = list(alike.values())
    blocks += [_menus(table, places) for places in groups[:_AGENTS]]
    return "\n\n".join(blocks + ["--json has the other agents' menus."] * bool(groups[_AGENTS:]))


def _is_scale(labels: Sequence[str]) -> bool:
    """Whether the types differ in one number, as in `value 3` and `value 4`."""
    return len({label.rpartition(" ")[0] for label in labels}) == 1


def _short(number: float) -> str:
    return f"{number + 0.0:.6g}"


def _offer(table: Table, profile: int, place: int) -> str:
    """What an agent gets, and pays on average."""
    name, shares, paid = table.space.ids[place], dict[str, float](), 0.0
    for chance, number, payments in table.rows[profile]:
        option = table.options[number]
        share = option.allocation.get(name, option.details)
        paid += chance * payments[place]
        if share is not None:
            told = phrase(unstructure(share))
            shares[told] = shares.get(told, 0.0) + chance
    parts = [t if c > 1 - 1e-9 else f"{t} (chance {c:.4g})" for t, c in sorted(shares.items())]
    price = f" for {_short(paid)}" if paid > 0 else f", paid {_short(-paid)}" if paid else ""
    return (" or ".join(parts) or "nothing") + price


def _offers(table: Table, place: int) -> list[list[str]]:
    """By the others' types, the offer to each of the agent's own."""
    known: dict[tuple[object, ...], str] = {}

    def offer(profile: int) -> str:
        key = tuple((d.probability, d.allocation, d.payments[place]) for d in table.rows[profile])
        return known.get(key) or known.setdefault(key, _offer(table, profile, place))

    return [list(map(offer, column)) for column in table.space.along(place).T.tolist()]


def _spans(offers: Sequence[str], labels: Sequence[str]) -> list[tuple[str, str]]:
    """Each distinct offer with the types that take it."""
    takers: dict[str, list[int]] = {}
    for number, offer in enumerate(offers):
        takers.setdefault(offer, []).append(number)
    return [(_types(numbers, labels), offer) for offer, numbers in takers.items()]


def _types(numbers: Sequence[int], labels: Sequence[str]) -> str:
    if _is_scale(labels) and numbers[1:] and numbers[-1] - numbers[0] == len(numbers) - 1:
        return f"{labels[numbers[0]]} to {labels[numbers[-1]].rpartition(' ')[2]}"
    more = f" and {len(numbers) - 3} more" if numbers[3:] else ""
    return "; ".join(labels[number] for number in numbers[:3]) + more


def _menu(table: Table, place: int) -> str:
    spans = _spans(_offers(table, place)[0], table.space.labels[place])
    rows = [[f"  {offer}", types] for types, offer in spans]
    return _cut(aligned([[f"The menu of {table.space.ids[place]}", "taken by"], *rows]), 4 * _LINES)


def _menus(table: Table, places: Sequence[int]) -> str:
    space, place = table.space, places[0]
    columns, menus = space.along(place)[0].tolist(), dict[tuple[str, ...], list[int]]()
    for profile, offers in zip(columns, _offers(table, place), strict=True):
        menus.setdefault(tuple(offers), []).append(profile)
    rows = []
    for menu, profiles in menus.items():
        spans = [span for span in _spans(menu, space.labels[place]) if span[1] != "nothing"]
        more = f" and {len(profiles) - 1:,} more" if profiles[1:] else ""
        is_scale = _is_scale(space.labels[place])
        told = "; ".join(f"{t}: {offer}" if is_scale else offer for t, offer in spans[:4])
        told = told or "nothing"
        rows.append(
            [
                f"  against {space.describe(profiles[0], place)}{more}",
                told + "; ..." * bool(spans[4:]),
            ]
        )
    others = f" (and likewise {phrase([space.ids[p] for p in places[1:]])})" if places[1:] else ""
    title = f"What {space.ids[place]}{others} gets, and pays on average"
    return _cut(f"{title}\n{aligned(rows)}", _LINES)


def _cut(text: str, most: int) -> str:
    lines = text.split("\n")
    more = [f"  and {counted(len(lines) - most - 1, 'more line')}; --json has all"]
    return "\n".join(lines[: most + 1] + more * (len(lines) > most + 1))


def _map(table: Table, first: int, second: int) -> str:
    """A letter for each lottery, with one agent's types down and the other's across."""
    space, marks = table.space, dict[str, str]()
    downs, across = (
        np.unique(np.linspace(0, space.shape[place] - 1, _MAP_SIDE).round().astype(int)).tolist()
        for place in (first, second)
    )

    def mark(profile: int) -> str:
        draws = table.rows[profile]
        parts = [(table.options[d.allocation], d.probability) for d in draws]
        told = " or ".join(
            (o.describe() if o.details is None else phrase(unstructure(o.details)))
            + (f" (chance {chance:.3g})" if draws[1:] else "")
            for o, chance in parts
        )
        if told == "nothing is allocated":
            return marks.setdefault(told, ".")
        used = sum(each != "." for each in marks.values())
        return marks.get(told) or (marks.setdefault(told, _MARKS[used]) if used < _LINES else "?")

    def heads(place: int) -> tuple[str, list[str]]:
        parts = [label.rpartition(" ") for label in space.labels[place]]
        return f"{parts[0][0]} of {space.ids[place]}", [part[2] for part in parts]

    (down_name, down_heads), (across_name, across_heads) = heads(first), heads(second)
    rows = [["", "", *(across_heads[k] for k in across)]]
    for down in downs:
        start = down * space.strides[first]
        rows.append(
            ["", down_heads[down], *(mark(start + k * space.strides[second]) for k in across)]
        )
    key = [f"  {sign}  {told}" for told, sign in marks.items()]
    key += ["  ?  another lottery"] * any("?" in row[2:] for row in rows[1:])
    return "\n".join(
        [f"The allocation, by {down_name} (down) and {across_name}", aligned(rows), *key]
    )
