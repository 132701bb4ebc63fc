"""Narrowing a search to markets with few agents and small values."""

from __future__ import annotations

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any

import attrs

from mechkit.errors import InputError
from mechkit.model.derived.reports import private_numbers
from mechkit.model.market import Market
from mechkit.serial import numbers_in
from mechkit.specs import parse_pairs, parse_value
from mechkit.text import phrase

BoundsLike = str | Mapping[str, float] | None
HOW_TO_NARROW = "--within values=50,agents=5 (within= in Python) keeps a search to small markets"


@attrs.frozen
class Bounds:
    """The most agents, and the largest size of an amount, whether it is true or reported."""

    agents: float = math.inf
    values: float = math.inf

    @classmethod
    def parse(cls, given: BoundsLike) -> Bounds:
        if isinstance(given, str):
            given = {key: parse_value(text) for key, text in parse_pairs(given).items()}
        if not isinstance(given, Mapping | None):
            raise InputError(f"within takes limits such as 'values=50,agents=5', not {given!r}")
        for key, limit in (given or {}).items():
            if key not in attrs.fields_dict(cls):
                raise InputError.unknown("limit", key, attrs.fields_dict(cls))
            is_number = isinstance(limit, Real) and not isinstance(limit, bool)
            if key == "agents" and not (is_number and limit >= 1 and limit % 1 == 0):
                raise InputError(f"within: agents is a whole number of at least 1, not {limit!r}")
            if not (is_number and limit > 0):
                raise InputError(f"within: values is the largest, such as 50, not {limit!r}")
        return cls(**{key: float(limit) for key, limit in (given or {}).items()})

    def __bool__(self) -> bool:
        return min(self.agents, self.values) < math.inf

    def __str__(self) -> str:
        limits = attrs.asdict(self).items()
        return ",".join(f"{key}={phrase(limit)}" for key, limit in limits if limit < math.inf)

    def too_large(self, market: Market) -> set[Any]:
        """The market's amounts that are past the limit."""
        if self.values == math.inf:
            return set()
        numbers = [*market.amounts(), *(n for a in market.agents for n in private_numbers(a))]
        if type(market).amounts is Market.amounts:
            numbers += numbers_in(market.to_fields(), int)
        return {number for number in numbers if self.values < abs(number) < math.inf}

    def admit(self, market: Market) -> bool:
        return not self or (len(market.agents) <= self.agents and not self.too_large(market))
