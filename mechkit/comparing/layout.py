"""A comparison as tables and sentences, for the terminal and the HTML page alike."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence

from mechkit.checking.report import Result, Verdict
from mechkit.comparing.comparison import Comparison, Contender, Gap, Summary
from mechkit.comparing.estimates import interval
from mechkit.comparing.matrix import is_about_lies
from mechkit.reports.tables import Cell, Row, Sheet, paragraph
from mechkit.text import counted, figure, phrase

FLAG = "(!)"
_QUALIFIED, _MISSED = "*", "†"
_ABSENT = "n/a"
_GAPS = {
    "error": "failed on",
    "limit": "is past its limit on",
    "scope": "is not defined on",
    "unsolved": "was not solved on",
}


def as_text(comparison: Comparison) -> str:
    if comparison.sweep:
        sheets = [*sweep_sheets(comparison), *verdict_sheets(comparison), time_sheet(comparison)]
    else:
        results = comparison.results
        groups = [*figure_rows(comparison), verdict_rows(results), [time_row(results)]]
        sheets = [Sheet("", [heading(result) for result in results], groups)]
    remarks = [*warnings(comparison), *notes(comparison)]
    if any(r.witness for result in comparison for r in result.verdicts):
        remarks.append("For witnesses, add --html FILE or run `mechkit check`.")
    told = "\n".join(paragraph(remark, hanging="  ") for remark in remarks)
    opened = [subtitle(comparison), *opening(comparison)]
    return "\n\n".join([*map(paragraph, opened), *map(str, sheets), told])


def opening(comparison: Comparison) -> list[str]:
    """The answer, and what it assumes."""
    winners = [result for result in comparison if result.mechanism in comparison.best.values()]
    flags = [f"But {result.mechanism} {flag}." for result in winners for flag in result.flags]
    assumed = " ".join(filter(None, [comparison.assumption, *flags]))
    return [*comparison.answer, *filter(None, [assumed])]


def subtitle(comparison: Comparison) -> str:
    return f"{comparison.markets} (seed {comparison.seed})"


def heading(result: Contender, name: str = "") -> str:
    return f"{name or result.mechanism} {FLAG}" if result.flags else name or result.mechanism


def metric_names(comparison: Comparison) -> list[str]:
    return list(dict.fromkeys(name for result in comparison for name in result.metrics))


def by_series(comparison: Comparison) -> dict[str, list[Contender]]:
    series: dict[str, list[Contender]] = {}
    for result in comparison:
        series.setdefault(result.series, []).append(result)
    return series


def figure_rows(comparison: Comparison) -> list[list[Row]]:
    """A column for each mechanism, and a few rows for each metric."""
    rows = []
    for metric in metric_names(comparison):
        for name, cells in _statistics(comparison, comparison.results, metric).items():
            is_main = name in ("mean", "value")
            label = f"mean {metric}" if name == "mean" else metric if is_main else name
            rows.append(Row(label, cells, minor=not is_main))
    plays = _plays(comparison, comparison.results).items()
    return [[*rows, *(Row(name, cells, minor=name != "play") for name, cells in plays)]]


def _plays(comparison: Comparison, results: Sequence[Contender]) -> dict[str, list[Cell]]:
    def gain(amount: float | None) -> Cell:
        return Cell(_ABSENT if amount is None else f"{float(f'{amount:.2g}'):g}")

    if not comparison.equilibrium:
        return {}
    return {
        "play": [Cell(result.play or _ABSENT) for result in results],
        "regret": [gain(result.regret) for result in results],
        "mean regret": [gain(result.mean_regret) for result in results],
    }


def time_row(results: Sequence[Contender]) -> Row:
    return Row("time of a run", [Cell(_duration(result.seconds)) for result in results])


def time_sheet(comparison: Comparison) -> Sheet:
    if comparison.sweep:
        results = [result for own in by_series(comparison).values() for result in own]
        return _sweep_sheet(comparison, "time of a run", {"median": time_row(results).cells})
    return Sheet("", [heading(result) for result in comparison], [[time_row(comparison.results)]])


def sweep_sheets(comparison: Comparison) -> list[Sheet]:
    """A table for each metric, with a row for each mechanism and swept value."""
    results = [result for own in by_series(comparison).values() for result in own]
    metrics = dict.fromkeys([*comparison.best, *metric_names(comparison)])
    tables = {metric: _statistics(comparison, results, metric) for metric in metrics}
    tables |= {"equilibrium": _plays(comparison, results)} if comparison.equilibrium else {}
    return [_sweep_sheet(comparison, title, columns) for title, columns in tables.items()]


def _sweep_sheet(
    comparison: Comparison, title: str, columns: Mapping[str, Sequence[Cell]]
) -> Sheet:
    cells, rows = zip(*columns.values(), strict=True), []
    best = comparison.best.get(title)
    for name, own in by_series(comparison).items():
        rows += [Row(name)] if own[0].swept else []
        for result in own:
            label = f"{comparison.sweep}={phrase(result.at)}" if result.swept else name
            is_best = result.mechanism == best
            marked = [*next(cells), *([Cell("best" * is_best)] if best else [])]
            rows.append(Row(heading(result, label), marked, minor=result.swept, marked=is_best))
    return Sheet(title, [*columns, *([""] if best else [])], [rows])


def distinct(comparison: Comparison) -> list[Contender]:
    """Each mechanism once, though a sweep of the sampler repeats it."""
    return list({result.mechanism: result for result in comparison}.values())


def verdict_sheets(comparison: Comparison) -> list[Sheet]:
    results = distinct(comparison)
    rows = verdict_rows(results)
    return [Sheet("claim", [heading(result) for result in results], [rows])] if rows else []


def verdict_rows(results: Sequence[Contender]) -> list[Row]:
    columns = [_verdicts(result) for result in results]
    claims = dict.fromkeys(claim for column in columns for claim in column)
    rows = [Row(claim, [column.get(claim, Cell("-")) for column in columns]) for claim in claims]
    sizes = [Cell(_searched(result.verdicts)) for result in results]
    return [*rows, Row("markets searched", sizes)] if rows else []


def warnings(comparison: Comparison) -> list[str]:
    """What a reader must know before trusting a figure."""
    flagged: dict[tuple[str, str], list[Contender]] = {}
    told = []
    for result in distinct(comparison):
        for flag in result.flags:
            flagged.setdefault((result.series, flag), []).append(result)
        for r in result.verdicts:
            if r.verdict is Verdict.ERROR:
                told.append(f"The check of {result.mechanism} met an error: {r.note.rstrip('.')}.")
            elif not r.ok:
                told.append(f"{result.mechanism} claims {r.claim}, which is refuted.")
    flags = [
        f"{FLAG} {own[0].mechanism if len(own) == 1 else series} {flag}."
        for (series, flag), own in flagged.items()
    ]
    for result in comparison:
        repeated = result.swept and len(distinct(comparison)) < len(comparison.results)
        where = f" at {comparison.sweep}={phrase(result.at)}" if repeated else ""
        told += [gap_sentence(result.mechanism + where, gap) for gap in result.gaps]
    return list(dict.fromkeys(filter(None, [*flags, *told, *comparison.notes])))


def gap_sentence(name: str, gap: Gap) -> str:
    many = f"{counted(gap.markets, 'market')}, first on " if gap.markets > 1 else ""
    return f"{name} {_GAPS[gap.status]} {many}{gap.first}: {gap.cause.rstrip('.')}."


def notes(comparison: Comparison) -> list[str]:
    """How to read the tables."""
    summaries = [pair for result in comparison for pair in result.metrics.items()]
    fair = [pair for r in comparison if not is_manipulable(r) for pair in r.metrics.items()]
    causes = _by_cause((summary.no_ratio, metric) for metric, summary in fair)
    verdicts = "".join(cell.text for result in comparison for cell in _verdicts(result).values())
    told = [comparison.method]
    if any(summary.difference for _, summary in summaries):
        first = comparison.results[0]
        is_set = first.swept and len(distinct(comparison)) == len(comparison.results)
        name = f"{first.series} at {comparison.sweep}={phrase(first.at)}"
        told.append(f"A difference is from {name if is_set else first.mechanism}, taken in pairs.")
    told += [
        f"The ratio to the optimum is unavailable for {metrics}: {cause}."
        for cause, metrics in causes.items()
    ]
    if comparison.equilibrium:
        told.append(
            "Regret is the most that a type gains by deviating, in the worst size of market."
            " There may be other equilibria."
        )
    checked = [r for result in comparison for r in result.verdicts]
    doubts = _by_cause((r.note, r.claim) for r in checked if r.verdict is Verdict.INCONCLUSIVE)
    told += [f"Inconclusive for {claims}: {cause}." for cause, claims in doubts.items()]
    proofs = _by_cause((r.domain or "", r.claim) for r in checked if r.verdict is Verdict.VERIFIED)
    told += [f"Verified on {domain}: {claims}." for domain, claims in proofs.items()]
    if verdicts:
        told.append("Verdicts come from generated markets; unrefuted is not a proof.")
    else:
        told.append("No claim was checked, so only declared failures are flagged.")
    if _QUALIFIED in verdicts:
        told.append(f"{_QUALIFIED} With conditions or a bound of its own: see `mechkit show`.")
    if _MISSED in verdicts:
        told.append(f"{_MISSED} A known failure, which this search did not find.")
    return told


def _by_cause(pairs: Iterable[tuple[str, str]]) -> dict[str, str]:
    """Each cause that is not blank, with the names that share it."""
    names: dict[str, list[str]] = {}
    for cause, name in dict.fromkeys(pairs):
        names.setdefault(cause.rstrip("."), []).append(name)
    return {cause: ", ".join(own) for cause, own in names.items() if cause}


def _statistics(
    comparison: Comparison, results: Sequence[Contender], metric: str
) -> dict[str, list[Cell]]:
    """Each statistic that any mechanism has of the metric, with a cell for each mechanism."""
    summaries = [result.metrics.get(metric) for result in results]
    several = any(summary and summary.markets > 1 for summary in summaries)
    share = "of best truthful" if metric == comparison.best_truthful else "of optimum"
    shown: dict[str, Callable[[Summary], str]] = {
        "mean" if several else "value": lambda s: interval(s.mean) or "undefined",
        "total": lambda s: "" if s.total is None else figure(s.total),
        "difference": lambda s: interval(s.difference, signed=True),
        share: lambda s: "unavailable" if s.no_ratio else interval(s.ratio, percent=True),
    }
    statistics = {
        name: [Cell(show(summary) if summary else _ABSENT) for summary in summaries]
        for name, show in shown.items()
        if any(summary and show(summary) for summary in summaries)
    }
    for place, result in enumerate(results):
        if share in statistics and summaries[place] and is_manipulable(result):
            statistics[share][place] = Cell("not shown")
    return statistics


def is_manipulable(result: Contender) -> bool:
    return any(map(is_about_lies, result.flags))


def _duration(seconds: float | None) -> str:
    if seconds is None:
        return _ABSENT
    factor, unit = (1, "s") if seconds >= 1 else (1e3, "ms") if seconds >= 1e-3 else (1e6, "µs")
    return f"{seconds * factor:.{1 if seconds * factor < 10 else 0}f} {unit}"


def _verdicts(contender: Contender) -> dict[str, Cell]:
    cells = {}
    for result in contender.verdicts:
        missed = result.declared == "fails" and result.verdict is Verdict.UNREFUTED
        marks = _QUALIFIED * (result.claim in contender.qualified) + _MISSED * missed
        cells[result.claim] = Cell(result.verdict.value + marks, result)
    return cells


def _searched(verdicts: Sequence[Result]) -> str:
    sizes = [result.cases for result in verdicts if result.verdict is Verdict.UNREFUTED]
    if not sizes:
        return "-"
    return f"{max(sizes):,}" if min(sizes) == max(sizes) else f"{min(sizes):,} to {max(sizes):,}"
