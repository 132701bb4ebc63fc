"""Variants of the reverse second-price auction, with a reserve of 100."""

import math

import mechkit
from mechkit import Outcome
from mechkit_plugins.auctions import Procurement, Supplier
from planted.entries import broken, sound

rule = mechkit.mechanism(Procurement)

RESERVE = 100.0


def tender(*costs):
    return Procurement(map(Supplier, mechkit.short_ids(len(costs)), map(float, costs)))


def awarded(market, price, key=lambda cost: cost):
    """The lowest bid within the reserve wins, and `price` maps the other bids to its payment."""
    winner = min(market.agents, key=lambda supplier: key(supplier.cost))
    if winner.cost > RESERVE:
        return Outcome()
    others = [supplier.cost for supplier in market.agents if supplier is not winner]
    return Outcome({winner.id: "contract"}, {winner.id: -price(others, winner.cost)})


@broken("truthful", "boundary", tender(110, 120))
@rule
def reserve_only_without_rivals(market):
    """The reserve bars a winner, but does not cap what it is paid."""
    return awarded(market, lambda others, _: min(others, default=RESERVE))


@broken("truthful", "tie", tender(3, 4, 5))
@rule
def next_distinct_bid(market):
    """The winner's bid is dropped by value, and an equal bid goes with it."""
    return awarded(market, lambda others, own: min([RESERVE, *(c for c in others if c != own)]))


@broken("individually_rational", "rounding", tender(1.004, 1.006))
@rule
def paid_in_whole_cents(market):
    """The payment is rounded down to a cent."""
    return awarded(market, lambda others, _: math.floor(min([RESERVE, *others]) * 100) / 100)


@broken("truthful", "many agents", tender(1, 9, 9, 9, 9, 9, 0.5))
@rule
def five_rivals_priced(market):
    """Only the first five other bids are kept for the price."""
    return awarded(market, lambda others, _: min([RESERVE, *others[:5]]))


@broken("truthful", "sort key", tender(9, 10))
@rule
def bids_compared_as_text(market):
    """Bids from a form are never made numbers, so 10 comes before 9."""
    return awarded(market, lambda others, _: min([RESERVE, *others]), key=str)


@sound("truthful", "individually_rational", "false_name_proof")
@rule
def discount_from_the_reserve(market):
    """A second-price auction of the discount that each supplier offers."""
    return awarded(market, lambda others, _: RESERVE - max([0.0, *(RESERVE - c for c in others)]))


@sound("truthful", "individually_rational")
@rule
def first_to_accept_the_reserve(market):
    return awarded(market, lambda *_: RESERVE, key=lambda cost: cost > RESERVE)
