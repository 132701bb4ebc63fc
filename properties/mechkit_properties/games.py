"""Finite games of one round, with private types and a prescribed play."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Callable, Collection, Hashable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import attrs

from mechkit import InputError, LimitError, Outcome, phrase, unstructure, validators

Mix = Mapping[Hashable, float]
Strategy = Mapping[Hashable, Mix]
"""The probability of each action, for each type."""


class Move(NamedTuple):
    """A player of some type taking an action. The type is None if the player has no types."""

    player: str
    type: Any
    action: Any


@attrs.frozen(eq=False)
class Player:
    """A player, or `copies` interchangeable ones, and the play prescribed to it.

    `play` is an action or a mapping from actions to probabilities. With `types`, a mapping from
    each private type to its probability, `play` maps each type to one of those. Types are drawn
    independently. `guaranteed` lists the types whose play is said to be that of every
    equilibrium, if not all.
    """

    id: str = attrs.field(validator=validators.identifier)
    actions: Sequence[Hashable]
    play: Any
    types: Mapping[Any, float] | None = attrs.field(default=None, kw_only=True)
    copies: int = attrs.field(default=1, kw_only=True, validator=validators.whole(1))
    guaranteed: Collection[Hashable] | None = attrs.field(default=None, kw_only=True)

    prior: Mix = attrs.field(init=False, repr=False)
    strategy: Strategy = attrs.field(init=False, repr=False)

    def __attrs_post_init__(self) -> None:
        types = {None: 1.0} if self.types is None else self.types
        play = {None: self.play} if self.types is None else self.play
        prior = as_mix(types, types, f"the types of {self.id}")
        strategy = {}
        for kind in prior:
            if not isinstance(play, Mapping) or kind not in play:
                raise InputError(f"the play of {self.id} has nothing for the type {kind!r}")
            strategy[kind] = as_mix(play[kind], self.actions, f"the play of {self.name(kind)}")
        for kind in self.guaranteed or ():
            if kind not in types:
                raise InputError.unknown("type", kind, map(str, types))
        object.__setattr__(self, "prior", prior)
        object.__setattr__(self, "strategy", strategy)

    def name(self, kind: Hashable) -> str:
        """The player with one of its types, in words."""
        return self.id if kind is None else f"{self.id} ({phrase(kind)})"


@attrs.frozen(eq=False)
class Game:
    """Players who move at once. `payoff(own, rivals)` is what one move earns against the others.

    `rivals` maps each move of the other players to how many make it. If they are too many to
    list, `expected(own)` is asked for the mean payoff against their prescribed play.
    """

    players: Sequence[Player] = attrs.field(validator=validators.unique_ids)
    payoff: Callable[[Move, Mapping[Move, int]], float]
    expected: Callable[[Move], float] | None = None


class Group(NamedTuple):
    """Copies of a player who follow one strategy."""

    player: Player
    strategy: Strategy
    copies: int


Profile = Sequence[Group]
Draws = list[tuple[float, dict[Move, int]]]


def as_mix(play: Any, options: Collection[Any], what: str) -> dict[Hashable, float]:
    """The options of positive probability, from one option or a mapping to probabilities."""
    mix = play if isinstance(play, Mapping) else {play: 1.0}
    for option in mix:
        if option not in options:
            raise InputError(f"{what} has the unknown {option!r}")
    if not (all(p >= 0 for p in mix.values()) and abs(math.fsum(mix.values()) - 1) <= 1e-9):
        raise InputError(f"{what} must have probabilities that sum to 1, not {phrase(mix)}")
    # What three thirds of ten digits each leave out would pass for a loss.
    total = math.fsum(mix.values())
    return {option: float(chance) / total for option, chance in mix.items() if chance}


def describe_mix(mix: Mix) -> str:
    if len(mix) == 1:
        return phrase(next(iter(mix)))
    return " or ".join(f"{phrase(action)} (chance {p:.6g})" for action, p in mix.items())


def describe_terms(outcome: Outcome) -> str:
    """A line on the policy that induces a game, if the outcome has details."""
    if outcome.details is None:
        return ""
    return f"The terms: {phrase(unstructure(outcome.details))}.\n"


def prescribed(game: Game) -> Profile:
    return [Group(player, player.strategy, player.copies) for player in game.players]


def rivals_of(profile: Profile, place: int) -> Profile:
    """The profile without one member of the group at `place`."""
    groups = [g._replace(copies=g.copies - (i == place)) for i, g in enumerate(profile)]
    return [group for group in groups if group.copies]


def multisets(options: int, size: int) -> int:
    return math.comb(options + size - 1, size)


def draws(rivals: Profile, limit: float) -> Draws:
    """Every multiset of moves that the rivals can make, with its probability."""
    chances = [
        {
            Move(player.id, kind, action): player.prior[kind] * chance
            for kind, mix in strategy.items()
            for action, chance in mix.items()
        }
        for player, strategy, _ in rivals
    ]
    sizes = [group.copies for group in rivals]
    if math.prod(map(multisets, map(len, chances), sizes)) > limit:
        raise LimitError(f"the rivals have over {limit:,} profiles of moves")
    listed: Draws = []
    for parts in itertools.product(*map(multinomial, chances, sizes)):
        moves: Counter[Move] = Counter()
        for _, counts in parts:
            moves.update(counts)
        listed.append((math.prod(chance for chance, _ in parts), dict(moves)))
    return listed


def multinomial(chances: Mapping[Any, float], size: int) -> Iterator[tuple[float, dict[Any, int]]]:
    """Each multiset of `size` independent draws, with its probability."""
    for counts in spreads(list(chances), size):
        # In logarithms, since the coefficient alone overflows at a thousand draws.
        terms = [n * math.log(chances[item] or 5e-324) - _log_factorial(n) for item, n in counts]
        yield math.exp(math.fsum([_log_factorial(size), *terms])), dict(counts)


def spreads(options: Sequence[Any], size: int) -> Iterator[tuple[tuple[Any, int], ...]]:
    """Each way to spread `size` items over the options, as the counts that are not zero."""
    if not size:
        yield ()
        return
    for place, option in enumerate(options[:-1]):
        for count in range(size, 0, -1):
            for rest in spreads(options[place + 1 :], size - count):
                yield ((option, count), *rest)
    yield ((options[-1], size),)


def _log_factorial(number: int) -> float:
    return math.lgamma(number + 1)


def finite_payoff(move: Move, value: float) -> float:
    if not math.isfinite(value):
        raise ArithmeticError(f"the payoff of {move.player} for {move.action!r} is {value}")
    return float(value)


class Payoffs(NamedTuple):
    """The mean payoff of each action, and the size of its terms, which rounding is a share of."""

    means: Mapping[Hashable, float]
    sizes: Mapping[Hashable, float]

    def better_than(self, mix: Mix, rounding: float) -> list[Hashable]:
        """The actions that beat the mix by more than that share of either's size, best first.

        A third action's size plays no part, or one ruinous action would hide every gain.
        """
        was, size = value_of(mix, self.means), value_of(mix, self.sizes)
        better = [
            action
            for action, mean in self.means.items()
            if mean - was > rounding * max(size, self.sizes[action])
        ]
        return sorted(better, key=self.means.__getitem__, reverse=True)


def mean_payoffs(game: Game, player: Player, kind: Hashable, against: Draws) -> Payoffs:
    means, sizes = {}, {}
    for action in player.actions:
        move = Move(player.id, kind, action)
        terms = [chance * game.payoff(move, rivals) for chance, rivals in against]
        sizes[action] = sum(map(abs, terms))
        means[action] = finite_payoff(move, math.fsum(terms))
    return Payoffs(means, sizes)


def value_of(mix: Mix, payoffs: Mapping[Hashable, float]) -> float:
    return math.fsum(chance * payoffs[action] for action, chance in mix.items())
