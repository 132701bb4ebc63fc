"""What holds in every equilibrium: iterated strict dominance, then enumeration."""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Hashable, Iterator, Mapping, Sequence

from mechkit import LimitError, phrase
from mechkit_properties import games
from mechkit_properties.bimatrix import verified_equilibria
from mechkit_properties.games import Game, Group, Move, Player, Profile, Strategy

DEFAULT_LIMIT = 100_000
# Only floating-point error is forgiven here: a near equilibrium would refute a true claim.
_ROUNDING = 1e-13
_ROUNDING_OF_CHANCES = 1e-10
_TREMBLES = (0.5, 2.0**-4, 2.0**-10, 2.0**-16)
_MOST_STRATEGIES_MIXED = 6

_Role = tuple[Player, Hashable]
_Remaining = dict[_Role, list[Hashable]]


def stray_equilibrium(game: Game, limit: int = DEFAULT_LIMIT) -> str | None:
    """In words, an equilibrium in which a guaranteed type takes an action not prescribed to it.

    None means that there is none, pure or mixed. If that cannot be told, it raises `LimitError`.
    """
    remaining = {(p, kind): [*dict.fromkeys(p.actions)] for p in game.players for kind in p.prior}
    claimed = [(p, kind) for p, kind in remaining if p.guaranteed is None or kind in p.guaranteed]
    doubt = LimitError("dominance leaves other actions, and no equilibrium was found to use them")
    pure: list[Profile] = []
    try:
        tables: dict[_Role, _Gains] = {}
        for roles in (claimed, list(remaining)):
            _eliminate(game, roles, remaining, tables, limit)
            if all(set(remaining[p, kind]) <= set(p.strategy[kind]) for p, kind in claimed):
                return None
        strategies = {p: _pure_strategies(p, remaining, limit) for p in game.players}
        for profile in _pure_equilibria(game, strategies, limit):
            if _strays(profile, claimed):
                return _describe(profile)
            pure.append(profile)
    except LimitError as error:
        doubt, pure, strategies = error, [], {}
    if story := _by_existence(game, claimed, remaining, limit):
        return f"{story}\nA finite game has an equilibrium, so it has one with another play."
    for profile in itertools.chain(_trembles(pure, remaining), _mixed(game, strategies)):
        if _strays(profile, claimed) and _regret(game, profile, limit) is None:
            return _describe(profile)
    raise doubt


class _Gains:
    """The payoffs of one type against every profile of moves, grouped by the rivals' types."""

    def __init__(self, game: Game, role: _Role, remaining: _Remaining, limit: int) -> None:
        import numpy as np

        self.player, kind = role
        rivals = games.rivals_of(games.prescribed(game), game.players.index(self.player))
        choices = [sum(len(remaining[g.player, k]) for k in g.player.prior) for g in rivals]
        if math.prod(map(games.multisets, choices, (g.copies for g in rivals))) > limit:
            raise LimitError(f"the rivals have over {limit:,} profiles of moves")
        moves = {r: [Move(r[0].id, r[1], a) for a in actions] for r, actions in remaining.items()}
        chances, starts = [], []
        self.rows: list[dict[Move, int]] = []
        for parts in itertools.product(*(games.multinomial(p.prior, n) for p, _, n in rivals)):
            chances.append(math.prod(chance for chance, _ in parts))
            starts.append(len(self.rows))
            spreads = [
                games.spreads(moves[group.player, other], copies)
                for group, (_, counts) in zip(rivals, parts, strict=True)
                for other, copies in counts.items()
            ]
            self.rows += [dict(itertools.chain(*each)) for each in itertools.product(*spreads)]
        self.chances, self.starts = np.array(chances), np.array(starts)
        self.payoffs = {
            move.action: np.array([game.payoff(move, row) for row in self.rows], dtype=float)
            for move in moves[role]
        }
        for action, column in self.payoffs.items():
            games.finite_payoff(Move(self.player.id, kind, action), column[abs(column).argmax()])

    def dominated(self, actions: Sequence[Hashable], gone: set[Move]) -> list[Hashable]:
        """Actions that another beats even if the rivals, knowing all types, try to prevent it."""
        import numpy as np

        live = np.array([gone.isdisjoint(row) for row in self.rows])
        beaten = set()
        for better, worse in itertools.permutations(actions, 2):
            high, low = self.payoffs[better], self.payoffs[worse]
            sure = np.where(live, high - low - _ROUNDING * (abs(high) + abs(low)), np.inf)
            least = np.minimum.reduceat(sure, self.starts)
            if self.chances @ least > _ROUNDING_OF_CHANCES * (self.chances @ abs(least)):
                beaten.add(worse)
        return [action for action in actions if action in beaten]


def _eliminate(
    game: Game, roles: list[_Role], remaining: _Remaining, tables: dict[_Role, _Gains], limit: int
) -> None:
    progressed = True
    while progressed:
        progressed = False
        for role in roles:
            if len(remaining[role]) < 2:
                continue
            if role not in tables:
                tables[role] = _Gains(game, role, remaining, limit)
            gone = {
                Move(player.id, kind, action)
                for (player, kind), kept in remaining.items()
                for action in player.actions
                if action not in kept
            }
            for action in tables[role].dominated(remaining[role], gone):
                remaining[role].remove(action)
                progressed = True


def _pure_strategies(player: Player, remaining: _Remaining, limit: int) -> list[Strategy]:
    options = [remaining[player, kind] for kind in player.prior]
    if math.prod(map(len, options)) > limit:
        raise LimitError(f"{player.id} has over {limit:,} pure strategies")
    return [
        {kind: {action: 1.0} for kind, action in zip(player.prior, actions, strict=True)}
        for actions in itertools.product(*options)
    ]


def _pure_equilibria(
    game: Game, strategies: Mapping[Player, Sequence[Strategy]], limit: int
) -> Iterator[Profile]:
    count = math.prod(games.multisets(len(own), p.copies) for p, own in strategies.items())
    if count > limit // 20:
        raise LimitError(f"the game has over {limit // 20:,} profiles of pure strategies")
    for parts in itertools.product(*(games.spreads(s, p.copies) for p, s in strategies.items())):
        pairs = zip(game.players, parts, strict=True)
        profile = [Group(player, *counted) for player, part in pairs for counted in part]
        if _regret(game, profile, limit // count) is None:
            yield profile


def _trembles(equilibria: Sequence[Profile], remaining: _Remaining) -> Iterator[Profile]:
    """Profiles in which one type of one player sometimes takes another action."""
    for profile, chance in itertools.product(equilibria, _TREMBLES):
        for place, (player, strategy, _) in enumerate(profile):
            for kind, (usual,) in strategy.items():
                for action in remaining[player, kind]:
                    if action != usual:
                        mixed = {**strategy, kind: {usual: 1 - chance, action: chance}}
                        yield [Group(player, mixed, 1), *games.rivals_of(profile, place)]


def _mixed(game: Game, strategies: Mapping[Player, Sequence[Strategy]]) -> Iterator[Profile]:
    """Nashpy's equilibria of the strategic form, if it is small and has two players."""
    sides = [player for player in strategies for _ in range(min(player.copies, 3))]
    if len(sides) != 2 or any(len(strategies[p]) > _MOST_STRATEGIES_MIXED for p in sides):
        return

    def worth(player: Player, own: Strategy, rival: Group) -> float:
        against = games.draws([rival], math.inf)
        return math.fsum(
            chance
            * games.value_of(own[kind], games.mean_payoffs(game, player, kind, against).means)
            for kind, chance in player.prior.items()
        )

    first, second = sides
    cells = [[(row, column) for column in strategies[second]] for row in strategies[first]]
    rows = [[worth(first, r, Group(second, c, 1)) for r, c in line] for line in cells]
    columns = [[worth(second, c, Group(first, r, 1)) for r, c in line] for line in cells]
    for pair in verified_equilibria((rows, columns)):
        yield [_blend(p, strategies[p], weights) for p, weights in zip(sides, pair, strict=True)]


def _blend(player: Player, pure: Sequence[Strategy], weights: Sequence[float]) -> Group:
    mixes: dict[Hashable, dict[Hashable, float]] = {kind: {} for kind in player.prior}
    for strategy, weight in zip(pure, weights, strict=True):
        for kind, (action,) in strategy.items():
            if weight:
                mixes[kind][action] = mixes[kind].get(action, 0.0) + weight
    return Group(player, mixes, 1)


def _regret(game: Game, profile: Profile, limit: int, rounding: float = _ROUNDING) -> str | None:
    """A deviation from the profile that pays, if there is one."""
    for place, (player, strategy, _) in enumerate(profile):
        against = games.draws(games.rivals_of(profile, place), limit)
        for kind, mix in strategy.items():
            payoffs = games.mean_payoffs(game, player, kind, against)
            # Each action is judged by itself, or a rare one could lose unnoticed.
            for action in mix:
                if better := payoffs.better_than({action: 1.0}, rounding):
                    gain = payoffs.means[better[0]] - payoffs.means[action]
                    return f"{player.name(kind)} gains {gain:.9g} by choosing {phrase(better[0])}"
    return None


def _strays(profile: Profile, claimed: Sequence[_Role]) -> bool:
    return any(
        (player, kind) in claimed and not set(mix) <= set(player.strategy[kind])
        for player, strategy, _ in profile
        for kind, mix in strategy.items()
    )


def _by_existence(
    game: Game, claimed: Sequence[_Role], remaining: _Remaining, limit: int
) -> str | None:
    """Why no equilibrium at all keeps to the prescribed actions."""
    for player, kind in claimed:
        if set(player.strategy[kind]).isdisjoint(remaining[player, kind]):
            told = games.describe_mix(player.strategy[kind])
            return f"For {player.name(kind)}, iterated strict dominance rules out {told}."
    if len(claimed) == len(remaining) and all(len(p.strategy[k]) == 1 for p, k in claimed):
        with contextlib.suppress(LimitError):
            if regret := _regret(game, games.prescribed(game), limit, _ROUNDING_OF_CHANCES):
                return f"The prescribed play is no equilibrium: {regret}."
    return None


def _describe(profile: Profile) -> str:
    lines = ["This is an equilibrium:"]
    for player, strategy, copies in profile:
        mixes = [(kind, games.describe_mix(mix)) for kind, mix in strategy.items()]
        told = "; ".join(mix if k is None else f"{mix} as {phrase(k)}" for k, mix in mixes)
        lines.append(f"  {f'{copies} × ' if player.copies > 1 else ''}{player.id}: {told}")
    return "\n".join(lines)
