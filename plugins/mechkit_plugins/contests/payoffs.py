"""The games that terms induce, from their rules alone. No threshold of the paper is used here."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from mechkit import Outcome, OutOfScope
from mechkit_plugins.contests.terms import REFUSE, Skill, Terms
from mechkit_properties import Game, Move, Player, RepeatedGame, Step

if TYPE_CHECKING:
    from mechkit_plugins.contests.market import Contest

Play = Mapping[str, Any]
"""An outcome's allocation: for each skill an effort, a probability for each effort, or REFUSE."""

_BLOCKED = "blocked"
_MOST_STATES = 200_000


def efforts_of(play: Play, skill: Skill) -> dict[int, float]:
    """The probability of each effort that the skill makes. It is empty if the skill refuses."""
    share = play.get(skill.id)
    if share is None or share == REFUSE:
        return {}
    if isinstance(share, int):
        return {share: 1.0}
    return {effort: float(chance) for effort, chance in enumerate(share) if chance}


def submissions(market: Contest, play: Play) -> dict[float, float]:
    """The probability of each quality from a worker who has accepted the task: equation (1)."""
    masses: dict[float, float] = defaultdict(float)
    for skill in market.present:
        for effort, chance in efforts_of(play, skill).items():
            masses[skill.qualities[effort]] += skill.share * chance
    total = math.fsum(masses.values())
    return {quality: mass / total for quality, mass in masses.items()}


def chance_at_most(field: Mapping[float, float], quality: float, workers: int) -> float:
    """The probability that none of so many workers does better than `quality`."""
    above = math.fsum(mass for other, mass in field.items() if other > quality)
    if above < 0.5:
        return math.exp(workers * math.log1p(-above))
    return math.fsum(mass for other, mass in field.items() if other <= quality) ** workers


def net_payoff(skill: Skill, effort: int, terms: Terms, field: Mapping[float, float]) -> float:
    """Expected reward less cost, when each rival's quality is drawn from `field`."""
    quality, workers = skill.qualities[effort], terms.workers
    share = chance_at_most(field, quality, workers - 1)
    if level := field.get(quality, 0.0):
        # Given that no rival is better, each ties with this chance; the mean of 1/(1 + ties).
        tie = level / math.fsum(mass for other, mass in field.items() if other <= quality)
        share *= (-math.expm1(workers * math.log1p(-tie)) if tie < 1 else 1.0) / (workers * tie)
    return terms.reward * share - skill.costs[effort]


def one_task(market: Contest, outcome: Outcome) -> Game:
    """The Bayesian game of section 3.2."""
    terms, play = outcome.details, outcome.allocation
    if terms.system is not None:
        raise OutOfScope("under a reputation system the game is repeated; see subgame_perfect")
    skills = {skill.id: skill for skill in market.agents}
    efforts = {effort_name(effort): effort for effort in range(market.most_effort + 1)}
    quality = {
        Move("worker", skill.id, name): skill.qualities[effort]
        for skill in market.present
        for name, effort in efforts.items()
    }
    field = submissions(market, play)

    def payoff(own: Move, rivals: Mapping[Move, int]) -> float:
        cost, mine, winners = skills[own.type].costs[efforts[own.action]], quality[own], 1
        for move, count in rivals.items():
            if quality[move] > mine:
                return -cost
            if quality[move] == mine:
                winners += count
        return float(terms.reward / winners - cost)

    def expected(own: Move) -> float:
        return net_payoff(skills[own.type], efforts[own.action], terms, field)

    worker = Player(
        "worker",
        list(efforts),
        {skill.id: _named(efforts_of(play, skill)) for skill in market.present},
        types={skill.id: skill.share for skill in market.agents},
        copies=terms.workers,
        guaranteed=terms.guaranteed,
    )
    return Game([worker], payoff, expected)


def career(market: Contest, outcome: Outcome, tempting: Play | None = None) -> RepeatedGame:
    """The repeated game of sections 4.2 and 5.1, as one worker meets it.

    In each slot an active worker learns its skill for the task on offer, and refuses or works.
    With `tempting`, a worker below the top skill expects rivals who play that instead.
    """
    terms, play = outcome.details, outcome.allocation
    if terms.system is None:
        raise OutOfScope("without a reputation system each task stands alone; see bayes_nash")
    if market.discount is None:
        raise OutOfScope("a repeated game needs a market with a discount")
    limit, skills = terms.system.error_limit, market.present
    if limit * (len(skills) + 1) > _MOST_STATES:
        raise OutOfScope(f"the repeated game has over {_MOST_STATES:,} states")
    pay, mixes = {}, {}
    for skill in skills:
        field = submissions(market, play if skill is market.top else tempting or play)
        pay[skill] = [net_payoff(skill, effort, terms, field) for effort in range(len(skill.costs))]
        mixes[skill] = _named(efforts_of(play, skill)) or REFUSE
    steps = {_BLOCKED: {"wait": Step(0.0, {"errors 0": 1.0}, terms.system.block_length)}}
    prescribed = {}
    for errors in range(limit):
        same, worse = f"errors {errors}", f"errors {errors + 1}" if errors + 1 < limit else _BLOCKED
        steps[same] = {"draw": Step(0.0, {f"{same}, {s.id}": s.share for s in skills}, 0)}
        for skill, payoffs in pay.items():
            options = {REFUSE: Step(0.0, {same: 1.0})}
            for effort, bad in enumerate(skill.bad_rating_rates):
                options[effort_name(effort)] = Step(payoffs[effort], {same: 1 - bad, worse: bad})
            steps[f"{same}, {skill.id}"] = options
            prescribed[f"{same}, {skill.id}"] = mixes[skill]
    return RepeatedGame("worker", market.discount, steps, prescribed)


def effort_name(effort: int) -> str:
    return f"effort {effort}"


def _named(efforts: Mapping[int, float]) -> dict[str, float]:
    return {effort_name(effort): chance for effort, chance in efforts.items()}
