"""Random rules: whatever a walk of a grid refutes, the solver refutes too."""

import random

import attrs
import pytest

import mechkit
from mechkit import Outcome
from mechkit_plugins.auctions import SingleItem

PARTS = [
    "max({}, {})",
    "min({}, {})",
    "abs({} - {})",
    "({} + {}) / 2",
    "({} if {} > {} else {})",
    "({} if {} == {} else {})",
]


def expression(rng, leaves, depth):
    if not depth:
        return rng.choice(leaves)
    part = rng.choice(PARTS)
    depths = (rng.randrange(depth) for _ in range(part.count("{}")))
    return part.format(*(expression(rng, leaves, each) for each in depths))


def random_rule(seed):
    """A threshold from the rivals' bids. The price is that, but for a rare slip."""
    rng = random.Random(seed)
    rivals = ["x", "y", "1", "2"]
    bar = f"max(x, y, {expression(rng, rivals, 2)})"
    slip = f"{expression(rng, [*rivals, 'own'], 1)} == {expression(rng, rivals, 1)} + 2 and x > y"
    terms = eval(f"lambda own, x, y: ({bar}, {slip})")

    def rule(market):
        for bidder in market.agents:
            others = [other.value for other in market.agents if other is not bidder]
            price, slips = terms(bidder.value, *others)
            if bidder.value > price:
                return Outcome({bidder.id: "item"}, {bidder.id: price - 0.5 * slips})
        return Outcome()

    return mechkit.mechanism(SingleItem)(rule)


def test_the_solver_refutes_what_a_walk_refutes(proved, monkeypatch):
    monkeypatch.setattr("mechkit.checking.proof.attempts._AWKWARD", 0)
    verdicts = set()
    for rule in map(random_rule, range(8)):
        walked = mechkit.check(rule, "truthful", domain="agents=3,values=0..5")["truthful"].verdict
        result = proved(rule, "truthful", "agents=3")
        assert result.verdict in {"refuted", walked}, result.note
        verdicts.add(result.verdict)
    assert verdicts == {"refuted", "verified"}


@pytest.mark.parametrize(
    "is_hit",
    [
        lambda value: value == 413.25,
        lambda value: value in {413.25},
        lambda value: f"{value}" == "413.25",
        lambda value: not hasattr(value, "__array_ufunc__") and value == 413.25,
    ],
)
def test_a_bug_hidden_in_a_valuation_is_not_proved_absent(proved, is_hit):
    @attrs.frozen
    class Buyer(mechkit.Agent):
        value: float = mechkit.private(mechkit.amount())

        def valuation(self, outcome, market):
            return self.value - is_hit(self.value) * 900 if outcome.allocation else 0.0

    @attrs.frozen
    class Shop(mechkit.Market):
        agents: tuple[Buyer, ...]

    @mechkit.mechanism(Shop)
    def posted(market):
        return Outcome({"a": 1}, {"a": 5}) if market.agents[0].value > 5 else Outcome()

    for claim in ("truthful", "individually_rational"):
        assert mechkit.check(posted, claim, market=Shop((Buyer("a", 413.25),)))[claim].witness
        assert proved(posted, claim, "agents=1").verdict != "verified"
