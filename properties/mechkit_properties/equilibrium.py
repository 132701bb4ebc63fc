"""No player gains by leaving the play that an outcome prescribes."""

from __future__ import annotations

import itertools
import math
from collections.abc import Hashable, Iterator

import attrs

from mechkit import (
    LimitError,
    Market,
    Outcome,
    OutOfScope,
    Property,
    Trial,
    Violation,
    phrase,
    supplies,
    validators,
)
from mechkit_properties import games
from mechkit_properties.bayesian import BayesianTruthful
from mechkit_properties.dominance import DEFAULT_LIMIT, stray_equilibrium
from mechkit_properties.games import Game, Group, Move, Payoffs, Player, Profile
from mechkit_properties.incentives import Truthful
from mechkit_properties.protocols import HasGame, HasPrior

_MOST_PROFILES = 200_000
_PROFILES_BEFORE_SHORTCUT = 300


@attrs.frozen
class _Regret(Property):
    """Looks for regret in the game of each outcome."""

    def _in_games(self, trial: Trial) -> Iterator[Violation]:
        for _, outcome, _ in trial.lottery().branches:
            game = trial.market.game(outcome)
            profile = games.prescribed(game)
            for place, player in enumerate(game.players):
                rivals = games.rivals_of(profile, place)
                try:
                    for kind, payoffs, lead in self._payoffs(game, player, rivals):
                        yield from _regret(trial, outcome, player, kind, payoffs, lead)
                except LimitError as limit:
                    raise _undecided(trial, limit) from None
        if not trial.tried:
            raise OutOfScope("no player has a choice to make")

    def _payoffs(
        self, game: Game, player: Player, rivals: Profile
    ) -> Iterator[tuple[Hashable, Payoffs, str]]:
        """Types with the payoff of each action, and what the type knows."""
        raise NotImplementedError


@attrs.frozen
class Nash(_Regret):
    """No player gains by deviating alone, even if it knows the others' types.

    The market defines `game(outcome)`, which returns a `Game`. If it does not, the game is that
    of reporting types to the mechanism, and the play is to tell the truth.
    """

    uses = (HasGame,)

    def applies_to(self, market_type: type[Market]) -> bool:
        return market_type.has_reports or supplies(market_type, HasGame)

    def violations(self, trial: Trial) -> Iterator[Violation]:
        has_game = supplies(type(trial.market), HasGame)
        return self._in_games(trial) if has_game else Truthful().violations(trial)

    def _payoffs(
        self, game: Game, player: Player, rivals: Profile
    ) -> Iterator[tuple[Hashable, Payoffs, str]]:
        count = math.prod(games.multisets(len(g.player.prior), g.copies) for g in rivals)
        if count > _MOST_PROFILES:
            raise LimitError(f"the rivals have over {_MOST_PROFILES:,} profiles of types")
        spreads = [games.spreads(list(group.player.prior), group.copies) for group in rivals]
        for parts in itertools.product(*spreads):
            known = [
                Group(_of_type(group.player, kind), {kind: group.strategy[kind]}, copies)
                for group, counts in zip(rivals, parts, strict=True)
                for kind, copies in counts
            ]
            typed = [f"{n} × {p.name(*p.prior)}" for p, _, n in known if None not in p.prior]
            lead = f"Suppose that the rivals are known to be {phrase(typed)}.\n" if typed else ""
            against = games.draws(known, _MOST_PROFILES // count)
            for kind in player.prior:
                yield kind, games.mean_payoffs(game, player, kind, against), lead


@attrs.frozen
class BayesNash(_Regret):
    """No type of a player gains by deviating alone, in expectation over the others' types.

    The market defines `game(outcome)`, which returns a `Game`. If it defines `prior(agent)`
    instead, the play is to tell the truth, and this is `bayesian_truthful`.
    """

    uses = (HasGame, HasPrior)

    def applies_to(self, market_type: type[Market]) -> bool:
        return supplies(market_type, HasGame) or supplies(market_type, HasPrior)

    def violations(self, trial: Trial) -> Iterator[Violation]:
        has_game = supplies(type(trial.market), HasGame)
        return self._in_games(trial) if has_game else BayesianTruthful().violations(trial)

    def _payoffs(
        self, game: Game, player: Player, rivals: Profile
    ) -> Iterator[tuple[Hashable, Payoffs, str]]:
        limit = _PROFILES_BEFORE_SHORTCUT if game.expected else _MOST_PROFILES
        try:
            against = games.draws(rivals, limit)
        except LimitError:
            if game.expected is None:
                raise
            for kind in player.prior:
                moves = [Move(player.id, kind, action) for action in player.actions]
                means = {m.action: games.finite_payoff(m, game.expected(m)) for m in moves}
                yield kind, Payoffs(means, dict.fromkeys(means, 0.0)), ""
            return
        for kind in player.prior:
            yield kind, games.mean_payoffs(game, player, kind, against), ""


@attrs.frozen
class EveryEquilibrium(Property):
    """In every equilibrium, pure or mixed, each guaranteed type keeps to its prescribed actions.

    The market defines `game(outcome)`. Iterated strict dominance proves the claim, and a verified
    equilibrium refutes it. A game that neither settles within `limit` profiles is skipped.
    """

    limit: int = attrs.field(default=DEFAULT_LIMIT, validator=validators.whole(1))

    needs = (HasGame,)

    def violations(self, trial: Trial) -> Iterator[Violation]:
        for _, outcome, _ in trial.lottery().branches:
            game = trial.market.game(outcome)
            try:
                story = stray_equilibrium(game, self.limit)
            except LimitError as limit:
                raise _undecided(trial, limit) from None
            trial.count(sum(len(p.prior) * (len(p.actions) - 1) for p in game.players))
            if story:
                yield Violation(games.describe_terms(outcome) + story, before=outcome)


def _of_type(player: Player, kind: Hashable) -> Player:
    return Player(player.id, player.actions, player.strategy, types={kind: 1.0})


def _undecided(trial: Trial, limit: LimitError) -> OutOfScope:
    trial.mark_partial(f"some games were not decided: {limit}")
    return OutOfScope(str(limit))


def _regret(
    trial: Trial,
    outcome: Outcome,
    player: Player,
    kind: Hashable,
    payoffs: Payoffs,
    lead: str,
) -> Iterator[Violation]:
    trial.count(len(payoffs.means) - 1)
    mix = player.strategy[kind]
    if not (better := payoffs.better_than(mix, trial.market.precision)):
        return
    best = better[0]
    was, now = games.value_of(mix, payoffs.means), payoffs.means[best]
    if trial.exceeds(now, was):
        story = (
            f"{games.describe_terms(outcome)}{lead}{player.name(kind)} should choose"
            f" {games.describe_mix(mix)}: expected payoff {phrase(was)}.\nChoosing {phrase(best)}"
            f" while the others comply pays {phrase(now)}.\nGain: {phrase(now - was)}."
        )
        report = {"action": best} if kind is None else {"type": kind, "action": best}
        yield Violation(story, now - was, player.id, report, outcome, details=report)
