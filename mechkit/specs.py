"""From `name:key=value` and `file.py::name` to mechanisms and properties, and back."""

from __future__ import annotations

import contextlib
import importlib.util
import inspect
import json
import sys
import traceback
import typing
import warnings
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar

import attrs

from mechkit.errors import InputError
from mechkit.model.market import Market
from mechkit.model.mechanism import Mechanism
from mechkit.model.property import Property
from mechkit.registry import made_mechanism, registry
from mechkit.serial import structure

T = TypeVar("T")

MechanismLike = str | Mechanism[Any] | type[Mechanism[Any]]
FILE_MARK = ".py::"
_FILE_MODULE = "mechkit_user_"
_imported: dict[str, Any] = {}
"""The specs of the modules that named files have imported, by `_module_name`."""


def get_mechanism(spec: MechanismLike, **parameters: Any) -> Mechanism[Any]:
    """The mechanism of `name`, `name:key=value,...`, `file.py::name` or a stored `design.json`."""
    spec = (isinstance(spec, str) and made_mechanism(spec)) or spec
    found: Mechanism[Any] = _resolve(spec, "mechanisms", Mechanism, parameters)
    if not hasattr(found, "market_type"):
        raise InputError(f"{found.name} names no market; subclass Mechanism[SomeMarket]")
    return found


def get_property(spec: str | Property | type[Property]) -> Property:
    """The property of a spec, in the same three forms as a mechanism's."""
    return _resolve(spec, "properties", Property, {})


def get_kind(spec: Any) -> type[Market]:
    """The kind of a class, a name or `path/to/file.py::Name`."""
    found = spec
    if isinstance(spec, str):
        path, mark, name = spec.rpartition(FILE_MARK)
        if spec.endswith(".py"):
            raise InputError(f"name the kind of market in the file: {spec}::NAME")
        found = _from_file(Path(path + ".py"), name, Market) if mark else _listed_kind(name)
    if not (isinstance(found, type) and issubclass(found, Market)):
        raise InputError(f"{spec!r:.60} is not a kind of market")
    return found


def _listed_kind(name: str) -> Any:
    sections = registry().sections
    if name not in sections["markets"] and name in sections["mechanisms"]:
        raise InputError(f"{name} is a mechanism; its kind is {sections['mechanisms'][name].kind}")
    return registry().find("markets", name)


def locate(item: Mechanism[Any] | Property) -> str:
    """A spec that names this object in another process, through its file if it is not listed."""
    if isinstance(item, Mechanism) and item._names_itself:
        return item.spec
    listing = registry().sections["mechanisms" if isinstance(item, Mechanism) else "properties"]
    if item.name in listing:
        listed = listing[item.name].load()
        if type(item) in (listed, type(listed)):
            return item.spec
    module = sys.modules.get(type(item).__module__)
    path = getattr(module, "__file__", None) or f"{type(item).__module__}.py"
    # What a factory makes is known by the name that it was assigned to.
    members = vars(module).items() if module else ()
    names = [name for name, member in members if type(member) is type(item)]
    name = type(item).__name__
    name = name if hasattr(module, name) or not names else names[0]
    return f"{path}::{name}{item.spec.removeprefix(item.name)}"


def parse_pairs(text: str) -> dict[str, str]:
    """`a=1,b=[2,3]` as a mapping to unparsed values. Commas in brackets or quotes do not split."""
    pairs: dict[str, str] = {}
    for part in _split(text):
        key, equals, value = (piece.strip() for piece in part.partition("="))
        if not (key and equals and value):
            raise InputError(f"expected key=value, not {part!r}")
        if key in pairs:
            raise InputError(f"{key} is given twice in {text!r}")
        pairs[key] = value
    return pairs


def parse_value(text: str) -> Any:
    """A JSON value if the text is one, otherwise the text."""
    try:
        return json.loads({"True": "true", "False": "false", "None": "null"}.get(text, text))
    except (ValueError, RecursionError):
        try:
            return float(text)
        except ValueError:
            return text


def _split(text: str) -> Iterator[str]:
    depth, quoted, start = 0, False, 0
    for index, character in enumerate(text):
        if character == '"' and text[index - 1 : index] != "\\":
            quoted = not quoted
        elif not quoted:
            depth += (character in "[{") - (character in "]}")
            if character == "," and not depth:
                yield text[start:index]
                start = index + 1
    if text.strip():
        yield text[start:]


def _resolve(spec: Any, section: str, base: type[T], overrides: Mapping[str, Any]) -> T:
    found, given = spec, {}
    if isinstance(spec, str):
        path, mark, rest = spec.rpartition(FILE_MARK)
        name, _, pairs = rest.partition(":")
        if mark:
            found = _from_file(Path(path + ".py"), name, base)
        elif spec.endswith(".py"):
            raise InputError(f"name the {base.__name__.lower()} in the file: {spec}::NAME")
        else:
            if section == "mechanisms":
                _refuse_other_things(name, pairs)
            found = registry().find(section, name)
        given = parse_pairs(pairs)
    if not _is_a(found, base):
        hint = "; decorate it with @mechkit.mechanism(...)" if inspect.isfunction(found) else ""
        raise InputError(f"{getattr(found, '__name__', found)!r} is not a {base.__name__}{hint}")
    try:
        made: T = _configure(found, given, overrides)
    except InputError as error:
        raise InputError(f"{found.name}: {error}") from None
    if getattr(made, "__dataclass_fields__", None):
        warnings.warn(
            f"{type(made).__name__} is a dataclass, so reports and witnesses leave out its"
            " parameters, and a replay uses their defaults; decorate it with @attrs.frozen",
            stacklevel=3,
        )
    return made


def _refuse_other_things(name: str, rest: str) -> None:
    """Say what a name is, if it is no mechanism but something that is easily taken for one."""
    sections = registry().sections
    if name in sections["mechanisms"]:
        return
    if name.endswith(".py") or (rest.startswith(":") and Path(f"{name}.py").is_file()):
        spec = f"{name.removesuffix('.py')}{FILE_MARK}{rest.lstrip(':') or 'NAME'}"
        raise InputError(f"a mechanism in a file is written {spec}")
    if name in sections["markets"]:
        raise InputError(f"{name} is a kind of market; `mechkit list` shows its mechanisms")
    if name in sections["properties"]:
        raise InputError(f"{name} is a property; check it with `mechkit check M --property {name}`")
    if Path(name).suffix.lower() in (".csv", ".tsv", ".xlsx"):
        raise InputError(f"{name} is a table, not a mechanism; `compare` takes it after --market")


def _is_a(item: Any, base: type) -> bool:
    return issubclass(item if isinstance(item, type) else type(item), base)


def _configure(found: Any, given: Mapping[str, str], overrides: Mapping[str, Any]) -> Any:
    cls = found if isinstance(found, type) else type(found)
    fields = {field.alias: field for field in attrs.fields(cls) if field.init}
    for key in [*given, *overrides]:
        if key not in fields:
            if key in inspect.get_annotations(cls) and "__attrs_attrs__" not in vars(cls):
                raise InputError(f"{key} is a parameter only if the class is an @attrs.frozen")
            raise InputError.unknown("parameter", key, fields)
    values = {key: _typed(cls, fields[key], text) for key, text in given.items()} | {**overrides}
    if not isinstance(found, type):
        return attrs.evolve(found, **values) if values else found
    for key, field in fields.items():
        if field.default is attrs.NOTHING and key not in values:
            raise InputError(f"the parameter {key} is needed, as in {found.name}:{key}=...")  # type: ignore[attr-defined]
    return found(**values)


def _typed(cls: type, field: Any, text: str) -> Any:
    value = parse_value(text)
    try:
        wanted = typing.get_type_hints(cls)[field.name]
    except (NameError, KeyError):
        return value
    options = typing.get_args(wanted) if type(None) in typing.get_args(wanted) else ()
    if value is None and options:
        return None
    if len(options) == 2:
        wanted = next(option for option in options if option is not type(None))
    if wanted is str:
        return value if isinstance(value, str) else text
    if typing.get_origin(wanted) in (typing.Union, type(int | str)):
        return value
    if typing.get_origin(wanted) is tuple and not isinstance(value, list):
        value = [value]
    try:
        return structure(value, wanted)
    except InputError as error:
        raise InputError(f"{field.alias}: {error}") from None


def _from_file(path: Path, name: str, base: type) -> Any:
    members = vars(import_file(path))
    if name not in members:
        known = [key for key, item in members.items() if _is_a(item, base) and item is not base]
        raise InputError(f"{path}: {InputError.unknown(base.__name__.lower(), name, known)}")
    return members[name]


def _module_name(path: Path, source: bytes) -> str:
    """The text is part of it, so an edited file is loaded afresh and an unedited one once."""
    import hashlib

    return _FILE_MODULE + hashlib.sha256(bytes(path) + source).hexdigest()[:12]


@contextlib.contextmanager
def _sharing_neighbours(path: Path) -> Iterator[None]:
    """A file that is named, and also imported by its neighbour, must define its kind only once."""

    def neighbours(names: Iterable[str]) -> Iterator[tuple[str, Path, str]]:
        for name in names:
            file = Path(inspect.getattr_static(sys.modules.get(name), "__file__", None) or path)
            if file != path and file.parent == path.parent and file.is_file():
                yield name, file, _module_name(file, file.read_bytes())

    lent = []
    for name, file, current in neighbours([n for n in sys.modules if n.startswith(_FILE_MODULE)]):
        if name == current and file.stem not in sys.modules and file.stem.isidentifier():
            found = importlib.util.find_spec(file.stem)
            if found and found.origin and Path(found.origin).resolve() == file:
                sys.modules[file.stem] = sys.modules[name]
                lent.append(file.stem)
    before = set(sys.modules)
    try:
        yield
    finally:
        for stem in lent:
            sys.modules.pop(stem, None)
    for name, _, current in neighbours(n for n in set(sys.modules) - before if "." not in n):
        _imported[current] = sys.modules[name].__spec__


def import_file(path: Path) -> ModuleType:
    import cloudpickle

    if not path.is_file():
        raise InputError(f"{path}: no such file")
    resolved = path.resolve()
    source = resolved.read_bytes()
    name = _module_name(resolved, source)
    if name in sys.modules:
        return sys.modules[name]
    # A module that has been reloaded has another spec, and may hold other text.
    known = _imported.get(name)
    if known and (shared := sys.modules.get(known.name)) and shared.__spec__ is known:
        cloudpickle.register_pickle_by_value(shared)
        return shared
    spec = importlib.util.spec_from_file_location(name, resolved)
    assert spec is not None
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    if str(resolved.parent) not in sys.path:
        sys.path.append(str(resolved.parent))
    try:
        with _sharing_neighbours(resolved):
            exec(compile(source, resolved, "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        del sys.modules[name]
        frames = error.__traceback__.tb_next if error.__traceback__ else None
        trace = "".join(traceback.format_exception(type(error), error, frames)).rstrip()
        raise InputError(f"{path} failed to import:\n{trace}") from None
    cloudpickle.register_pickle_by_value(module)
    return module
