"""Sound auctions of one item, most with awkward arithmetic or chance."""

import math
from decimal import Decimal

from mechkit import Outcome
from planted.auctions import auction, ranked, rebated, sale, top_two
from planted.entries import sound

SAFE = ("truthful", "individually_rational", "no_deficit")


def with_reserve(market, reserve):
    winner, price = top_two(market.agents)
    return sale(winner, max(price, reserve)) if winner.value >= reserve else Outcome()


@sound(*SAFE, "efficient", "envy_free", "anonymous")
@auction
def plain_second_price(market):
    return sale(*top_two(market.agents))


@sound(*SAFE, "efficient")
@auction
def price_by_cancellation(market):
    """The price is the winning bid less its margin."""
    winner, price = top_two(market.agents)
    return sale(winner, winner.value - (winner.value - price))


@sound(*SAFE, "anonymous")
@auction
def price_from_reordered_sums(market):
    """The price is the sum of all bids as listed, less the sum of all but one from the top down."""
    order = ranked(market.agents)
    others = sum(bidder.value for bidder in order[:1] + order[2:])
    return sale(order[0], sum(bidder.value for bidder in market.agents) - others)


@sound(*SAFE, "envy_free")
@auction
def price_through_logarithms(market):
    winner, price = top_two(market.agents)
    return sale(winner, math.exp(math.log(price)) if price else 0.0)


@sound(*SAFE)
@auction
def price_to_nine_places(market):
    """Exact to half a billionth, which is rounding error on any real sum of money."""
    winner, price = top_two(market.agents)
    return sale(winner, round(price, 9))


@sound(*SAFE)
@auction
def price_in_trillionths(market):
    """Amounts near 1 pass through amounts near 1e12."""
    winner, price = top_two(market.agents)
    return sale(winner, price * 1e12 / 3 / 1e12 * 3)


@sound(*SAFE)
@auction
def reserve_near_a_trillion(market):
    return with_reserve(market, 1e12 + 0.1)


@sound(*SAFE)
@auction
def price_in_decimal_instalments(market):
    winner, price = top_two(market.agents)
    return sale(winner, sum([float(Decimal(price) / 7)] * 7))


@sound(*SAFE, "anonymous")
@auction
def rebates_to_all(market):
    """The redistribution of Bailey and Cavallo. With equal bids its payments cancel."""
    return rebated(market, len(market.agents))


@sound("universally_truthful", "efficient", "anonymous")
@auction
def ties_by_lot(market, chance):
    winner, price = top_two(market.agents)
    return sale(chance.choice([b for b in market.agents if b.value == winner.value]), price)


@sound("truthful", "universally_truthful", "individually_rational")
@auction
def rare_high_reserve(market, chance):
    return with_reserve(market, chance.choice([0.1 + 0.2, 7.0, 1e6], [0.7, 0.299, 0.001]))


@sound("truthful", "individually_rational")
@auction
def reserve_of_1500_levels(market, chance):
    """It has more branches of chance than can be walked."""
    return with_reserve(market, chance.choice(range(1500)) / 100)


@sound("truthful", "group_truthful:form=weak")
@auction
def fixed_price_to_the_last(market):
    """Not the strong form: one who values it at just the price can step aside at no loss."""
    willing = [bidder for bidder in market.agents if bidder.value >= 0.1 * 3]
    return sale(willing[-1], 0.1 * 3) if willing else Outcome()
