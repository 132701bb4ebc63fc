import pytest

import mechkit
from mechkit.checking.goals import Goal
from mechkit.checking.trials.trial import Case, RunningTrial
from mechkit.execution.runner import Runner
from mechkit_plugins.auctions import SingleItem


@pytest.fixture
def charging():
    """A mechanism that charges `a` the `price(bid, chance)`, and allocates nothing."""

    def make(price=lambda bid, _: bid):
        @mechkit.mechanism(SingleItem)
        def rule(market, chance):
            return mechkit.Outcome({}, {"a": float(price(market.agents[0].value, chance))})

        return rule

    return make


@pytest.fixture
def trial_of(charging, bids):
    """A trial of such a mechanism on one bid, which samples past ten branches."""

    def make(price=lambda bid, _: bid, bid=1.0, when=None, standing=(), seed=0):
        runner = Runner(charging(price), branch_limit=10)
        return RunningTrial(runner, Case(bids(bid), seed), when, standing)

    return make


@pytest.fixture
def goal_of():
    """The goal of a property whose violations are `script(trial)`, with any fields of a claim."""

    def make(script, declared=None, asked=False, **claim):
        class Scripted(mechkit.Property):
            def violations(self, trial):
                return script(trial)

            def advice(self, witness):
                return f"Mend {witness.claim}."

        return Goal("it", Scripted(), mechkit.Claim(Scripted(), **claim), declared, asked)

    return make


@pytest.fixture
def capped():
    """A standing property: `a` pays no more than the cap."""

    def make(cap):
        class Capped(mechkit.OutcomeProperty):
            def faults(self, market, outcome, tolerance):
                if outcome.payments["a"] > cap + tolerance:
                    yield mechkit.Violation("Too dear.", outcome.payments["a"] - cap)

        return Capped()

    return make
