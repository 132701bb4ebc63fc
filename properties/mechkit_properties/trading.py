"""An outcome as it would be if two agents traded their shares and payments."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import attrs

from mechkit import InputError, Lottery, Outcome


class _Traded(Mapping[str, Any]):
    """A mapping with two keys traded. A copy for each pair of agents would take cubic time."""

    def __init__(self, entries: Mapping[str, Any], renamed: Mapping[str, str]) -> None:
        self._entries, self._renamed = entries, renamed

    def __getitem__(self, name: str) -> Any:
        return self._entries[self._renamed.get(name, name)]

    def __iter__(self) -> Iterator[str]:
        return (self._renamed.get(name, name) for name in self._entries)

    def __len__(self) -> int:
        return len(self._entries)


def traded(first: str, second: str) -> Callable[[Outcome], Outcome]:
    """The view of an outcome in which each of two agents has the other's share and payment."""
    renamed = {first: second, second: first}

    def view(outcome: Outcome) -> Outcome:
        shares, payments = _Traded(outcome.allocation, renamed), _Traded(outcome.payments, renamed)
        return attrs.evolve(outcome, allocation=shares, payments=payments)

    return view


def require_shares(group: Sequence[Any], lottery: Lottery) -> None:
    """Refuse shares that are kept in the details: a trade would leave them where they are."""
    for _, outcome, _ in lottery.branches:
        told = "" if outcome.allocation else repr(outcome.details)
        if not any(repr(agent.id) in told for agent in group):
            continue
        for agent, other in itertools.pairwise(group):
            namesake = attrs.evolve(agent, id=other.id)
            seen = traded(agent.id, other.id)(outcome)
            if _scores(agent, seen, lottery.market) != _scores(namesake, outcome, lottery.market):
                raise InputError(
                    f"{agent.id} reads its share from the outcome's details, where it cannot be"
                    " traded for a peer's; put each share in the allocation"
                )


def _scores(agent: Any, outcome: Outcome, market: Any) -> list[float]:
    return [score(outcome) for score in agent.yardsticks(market).values()]
