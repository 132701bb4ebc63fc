"""One property on one market, with every violation and none of the checker's other work."""

from types import SimpleNamespace

import attrs
import pytest

import mechkit
from mechkit import Outcome
from mechkit.checking.trials.trial import Case, RunningTrial
from mechkit.execution.runner import Runner
from mechkit_properties import Game, Player


def _drawing(draws):
    chances, outcomes = zip(*draws, strict=True)
    return lambda market, chance: chance.choice(outcomes, chances)


@pytest.fixture
def judge():
    """The rule is a function, an outcome, or pairs of a weight and an outcome.

    `members` replace those of the trial, such as `focus`.
    """

    def run(prop, market, rule, when=None, **members):
        if not callable(rule):
            rule = _drawing([(1, rule)] if isinstance(rule, Outcome) else rule)
        runner = Runner(mechkit.mechanism(type(market), name="rule")(rule))
        trial = type("Trial", (RunningTrial,), members)(runner, Case(market), when)
        found = list(prop.violations(trial))
        return SimpleNamespace(
            found=found,
            stories=[violation.story for violation in found],
            gains=[violation.gain for violation in found],
            tried=trial.tried,
            partial=trial._partial,
            worst=trial._worst,
        )

    return run


@pytest.fixture
def market_with():
    """A market without agents that has the given methods and settings."""

    def build(**members):
        usual = {"kind": "bare", "agents": (), "infeasibilities": lambda self, outcome: ()}
        return attrs.frozen(type("Bare", (mechkit.Market,), usual | members))()

    return build


@pytest.fixture
def table_game():
    """The game of two payoff tables, each indexed by the row player's action first."""

    def build(first, second, row, column, **options):
        def payoff(own, rivals):
            (rival,) = rivals
            if own.player == "row":
                return first[own.action][rival.action]
            return second[rival.action][own.action]

        rows = Player("row", range(len(first)), row)
        return Game([rows, Player("column", range(len(first[0])), column, **options)], payoff)

    return build


@pytest.fixture
def luck():
    """A number from 0 to 1, drawn in too many ways for each to be walked."""
    return lambda chance: (chance.choice(range(1000)) + chance.choice(range(1000))) / 1998
