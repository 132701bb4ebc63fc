"""Algorithm 4.3, which makes any matching stable."""

from __future__ import annotations

from collections.abc import Mapping

import attrs

from mechkit import Chance, Claim, InputError, Mechanism, Outcome
from mechkit_plugins.labor import exact
from mechkit_plugins.labor.claims import GIVEN_PRICES, THESIS
from mechkit_plugins.labor.market import Labor
from mechkit_plugins.labor.terms import PriceList, Terms
from mechkit_properties import Approximation


def resolve_blocking_pairs(
    market: Labor, prices: PriceList, matching: Mapping[str, str]
) -> Outcome:
    """Algorithm 4.3: while some pair blocks, match it. `matching` maps task ids to worker ids.

    It halts because a task loses its worker only to a dearer task, and otherwise only trades up.
    """
    market, terms = attrs.evolve(market, prices=prices), Terms(prices)
    for name in matching:
        if name not in market.tasks.positions:
            raise InputError.unknown("task", name, market.tasks.ids)
    for fault in market.infeasibilities(market.outcome(matching, prices)):
        raise InputError(f"the matching is not feasible: {fault}")
    current = dict(matching)
    while pair := _blocking_pair(market, terms, current):
        current = {task: worker for task, worker in current.items() if worker != pair[1]}
        current[pair[0]] = pair[1]
    return market.outcome(current, prices)


def _blocking_pair(market: Labor, terms: Terms, matching: dict[str, str]) -> tuple[str, str] | None:
    price = {task.id: terms.price(task.skill, task.level) for task in market.tasks}
    earns = {worker: price[task] for task, worker in matching.items()}
    for task in market.tasks:
        if price[task.id] <= task.value:
            own = matching.get(task.id)
            beat = task.level - 1 if own is None else market.workers.level(own, task.skill)
            for worker in market.workers.ids:
                willing = earns.get(worker, -1.0) < price[task.id]
                if willing and market.workers.level(worker, task.skill) > beat:
                    return task.id, worker
    return None


def _richest_matching(market: Labor) -> tuple[float, dict[str, str]]:
    prices = exact.affordable_prices(market, Terms(market.prices or {}))
    return exact.heaviest_matching(market, prices)


@attrs.frozen
class AdjustedStable(Mechanism[Labor]):
    """The matching of most revenue at the market's given prices, made stable by Algorithm 4.3."""

    source = f"{THESIS}, Algorithm 4.3"
    requires = GIVEN_PRICES
    claims = (
        Claim("stable", source="Claim 4.19", statement="The adjustment halts, and no pair blocks."),
        Claim(
            Approximation("revenue", 2, lambda market: _richest_matching(market)[0]),
            source="Claim 4.20",
            statement="The adjustment keeps at least half of the revenue.",
        ),
    )

    def run(self, market: Labor, chance: Chance) -> Outcome:
        return resolve_blocking_pairs(market, market.prices or {}, _richest_matching(market)[1])
