"""The base of the kinds whose generators and tables have modules of their own."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from types import ModuleType
from typing import TYPE_CHECKING, Any, ClassVar, Self

import attrs

from mechkit import Domain, Market
from mechkit_plugins._common.files import stored_arguments

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy


@attrs.frozen
class ModularMarket(Market):
    """A kind names its modules, and states no member that would only forward to them."""

    _generation: ClassVar[ModuleType]
    """It has `markets(kind, size)`, `domain(kind, ranges)` and `is_searchable(market)`."""
    _tabular: ClassVar[ModuleType]
    """It has `LAYOUT` and `rows_of(market)`."""
    _stored: ClassVar[type[Any] | None] = None
    """The attrs class of the stored fields, if the kind holds them in another form."""

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if "_tabular" in vars(cls):
            cls.layout = cls._tabular.LAYOUT

    def searchable(self) -> bool:
        return bool(self._generation.is_searchable(self))

    def to_tables(self) -> dict[str, list[dict[str, Any]]]:
        return dict(self._tabular.rows_of(self))

    @classmethod
    def from_fields(cls, fields: Mapping[str, Any]) -> Self:
        if cls._stored is None:
            return super().from_fields(fields)
        return cls(*stored_arguments(fields, cls._stored))

    @classmethod
    def strategy(cls, size: int) -> SearchStrategy[Self]:
        markets: SearchStrategy[Self] = cls._generation.markets(cls, size)
        return markets

    @classmethod
    def domain(cls, ranges: Mapping[str, Sequence[Any]]) -> Domain:
        domain: Domain = cls._generation.domain(cls, ranges)
        return domain
