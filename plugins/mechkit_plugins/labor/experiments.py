"""The experiments of Xia, section 4.4."""

from __future__ import annotations

import statistics
from collections.abc import Sequence

from mechkit import Chance, Figure, Mechanism, Plot, Reproduction
from mechkit_plugins._common.plots import cumulative
from mechkit_plugins._common.sampling import EXTREME, estimate, ratio_of, seeds, share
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
    small = _runs([SMUP(), SMNP(), BestUniformStable()], seeds(seed, "small", small_count), 1000)
    large = _runs([SMUP(), SMNP(), OSMUP()], seeds(seed, "large", large_count), large_size)
    uniform, skilled = (_ratios(small, name, "best_uniform_stable") for name in ("smup", "smnp"))
    online = _ratios(large, "osmup", "smup")
    mean, spread = statistics.fmean, statistics.stdev
    paired = list(zip(large["smnp"]["revenue"], large["smup"]["revenue"], strict=True))
    swapped = [pair[::-1] for pair in paired]
    figures = [
        estimate("SMUP: mean revenue ratio", 0.435, uniform),
        estimate("SMNP: mean revenue ratio", 0.431, skilled),
        estimate("SMUP: standard deviation of the ratio", 0.31, uniform, spread),
        estimate("SMNP: standard deviation of the ratio", 0.06, skilled, spread),
        estimate("SMUP: mean matches", 457, small["smup"]["matches"]),
        estimate("SMNP: mean matches", 445, small["smnp"]["matches"]),
        estimate("SMUP: standard deviation of matches", 382.3, small["smup"]["matches"], spread),
        estimate("SMNP: standard deviation of matches", 39.2, small["smnp"]["matches"], spread),
        estimate("Large: mean revenue, SMNP over SMUP", 1.008, paired, ratio_of(mean)),
        estimate("Large: standard deviation, SMUP over SMNP", 9.7, swapped, ratio_of(spread)),
        Figure("OSMUP over SMUP: least", 0.733, min(online), EXTREME),
        share("OSMUP over SMUP: share at 0.95 or more", 0.75, (r >= 0.95 for r in online)),
        estimate("OSMUP over SMUP: mean", 0.948, online),
    ]
    lines = {"SMUP": cumulative(uniform), "SMNP": cumulative(skilled)}
    notes = [
        "The thesis draws values from crawled Mechanical Turk prices, which are not public. Ours"
        " are synthetic: whole and log-uniform from 1 to 999. A difference beyond the interval may"
        " come from that; we have not tested whether it does.",
        f"{small_count:,} markets of 1,000 workers and tasks, and {large_count:,} of"
        f" {large_size:,} in 100 rounds. The thesis has 10,000 and 1,000 of 100,000.",
    ]
    plot = Plot("Figure 4.4", "revenue over the best uniform price's", "share of markets", lines)
    return Reproduction("Xia, section 4.4", figures, [plot], notes)


def _runs(mechanisms: Sequence[Mechanism[Labor]], draws: Sequence[int], size: int) -> _Runs:
    runs: _Runs = {rule.name: {"revenue": [], "matches": []} for rule in mechanisms}
    for own_seed in draws:
        market = Labor.sample(own_seed, workers=size, tasks=size, rounds=100)
        for rule in mechanisms:
            metrics = market.metrics(rule(market, Chance(own_seed)))
            for name, values in runs[rule.name].items():
                values.append(metrics[name])
    return runs


def _ratios(runs: _Runs, name: str, baseline: str) -> list[float]:
    pairs = zip(runs[name]["revenue"], runs[baseline]["revenue"], strict=True)
    return [revenue / best for revenue, best in pairs]
