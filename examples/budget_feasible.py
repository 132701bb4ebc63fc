"""Hiring within a budget (Singer, "Budget Feasible Mechanisms"), with additive worth."""

import math

import attrs

import mechkit


@attrs.frozen
class Seller(mechkit.Agent):
    cost: float = mechkit.private(mechkit.amount())
    worth: float = mechkit.public(mechkit.amount(above=0))

    def valuation(self, outcome, market):
        return -self.cost if outcome.allocation.get(self.id) else 0.0


@attrs.frozen
class Hiring(mechkit.Market):
    budget: float = mechkit.public(mechkit.amount(above=0))
    agents: tuple[Seller, ...]

    def metrics(self, outcome):
        worth = sum(seller.worth for seller in self.agents if outcome.allocation.get(seller.id))
        return {"worth": worth, "expense": -sum(outcome.payments.values())}


def hire(market):
    """The sellers taken in order of cost for worth, and that rate of the first one refused."""
    hired, total = [], 0.0
    for seller in sorted(market.agents, key=lambda seller: seller.cost / seller.worth):
        if seller.cost * (total + seller.worth) > market.budget * seller.worth:
            return hired, seller.cost / seller.worth
        hired.append(seller)
        total += seller.worth
    return hired, math.inf


def paid(market, hired, cap):
    rate = min(cap, market.budget / sum(seller.worth for seller in hired)) if hired else 0.0
    payments = {seller.id: -rate * seller.worth for seller in hired}
    return mechkit.Outcome(dict.fromkeys(payments, "hired"), payments)


@mechkit.mechanism(Hiring, claims=["truthful", "individually_rational", "within_budget"])
def proportional_share(market):
    return paid(market, *hire(market))


@mechkit.mechanism(Hiring, known_failures={"truthful": "A loser can undercut and be paid more."})
def whole_budget(market):
    """Shares out all of the budget, forgetting the first seller who was refused."""
    return paid(market, hire(market)[0], math.inf)
