"""An agent that declares one ranking, and no valuation, cares only for the order."""

from __future__ import annotations

from collections.abc import Callable, Sized
from numbers import Real
from typing import Any

from mechkit.model.declaring import declared_fields
from mechkit.model.outcome import Outcome
from mechkit.model.spaces.options import Ranking
from mechkit.text import phrase


def _ranking_field(agent: Any) -> Any:
    fields = [each for each in declared_fields(type(agent)) if isinstance(each.space, Ranking)]
    return fields[0] if len(fields) == 1 else None


def ranking_of(agent: Any) -> tuple[Any, ...] | None:
    field = _ranking_field(agent)
    return getattr(agent, field.name) if field else None


def points(agent: Any, ranking: tuple[Any, ...], outcome: Outcome, market: Any) -> float:
    """1 for the last option, 2 for the one above it, and so on; 0 or -1 for any other."""
    option = _option(agent, ranking, outcome, market)
    if option in ranking:
        return float(len(ranking) - ranking.index(option))
    return -1.0 if option is not None and _may_refuse(agent) else 0.0


def top_sets(agent: Any, ranking: tuple[Any, ...], market: Any) -> dict[str, Callable[..., float]]:
    """An indicator for each top set, so that lotteries are judged by stochastic dominance."""

    def indicator(top: tuple[Any, ...]) -> Callable[[Outcome], float]:
        def score(outcome: Outcome) -> float:
            if outcome.payments.get(agent.id):
                raise TypeError(
                    f"{agent.id} pays or is paid, but a ranking cannot weigh money;"
                    f" define {type(agent).__name__}.valuation()"
                )
            return float(_option(agent, ranking, outcome, market) in top)

        return score

    tops = (ranking[:length] for length in range(1, len(ranking) + 1))
    scores = {f"chance of {' or '.join(map(phrase, top))}": indicator(top) for top in tops}
    if _may_refuse(agent):
        scores["chance of no unlisted option"] = indicator((*ranking, None))
    return scores


def _option(agent: Any, ranking: tuple[Any, ...], outcome: Outcome, market: Any) -> Any:
    """A list or an index would match no option, so that every rule would seem truthful."""
    option = agent.ranked_option(outcome, market)
    if option is None or option in ranking:
        return option
    if isinstance(option, Sized) and not len(option):
        return None
    sorts = tuple(Real if isinstance(each, Real) else type(each) for each in ranking)
    if sorts and not isinstance(option, sorts):
        raise TypeError(
            f"{agent.id} ranks options such as {ranking[0]!r}, but ends with {option!r:.60}. Give"
            " it one option or None, or define ranked_option() or valuation()"
        )
    return option


def _may_refuse(agent: Any) -> bool:
    """Whether the agent would rather be allocated nothing than an option that it left out."""
    from mechkit.model.agent import Agent

    is_allocated = type(agent).ranked_option is Agent.ranked_option
    return is_allocated and bool(_ranking_field(agent).space.partial)
