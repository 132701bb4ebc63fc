"""The sizes at which a proof is tried, and how a domain of real values is told."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

from mechkit.checking.exhaustive.domains import DomainLike, Ranges, parse_values
from mechkit.checking.proof.fingerprints import fingerprint
from mechkit.checking.proof.shapes import Shapes, templates
from mechkit.errors import InputError
from mechkit.model.domain import Domain, Grid
from mechkit.model.market import Market
from mechkit.specs import parse_pairs
from mechkit.text import phrase

_GRIDS_COMPARED, _GRIDS_COUNTED = 200, 5000


class Sizes:
    """A domain in stages, one for each number of agents, of which the first `needed` make a proof.

    If the number is not given, more stages follow those of the kind's default, up to `most` agents.
    """

    def __init__(self, kind: type[Market], asked: DomainLike, most: int) -> None:
        self._kind = kind
        options: dict[str, Any] = parse_pairs(kind.domain_defaults)
        given = parse_pairs(asked) if isinstance(asked, str) else asked or {}
        for key in given.keys() - options.keys() if options else ():
            raise InputError.unknown("domain option", key, options)
        merged = {**options, **given} if options else {}
        self._ranges = {key: parse_values(key, value) for key, value in merged.items()}
        self._given = set(given)
        # Only a number of agents can be taken value by value: other options mix in one market.
        first = sorted(options, key=lambda key: key != "agents")
        self._counter = next(filter(self._counts_agents, first), "")
        self.counts: list[Any] = list(self._ranges.get(self._counter, [None])[:1000])
        self.needed = len(self.counts)
        if self._counter and self._counter not in given:
            self.counts += itertools.takewhile(self._exists, range(self.counts[-1] + 1, most + 1))

    def _counts_agents(self, key: str) -> bool:
        values = self._ranges[key][:1000]
        if not all(isinstance(value, int) for value in values):
            return False
        low, high = [*values, values[0] + 1][:2]
        try:
            fewer, more, both = (
                self._kind.domain({**self._ranges, key: counts})
                for counts in ([low], [high], [low, high])
            )
            is_count = key == "agents" or [] < _seats(fewer, 1) < _seats(more, 1)
            return is_count and not _is_mixed(fewer, more, both)
        except (ValueError, OverflowError):
            return key == "agents"

    def _exists(self, count: int) -> bool:
        try:
            self._kind.domain(self._stage(count))
        except (ValueError, OverflowError):
            return False
        return True

    def _stage(self, count: Any) -> Ranges:
        return {**self._ranges, self._counter: [count]} if self._counter else self._ranges

    def grids(self, count: Any) -> Iterator[Grid]:
        return self._grids(self._stage(count))

    def _grids(self, ranges: Ranges) -> Iterator[Grid]:
        try:
            return iter(self._kind.domain(ranges).grids())
        except OverflowError:
            raise InputError(f"the domain {_spelt(ranges)} is too large to prove") from None

    @cached_property
    def _first(self) -> list[Grid]:
        every = itertools.chain.from_iterable(map(self.grids, self.counts))
        return list(itertools.islice(every, 1))

    def obstacle(self) -> str:
        """Why no proof applies to this kind, if none does."""
        if not self._ranges:
            return f"{self._kind.kind} markets have no domain to take their shapes from"
        if not any(Shapes(grid).has_amounts for grid in self._first):
            return "no agent has a private amount; --exhaustive walks every market"
        return ""

    def is_unsigned(self) -> bool:
        """Whether the domain lists no negative private amount."""
        return all(
            amount >= 0
            for grid in self._first
            for agent in itertools.chain.from_iterable(grid.types)
            for template in templates([agent]).values()
            for amount in template.amounts()
        )

    def told(self, stages: int) -> str:
        """The first stages, without the options that only list values of private amounts."""
        # A stage with no grid may lack only valid listed amounts, so nothing is said of it.
        counts = [count for count in self.counts[:stages] if next(self.grids(count), None)]
        reached = {self._counter: counts} if self._counter else {}
        return _spelt({**self._shaping, **reached}) or "the kind's one shape"

    def has_unchosen_shapes(self) -> bool:
        """Whether the kind's defaults alone say which shapes there are, sizes aside."""
        others = self._shaping.keys() - {self._counter}
        return bool(others) and not others & self._given

    @cached_property
    def _shaping(self) -> Ranges:
        return {key: values for key, values in self._ranges.items() if not self._is_free(key)}

    def _is_free(self, key: str) -> bool:
        """Whether more values of the option give agents more types, but no more shapes."""
        values = list(self._ranges[key][:5])
        if key == self._counter:
            return False
        # Two agents, since an option may have no bearing on one.
        ranges = {**self._stage(self.counts[:2][-1]), key: values}
        between = [sum(pair) / 2 for pair in itertools.pairwise(values)]
        for extra in [between] if between else [[values[0] / 2], [values[0] + 0.5]]:
            try:
                more = {**ranges, key: sorted({*values, *extra})}
                (types, shapes), (more_types, more_shapes) = map(self._census, (ranges, more))
            except (ValueError, TypeError, IndexError):
                continue
            if more_types > types:
                return shapes == more_shapes
        return False

    def _census(self, ranges: Ranges) -> tuple[int, list[Any]]:
        grids = list(itertools.islice(self._grids(ranges), _GRIDS_COMPARED))
        types = {fingerprint(each) for grid in grids[:1] for seat in grid.types for each in seat}
        return len(types), [len(grids), *(set(templates(s)) for g in grids[:3] for s in g.types)]


def _seats(domain: Domain, most: int) -> list[int]:
    """The number of agents in each of the first grids."""
    return [len(grid.types) for grid in itertools.islice(domain.grids(), most)]


def _is_mixed(fewer: Domain, more: Domain, both: Domain) -> bool:
    """Whether two counts meet in one market, as when one option sizes both of its sides."""
    if both.size == fewer.size + more.size:
        return False
    grids = len(_seats(both, _GRIDS_COUNTED))  # a size may be only a bound
    return grids > len(_seats(fewer, grids)) + len(_seats(more, grids))


def _spelt(ranges: Ranges) -> str:
    return ",".join(f"{key}={_listed(values)}" for key, values in ranges.items())


def _listed(values: Sequence[Any]) -> str:
    if not values[1:]:
        return phrase(values[0])
    if all(second - first == 1 for first, second in itertools.pairwise(values)):
        return f"{phrase(values[0])}..{phrase(values[-1])}"
    return f"[{','.join(map(phrase, values))}]"
