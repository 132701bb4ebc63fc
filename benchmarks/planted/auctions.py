"""Hand-written auctions of one item, each with one mistake."""

import math
import struct

import mechkit
from mechkit import Outcome
from mechkit_plugins.auctions import Bidder, SingleItem
from planted.entries import broken

auction = mechkit.mechanism(SingleItem)


def bids(*values):
    return SingleItem(map(Bidder, mechkit.short_ids(len(values)), map(float, values)))


def ranked(bidders, key=float):
    return sorted(bidders, key=lambda bidder: key(bidder.value), reverse=True)


def top_two(bidders, key=float):
    """The highest bidder, and the next bid."""
    winner, *rest = ranked(bidders, key)
    return winner, rest[0].value if rest else 0.0


def sale(winner, price):
    return Outcome({winner.id: "item"}, {winner.id: price})


def rebated(market, divisor):
    """Second price, and each bidder gets back a share of what the others alone would raise."""
    winner, price = top_two(market.agents)
    payments = {}
    for bidder in market.agents:
        others = [other for other in market.agents if other is not bidder]
        payments[bidder.id] = -top_two(others)[1] / divisor if others else 0.0
    payments[winner.id] += price
    return Outcome({winner.id: "item"}, payments)


@broken("truthful", "tie", bids(3, 5, 1))
@auction
def next_distinct_bid(market):
    """A set drops the second of two equal top bids."""
    levels = sorted({bidder.value for bidder in market.agents})
    return sale(ranked(market.agents)[0], levels[-2] if len(levels) > 1 else 0.0)


@broken("efficient", "tie", bids(4, 4, 4, 1))
@auction
def three_way_tie_unsold(market):
    """One leader and two are handled, and three fall through."""
    winner, price = top_two(market.agents)
    leaders = [bidder for bidder in market.agents if bidder.value == winner.value]
    return sale(winner, price) if len(leaders) in (1, 2) else Outcome()


@broken("individually_rational", "tie", bids(1000, 1000.05))
@auction
def near_tie_goes_to_first(market):
    """Bids that are close count as tied, but the price is still the best other bid."""
    top = max(bidder.value for bidder in market.agents)
    winner = next(b for b in market.agents if math.isclose(b.value, top, rel_tol=1e-4))
    return sale(winner, max((b.value for b in market.agents if b is not winner), default=0.0))


@broken("truthful", "boundary", bids(20, 3))
@auction
def reserve_met_exactly(market):
    """A bid of exactly the reserve wins, but is not charged it."""
    winner, price = top_two(market.agents)
    if winner.value < 12.75:
        return Outcome()
    return sale(winner, max(price, 12.75) if winner.value > 12.75 else price)


@broken("truthful", "boundary", bids(500, 999.5))
@auction
def gap_between_tiers(market):
    """The price is billed in two parts by tier, and the tiers leave out 999 to 1,000."""
    winner, price = top_two(market.agents)
    deposit = balance = 0.0
    for low, high, share in ((0, 999, 0.5), (1000, math.inf, 0.25)):
        if low <= price <= high:
            deposit, balance = share * price, (1 - share) * price
    return sale(winner, deposit + balance)


@broken("truthful", "boundary", bids(5, 3))
@auction
def one_cent_increment(market):
    """The winner pays a cent over the next bid, or its own bid if that is less."""
    winner, price = top_two(market.agents)
    return sale(winner, min(winner.value, price + 0.01) if len(market.agents) > 1 else 0.0)


@broken("individually_rational", "rounding", bids(1.007, 1.006))
@auction
def price_in_cents(market):
    """Rounding can lift the price over the winning bid."""
    winner, price = top_two(market.agents)
    return sale(winner, round(price, 2))


@broken("efficient", "rounding", bids(2**24, 2**24 + 1))
@auction
def single_precision_bids(market):
    """Bids are compared as 32-bit floats."""
    return sale(
        *top_two(market.agents, lambda v: struct.unpack("f", struct.pack("f", min(v, 3e38))))
    )


@broken("efficient", "integer division", bids(1.001, 1.009))
@auction
def bids_in_whole_cents(market):
    """Fractions of a cent are cut off before bids are compared."""
    return sale(*top_two(market.agents, lambda value: value * 100 // 1))


@broken("truthful", "rare chance", bids(100, 10))
@auction
def audited_at_first_price(market, chance):
    """One sale in 500 is audited, and billed at the wrong bid."""
    winner, price = top_two(market.agents)
    return sale(winner, winner.value if chance.choice([False, True], [499, 1]) else price)


@broken("individually_rational", "rare chance", bids(9, 7, 4))
@auction
def third_chance_offer(market, chance):
    """If the two best both default, the third is charged the price meant for the first."""
    order = ranked(market.agents)
    for place, bidder in enumerate(order[:2]):
        if chance.choice([True, False], [99, 1]):
            return sale(bidder, top_two(order[place:])[1])
        if bidder is order[-1]:
            break
    return sale(order[2], order[1].value) if len(order) > 2 else Outcome()


@broken("efficient", "rare chance", bids(1, 2, 3, 4, 5, 6, 7, 8))
@auction
def shuffled_into_seven_seats(market, chance):
    """A shuffle breaks ties, and only seven of the shuffled bidders are read."""
    return sale(*top_two(chance.shuffle(market.agents)[:7]))


@broken("truthful", "many agents", bids(9, 8, 1, 1, 1, 2))
@auction
def heats_of_five(market):
    """Only each heat's winner goes on, so the true runner-up may not set the price."""
    bidders = market.agents
    while len(bidders) > 5:
        bidders = [ranked(bidders[start : start + 5])[0] for start in range(0, len(bidders), 5)]
    return sale(*top_two(bidders))


@broken("no_deficit", "many agents", bids(*[5] * 9))
@auction
def rebates_in_eighths(market):
    """Rebates are never split more than eight ways."""
    return rebated(market, min(len(market.agents), 8))


@broken("anonymous", "many agents", bids(*[5] * 7))
@auction
def raffle_by_one_die(market, chance):
    """A die has no face for a seventh willing buyer."""
    willing = [bidder for bidder in market.agents if bidder.value >= 2]
    return sale(chance.choice(willing[:6]), 2.0) if willing else Outcome()


@broken("truthful", "large values", bids(5e7, 4e7))
@auction
def price_in_32_bits(market):
    """The price saturates at the most cents that a signed 32-bit number holds."""
    winner, price = top_two(market.agents)
    return sale(winner, min(price, (2**31 - 1) / 100))


@broken("efficient", "sort key", bids(1e8, 9e7))
@auction
def bids_sorted_as_text(market):
    """Padded text sorts as numbers do, until a bid outgrows the padding."""
    return sale(*top_two(market.agents, lambda value: f"{abs(value):029.20f}"))


@broken("truthful", "stale variable", bids(4, 5))
@auction
def runner_up_not_updated(market):
    """A bid between the two best so far is passed over."""
    winner, price = market.agents[0], 0.0
    for bidder in market.agents[1:]:
        if bidder.value > winner.value:
            winner, price = bidder, winner.value
    return sale(winner, price)


@broken("efficient", "fast path", bids(5000, 2, 1))
@auction
def outlier_taken_for_a_typo(market):
    """Among three or more, a bid over a thousand times the next is thrown out."""
    order = ranked(market.agents)
    if len(order) > 2 and order[0].value > 1000 * order[1].value > 0:
        order = order[1:]
    return sale(*top_two(order))


@broken("efficient", "early exit", bids(9, 8, 7, 6, 5, 10))
@auction
def closes_after_four_falls(market):
    """Bidding closes once four bids in a row have each been below the one before."""
    seen, falls = [], 0
    for bidder in market.agents:
        falls = falls + 1 if seen and bidder.value < seen[-1].value else 0
        seen.append(bidder)
        if falls == 4:
            break
    return sale(*top_two(seen))


@broken("truthful", "empty case", bids(5, 0))
@auction
def zero_taken_for_missing(market):
    """`or` mistakes a runner-up's bid of zero for no price."""
    winner, price = top_two(market.agents)
    return sale(winner, (price or winner.value) if len(market.agents) > 1 else 0.0)


@broken("no_deficit", "off by one", bids(5, 5, 4))
@auction
def rebates_among_the_others(market):
    """Rebates are divided by the number of rivals, not of bidders."""
    return rebated(market, len(market.agents) - 1)
