"""A comparison's markets as they would be played: values recovered, and bids at equilibrium."""

from __future__ import annotations

import random
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from mechkit.checking.goals import declared_goals
from mechkit.checking.ledger import Progress
from mechkit.comparing.believing import assigned
from mechkit.comparing.matrix import is_about_lies
from mechkit.comparing.measuring import Bids, Missed, drawn
from mechkit.comparing.sources import Panel
from mechkit.equilibria.panels import MOST_GAMES, Unsolved, bids_in, games, setting_of, solve
from mechkit.equilibria.recovery import recover_values
from mechkit.equilibria.search import Play
from mechkit.equilibria.setting import amount_of, require_one_amount
from mechkit.equilibria.staging import side_priors
from mechkit.errors import InputError, OutOfScope
from mechkit.execution.pool import Pool
from mechkit.model.market import Market
from mechkit.model.mechanism import Mechanism
from mechkit.priors import Prior
from mechkit.text import counted

_FEW_VALUES, _CORRELATED = 100, 0.1


@attrs.frozen
class Played:
    """By market, each rule's bids; by rule, the plays that they come from."""

    bids: Mapping[str, Sequence[Bids]]
    plays: Sequence[Sequence[Play]]
    assumption: str


def recovered(panel: Panel, rule: Mechanism[Any], seed: int) -> tuple[Panel, list[str]]:
    """The markets whose values the bids show, and what a reader must know of them."""
    results = dict(zip(panel.markets, recover_values(rule, drawn(panel), seed), strict=True))
    kept = {name: market for name, market in results.items() if not isinstance(market, str)}
    causes = Counter(cause for cause in results.values() if isinstance(cause, str))
    if not kept:
        raise InputError(f"cannot recover values under {rule.spec}: {causes.most_common()[0][0]}")
    notes = [
        f"Values are recovered from bids made under {rule.spec}. That assumes that bidders played"
        " its equilibrium, knew how many rivals they had and held independent private values, that"
        " every bid is in the file, and that all markets sold like goods."
    ]
    notes += [f"Left out: {counted(n, 'market')} where {cause}." for cause, n in causes.items()]
    return Panel(kept, panel.at), notes


def play_all(
    rules: Sequence[Mechanism[Any]],
    panel: Panel,
    priors: Sequence[Prior],
    seed: int,
    pool: Pool,
    progress: Progress | None,
) -> Played:
    """Raises `OutOfScope` if the markets are beyond the reach of the solver."""
    markets = drawn(panel)
    for market in {type(agent): m for m in markets for agent in m.agents}.values() or markets:
        require_one_amount(market)
    groups = games(markets)
    if len(groups) > MOST_GAMES:
        raise OutOfScope(
            f"equilibrium is out of reach: the markets differ in public in {len(groups):,} ways,"
            f" each needs an equilibrium of its own, and the limit is {MOST_GAMES}"
        )
    firsts = [markets[group[0]] for group in groups]
    sizes = {len(market.agents) for market in firsts}
    laws = {n: assigned(markets, priors) if priors else _learnt(markets, n) for n in sizes}
    settings = [setting_of(market, laws[len(market.agents)]) for market in firsts]
    # A rule that claims to be truthful is tested in the commonest game, and then believed.
    solved = [[first] for first in pool.map(solve, ((rule, settings[0], seed) for rule in rules))]
    for place, (rule, own) in enumerate(zip(rules, solved, strict=True)):
        if isinstance(own[0], Play) and own[0].regret.is_nil and _claims_truth(rule):
            own *= len(settings)
            continue
        for result in pool.map(solve, ((rule, setting, seed) for setting in settings[1:])):
            own.append(result)
            if progress:
                progress(f"solving {rule.spec}", (place + len(own) / len(settings)) / len(rules))
    bids, names, stream = {}, list(panel.markets), random.Random(f"{seed}/mixing")
    for game, (group, setting) in enumerate(zip(groups, settings, strict=True)):
        for place in group:
            lucks = [stream.random() for _ in setting.ids]
            bids[names[place]] = [
                Missed(play.status, play.cause)
                if isinstance(play := own[game], Unsolved)
                else None
                if play.origin == "truth"
                else bids_in(markets[place], play, setting, lucks)
                for own in solved
            ]
    source = " and ".join(prior.name for prior in priors) or (
        f"those in {'these markets' if len(sizes) == 1 else 'markets of about their size'}"
    )
    told = [
        "Each rule is played at an equilibrium, by agents who know how many take part and draw"
        f" their values independently from {source}.",
        *([] if priors else _doubts(markets, groups)),
    ]
    plays = [[play for play in own if isinstance(play, Play)] for own in solved]
    return Played(bids, plays, " ".join(told))


def _learnt(markets: Sequence[Market], size: int) -> Mapping[type, Prior]:
    """Small markets often have other values than large ones, so take the nearest that suffice."""
    for reach in sorted({abs(len(market.agents) - size) for market in markets}):
        near = [market for market in markets if abs(len(market.agents) - size) <= reach]
        if sum(len(market.agents) for market in near) >= _FEW_VALUES:
            break
    return {**side_priors(near)}


def _claims_truth(rule: Mechanism[Any]) -> bool:
    goals = [goal for goal in declared_goals(rule) if is_about_lies(goal.property.caveat)]
    return bool(goals) and all(g.declared == "holds" and g.claim.when is None for g in goals)


def _doubts(markets: Sequence[Market], groups: Sequence[Sequence[int]]) -> list[str]:
    """Where the values themselves speak against the model."""
    if (count := sum(len(market.agents) for market in markets)) < _FEW_VALUES:
        return [f"That is only {counted(count, 'value')}; --prior gives a belief of your own."]
    pairs: list[float] = []
    for group in groups:
        table = np.array([[amount_of(agent) for agent in markets[p].agents] for p in group])
        offsets, size = table - table.mean(0), table.shape[1]
        if size > 1 and offsets.any():
            products = offsets.sum(1) ** 2 - np.square(offsets).sum(1)
            pairs += (products / (size * (size - 1) * offsets.var())).tolist()
    if len(pairs) < 2:
        return []
    if np.mean(pairs) < max(_CORRELATED, 3 * float(np.std(pairs)) / len(pairs) ** 0.5):
        return []
    return [
        f"But values within a market go together here (correlation {np.mean(pairs):.2f})."
        " Agents who knew that would bid otherwise, which may account for a gap between rules."
    ]
