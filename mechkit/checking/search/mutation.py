"""Small random edits to a market: ties, near ties, landmarks, fractions, copies and removals."""

from __future__ import annotations

import random
from collections.abc import Sequence
from typing import Any

import attrs

from mechkit.checking.search import json_form
from mechkit.checking.search.json_form import role
from mechkit.model.market import Market

_Node = tuple[json_form.Path, Any]

_ATTEMPTS = 6
_SMALLEST, _LARGEST = 1e-4, 1e15
_LONGEST_LIST = 33
_NUDGES = (1.0, 0.5, 0.1, 0.01, 0.004, 0.001, 0.0001)
_FACTORS = (2.0, 0.5, 3.0, 10.0, 0.1, 1000.0, 1e6, 0.9, 1.1, 0.99, 1.01, 0.999, 1.001)
_SLIDES = (0.03, 0.15, 0.5, 1.5)
# Relative gaps from just above the tolerance, where single precision fails, up to a thousandth.
_HAIRS = (2e-8, 3e-8, 5e-8, 1e-6, 1e-5, 1e-3)


def vary(market: Market, rng: random.Random, landmarks: Sequence[float]) -> Market | None:
    """A valid market that is one to three edits away, if one turns up."""
    original = _with_defaults(market, json_form.fields_of(market))
    money = {0.0, *market.amounts()}
    for _ in range(_ATTEMPTS if original else 0):
        data = original
        for _ in range(rng.choice((1, 1, 1, 2, 2, 3))):
            data = _Editor(data, rng, landmarks, money).edit()
        if data != original and (varied := json_form.rebuilt(market, data)):
            return varied
    return None


def slid(market: Market, rng: random.Random) -> Market | None:
    """The market with one amount a random share larger or smaller, for following a slope."""
    data = json_form.fields_of(market)
    amounts = [node for node in json_form.nodes(data) if json_form.is_amount(node[1])]
    if not amounts:
        return None
    path, amount = rng.choice(amounts)
    start = amount or rng.choice(amounts)[1] / 10
    moved = float(f"{start * rng.lognormvariate(0, rng.choice(_SLIDES)):.5g}")
    return json_form.rebuilt(market, json_form.with_value(data, path, _tidy(moved)))


def _with_defaults(market: Market, fields: dict[str, Any]) -> dict[str, Any]:
    """A stored form may leave out an amount that is at its default, which should vary too."""
    own = {f.alias: getattr(market, f.name) for f in attrs.fields(type(market)) if f.init}
    return fields and {k: v for k, v in own.items() if json_form.is_amount(v)} | fields


def near_landmark(rng: random.Random, landmarks: Sequence[float]) -> float:
    """A landmark, a number just beside one, or one between two neighbours."""
    index = rng.randrange(len(landmarks))
    mark, following = landmarks[index], landmarks[min(index + 1, len(landmarks) - 1)]
    beside = mark + rng.choice((1, -1)) * rng.choice(_NUDGES)
    multiple = mark * rng.choice((2, 0.5))
    return _tidy(rng.choice((mark, mark, beside, beside, (mark + following) / 2, multiple)))


class _Editor:
    """Makes one edit to a market's JSON form."""

    def __init__(
        self, data: Any, rng: random.Random, landmarks: Sequence[float], money: set[float]
    ) -> None:
        self.data, self.rng, self.landmarks = data, rng, landmarks
        self.nodes = json_form.nodes(data)
        self.amounts = [node for node in self.nodes if json_form.is_amount(node[1])]
        # Other floats, such as shares and rates, seldom survive being scaled with the money.
        others = {role(path) for path, amount in self.amounts if amount not in money}
        self.money = [node for node in self.amounts if role(node[0]) not in others] or self.amounts
        self.counts = [node for node in self.nodes if type(node[1]) is int]
        self.lists = [node for node in self.nodes if isinstance(node[1], list) and node[1]]

    def edit(self) -> Any:
        moves = (
            (self._change_amount, 7, self.amounts),
            (self._nearly_tie, 3, self.amounts[1:]),
            (self._move_all_amounts, 2, self.amounts),
            (self._add_fractions, 2, self.amounts),
            (self._bunch, 2, self.amounts),
            (self._inflate, 1, self.amounts),
            (self._change_count, 2, self.counts),
            (self._raise_all_counts, 1, self.counts),
            (self._lengthen, 2, self.lists),
            (self._reorder_or_cut, 3, self.lists),
            (self._copy_peer, 2, self.nodes),
        )
        possible = [(move, weight) for move, weight, needed in moves if needed]
        if not possible:
            return self.data
        chosen = self.rng.choices(possible, [weight for _, weight in possible])
        return chosen[0][0]()

    def _pick(self, nodes: list[_Node]) -> _Node:
        """Half the time by role first, so that a lone setting is not lost among many agents."""
        if self.rng.random() < 0.5:
            chosen = self.rng.choice(list(dict.fromkeys(role(path) for path, _ in nodes)))
            nodes = [node for node in nodes if role(node[0]) == chosen]
        return self.rng.choice(nodes)

    def _count_near_landmark(self, otherwise: int) -> int:
        marks = [int(mark) for mark in self.landmarks if mark.is_integer() and 2 < mark <= 32]
        if marks and self.rng.random() < 0.6:
            return self.rng.choice(marks) + self.rng.choice((0, 1, 1, 2))
        return otherwise

    def _change_amount(self) -> Any:
        rng, (path, own), (_, other) = self.rng, self._pick(self.amounts), self._pick(self.amounts)
        side = rng.choice((1, -1))
        options = [
            other,
            other,
            own + side * rng.choice(_NUDGES),
            rng.choice((own, other)) * rng.choice(_FACTORS),
            (own + other) / 2,
        ]
        if self.landmarks:
            mark = near_landmark(rng, self.landmarks)
            options += [mark, mark, other + side * mark * rng.choice((1, 0.5)), other * mark]
        return json_form.with_value(self.data, path, _tidy(rng.choice(options)))

    def _nearly_tie(self) -> Any:
        """Put one amount just beside another: often the largest, since those decide the most."""
        rng, (path, _) = self.rng, self._pick(self.amounts)
        others = [node for node in self.amounts if node[0] != path]
        other = max(a for _, a in others) if rng.random() < 0.5 else self._pick(others)[1]
        gap = other * rng.choice(_HAIRS) if rng.random() < 0.5 else rng.choice(_NUDGES)
        return json_form.with_value(self.data, path, _tidy(other + rng.choice((1, -1)) * gap))

    def _move_all_amounts(self) -> Any:
        """Scale or shift the amounts, which keeps their order, so that one lands on a landmark."""
        rng, anchor = self.rng, self._pick(self.money)[1]
        aimed = self.landmarks and rng.random() < 0.7
        target = near_landmark(rng, self.landmarks) if aimed else anchor * rng.choice(_FACTORS)
        if anchor and rng.random() < 0.6:
            return self._map_some(self.money, lambda amount: _tidy(amount / anchor * target))
        return self._map_some(self.money, lambda a: _tidy(max(0, a - anchor + target)))

    def _add_fractions(self) -> Any:
        """Give the amounts odd decimals, equal ones the same."""
        distinct = dict.fromkeys(amount for _, amount in self.money)
        extra = {amount: self.rng.randrange(1, 1000) / 10_000 for amount in distinct}
        return self._map_some(self.money, lambda amount: amount and _tidy(amount + extra[amount]))

    def _bunch(self) -> Any:
        """Bring the amounts within a cent or so of each other, in the same order."""
        base = max(1.0, self._pick(self.money)[1]) + self.rng.randrange(10) / 1000
        step, distinct = self.rng.choice((0.001, 0.002, 0.0003)), sorted({a for _, a in self.money})
        return self._map_some(self.money, lambda a: _tidy(base + step * distinct.index(a)))

    def _inflate(self) -> Any:
        factor = self.rng.choice((1e4, 1e7, 1e10))
        return self._map_some(self.money, lambda amount: _tidy(amount * factor))

    def _change_count(self) -> Any:
        path, count = self._pick(self.counts)
        changed = self._count_near_landmark(self.rng.choice((count + 1, count - 1, 2 * count)))
        return json_form.with_value(self.data, path, changed)

    def _raise_all_counts(self) -> Any:
        anchor = self._pick(self.counts)[1]
        step = self._count_near_landmark(anchor + self.rng.choice((1, 3, 8))) - anchor
        return self._map_some(self.counts, lambda count: count and count + step)

    def _map_some(self, nodes: list[_Node], change: Any) -> Any:
        """Change all of the nodes, or only those of some roles."""
        roles = list(dict.fromkeys(role(path) for path, _ in nodes))
        if self.rng.random() < 0.35:
            roles = self.rng.sample(roles, self.rng.randint(1, len(roles)))
        data = self.data
        for path, _ in nodes:
            data = json_form.edited(data, path, change) if role(path) in roles else data
        return data

    def _lengthen(self) -> Any:
        """Add copies of a list's items, anywhere in it."""
        rng, (path, items) = self.rng, self._pick(self.lists)
        longer = list(items)
        wanted = max(len(items) + 1, self._count_near_landmark(len(items) + rng.choice((1, 1, 3))))
        while len(longer) < min(wanted, _LONGEST_LIST):
            twin = rng.choice(items)
            if isinstance(twin, dict) and isinstance(twin.get("id"), str):
                twin = {**twin, "id": _fresh_id(twin["id"], [str(i.get("id")) for i in longer])}
            longer.insert(rng.randint(0, len(longer)), twin)
        return json_form.with_value(self.data, path, longer)

    def _reorder_or_cut(self) -> Any:
        """Sort a list but for one extreme item, move one item, or drop one."""
        rng, (path, items) = self.rng, self._pick(self.lists)
        rest = list(items)
        if rng.random() < 0.35:
            rest.sort(key=_first_amount, reverse=rng.random() < 0.6)
            rest.append(rest.pop(0))
            return json_form.with_value(self.data, path, rest if rng.random() < 0.6 else rest[::-1])
        item = rest.pop(rng.randrange(len(rest)))
        if rng.random() < 0.6:
            rest.insert(rng.randint(0, len(rest)), item)
        elif isinstance(item, dict) and isinstance(item.get("id"), str):
            return json_form.purged(self.data, item["id"])
        return json_form.with_value(self.data, path, rest)

    def _copy_peer(self) -> Any:
        path, item = self.rng.choice(self.nodes)
        if type(item) is bool:
            return json_form.with_value(self.data, path, not item)
        if path[-1] == "id":
            return self.data
        alike = [p for at, p in self.nodes if role(at) == role(path) and type(p) is type(item)]
        peer = self.rng.choice(alike)
        if isinstance(item, dict) and "id" in item:
            peer = {**peer, "id": item["id"]}
        return json_form.with_value(self.data, path, peer)


def _first_amount(item: Any) -> float:
    return next((leaf for _, leaf in json_form.nodes([item]) if type(leaf) is float), 0.0)


def _fresh_id(like: str, taken: Sequence[str]) -> str:
    stem = like.rstrip("0123456789")
    return next(name for n in range(2, len(taken) + 3) if (name := f"{stem}{n}") not in taken)


def _tidy(amount: float) -> float:
    if abs(amount) < _SMALLEST:
        return 0.0
    return float(f"{max(-_LARGEST, min(amount, _LARGEST)):.14g}")
