"""Small random edits to a market: ties, near ties, landmarks, copies and removals."""

from __future__ import annotations

import random
from collections.abc import Sequence
from typing import Any

from mechkit.checking import editing
from mechkit.model.market import Market

_ATTEMPTS = 6
_SMALLEST, _LARGEST = 1e-4, 1e15
_LONGEST_LIST = 12
_NUDGES = (1.0, 0.5, 0.1, 0.01, 0.004, 0.001, 0.0001)
_FACTORS = (2.0, 0.5, 3.0, 10.0, 0.1, 1000.0, 0.9, 1.1, 0.99, 1.01, 0.999, 1.001)


def vary(market: Market, rng: random.Random, landmarks: Sequence[float]) -> Market | None:
    """A valid market that is one to three edits away, if one turns up."""
    original = editing.fields_of(market)
    for _ in range(_ATTEMPTS if original else 0):
        data = original
        for _ in range(rng.choice((1, 1, 1, 2, 2, 3))):
            data = _edit(data, rng, landmarks)
        if data != original and (varied := editing.rebuilt(market, data)):
            return varied
    return None


def near_landmark(rng: random.Random, landmarks: Sequence[float]) -> float:
    """A landmark, a number just beside one, or one between two neighbours."""
    index = rng.randrange(len(landmarks))
    mark, following = landmarks[index], landmarks[min(index + 1, len(landmarks) - 1)]
    beside = mark + rng.choice((1, -1)) * rng.choice(_NUDGES)
    return _tidy(rng.choice((mark, mark, beside, beside, (mark + following) / 2, mark * 2)))


def _edit(data: Any, rng: random.Random, landmarks: Sequence[float]) -> Any:
    nodes = list(editing.nodes(data))
    amounts = [(path, item) for path, item in nodes if type(item) is float]
    move = rng.random()
    if amounts and move < 0.1:
        return _move_all(data, [amount for _, amount in amounts], rng, landmarks)
    if amounts and move < 0.65:
        path, amount = rng.choice(amounts)
        other = rng.choice(amounts)[1]
        return editing.with_value(data, path, _new_amount(amount, other, rng, landmarks))
    if not nodes:
        return data
    path, item = rng.choice(nodes)
    if type(item) is bool:
        return editing.with_value(data, path, not item)
    if type(item) is int:
        marks = [int(mark) for mark in landmarks if mark.is_integer() and mark <= 20]
        return editing.with_value(data, path, rng.choice([item + 1, item - 1, *marks[-2:]]))
    if isinstance(item, list) and item:
        return editing.with_value(data, path, _edit_list(item, rng))
    if isinstance(item, dict) and isinstance(item.get("id"), str) and move < 0.8:
        return editing.purged(data, item["id"])
    if path[-1] == "id":
        return data
    peers = [peer for at, peer in nodes if _role(at) == _role(path) and type(peer) is type(item)]
    peer = rng.choice(peers)
    if isinstance(item, dict) and "id" in item:
        peer = {**peer, "id": item["id"]}
    return editing.with_value(data, path, peer)


def _role(path: editing.Path) -> tuple[str, ...]:
    return tuple(step for step in path if isinstance(step, str))


def _new_amount(own: float, other: float, rng: random.Random, marks: Sequence[float]) -> float:
    side = rng.choice((1, -1))
    options = [
        other,
        other,
        other + side * rng.choice(_NUDGES),
        own + side * rng.choice(_NUDGES),
        rng.choice((own, other)) * rng.choice(_FACTORS),
        (own + other) / 2,
    ]
    if marks:
        mark = near_landmark(rng, marks)
        options += [mark, mark, other + side * mark * rng.choice((1, 0.5)), other * mark]
    return _tidy(rng.choice(options))


def _move_all(data: Any, amounts: list[float], rng: random.Random, marks: Sequence[float]) -> Any:
    """Scale or shift every amount, which keeps their order, so that one lands on a landmark."""
    anchor = rng.choice(amounts)
    target = near_landmark(rng, marks) if marks else anchor * rng.choice(_FACTORS)
    if anchor and rng.random() < 0.5:
        return editing.map_amounts(data, lambda amount: _tidy(amount / anchor * target))
    return editing.map_amounts(data, lambda amount: _tidy(max(0, amount - anchor + target)))


def _edit_list(items: list[Any], rng: random.Random) -> list[Any]:
    copy, index, move = list(items), rng.randrange(len(items)), rng.random()
    if move < 0.4 and len(items) < _LONGEST_LIST:
        twin = items[index]
        if isinstance(twin, dict) and isinstance(twin.get("id"), str):
            twin = {**twin, "id": _fresh_id(twin["id"], [str(item.get("id")) for item in items])}
        copy.insert(rng.randint(0, len(items)), twin)
    elif move < 0.8:
        copy.insert(rng.randrange(len(items)), copy.pop(index))
    else:
        del copy[index]
    return copy


def _fresh_id(like: str, taken: Sequence[str]) -> str:
    stem = like.rstrip("0123456789")
    return next(name for n in range(2, len(taken) + 3) if (name := f"{stem}{n}") not in taken)


def _tidy(amount: float) -> float:
    if abs(amount) < _SMALLEST:
        return 0.0
    return float(f"{max(-_LARGEST, min(amount, _LARGEST)):.14g}")
