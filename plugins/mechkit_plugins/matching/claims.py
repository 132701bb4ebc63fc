"""The conditions and claims that the matching mechanisms share."""

from __future__ import annotations

from functools import partial
from typing import Any

import attrs

from mechkit import Claim, Condition
from mechkit_plugins._common.inheriting import Narrowed
from mechkit_plugins.matching import generation
from mechkit_plugins.matching.market import Matching
from mechkit_properties import GroupTruthful, Truthful

SCHOOL_CHOICE = "Abdulkadiroğlu and Sönmez, School Choice: A Mechanism Design Approach (2003)"


def _no_ties(market: Matching) -> bool:
    return all(len(applicant.ranking) == len(applicant.ranks) for applicant in market.applicants)


NO_TIES = Condition(
    "applicants' rankings without ties", _no_ties, partial(generation.markets, Matching, ties=False)
)
STRICT_ONE_SIDED = Condition(
    "rankings without ties, and places that rank nobody",
    lambda market: _no_ties(market) and all(place.ranking is None for place in market.places),
    partial(generation.markets, Matching, ties=False, sides=1),
)


def contested(size: int, capacities: tuple[int, ...] = (1,)) -> Any:
    """From three applicants up, since it takes three to set off a cycle of rejections."""
    return generation.markets(
        Matching, max(size, 3), ties=False, sides=2, capacities=capacities, complete=True
    )


def houses(size: int) -> Any:
    """Four or five applicants: few enough for every order, and enough for chances to be traded."""
    return generation.markets(Matching, 4, ties=False, sides=1, capacities=(1,))


def _tied(size: int) -> Any:
    return generation.markets(Matching, max(size, 3), ties=True, sides=1, capacities=(1,))


with_quotas = partial(Matching.strategy, quotas=True)
strict_with_quotas = partial(generation.markets, Matching, ties=False, quotas=True)
several_seats = partial(contested, capacities=(1, 2))

SINGLE_SEATS = Condition(
    "places with at most one seat, which they do not share",
    lambda market: not market.quotas and all(place.capacity <= 1 for place in market.places),
    partial(generation.markets, Matching, sides=2, capacities=(1, 1, 1, 1, 1, 0)),
)

TRUTHFUL = Claim(Truthful(among="applicants"), statement="No applicant gains by lying.")
EFFICIENT = Claim(
    "efficient", when=NO_TIES, statement="No applicant can gain unless another loses."
)
EFFICIENT_WITH_TIES = Claim(
    "efficient",
    name="efficient_with_ties",
    strategy=_tied,
    reason="An indifferent applicant may be given the seat that another needs.",
)


def under_quotas(*claims: Claim) -> Any:
    """The same claims, searched on markets with shared quotas too."""
    strategies = {None: with_quotas, NO_TIES: strict_with_quotas}
    widened = [attrs.evolve(claim, strategy=strategies.get(claim.when)) for claim in claims]
    return Narrowed(widened, *strategies.values())


def group_truthful(form: str, among: str = "applicants", when: Condition | None = None) -> Claim:
    """The weak or strong form, for groups from one side."""
    gain = "all gain" if form == "weak" else "help one of them and harm none"
    return Claim(
        GroupTruthful(form, among),
        name=f"group_truthful_{form}",
        when=when,
        statement=f"No group of {among} can {gain} by lying.",
    )
