"""Outcomes and lotteries that some other would improve on for everyone."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import attrs

from mechkit import (
    LimitError,
    Lottery,
    Market,
    Outcome,
    OutOfScope,
    Property,
    Trial,
    Violation,
    phrase,
    supplies,
)
from mechkit_properties.protocols import (
    HasImprovements,
    HasOrdinalImprovements,
    HasPossibleOutcomes,
)
from mechkit_properties.standings import TOO_CLOSE, Score
from mechkit_properties.telling import in_words

_MOST_OUTCOMES = 20_000
_CLEAR_GAIN = 1e-6
_NO_LOSS = 1e-12


@attrs.frozen
class OrdinallyEfficient(Property):
    """No lottery stochastically dominates the mechanism's for every agent, and strictly for one.

    This is the definition of Bogomolnaia and Moulin. The market defines `possible_outcomes()`,
    or `ordinal_improvements(branches)` if there are too many to list.
    """

    uses = (HasOrdinalImprovements, HasPossibleOutcomes)

    def applies_to(self, market_type: type[Market]) -> bool:
        return any(supplies(market_type, protocol) for protocol in self.uses)

    def violations(self, trial: Trial) -> Iterator[Violation]:
        lottery = trial.lottery()
        if not lottery.exact:
            raise OutOfScope("chance has too many branches for exact probabilities")
        if supplies(type(trial.market), HasOrdinalImprovements):
            branches = [(chance, outcome) for chance, outcome, _ in lottery.branches]
            changes = trial.market.ordinal_improvements(branches)
        else:
            changes = _dominating(trial, lottery)
        for change in changes:
            story = f"The outcome: {in_words(lottery)}.\nIt can be improved: {change}."
            yield Violation(story, before=lottery)


def improvements(market: Any, outcome: Outcome, tolerance: float) -> Iterator[str]:
    """A sentence on an outcome that helps someone and harms nobody, if there is one."""
    if supplies(type(market), HasImprovements):
        yield from market.improvements(outcome)
        return
    scores = [(a.id, score) for a in market.agents for score in a.yardsticks(market).values()]
    now = [score(outcome) for _, score in scores]
    for other in _possible(market, [outcome]):
        rises = [(name, score(other) - was) for (name, score), was in zip(scores, now, strict=True)]
        helped = dict.fromkeys(name for name, rise in rises if rise > tolerance)
        if helped and all(rise >= 0 for _, rise in rises):
            yield f"{phrase(list(helped))} would gain, and nobody lose, by {in_words(other)}"
            return


def _possible(market: Any, given: Sequence[Outcome]) -> list[Outcome]:
    if any(payment != 0 for outcome in given for payment in outcome.payments.values()):
        raise OutOfScope("there are payments, and listed outcomes judge only markets without money")
    outcomes = list(itertools.islice(market.possible_outcomes(), _MOST_OUTCOMES + 1))
    if len(outcomes) > _MOST_OUTCOMES:
        raise LimitError(f"the market has over {_MOST_OUTCOMES:,} possible outcomes")
    if not outcomes:
        raise OutOfScope("possible_outcomes() gives none")
    return outcomes


def _top_sets(agent: Any, market: Market, outcomes: Sequence[Outcome]) -> list[Score]:
    """An agent with one utility is judged by the order that it gives, and not by its sizes."""
    yardsticks = agent.yardsticks(market)
    if list(yardsticks) != ["utility"]:
        return list(yardsticks.values())
    utility = yardsticks["utility"]
    levels = sorted(set(map(utility, outcomes)))

    def at_least(level: float) -> Score:
        return lambda outcome: 1.0 if utility(outcome) >= level else 0.0

    return [at_least(level) for level in levels[1:]]


def _dominating(trial: Trial, lottery: Lottery) -> Iterator[str]:
    """The mix of outcomes that raises the chances of top sets most in all, and lowers none."""
    import numpy as np
    from scipy.optimize import linprog

    market, given = trial.market, [branch.outcome for branch in lottery.branches]
    outcomes = _possible(market, given)
    for agent in market.agents:
        if list(yardsticks := agent.yardsticks(market)) == ["utility"]:
            levels = set(map(yardsticks["utility"], outcomes))
            if not levels.issuperset(map(yardsticks["utility"], given)):
                raise OutOfScope(f"{agent.id} values the outcome unlike any of possible_outcomes()")
    rows = [(a.id, score) for a in market.agents for score in _top_sets(a, market, outcomes)]
    if not rows:
        return
    table = np.array([[score(outcome) for outcome in outcomes] for _, score in rows], dtype=float)
    now = np.array([lottery.expect(score) for _, score in rows], dtype=float)
    best = linprog(-table.sum(0), -table, -now, np.ones((1, len(outcomes))), [1.0])
    if not best.success or best.x is None:
        raise OutOfScope("the lottery is no mix of possible_outcomes()")
    mix = best.x.clip(0) / best.x.clip(0).sum()
    rises = table @ mix - now
    if rises.max() > _CLEAR_GAIN and rises.min() >= -_NO_LOSS:
        helped = [name for (name, _), rise in zip(rows, rises, strict=True) if rise > _CLEAR_GAIN]
        branch = lottery.branches[0]
        used = [(float(p), o) for p, o in zip(mix, outcomes, strict=True) if p > _NO_LOSS]
        better = Lottery(market, [branch._replace(probability=p, outcome=o) for p, o in used])
        names = phrase(list(dict.fromkeys(helped)))
        yield f"{names} would gain, and nobody lose, by {in_words(better)}"
    elif rises.max() > trial.market.precision:
        trial.mark_partial(TOO_CLOSE)
