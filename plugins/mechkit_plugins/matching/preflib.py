"""PrefLib's orders (strict or tied, complete or not), in either form, and its categories."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator

import attrs

from mechkit import InputError, note
from mechkit_plugins._common.files import header_words, numbered_lines, whole_number
from mechkit_plugins.matching.people import Applicant, Place

MOST_ALTERNATIVES = MOST_VOTERS = 1_000_000
MOST_ENTRIES = 5_000_000

_ALTERNATIVES, _VOTERS, _TYPE = "NUMBER ALTERNATIVES", "NUMBER VOTERS", "DATA TYPE"
_ORDERS, _NAME = "NUMBER UNIQUE ORDERS", "ALTERNATIVE NAME "
_CATEGORY = "CATEGORY NAME "
_REFUSALS = frozenset(("conflict", "no", "not", "unacceptable", "disapproved", "coi"))
_NO_VIEW = frozenset(("answer", "response", "bid", "opinion", "preference"))
_ENTRY = re.compile(r"\s*(?:\{([^{}]*)\}\s*|([^{},]*))(,|\Z)")


@attrs.define
class _File:
    """What has been read so far. `counts` pairs each stated number with its line."""

    kind: str
    counts: dict[str, tuple[int, int]] = attrs.field(factory=dict)
    names: dict[int, str] = attrs.field(factory=dict)
    orders: list[tuple[int, list[list[int]]]] = attrs.field(factory=list)
    categories: dict[int, str] = attrs.field(factory=dict)
    voters: int = 0
    entries: int = 0

    @property
    def alternatives(self) -> Collection[int]:
        if _ALTERNATIVES not in self.counts:
            raise InputError(f"expected the header '# {_ALTERNATIVES}: n' first")
        if len(self.names) == self.counts[_ALTERNATIVES][0]:
            return self.names.keys()
        first = 0 if 0 in self.names else 1
        return range(first, first + self.counts[_ALTERNATIVES][0])

    def read_header(self, text: str, line: int) -> None:
        key, _, value = (part.strip() for part in text.partition(":"))
        key = key.upper()
        if key == _TYPE and value.lower() != self.kind:
            raise InputError(f"the data type is {value!r:.40}, but the file ends in .{self.kind}")
        if key in (_ALTERNATIVES, _VOTERS, _ORDERS):
            if key in self.counts:
                raise InputError(f"{key} is given twice")
            self.counts[key] = whole_number(value, key), line
            if key == _ALTERNATIVES and self.counts[key][0] > MOST_ALTERNATIVES:
                raise InputError(f"the limit is {MOST_ALTERNATIVES:,} alternatives")
        elif key.startswith(_NAME):
            number = whole_number(key.removeprefix(_NAME), "an alternative")
            if self.orders or number in self.names:
                raise InputError(f"alternative {number} must be named once, before the orders")
            self.names[number] = value
        elif key.startswith(_CATEGORY):
            self.categories[whole_number(key.removeprefix(_CATEGORY), "a category")] = value

    @property
    def refusals(self) -> dict[int, str]:
        """The categories, by their place in a line, whose name says that they are unacceptable."""
        named = enumerate(self.categories[number] for number in sorted(self.categories))
        words = [(place, name, set(header_words(name))) for place, name in named]
        return {place: name for place, name, own in words if own & _REFUSALS and not own & _NO_VIEW}

    def read_order(self, text: str) -> None:
        known = self.alternatives
        times, colon, order = text.partition(":")
        if not colon:
            raise InputError(f"expected 'voters: order', as in '3: 2,1', not {text!r:.40}")
        count, tiers = whole_number(times, "the number of voters"), _tiers(order)
        seen = set()
        for number in (number for tier in tiers for number in tier):
            if number not in known:
                raise InputError(f"there is no alternative {number} among the {len(known)}")
            if number in seen:
                raise InputError(f"alternative {number} is ranked twice")
            seen.add(number)
        if self.kind.startswith("s") and any(tier[1:] for tier in tiers):
            raise InputError(f"a .{self.kind} file cannot hold ties")
        if self.kind.endswith("oc") and len(seen) < len(known):
            raise InputError(f"a .{self.kind} file must rank all {len(known)}, not {len(seen)}")
        self.voters += count
        self.entries += count * len(seen)
        if self.voters > MOST_VOTERS or self.entries > MOST_ENTRIES:
            raise InputError(f"the limit is {MOST_VOTERS:,} voters and {MOST_ENTRIES:,} ranks")
        self.orders.append((count, tiers))


def parse(text: str, suffix: str) -> tuple[list[Applicant], list[Place]]:
    """Voters in file order, and a place for each alternative: by name if the names all differ."""
    file, number = _File(suffix.lower().lstrip(".")), 0
    for number, line in _lines(text):
        try:
            if line.lstrip().startswith("#"):
                file.read_header(line.lstrip()[1:], number)
            elif line.strip():
                file.read_order(line)
        except InputError as error:
            raise InputError(f"line {number}: {error}") from None
    for key, found in ((_VOTERS, file.voters), (_ORDERS, len(file.orders))):
        stated, at = file.counts.get(key, (found, 0))
        if stated != found:
            raise InputError(f"line {at}: {key} is {stated}, but the file holds {found}")
    if not file.voters:
        raise InputError(f"line {number}: the file ends without any voter's order")
    voters = [f"voter {index}" for index in range(1, file.voters + 1)]
    ids = {index: file.names.get(index, "") for index in sorted(file.alternatives)}
    if len(set(ids.values()) - {"", *voters}) < len(ids):
        ids = {index: str(index) for index in ids}
    refusals = file.refusals
    for name in refusals.values():
        note(left_out=f"the category {name!r}, which is taken as unacceptable")
    note(assumed="one seat a place; a table places (place, capacity) beside the file gives more")
    rankings = (
        [
            [ids[index] for index in tier]
            for place, tier in enumerate(tiers)
            if place not in refusals
        ]
        for count, tiers in file.orders
        for _ in range(count)
    )
    return list(map(Applicant, voters, rankings)), [Place(name) for name in ids.values()]


def _lines(text: str) -> Iterator[tuple[int, str]]:
    """Numbered lines, with those of the older form, which has no `#`, put as the newer has them."""
    lines = [(number, line.strip()) for number, line in numbered_lines(text)]
    filled = [pair for pair in lines if pair[1]]
    if not filled or not re.fullmatch(r"[0-9]{1,9}", filled[0][1]):
        yield from lines
        return
    count = int(filled[0][1])
    if len(filled) < count + 2:
        cause = f"expected the header '# {_ALTERNATIVES}: n', or {count} names and the totals"
        raise InputError(f"line {filled[0][0]}: {cause}")
    for index, (number, line) in enumerate(filled):
        first, _, rest = line.partition(",")
        if index == 0:
            yield number, f"# {_ALTERNATIVES}: {line}"
        elif index <= count:
            yield number, f"# {_NAME}{first}: {rest}"
        elif index == count + 1:
            # The voters, the sum of the counts, and the orders.
            total, _, orders = rest.partition(",")
            yield from ((number, f"# {_VOTERS}: {total}"), (number, f"# {_ORDERS}: {orders}"))
        else:
            yield number, f"{first}: {rest}"


def _tiers(order: str) -> list[list[int]]:
    tiers, position, more = [], 0, bool(order.strip())
    # With no runs of spaces, matching cannot backtrack far.
    order = " ".join(order.split())
    while more:
        entry = _ENTRY.match(order, position)
        if not entry:
            raise InputError(f"the braces do not pair up at {order[position:]!r:.40}")
        tied, single, comma = entry.groups()
        parts = [single] if tied is None else tied.split(",") if tied.strip() else []
        tiers.append([whole_number(part, "an alternative") for part in parts])
        position, more = entry.end(), bool(comma)
    return tiers
