"""`compare`: several mechanisms on the same markets."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from mechkit.checking.ledger import Progress
from mechkit.checking.report import stop_told, with_report
from mechkit.comparing.assembling import Assembly, Trialled
from mechkit.comparing.comparison import Comparison
from mechkit.comparing.matrix import is_about_lies, judge_all
from mechkit.comparing.measuring import Measured, Observation, against_best_truthful, drawn, observe
from mechkit.comparing.sources import DEFAULT_SAMPLE, Panel, Sampled, given_panel, sampled_panels
from mechkit.comparing.sweeps import OptionsLike, Sweep, common_kind, read_sweep, variants
from mechkit.errors import InputError, OutOfScope, WorkersLost
from mechkit.execution.options import checked_seed, require_feasible_count
from mechkit.execution.pool import Pool, open_pool
from mechkit.model.claim import Condition
from mechkit.model.market import Market
from mechkit.model.mechanism import Mechanism
from mechkit.priors import Prior, read_priors
from mechkit.serial import unstructure
from mechkit.specs import MechanismLike, get_mechanism
from mechkit.text import counted

_VALUES_AT_EQUILIBRIUM = 30_000


def compare(
    mechanisms: MechanismLike | Iterable[MechanismLike],
    *,
    market: Any = None,
    group_by: str | None = None,
    sample: int | None = None,
    sampler: OptionsLike = None,
    sweep: OptionsLike = None,
    draws: int | None = None,
    objective: str | None = None,
    equilibrium: bool = False,
    prior: Any = None,
    observed_under: MechanismLike | None = None,
    best_truthful: bool = False,
    seed: int = 0,
    cases: int | None = None,
    prove: bool = False,
    workers: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """Run mechanisms on the same markets and random numbers, and check their claims.

    The markets are `market` (several markets, or anything that `load_market` reads, split by
    `group_by`), or else `sample` of them from the kind's sampler with the options in `sampler`.
    `sweep` gives values for one parameter or option, as in `{"reserve": [0, 10, 20]}`. Each market
    is averaged over `draws` of chance. Differences are from the first mechanism, and the answer is
    about the metric `objective`, if one is named.

    With `equilibrium`, each rule gets the bids of its own equilibrium, for values drawn from
    `prior` (as a sample's then are) or else like those in the markets. `observed_under` names the
    rule under which the given amounts were bid: values are recovered from them, and `equilibrium`
    is implied. With `best_truthful`, the optimum of revenue is what the best truthful rule earns.

    Each claim is searched in `cases` markets; 0 skips that. With `prove`, each is also proved for
    all real values where it can be, as by `check`. Ctrl-C raises `Interrupted`, which holds the
    figures of the markets that were finished, and the verdicts so far.
    """
    listed = [mechanisms] if isinstance(mechanisms, str | Mechanism | type) else mechanisms
    rules = [get_mechanism(item) for item in listed]
    kind = common_kind(rules)
    seed = checked_seed(seed)
    sample, draws, cases = map(unstructure, (sample, draws, cases))  # NumPy has its own integers
    for name, number, least in (("draws", draws, 1), ("cases", cases, 0)):
        if number is not None and (type(number) is not int or number < least):
            raise InputError(f"{name} must be a whole number of at least {least}, not {number!r}")
        require_feasible_count(name, number)
    if prove and cases == 0:
        raise InputError("cases=0 checks no claim, so there is nothing to prove")
    equilibrium = equilibrium or observed_under is not None
    if prior is not None and not equilibrium:
        raise InputError("a prior is for finding equilibria, so it goes with --equilibrium")
    priors = [] if prior is None else read_priors(prior)
    swept = read_sweep(sweep, rules, kind)
    entrants = variants(rules, swept)
    rules = [variant.rule for variant in entrants]
    if equilibrium and market is None and sample is None:
        sample = _sample_at_equilibrium(kind, sampler, swept, seed)
    panels, origin = _panels(kind, market, group_by, sample, sampler, swept, seed)
    notes: list[str] = []
    if observed_under is not None:
        panels, notes = _recovered(panels, get_mechanism(observed_under), kind, market, seed)
    doubts: list[str] = []
    if priors and _is_solvable(drawn(panels[0], 1)[0]):
        panels, origin, doubts = _under_priors(panels, origin, priors, market is None, seed)
    trials, stop = [Trialled(panel) for panel in panels], None
    done, count = 0, sum(len(panel.markets) for panel in panels)
    holds_on_all = _covering(panels)
    with open_pool(workers, scheduler) as pool:
        opening = _play(rules, trials, priors, seed, pool, progress) if equilibrium else []
        try:
            for trial in trials:
                if progress:
                    progress(f"running on {counted(count, 'market')}", done / count)
                bids = trial.played.bids if trial.played else {}
                for observation in observe(rules, trial.panel, seed, draws, pool, bids):
                    trial.observations.append(observation)
                    done += 1
                    if progress:
                        progress(f"ran on {done:,} of {counted(count, 'market')}", done / count)
            columns = judge_all(rules, seed, cases, pool, progress, holds_on_all, prove)
        except (KeyboardInterrupt, WorkersLost) as cause:
            if not done:
                raise
            so_far, stop = getattr(cause, "report", None), cause
            columns = so_far or judge_all(rules, seed, 0, pool, None, holds_on_all)
    trials = [trial for trial in trials if trial.observations]
    yardsticks = [against_best_truthful(t.panel, t.observations) for t in trials if best_truthful]
    is_flagged = not equilibrium and any(is_about_lies(f) for c in columns for f in c.flags)
    solvable = is_flagged and _is_solvable(drawn(panels[0], 1)[0])
    assembly = Assembly(kind, entrants, columns, swept, objective, solvable, seed)
    results, answers, omissions = zip(*map(assembly.part, trials), strict=True)
    played = [trial.played for trial in trials if trial.played]
    notes += [note for own in omissions for note in own]
    notes += [f"For {v.name}, {c.note}." for v, c in zip(entrants, columns, strict=True) if c.note]
    notes += [note for _, note in yardsticks]
    unchecked = "some claims were not" if any(c.verdicts for c in columns) else "no claim was"
    notes += [f"{stop_told(stop).capitalize()}, so {unchecked} checked."] if stop else []
    told = [paragraph for each in answers for paragraph in each.paragraphs]
    assumptions = [kind.assumption] if market is not None and observed_under is None else []
    assumptions += [each.assumption for each in played[:1]]
    comparison = Comparison(
        kind=kind.kind,
        markets=f"the first {done:,} of {origin}" if done < count else origin,
        seed=seed,
        sweep=swept.name if swept else "",
        results=tuple(result for own in results for result in own),
        assumption=" ".join(filter(None, assumptions)) if played else kind.assumption,
        method=_method(trials[0].observations, draws),
        notes=tuple(dict.fromkeys(notes)),
        answer=(*(opening or doubts), *reversed(dict.fromkeys(reversed(told)))),
        best=answers[0].best,
        equilibrium=bool(played),
        best_truthful=yardsticks[0][0] if yardsticks else "",
    )
    if stop:
        raise with_report(stop, comparison)
    return comparison


def _is_solvable(market: Market) -> bool:
    from mechkit.equilibria.setting import require_one_amount

    try:
        require_one_amount(market)
    except OutOfScope:
        return False
    return True


def _sample_at_equilibrium(
    kind: type[Market], sampler: OptionsLike, sweep: Sweep | None, seed: int
) -> int | None:
    """Rules differ less at equilibrium, and the sample is also the prior, so it is larger."""
    first = drawn(sampled_panels(kind, 1, sampler, sweep, seed)[0][0])[0]
    if not _is_solvable(first):
        return None
    return max(DEFAULT_SAMPLE, _VALUES_AT_EQUILIBRIUM // len(first.agents))


def _recovered(
    panels: Sequence[Panel], rule: Mechanism[Any], kind: type[Market], market: Any, seed: int
) -> tuple[list[Panel], list[str]]:
    from mechkit.comparing.playing import recovered

    if market is None:
        raise InputError("values are recovered from observed bids, so give a market file")
    if not issubclass(kind, rule.market_type):
        raise InputError(f"{rule.name} is for {rule.market_type.kind} markets, not {kind.kind}")
    panel, notes = recovered(panels[0], rule, seed)
    return [panel], notes


def _under_priors(
    panels: list[Panel], origin: str, priors: Sequence[Prior], is_sampled: bool, seed: int
) -> tuple[list[Panel], str, list[str]]:
    """A sample takes its values from the priors. Given values stay, with a word if they differ."""
    from mechkit.comparing.believing import misfits, redrawn

    if not is_sampled:
        return panels, origin, misfits(panels[0], priors)
    names = " and ".join(dict.fromkeys(prior.name for prior in priors))
    return [redrawn(panel, priors, seed) for panel in panels], f"{origin}, values from {names}", []


def _play(
    rules: Sequence[Mechanism[Any]],
    trials: Sequence[Trialled],
    priors: Sequence[Prior],
    seed: int,
    pool: Pool,
    progress: Progress | None,
) -> list[str]:
    """Give each trial its equilibria, or else return the reason why there are none."""
    from mechkit.comparing.playing import play_all

    try:
        played = [play_all(rules, trial.panel, priors, seed, pool, progress) for trial in trials]
    except OutOfScope as error:
        return [f"{str(error)[:1].upper()}{str(error)[1:]}. The figures take reports as true."]
    for trial, own in zip(trials, played, strict=True):
        trial.played = own
    return []


def _covering(panels: Sequence[Panel]) -> Callable[[Condition], bool]:
    return lambda condition: all(
        condition.holds(each.draw() if isinstance(each, Sampled) else each)
        for panel in panels
        for each in panel.markets.values()
    )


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
