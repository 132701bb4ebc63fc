"""The third-price auction, as a mechkit plugin."""

import attrs

import mechkit
from mechkit_plugins.auctions import SingleItem


@attrs.frozen
class ThirdPrice(mechkit.Mechanism[SingleItem]):
    """The highest bidder wins and pays the third-highest bid, or `floor` if that is more."""

    floor: float = attrs.field(default=0.0, validator=mechkit.validators.non_negative)

    claims = ("individually_rational", "no_deficit")
    known_failures = (
        mechkit.Claim("truthful", reason="The runner-up can overbid, and win at the third bid."),
    )

    def run(self, market: SingleItem, chance: mechkit.Chance) -> mechkit.Outcome:
        top, *rest = sorted(market.agents, key=lambda bidder: -bidder.value)
        if top.value < self.floor:
            return mechkit.Outcome()
        price = max([self.floor, *(bidder.value for bidder in rest[1:])])
        return mechkit.Outcome(allocation={top.id: "item"}, payments={top.id: price})


@mechkit.hookimpl
def mechkit_mechanisms() -> list[type[ThirdPrice]]:
    return [ThirdPrice]
