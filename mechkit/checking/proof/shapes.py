"""The shapes of a domain: its markets with the private amounts taken out."""

from __future__ import annotations

import contextlib
import functools
import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import attrs

from mechkit.checking.proof import terms
from mechkit.checking.proof.fingerprints import fingerprint
from mechkit.checking.proof.terms import Node
from mechkit.checking.trials.legality import changed_fields, movable_fields
from mechkit.model.domain import Grid

Place = tuple[Any, ...]
Read = Callable[[Node], Any]
"""Gives the amount of a variable: symbolic in a proof, and a float when a path is run again."""

_PROBES = (0.0, 0.375, 1.0, 7.0)


@attrs.frozen(eq=False)
class Template:
    """One of an agent's types, with the places in it that hold private amounts."""

    example: Any
    places: tuple[Place, ...]

    def variables(self, seat: int, lying: bool = False) -> list[Node]:
        return [terms.symbol("variable", seat, k, lying) for k in range(len(self.places))]

    def amounts(self) -> list[float]:
        return [leaf for at, leaf in _leaves(self.example) if at in self.places]

    def agent(self, amounts: Sequence[Any]) -> Any:
        """All amounts go in at once, since a validator may tie one to another."""
        return self._make(iter(amounts))

    @functools.cached_property
    def _make(self) -> Callable[[Iterator[Any]], Any]:
        return _maker(self.example, self.places)


@attrs.frozen(eq=False)
class Profile:
    """A template for each agent of a grid. Those in the seats of `liars` are reports."""

    build: Callable[[Any], Any]
    templates: tuple[Template, ...]
    liars: tuple[int, ...] = ()

    def own(self, seat: int) -> list[Node]:
        return self._by_seat[seat]

    @functools.cached_property
    def _by_seat(self) -> list[list[Node]]:
        return [each.variables(k, k in self.liars) for k, each in enumerate(self.templates)]

    @property
    def variables(self) -> list[Node]:
        return [each for seat in range(len(self.templates)) for each in self.own(seat)]

    def agent(self, seat: int, read: Read) -> Any:
        return self.templates[seat].agent(list(map(read, self.own(seat))))

    def market(self, read: Read) -> Any:
        return self.build(tuple([self.agent(seat, read) for seat in range(len(self.templates))]))


class Shapes:
    """The profiles of one grid, and the lies that can be told in each."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self._movable: dict[int, frozenset[str] | None] = {}

    @functools.cached_property
    def seats(self) -> list[list[Template]]:
        return [list(templates(types).values()) for types in self.grid.types]

    @property
    def has_amounts(self) -> bool:
        return any(template.places for seat in self.seats for template in seat)

    def profiles(self) -> Iterator[Profile]:
        return (Profile(self.grid.build, each) for each in itertools.product(*self.seats))

    def lies(self, truth: Profile, most_liars: int) -> Iterator[Profile]:
        """Each way in which up to so many agents can report another template, or other amounts."""
        options = [self._reports(seat, own) for seat, own in enumerate(truth.templates)]
        for count in range(1, most_liars + 1):
            for liars in itertools.combinations(range(len(options)), count):
                told = [options[k] if k in liars else [t] for k, t in enumerate(truth.templates)]
                yield from (Profile(truth.build, each, liars) for each in itertools.product(*told))

    def _reports(self, seat: int, own: Template) -> list[Template]:
        if seat not in self._movable and len(self.seats[seat]) > 1:
            self._movable[seat] = movable_fields(self.grid.types[seat], some_market(self.grid))
        movable, amounts = self._movable.get(seat), {at[0] for at in own.places}
        return [
            other
            for other in self.seats[seat]
            if other.places or other is not own
            if movable is None or changed_fields(own.example, other.example) <= movable | amounts
        ]


def some_market(grid: Grid) -> Any:
    for profile in itertools.product(*grid.types):
        with contextlib.suppress(ValueError):
            return grid.build(profile)
    return None


def templates(types: Sequence[Any]) -> dict[Any, Template]:
    """One template for all the types that differ in private amounts alone, by what is left.

    No variable stands for infinity, so a type that holds it is a template of its own as well.
    """
    found: dict[Any, Template] = {}
    for agent in types:
        leaves = dict(_leaves(agent))
        private = _private_places(agent, leaves)
        finite = tuple(at for at in private if abs(leaves[at]) < math.inf)
        for places in dict.fromkeys([private, finite]):
            found.setdefault(_outline(agent, places), Template(agent, places))
    return found


def _outline(item: Any, places: Sequence[Place], at: Place = ()) -> Any:
    """All that tells one item from another, except what is in the places."""
    if not (parts := _parts(item)):
        return ... if at in places else fingerprint(item)
    return type(item), *[(key, _outline(part, places, (*at, key))) for key, part in parts.items()]


def _private_places(agent: Any, leaves: dict[Place, Any]) -> tuple[Place, ...]:
    """Those that `private_amounts` names, and those that a dial is seen to set to a float."""
    numbers = {at: leaf for at, leaf in leaves.items() if _is_number(leaf)}
    moved: set[Place] = {(name,) for name in agent.private_amounts}
    near = [p for leaf in numbers.values() for p in (leaf / 2, leaf + 2**-10, leaf - 2**-10)]
    for dial in () if moved >= numbers.keys() else agent.dials():
        for probe in (*_PROBES, *near):
            with contextlib.suppress(ValueError):
                turned = dict(_leaves(dial(float(probe))))
                changed = [at for at, leaf in numbers.items() if turned.get(at, leaf) != leaf]
                moved.update(at for at in changed if isinstance(turned[at], float))
                if changed:
                    break
    return tuple(at for at in numbers if at in moved)


def _is_number(leaf: Any) -> bool:
    return isinstance(leaf, int | float) and not isinstance(leaf, bool)


def _parts(item: Any) -> Mapping[Any, Any]:
    if attrs.has(type(item)):
        return {f.name: getattr(item, f.name) for f in attrs.fields(type(item)) if f.init}
    if type(item) in (tuple, list):
        return dict(enumerate(item))
    return item if isinstance(item, dict) else {}


def _leaves(item: Any, at: Place = ()) -> Iterator[tuple[Place, Any]]:
    if not (parts := _parts(item)):
        yield at, item
    for key, part in parts.items():
        yield from _leaves(part, (*at, key))


def _maker(item: Any, places: Sequence[Place]) -> Callable[[Iterator[Any]], Any]:
    """A function that builds the item anew, with the next of its amounts in each place."""
    if () in places or not places:
        return next if places else lambda _: item
    kind: Any = type(item)
    parts = _parts(item).items()
    makers = {key: _maker(part, [at[1:] for at in places if at[0] == key]) for key, part in parts}
    if attrs.has(kind):
        named = [(f.alias, makers[f.name]) for f in attrs.fields(kind) if f.init]
        return lambda amounts: kind(**{alias: make(amounts) for alias, make in named})
    if isinstance(item, dict):
        return lambda amounts: kind({key: make(amounts) for key, make in makers.items()})
    return lambda amounts: kind([make(amounts) for make in makers.values()])
