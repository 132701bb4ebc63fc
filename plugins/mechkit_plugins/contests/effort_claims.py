"""Lemmas 3.4 to 3.6 and Theorem 3.7 of Xie et al., as claims of `split_reward`."""

from __future__ import annotations

import functools
from fractions import Fraction

from mechkit import (
    Claim,
    Condition,
    Erratum,
    phrase,
)
from mechkit_plugins.contests import generation
from mechkit_plugins.contests.market import Contest
from mechkit_plugins.contests.properties import TightReward, WithinRisk
from mechkit_properties import EveryEquilibrium

_PROFILES = 6000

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
        Erratum(
            WithinRisk(risk, strict=True),
            name="below_risk",
            when=TENTHS,
            source="Xie et al., Theorem 3.7",
            statement="A solution of the best quality comes with a chance greater than 1 − α.",
            reason="Where α is a whole power of 1 − β, the chance is exactly 1 − α. The theorem"
            " holds with 'at least', as the text to Table I has it.",
            finding="misprint",
            matters="Not at all: no table or design changes.",
        )
    ]
