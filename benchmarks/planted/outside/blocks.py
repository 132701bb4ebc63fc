"""Fees for room in a block (Roughgarden, Transaction Fee Mechanism Design). Bids are per unit."""

import attrs
from hypothesis import strategies as st

import mechkit
from mechkit import Outcome, strategies, validators
from planted.outside.entries import broken, legal, sound


@attrs.frozen
class Transaction(mechkit.Agent):
    bid: float = attrs.field(validator=validators.non_negative)
    size: int = attrs.field(validator=validators.whole(1))

    private_amounts = ("bid",)

    def valuation(self, outcome, market):
        return self.bid * self.size if outcome.allocation.get(self.id) else 0.0


@attrs.frozen
class Block(mechkit.Market):
    room: int = attrs.field(validator=validators.whole(1))
    base_fee: float = attrs.field(validator=validators.non_negative)
    agents: tuple[Transaction, ...] = attrs.field(validator=validators.unique_ids)

    kind = "block"

    def infeasibilities(self, outcome):
        if sum(each.size for each in self.agents if outcome.allocation.get(each.id)) > self.room:
            yield "the block is too large"

    @classmethod
    def of(cls, room, base_fee, bids, sizes):
        ids = mechkit.short_ids(len(bids))
        return cls(room, float(base_fee), tuple(map(Transaction, ids, map(float, bids), sizes)))

    @classmethod
    def strategy(cls, size):
        sizes = st.lists(st.integers(1, 8), min_size=size, max_size=size)
        bids = strategies.amount_lists(size)
        return st.builds(cls.of, st.integers(1, 20), strategies.amounts(), bids, sizes)


@legal(Block)
def only_the_bid(truth, lie, market):
    return lie.size == truth.size and lie.bid >= 0


def willing(market):
    return [each for each in market.agents if each.bid >= market.base_fee]


def packed(market, queue, skips):
    """Those who fit and those who do not. Unless it `skips`, the first misfit ends the block."""
    inside, outside, room = [], [], market.room
    for each in queue:
        if each.size <= room and (skips or not outside):
            inside.append(each)
            room -= each.size
        else:
            outside.append(each)
    return inside, outside


def by_bid(market, skips=False):
    return packed(market, sorted(willing(market), key=lambda each: -each.bid), skips)


def charged(inside, fee):
    payments = {each.id: fee * each.size for each in inside}
    return Outcome(dict.fromkeys(payments, "included"), payments)


@sound("truthful", "individually_rational")
@mechkit.mechanism(Block)
def tipless(market):
    return charged(packed(market, willing(market), skips=True)[0], market.base_fee)


@sound("truthful", "individually_rational", "no_deficit")
@mechkit.mechanism(Block)
def first_excluded_bid(market):
    inside, outside = by_bid(market)
    return charged(inside, outside[0].bid if outside else market.base_fee)


@broken("truthful", "textbook", Block.of(2, 1, [5, 3], [1, 1]))
@mechkit.mechanism(Block)
def lowest_included_bid(market):
    inside, _ = by_bid(market)
    return charged(inside, inside[-1].bid if inside else 0.0)


@broken("individually_rational", "structure", Block.of(3, 0, [5, 4, 1], [2, 2, 1]))
@mechkit.mechanism(Block)
def fills_the_gaps(market):
    """Smaller transactions fill what room is left, at the same fee."""
    inside, outside = by_bid(market, skips=True)
    fitting = [each for each in outside if each.size <= market.room]
    return charged(inside, fitting[0].bid if fitting else market.base_fee)


@broken("truthful", "relation", Block.of(1, 1, [12, 11], [1, 1]))
@mechkit.mechanism(Block)
def fee_capped_at_eight_base_fees(market):
    inside, outside = by_bid(market)
    fee = outside[0].bid if outside else market.base_fee
    return charged(inside, min(fee, 8 * market.base_fee) if market.base_fee else fee)


@broken("truthful", "boundary", Block.of(6, 1, [9, 8, 7, 5], [2, 2, 3, 2]))
@mechkit.mechanism(Block)
def full_block_forgets_the_queue(market):
    """The loop ends when three or more fill the block exactly, before it has seen a loser."""
    inside, outside = by_bid(market)
    exact = len(inside) > 2 and sum(each.size for each in inside) == market.room
    return charged(inside, outside[0].bid if outside and not exact else market.base_fee)
