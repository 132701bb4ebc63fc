"""Workers indexed by skill and level."""

from __future__ import annotations

import bisect
import itertools
from array import array
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

from mechkit_plugins.labor.compiled import NONE, filled, for_size


class SkillLevels:
    """A long list of (skill, level) pairs, of which few are distinct."""

    def __init__(self, skills: Sequence[str], levels: Sequence[int]) -> None:
        numbers: dict[tuple[str, int], int] = defaultdict(itertools.count().__next__)
        self._numbers = list(map(numbers.__getitem__, zip(skills, levels, strict=True)))
        self.distinct = list(numbers)

    def each(self, typecode: str, function: Callable[[str, int], Any]) -> array[Any]:
        """An array of the function's value at every pair, from one call for each distinct one."""
        values = list(itertools.starmap(function, self.distinct))
        return array(typecode, [values[number] for number in self._numbers])


class Roster:
    """A node is a (skill, level) that some worker has exactly, and an entry is one such worker.

    A skill's nodes are numbered consecutively from its lowest level up: `spans` has their range,
    and for each node `bottom` and `stop` have its ends. Node n has the entries `listed[k]` for k
    from `first[n]` up to `first[n + 1]`. Entry e is of worker `owner[e]` and at `node_of[e]`,
    which is NONE at level 0. Worker w has the entries from `starts[w]` up to `starts[w + 1]`.
    `groups` has each node's workers, and `tops` each skill's highest node.
    """

    def __init__(self, starts: array[int], skills: Sequence[str], levels: Sequence[int]) -> None:
        entries = SkillLevels(skills, levels)
        self.nodes = sorted(pair for pair in entries.distinct if pair[1])
        self.levels = array("i", [level for _, level in self.nodes])
        self.spans: dict[str, range] = {}
        for node, (skill, _) in enumerate(self.nodes):
            self.spans[skill] = range(self.spans.get(skill, (node,))[0], node + 1)
        self.bottom = array("i", [self.spans[skill].start for skill, _ in self.nodes])
        self.stop = array("i", [self.spans[skill].stop for skill, _ in self.nodes])
        numbers = dict(zip(self.nodes, itertools.count()))
        self._lowest = dict(numbers)
        self.starts = starts
        self.node_of = entries.each("i", lambda *pair: numbers.get(pair, NONE))
        self.first = filled(0, len(self.nodes) + 2)
        self.owner, self.listed = filled(0, len(skills)), filled(0, len(skills))
        self._members = filled(0, len(skills))
        group = for_size(_group, 2 * len(starts))
        group(starts, self.node_of, self.first, self.owner, self.listed, self._members)
        self.groups = [self.members(node) for node in range(len(self.nodes))]
        self.tops = {skill: span[-1] for skill, span in self.spans.items()}

    def lowest_qualified(self, skill: str, level: int) -> int:
        """The lowest node whose workers meet a need, or NONE."""
        if (node := self._lowest.get((skill, level))) is None:
            span = self.spans.get(skill, range(0))
            node = bisect.bisect_left(self.levels, level, span.start, span.stop)
            node = self._lowest[skill, level] = node if node < span.stop else NONE
        return node

    def members(self, node: int) -> array[int]:
        """The workers at a node, in the order listed."""
        return self._members[self.first[node] : self.first[node + 1]]


def _group(
    starts: array[int],
    node_of: array[int],
    first: array[int],
    owner: array[int],
    listed: array[int],
    members: array[int],
) -> None:
    """A counting sort of entries by node. Counting two places on leaves `first` right."""
    for entry in range(len(node_of)):
        if node_of[entry] != NONE:
            first[node_of[entry] + 2] += 1
    for node in range(2, len(first)):
        first[node] += first[node - 1]
    for worker in range(len(starts) - 1):
        for entry in range(starts[worker], starts[worker + 1]):
            owner[entry], node = worker, node_of[entry]
            if node != NONE:
                listed[first[node + 1]], members[first[node + 1]] = entry, worker
                first[node + 1] += 1
