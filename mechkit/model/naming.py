"""Names and parameter strings of mechanisms and properties."""

from __future__ import annotations

import enum
import json
import re
from typing import Any, ClassVar

import attrs

from mechkit.serial import unstructure


def snake_case(name: str) -> str:
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", name).lower()


class Named:
    """Gives each subclass a `name`, by default its own in snake case."""

    __slots__ = ()
    name: ClassVar[str] = ""

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if "name" not in cls.__dict__:
            cls.name = snake_case(cls.__name__)

    @property
    def spec(self) -> str:
        """The name with each parameter that is not at its default: `second_price:reserve=5`."""
        changed = [
            f"{field.alias}={_spelt(getattr(self, field.name))}"
            for field in attrs.fields(type(self))  # type: ignore[arg-type]
            if field.init and getattr(self, field.name) != _default(field)
        ]
        return f"{self.name}:{','.join(changed)}" if changed else self.name


def _default(field: Any) -> Any:
    default = field.default
    if isinstance(default, attrs.Factory):  # type: ignore[arg-type]
        return attrs.NOTHING if default.takes_self else default.factory()
    return default


def _spelt(value: Any) -> str:
    if isinstance(value, enum.Enum):
        return _spelt(value.value)
    if callable(value):
        return f"<{getattr(value, '__name__', 'function')}>"
    if isinstance(value, str) and re.fullmatch(r"[A-Za-z_][\w.-]*", value):
        return value
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    return json.dumps(unstructure(value), separators=(",", ":"))
