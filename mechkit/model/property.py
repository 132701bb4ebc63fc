"""What can be claimed of a mechanism, and how a breach is told."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, ClassVar

import attrs

from mechkit.errors import InputError
from mechkit.model.abilities import protocols_of, supplies
from mechkit.model.lottery import Lottery
from mechkit.model.market import Market
from mechkit.model.naming import Named
from mechkit.model.outcome import Outcome

if TYPE_CHECKING:
    from mechkit.model.trial import Trial


@attrs.frozen
class Violation:
    """One breach of a property on one market.

    `story` is a few plain lines. `gain` is the size of the breach, in the market's money where
    it has any. `report` is the deviation: an agent, a tuple of agents or plain data. `before`
    is what happens under the truth and `after` under the deviation.
    """

    story: str
    gain: float | None = None
    agent: str | None = None
    report: Any = None
    before: Lottery | Outcome | None = None
    after: Lottery | Outcome | None = None
    details: Mapping[str, Any] = attrs.field(factory=dict)


def well_formed(found: Any, method: str) -> Iterator[Violation]:
    """What a property's method gave, with an error at the first thing that no witness can show."""
    if not hasattr(found, "__iter__"):
        raise InputError(f"{method} must yield each mechkit.Violation, not return {found!r:.60}")
    for each in found:
        if not isinstance(each, Violation):
            raise InputError(f"{method} must yield each mechkit.Violation, not {each!r:.60}")
        if not isinstance(each.story, str):
            raise InputError(f"the story of a violation must be text, not {each.story!r:.60}")
        if not (each.gain is None or hasattr(each.gain, "__float__")):
            raise InputError(f"the gain of a violation must be a number, not {each.gain!r:.60}")
        if isinstance(each.gain, float) and math.isnan(each.gain):
            raise InputError(f"the gain of this violation is NaN: {each.story}")
        yield each


@attrs.frozen
class Property(Named):
    """A definition that yields violations on one market. It knows nothing of the search."""

    caveat: ClassVar[str] = ""
    """If set, comparisons always check this property, and say this of a rule that breaks it."""
    needs: ClassVar[tuple[type, ...]] = ()
    """Protocols that a kind must supply. A kind that does not is told what it lacks."""
    uses: ClassVar[tuple[type, ...]] = ()
    """Protocols that are called if a kind supplies them. A misspelt one is reported."""
    on_request: ClassVar[bool] = False
    """If set, a mechanism that declares nothing is not held to this property."""
    liars: ClassVar[str] = ""
    """For proofs: `one` if each false report is judged by itself, and `group` if each joint report
    is, and is taken from `trial.focus` where that is set."""

    def applies_to(self, market_type: type[Market]) -> bool:
        """Whether this kind of market supplies what the definition needs."""
        return all(supplies(market_type, protocol) for protocol in protocols_of(self, "needs"))

    def advice(self, witness: Any) -> str:
        """What to try next, shown after a witness."""
        return ""

    def violations(self, trial: Trial) -> Iterable[Violation]:
        """Each breach on `trial.market`. Raise `OutOfScope` if there is nothing to test."""
        raise NotImplementedError(f"{type(self).__name__} does not define violations()")


@attrs.frozen
class OutcomeProperty(Property):
    """A property that each outcome must have, however chance falls."""

    always: ClassVar[bool] = False
    """If set, every outcome is held to this property, whatever else was asked for."""

    def faults(self, market: Any, outcome: Outcome, tolerance: float) -> Iterable[Violation]:
        """Each breach in one outcome. Amounts within `tolerance` of each other are equal."""
        raise NotImplementedError(f"{type(self).__name__} does not define faults()")

    def violations(self, trial: Trial) -> Iterator[Violation]:
        lottery = trial.lottery()
        for probability, outcome, _ in lottery.branches:
            faults = self.faults(trial.market, outcome, trial.tolerance)
            for fault in well_formed(faults, "faults()"):
                story = fault.story
                if len(lottery.branches) > 1:
                    odds = f"of chance {probability:.9g}"
                    story = f"In one draw {odds if lottery.exact else 'of a sample'}:\n{story}"
                yield attrs.evolve(fault, story=story, before=outcome)
