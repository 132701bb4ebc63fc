"""What a comparison ranges over: its mechanisms, its sampler's options, and a swept name."""

from __future__ import annotations

import inspect
import typing
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import attrs

from mechkit.checking.exhaustive.domains import parse_values
from mechkit.errors import InputError
from mechkit.execution.sizing import require_drawable
from mechkit.model.market import Market
from mechkit.model.mechanism import Mechanism
from mechkit.serial import structure, unstructure
from mechkit.specs import get_mechanism, parse_pairs, parse_value

OptionsLike = str | Mapping[str, Any] | None

MOST_VALUES = 200
_SAMPLER = "sampler."


@attrs.frozen
class Sweep:
    """The values that a parameter of the mechanisms, or an option of the sampler, takes in turn."""

    name: str
    values: tuple[Any, ...]
    of_sampler: bool


@attrs.frozen
class Variant:
    """A mechanism with its parameters set. `series` is its name before the sweep set one `at`."""

    rule: Mechanism[Any]
    name: str
    series: str
    swept: bool
    at: Any


def common_kind(rules: Sequence[Mechanism[Any]]) -> type[Market]:
    """The kind of market that all the mechanisms run on."""
    if not rules:
        raise InputError("name at least one mechanism to compare")
    for kind in (rule.market_type for rule in rules):
        if all(issubclass(kind, rule.market_type) for rule in rules):
            return kind
    kinds = ", ".join(f"{rule.name} is for {rule.market_type.kind}" for rule in rules)
    raise InputError(f"compare mechanisms for one kind of market, but {kinds}")


def sampler_options(kind: type[Market], given: OptionsLike) -> dict[str, Any]:
    """The options as keywords of `kind.sample`, with names and types checked."""
    if isinstance(given, str):
        given = {key: parse_value(text) for key, text in parse_pairs(given).items()}
    known = _sampler_names(kind)
    for key in given or {}:
        if key not in known:
            raise InputError.unknown("sampler option", key, known)
    options = {key: _typed(kind.sample, key, value) for key, value in (given or {}).items()}
    require_drawable(kind, options)
    return options


def read_sweep(
    given: OptionsLike, rules: Sequence[Mechanism[Any]], kind: type[Market]
) -> Sweep | None:
    """A bare name is a mechanism's parameter if one has it; `sampler.NAME` is the sampler's."""
    if given is None:
        return None
    if isinstance(given, str):
        name, _, text = given.partition("=")
        given = {name.strip(): text.strip()}
    if len(given) != 1:
        raise InputError("sweep one parameter at a time")
    ((name, asked),) = given.items()
    values = _listed(name, asked)
    parameters = {key for rule in rules for key in _parameters(rule)}
    options = _sampler_names(kind)
    if name in parameters:
        return Sweep(name, values, of_sampler=False)
    if name.removeprefix(_SAMPLER) not in options:
        raise InputError.unknown("parameter to sweep", name, {*parameters, *options})
    return Sweep(name.removeprefix(_SAMPLER), values, of_sampler=True)


def variants(rules: Sequence[Mechanism[Any]], sweep: Sweep | None) -> list[Variant]:
    """Each mechanism at each swept value. One that lacks the parameter appears once."""
    made: list[Variant] = []
    for rule in rules:
        settings: list[tuple[Mechanism[Any], Any]] = [(rule, None)]
        swept = bool(sweep and not sweep.of_sampler and sweep.name in _parameters(rule))
        series = _without(rule, sweep.name) if sweep and swept else rule.spec
        series = _unused(series, {variant.series for variant in made})
        if sweep and swept:
            settings = [(_with(rule, sweep.name, value), value) for value in sweep.values]
        for each, at in settings:
            name = _unused(each.spec, {variant.name for variant in made})
            made.append(Variant(each, name, series, swept, at))
    return made


def _with(rule: Mechanism[Any], name: str, value: Any) -> Mechanism[Any]:
    return get_mechanism(rule, **{name: _typed(type(rule), name, value)})


def _without(rule: Mechanism[Any], name: str) -> str:
    """The spec without a parameter that the sweep overrides."""
    pairs = parse_pairs(rule.spec.partition(":")[2])
    kept = ",".join(f"{key}={text}" for key, text in pairs.items() if key != name)
    return f"{rule.name}:{kept}" if kept else rule.name


def _unused(name: str, taken: set[str]) -> str:
    """Two files may each hold a mechanism of one name."""
    numbered = (f"{name} ({copy})" for copy in range(2, len(taken) + 3))
    return next(option for option in (name, *numbered) if option not in taken)


def _listed(name: str, asked: Any) -> tuple[Any, ...]:
    if isinstance(asked, str) and ".." in asked:
        asked = parse_values(name, asked)
    elif isinstance(asked, str):
        words = [word.strip() for word in asked.removeprefix("[").removesuffix("]").split(",")]
        whole = parse_value(asked)
        asked = whole if isinstance(whole, list) else [parse_value(w) for w in words if w]
    if not isinstance(asked, Iterable):
        raise InputError(f"a sweep needs a list of values for {name}, not {asked!r}")
    values = [unstructure(value) for _, value in zip(range(MOST_VALUES + 1), asked, strict=False)]
    if not values:
        raise InputError("a sweep needs values, as in NAME=1,2,5 or NAME=0..100:20")
    if len(values) > MOST_VALUES:
        raise InputError(f"a sweep takes at most {MOST_VALUES} values; give a step: 0..1000:50")
    return tuple(value for index, value in enumerate(values) if value not in values[:index])


def _parameters(rule: Mechanism[Any]) -> list[str]:
    return [field.alias for field in attrs.fields(type(rule)) if field.init]


def _sampler_names(kind: type[Market]) -> list[str]:
    return list(inspect.signature(kind.sample).parameters)[1:]


def _typed(owner: Any, name: str, value: Any) -> Any:
    """The value as the type that the class or function declares for it, where that is plain."""
    from cattrs import StructureHandlerNotFoundError

    try:
        return structure(value, typing.get_type_hints(owner)[name])
    except (NameError, KeyError, StructureHandlerNotFoundError):
        return value
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
