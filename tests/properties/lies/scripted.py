"""Toy kinds, rules given as tables, and a trial that offers exactly the lies that a test lists."""

import itertools
import math
import random
from types import SimpleNamespace

import attrs

import mechkit
from mechkit import Outcome
from mechkit.checking.trials.trial import SAMPLED, Case, RunningTrial
from mechkit.execution.runner import Runner

VALUES = (0, 1, 2)
NOTHING = Outcome()


@attrs.frozen
class Player(mechkit.Agent):
    """Has one value for each unit that it gets."""

    value: float = 0

    private_amounts = ("value",)

    def valuation(self, outcome, market):
        return self.value * outcome.allocation.get(self.id, 0)

    def deviations(self, market):
        return [attrs.evolve(self, value=value) for value in VALUES if value != self.value]


@attrs.frozen
class Diner(Player):
    """Gets a pair, and has a yardstick for each part."""

    def yardsticks(self, market):
        def part(index):
            return lambda outcome: outcome.allocation.get(self.id, (0, 0))[index]

        return {"food": part(0), "drink": part(1)}


@attrs.frozen
class Stall(mechkit.Market):
    """Its scale is its largest float, or 1, so whole values leave the tolerance at 1e-8."""

    agents: tuple[Player, ...]

    def pooled(self, shares):
        return sum(shares)


@attrs.frozen
class Fair(mechkit.Market):
    buyers: tuple[Player, ...]
    sellers: tuple[Player, ...]
    town: str = ""
    days: tuple[int, ...] = (1, 2)

    @property
    def agents(self):
        return (*self.buyers, *self.sellers)


@attrs.frozen
class Policy(Stall):
    has_reports = False


def stall(*values, agent=Player, kind=Stall):
    return kind(tuple(map(agent, "abcdefgh", values)))


def bids(market):
    return tuple(agent.value for agent in market.agents)


def paying(**payments):
    return Outcome({}, payments)


def getting(**shares):
    return Outcome(shares)


def tabled(table, sampled=()):
    """The rule that looks up the bids. A list is an even lottery, and the default is nothing.

    On the bids in `sampled`, chance has too many branches to walk.
    """

    def rule(market, chance):
        if bids(market) in sampled:
            chance.shuffle(range(9))
        entry = table.get(bids(market), NOTHING)
        return chance.choice(entry) if isinstance(entry, list) else entry

    return rule


def random_table(seed, sizes=(2,), branches=(1, 2), ids="abc"):
    """Lotteries for all bids, with few and small numbers, so that ties are frequent."""
    rng = random.Random(seed)

    def outcome(size):
        return Outcome(*({name: rng.randrange(2) for name in ids[:size]} for _ in range(2)))

    profiles = (each for size in sizes for each in itertools.product(VALUES, repeat=size))
    return {each: [outcome(len(each)) for _ in range(rng.choice(branches))] for each in profiles}


def mean_utility(outcomes, value, *names):
    """What a player of that value makes under these names, from an even lottery."""
    parts = (
        value * each.allocation.get(name, 0) - each.payments.get(name, 0)
        for each in outcomes
        for name in names
    )
    return sum(parts) / len(outcomes)


def swapped(values, changes):
    return tuple(changes.get(name, value) for name, value in zip("abc", values, strict=False))


class Scripted(RunningTrial):
    """Offers the `lies`, or else each agent's deviations. It runs only markets that pass `when`."""

    def __init__(self, rule, market, *, lies=None, when=None, focus=None, runs=math.inf, seed=0):
        runner = Runner(mechkit.mechanism(type(market), name="scripted")(rule))
        super().__init__(runner, Case(market, seed), None)
        self.lies, self.when, self.focus, self.runs = lies, when, focus, runs

    def attempt(self, market):
        """As in a walk, either side of a lie may be sampled while the other is exact."""
        if self.when and not self.when(market):
            return None
        self.count()
        return self._runner.lottery(market, 0)

    @property
    def spent(self):
        return self.tried >= self.runs

    def reports(self, agent):
        lies = agent.deviations(self.market) if self.lies is None else self.lies
        return [lie for lie in lies if lie.id == agent.id]

    def permits(self, agent, report, listed=False):
        return agent.can_report(report) if listed else report in self.reports(agent)


def judged(claim, rule, market, **options):
    """All violations, and what else the property told the trial. A dict is a table of outcomes."""
    trial = Scripted(tabled(rule) if isinstance(rule, dict) else rule, market, **options)
    found = list(claim.violations(trial))
    return SimpleNamespace(
        found=found,
        gains=[violation.gain for violation in found],
        lines=found[0].story.splitlines() if found else [],
        partial="" if trial._partial == SAMPLED else trial._partial,
        tried=trial.tried,
    )


def stored(report):
    """The focus of a replay."""
    return mechkit.Violation("", report=report)
