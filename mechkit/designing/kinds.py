"""What design asks of a kind of market: its allocations, and its agents' private amounts."""

from __future__ import annotations

import contextlib
import itertools
import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs

from mechkit.errors import InputError, LimitError
from mechkit.model.agent import Agent
from mechkit.model.declaring import declared_fields
from mechkit.model.market import Market
from mechkit.model.outcome import Outcome
from mechkit.serial import unstructure
from mechkit.text import phrase

MOST_ALLOCATIONS = 20_000


def lists_allocations(kind: type[Market]) -> bool:
    return callable(getattr(kind, "allocations", None))


def require_allocations(kind: type[Market]) -> None:
    if not lists_allocations(kind):
        raise InputError(
            f"{kind.kind} markets do not list their allocations, so there is nothing to choose"
            " from. A kind with money does so in a method allocations(self), which yields each"
            " as a mapping from ids to shares, or as an Outcome without payments"
        )


def allocations_of(market: Any) -> list[Outcome]:
    """The allocations that a market lists, as outcomes without payments."""
    listed = list(itertools.islice(market.allocations(), MOST_ALLOCATIONS + 1))
    if len(listed) > MOST_ALLOCATIONS:
        raise LimitError(f"one {market.kind} market has over {MOST_ALLOCATIONS:,} allocations")
    for item in listed:
        if not isinstance(item, Mapping | Outcome) or (isinstance(item, Outcome) and item.payments):
            raise InputError(
                f"allocations() yields {item!r:.60}, which is neither a mapping from ids to shares"
                " nor an Outcome without payments"
            )
    return [item if isinstance(item, Outcome) else Outcome(item) for item in listed]


def unpaid(outcome: Outcome) -> Outcome:
    return Outcome(outcome.allocation, {}, outcome.details)


def allocation_key(outcome: Outcome) -> str:
    """Text that is equal for equal allocations, also after they were stored."""
    shares = {name: share for name, share in outcome.allocation.items() if share is not None}
    return json.dumps(unstructure([shares, outcome.details]), sort_keys=True)


def fields_of(agent: Agent) -> dict[str, Any]:
    """An agent's type as plain data, without its id."""
    return {key: value for key, value in unstructure(agent).items() if key != "id"}


def type_key(agent: Agent) -> tuple[type, str]:
    return type(agent), json.dumps(fields_of(agent), sort_keys=True)


def describe_types(types: Sequence[Agent]) -> list[str]:
    """Each of one agent's types, by the fields in which they differ."""
    rows = list(map(fields_of, types))
    names = [name for name in rows[0] if any(row.get(name) != rows[0][name] for row in rows)]
    return [phrase({name: row.get(name) for name in names or row}) for row in rows]


def amounts_of(agent: Agent) -> tuple[float, ...]:
    """The position of each of the agent's dials or, if it has none, its private whole numbers."""
    if not (dials := list(agent.dials())):
        return tuple(getattr(agent, field.name) for field in _whole_fields(agent))
    plain = tuple(getattr(agent, name) for name in agent.private_amounts)
    if len(plain) == len(dials) and not any(isinstance(each, Sequence) for each in plain):
        return plain
    leaves = list(_numbers(unstructure(agent)))
    found = []
    for dial in dials:
        for number in leaves:
            with contextlib.suppress(ValueError):
                if dial(number) == agent:
                    found.append(number)
                    break
        else:
            raise InputError(f"no number in the type of {agent.id} puts a dial where it stands")
    return tuple(found)


def with_amounts(agent: Agent, amounts: Sequence[float]) -> Agent:
    """The agent with its dials at these amounts. Raises `ValueError` if there is no such type."""
    waiting = dict(enumerate(amounts))
    if waiting and not any(agent.dials()):
        wholes = (int(amount) if amount == int(amount) else amount for amount in amounts)
        names = (field.alias for field in _whole_fields(agent))
        changes: dict[str, Any] = dict(zip(names, wholes, strict=True))
        return attrs.evolve(agent, **changes)
    while waiting:
        # Amounts that must stay in order can be set in some orders only.
        for place, amount in waiting.items():
            try:
                agent = list(agent.dials())[place](amount)
            except ValueError as error:
                refusal = error
            else:
                del waiting[place]
                break
        else:
            raise refusal
    return agent


def _whole_fields(agent: Agent) -> list[Any]:
    private = (each for each in declared_fields(type(agent)) if each.is_private)
    return [each.field for each in private if type(getattr(agent, each.name)) is int]


def gains_by_amount(low: Agent, high: Agent, market: Market, options: Sequence[Outcome]) -> bool:
    """Whether the higher amount is a buyer's, who values outcomes more, and not a seller's."""
    low_market, high_market = market.replace(low), market.replace(high)
    return sum(high.utility(o, high_market) - low.utility(o, low_market) for o in options) >= 0


def _numbers(data: Any) -> Iterator[float]:
    if type(data) in (int, float):
        yield data
    elif isinstance(data, dict | list):
        for item in data.values() if isinstance(data, dict) else data:
            yield from _numbers(item)
