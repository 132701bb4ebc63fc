"""The result of a comparison, as objects and in each form of output."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs

from mechkit.checking.report import Result
from mechkit.comparing.estimates import Estimate
from mechkit.errors import InputError
from mechkit.files.writing import write_csv, write_file
from mechkit.serial import FORMAT, unstructure

if TYPE_CHECKING:
    import pandas


@attrs.frozen(kw_only=True)
class Summary:
    """One metric of one mechanism over `markets` markets.

    `total` is given for additive metrics. `difference` is from the first mechanism, in pairs.
    `ratio` is the mean over the mean optimum; `no_ratio` says why an optimum was not found.
    """

    markets: int
    total: float | None
    mean: Estimate | None
    difference: Estimate | None
    ratio: Estimate | None
    no_ratio: str


@attrs.frozen
class Gap:
    """The markets on which a mechanism gave no figures, with the `first` of them and its cause.

    `status` is `error` if it failed, `limit` if it was too large, `scope` if it is not covered,
    and `unsolved` if no equilibrium was found.
    """

    status: str
    markets: int
    first: str
    cause: str


@attrs.frozen(kw_only=True)
class Contender:
    """One mechanism's figures and verdicts. `seconds` is the median time of a run.

    If `swept`, these are its figures `at` one value of the sweep, and `series` is the name that
    its values share. `flags` are the caveats of the properties that it breaks. `qualified`
    names the claims that have conditions or parameters of their own. At equilibrium, `play` is
    `truth` or `equilibrium`, and the regrets are the largest over the sizes of market.
    """

    mechanism: str
    series: str
    swept: bool
    at: Any
    metrics: Mapping[str, Summary]
    seconds: float | None
    gaps: tuple[Gap, ...]
    flags: tuple[str, ...]
    verdicts: tuple[Result, ...]
    qualified: tuple[str, ...]
    play: str = ""
    regret: float | None = None
    mean_regret: float | None = None

    @property
    def ok(self) -> bool:
        """Whether it failed on no market, and no verdict contradicts what it declares."""
        return all(r.ok for r in self.verdicts) and all(g.status != "error" for g in self.gaps)

    def __getitem__(self, claim: str) -> Result:
        for result in self.verdicts:
            if result.claim == claim:
                return result
        raise KeyError(str(InputError.unknown("claim", claim, [r.claim for r in self.verdicts])))


@attrs.frozen(kw_only=True)
class Comparison:
    """Mechanisms side by side. `markets` says what they ran on, and `method` how.

    `answer` holds the opening paragraphs, and `best` the mechanism with the best mean of each
    metric that they are about. `best_truthful` names the metric whose optimum is that of the best
    truthful rule.
    """

    kind: str
    markets: str
    seed: int
    sweep: str
    results: tuple[Contender, ...]
    assumption: str
    method: str
    notes: tuple[str, ...]
    answer: tuple[str, ...] = ()
    best: Mapping[str, str] = attrs.field(factory=dict)
    equilibrium: bool = False
    best_truthful: str = ""

    @property
    def ok(self) -> bool:
        """Whether no mechanism failed, and no verdict contradicts a declaration."""
        return all(result.ok for result in self.results)

    def __getitem__(self, mechanism: str) -> Contender:
        named = [result for result in self.results if result.mechanism == mechanism]
        if len(named) > 1:
            raise KeyError(f"{mechanism} has a result at each value of {self.sweep}; iterate")
        if not named:
            names = {result.mechanism for result in self.results}
            raise KeyError(str(InputError.unknown("mechanism", mechanism, names)))
        return named[0]

    def __iter__(self) -> Iterator[Contender]:
        return iter(self.results)

    def __str__(self) -> str:
        from mechkit.comparing.layout import as_text

        return as_text(self)

    def _repr_pretty_(self, printer: Any, _: bool) -> None:
        printer.text(str(self))

    def _repr_html_(self) -> str:
        from mechkit.comparing.page import as_html

        return as_html(self, whole=False)

    def to_html(self) -> str:
        """One page with plots and witnesses, which needs no network and runs no script."""
        from mechkit.comparing.page import as_html

        return as_html(self, whole=True)

    def save_html(self, path: str | Path) -> None:
        write_file(path, self.to_html())

    def to_json(self) -> dict[str, Any]:
        fields = {f.name: unstructure(getattr(self, f.name)) for f in attrs.fields(Comparison)}
        for stored, result in zip(fields["results"], self.results, strict=True):
            for metric, summary in result.metrics.items():
                stored["metrics"][metric] = _flat(summary)
        return {"format": FORMAT, "ok": self.ok, **fields}

    def to_frame(self) -> pandas.DataFrame:
        """A row for each mechanism and metric. Needs pandas."""
        try:
            import pandas
        except ImportError:
            raise InputError("a DataFrame needs pandas: install mechkit's `pandas` extra") from None
        return pandas.DataFrame(self._rows())

    def save_csv(self, path: str | Path) -> None:
        """The rows of `to_frame`."""
        rows = self._rows()
        write_csv(path, [rows[0], *(row.values() for row in rows)])

    def _rows(self) -> list[dict[str, Any]]:
        from mechkit.comparing.layout import gap_sentence

        claims = dict.fromkeys(r.claim for result in self.results for r in result.verdicts)
        metrics = dict.fromkeys(metric for result in self.results for metric in result.metrics)
        rows = []
        for result in self.results:
            verdicts = {r.claim: r.verdict.value for r in result.verdicts}
            rows += [
                {
                    "mechanism": result.mechanism,
                    **({"series": result.series, "at": result.at} if self.sweep else {}),
                    "metric": metric,
                    **_flat(result.metrics.get(metric, _NO_FIGURES)),
                    **({"regret": result.regret} if self.equilibrium else {}),
                    "seconds": result.seconds,
                    "flags": "; ".join(result.flags),
                    "gaps": " ".join(gap_sentence(result.mechanism, gap) for gap in result.gaps),
                    **{f"verdict_{claim}": verdicts.get(claim) for claim in claims},
                }
                for metric in metrics or [""]
            ]
        return rows


_NO_FIGURES = Summary(markets=0, total=None, mean=None, difference=None, ratio=None, no_ratio="")


def _flat(summary: Summary) -> dict[str, Any]:
    flat: dict[str, Any] = {"markets": summary.markets, "total": summary.total}
    for name in ("mean", "difference", "ratio"):
        estimate = getattr(summary, name)
        flat[name] = estimate and estimate.value
        flat[f"{name}_margin"] = estimate and estimate.margin
    return {**flat, "no_ratio": summary.no_ratio}
