"""Tables as a mechanism, which knows its own domain and claims nothing beyond it."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Sequence
from typing import Any, ClassVar

import attrs

from mechkit.designing import claims as names
from mechkit.designing import judges
from mechkit.designing.placing import Finder, surroundings
from mechkit.designing.space import Space
from mechkit.designing.table import Table
from mechkit.errors import OutOfScope
from mechkit.model.agent import Agent
from mechkit.model.chance import Chance
from mechkit.model.claim import Claim, Condition
from mechkit.model.domain import Domain, Grid
from mechkit.model.market import Market
from mechkit.model.mechanism import Mechanism
from mechkit.model.outcome import Outcome
from mechkit.model.property import Property
from mechkit.specs import get_property
from mechkit.text import phrase

_TOLD = 6


class Tabled(Mechanism[Any]):
    """Made by `tabled`, as a class of its own with no parameters."""

    tables: ClassVar[Sequence[Table]]
    claimed: ClassVar[tuple[str, ...]]
    domain_told: ClassVar[str]
    finders: ClassVar[Sequence[Finder]]
    has_warned: ClassVar[bool] = False
    _names_itself = True

    @property
    def requires(self) -> Condition:
        told = " or ".join(f"({phrase(finder.surroundings)})" for finder in self.finders[:_TOLD])
        told = f"a market that it was designed for: {told}" + " or ..." * bool(self.finders[_TOLD:])
        return Condition(told, lambda market: any(self._seatings(market)), self._strategy)

    @property
    def claims(self) -> list[Claim]:
        return self.within_domain([Claim(self._property(name)) for name in self.claimed])

    def within_domain(self, claims: Sequence[Claim]) -> list[Claim]:
        """The claims, each narrowed to the profiles of the tables."""

        def narrowed(when: Condition | None) -> Condition:
            told = "the profiles of its own domain"
            if when is None:
                return Condition(told, self._covers, self._strategy)
            both = f"{when.description}, among {told}"
            return Condition(both, lambda m: self._covers(m) and when.holds(m), self._strategy)

        return [attrs.evolve(claim, when=narrowed(claim.when)) for claim in claims]

    def _own_domain(self) -> tuple[Domain, str]:
        spaces = [table.space for table in self.tables]
        grids = [Grid(space.types, space.build) for space in spaces]
        return Domain(sum(len(s.weights) for s in spaces), lambda: grids), self.domain_told

    def run(self, market: Market, chance: Chance) -> Outcome:
        try:
            finder, agents, profile, absent = self._place(market)
            draws = finder.table.rows[profile]
            draw = chance.choice(draws, [d.probability for d in draws]) if draws[1:] else draws[0]
            outcome = finder.table.outcome(draw)
            if absent or [agent.id for agent in agents] != finder.space.ids:
                return finder.adapted(outcome, market, agents, absent)
        except OutOfScope as cause:
            raise OutOfScope(f"{self.name} does not cover this market: {cause}") from None
        return outcome

    def _seatings(self, market: Market) -> Iterator[tuple[Finder, Sequence[Agent]]]:
        around = surroundings(market)
        for finder in self.finders:
            if finder.surroundings == around and (agents := finder.seated(market)) is not None:
                yield finder, agents

    def _place(self, market: Market) -> tuple[Finder, Sequence[Agent], int, Sequence[int]]:
        for finder, agents in self._seatings(market):
            if (profile := finder.profile(agents)) is not None:
                return finder, agents, profile, ()
        refusal = None
        for finder, agents in self._seatings(market):
            try:
                profile, absent = finder.rounded(agents)
            except OutOfScope as error:
                refusal = error
                continue
            self._warn_once()
            return finder, agents, profile, absent
        raise refusal or OutOfScope(f"it needs {self.requires.description}")

    def _warn_once(self) -> None:
        if not self.has_warned:
            type(self).has_warned = True
            warnings.warn(
                f"{self.name} rounds amounts that are not in its domain to the less eager side;"
                " its claims do not cover such markets",
                stacklevel=1,
            )

    def _space(self, market: Market) -> Space | None:
        for finder, agents in self._seatings(market):
            if finder.profile(agents) is not None:
                return finder.space
        return None

    def _covers(self, market: Market) -> bool:
        return self._space(market) is not None

    def _strategy(self, size: int) -> Any:
        from hypothesis import strategies as st

        spaces = [table.space for table in self.tables]
        return st.one_of([st.tuples(*map(st.sampled_from, s.types)).map(s.build) for s in spaces])

    def _property(self, name: str) -> str | Property:
        if name == names.BAYESIAN:
            return judges.TruthfulOverThePrior(self._space)
        if name == names.INTERIM:
            return judges.RationalOverThePrior(self._space)
        if name == names.EFFICIENT and not get_property(name).applies_to(self.market_type):
            return judges.BestListed()
        return name


def tabled(
    name: str, tables: Sequence[Table], claimed: Sequence[str], domain: str, summary: str
) -> Tabled:
    body = {
        "__doc__": summary,
        "name": name,
        "market_type": type(tables[0].space.market),
        "tables": tables,
        "finders": list(map(Finder, tables)),
        "claimed": tuple(claimed),
        "domain_told": domain,
    }
    made: Tabled = type("Designed", (Tabled,), body)()
    return made
