"""The unobserved part of a valuation, named as a distribution of `scipy.stats`."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from typing import Any

import attrs

from mechkit import FrozenMap, InputError, structure
from mechkit_plugins._common.fields import LARGEST_AMOUNT
from mechkit_plugins.match_fees import formulas, tails
from mechkit_plugins.match_fees.tails import LOG_LINEAR


@attrs.frozen(init=False)
class Shock:
    """A private shock (ε) to a side's value: `Shock("gamma", a=2, scale=0.5)`.

    `name` is a distribution of `scipy.stats`, and the keywords are its parameters. The name
    `log_linear`, with an `exponent`, is the shock that exceeds x with probability
    (1 − x / scale) ** exponent.
    """

    name: str
    loc: float
    scale: float
    shapes: FrozenMap[str, float]

    def __init__(self, name: str, /, **parameters: float) -> None:
        if not isinstance(name, str):
            raise InputError(f"a shock's name must be text, not {name!r}")
        needed = _shape_names(name)
        given = {key: _parameter(name, key, value, needed) for key, value in parameters.items()}
        for key in needed:
            if key not in given:
                raise InputError(f"the shock {name} needs the parameter {key!r}")
        shapes = FrozenMap({key: given[key] for key in needed})
        self.__attrs_init__(name, given.get("loc", 0.0), given.get("scale", 1.0), shapes)
        if self.scale < 1 / LARGEST_AMOUNT:
            raise InputError(f"the scale of a shock must be positive, but is {self.scale!r}")
        if shapes and not tails.is_defined(name, tuple(shapes.values())):
            spelt = ", ".join(f"{key}={value:g}" for key, value in shapes.items())
            raise InputError(f"the shock {name} is not defined for {spelt}")

    @functools.cached_property
    def tail(self) -> tails.Tail:
        """The distribution before `loc` and `scale`."""
        return tails.tail_of(self.name, tuple(self.shapes.values()))

    def to_json(self) -> dict[str, Any]:
        place = {"loc": self.loc} if self.loc else {}
        return {"name": self.name, **self.shapes, **place, "scale": self.scale}


def as_shock(given: Any) -> Shock:
    """The shock of a stored form."""
    if isinstance(given, Shock):
        return given
    if not isinstance(given, Mapping) or "name" not in given:
        raise InputError(f'a shock looks like {{"name": "expon", "scale": 1}}, not {given!r:.60}')
    return Shock(given["name"], **{str(k): v for k, v in given.items() if k != "name"})


@functools.cache
def _shape_names(name: str) -> tuple[str, ...]:
    if name == LOG_LINEAR:
        return ("exponent",)
    if name in formulas.SHAPES:
        return formulas.SHAPES[name]
    families = tails.families()
    if name not in families:
        raise InputError.unknown("distribution", name, [*families, LOG_LINEAR])
    return tuple((families[name].shapes or "").replace(",", " ").split())


def _parameter(name: str, key: str, value: Any, shapes: tuple[str, ...]) -> float:
    if key not in (known := (*shapes, "loc", "scale")):
        raise InputError.unknown(f"parameter of {name}", key, known)
    try:
        number = structure(value, float)
    except InputError as error:
        raise InputError(f"{key} of the shock {name}: {error}") from None
    if not abs(number) <= LARGEST_AMOUNT:
        span = f"within ±{LARGEST_AMOUNT:g}"
        raise InputError(f"{key} of the shock {name} must be {span}, not {value!r}")
    return number
