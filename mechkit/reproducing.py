"""`reproduce`: a paper's experiment, with each printed value beside ours."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

from mechkit.errors import InputError
from mechkit.files.writing import write_file
from mechkit.model.estimate import Estimate
from mechkit.model.paper import Figure, Reproduction
from mechkit.registry import registry
from mechkit.reports.tables import Cell, Row, Sheet, paragraph
from mechkit.serial import FORMAT, unstructure_fields
from mechkit.text import figure

_INTERVALS = (
    "A difference reads 'noise' where the printed value is inside our interval, so this"
    " sample cannot tell the two apart. The interval leaves out the paper's own sampling error."
)


@attrs.frozen
class Experiments:
    """The name, summary and plugin of each installed experiment."""

    experiments: Sequence[Mapping[str, str]]

    def to_json(self) -> dict[str, Any]:
        return {"format": FORMAT, **unstructure_fields(self)}

    def __str__(self) -> str:
        width = 2 + max((len(row["name"]) for row in self.experiments), default=0)
        lines = [f"{row['name']:{width}}{row['summary']}" for row in self.experiments]
        return paragraph("\n".join(lines) or "No experiment is installed.", hanging=" " * width)


# Before attrs 25.4, `kw_only` on the class would reach the inherited fields too.
@attrs.frozen
class Reproduced(Reproduction):
    """What an experiment returned, with how it was run."""

    experiment: str = attrs.field(kw_only=True)
    full: bool = attrs.field(kw_only=True)
    seed: int = attrs.field(kw_only=True)

    def to_json(self) -> dict[str, Any]:
        return {"format": FORMAT, **unstructure_fields(self)}

    def __str__(self) -> str:
        remarks = [*self._footnotes(), *self.notes]
        if self.plots:
            remarks.append(f"To draw {'; '.join(p.title for p in self.plots)}: add --html FILE.")
        told = "\n".join(paragraph(remark, hanging="  ") for remark in remarks)
        title = paragraph(f"{self.source}\n{self._subtitle()}")
        return "\n\n".join(filter(None, [title, str(self._sheet() or ""), told]))

    def _repr_pretty_(self, printer: Any, _: bool) -> None:
        printer.text(str(self))

    def _repr_html_(self) -> str:
        return self._html(whole=False)

    def to_html(self) -> str:
        """One page with the plots, which needs no network and runs no script."""
        return self._html(whole=True)

    def save_html(self, path: str | Path) -> None:
        write_file(path, self.to_html())

    def _html(self, whole: bool) -> str:
        from mechkit.reports.pages import render
        from mechkit.reports.plots import line_plot

        return render(
            "reproduction.html",
            whole,
            title=self.source,
            subtitle=self._subtitle(),
            sheet=self._sheet(),
            footnotes=self._footnotes(),
            notes=self.notes,
            pictures=[line_plot(plot) for plot in self.plots],
        )

    def _subtitle(self) -> str:
        return f"{self.experiment}, {'full' if self.full else 'quick'} run (seed {self.seed})"

    def _marks(self) -> dict[str, str]:
        noted = dict.fromkeys(item.note for item in self.figures if item.note)
        return {note: f"[{number}]" for number, note in enumerate(noted, 1)}

    def _footnotes(self) -> list[str]:
        marked = [f"{mark} {note}" for note, mark in self._marks().items()]
        return marked + [_INTERVALS] * self._is_sampled()

    def _is_sampled(self) -> bool:
        return any(isinstance(item, Estimate) for item in self.figures)

    def _sheet(self) -> Sheet | None:
        marks, rows = self._marks(), []
        headings = ["printed", "ours", *["95% interval"] * self._is_sampled(), "difference"]
        for item in self.figures:
            label = f"{item.label} {marks.get(item.note, '')}".rstrip()
            cells = _cells(item, brief=self._is_sampled())
            rows.append(Row(label, [Cell(cells.get(heading, "-")) for heading in headings]))
        return Sheet("", headings, [rows]) if rows else None


def _cells(item: Figure, brief: bool) -> dict[str, str]:
    """The columns of one figure. `brief` numbers leave room for a column of intervals."""
    cells, printed = {}, item.printed
    for heading, number in (("printed", printed), ("ours", item.ours)):
        if number is not None:
            cells[heading] = figure(_rounded(number, 4) if brief else float(number))
    if printed is not None:
        same = abs(item.ours - printed) <= 1e-12 * abs(printed) or item.ours == printed
        cells["difference"] = "0" if same else f"{_rounded(item.ours - printed, 3):+,g}"
    if isinstance(item, Estimate):
        low, high = item.interval
        places = max(0, 1 - math.floor(math.log10(high - low))) if 0 < high - low < math.inf else 3
        places = min(4, max(places, 3 * (high <= 1)))
        cells["95% interval"] = f"{low:,.{places}f} to {high:,.{places}f}"
        if printed is not None and low <= printed <= high:
            cells["difference"] = "noise"
    return cells


def _rounded(number: float, digits: int) -> float:
    return float(f"{number:.{digits}g}")


def experiments() -> Experiments:
    """The experiments that `reproduce` can run."""
    listings = sorted(registry().sections["experiments"].values(), key=lambda item: item.name)
    keys = ("name", "summary", "plugin")
    return Experiments([{key: getattr(item, key) for key in keys} for item in listings])


def reproduce(experiment: str, *, full: bool = False, seed: int = 0) -> Reproduced:
    """Run a paper's experiment: quickly, or with `full` at the paper's scale."""
    from mechkit.execution.options import checked_seed

    seed = checked_seed(seed)
    made = registry().find("experiments", experiment)(full, seed)
    if not isinstance(made, Reproduction):
        raise InputError(f"{experiment} returned {made!r:.60} instead of a mechkit.Reproduction")
    fields = (made.source, made.figures, made.plots, made.notes)
    return Reproduced(*fields, experiment=experiment, full=full, seed=seed)
