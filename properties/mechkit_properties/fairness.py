"""Agents in the same role are treated alike. A market takes part by defining `peers()`."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any

import attrs

from mechkit import (
    Lottery,
    Outcome,
    OutOfScope,
    Property,
    Trial,
    Violation,
    phrase,
    supplies,
    validators,
)
from mechkit_properties.protocols import HasExchanged, HasPeers
from mechkit_properties.standings import TOO_CLOSE, Rise, Score, Standing, View, rounding_in_means
from mechkit_properties.trading import require_shares, traded

_MOST_COMPARISONS = 200_000


@attrs.frozen
class EnvyFree(Property):
    """No agent would rather have a peer's share and payment than its own, before chance falls.

    Under the `strong` form an agent envies if any of its yardsticks is higher for the peer's
    lottery; under `weak`, only if none is lower as well. The two differ for ordinal agents alone.
    """

    form: str = attrs.field(default="strong", validator=validators.one_of("strong", "weak"))

    needs = (HasPeers,)

    def violations(self, trial: Trial) -> Iterator[Violation]:
        lottery = trial.lottery()
        for group in _groups(trial):
            envied = dict.fromkeys((agent.id for agent in group), lottery)
            if trial.observing:  # a proof cannot sort amounts by their text
                require_shares(group, lottery)
                envied = _distinctly_treated(group, lottery)
            most = max(1, _MOST_COMPARISONS // (len(envied) * len(lottery.branches)))
            if len(group) > most:
                trial.mark_partial(f"the envy of only {most:,} agents was looked for")
                group = trial.random.sample(group, most)
            for agent in group:
                yield from self._envy(trial, Standing(trial, agent), envied)

    def _envy(self, trial: Trial, own: Standing, envied: dict[str, Lottery]) -> Iterator[Violation]:
        lottery, name = trial.lottery(), own.agent.id
        for other, lot in envied.items():
            if other == name:
                continue
            trial.count()
            view = traded(name, other)
            # Merged draws only nominate: they forget what the other agents get.
            rise = self._rise(trial, own, lot, view) and self._rise(trial, own, lottery, view)
            if rise:
                story = [
                    f"{lottery.describe(name)}.",
                    f"{lottery.describe(other)}.",
                    f"{name} envies {other}: in {other}'s place, {rise}.",
                ]
                details = {"envied": other}
                yield Violation("\n".join(story), rise.gain, name, before=lottery, details=details)

    def _rise(self, trial: Trial, own: Standing, lot: Lottery, view: View) -> Rise | None:
        rise = own.rise(lot, view)
        if not rise or self.form == "strong" or len(own.scores) == 1 or own.holds(lot, view):
            return rise
        if own.nearly_holds(lot, view):
            trial.mark_partial(TOO_CLOSE)
        return None


def _groups(trial: Trial) -> list[Sequence[Any]]:
    groups = [group for group in trial.market.peers() if len(group) > 1]
    if not groups:
        raise OutOfScope("no two agents have the same role")
    return groups


def _distinctly_treated(group: Sequence[Any], lottery: Lottery) -> dict[str, Lottery]:
    """The first of each set of agents who get and pay the same in every draw, with its lot."""
    outcomes = [branch.outcome for branch in lottery.branches]
    first: dict[str, str] = {}
    for agent in group:
        first.setdefault(repr([_lot(outcome, agent.id) for outcome in outcomes]), agent.id)
    return {name: _merged(lottery, name) for name in first.values()}


def _lot(outcome: Outcome, name: str) -> tuple[Any, float]:
    return outcome.allocation.get(name), outcome.payments.get(name, 0.0)


def _merged(lottery: Lottery, name: str) -> Lottery:
    """One branch for each thing that can happen to an agent, however many draws lead to it."""
    if not lottery.exact:
        return lottery
    alike: dict[Any, list[Any]] = {}
    try:
        for branch in lottery.branches:
            alike.setdefault((_lot(branch.outcome, name), branch.outcome.details), []).append(
                branch
            )
    except TypeError:  # a share that cannot be hashed
        return lottery
    branches = [
        same[0]._replace(probability=math.fsum(branch.probability for branch in same))
        for same in alike.values()
    ]
    return Lottery(lottery.market, branches)


@attrs.frozen
class Anonymous(Property):
    """When two peers trade ids and positions in the list, no agent's expected yardsticks change.

    Utilities are compared, not shares, so a tie may be broken by position if the winner gains
    nothing by it. A market that mentions its agents elsewhere, as in priorities, defines
    `exchanged(first, second)` to rename them there too.
    """

    needs = (HasPeers,)
    uses = (HasExchanged,)

    def violations(self, trial: Trial) -> Iterator[Violation]:
        market, truthful = trial.market, trial.lottery()
        standings = [Standing(trial, agent) for group in market.peers() for agent in group]
        for first, second in _pairs(trial):
            exchanged = _exchanged(market, first, second)
            after = trial.attempt(exchanged)
            if not after:
                continue
            renamed = {first.id: second.id, second.id: first.id}
            seated = {agent.id: agent for group in exchanged.peers() for agent in group}
            for standing in standings:
                name = standing.agent.id
                alias = renamed.get(name, name)
                if change := _change(trial, standing, seated[alias], after):
                    label, was, now = change
                    story = [
                        f"{first.id} and {second.id} trade ids and positions.",
                        f"Before: {truthful.describe(name)}; {label} {phrase(was)}.",
                        f"After, as {alias}: {after.describe(alias)}; {label} {phrase(now)}.",
                    ]
                    pair = (first.id, second.id)
                    yield Violation("\n".join(story), abs(now - was), name, pair, truthful, after)
        if not trial.tried:
            raise OutOfScope("no two agents can trade places")


def _pairs(trial: Trial) -> Iterator[tuple[Any, Any]]:
    stored = trial.focus and trial.focus.report
    for group in _groups(trial):
        if isinstance(stored, tuple):
            yield from itertools.combinations([a for a in group if a.id in stored], 2)
            continue
        order = trial.random.sample(range(len(group)), len(group))
        for pair in itertools.combinations(order, 2):
            if trial.spent:
                trial.mark_partial("not every pair of agents was tried")
                return
            yield group[min(pair)], group[max(pair)]


def _exchanged(market: Any, first: Any, second: Any) -> Any:
    if supplies(type(market), HasExchanged):
        return market.exchanged(first.id, second.id)
    return market.replace(attrs.evolve(first, id=second.id), attrs.evolve(second, id=first.id))


def _change(
    trial: Trial, standing: Standing, alias: Any, after: Lottery
) -> tuple[str, float, float] | None:
    """A yardstick of the agent that differs when it has become `alias`, with both its means."""
    before, theirs = trial.lottery(), alias.yardsticks(after.market).values()
    # Yardsticks are paired by position, since their labels may hold the traded ids.
    for (label, score), renamed in zip(standing.scores.items(), theirs, strict=True):
        was, now = before.expect(score), after.expect(renamed)
        if before.exact and after.exact:
            if (trial.exceeds(now, was) or trial.exceeds(was, now)) and abs(now - was) > max(
                rounding_in_means(score, before), rounding_in_means(renamed, after)
            ):
                return label, was, now
        elif _apart(trial, (before, score, was), (after, renamed, now)):
            return f"estimated {label}", was, now
    return None


def _apart(trial: Trial, *sides: tuple[Lottery, Score, float]) -> bool:
    """Whether two sampled means surely lie on either side of the point between their estimates."""
    (low, low_score, least), (high, high_score, most) = sorted(sides, key=lambda side: side[2])
    middle = (least + most) / 2
    return bool(
        trial.advantage(high_score, high, middle)
        and trial.advantage(lambda outcome: -low_score(outcome), low, -middle)
    )
