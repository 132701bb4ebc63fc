"""Budget-feasible procurement (Singer 2010), additive values."""

import itertools

import attrs
from hypothesis import strategies as st

import mechkit
from mechkit import Outcome, strategies, validators


@attrs.frozen
class Seller(mechkit.Agent):
    cost: float = attrs.field(validator=validators.non_negative)
    worth: float = attrs.field(validator=validators.positive)  # public
    private_amounts = ("cost",)

    def valuation(self, outcome, market):
        return -self.cost if outcome.allocation.get(self.id) else 0.0


@attrs.frozen
class Procurement(mechkit.Market):
    budget: float = attrs.field(validator=validators.positive)
    agents: tuple[Seller, ...] = attrs.field(validator=validators.unique_ids)
    kind = "procurement"
    optimised_metrics = ("worth",)

    def infeasibilities(self, outcome):
        return ()

    def metrics(self, outcome):
        return {"worth": sum(a.worth for a in self.agents if outcome.allocation.get(a.id))}

    def optimum(self, metric):
        return max(
            sum(a.worth for a in s)
            for k in range(len(self.agents) + 1)
            for s in itertools.combinations(self.agents, k)
            if sum(a.cost for a in s) <= self.budget
        )

    @classmethod
    def strategy(cls, size):
        return st.builds(
            lambda b, cs, ws: cls(
                b + 1,
                tuple(
                    Seller(i, c, w + 1)
                    for i, c, w in zip(mechkit.short_ids(size), cs, ws, strict=False)
                ),
            ),
            strategies.amounts(),
            strategies.amount_lists(size),
            strategies.amount_lists(size),
        )


@attrs.frozen
class WithinBudget(mechkit.OutcomeProperty):
    def faults(self, market, outcome, tolerance):
        over = -sum(outcome.payments.values()) - market.budget
        if over > tolerance:
            yield mechkit.Violation(f"Payments exceed the budget by {over:g}.", over)


def share(m):
    order = sorted((a for a in m.agents if a.cost <= m.budget), key=lambda a: a.cost / a.worth)
    won, total = [], 0
    for a in order:
        if a.cost / a.worth > m.budget / (total + a.worth):
            return won, m.budget / total, a.cost / a.worth
        won.append(a)
        total += a.worth
    return won, m.budget / total if won else 0, float("inf")


def paid(won, pay):
    return Outcome({a.id: "hired" for a in won}, {a.id: -pay(a) for a in won})


@mechkit.mechanism(Procurement)
def proportional_share(m):
    won, rate, nxt = share(m)
    return paid(won, lambda a: a.worth * min(rate, nxt))


@mechkit.mechanism(Procurement)
def pay_as_bid(m):
    return paid(share(m)[0], lambda a: a.cost)


@mechkit.mechanism(Procurement)
def share_only(m):  # wrong threshold: forgets the first loser
    won, rate, _ = share(m)
    return paid(won, lambda a: a.worth * rate)


@mechkit.mechanism(Procurement)
def next_only(m):  # wrong threshold: forgets the budget
    won, rate, nxt = share(m)
    return paid(won, lambda a: a.worth * (rate if nxt == float("inf") else nxt))


@mechkit.mechanism(Procurement)
def random_knapsack(m, chance):  # Chen-Gravin-Lu: 3-approximate
    able = [a for a in m.agents if a.cost <= m.budget]
    if able and chance.choice([True, False], [1, 2]):
        return paid([max(able, key=lambda a: a.worth)], lambda a: m.budget)
    won, rate, nxt = share(m)
    return paid(won, lambda a: a.worth * min(rate, nxt))
