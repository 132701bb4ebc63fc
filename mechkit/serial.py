"""Strict conversion between attrs objects and plain JSON data."""

from __future__ import annotations

import enum
import functools
import math
import sys
import types
import typing
from collections.abc import Callable, Iterator, Mapping, Sequence, Set
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, TypeVar

import attrs

from mechkit.errors import InputError
from mechkit.model.frozen_map import FrozenMap

if TYPE_CHECKING:
    import cattrs

T = TypeVar("T")

FORMAT = 1
DECLARED = "mechkit"
"""The key in a declared field's metadata. Its space outranks its annotation."""
# attrs holds an annotation as text until something resolves it.
_AMOUNT = ("float", float, "float | None", float | None)


def structure(data: Any, into: type[T]) -> T:
    """Build `into` from plain data. The error names the place and the cause of the first fault."""
    import cattrs

    try:
        return _converter().structure(data, into)
    except cattrs.BaseValidationError as group:
        _drop_tracebacks(group)
        raise _first_fault(group, "") from None
    except ValueError as error:
        raise error if isinstance(error, InputError) else InputError(str(error)) from None


def _drop_tracebacks(error: BaseException) -> None:
    """They form cycles with the frames, which keep a whole search's stack from being freed."""
    error.__traceback__ = None
    for inner in getattr(error, "exceptions", ()):
        _drop_tracebacks(inner)


def unstructure(value: Any) -> Any:
    """Plain JSON data for attrs objects, mappings, sequences, sets, arrays and numbers."""
    if value is None or type(value) in (str, float, int, bool):
        return value
    if isinstance(value, enum.Enum):
        return unstructure(value.value)
    if hasattr(value, "to_json"):
        return value.to_json()
    if attrs.has(type(value)):
        return unstructure_fields(value)
    if isinstance(value, Mapping):
        return {str(key): unstructure(item) for key, item in value.items()}
    if isinstance(value, Set):
        return sorted(map(unstructure, value), key=str)
    if hasattr(value, "tolist"):
        return unstructure(value.tolist())
    if isinstance(value, Sequence) and not isinstance(value, str):
        return [unstructure(item) for item in value]
    if isinstance(value, Real):
        return int(value) if isinstance(value, Integral) else float(value)
    return str(value)


def unstructure_fields(record: Any) -> dict[str, Any]:
    """An attrs object's arguments as plain data. A default of None or infinity is left out."""
    data = {}
    for field, is_amount in _stored_fields(type(record)):  # type: ignore[arg-type]
        value: Any = getattr(record, field.name) if field.init else None
        if type(value) is float and math.isinf(value) and value == field.default:
            continue
        if value is not None or (field.init and field.default is not None):
            is_float = is_amount and value is not None
            data[field.alias] = float(value) if is_float else unstructure(value)
    return data


@functools.lru_cache(maxsize=256)
def _stored_fields(cls: type) -> list[tuple[Any, bool]]:
    def is_amount(field: Any) -> bool:
        declared = field.metadata.get(DECLARED)
        return declared.space.cell is float if declared else field.type in _AMOUNT

    return [(field, is_amount(field)) for field in attrs.fields(cls)]


def _declared_hook(field: Any) -> Callable[[Any, Any], Any] | None:
    declared = field.metadata.get(DECLARED)
    if not (read := declared and declared.space.from_stored()):
        return None
    return lambda value, _: None if value is None and field.default is None else read(value)


def numbers_in(data: Any, kind: Any) -> Iterator[Any]:
    """The finite floats, or the ints, in plain data."""
    if isinstance(data, kind) and abs(data) <= sys.float_info.max:
        yield data
    elif isinstance(data, dict | list):
        for item in data.values() if isinstance(data, dict) else data:
            yield from numbers_in(item, kind)


def require_format(data: Any, what: str) -> dict[str, Any]:
    """The object's entries without `format`, once this release is known to read that format."""
    if not isinstance(data, Mapping):
        raise _expected(f"a JSON object for the {what}", data)
    version = data.get("format", FORMAT)
    if type(version) is not int or version != FORMAT:
        raise InputError(f"this {what} has format {version!r}; this release reads format {FORMAT}")
    return {key: value for key, value in data.items() if key != "format"}


def _expected(what: str, value: Any) -> InputError:
    shown = repr(value)
    return InputError(f"expected {what}, not {shown if len(shown) < 60 else shown[:57] + '...'}")


def _float(value: Any, _: Any) -> float:
    if type(value) is float:
        return value
    if isinstance(value, bool) or not isinstance(value, Real):
        raise _expected("a number", value)
    try:
        return float(value)
    except OverflowError:
        raise _expected("a number below 1e308", value) from None


def _int(value: Any, _: Any) -> int:
    if isinstance(value, float) and value.is_integer():
        return int(value)
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise _expected("a whole number", value)
    return int(value)


def _exactly(kind: Any, what: str, then: Callable[[Any, Any], Any] | None = None) -> Any:
    def hook(value: Any, target: Any) -> Any:
        if not isinstance(value, kind):
            raise _expected(what, value)
        return then(value, target) if then else value

    return hook


@functools.cache
def _converter() -> cattrs.Converter:
    import cattrs
    from cattrs import cols, gen

    converter = cattrs.Converter()
    converter.register_structure_hook(float, _float)
    converter.register_structure_hook(int, _int)
    converter.register_structure_hook(str, _exactly(str, "text in quotes"))
    converter.register_structure_hook(bool, _exactly(bool, "true or false"))

    def record(cls: Any) -> Any:
        fields = [field for field in attrs.fields(cls) if field.init]
        hooks = {field.name: _declared_hook(field) for field in fields}
        own: Any = {name: gen.override(struct_hook=read) for name, read in hooks.items() if read}
        build = gen.make_dict_structure_fn(cls, converter, _cattrs_use_alias=True, **own)
        known = {field.alias for field in fields}
        required = [field.alias for field in fields if field.default is attrs.NOTHING]

        def hook(value: Any, target: Any) -> Any:
            if isinstance(value, cls):
                return value
            if not isinstance(value, Mapping):
                raise _expected("an object", value)
            if not known.issuperset(value):
                raise InputError.unknown("field", next(k for k in value if k not in known), known)
            for name in required:
                if name not in value:
                    raise InputError(f"missing field {name!r}")
            return build(value, target)

        return hook

    def sequence(target: Any) -> Any:
        plain: Any = types.GenericAlias(list, typing.get_args(target)[:1])
        build = cols.list_structure_factory(plain, converter)
        return _exactly(list | tuple, "a list", lambda value, _: tuple(build(value, target)))

    def mapping(target: Any) -> Any:
        plain: Any = types.GenericAlias(dict, typing.get_args(target))
        build: Any = cols.mapping_structure_factory(plain, converter)
        return _exactly(Mapping, "an object", lambda value, _: FrozenMap(build(value, plain)))

    def is_sequence(target: Any) -> bool:
        origin = typing.get_origin(target)
        return origin is Sequence or (origin is tuple and typing.get_args(target)[1:] == (...,))

    def is_mapping(target: Any) -> bool:
        origin: Any = typing.get_origin(target)
        return origin in (Mapping, FrozenMap, dict)

    converter.register_structure_hook_factory(attrs.has, record)
    converter.register_structure_hook_factory(is_sequence, sequence)
    converter.register_structure_hook_factory(is_mapping, mapping)
    return converter


def _first_fault(error: BaseException, path: str) -> InputError:
    for note in getattr(error, "__notes__", ()):
        if hasattr(note, "name"):
            path += f".{note.name}"
        elif hasattr(note, "index") and not callable(note.index):
            path += f"[{note.index!r}]"
    if isinstance(error, BaseExceptionGroup):
        return _first_fault(error.exceptions[0], path)
    return InputError(f"{path.lstrip('.')}: {error}" if path else str(error))
