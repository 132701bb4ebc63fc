"""An agent that declares one ranking, and no valuation, cares only for the order."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from mechkit.model.declaring import declared_fields
from mechkit.model.outcome import Outcome
from mechkit.model.spaces.options import Ranking
from mechkit.text import phrase


def ranking_of(agent: Any) -> tuple[Any, ...] | None:
    fields = [each for each in declared_fields(type(agent)) if isinstance(each.space, Ranking)]
    return getattr(agent, fields[0].name) if len(fields) == 1 else None


def points(ranking: tuple[Any, ...], option: Any) -> float:
    """1 for the last option, 2 for the one above it, and so on; 0 for any other."""
    return float(len(ranking) - ranking.index(option)) if option in ranking else 0.0


def top_sets(agent: Any, ranking: tuple[Any, ...], market: Any) -> dict[str, Callable[..., float]]:
    """An indicator for each top set, so that lotteries are judged by stochastic dominance."""

    def indicator(top: tuple[Any, ...]) -> Callable[[Outcome], float]:
        return lambda outcome: float(agent.ranked_option(outcome, market) in top)

    tops = (ranking[:length] for length in range(1, len(ranking) + 1))
    return {f"chance of {' or '.join(map(phrase, top))}": indicator(top) for top in tops}
