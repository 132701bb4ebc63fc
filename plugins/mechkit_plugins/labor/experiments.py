"""The experiments of Xia, section 4.4."""

from __future__ import annotations

import statistics
from collections.abc import Sequence

from mechkit import Chance, Figure, Mechanism, Plot, Reproduction
from mechkit_plugins._common.plots import cumulative
from mechkit_plugins.labor.baselines import BestUniformStable
from mechkit_plugins.labor.market import Labor
from mechkit_plugins.labor.smnp import SMNP
from mechkit_plugins.labor.smup import OSMUP, SMUP

_Runs = dict[str, dict[str, list[float]]]

# The number of small markets, the number of large ones, and the size of the large ones.
_FULL, _QUICK = (10_000, 1000, 100_000), (100, 20, 5000)


def section_4_4(full: bool, seed: int) -> Reproduction:
    """Revenue of SMUP, SMNP and OSMUP on synthetic labour markets."""
    small_count, large_count, large_size = _FULL if full else _QUICK
    small = _runs([SMUP(), SMNP(), BestUniformStable()], seed, small_count, 1000)
    large = _runs([SMUP(), SMNP(), OSMUP()], seed + small_count, large_count, large_size)
    uniform, skilled = (_ratios(small, name, "best_uniform_stable") for name in ("smup", "smnp"))
    online = _ratios(large, "osmup", "smup")
    mean, spread = statistics.fmean, statistics.stdev
    by_skill, flat = large["smnp"]["revenue"], large["smup"]["revenue"]
    figures = [
        Figure("SMUP: mean revenue ratio", 0.435, mean(uniform)),
        Figure("SMNP: mean revenue ratio", 0.431, mean(skilled)),
        Figure("SMUP: standard deviation of the ratio", 0.31, spread(uniform)),
        Figure("SMNP: standard deviation of the ratio", 0.06, spread(skilled)),
        Figure("SMUP: mean matches", 457, mean(small["smup"]["matches"])),
        Figure("SMNP: mean matches", 445, mean(small["smnp"]["matches"])),
        Figure("SMUP: standard deviation of matches", 382.3, spread(small["smup"]["matches"])),
        Figure("SMNP: standard deviation of matches", 39.2, spread(small["smnp"]["matches"])),
        Figure("Large: mean revenue, SMNP over SMUP", 1.008, mean(by_skill) / mean(flat)),
        Figure("Large: standard deviation, SMUP over SMNP", 9.7, spread(flat) / spread(by_skill)),
        Figure("OSMUP over SMUP: least", 0.733, min(online)),
        Figure("OSMUP over SMUP: share at 0.95 or more", 0.75, mean(r >= 0.95 for r in online)),
        Figure("OSMUP over SMUP: mean", 0.948, mean(online)),
    ]
    lines = {"SMUP": cumulative(uniform), "SMNP": cumulative(skilled)}
    notes = [
        "The thesis draws values from crawled Mechanical Turk prices, which are not public. Ours"
        " are synthetic: whole and log-uniform from 1 to 999. Revenue ratios and matches depend on"
        " that distribution, so only the pattern is comparable.",
        f"{small_count:,} markets of 1,000 workers and tasks, and {large_count:,} of"
        f" {large_size:,} in 100 rounds. The thesis has 10,000 and 1,000 of 100,000.",
    ]
    plot = Plot("Figure 4.4", "revenue over the best uniform price's", "share of markets", lines)
    return Reproduction("Xia, section 4.4", figures, [plot], notes)


def _runs(mechanisms: Sequence[Mechanism[Labor]], seed: int, count: int, size: int) -> _Runs:
    runs: _Runs = {rule.name: {"revenue": [], "matches": []} for rule in mechanisms}
    for own_seed in range(seed, seed + count):
        market = Labor.sample(own_seed, workers=size, tasks=size, rounds=100)
        for rule in mechanisms:
            metrics = market.metrics(rule(market, Chance(own_seed)))
            for name, values in runs[rule.name].items():
                values.append(metrics[name])
    return runs


def _ratios(runs: _Runs, name: str, baseline: str) -> list[float]:
    pairs = zip(runs[name]["revenue"], runs[baseline]["revenue"], strict=True)
    return [revenue / best for revenue, best in pairs]
