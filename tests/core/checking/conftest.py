import pytest

import mechkit
from mechkit_plugins.auctions import Bidder, SingleItem


@pytest.fixture
def bids():
    """A single-item market of the given values."""
    return lambda *values: SingleItem(map(Bidder, mechkit.short_ids(len(values)), values))


@pytest.fixture
def auction():
    """A mechanism in which the highest bidder pays `price(top, second, market, chance)`."""

    def make(price, **declarations):
        @mechkit.mechanism(SingleItem, **({"claims": ["truthful"]} | declarations))
        def rule(market, chance):
            top, *rest = sorted(market.agents, key=lambda agent: -agent.value)
            paid = price(top.value, rest[0].value if rest else 0.0, market, chance)
            return mechkit.Outcome({top.id: "item"}, {top.id: paid})

        return rule

    return make
