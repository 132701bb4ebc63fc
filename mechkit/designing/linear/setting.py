"""A space as arrays: what each allocation is worth to each agent in each profile."""

from __future__ import annotations

import math
import random
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from mechkit.designing import kinds
from mechkit.designing.space import Flags, Floats, Space
from mechkit.errors import InputError
from mechkit.model.market import Market
from mechkit.model.outcome import Outcome
from mechkit.text import phrase

_PROBES = 24


@attrs.frozen(eq=False)
class Setting:
    """`worth` is by profile, agent and allocation, and `possible` by profile and allocation."""

    space: Space
    options: Sequence[Outcome]
    worth: Floats
    possible: Flags

    @cached_property
    def unit(self) -> float:
        """A power of two near the largest worth. Dividing by it loses no digit."""
        return math.ldexp(1.0, math.frexp(float(np.abs(self.worth).max()) or 1.0)[1])

    @cached_property
    def welfare(self) -> Floats:
        """The kind's own, which may count a party that is no agent, such as the buyer."""
        return _metric(self, "welfare")

    @cached_property
    def outside(self) -> Floats:
        """What staying out is worth, by profile and agent."""
        markets = self.space.markets
        return np.array([[a.outside_utility(m) for a in m.agents] for m in markets], dtype=float)


@attrs.frozen(eq=False)
class Objective:
    """A metric as `base`, by profile and allocation, plus `rates` times each agent's payment."""

    base: Floats
    rates: Floats


def tabulate(
    space: Space, used: Sequence[Outcome] = (), drawn: Flags | None = None, listed: bool = True
) -> Setting:
    """The setting of the allocations that the kind lists, after those that a rule has `used`.

    Those are possible wherever they were `drawn`, even if that takes the rule's payments.
    """
    options = list(used)
    numbers = {kinds.allocation_key(option): number for number, option in enumerate(options)}
    rows: list[list[int]] = []
    last: list[Any] | None = None
    row: list[int] = []
    for market in space.markets if listed else ():
        # Most kinds list the same allocations in every profile.
        if last is None or list(market.allocations()) != last:
            last, row = list(market.allocations()), []
            for option in kinds.allocations_of(market):
                row.append(numbers.setdefault(kinds.allocation_key(option), len(options)))
                options += [option] * (row[-1] == len(options))
        rows.append(row)
    possible = np.zeros((len(space.markets), len(options)), dtype=bool)
    for profile, market in enumerate(space.markets):
        for number in (*range(len(used)), *(rows[profile] if listed else ())):
            possible[profile, number] = not any(
                True for _ in market.infeasibilities(options[number])
            )
    if drawn is not None:
        possible[:, : len(used)] |= drawn
    if not (served := possible.any(axis=1)).all():
        profile = int(served.argmin())
        raise InputError(f"no listed allocation is feasible for {space.describe(profile)}")
    worth = np.array(
        [
            [[agent.utility(option, market) for option in options] for agent in market.agents]
            for market in space.markets
        ],
        dtype=float,
    )
    if not np.isfinite(worth).all():
        profile, place, number = np.argwhere(~np.isfinite(worth))[0]
        raise InputError(
            f"the utility of {space.ids[place]} is {worth[profile, place, number]} if"
            f" {options[number].describe()}; design needs finite utilities"
        )
    setting = Setting(space, options, worth, possible)
    _require_money(setting)
    return setting


def _probes(setting: Setting) -> list[tuple[int, int, Floats, Outcome]]:
    """Feasible outcomes with arbitrary payments, on which linearity is tested."""
    rng, cells = random.Random(0), np.argwhere(setting.possible)
    probes = []
    for _ in range(_PROBES):
        profile, number = cells[rng.randrange(len(cells))]
        payments = [setting.unit * rng.uniform(-2, 2) for _ in setting.space.ids]
        probes.append((profile, number, np.array(payments), _paid(setting, number, payments)))
    return probes


def _paid(setting: Setting, number: int, payments: Sequence[float]) -> Outcome:
    by_id = dict(zip(setting.space.ids, payments, strict=True))
    return attrs.evolve(setting.options[number], payments=by_id)


def require_quasilinear(market: Market, outcome: Outcome) -> None:
    for agent in market.agents:
        scores = list(agent.yardsticks(market).values())
        wanted = agent.utility(kinds.unpaid(outcome), market) - outcome.payments.get(agent.id, 0.0)
        size = max(map(abs, outcome.payments.values()), default=0.0)
        if len(scores) != 1 or not math.isclose(scores[0](outcome), wanted, abs_tol=1e-9 * size):
            raise InputError(
                f"in {market.kind} markets an agent's utility is not its valuation less its"
                " payment, so payments cannot be designed"
            )


def _require_money(setting: Setting) -> None:
    for profile, _, _, outcome in _probes(setting):
        require_quasilinear(setting.space.markets[profile], outcome)


def metrics_of(market: Market, outcome: Outcome, wanted: str = "welfare") -> Mapping[str, float]:
    """The kind's metrics, and revenue, expense and a `wanted` welfare if it lacks them."""
    revenue = math.fsum(outcome.payments.values())
    own = market.metrics(outcome)
    if wanted == "welfare" and wanted not in own:
        own = {**own, "welfare": revenue + sum(a.utility(outcome, market) for a in market.agents)}
    return {"revenue": revenue, "expense": -revenue, **own}


def _metric(setting: Setting, name: str) -> Floats:
    """A metric without payments, by profile and allocation."""
    space, base = setting.space, np.zeros(setting.possible.shape)
    base[setting.possible] = [
        metrics_of(space.markets[row], setting.options[column], name).get(name, math.nan)
        for row, column in np.argwhere(setting.possible).tolist()
    ]
    if not np.isfinite(base).all():
        row, column = np.argwhere(~np.isfinite(base))[0]
        raise InputError(
            f"{name} has no finite value for {space.describe(row)}, if"
            f" {setting.options[column].describe()}"
        )
    return base


def linear_objective(setting: Setting, name: str) -> Objective:
    """The metric's coefficients, once it is known to be linear in the payments."""
    space, probes = setting.space, _probes(setting)
    profile, number, _, outcome = probes[0]
    first = space.markets[profile]
    if name not in (known := metrics_of(first, outcome)):
        raise InputError.unknown("metric", name, known)
    base = setting.welfare if name == "welfare" else _metric(setting, name)
    steps = (np.eye(len(space.ids)) * setting.unit).tolist()
    moved = [metrics_of(first, _paid(setting, number, step))[name] for step in steps]
    rates = np.array([float(f"{(m - base[profile, number]) / setting.unit:.12g}") for m in moved])
    rates[np.abs(rates) < 1e-12] = 0.0
    for profile, number, payments, outcome in probes:
        got = metrics_of(space.markets[profile], outcome).get(name, math.nan)
        wanted = base[profile, number] + rates @ payments
        if not math.isclose(got, wanted, abs_tol=1e-9 * setting.unit * np.abs(rates).max()):
            raise InputError(
                f"{name} is not linear in the payments, so it cannot be the objective: it is"
                f" {phrase(float(got))} if {outcome.describe()}"
            )
    return Objective(base, rates)
