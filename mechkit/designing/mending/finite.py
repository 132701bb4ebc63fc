"""Repair on a finite domain: the least change in payments, or else in the allocation."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import attrs
import numpy as np

from mechkit.designing import claims, kinds
from mechkit.designing.linear.draws import table_of
from mechkit.designing.linear.optimising import change_weights, nearest_payments
from mechkit.designing.linear.problem import Problem
from mechkit.designing.linear.rows import Layout
from mechkit.designing.linear.setting import Setting, tabulate
from mechkit.designing.linear.solver import Clock, Solution, Solver
from mechkit.designing.mending.cycles import Cycle, confirmed, suspect_cycles
from mechkit.designing.sizing import MOST_CELLS
from mechkit.designing.space import Space
from mechkit.designing.table import Draw, Table
from mechkit.errors import InputError, LimitError, MechanismError, OutOfScope
from mechkit.execution.runner import Runner
from mechkit.model.lottery import Lottery
from mechkit.model.mechanism import Mechanism
from mechkit.model.outcome import Outcome

_TIMEOUT = 60.0


def exact_lotteries(rule: Mechanism[Any], markets: Sequence[Any]) -> list[Lottery | None]:
    """The rule on each market, and None where it is not defined."""
    runner, found = Runner(rule, _TIMEOUT), list[Lottery | None]()
    with runner.watched():
        for market in markets:
            try:
                lottery = runner.walk(market, further=True)
            except OutOfScope:
                found.append(None)
                continue
            if lottery is None:
                raise LimitError(f"{rule.name} has too many branches of chance; take fewer agents")
            found.append(lottery)
    return found


@attrs.frozen(eq=False)
class Observed:
    """What a rule does on one space. `options` are the allocations that it uses."""

    space: Space
    lotteries: Sequence[Lottery]
    options: Sequence[Outcome]
    solution: Solution
    setting: Setting

    def cycle(self) -> Cycle | None:
        for place, profiles in suspect_cycles(self.setting, self.solution.chances):
            if found := confirmed(self.space.ids[place], [self.lotteries[p] for p in profiles]):
                return found
        return None

    def table(self) -> Table:
        """The rule itself, draw by draw."""
        numbers = {kinds.allocation_key(option): k for k, option in enumerate(self.options)}

        def draw(chance: float, outcome: Outcome, _: Any) -> Draw:
            paid = tuple(float(outcome.payments.get(name, 0.0)) for name in self.space.ids)
            return Draw(chance, numbers[kinds.allocation_key(outcome)], paid)

        rows = [[draw(*branch) for branch in lottery.branches] for lottery in self.lotteries]
        return Table(self.space, self.options, rows)

    def met(self) -> tuple[str, ...]:
        """The claims about money that every draw meets, and that a repair tries to keep."""
        totals, rents = [], []
        for lottery in self.lotteries:
            market = lottery.market
            unit = market.precision * market.scale()
            for _, outcome, _ in lottery.branches:
                totals.append(sum(outcome.payments.values()) / unit)
                gains = (
                    a.utility(outcome, market) - a.outside_utility(market) for a in market.agents
                )
                rents.append(min(gains) / unit)
        tests = {
            claims.RATIONAL: min(rents) >= -1,
            claims.NO_DEFICIT: min(totals) >= -1,
            claims.BALANCED: max(map(abs, totals)) <= 1,
        }
        return tuple(claim for claim, holds in tests.items() if holds)


def observe(rule: Mechanism[Any], spaces: Sequence[Space]) -> list[Observed]:
    """The rule on each space. One on which it is nowhere defined is left out."""
    seen = []
    for space in spaces:
        played = exact_lotteries(rule, space.markets)
        lotteries = [lottery for lottery in played if lottery]
        if lotteries and None in played:
            raise InputError(
                f"{rule.name} does not cover the profile ({space.describe(played.index(None))});"
                " choose a --domain that it covers"
            )
        seen += [_observed(rule, space, lotteries)] if lotteries else []
    if not seen:
        raise InputError(f"{rule.name} covers no market of the domain; choose another --domain")
    return seen


def _observed(rule: Mechanism[Any], space: Space, lotteries: Sequence[Lottery]) -> Observed:
    options: dict[str, tuple[int, Outcome]] = {}
    cells, payments = [], np.zeros(space.profiles.shape)
    for profile, lottery in enumerate(lotteries):
        for chance, outcome, _ in lottery.branches:
            for cause in lottery.market.infeasibilities(outcome):
                message = f"{rule.name} returned an impossible outcome: {cause}"
                raise MechanismError(message, lottery.market)
            entry = len(options), kinds.unpaid(outcome)
            number, _ = options.setdefault(kinds.allocation_key(outcome), entry)
            cells.append((profile, number, chance))
            payments[profile] += [chance * outcome.payments.get(name, 0.0) for name in space.ids]
    if len(options) * len(lotteries) > MOST_CELLS:
        raise LimitError(
            f"{rule.name} has {len(options):,} different allocations on {len(lotteries):,}"
            " profiles, which is too many to repair; take a smaller --domain"
        )
    chances = np.zeros((len(lotteries), len(options)))
    for profile, number, chance in cells:
        chances[profile, number] += chance
    used = [option for _, option in options.values()]
    setting = tabulate(space, used, chances > 0, listed=False)
    return Observed(space, lotteries, used, Solution(chances, payments), setting)


def mend(
    seen: Sequence[Observed], clock: Clock, reallocate: bool
) -> tuple[list[Table], tuple[str, ...], float]:
    """Truthful tables, their claims, and the chance that the allocation is not the rule's."""
    met = [each.met() for each in seen]
    for named in _fewer_and_fewer([c for c in claims.ALL if all(c in own for own in met)]):
        solved = [(_reallocated if reallocate else _repriced)(each, named, clock) for each in seen]
        if all(solved):
            tables, changes = zip(*filter(None, solved), strict=True)
            return list(tables), named, float(np.mean(changes))
    raise LimitError("the solver found no payments, and no cycle of reports beyond the tolerance")


def _fewer_and_fewer(kept: Sequence[str]) -> Iterator[tuple[str, ...]]:
    """Truthfulness with all the claims, then with each smaller choice. The budget goes first."""
    for count in reversed(range(len(kept) + 1)):
        yield claims.TRUTHFUL, *kept[:count]


def _repriced(seen: Observed, named: tuple[str, ...], clock: Clock) -> tuple[Table, float] | None:
    problem, (chances, payments) = Problem(seen.setting, named), seen.solution
    if (chances[~problem.allowed] > 0).any():
        return None
    found = nearest_payments(Solver(Layout(problem), clock, chances), payments)
    return found and (table_of(problem, found), 0.0)


def _reallocated(
    seen: Observed, named: tuple[str, ...], clock: Clock
) -> tuple[Table, float] | None:
    """The allocation changes as seldom as it can; then welfare is highest, and payments nearest."""
    is_listed = kinds.lists_allocations(type(seen.space.market))
    setting = (
        tabulate(seen.space, seen.options, seen.solution.chances > 0) if is_listed else seen.setting
    )
    problem = Problem(setting, named)
    before = np.zeros(setting.possible.shape)
    before[:, : len(seen.options)] = seen.solution.chances
    solver, weights = Solver(Layout(problem), clock), change_weights(seen.space.chances)
    found = solver.minimise(solver.distance(solver.layout.chance_of, before, weights))
    if found is None:
        return None
    solver.hold()
    found = solver.minimise(-solver.summed(weights * setting.welfare)) or found
    fixed = Solver(Layout(problem), clock, found.chances)
    found = nearest_payments(fixed, seen.solution.payments) or found
    changed = seen.space.chances @ np.abs(found.chances - before).sum(axis=1) / 2
    return table_of(problem, found), float(changed)
