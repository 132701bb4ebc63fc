"""The methods by which a kind of market takes part in a property.

A kind only has to define the method. It may also inherit the protocol, so that a type checker
compares the signatures and mechkit reports the method if it is missing.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, Protocol, Self

if TYPE_CHECKING:
    from mechkit import Agent, Outcome
    from mechkit_properties.games import Game
    from mechkit_properties.repeated import RepeatedGame

__all__ = [
    "HasBlockingPairs",
    "HasBurnt",
    "HasExchanged",
    "HasGame",
    "HasGroupDeviations",
    "HasImprovements",
    "HasJoined",
    "HasOrdinalImprovements",
    "HasPeers",
    "HasPooled",
    "HasPossibleOutcomes",
    "HasPrior",
    "HasRepeatedGames",
    "HasSubstitutes",
    "HasWithout",
]


class HasPeers(Protocol):
    """For `envy_free` and `anonymous`."""

    def peers(self) -> Iterable[Sequence[Agent]]:
        """The groups of agents who could take each other's places, such as buyers and sellers.

        It promises that an agent's utility depends only on its own type, share and payment.
        """


class HasExchanged(Protocol):
    """For `anonymous`, where a market mentions its agents elsewhere, as in priorities."""

    def exchanged(self, first: str, second: str, /) -> Self:
        """This market with two agents' ids and positions traded."""


class HasJoined(Protocol):
    """For `false_name_proof` and `shill_proof`, where it is not enough to lengthen a tuple."""

    def joined(self, *newcomers: Any) -> Self:
        """This market with more agents."""


class HasWithout(Protocol):
    """For `participation`, where it is not enough to shorten a tuple."""

    def without(self, agent_id: str, /) -> Self:
        """This market with one agent gone."""


class HasPooled(Protocol):
    """For `false_name_proof`."""

    def pooled(self, shares: Sequence[Any], /) -> Any:
        """The share that several shares make together."""


class HasBurnt(Protocol):
    """For `shill_proof`, where the seller does not keep all that is paid."""

    def burnt(self, outcome: Outcome, /) -> float:
        """The part of the payments that does not reach the seller."""


class HasPossibleOutcomes(Protocol):
    """For `efficient` and `ordinally_efficient`, in a small market without money."""

    def possible_outcomes(self) -> Iterable[Outcome]:
        """Every feasible outcome that involves no chance."""


class HasImprovements(Protocol):
    """For `efficient`, in a market without money."""

    def improvements(self, outcome: Outcome, /) -> Iterable[str]:
        """A sentence on a change that helps someone and harms nobody, if there is one."""


class HasOrdinalImprovements(Protocol):
    """For `ordinally_efficient`, where the outcomes are too many to list."""

    def ordinal_improvements(self, branches: Sequence[tuple[float, Outcome]], /) -> Iterable[str]:
        """A sentence on a lottery that stochastically dominates this one, if there is one."""


class HasBlockingPairs(Protocol):
    """For `stable`."""

    def blocking_pairs(
        self, outcome: Outcome, tolerance: float, /
    ) -> Iterable[tuple[str, str, str]]:
        """Two ids, and a sentence on why each prefers the other."""


class HasSubstitutes(Protocol):
    """For `arbitrage_free`."""

    def substitutes(self, outcome: Outcome, /) -> Iterable[tuple[str, float, str, float, float]]:
        """Each way to get one offer's goods through another.

        That is the wanted offer's name and unit price, the substitute's, and how many wanted
        units one unit of the substitute holds on average.
        """


class HasPrior(Protocol):
    """For `bayesian_truthful` and `bayes_nash`."""

    def prior(self, agent: Any, /) -> Iterable[tuple[float, Agent]]:
        """Each type of that agent with its probability, independent across agents."""


class HasGame(Protocol):
    """For `nash`, `bayes_nash` and `every_equilibrium`."""

    def game(self, outcome: Outcome, /) -> Game:
        """The game that the outcome sets up, with the play that it prescribes."""


class HasRepeatedGames(Protocol):
    """For `subgame_perfect`."""

    def repeated_games(self, outcome: Outcome, /) -> Iterable[RepeatedGame]:
        """A game for each distinct player."""


class HasGroupDeviations(Protocol):
    """For `market_equilibrium`."""

    def group_deviations(
        self, outcome: Outcome, price_step: float | None, group_size: float | None, /
    ) -> Iterable[tuple[str, Any, str, float, float]]:
        """Who moves, the move as plain data and in words, and a mover's pay before and after.

        The best deviation of all must be among them when `group_size` is None.
        """
