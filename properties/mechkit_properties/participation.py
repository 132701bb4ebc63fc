"""Nobody gains by staying away."""

from __future__ import annotations

from collections.abc import Iterator

import attrs

from mechkit import InputError, Lottery, Market, OutOfScope, Property, Trial, Violation, validators
from mechkit_properties.incentives import side_of
from mechkit_properties.protocols import HasWithout
from mechkit_properties.rosters import without
from mechkit_properties.standings import TOO_CLOSE, Standing
from mechkit_properties.stories import contrast


@attrs.frozen
class Participation(Property):
    """No agent prefers the outcome of the market without it: there is no no-show paradox.

    Under the `strong` form staying away is a gain if it raises any yardstick; under `weak`, only
    if it also lowers none. `among` names the side of the market whose members may stay away.
    The only agent of a side leaves only if the market defines `without(agent_id)`.
    """

    form: str = attrs.field(default="strong", validator=validators.one_of("strong", "weak"))
    among: str = ""

    uses = (HasWithout,)
    on_request = True

    def applies_to(self, market_type: type[Market]) -> bool:
        return market_type.has_reports

    def violations(self, trial: Trial) -> Iterator[Violation]:
        market, reason = trial.market, "no agent can stay away and leave a market behind"
        advice = f"define {type(market).__name__}.without() to say how an agent stays away"
        is_anyone_needed = False
        for agent in side_of(market, self.among, trial.agents()):
            try:
                rest = without(market, agent.id)
            except ValueError as error:
                reason = f"{advice} ({error})"
                trial.mark_partial(reason)
                continue
            if rest is None:
                is_anyone_needed = True
            elif not rest.searchable():
                trial.mark_partial("some markets with one agent fewer are not searchable")
            elif absent := trial.attempt(rest):
                yield from self._gain(trial, Standing(trial, agent), absent)
        if not trial.tried:
            raise OutOfScope(reason)
        if is_anyone_needed:
            trial.mark_partial(f"an agent alone on its side was not tried; add among=, or {advice}")

    def _gain(self, trial: Trial, own: Standing, absent: Lottery) -> Iterator[Violation]:
        name, present = own.agent.id, trial.lottery()
        try:
            rise = own.rise(absent)
        except KeyError as error:
            if error.args != (name,):
                raise
            kind = type(own.agent).__name__
            raise InputError(
                f"participation needs {kind} to value an outcome that leaves it out; read its share"
                " with outcome.allocation.get(self.id)"
            ) from None
        if rise and (self.form == "strong" or len(own.scores) == 1 or own.holds(absent)):
            before, after = contrast(name, own.overall, present, absent)
            story = f"With {name}: {before}.\nIf {name} stays away: {after}.\nFor {name}, {rise}."
            yield Violation(story, rise.gain, name, before=present, after=absent)
        elif rise and own.nearly_holds(absent):
            trial.mark_partial(TOO_CLOSE)
