"""Properties of a split reward and of a reputation system, beyond their equilibria."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from fractions import Fraction

import attrs

from mechkit import (
    LimitError,
    Outcome,
    OutcomeProperty,
    OutOfScope,
    Trial,
    Violation,
    phrase,
)
from mechkit_plugins._common.properties import KindProperty
from mechkit_plugins.contests import payoffs
from mechkit_plugins.contests.market import Contest
from mechkit_plugins.contests.standing import ReputationSystem, Standing
from mechkit_plugins.contests.terms import REFUSE
from mechkit_properties import describe_terms, one_shot_violations, stray_equilibrium

_MOST_PLAYS_TIMES_STATES = 2000
_MOST_STANDINGS = 20_000
_CUT = 1e-6
_EXACT_WORKERS = 1000


@attrs.frozen
class WithinRisk(KindProperty, OutcomeProperty):
    """No solution has the best quality with a chance of at most `risk`; if `strict`, less."""

    risk: float
    strict: bool = False

    market_type = Contest

    def faults(self, market: Contest, outcome: Outcome, tolerance: float) -> Iterator[Violation]:
        workers = outcome.details.workers
        best = payoffs.submissions(market, outcome.allocation).get(market.top.qualities[-1], 0.0)
        missed = math.exp(workers * math.log1p(-best)) if best < 1 else 0.0
        # Equality is judged on the decimals as written, which floats only approximate.
        equal = workers <= _EXACT_WORKERS and (
            (1 - Fraction(phrase(best))) ** workers == Fraction(phrase(self.risk))
        )
        if (self.strict and equal) or missed > self.risk * (1 + market.precision):
            yield Violation(
                f"With {workers} workers, the chance of no solution of the best quality is"
                f" {phrase(missed)}, and should be {'below' if self.strict else 'at most'}"
                f" {phrase(self.risk)}.",
                None if equal else missed - self.risk,
            )


@attrs.frozen
class TightReward(KindProperty):
    """With a reward one part in a million lower, some equilibrium breaks the guarantee."""

    market_type = Contest

    def violations(self, trial: Trial) -> Iterator[Violation]:
        for _, outcome, _ in trial.lottery().branches:
            terms = attrs.evolve(outcome.details, reward=outcome.details.reward * (1 - _CUT))
            try:
                stray = stray_equilibrium(trial.market.game(attrs.evolve(outcome, details=terms)))
            except LimitError as limit:
                trial.mark_partial(f"some games were not decided: {limit}")
                raise OutOfScope(str(limit)) from None
            trial.count()
            if stray is None:
                story = (
                    f"The reward is {phrase(outcome.details.reward)}, but at"
                    f" {phrase(terms.reward)} every equilibrium still has the guaranteed effort."
                )
                yield Violation(story, before=outcome)


@attrs.frozen
class _OfSystem(KindProperty):
    """A property of each outcome that has a reputation system."""

    market_type = Contest

    def violations(self, trial: Trial) -> Iterator[Violation]:
        for _, outcome, _ in trial.lottery().branches:
            if outcome.details.system is None:
                raise OutOfScope("the outcome has no reputation system")
            for found in self._in(trial, trial.market, outcome):
                story = describe_terms(outcome) + found.story
                yield attrs.evolve(found, story=story, before=outcome)

    def _in(self, trial: Trial, market: Contest, outcome: Outcome) -> Iterator[Violation]:
        raise NotImplementedError


def _free_riding(market: Contest) -> payoffs.Play:
    """The rivals who most tempt a lower skill: every lower skill accepts, and makes no effort."""
    if market.top.share == 1:
        raise OutOfScope("no worker is below the top skill")
    return {skill.id: 0 for skill in market.present} | {market.top.id: market.most_effort}


@attrs.frozen
class DetersLowSkill(_OfSystem):
    """A lower skill does best to refuse a task, whatever its low-skilled rivals do on that task."""

    def _in(self, trial: Trial, market: Contest, outcome: Outcome) -> Iterator[Violation]:
        game = payoffs.career(market, outcome, _free_riding(market))
        lead = "Suppose that on one task low-skilled rivals accept and make no effort.\n"
        return one_shot_violations(trial, game, lead)


@attrs.frozen
class UniquePlay(_OfSystem):
    """No other pure play that is common to all workers and ignores standing is subgame perfect."""

    def _in(self, trial: Trial, market: Contest, outcome: Outcome) -> Iterator[Violation]:
        trial.mark_partial("only pure, symmetric plays that ignore standing were tried")
        names, actions = [s.id for s in market.present], [REFUSE, *range(market.most_effort + 1)]
        size = math.pow(len(actions), min(len(names), 20)) * outcome.details.system.error_limit
        if size > _MOST_PLAYS_TIMES_STATES:
            raise OutOfScope("there are too many plays and states to enumerate")
        given = [payoffs.efforts_of(outcome.allocation, skill) for skill in market.present]
        for choice in itertools.product(actions, repeat=len(names)):
            play = dict(zip(names, choice, strict=True))
            efforts = [payoffs.efforts_of(play, skill) for skill in market.present]
            if any(efforts) and efforts != given:
                trial.count()
                game = payoffs.career(market, attrs.evolve(outcome, allocation=play))
                if next(game.deviations(), None) is None:
                    told = [a if a == REFUSE else f"effort {a}" for a in choice]
                    pairs = "; ".join(f"{n}: {a}" for n, a in zip(names, told, strict=True))
                    yield Violation(f"This play is subgame perfect too: {pairs}.", details=play)


@attrs.frozen
class SecondChanceAbused(_OfSystem):
    """With two errors allowed, a lower skill with none yet gains by taking a task.

    Its rivals comply, or with `free_riders` the lower skills among them accept and do nothing.
    """

    free_riders: bool = False

    def _in(self, trial: Trial, market: Contest, outcome: Outcome) -> Iterator[Violation]:
        system = attrs.evolve(outcome.details.system, error_limit=2)
        lenient = attrs.evolve(outcome, details=attrs.evolve(outcome.details, system=system))
        rivals = _free_riding(market)
        game = payoffs.career(market, lenient, rivals if self.free_riders else None)
        values = game.values()
        for skill in market.present[:-1]:
            state = f"errors 0, {skill.id}"
            worth = {
                action: step.payoff
                + game.discount * math.fsum(p * values[s] for s, p in step.then.items())
                for action, step in game.steps[state].items()
            }
            trial.count(len(worth) - 1)
            refusing, best = worth.pop(REFUSE), max(worth.values())
            # A task that can pay nothing tempts nobody, and one that can is too near to call.
            pays = any(step.payoff > 0 for step in game.steps[state].values())
            if trial.exceeds(refusing, best) or not (pays or best > refusing + trial.tolerance):
                yield Violation(
                    f"With error_limit 2, refusing is worth {phrase(refusing)} to {skill.id} with"
                    f" no errors, and its best effort {phrase(best)}: deviating gains nothing."
                )


@attrs.frozen
class StationaryShares(_OfSystem):
    """The stationary distribution is unchanged by a slot, and its active share is the revenue's."""

    def _in(self, trial: Trial, market: Contest, outcome: Outcome) -> Iterator[Violation]:
        system: ReputationSystem = outcome.details.system
        if system.error_limit + system.block_length > _MOST_STANDINGS:
            raise OutOfScope("the block is permanent, or too long to walk through")
        rate = math.fsum(
            skill.share * chance * skill.bad_rating_rates[effort]
            for skill in market.present
            for effort, chance in payoffs.efforts_of(outcome.allocation, skill).items()
        )
        before = system.stationary(min(rate, 1.0))
        after: dict[Standing, float] = {}
        for standing, mass in before.items():
            for bad, chance in ((True, rate), (False, 1 - rate)):
                following = system.after(standing, bad)
                after[following] = after.get(following, 0.0) + mass * chance
        trial.count(len(before))
        active = math.fsum(mass for standing, mass in before.items() if standing.active)
        figures = [(f"The mass of {s} after a slot", after[s], before.get(s, 0.0)) for s in after]
        figures.append(("The total mass", math.fsum(before.values()), 1.0))
        figures.append(("relative_revenue", market.metrics(outcome)["relative_revenue"], active))
        for name, got, wanted in figures:
            if abs(got - wanted) > market.precision:
                yield Violation(f"{name} is {phrase(got)}, and should be {phrase(wanted)}.")


@attrs.frozen
class IdealEfficiency(_OfSystem):
    """Efficiency is at most 1/n, and if all workers have the top skill it is 1/n."""

    def _in(self, trial: Trial, market: Contest, outcome: Outcome) -> Iterator[Violation]:
        share = outcome.details.workers * market.top.costs[-1] / outcome.details.reward
        if share > 1 + market.precision or (market.top.share == 1 and share < 1 - 1e-6):
            yield Violation(f"Its efficiency is {phrase(share)} times 1/n.")
