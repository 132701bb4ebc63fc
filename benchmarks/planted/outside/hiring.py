"""Procurement with additive worth under a budget (Singer, Budget Feasible Mechanisms)."""

import math

import attrs
from hypothesis import strategies as st

import mechkit
from mechkit import Outcome, strategies, validators
from planted.outside.entries import broken, legal, sound


@attrs.frozen
class Seller(mechkit.Agent):
    cost: float = attrs.field(validator=validators.non_negative)
    worth: float = attrs.field(validator=validators.positive)

    private_amounts = ("cost",)

    def valuation(self, outcome, market):
        return -self.cost if outcome.allocation.get(self.id) else 0.0


@attrs.frozen
class Hiring(mechkit.Market):
    budget: float = attrs.field(validator=validators.positive)
    agents: tuple[Seller, ...] = attrs.field(validator=validators.unique_ids)

    kind = "hiring"

    def infeasibilities(self, outcome):
        return ()

    @classmethod
    def of(cls, budget, costs, worths):
        return cls(budget, tuple(map(Seller, mechkit.short_ids(len(costs)), costs, worths)))

    @classmethod
    def strategy(cls, size):
        worths = st.lists(st.integers(1, 20).map(float), min_size=size, max_size=size)
        budgets = strategies.amounts().map(lambda amount: amount + 1)
        return st.builds(cls.of, budgets, strategies.amount_lists(size), worths)


@legal(Hiring)
def only_the_cost(truth, lie, market):
    return lie.worth == truth.worth and lie.cost >= 0


@attrs.frozen
class BudgetKept(mechkit.OutcomeProperty):
    def faults(self, market, outcome, tolerance):
        over = -sum(outcome.payments.values()) - market.budget
        if over > tolerance:
            yield mechkit.Violation(f"Payments exceed the budget by {over:g}.", over)


def ratio(seller):
    return seller.cost / seller.worth


def greedy(market, key=ratio):
    """The hired, the rate that spends the budget on them, and the first loser's rate."""
    hired, total, loser = [], 0.0, math.inf
    for seller in sorted(market.agents, key=key):
        if ratio(seller) > market.budget / (total + seller.worth):
            loser = ratio(seller)
            break
        hired.append(seller)
        total += seller.worth
    return hired, market.budget / total if hired else 0.0, loser


def at_rate(hired, rate):
    return Outcome({s.id: "hired" for s in hired}, {s.id: -s.worth * rate for s in hired})


def shared(market):
    hired, rate, loser = greedy(market)
    return at_rate(hired, min(rate, loser))


def best_alone(market):
    able = [seller for seller in market.agents if seller.cost <= market.budget]
    if not able:
        return Outcome()
    best = max(able, key=lambda seller: seller.worth)
    return Outcome({best.id: "hired"}, {best.id: -market.budget})


@sound("truthful", "individually_rational", BudgetKept())
@mechkit.mechanism(Hiring)
def proportional_share(market):
    return shared(market)


@sound("universally_truthful", "individually_rational", BudgetKept())
@mechkit.mechanism(Hiring)
def share_or_best_at_random(market, chance):
    return chance.choice([shared, best_alone], [2, 1])(market)


@broken("truthful", "relation", Hiring.of(10.0, [6.0, 7.0], [1.0, 1.0]))
@mechkit.mechanism(Hiring)
def forgets_the_loser(market):
    hired, rate, _ = greedy(market)
    return at_rate(hired, rate)


@broken(BudgetKept(), "relation", Hiring.of(10.0, [1.0, 1.0, 6.0], [1.0, 1.0, 1.0]))
@mechkit.mechanism(Hiring)
def caps_each_payment_only(market):
    hired, rate, loser = greedy(market)
    pay = {
        s.id: -min(market.budget, s.worth * (loser if loser < math.inf else rate)) for s in hired
    }
    return Outcome(dict.fromkeys(pay, "hired"), pay)


@broken("truthful", "relation", Hiring.of(10.0, [1.0, 1.0], [3.0, 2.0]))
@mechkit.mechanism(Hiring)
def the_better_of_both(market):
    """Whichever of the two rules buys more worth, each with its own payments."""

    def worth(outcome):
        return sum(seller.worth for seller in market.agents if seller.id in outcome.allocation)

    return max(best_alone(market), shared(market), key=worth)


@broken("individually_rational", "sort key", Hiring.of(10.0, [2.0, 3.0], [1.0, 9.0]))
@mechkit.mechanism(Hiring)
def cheapest_first(market):
    hired, rate, loser = greedy(market, key=lambda seller: seller.cost)
    return at_rate(hired, min(rate, loser))


@broken("individually_rational", "rounding", Hiring.of(10.0, [3.333] * 3, [1.0] * 3))
@mechkit.mechanism(Hiring)
def rate_in_whole_cents(market):
    hired, rate, loser = greedy(market)
    return at_rate(hired, math.floor(100 * min(rate, loser)) / 100)
