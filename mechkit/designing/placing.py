"""Finding a market in a table: by its agents' ids or else their order, and by rounding."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import attrs

from mechkit.designing import kinds
from mechkit.designing.table import Table
from mechkit.errors import OutOfScope
from mechkit.model.agent import Agent
from mechkit.model.market import Market
from mechkit.model.outcome import Outcome
from mechkit.serial import unstructure
from mechkit.text import phrase


def surroundings(market: Market) -> dict[str, Any]:
    """All of a market but its agents' types: each group's size, and every other field."""
    found = {}
    for field in (each for each in attrs.fields(type(market)) if each.init):
        value = getattr(market, field.name)
        is_group = isinstance(value, Sequence) and len(value) and isinstance(value[0], Agent)
        found[field.name] = len(value) if is_group else unstructure(value)
    return found


class Finder:
    """Locates markets in one table."""

    def __init__(self, table: Table) -> None:
        self.table, self.space = table, table.space
        self.surroundings = surroundings(self.space.market)
        self._by_data = [
            {kinds.type_key(t): k for k, t in enumerate(own)} for own in self.space.types
        ]
        self._by_object: dict[Agent, int] = {}
        with contextlib.suppress(TypeError):  # a type that cannot be hashed
            self._by_object = {t: k for own in self.space.types for k, t in enumerate(own)}

    def seated(self, market: Market) -> Sequence[Agent] | None:
        """The market's agents in the table's order, or None if there are more or fewer."""
        agents, ids = market.agents, self.space.ids
        if len(agents) != len(ids):
            return None
        by_id = {agent.id: agent for agent in agents}
        return [by_id[name] for name in ids] if by_id.keys() == set(ids) else agents

    def profile(self, agents: Sequence[Agent]) -> int | None:
        """The number of the profile that these agents make, if they make one."""
        profile = 0
        for place, agent in enumerate(agents):
            number = self._number(place, agent)
            if number is None:
                return None
            profile += number * self.space.strides[place]
        return profile

    def _number(self, place: int, agent: Agent) -> int | None:
        if self._by_object and agent.id == self.space.ids[place]:
            with contextlib.suppress(TypeError):
                return self._by_object.get(agent)
        return self._by_data[place].get(kinds.type_key(agent))

    @cached_property
    def _amounts(self) -> list[list[tuple[float, ...]]]:
        return [list(map(kinds.amounts_of, own)) for own in self.space.types]

    @cached_property
    def _signs(self) -> list[int]:
        """1 for each agent who is more eager at a higher amount, and -1 for a seller."""
        market, signs = self.space.market, []
        listed = kinds.lists_allocations(type(market))
        options = kinds.allocations_of(market) if listed else self.table.options
        for types, amounts in zip(self.space.types, self._amounts, strict=True):
            low, high = (types[amounts.index(end(amounts))] for end in (min, max))
            signs.append(1 if kinds.gains_by_amount(low, high, market, options) else -1)
        return signs

    def rounded(self, agents: Sequence[Agent]) -> tuple[int, list[int]]:
        """The profile with each amount at the next less eager one, and who is below them all."""
        profile, absent = 0, []
        for place, agent in enumerate(agents):
            sign, amounts = self._signs[place], []
            for dial, amount in enumerate(kinds.amounts_of(agent)):
                known = [sign * own[dial] for own in self._amounts[place] if own[dial:]]
                below = [each for each in known if each <= sign * amount]
                amounts.append(sign * (max(below) if below else min(known, default=sign * amount)))
                absent += [] if below else [place]
            try:
                number = self._number(place, kinds.with_amounts(agent, amounts))
            except ValueError:
                number = None
            if number is None:
                raise OutOfScope(f"its domain has no type like {phrase(unstructure(agent))}")
            profile += number * self.space.strides[place]
        return profile, absent

    def adapted(
        self, outcome: Outcome, market: Market, agents: Sequence[Agent], absent: Sequence[int]
    ) -> Outcome:
        """The outcome under the market's own ids. Those who are `absent` get and pay nothing."""
        pairs = enumerate(zip(self.space.ids, agents, strict=True))
        names = {name: agent.id for place, (name, agent) in pairs if place not in absent}
        made = Outcome(
            {names[name]: share for name, share in outcome.allocation.items() if name in names},
            {names[name]: paid for name, paid in outcome.payments.items() if name in names},
            outcome.details,
        )
        if absent and (outcome.details is not None or any(market.infeasibilities(made))):
            raise OutOfScope(f"{phrase(unstructure(agents[absent[0]]))} lies outside its domain")
        is_plain = outcome.details is None and not any(market.infeasibilities(made))
        if not is_plain and kinds.lists_allocations(type(market)):
            listed = map(kinds.allocation_key, kinds.allocations_of(market))
            if kinds.allocation_key(made) not in listed:
                raise OutOfScope(f"its outcomes name the agents {phrase(self.space.ids)}")
        return made
