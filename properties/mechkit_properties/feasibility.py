"""Outcomes must be possible."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import attrs

from mechkit import Market, Outcome, OutcomeProperty, Violation
from mechkit_properties.telling import in_words


@attrs.frozen
class Feasible(OutcomeProperty):
    """Every outcome can happen in its market. Always checked, on deviations too."""

    always = True

    def faults(self, market: Market, outcome: Outcome, tolerance: float) -> Iterator[Violation]:
        told = ""
        for cause in sentences(market.infeasibilities(outcome)):
            told = told or in_words(outcome)
            yield Violation(f"The outcome: {told}.\nIt cannot be: {cause}.")


def sentences(told: Iterable[str]) -> Iterable[str]:
    """What a kind's method says. It may return a lone sentence, which is no list of letters."""
    return [told] if isinstance(told, str) and told else told
