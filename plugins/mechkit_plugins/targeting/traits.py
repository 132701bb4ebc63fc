"""Sets of characteristics, each an attribute with a value, and how they are written."""

from __future__ import annotations

import functools
import re
from collections.abc import Mapping
from typing import Any

from mechkit import InputError

Traits = frozenset[tuple[str, str]]

EVERYONE = "everyone"
_FORM = f"write it as `state=CA & age=young`, or as `{EVERYONE}`"
# An ampersand separates only where an attribute follows, so `Oil & Energy` is one value.
_SEPARATOR = re.compile(r"&(?=[^&=]*=)")
_RUN_ON = re.compile(r"[&;,][^&=]*=")


def traits_of(given: Any) -> Traits:
    """The characteristics in a mapping from attribute to value, in pairs, or in a label."""
    if isinstance(given, str):
        given = _parsed(given)
    if isinstance(given, Mapping):
        return frozenset([characteristic(name, value) for name, value in given.items()])
    if not isinstance(given, frozenset) or not all(
        isinstance(pair, tuple) and len(pair) == 2 for pair in given
    ):
        raise InputError(f"traits must map attributes to values, not {given!r:.60}")
    if len(dict(given)) < len(given):
        raise InputError(f"an attribute has two values in {sorted(given, key=str)!r:.80}")
    return traits_of(dict(given))


def characteristic(attribute: Any, value: Any) -> tuple[str, str]:
    """One attribute and its value, as text that a label can hold."""
    if not isinstance(attribute, str):
        raise InputError(f"an attribute's name must be text, not {attribute!r:.60}")
    if type(value) is not int and not isinstance(value, str):
        raise InputError(f"{attribute} must have one value, as text, not {value!r:.60}")
    return _checked(attribute, str(value))


def label(traits: Traits) -> str:
    """`age=young & state=CA`: a segment's name in tables and outcomes."""
    return " & ".join([f"{name}={value}" for name, value in sorted(traits)]) or EVERYONE


def stored(traits: Traits) -> dict[str, str]:
    return dict(sorted(traits))


def clash(first: Traits, second: Traits) -> bool:
    """Whether they give an attribute different values, so that nobody has both."""
    joint = first | second
    return len(dict(joint)) < len(joint)


@functools.lru_cache(maxsize=4096)
def _checked(attribute: str, value: str) -> tuple[str, str]:
    attribute, value = attribute.strip(), value.strip()
    if not attribute or "&" in attribute or "=" in attribute:
        raise InputError(f"an attribute needs a name without & or =, not {attribute!r:.60}")
    if not value:
        raise InputError(f"{attribute} has a blank value")
    if _RUN_ON.search(value):
        raise InputError(f"the value {value!r:.60} of {attribute} holds a second trait; {_FORM}")
    return attribute, value


def _parsed(text: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for part in () if text.strip().casefold() == EVERYONE else _SEPARATOR.split(text):
        attribute, equals, value = part.partition("=")
        if not equals:
            raise InputError(f"{text!r:.60} is not a segment; {_FORM}")
        if attribute.strip() in found:
            raise InputError(f"{text!r:.60} gives {attribute.strip()} twice")
        found[attribute.strip()] = value
    return found
