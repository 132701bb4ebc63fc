"""Fields that say what they hold, and who may lie about them."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable, Collection
from typing import Any, TypeVar

import attrs

from mechkit.errors import InputError
from mechkit.model.spaces.space import Scope, Space
from mechkit.serial import DECLARED

T = TypeVar("T")

_UNREAD: Any = type(attrs.field())
_DOWNWARD = ("less", "earlier", "subset")

Lie = str | Callable[[Any, Any], bool]


@attrs.frozen
class Declared:
    """A declared field. `lie` is None if it is public, and `named` if it depends on others."""

    space: Space
    lie: Lie | None
    named: tuple[str, ...]
    field: Any = None

    @property
    def name(self) -> str:
        return str(self.field.name)

    @property
    def is_private(self) -> bool:
        return self.lie is not None

    @property
    def is_optional(self) -> bool:
        return self.field.default is None

    def allows(self, truth: Any, report: Any) -> bool:
        """Whether an agent whose field holds `truth` may report the other value."""
        if self.lie == "any" or truth is report:
            return True
        if self.lie is None or truth is None or report is None:
            return bool(truth == report)
        if callable(self.lie):
            return bool(truth == report or self.lie(truth, report))
        less, more = (report, truth) if self.lie in _DOWNWARD else (truth, report)
        return self.space.at_most(less, more)

    def within(self, scope: Scope) -> Space:
        return self.space.bound(scope) if self.named else self.space

    def __call__(self, owner: Any, field: Any, value: Any) -> None:
        """As a validator it knows the owner's other fields. The market checks the rest."""
        if value is None and field.default is None:
            return
        space = self.space
        if self.named:
            fields = attrs.fields_dict(type(owner))
            own = {n: getattr(owner, n) for n in self.named if n in fields and n != field.name}
            space = space.bound(Scope({name: ids_of(item) for name, item in own.items()}))
        space.require(field, value)


def scope_of(record: Any, outer: Scope | None = None, peers: Collection[str] = ()) -> Scope:
    """What the fields of a market, or of a record within it, may name."""
    own = {f.name: ids_of(getattr(record, f.name)) for f in attrs.fields(type(record))}
    if outer is None:
        return Scope(own)
    # A field that names its own name means the market's.
    for each in declared_fields(type(record)):
        if each.name in each.named:
            del own[each.name]
    return Scope({**outer.fields, **own}, own.get("id", ""), peers)


def ids_of(item: Any) -> Any:
    """What a field stands for where another names it: a group is its ids."""
    is_group = isinstance(item, tuple | list) and item and hasattr(item[0], "id")
    return tuple(member.id for member in item) if is_group else item


def by_class(read: Callable[[type], T]) -> Callable[[type], T]:
    """Remember what was read off a class."""
    return functools.lru_cache(maxsize=256)(read)


def private(
    space: Space, lie: Lie = "any", *, default: Any = attrs.NOTHING, validator: Any = None
) -> Any:
    """A field of an agent that it may misreport.

    `lie` is `any`, `more`, `less`, `later`, `earlier`, `subset`, `superset`, or a function of the
    true and the reported value that says whether the lie can be told.
    """
    _require_space(space)
    if not callable(lie) and lie != "any" and lie not in space.directions:
        raise InputError.unknown("direction of a lie here:", lie, ("any", *space.directions))
    return _field(space, lie, default, validator)


def public(space: Space, *, default: Any = attrs.NOTHING, validator: Any = None) -> Any:
    """A field of an agent or of a market that nobody can misreport."""
    _require_space(space)
    return _field(space, None, default, validator)


def require_wrapped(cls: type) -> None:
    """Refuse a bare space, which attrs would take for the field's default."""
    for name, item in vars(cls).items():
        if isinstance(item, Space) and name in inspect.get_annotations(cls):
            raise InputError(f"{cls.__name__}.{name}: wrap its space in mechkit.private or public")


def require_decorated(cls: type) -> None:
    """Refuse declarations that attrs has not read, which would be taken for plain defaults."""
    for owner in cls.__mro__:
        own = vars(owner)
        defaults = {n: each.default for n, each in own.get("__dataclass_fields__", {}).items()}
        for name, item in {**own, **defaults}.items():
            if type(item) is _UNREAD and DECLARED in getattr(item, "metadata", ()):
                raise InputError(
                    f"{owner.__name__}.{name} is declared, so decorate {owner.__name__} with"
                    f" @attrs.frozen{', not @dataclass' if defaults else ''}"
                )


def _require_space(space: Any) -> None:
    if not isinstance(space, Space):
        called = f"; call it, as in {space.__name__}()" if callable(space) else ""
        raise InputError(f"a field is declared with a space such as mechkit.amount(0, 1){called}")


def _field(space: Space, lie: Lie | None, default: Any, validator: Any) -> Any:
    declared = Declared(space, lie, tuple(space.named()))
    extra = validator if isinstance(validator, list) else [validator] if validator else []
    return attrs.field(
        default=default,
        validator=[declared, *extra] if extra else declared,
        converter=space.converted if space.is_list else None,
        metadata={DECLARED: declared},
    )


@by_class
def declared_fields(cls: type) -> tuple[Declared, ...]:
    """The fields of a class that were made with `private` or `public`, in order."""
    fields = attrs.fields(cls) if attrs.has(cls) else ()
    declared = (field for field in fields if DECLARED in field.metadata)
    return tuple(attrs.evolve(field.metadata[DECLARED], field=field) for field in declared)
