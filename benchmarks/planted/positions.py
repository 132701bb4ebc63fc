"""VCG for ranked slots."""

import itertools
import math
from functools import partial

import attrs

import mechkit
from mechkit import Claim, Outcome
from mechkit_plugins.multi_item import Advertiser, Positions, VCGPositions
from planted.entries import broken, sound

rule = mechkit.mechanism(Positions)


def page(values, clicks):
    names = mechkit.short_ids(len(values))
    return Positions(list(map(Advertiser, names, map(float, values))), list(map(float, clicks)))


def priced(market, clicks, total=sum):
    """Slots go by bid, and each winner pays the `total` of the losses below it at these clicks."""
    order = sorted(market.agents, key=lambda agent: -agent.value)
    drops = [upper - lower for upper, lower in itertools.pairwise([*clicks, 0.0])]
    losses = [agent.value * drop for agent, drop in zip(order[1:], drops, strict=False)]
    slots = {agent.id: slot for agent, slot in zip(order, market.slots, strict=False)}
    return Outcome(slots, {name: total(losses[rank:]) for rank, name in enumerate(slots)})


@broken("truthful", "many agents", page([10, 9, 8, 7, 6], [4, 3, 2, 1]))
@rule
def looks_three_slots_down(market):
    """Losses further down are thought too small to matter."""
    return priced(market, market.clicks, lambda losses: sum(losses[:3]))


@broken("truthful", "tie", page([5, 4, 3], [2, 2]))
@rule
def equal_slots_merged(market):
    """A set drops one of two slots with equal clicks."""
    return priced(market, sorted(set(market.clicks), reverse=True))


@broken("truthful", "integer division", page([5, 4.5], [2.5]))
@rule
def whole_clicks_billed(market):
    """Expected clicks are cut to whole ones in the bill."""
    return priced(market, [clicks // 1 for clicks in market.clicks])


@broken("individually_rational", "rounding", page([1.00004, 1.00003], [100]))
@attrs.frozen
class ClickPriceRoundedUp(VCGPositions):
    """The price of a click is rounded up to a hundredth of a cent."""

    def run(self, market, chance):
        outcome, payments = super().run(market, chance), {}
        for name, slot in outcome.allocation.items():
            if clicks := market.slots[slot]:
                payments[name] = math.ceil(outcome.payments[name] / clicks * 1e4) / 1e4 * clicks
        return Outcome(outcome.allocation, payments)


@broken("envy_free", "large values", page([9e6, 8e6], [100]))
@rule
def invoice_limit(market):
    """No invoice may exceed a hundred million."""
    return priced(market, market.clicks, lambda losses: min(sum(losses), 1e8))


WITH_QUALITIES = partial(Positions.strategy, qualities=True)
SCORED = Positions([Advertiser("a", 3.0, 2.0), Advertiser("b", 4.0, 0.5)], [10.0])


@broken(Claim("individually_rational", strategy=WITH_QUALITIES), "stale variable", SCORED)
@attrs.frozen
class NextBidUnweighted(VCGPositions):
    """Slots go by score, but a click is billed at the next bid as it stands."""

    def run(self, market, chance):
        allocation = super().run(market, chance).allocation
        order = sorted(market.agents, key=lambda agent: -agent.value * agent.quality)
        rows = zip(order, order[1:], market.clicks, strict=False)
        return Outcome(allocation, {a.id: b.value * a.quality * clicks for a, b, clicks in rows})


@broken(
    Claim("truthful", strategy=WITH_QUALITIES),
    "boundary",
    Positions([Advertiser("a", 1.5, 2.0)], [10.0]),
)
@attrs.frozen
class ReserveBilledUnweighted(VCGPositions):
    """The reserve of 2 bars low bids, but is billed on the slot's clicks and not the winner's."""

    def run(self, market, chance):
        scores = [Advertiser(a.id, a.value * a.quality) for a in market.agents if a.value >= 2]
        if not scores:
            return Outcome()
        return VCGPositions(reserve=2)(Positions(scores, market.clicks))


@sound("truthful", "individually_rational", "anonymous")
@attrs.frozen
class ReserveOfTwo(VCGPositions):
    reserve: float = 2.0


@sound("truthful", "individually_rational", "envy_free", "efficient")
@rule
def payments_by_difference(market):
    """Each payment is the difference of two large totals of welfare."""
    order = sorted(market.agents, key=lambda agent: -agent.value)

    def welfare(agents):
        return sum(a.value * clicks for a, clicks in zip(agents, market.clicks, strict=False))

    slots, payments = {}, {}
    for agent, (slot, clicks) in zip(order, market.slots.items(), strict=False):
        slots[agent.id] = slot
        without = welfare([other for other in order if other is not agent])
        payments[agent.id] = without - (welfare(order) - agent.value * clicks)
    return Outcome(slots, payments)


@sound("truthful", "anonymous")
@rule
def losses_summed_by_size(market):
    return priced(market, market.clicks, lambda losses: sum(sorted(losses, reverse=True)))
