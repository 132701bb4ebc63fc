"""`compare`: several mechanisms on the same markets."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from mechkit.checking.ledger import Progress
from mechkit.checking.report import Interrupted
from mechkit.comparing.comparison import Comparison, Contender
from mechkit.comparing.matrix import Column, judge_all
from mechkit.comparing.measuring import Measured, Observation, observe
from mechkit.comparing.sources import Panel, given_panel, sampled_panels
from mechkit.comparing.summarising import summarise
from mechkit.comparing.sweeps import OptionsLike, Sweep, Variant, common_kind, read_sweep, variants
from mechkit.errors import InputError
from mechkit.execution.options import checked_seed
from mechkit.execution.pool import open_pool
from mechkit.model.market import Market
from mechkit.model.mechanism import Mechanism
from mechkit.serial import unstructure
from mechkit.specs import MechanismLike, get_mechanism
from mechkit.text import counted, phrase


def compare(
    mechanisms: MechanismLike | Iterable[MechanismLike],
    *,
    market: Any = None,
    group_by: str | None = None,
    sample: int | None = None,
    sampler: OptionsLike = None,
    sweep: OptionsLike = None,
    draws: int | None = None,
    seed: int = 0,
    cases: int | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """Run mechanisms on the same markets and random numbers, and check their claims.

    The markets are `market` (several markets, or anything that `load_market` reads, split by
    `group_by`), or else `sample` of them from the kind's sampler with the options in `sampler`.
    `sweep` gives values for one parameter or option, as in `{"reserve": [0, 10, 20]}`. Each market
    is averaged over `draws` of chance. Each claim is searched in `cases` markets; 0 skips that.
    Differences are from the first mechanism. Ctrl-C during the search raises `Interrupted`, which
    holds the comparison without verdicts.
    """
    listed = [mechanisms] if isinstance(mechanisms, str | Mechanism | type) else mechanisms
    rules = [get_mechanism(item) for item in listed]
    kind = common_kind(rules)
    seed = checked_seed(seed)
    sample, draws, cases = map(unstructure, (sample, draws, cases))  # NumPy has its own integers
    for name, number, least in (("draws", draws, 1), ("cases", cases, 0)):
        if number is not None and (type(number) is not int or number < least):
            raise InputError(f"{name} must be a whole number of at least {least}, not {number!r}")
    swept = read_sweep(sweep, rules, kind)
    entrants = variants(rules, swept)
    rules = [variant.rule for variant in entrants]
    panels, origin = _panels(kind, market, group_by, sample, sampler, swept, seed)
    observed: list[list[Observation]] = []
    with open_pool(workers, scheduler) as pool:
        done, count = 0, sum(len(panel.markets) for panel in panels)
        for panel in panels:
            observed.append([])
            if progress:
                progress(f"running on {counted(count, 'market')}", done / count)
            for observation in observe(rules, panel, seed, draws, pool):
                observed[-1].append(observation)
                done += 1
                if progress:
                    progress(f"ran on {done:,} of {counted(count, 'market')}", done / count)
        try:
            columns, interrupted = judge_all(rules, seed, cases, pool, progress), False
        except KeyboardInterrupt:
            columns, interrupted = judge_all(rules, seed, 0, pool, None), True
    results, notes = _results(kind, entrants, columns, panels, observed, swept)
    notes += ["Interrupted, so no claim was checked."] if interrupted else []
    comparison = Comparison(
        kind=kind.kind,
        markets=origin,
        seed=seed,
        sweep=swept.name if swept else "",
        results=tuple(results),
        assumption=kind.assumption,
        method=_method(observed[0], draws),
        notes=tuple(notes),
    )
    if interrupted:
        raise Interrupted(comparison)
    return comparison


def _panels(
    kind: type[Market],
    market: Any,
    group_by: str | None,
    sample: int | None,
    sampler: OptionsLike,
    sweep: Sweep | None,
    seed: int,
) -> tuple[list[Panel], str]:
    if market is None:
        if group_by is not None:
            raise InputError("grouping splits a table of markets, so it needs a market file")
        return sampled_panels(kind, sample, sampler, sweep, seed)
    if sample is not None or sampler:
        raise InputError("compare on either a given market or a sample, not both")
    if sweep and sweep.of_sampler:
        raise InputError(f"{sweep.name} is an option of the sampler, so it goes with no market")
    panel, origin = given_panel(kind, market, group_by)
    return [panel], origin


def _results(
    kind: type[Market],
    entrants: Sequence[Variant],
    columns: Sequence[Column],
    panels: Sequence[Panel],
    observed: Sequence[Sequence[Observation]],
    sweep: Sweep | None,
) -> tuple[list[Contender], list[str]]:
    results, notes = [], []
    for panel, observations in zip(panels, observed, strict=True):
        figures, omissions = summarise(observations, kind)
        where = f"At {sweep.name}={phrase(panel.at)}: " if sweep and sweep.of_sampler else ""
        notes += [where + omission for omission in omissions]
        results += [
            Contender(
                mechanism=variant.name,
                series=variant.series,
                at=panel.at if where else variant.at,
                swept=bool(where) or variant.swept,
                metrics=own.metrics,
                seconds=own.seconds,
                gaps=own.gaps,
                verdicts=column.verdicts,
                qualified=column.qualified,
                flags=column.flags,
            )
            for variant, own, column in zip(entrants, figures, columns, strict=True)
        ]
    pairs = zip(entrants, columns, strict=True)
    return results, notes + [f"For {v.name}, {column.note}." for v, column in pairs if column.note]


def _method(observations: Sequence[Observation], draws: int | None) -> str:
    """How chance was treated, and so what an interval is an interval over."""
    if len(observations) > 1:
        chance = "one draw" if (draws or 1) == 1 else f"up to {draws:,} draws, or all there are,"
        return (
            "± is a 95% confidence interval that takes the markets as a random sample."
            f" Each market has {chance} of chance, the same for every mechanism."
        )
    runs = [run for run in observations[0].runs if isinstance(run, Measured)]
    sampled = max((len(run.draws) for run in runs if not run.exact), default=0)
    if sampled <= 1:
        return f"Figures are {'of one draw of chance' if sampled else 'exact, over all of chance'}."
    return (
        f"± is a 95% confidence interval over {sampled:,} draws of chance, the same for every"
        " mechanism. A figure without one is exact, or was the same in every draw."
    )
