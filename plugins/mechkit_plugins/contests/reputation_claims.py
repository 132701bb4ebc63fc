"""Theorems 4.3, 5.1 and 5.3 and Lemma 6.2 of Xie et al., as claims of `reputation`."""

from __future__ import annotations

import functools
import itertools
import math
from typing import TYPE_CHECKING, Any

from mechkit import Claim, Condition, Erratum, Property
from mechkit_plugins.contests import generation
from mechkit_plugins.contests.generation import WRONG_RATINGS
from mechkit_plugins.contests.market import Contest
from mechkit_plugins.contests.properties import (
    DetersLowSkill,
    IdealEfficiency,
    SecondChanceAbused,
    StationaryShares,
    UniquePlay,
)

if TYPE_CHECKING:
    from mechkit_plugins.contests.reputation import Reputation


def _as_assumed(market: Contest) -> bool:
    solutions = [
        (quality, -rate)
        for skill in market.agents
        for quality, rate in zip(skill.qualities, skill.bad_rating_rates, strict=True)
    ]
    *others, best = [-rate for _, rate in sorted(set(solutions))]
    return (
        len(others) + 1 == len({quality for quality, _ in solutions})
        and others == sorted(others, reverse=True)
        and max(best, 1 - others[-1]) <= WRONG_RATINGS
        and all(
            cheaper <= dearer
            for lower, higher in itertools.pairwise(market.costs)
            for dearer, cheaper in zip(lower, higher, strict=True)
        )
    )


AS_ASSUMED = Condition(
    "costs that fall with skill, and ratings that follow quality and are at most 25% wrong",
    _as_assumed,
    functools.partial(generation.markets, Contest, only="as assumed"),
)
PERFECT_RATINGS = Condition(
    "costs that fall with skill, and ratings that are never wrong",
    lambda market: (
        _as_assumed(market)
        and all(rate in (0, 1) for skill in market.agents for rate in skill.bad_rating_rates)
    ),
    functools.partial(generation.markets, Contest, only="perfect ratings"),
)

_COMPLIES = "The top skill working fully, and the others refusing, is subgame perfect."
_UNIQUE = "No other play is subgame perfect."
_DETERS = "A lower skill refuses tasks whatever its low-skilled rivals do."
_ABUSED = "If two or more errors are allowed, a lower skill always deviates"


def _claim(item: str | Property, result: str, statement: str, **more: Any) -> Claim:
    return Claim(item, source=f"Xie et al., {result}", statement=statement, **more)


def _if_perfect(item: str | Property, name: str, part: int, statement: str, **more: Any) -> Claim:
    return _claim(item, f"Theorem 4.3({part})", statement, name=name, when=PERFECT_RATINGS, **more)


def claims(rule: Reputation) -> list[Claim]:
    """A reward of the user's own is held only to the equilibrium, and cites no theorem."""
    if rule.reward:
        return [Claim("subgame_perfect", statement=_COMPLIES)]
    if rule.bound == "appendix":
        return [
            _claim("subgame_perfect", "inequality (11)", _COMPLIES),
            _claim(DetersLowSkill(), "inequality (11)", _DETERS),
            _claim(UniquePlay(), "inequality (11)", _UNIQUE),
        ]
    listed = [
        _claim("subgame_perfect", "Theorem 5.1", _COMPLIES),
        _claim(UniquePlay(), "Theorem 5.1", _UNIQUE, when=AS_ASSUMED),
        _claim(IdealEfficiency(), "Lemma 6.2", "The ideal efficiency is 1/n."),
    ]
    if rule.revenue_share != 0 and rule.block_length != math.inf:
        statement = "A share Ñₑ/(Ñₑ + Ñ_b β ε) of workers is active in the long run."
        listed.append(_claim(StationaryShares(), "Theorem 5.3", statement))
    if rule.error_limit in (None, 1):
        tempted = f"{_ABUSED}, if its low-skilled rivals free-ride."
        listed += [
            _if_perfect(SecondChanceAbused(True), "abused_among_free_riders", 1, tempted),
            _if_perfect("subgame_perfect", "perfect_ratings_equilibrium", 2, _COMPLIES),
            _if_perfect(DetersLowSkill(), "perfect_ratings_deter", 2, _DETERS),
        ]
    return listed


def failures(rule: Reputation) -> list[Claim]:
    if rule.reward or rule.bound == "appendix":
        return []
    listed: list[Claim] = []
    if rule.error_limit in (None, 1):
        reason = (
            "Against rivals who comply, a lower skill can never win, so it gains nothing and"
            " compliance stays an equilibrium. It gains only if other low-skilled workers accept."
        )
        claim = _if_perfect(SecondChanceAbused(), "", 1, f"{_ABUSED}.", reason=reason)
        matters = "Little: the design that the theorem recommends, one error, is sound."
        listed.append(Erratum.of(claim, finding="reading", matters=matters))
    # With more workers or longer blocks, the bounds are too close for a short search to part them.
    rich = rule.revenue_share is None or rule.revenue_share >= 0.9
    if rule.workers == 2 and rule.error_limit is None and rich:
        reason = (
            "The reward of (7) is a little below what the proof's inequality (11) needs. The two"
            " agree if a beaten solution is always rated bad. bound=appendix meets (11)."
        )
        source = "proof of Theorem 5.1"
        claim = _claim(DetersLowSkill(), source, _DETERS, when=AS_ASSUMED, reason=reason)
        matters = "Little: compliance stays subgame perfect, and Table IV's 3.420 becomes 3.442."
        listed.append(Erratum.of(claim, finding="reading", matters=matters))
    return listed
