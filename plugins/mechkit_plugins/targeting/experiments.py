"""The experiments of Xia, sections 2.4.1 and 2.6, on synthetic price tables."""

from __future__ import annotations

import math
import random
from collections import defaultdict
from statistics import fmean

import attrs

from mechkit import Plot, Reproduction
from mechkit_plugins._common.sampling import estimate
from mechkit_plugins.targeting import generation, hypotheses
from mechkit_plugins.targeting.segments import Offer, PriceTable, Segment
from mechkit_plugins.targeting.subsets import find_subsets

_BUDGETS = (0.01, 0.03, 0.05, 0.1, 0.2, 0.3, 0.4, 0.6, 0.8, 1.0)
_SMALLEST_TARGET, _POPULATION, _BASE_PRICE = 1000, 10**8, 5.0
_QUICK_SNAPSHOTS, _QUICK_TARGETS = 3, 100
_BANDS = ("cheapest fifth", "second fifth", "third fifth", "fourth fifth", "dearest fifth")


@attrs.frozen
class _Platform:
    """The shape of a crawl (Tables 2.2 and 2.3), and the percentages that the thesis prints."""

    name: str
    shape: tuple[int, ...]
    depth: int
    deepest: int
    snapshots: int
    violations: tuple[float, float, float]
    gains: tuple[float, float]


_PLATFORMS = (
    _Platform(
        "Facebook",
        (51, 2, 8, 10, 13, 3),
        depth=3,
        deepest=27_021,
        snapshots=35,
        violations=(130 / 175_392, 5600 / 326_758, 53.1),
        gains=(40.8, 24.9),
    ),
    _Platform(
        "LinkedIn",
        (51, 17, 39, 9, 171, 126, 10, 26),
        depth=2,
        deepest=8056,
        snapshots=4,
        violations=(1700 / 24_420, 1500 / 16_112, 38.6),
        gains=(37.6, 19.3),
    ),
)


def section_2_6(full: bool, seed: int) -> Reproduction:
    """What subset targeting gains over direct targeting, by budget and by price."""
    rng, figures, overall, plots = random.Random(seed), [], {}, []
    axes = "budget, as a share of the target's full cost", "gain in reach, %"
    for platform in _PLATFORMS:
        name, tests = platform.name, []
        # Targets in one snapshot share its prices, so the snapshots are the independent draws.
        curves: dict[str, list[list[float]]] = defaultdict(list)
        for _ in range(platform.snapshots if full else _QUICK_SNAPSHOTS):
            table = _snapshot(platform, rng)
            found = hypotheses.tally(hypotheses.listed_pairs(table), all_pairs=False)
            tests.append((found.superset, found.overlap, found.subset))
            targets = _targets(table, None if full else _QUICK_TARGETS, rng)
            gains = [_gains(table, target) for target in targets]
            curves["all"].append(_mean(gains))
            for rank, band in enumerate(_BANDS):
                start, end = (len(gains) * edge // len(_BANDS) for edge in (rank, rank + 1))
                curves[band].append(_mean(gains[start:end]))
        for printed, own in zip(platform.violations, zip(*tests, strict=True), strict=True):
            label = f"{name}: % of pairs that violate Hypothesis {own[0].hypothesis}"
            figures.append(estimate(label, printed, [100 * test.share for test in own]))
        fifth = slice(_BUDGETS.index(0.2), _BUDGETS.index(0.2) + 1)
        for label, gain, band, budgets in (
            ("% gain at budgets up to 5%", platform.gains[0], "all", slice(3)),
            ("% gain at a budget of 20%", platform.gains[1], "all", fifth),
            *((f"the same, {band} of targets", None, band, fifth) for band in _BANDS[::4]),
            ("% gain at the full budget", None, "all", slice(-1, None)),
        ):
            sample = [fmean(curve[budgets]) for curve in curves[band]]
            figures.append(estimate(f"{name}: {label}", gain, sample))
        mean = _mean(curves["all"])
        bands = {band: (_BUDGETS, _mean(curves[band])) for band in _BANDS}
        overall[name] = (_BUDGETS, mean)
        plots.append(Plot(f"Figure 2.3, {name}", *axes, bands))
    scale = (
        "35 and 4 snapshots, as in the thesis, with every segment of 1,000 users or more that"
        " has listed parts as the target."
        if full
        else f"{_QUICK_SNAPSHOTS} snapshots of each, of {_QUICK_TARGETS} targets. The thesis has 35"
        " and 4."
    )
    notes = [
        "The thesis's crawled bids are not public. Our tables are synthetic, with the attributes"
        " and numbers of segments of its Tables 2.2 and 2.3. Attributes are independent. The"
        " logarithm of a price is a sum of normal terms: one for each trait (deviation 0.2) and"
        " one of its own (0.1).",
        "Those deviations set the size of every gain and are not fitted, so only the pattern is"
        " comparable: subsets are often cheap and other segments seldom, and the gain falls with"
        " the budget and rises with the target's price. Our price bands are fifths of the targets.",
        scale,
    ]
    return Reproduction(
        "Xia, section 2.6", figures, [Plot("Figure 2.2", *axes, overall), *plots], notes
    )


def _snapshot(platform: _Platform, rng: random.Random) -> PriceTable:
    """Of the segments with the most traits, only the largest are listed, as many as crawled."""
    sets = list(generation.trait_sets(platform.shape, platform.depth))
    weight = {own[0]: rng.expovariate(1) for own in sets if len(own) == 1}
    totals: dict[str, float] = defaultdict(float)
    for (attribute, _), own_weight in weight.items():
        totals[attribute] += own_weight
    # Rounding down keeps the parts of a segment from adding up to more than it.
    size = {s: int(_POPULATION * math.prod([weight[p] / totals[p[0]] for p in s])) for s in sets}
    deepest = sorted((s for s in sets if len(s) == platform.depth), key=lambda s: -size[s])
    sets = [s for s in sets if len(s) < platform.depth] + deepest[: platform.deepest]
    prices = generation.synthetic_prices(sets, _BASE_PRICE, rng)
    return PriceTable(map(Segment, map(dict, sets), prices), map(size.__getitem__, sets))


def _targets(table: PriceTable, most: int | None, rng: random.Random) -> list[Offer]:
    """The targets, cheapest first."""
    found = [o for o in table.offers.values() if o.size >= _SMALLEST_TARGET and table.splits(o)]
    chosen = rng.sample(found, most) if most and len(found) > most else found
    return sorted(chosen, key=lambda offer: offer.price)


def _gains(table: PriceTable, target: Offer) -> list[float]:
    counts = [share * target.size for share in _BUDGETS]
    plans = (find_subsets(table, target, count * target.price) for count in counts)
    return [100 * (sum(plan.values()) / n - 1) for plan, n in zip(plans, counts, strict=True)]


def _mean(curves: list[list[float]]) -> list[float]:
    return [fmean(column) for column in zip(*curves, strict=True)]
