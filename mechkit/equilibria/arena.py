"""The mechanism as the solver sees it: bids in, one agent's payoff at a few of its types out."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from mechkit.equilibria.setting import Array, Setting
from mechkit.execution.runner import Runner
from mechkit.model.lottery import Branch
from mechkit.model.market import Market
from mechkit.model.mechanism import Mechanism

_BRANCHES, _DRAWS = 48, 16
_PROBES, _CURVED_TYPES = 24, 25
_ROUNDING = 1e-9


class Arena:
    """Runs the mechanism, and learns by probing which short cuts are safe.

    `roles` groups the seats that the mechanism treats alike. A payoff is a vector, with an entry
    for each of the seat's `anchors`: two types if payoffs are linear in the type, or else many.
    That takes values to be private, which they are not if `interdependent`.
    """

    def __init__(self, rule: Mechanism[Any], setting: Setting, seed: int) -> None:
        self.setting = setting
        self.seats = range(len(setting.ids))
        self.random = np.random.default_rng([seed, 1])
        self._runner = Runner(rule, branch_limit=_BRANCHES)
        self._seed = seed
        self._walks, self._draws = False, 1
        probes = [self.draw() for _ in range(_PROBES)]
        self._learn_chance(probes)
        self._anchor(_CURVED_TYPES)
        table = [
            (n % len(self.seats), self.payoff(n % len(self.seats), bids))
            for n, bids in enumerate(probes * 2)
        ]
        self.noise = _ROUNDING * max(setting.width, *(np.abs(row).max() for _, row in table))
        self.interdependent = any(map(self._minds_others, probes))
        if all(self._is_linear(*entry) for entry in table):
            self._anchor(2)
        self.roles = [role for group in setting.alike() for role in self._split(group, probes)]

    def draw(self, low: float = 0.0, high: float = 1.0) -> list[float]:
        """A value for each seat from between two quantiles, nudged so that no two are equal."""
        amounts = []
        for seat in self.seats:
            least, most = self.setting.spans[seat]
            share = self.random.uniform(low, high)
            prior = self.setting.priors[seat]
            spread = least + share * (most - least) if most > least else least * (0.5 + share / 2)
            amounts.append(spread if prior.discrete else float(prior.quantile(share)))
        return amounts

    def payoff(self, seat: int, bids: Sequence[float]) -> Array:
        branches, types = self._branches(self.setting.profile(bids)), self._types[seat]
        if len(branches) == 1:
            outcome = branches[0].outcome
            return np.array([agent.utility(outcome, truth) for agent, truth in types], float)
        return np.array(
            [sum(p * agent.utility(o, truth) for p, o, _ in branches) for agent, truth in types]
        )

    def mixing(self, seat: int, values: Array) -> Array:
        """The matrix that takes payoffs at the anchors to payoffs at these types."""
        anchors = self.anchors[seat]
        left = np.clip(np.searchsorted(anchors, values) - 1, 0, len(anchors) - 2)
        share = (values - anchors[left]) / (anchors[left + 1] - anchors[left])
        unit = np.eye(len(anchors))
        return np.asarray(unit[left] * (1 - share[:, None]) + unit[left + 1] * share[:, None])

    def _branches(self, market: Market) -> Sequence[Branch]:
        walked = self._runner.walk(market) if self._walks else None
        return (walked or self._runner.sample(market, self._seed, range(self._draws))).branches

    def _learn_chance(self, probes: Sequence[Sequence[float]]) -> None:
        """Chance that only breaks ties needs no averaging, since the solver makes no ties."""
        for bids in probes:
            market = self.setting.profile(bids)
            draws = self._runner.sample(market, self._seed, range(_DRAWS)).branches
            shares = [(draw.outcome.allocation, draw.outcome.payments) for draw in draws]
            with contextlib.suppress(ValueError):  # arrays refuse to be compared as a whole
                details = [draw.outcome.details == draws[0].outcome.details for draw in draws]
                if shares.count(shares[0]) == len(shares) and all(details):
                    continue
            self._walks, self._draws = self._runner.walk(market) is not None, _DRAWS
            return

    def _anchor(self, count: int) -> None:
        setting, self.anchors, self._types = self.setting, [], []
        for seat in self.seats:
            low, high = setting.spans[seat]
            if low == high:
                near = (low - setting.width / 100, low + setting.width / 100)
                least, most = setting.bounds[seat]
                low, high = max(least, near[0]), min(most, near[1])
            self.anchors.append(np.linspace(low, high, count))
            agents = [setting.agent(seat, value) for value in self.anchors[-1].tolist()]
            self._types.append([(agent, setting.market.replace(agent)) for agent in agents])

    def _is_linear(self, seat: int, row: Array) -> bool:
        return bool(np.abs(row - np.linspace(row[0], row[-1], len(row))).max() <= self.noise)

    def _minds_others(self, bids: Sequence[float]) -> bool:
        reported = self.setting.profile(bids)
        outcome, other = self._branches(reported)[0].outcome, self.setting.profile(self.draw())
        return any(
            abs(agent.utility(outcome, reported) - agent.utility(outcome, other.replace(agent)))
            > self.noise
            for agent in reported.agents
        )

    def _split(self, group: list[int], probes: Sequence[Sequence[float]]) -> list[list[int]]:
        roles: list[list[int]] = []
        for seat in group:
            role = next((r for r in roles if self._swappable(r[0], seat, probes)), None)
            if role is None:
                roles.append([seat])
            else:
                role.append(seat)
        return roles

    def _swappable(self, first: int, second: int, probes: Sequence[Sequence[float]]) -> bool:
        gaps = []
        for number, probe in enumerate(probes):
            bids = list(probe)
            # Among many, two seats seldom matter unless they hold the extreme bids.
            order = np.argsort(bids).tolist()[:: 1 if number % 2 else -1]
            if number % 3:
                rest = [seat for seat in self.seats if seat not in (first, second)]
                for seat, source in zip([first, second, *rest], order, strict=True):
                    if self.setting.priors[seat] == self.setting.priors[source]:
                        bids[seat] = probe[source]
            swapped = list(bids)
            swapped[first], swapped[second] = bids[second], bids[first]
            if bids[first] != bids[second] and len(set(bids)) == len(bids):
                gaps.append(self.payoff(first, bids) - self.payoff(second, swapped))
                gaps.append(self.payoff(first, swapped) - self.payoff(second, bids))
        if not gaps:
            return True
        if self._draws > 1 and not self._walks:  # sampled chance shows only a systematic gap
            error = np.std(gaps, axis=0) / np.sqrt(len(gaps))
            return bool((np.abs(np.mean(gaps, axis=0)) <= 5 * error + self.noise).all())
        return bool(np.abs(gaps).max() <= self.noise)
