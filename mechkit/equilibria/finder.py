"""`equilibrium`: how a mechanism would be played."""

from __future__ import annotations

from typing import Any

import attrs

from mechkit.checking.ledger import Progress
from mechkit.equilibria.arena import Arena
from mechkit.equilibria.expectation import expected_metrics
from mechkit.equilibria.regret import measure_regret
from mechkit.equilibria.result import Deviation, Equilibrium
from mechkit.equilibria.search import STARTS, Play, plays
from mechkit.equilibria.setting import Setting, amount_of
from mechkit.equilibria.staging import public_fields, stage
from mechkit.equilibria.supplied import read_strategies
from mechkit.errors import InputError, MechanismError
from mechkit.execution.options import checked_seed
from mechkit.files.loading import load_market, load_markets, stored_markets
from mechkit.model.market import Market
from mechkit.model.mechanism import Mechanism
from mechkit.priors import read_priors
from mechkit.serial import unstructure
from mechkit.specs import MechanismLike, get_mechanism
from mechkit.text import phrase

_RIVALS, _MARKETS = 256, 8192
_SAME = 0.02


def equilibrium(
    mechanism: MechanismLike,
    *,
    agents: int | None = None,
    prior: Any = None,
    market: Any = None,
    group_by: str | None = None,
    strategies: Any = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> Equilibrium:
    """An approximate Bayes–Nash equilibrium of a mechanism whose agents have one private amount.

    `prior` is text such as `"beta(2,3)"`, a frozen `scipy.stats` distribution or a list of
    observed values; a list of those gives one to each agent. `market`, split by `group_by`, gives
    what is public, the usual number of `agents` and, without a prior, the values. With neither,
    two agents have values uniform on [0, 1]. `strategies`, a function from value to bid or one for
    each agent, are tested and used instead of searched for.
    """
    rule, seed = get_mechanism(mechanism), checked_seed(seed)
    markets = _markets(rule.market_type, market, group_by)
    priors = [] if prior is None else read_priors(prior)
    setting = stage(rule.market_type, markets, unstructure(agents), priors)
    try:
        return _find(rule, setting, strategies, seed, progress)
    except MechanismError as error:
        amounts = phrase([amount_of(agent) for agent in error.market.agents])
        told = f"{error.message}, on the amounts {amounts}"
        raise MechanismError(told, error.market, error.trace) from error


def _find(
    rule: Mechanism[Any], setting: Setting, strategies: Any, seed: int, progress: Progress | None
) -> Equilibrium:
    if strategies is not None:
        given = read_strategies(strategies, setting, Arena(rule, setting, seed).roles)
        play = Play(given, measure_regret(rule, setting, given, seed, _RIVALS), "given")
        return _result(rule, setting, play, seed)

    def tell(message: str) -> None:
        if progress:
            progress(message, 0.5)

    tried = list(plays(rule, setting, seed, _RIVALS, tell))
    found = [play for play in tried if play.found] or [min(tried, key=lambda p: p.regret.excess)]
    distinct: list[Equilibrium] = []
    for play in found:
        result = _result(rule, setting, play, seed)
        if all(_differ(result, other) for other in distinct):
            distinct.append(result)
    starts = len(STARTS) if found[0].origin == "solver" else 0
    return attrs.evolve(distinct[0], starts=starts, others=tuple(distinct[1:]))


def _markets(kind: type[Market], source: Any, group_by: str | None) -> list[Market]:
    if source is None:
        if group_by is not None:
            raise InputError("grouping splits a table of markets, so it needs a market file")
        return []
    if group_by is not None:
        return list(load_markets(source, kind, group_by).values())
    return list((stored_markets(source, kind) or {}).values()) or [load_market(source, kind)]


def _result(rule: Mechanism[Any], setting: Setting, play: Play, seed: int) -> Equilibrium:
    regret, is_used = play.regret, play.found or play.origin == "given"
    metrics, margins = (
        expected_metrics(rule, setting, play.strategies, seed, _MARKETS) if is_used else ({}, {})
    )
    return Equilibrium(
        mechanism=rule.spec,
        kind=setting.market.kind,
        agents=len(setting.ids),
        public=public_fields(setting.market),
        seed=seed,
        found=play.found,
        origin=play.origin,
        strategies=tuple(play.strategies),
        metrics=metrics,
        margins=margins,
        regret=regret.most,
        mean_regret=regret.mean,
        scale=regret.scale,
        deviation=Deviation(regret.agent, regret.value, regret.bid, regret.better),
    )


def _differ(first: Equilibrium, second: Equilibrium) -> bool:
    return any(
        abs(value - second.metrics[name])
        > _SAME * abs(second.metrics[name]) + first.margins[name] + second.margins[name] + 1e-9
        for name, value in first.metrics.items()
        if name in second.metrics
    )
