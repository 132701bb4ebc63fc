"""The base of the properties that belong to one family."""

from __future__ import annotations

from typing import ClassVar

import attrs

from mechkit import Market, Property


@attrs.frozen
class KindProperty(Property):
    """A property that applies only to markets of `market_type`."""

    market_type: ClassVar[type[Market]]

    def applies_to(self, market_type: type[Market]) -> bool:
        return issubclass(market_type, self.market_type)
