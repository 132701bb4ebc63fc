"""Lemmas 3.4 to 3.6 and Theorem 3.7 of Xie et al., as claims of `split_reward`."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator
from fractions import Fraction

import attrs

from mechkit import (
    Claim,
    Condition,
    LimitError,
    Market,
    Outcome,
    OutcomeProperty,
    OutOfScope,
    Property,
    Trial,
    Violation,
    phrase,
)
from mechkit_plugins.contests import generation, payoffs
from mechkit_plugins.contests.market import Contest
from mechkit_properties import EveryEquilibrium, stray_equilibrium

PAPER = (
    "Xie, Lui and Towsley, Design and Analysis of Incentive and Reputation Mechanisms for Online"
    " Crowdsourcing Systems (2016)"
)
_CUT = 1e-6
_PROFILES = 6000
_EXACT_WORKERS = 1000

ONE_SKILL = Condition(
    "workers who all have the top skill",
    lambda market: market.top.share == 1,
    functools.partial(generation.markets, Contest, only="one skill"),
)
TENTHS = Condition(
    "a top skill whose share is in whole tenths",
    lambda market: round(market.skill_shares[-1], 1) == market.skill_shares[-1],
    functools.partial(generation.markets, Contest, only="tenths"),
)


@attrs.frozen
class WithinRisk(OutcomeProperty):
    """No solution has the best quality with a chance of at most `risk`; if `strict`, less."""

    risk: float
    strict: bool = False

    def applies_to(self, market_type: type[Market]) -> bool:
        return issubclass(market_type, Contest)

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
class TightReward(Property):
    """With a reward one part in a million lower, some equilibrium breaks the guarantee."""

    def applies_to(self, market_type: type[Market]) -> bool:
        return issubclass(market_type, Contest)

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


def claims(risk: float | None, workers: int | None, derived: bool) -> list[Claim]:
    """What holds of a reward that is `derived` from the paper's bound, and is asked of another."""
    lemma = "Theorem 3.7" if risk else "Lemma 3.4" if workers == 2 else "Lemma 3.5"

    def cited(result: str) -> str:
        return f"Xie et al., {result}" if derived else ""

    listed = [
        Claim(
            "bayes_nash",
            source=cited(lemma),
            statement="An equilibrium exists in which the guaranteed skills make full effort.",
        ),
        Claim(
            EveryEquilibrium(_PROFILES),
            source=cited(lemma),
            statement="In every equilibrium the guaranteed skills make full effort.",
        ),
    ]
    if derived:
        statement = "For some shares, any lower reward has an equilibrium with less effort."
        listed.append(
            Claim(TightReward(), when=ONE_SKILL, source=cited("Lemma 3.6"), statement=statement)
        )
    if risk:
        statement = "A solution of the best quality comes with a chance of at least 1 − α."
        listed.append(Claim(WithinRisk(risk), source=cited(lemma), statement=statement))
    return listed


def failures(risk: float | None) -> list[Claim]:
    """The strict form of Theorem 3.7, if some share in whole tenths makes it an equality."""
    powers = (Fraction(tenths, 10) ** n for tenths in range(1, 10) for n in range(2, 30))
    if risk is None or Fraction(phrase(risk)) not in powers:
        return []
    return [
        Claim(
            WithinRisk(risk, strict=True),
            name="below_risk",
            when=TENTHS,
            source="Xie et al., Theorem 3.7",
            statement="A solution of the best quality comes with a chance greater than 1 − α.",
            reason="Where α is a whole power of 1 − β, the chance is exactly 1 − α. The theorem"
            " holds with 'at least', as the text to Table I has it.",
            finding="misprint",
        )
    ]
