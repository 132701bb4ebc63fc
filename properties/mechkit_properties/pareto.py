"""Outcomes and lotteries that some other would improve on for everyone."""

from __future__ import annotations

import itertools
import math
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
from mechkit_properties.feasibility import sentences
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
            changes = sentences(trial.market.ordinal_improvements(branches))
        else:
            changes = _dominating(trial, lottery)
        for change in changes:
            story = f"The outcome: {in_words(lottery)}.\nIt can be improved: {change}."
            yield Violation(story, before=lottery)


def improvements(market: Any, outcome: Outcome, tolerance: float) -> Iterator[str]:
    """A sentence on an outcome that helps someone and harms nobody, if there is one."""
    if supplies(type(market), HasImprovements):
        yield from sentences(market.improvements(outcome))
        return
    scores = [(a.id, score) for a in market.agents for score in a.yardsticks(market).values()]
    now = [(name, score, _number(name, score(outcome))) for name, score in scores]
    for other in _possible(market, [outcome]):
        moves = [(name, was, _number(name, score(other))) for name, score, was in now]
        # No loss is forgiven, however small: one that passed for a tie would refute a sound claim.
        if all(then >= was for _, was, then in moves):
            helped = [name for name, was, then in moves if _is_clear(market, was, then, tolerance)]
            if helped:
                yield _gaining(helped, other)
                return


def _number(name: str, score: float) -> float:
    if math.isnan(score):
        raise ArithmeticError(f"a score of {name} is NaN")
    return score


def _is_clear(market: Market, low: float, high: float, tolerance: float) -> bool:
    """Whether a rise is beyond the rounding of the market, and of the scores themselves."""
    return not math.isclose(low, high, rel_tol=market.precision, abs_tol=tolerance)


def _gaining(names: Sequence[str], better: Lottery | Outcome) -> str:
    helped = phrase(list(dict.fromkeys(names)))
    return f"{helped} would gain, and nobody lose, by {in_words(better)}"


def _possible(market: Any, given: Sequence[Outcome]) -> list[Outcome]:
    # A market that cannot be judged is still within the claim, so it is no `OutOfScope`.
    if any(payment != 0 for outcome in given for payment in outcome.payments.values()):
        raise LimitError("there are payments, and listed outcomes judge only markets without money")
    outcomes = list(itertools.islice(market.possible_outcomes(), _MOST_OUTCOMES + 1))
    if len(outcomes) > _MOST_OUTCOMES:
        raise LimitError(f"the market has over {_MOST_OUTCOMES:,} possible outcomes")
    if not outcomes:
        raise LimitError("possible_outcomes() gives none")
    return outcomes


def _top_sets(trial: Trial, agent: Any, outcomes: Sequence[Outcome]) -> list[tuple[Score, bool]]:
    """The agent's top sets, each with whether it clearly stands above the outcomes below it.

    An agent with one utility is judged by the order that it gives, and not by its sizes.
    """
    yardsticks = agent.yardsticks(trial.market)
    if list(yardsticks) != ["utility"]:
        return [(score, True) for score in yardsticks.values()]
    utility = yardsticks["utility"]
    levels = {_number(agent.id, utility(outcome)) for outcome in outcomes}
    if any(utility(branch.outcome) not in levels for branch in trial.lottery().branches):
        raise LimitError(f"{agent.id} values the outcome unlike any of possible_outcomes()")

    def at_least(level: float) -> Score:
        return lambda outcome: 1.0 if utility(outcome) >= level else 0.0

    return [
        (at_least(level), _is_clear(trial.market, below, level, trial.tolerance))
        for below, level in itertools.pairwise(sorted(levels))
    ]


def _dominating(trial: Trial, lottery: Lottery) -> Iterator[str]:
    """The mix of outcomes that raises the chances of top sets most in all, and lowers none."""
    import numpy as np
    from scipy.optimize import linprog

    market = trial.market
    outcomes = _possible(market, [branch.outcome for branch in lottery.branches])
    rows = [(a.id, *top) for a in market.agents for top in _top_sets(trial, a, outcomes)]
    if not rows:
        return
    names, scores, clear = (np.array(column) for column in zip(*rows, strict=True))
    table = np.array([[score(outcome) for outcome in outcomes] for score in scores], dtype=float)
    now = np.array([lottery.expect(score) for score in scores], dtype=float)
    best = linprog(-table[clear].sum(0), -table, -now, np.ones((1, len(outcomes))), [1.0])
    if not best.success or best.x is None:
        raise LimitError("the lottery is no mix of possible_outcomes()")
    mix = best.x.clip(0) / best.x.clip(0).sum()
    rises = table @ mix - now
    if (helped := clear & (rises > _CLEAR_GAIN)).any() and rises.min() >= -_NO_LOSS:
        branch = lottery.branches[0]
        used = [(float(p), o) for p, o in zip(mix, outcomes, strict=True) if p > _NO_LOSS]
        better = Lottery(market, [branch._replace(probability=p, outcome=o) for p, o in used])
        yield _gaining(names[helped].tolist(), better)
    elif rises.max() > market.precision or not clear.all():
        trial.mark_partial(TOO_CLOSE)
