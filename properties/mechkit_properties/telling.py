"""Telling a whole outcome, also where it is one decision that all agents share."""

from __future__ import annotations

import attrs

from mechkit import Lottery, Outcome, phrase, unstructure


@attrs.frozen
class _Shared(Outcome):
    def describe(self, agent: str | None = None) -> str:
        paid = [
            f"{name} {'pays' if payment > 0 else 'is paid'} {phrase(abs(payment))}"
            for name, payment in self.payments.items()
            if payment
        ]
        return ", ".join([phrase(unstructure(self.details)), *paid])


def in_words(shown: Lottery | Outcome) -> str:
    """Everyone's share and payment, with the details in place of shares if there are none."""
    if isinstance(shown, Outcome):
        return _telling(shown).describe()
    branches = [branch._replace(outcome=_telling(branch.outcome)) for branch in shown.branches]
    return Lottery(shown.market, branches, shown.exact).describe()


def _telling(outcome: Outcome) -> Outcome:
    if outcome.allocation or outcome.details is None or type(outcome) is not Outcome:
        return outcome
    return _Shared({}, outcome.payments, outcome.details)
