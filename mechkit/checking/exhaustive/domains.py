"""Reading a domain's options, and refusing one that is too large to walk."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from numbers import Real
from typing import Any

from mechkit.errors import InputError
from mechkit.model.domain import Domain
from mechkit.model.market import Market
from mechkit.specs import parse_pairs, parse_value
from mechkit.text import phrase

MOST_MARKETS = 1_000_000
MOST_DEVIATIONS = 100_000_000
_LONGEST_RANGE = 10_000
_NUMBER = r"(-?\d+(?:\.\d+)?)"
_RANGE = re.compile(rf"{_NUMBER}\.\.{_NUMBER}(?::{_NUMBER})?")

Ranges = dict[str, Sequence[Any]]
DomainLike = str | Mapping[str, Any] | None


def resolve_domain(market_type: type[Market], asked: DomainLike) -> tuple[Domain, str]:
    """The domain and its description. Options that are not given keep the kind's defaults."""
    options: dict[str, Any] = parse_pairs(market_type.domain_defaults)
    if not options:
        raise InputError(f"{market_type.kind} markets have no finite domain to walk")
    for key, value in (parse_pairs(asked) if isinstance(asked, str) else asked or {}).items():
        if key not in options:
            raise InputError.unknown("domain option", key, options)
        options[key] = value
    ranges = {key: parse_values(key, value) for key, value in options.items()}
    size = _size(market_type, ranges)
    if _load(market_type, ranges) > 1:
        count = f"{size:.3g} markets" if size < math.inf else "too many markets to count"
        raise InputError(
            f"the domain {_spelt(ranges)} has {count}; the limit is {MOST_MARKETS:,} markets and"
            f" {MOST_DEVIATIONS:,} deviations. Try --domain {_spelt(_fitting(market_type, ranges))}"
        )
    return market_type.domain(ranges), _spelt(ranges)


def parse_values(key: str, given: Any) -> Sequence[Any]:
    """The numbers of `4`, `0..9`, `0..2:0.5` or `[1,5]`, in rising order."""
    if isinstance(given, str) and (match := _RANGE.fullmatch(given)):
        low, high, step = (Fraction(part or 1) for part in match.groups())
        if step <= 0 or high < low:
            raise InputError(f"the range {key}={given} is empty")
        if low.denominator == step.denominator == 1:
            return range(int(low), int(high) + 1, int(step))
        if (high - low) / step > _LONGEST_RANGE:
            raise InputError(f"the range {key}={given} has over {_LONGEST_RANGE:,} values")
        return [float(low + step * index) for index in range(int((high - low) / step) + 1)]
    if isinstance(given, range) and given:
        return given
    parsed = parse_value(given) if isinstance(given, str) else given
    values = list(parsed) if isinstance(parsed, list | tuple | set) else [parsed]
    if not values or not all(isinstance(v, Real) and math.isfinite(v) for v in values):
        raise InputError(f"{key}={given} is not a number, a range like 0..9 or a list like [1,5]")
    return sorted({int(value) if value == int(value) else value for value in values})


def _size(market_type: type[Market], ranges: Ranges) -> float:
    try:
        if any(values[_LONGEST_RANGE:] for values in ranges.values()):
            return math.inf
        return market_type.domain(ranges).size
    except OverflowError:
        return math.inf


def _load(market_type: type[Market], ranges: Ranges) -> float:
    """The domain's size as a share of the limit."""
    size = _size(market_type, ranges)
    if size > MOST_MARKETS:
        return size / MOST_MARKETS
    return max(size / MOST_MARKETS, size * market_type.domain(ranges).reports / MOST_DEVIATIONS)


def _fitting(market_type: type[Market], ranges: Ranges) -> Ranges:
    def weight(option: Ranges) -> tuple[float, float]:
        try:
            return _load(market_type, option), sum(abs(values[-1]) for values in option.values())
        except InputError:
            return math.inf, math.inf

    ranges = {key: values[:100] for key, values in ranges.items()}
    while _load(market_type, ranges) > 1:
        smaller = [{**ranges, k: less} for k, v in ranges.items() if (less := _reduced(v))]
        if not smaller:
            break
        ranges = min(smaller, key=weight)
    return ranges


def _reduced(values: Sequence[Any]) -> Sequence[Any]:
    if len(values) > 1:
        return values[: len(values) * 3 // 4]
    return [values[0] * 3 // 4] if values[0] >= 2 else []


def _spelt(ranges: Ranges) -> str:
    return ",".join(f"{key}={_spelt_values(values)}" for key, values in ranges.items())


def _spelt_values(values: Sequence[Any]) -> str:
    if not values[1:]:
        return phrase(values[0])
    if isinstance(values, range):
        return f"{values[0]}..{values[-1]}" + (f":{values.step}" if values.step != 1 else "")
    if list(values) == [values[0] + index for index in range(len(values))]:
        return f"{phrase(values[0])}..{phrase(values[-1])}"
    return f"[{','.join(map(phrase, values))}]"
