"""Generated changes to a table of fees, judged by the market's definitions alone."""

from __future__ import annotations

import itertools
import random
from collections.abc import Iterator, Sequence

import numpy as np

from mechkit import Outcome, Trial, Violation, phrase
from mechkit_plugins.match_fees.demand import Demand, Rows
from mechkit_plugins.match_fees.market import MatchFees
from mechkit_plugins.match_fees.tails import Floats

_MOST_MATCHES = 200
_STEPS = 2.0 ** np.r_[-13:-5:2, -5:4]
_RANDOM_FEES = 8


def schedules(trial: Trial) -> Iterator[tuple[Outcome, Floats]]:
    """Each outcome of the mechanism, with its table of fees."""
    for _, outcome, _ in trial.lottery().branches:
        yield outcome, outcome.details.table


def chosen_matches(trial: Trial) -> Iterator[tuple[Demand, Rows]]:
    """The rows to try, group by group: all of them, or a sample of a large market's."""
    market = trial.market
    rows = np.arange(len(market.matches))
    picked = np.ones(len(rows), dtype=bool)
    if len(rows) > _MOST_MATCHES:
        trial.mark_partial(f"{_MOST_MATCHES} of the matches were tried")
        picked = np.isin(rows, trial.random.sample(range(len(rows)), _MOST_MATCHES))
    for demand in market.demands:
        if len(own := rows[demand.rows][picked[demand.rows]]):
            yield demand, own


def steps(market: MatchFees, demand: Demand) -> Floats:
    """Sizes of change, from far below the narrowest shock to far above the widest."""
    widths = [party.scale * party.tail.spread for party in demand.parties if party.shock]
    widths = [width for width in widths if width] or [market.scale()]
    low, high = (market.scale(),) * 2 if demand.function else (min(widths), max(widths))
    return np.asarray(_STEPS * np.geomspace(low, high, len(_STEPS)))


def best_changes(
    trial: Trial, demand: Demand, rows: Rows, fees: Floats, objective: str, value: float
) -> Floats:
    """For each of the rows, the tried fee vector that adds most over `value`.

    Two sides change at a time, to every pair of: small and large steps, the fees at which a
    side starts or stops accepting, its bounds, and random fees.
    """
    market, count = trial.market, len(rows)
    values, best = market.matches.values[:, rows, None, None], fees[rows].T.copy()
    sizes = steps(market, demand) * trial.random.uniform(0.7, 1.4)
    sides = range(len(best))
    for pair in itertools.combinations(sides, min(2, len(sides))):
        tried = list(best[:, :, None, None])
        for axis, k in enumerate(pair):
            options = _options(demand, k, values[k, :, 0], best[k, :, None], sizes, trial.random)
            tried[k] = np.expand_dims(options, 2 - axis)
        added = demand.acceptance(values, tried) * (demand.reward(values, tried, objective) - value)
        cells = added.reshape(count, -1).argmax(axis=1)
        places = (np.arange(count), *np.unravel_index(cells, added.shape[1:]))
        best = np.array([np.broadcast_to(fee, added.shape)[places] for fee in tried])
        trial.count(added.size)
    return best.T


def _options(
    demand: Demand, k: int, value: Floats, fee: Floats, sizes: Floats, rng: random.Random
) -> Floats:
    party = demand.parties[k]
    low, high = party.side.bounds
    if demand.function:
        marks = np.zeros_like(fee) + [rng.uniform(low, high) for _ in range(4 * _RANDOM_FEES)]
    else:
        knots = party.tail.knots
        places = [0, *(rng.uniform(0, len(knots) - 1) for _ in range(_RANDOM_FEES))]
        cuts = np.interp(places, np.arange(len(knots)), knots)
        cuts = np.unique(cuts.round()) if party.tail.is_discrete else cuts
        marks = np.hstack([party.floor(value) + party.scale * cuts, party.prohibitive(value)])
        if party.tail.is_discrete:
            sizes = np.r_[sizes[::3], party.scale * np.arange(1, 4)]
    limits = np.zeros_like(fee) + [bound for bound in (low, high) if np.isfinite(bound)]
    options: Floats = np.hstack([fee, fee + sizes, fee - sizes, marks, limits])
    return np.asarray(np.clip(options, low, high))


def told(
    market: MatchFees, before: Outcome, fees: Floats, lines: Sequence[str], gain: float
) -> Violation:
    """The violation in which the platform changes to `fees`. Its report holds those that differ."""
    after = market.outcome(fees)
    changed = np.flatnonzero((fees != before.details.table).any(axis=1))
    names = [market.matches.ids[row] for row in changed.tolist()]
    report = {name: after.details[name] for name in names}
    return Violation("\n".join(lines), gain, report=report, before=before, after=after)


def spelt(market: MatchFees, fees: Floats) -> str:
    """One match's fees in words."""
    return phrase(dict(zip(market.matches.sides, map(short, fees), strict=True)))


def short(number: float) -> str:
    return f"{number + 0.0:.8g}"
