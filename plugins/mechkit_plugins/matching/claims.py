"""The conditions and claims that the matching mechanisms share."""

from __future__ import annotations

from functools import partial
from typing import Any

from mechkit import Claim, Condition
from mechkit_plugins.matching import generation
from mechkit_plugins.matching.market import Matching
from mechkit_properties import Truthful
from mechkit_properties.coalitions import GroupTruthful

SCHOOL_CHOICE = "Abdulkadiroğlu and Sönmez, School Choice: A Mechanism Design Approach (2003)"


def _no_ties(market: Matching) -> bool:
    return all(len(applicant.ranking) == len(applicant.ranks) for applicant in market.applicants)


NO_TIES = Condition(
    "applicants' rankings without ties", _no_ties, partial(generation.markets, Matching, ties=False)
)
STRICT_TWO_SIDED = Condition(
    "rankings without ties on both sides",
    lambda m: _no_ties(m) and all(p.ranking and len(p.ranking) == len(p.ranks) for p in m.places),
    partial(generation.markets, Matching, ties=False, sides=2),
)
STRICT_ONE_SIDED = Condition(
    "rankings without ties, and places that rank nobody",
    lambda market: _no_ties(market) and all(place.ranking is None for place in market.places),
    partial(generation.markets, Matching, ties=False, sides=1),
)


def _contested(size: int) -> Any:
    """From three applicants up, since it takes three to set off a cycle of rejections."""
    return generation.markets(
        Matching, max(size, 3), ties=False, sides=2, capacities=(1, 1, 2), complete=True
    )


OPEN_PLACES = Condition(
    "rankings without ties, and places that have seats and accept everyone",
    lambda market: (
        STRICT_TWO_SIDED.holds(market)
        and all(p.capacity and len(p.ranks) == len(market.applicants) for p in market.places)
    ),
    _contested,
)
SINGLE_SEATS = Condition(
    "places with at most one seat",
    lambda market: all(place.capacity <= 1 for place in market.places),
    partial(generation.markets, Matching, sides=2, capacities=(1, 1, 0)),
)

TRUTHFUL = Claim(Truthful(among="applicants"), statement="No applicant gains by lying.")
EFFICIENT = Claim(
    "efficient", when=NO_TIES, statement="No applicant can gain unless another loses."
)
EFFICIENT_WITH_TIES = Claim(
    "efficient",
    name="efficient_with_ties",
    reason="An indifferent applicant may be given the seat that another needs.",
)


def group_truthful(
    form: str, among: str = "applicants", when: Condition | None = None, reason: str = ""
) -> Claim:
    """The weak or strong form, for groups from one side."""
    gain = "all gain" if form == "weak" else "help one of them and harm none"
    return Claim(
        GroupTruthful(form, among),
        name=f"group_truthful_{form}",
        when=when,
        statement=f"No group of {among} can {gain} by lying.",
        reason=reason,
    )
