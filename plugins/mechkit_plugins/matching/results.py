"""A matching as people read it: who has which place, and who has none."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from mechkit import Outcome
from mechkit_plugins.matching.assignments import is_matrix, mean_chances, slack_of

if TYPE_CHECKING:
    from mechkit_plugins.matching.market import Matching

_NAMED = 40


def rows(market: Matching, outcome: Outcome) -> Iterator[dict[str, Any]]:
    """An applicant's place and its rank, or its probability of each place."""
    if not is_matrix(outcome.allocation):
        for applicant in market.applicants:
            place = outcome.allocation.get(applicant.id)
            yield {
                "applicant": applicant.id,
                "place": place,
                "rank": applicant.ranks.get(place or ""),
            }
        return
    for name, row in mean_chances(market, [(1.0, outcome)]).items():
        chances = {f"chance of {place.id}": row.get(place.id, 0.0) for place in market.places}
        yield {"applicant": name, "placed": math.fsum(row.values()), **chances}


def summary(market: Matching, outcome: Outcome) -> str:
    """`placed 1 of 3; unplaced: b, c`."""
    chances, slack = mean_chances(market, [(1.0, outcome)]), slack_of(market)
    placed = {name: math.fsum(row.values()) for name, row in chances.items()}
    unplaced = [name for name, chance in placed.items() if chance <= slack]
    unsure = [name for name, chance in placed.items() if slack < chance < 1 - slack]
    total = f"{round(math.fsum(placed.values()), 4):,.12g} of {len(placed):,}"
    parts = [f"placed {total}{' on average' if unsure else ''}"]
    for label, names in (("unplaced", unplaced), ("sometimes unplaced", unsure)):
        more = f" and {len(names) - _NAMED:,} more (--csv has all)" if names[_NAMED:] else ""
        parts += [f"{label}: {', '.join(names[:_NAMED])}{more}"] if names else []
    return "; ".join(parts)
