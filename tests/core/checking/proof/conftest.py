import sys
from types import SimpleNamespace

import attrs
import pytest

import mechkit
from mechkit.checking.goals import Goal
from mechkit.checking.plan import Plan
from mechkit.checking.proof import terms
from mechkit.checking.proof.amounts import Amount
from mechkit.checking.proof.exploring import Explorer
from mechkit.checking.proof.shapes import Shapes
from mechkit.checking.proof.stops import Work
from mechkit.checking.proof.views import Atlas


@pytest.fixture
def proved(monkeypatch):
    """The result of the prover alone: no search follows it, and no witness is shrunk."""
    monkeypatch.setattr("mechkit.checking.checker.search", lambda *_, **__: None)
    monkeypatch.setattr("mechkit.checking.proof.schedule.search", lambda *_, **__: None)
    monkeypatch.setattr("mechkit.checking.search.shrinking.shrinker.Shrinker.shrink", lambda _: 0)

    def prove(rule, claim, domain="agents=1..2", **options):
        return mechkit.check(rule, claim, prove=True, domain=domain, **options).results[0]

    return prove


class Plane:
    """Runs functions of two symbolic amounts."""

    def __init__(self):
        self.explorer = Explorer(Work())
        self.variables = [terms.symbol("variable", name) for name in "xy"]

    def point(self, x=0, y=0):
        return terms.Point(dict(zip(self.variables, map(terms.exact, (x, y)), strict=True)))

    def bound(self, function):
        return lambda: function(*map(Amount, self.variables))

    def run(self, function, x=0, y=0):
        return self.explorer.run(self.bound(function), self.point(x, y))

    def region(self, function, x=0, y=0):
        """The function's comparisons, as they fall at that point."""
        return self.run(function, x, y).literals()


@pytest.fixture
def plane():
    return Plane()


@pytest.fixture
def written_in():
    """The function `f` of some source, as if it stood in the named module."""

    def define(module, source, file="/home/rules.py", **names):
        names |= {"__name__": module, "sys": sys}
        exec(compile(source, file, "exec"), names)
        return names["f"]

    return define


@attrs.frozen
class Buyer(mechkit.Agent):
    value: float = attrs.field(validator=attrs.validators.ge(0))

    private_amounts = ("value",)

    def valuation(self, outcome, market):
        return self.value if self.id in outcome.allocation else 0.0


@attrs.frozen
class Stall(mechkit.Market):
    agents: tuple[Buyer, ...]

    kind = "stall"

    def infeasibilities(self, outcome):
        return ()

    def amounts(self):
        return [agent.value for agent in self.agents]


@pytest.fixture
def stall():
    """All that a proof needs for a rule from the buyers' values to an outcome, on one shape."""

    def set_up(rule, claim=None, buyers="a", when=None, kind=Stall, buyer=Buyer, **settings):
        mechanism = mechkit.mechanism(kind, name="rule")(
            lambda market: rule(*[agent.value for agent in market.agents])
        )
        plan, claim = Plan(mechanism, **{"listed": True} | settings), claim or mechkit.Property()
        condition = when and mechkit.Condition("some", lambda m: when(m.agents[0].value))
        shapes = Shapes(mechkit.Grid([[buyer(name, 1.0)] for name in buyers], kind))
        return SimpleNamespace(
            plan=plan,
            goal=Goal("claim", claim, mechkit.Claim(claim, when=condition)),
            atlas=Atlas(Explorer(Work()), plan.runner(), False),
            shapes=shapes,
            truth=next(shapes.profiles()),
        )

    set_up.kind, set_up.buyer = Stall, Buyer
    return set_up
