"""Hand-written auctions of one item."""

import bisect
import contextlib
from collections import deque

from mechkit import Claim, Condition, Outcome
from planted.auctions import auction, bids, ranked, sale, top_two
from planted.held_out.entries import broken, sound

RUNGS = (0.0, 15.0, 35.0, 75.0, 150.0, 350.0)
IN_CENTS = Condition(
    "bids in whole cents", lambda market: all(round(v, 2) == v for v in market.amounts())
)


def clock(market, roll_call):
    active, price = list(market.agents), 0.0
    for level in sorted(set(market.amounts())):
        for bidder in roll_call(active):
            if bidder.value <= level and len(active) > 1:
                active.remove(bidder)
                price = level
    return sale(active[0], price)


def rung(value):
    return bisect.bisect_right(RUNGS, value) - 1


def ladder(market, rival_rung):
    """The first bidder on the highest rung wins, and pays the lowest rung that would have won."""
    winner = max(market.agents, key=lambda bidder: rung(bidder.value))
    seat = market.agents.index(winner)
    needed = [rival_rung(rival.value) + 1 for rival in market.agents[:seat]]
    needed += [rival_rung(rival.value) for rival in market.agents[seat + 1 :]]
    return sale(winner, RUNGS[max(needed, default=0)])


@broken("efficient", "tie", bids(5, 3, 3))
@auction
def removes_while_iterating(market):
    """Of two neighbours who should leave the clock together, the second is skipped."""
    return clock(market, iter)


@broken("truthful", "tie", bids(2, 3, 3))
@auction
def no_second_place(market):
    """Two runners-up are both ranked third, and the price is looked up under second."""
    values = market.amounts()
    by_place = {sum(other >= value for other in values): value for value in values}
    winner = ranked(market.agents)[0]
    return sale(winner, by_place.get(2, 0.0) if 1 in by_place else winner.value)


@broken("truthful", "boundary", bids(20, 35))
@auction
def rival_on_a_rung(market):
    """The price bisects from the other side, so a rival exactly on a rung counts one lower."""
    return ladder(market, lambda value: max(bisect.bisect_left(RUNGS, value) - 1, 0))


@broken("individually_rational", "boundary", bids(3000, 2500))
@auction
def deposit_not_returned(market):
    """A deposit is taken on bids from 2,500, and returned on bids above 2,500."""
    winner, price = top_two(market.agents)
    payments = {bidder.id: 50.0 for bidder in market.agents if bidder.value >= 2500}
    for bidder in market.agents:
        if bidder.value > 2500:
            payments[bidder.id] -= 50.0
    payments[winner.id] = payments.get(winner.id, 0.0) + price
    return Outcome({winner.id: "item"}, payments)


@broken(Claim("envy_free", when=IN_CENTS), "rounding", bids(19.99, 19.99))
@auction
def cents_by_truncation(market):
    """In floating point, 19.99 times 100 is just under 1,999."""
    winner, price = top_two(market.agents)
    return sale(winner, int(price * 100) / 100)


@broken("individually_rational", "rounding", bids(1234.567, 1234.568))
@auction
def price_through_general_format(market):
    """The invoice keeps six significant digits."""
    winner, price = top_two(market.agents)
    return sale(winner, float(f"{price:g}"))


@broken("individually_rational", "rare chance", bids(5, 3))
@auction
def charged_again_on_retry(market, chance):
    """One charge in 50 times out and is sent again, though one in 20 of those went through."""
    winner, price = top_two(market.agents)
    timed_out = chance.choice([False, True], [49, 1])
    went_through = timed_out and chance.choice([False, True], [19, 1])
    return sale(winner, price * (2 if went_through else 1))


@broken("individually_rational", "rare chance", bids(9, 4))
@auction
def reserve_table_wraps(market, chance):
    """Level 0 means no reserve, but the price reads the table at index -1."""
    reserves = [step / 4 for step in range(1, 241)]
    level = chance.choice(range(len(reserves) + 1))
    winner, price = top_two(market.agents)
    if level and winner.value < reserves[level - 1]:
        return Outcome()
    return sale(winner, max(price, reserves[level - 1]))


@broken("efficient", "many agents", bids(1, 9, 2, 3, 4, 5, 6, 7, 8, 1.5))
@auction
def paddles_sorted_as_text(market):
    """Paddle 10 sorts before paddle 2, and the paddles no longer line up with the bids."""
    holders = {str(number): bidder for number, bidder in enumerate(market.agents, 1)}
    offers = dict(zip(sorted(holders), market.amounts(), strict=True))
    return sale(holders[max(offers, key=offers.get)], top_two(market.agents)[1])


@broken("truthful", "many agents", bids(9, 7, 1, 2, 3, 4, 5))
@auction
def price_from_recent_bids(market):
    """The price is read from the log of recent bids, which keeps six."""
    winner, recent = ranked(market.agents)[0], deque(market.agents, maxlen=6)
    return sale(winner, max((b.value for b in recent if b is not winner), default=0.0))


@broken("efficient", "large values", bids(1_200_000, 900_000))
@auction
def one_separator_stripped(market):
    """A bid with two thousands separators fails to parse, and is discarded."""
    valid = []
    for bidder in market.agents:
        with contextlib.suppress(ValueError):
            float(f"{bidder.value:,}".replace(",", "", 1))
            valid.append(bidder)
    return sale(*top_two(valid)) if valid else Outcome()


@broken("truthful", "large values", bids(400_000, 300_000))
@auction
def last_transfer_overwrites(market):
    """A price over the bank's limit goes in two transfers, and only the second is booked."""
    winner, price = top_two(market.agents)
    transfers = [price] if price <= 250_000 else [250_000.0, price - 250_000]
    payments = {}
    for amount in transfers:
        payments[winner.id] = amount
    return Outcome({winner.id: "item"}, payments)


@sound("truthful", "individually_rational", "efficient", "envy_free")
@auction
def ascending_clock(market):
    return clock(market, list)


@sound("truthful", "individually_rational", "no_deficit")
@auction
def price_ladder(market):
    return ladder(market, rung)


@sound("truthful", "individually_rational", "efficient", "envy_free")
@auction
def tax_added_and_removed(market):
    """The price comes back with an error in its last bits."""
    winner, price = top_two(market.agents)
    gross = price * 1.19
    return sale(winner, gross - gross * 19 / 119)


@sound("truthful", "universally_truthful", "individually_rational")
@auction
def rarely_sold_at_a_posted_price(market, chance):
    """Once in 300 sales, the first bidder who can pay 0.1 + 0.2 has the item for that."""
    if chance.choice([True, False], [299, 1]):
        return sale(*top_two(market.agents))
    willing = [bidder for bidder in market.agents if bidder.value >= 0.1 + 0.2]
    return sale(willing[0], 0.1 + 0.2) if willing else Outcome()
