"""Expected metrics under strategies: outcomes come from the bids, and worth from the values."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from mechkit.checking.goals import standing_properties
from mechkit.equilibria.sampling import sampled_shares
from mechkit.equilibria.setting import Setting
from mechkit.equilibria.strategy import Strategy
from mechkit.execution.runner import Runner
from mechkit.model.mechanism import Mechanism
from mechkit.running import lottery_metrics

_BATCHES, _BRANCHES = 8, 12
_STUDENT = 2.365  # for a 95% interval from 8 batches


def expected_metrics(
    rule: Mechanism[Any], setting: Setting, strategies: Sequence[Strategy], seed: int, samples: int
) -> tuple[dict[str, float], dict[str, float]]:
    """The mean of each metric that every outcome has, and half of its 95% interval."""
    runner, standing = Runner(rule, branch_limit=_BRANCHES), standing_properties(rule)
    random = np.random.default_rng([seed, 3])
    order = np.argsort([setting.ids.index(name) for each in strategies for name in each.agents])
    figures: dict[str, list[float]] = {}
    for _ in range(_BATCHES):
        drawn, _ = sampled_shares([len(s.agents) for s in strategies], samples // _BATCHES, random)
        played = [
            s.at_shares(random.permuted(d, axis=1)) for s, d in zip(strategies, drawn, strict=True)
        ]
        values, bids = (np.hstack(part)[:, order].tolist() for part in zip(*played, strict=True))
        for true, made in zip(values, bids, strict=True):
            reported, luck = setting.profile(made), int(random.integers(2**32))
            lottery = runner.walk(reported) or runner.sample(reported, luck, range(1))
            lottery = attrs.evolve(lottery, market=setting.profile(true))
            each = lottery_metrics(rule, lottery, standing)
            for name in set(each[0]).intersection(*each):
                pairs = zip(lottery.branches, each, strict=True)
                figures.setdefault(name, []).append(sum(b.probability * m[name] for b, m in pairs))
    batches = {
        name: np.reshape(figures[name], (_BATCHES, -1)).mean(1)
        for name in each[0]
        if len(figures.get(name, ())) == samples and np.isfinite(figures[name]).all()
    }
    return (
        {name: float(means.mean()) for name, means in batches.items()},
        {name: float(_STUDENT * m.std(ddof=1) / _BATCHES**0.5) for name, m in batches.items()},
    )
