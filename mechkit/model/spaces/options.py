"""One of some options, an order of them, or a set of them."""

from __future__ import annotations

import contextlib
import enum
import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, Self

import attrs

from mechkit.errors import InputError
from mechkit.model.spaces.cells import cell_of, items_of
from mechkit.model.spaces.space import Dice, Scope, Space, arrangements, known
from mechkit.serial import unstructure
from mechkit.text import phrase

# Past this many options only the lies next to the truth are listed.
_ALL_ORDERS, _ALL_SETS = 6, 9
_TRUTH_WORDS = {"true": "True", "yes": "True", "1": "True", "false": "False", "no": "False"}


class SortedSet(frozenset[Any]):
    """A set that is walked in the same order in every process, so that witnesses replay."""

    def __iter__(self) -> Iterator[Any]:
        return iter(sorted(super().__iter__(), key=lambda item: (len(str(item)), str(item))))

    def __repr__(self) -> str:
        return f"frozenset({list(self)!r})"


def _listed(options: Any) -> Any:
    if isinstance(options, str):
        return options
    return tuple(SortedSet(options) if isinstance(options, set | frozenset) else options)


@attrs.frozen
class _FromOptions(Space):
    options: Any = attrs.field(converter=_listed)

    def named(self) -> Iterable[str]:
        return [self.options] if isinstance(self.options, str) else []

    def bound(self, scope: Scope) -> Self:
        return attrs.evolve(self, options=scope.options(self.options))

    def _require_known(self, field: Any, items: Iterable[Any]) -> None:
        for item in () if isinstance(self.options, str) else items:
            if item not in self.options:
                error = InputError.unknown("option", item, map(str, self.options))
                raise InputError(f"{field.name}: {error}")

    def _option(self, text: str) -> Any:
        """The option that is spelt so. Other text is left for `require` to refuse."""
        options = () if isinstance(self.options, str) else self.options
        spelt = {option.name: option for option in options if isinstance(option, enum.Enum)}
        spelt |= {str(_plain(option)): option for option in options}
        word = "False" if text == "0" else _TRUTH_WORDS.get(text.casefold(), text)
        if text in spelt or word in spelt:
            return spelt.get(text, spelt.get(word))
        with contextlib.suppress(ValueError):
            number = float(text)
            return next((option for option in options if _plain(option) == number), text)
        return text

    def from_stored(self) -> Callable[[Any], Any] | None:
        if isinstance(self.options, str):
            return None
        pairs = [(unstructure(option), option) for option in self.options]

        def one(data: Any) -> Any:
            return next((option for stored, option in pairs if stored == data), data)

        def several(data: Any) -> Any:
            return [one(item) for item in data] if isinstance(data, list | tuple) else data

        return several if self.is_list else one


@attrs.frozen
class Choice(_FromOptions):
    directions = ("more", "less", "later", "earlier")

    def require(self, field: Any, value: Any) -> None:
        self._require_known(field, [value])

    def draw(self, dice: Dice) -> Any:
        return dice.one_of(self.options)

    def count(self, grid: Sequence[Any]) -> float:
        return len(self.options)

    def values(self, grid: Sequence[Any]) -> Iterable[Any]:
        return tuple(self.options)

    def others(self, value: Any) -> Iterable[Any]:
        return tuple(self.options)

    def at_most(self, value: Any, other: Any) -> bool:
        if isinstance(self.options, str):
            return bool(value <= other)
        return bool(self.options.index(value) <= self.options.index(other))

    def from_cell(self, cell: Any) -> Any:
        return self._option(cell)

    def to_cell(self, value: Any) -> Any:
        return str(_plain(value))


@attrs.frozen
class Ranking(_FromOptions):
    partial: bool = False

    is_list = True
    directions = ("subset",)

    def converted(self, value: Any) -> Any:
        return tuple(value) if isinstance(value, list) else value

    def require(self, field: Any, value: Any) -> None:
        if not isinstance(value, tuple):
            raise InputError(f"{field.name} must be a list, best first, not {value!r}")
        if len(set(value)) < len(value):
            twice = next(item for item in value if value.count(item) > 1)
            raise InputError(f"{field.name} has {twice!r} twice")
        self._require_known(field, value)
        if not (self.partial or isinstance(self.options, str)) and len(value) < len(self.options):
            missing = [option for option in self.options if option not in value]
            raise InputError(f"{field.name} must rank every option, but lacks {phrase(missing)}")

    def draw(self, dice: Dice) -> Any:
        left = list(self.options)
        order = [left.pop(dice.between(0, len(left) - 1)) for _ in self.options]
        is_cut = self.partial and dice.between(0, 1)
        return tuple(order[: dice.between(0, len(order))] if is_cut else order)

    def _lengths(self) -> range:
        return range(len(self.options), -1 if self.partial else len(self.options) - 1, -1)

    def count(self, grid: Sequence[Any]) -> float:
        return sum(arrangements(len(self.options), length) for length in self._lengths())

    def values(self, grid: Sequence[Any]) -> Iterator[Any]:
        for length in self._lengths():
            yield from itertools.permutations(self.options, length)

    def others(self, value: Any) -> Iterator[Any]:
        if self.partial:
            yield from (value[:length] for length in range(len(value)))
            yield from (tuple(item for item in value if item != out) for out in value)
        for option in (*value, *(each for each in self.options if each not in value)):
            rest = tuple(item for item in value if item != option)
            yield from ((*rest[:at], option, *rest[at:]) for at in range(len(rest) + 1))
        if len(self.options) <= _ALL_ORDERS:
            yield from self.values(())

    def at_most(self, value: Any, other: Any) -> bool:
        return bool(value == tuple(item for item in other if item in value))

    def from_cell(self, cell: Any) -> Any:
        return [self._option(item) for item in items_of(cell)]

    def to_cell(self, value: Any) -> Any:
        return cell_of(map(_plain, value), " > ")


@attrs.frozen
class Subset(_FromOptions):
    fewest: Any = 0
    most: Any = None

    is_list = True
    directions = ("subset", "superset")

    @property
    def ends(self) -> tuple[int, float]:
        return known(self.fewest, 0), known(self.most, math.inf)

    def named(self) -> Iterable[str]:
        return [end for end in (self.options, self.fewest, self.most) if isinstance(end, str)]

    def bound(self, scope: Scope) -> Self:
        sizes = scope.number(self.fewest), scope.number(self.most)
        return type(self)(scope.options(self.options), *sizes)

    def converted(self, value: Any) -> Any:
        is_collection = isinstance(value, list | tuple | set) or type(value) is frozenset
        return SortedSet(value) if is_collection else value

    def require(self, field: Any, value: Any) -> None:
        if not isinstance(value, frozenset):
            raise InputError(f"{field.name} must be a set or a list, not {value!r}")
        fewest, most = self.ends
        if not fewest <= len(value) <= most:
            limit = f"least {fewest}" if len(value) < fewest else f"most {most}"
            raise InputError(f"{field.name} must hold at {limit}, but holds {len(value)}")
        self._require_known(field, value)

    def draw(self, dice: Dice) -> Any:
        chosen = [option for option in self.options if dice.includes()]
        fewest, most = self.ends
        while len(chosen) < fewest:
            chosen.append(dice.one_of([each for each in self.options if each not in chosen]))
        while len(chosen) > most:
            chosen.remove(dice.one_of(chosen))
        return SortedSet(chosen)

    def _sizes(self) -> range:
        fewest, most = self.ends
        return range(fewest, int(min(most, len(self.options))) + 1)

    def count(self, grid: Sequence[Any]) -> float:
        return sum(float(math.comb(len(self.options), size)) for size in self._sizes())

    def values(self, grid: Sequence[Any]) -> Iterator[Any]:
        for size in self._sizes():
            yield from map(SortedSet, itertools.combinations(self.options, size))

    def others(self, value: Any) -> Iterator[Any]:
        absent = [option for option in self.options if option not in value]
        yield from (value - {option} for option in value)
        yield from (value | {option} for option in absent)
        yield from (frozenset(), frozenset(self.options))
        yield from (frozenset([option]) for option in self.options)
        yield from (value - {out} | {option} for out in value for option in absent)
        if len(self.options) <= _ALL_SETS:
            yield from self.values(())

    def from_cell(self, cell: Any) -> Any:
        return [self._option(item) for item in items_of(cell)]

    def to_cell(self, value: Any) -> Any:
        return cell_of(map(_plain, value), "; ")


@attrs.frozen
class Names(Space):
    """Things that other fields choose among. The market makes them up, so none is drawn here."""

    fewest: int
    most: int

    is_list = True

    def converted(self, value: Any) -> Any:
        return tuple(value) if isinstance(value, list) else value

    def require(self, field: Any, value: Any) -> None:
        if not (isinstance(value, tuple) and all(isinstance(n, str) and n for n in value)):
            raise InputError(f"{field.name} must be a list of names, not {value!r}")
        Ranking(value).require(field, value)
        if len(value) < self.fewest:
            raise InputError(f"{field.name} must hold at least {self.fewest}, not {len(value)}")

    def from_cell(self, cell: Any) -> Any:
        return items_of(cell)


def _plain(option: Any) -> Any:
    return option.value if isinstance(option, enum.Enum) else option


def choice(options: str | Iterable[Any]) -> Space:
    """One of the options, or of those in the field of that name."""
    return Choice(options)


def ranking(options: str | Iterable[Any], *, partial: bool = False) -> Space:
    """A tuple of the options, best first. If `partial`, some may be left out."""
    return Ranking(options, partial)


def subset(
    options: str | Iterable[Any], fewest: int | str = 0, most: int | str | None = None
) -> Space:
    """A frozenset of the options."""
    return Subset(options, fewest, most)


def names(fewest: int = 1, most: int = 4) -> Space:
    """A market's candidates or goods, as a tuple of names. The search makes up to `most`."""
    if fewest < 0:
        raise InputError(f"fewest must not be negative, but is {fewest}")
    return Names(fewest, max(fewest, most))
