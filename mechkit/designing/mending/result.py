"""The result of `repair`, as an object, text and JSON."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

from mechkit.checking.report import Report
from mechkit.designing import saving
from mechkit.designing.locating import shortened
from mechkit.designing.mending.cycles import Cycle
from mechkit.designing.mending.thresholded import allocator
from mechkit.designing.tabled import Tabled
from mechkit.designing.verifying import shown_metrics
from mechkit.errors import InputError
from mechkit.model.mechanism import Mechanism
from mechkit.serial import FORMAT, unstructure
from mechkit.specs import locate
from mechkit.text import aligned, figure

THRESHOLDS, DOMAIN = "thresholds", "domain"


@attrs.frozen(kw_only=True)
class Repair:
    """The repaired `mechanism`; or a `witness` that no payments serve, and the `nearest` rule.

    `method` is `thresholds` or `domain`. `before` and `after` are mean metrics at true reports,
    over `markets`; `report_before` and `report` hold the verdicts on the claims. `reallocated`
    is the chance that `nearest` allocates otherwise than the `original`.
    """

    original: str
    method: str
    summary: str
    mechanism: Mechanism[Any] | None = None
    witness: Cycle | None = None
    nearest: Mechanism[Any] | None = None
    reallocated: float = 0.0
    markets: str = ""
    before: Mapping[str, float] = attrs.field(factory=dict)
    after: Mapping[str, float] = attrs.field(factory=dict)
    report_before: Report | None = None
    report: Report | None = None
    _shown: str = attrs.field(default="", repr=False)

    @property
    def repaired(self) -> bool:
        return self.mechanism is not None

    def save(self, path: str | Path) -> str:
        """Write the repaired rule, or else the nearest one, and return the spec that names it."""
        rule = self.mechanism or self.nearest
        if rule is None:
            raise InputError("there is no repaired or nearest rule to save")
        return saving.save(rule, self._stored(rule), path)

    def _stored(self, rule: Mechanism[Any]) -> dict[str, Any]:
        if isinstance(rule, Tabled):
            return saving.tables_json(rule)
        return saving.thresholds_json(shortened(locate(allocator(rule))))

    def to_json(self) -> dict[str, Any]:
        data: dict[str, Any] = {"format": FORMAT, "repaired": self.repaired}
        for field in attrs.fields(Repair):
            value = getattr(self, field.name)
            if field.repr:
                is_rule = isinstance(value, Mechanism)
                data[field.name] = self._stored(value) if is_rule else unstructure(value)
        return data

    def __str__(self) -> str:
        blocks = [self.summary, str(self.witness or ""), self._shown]
        if self.before:
            rows = [
                [name, figure(was), figure(self.after[name])]
                for name, was in shown_metrics(self.before).items()
                if name in self.after
            ]
            table = aligned([["", "before", "after"], *rows])
            blocks.append(f"Means over {self.markets}, if all report truly:\n{table}")
        if self.report and self.report_before:
            rows = [
                [r.claim, self.report_before[r.claim].verdict, r.verdict, r.summary()]
                for r in self.report
                if r.claim in self.report_before
            ]
            rows = [[*row[:3], "" if row[2] == "refuted" else row[3]] for row in rows]
            blocks.append(aligned([["", "before", "after", ""], *rows]))
            lost = [
                result
                for result in self.report
                if result.witness and result.claim in self.report_before
                if not self.report_before[result.claim].witness
            ]
            blocks += [f"{result.claim} is lost:\n{result.witness}" for result in lost]
        return "\n\n".join(filter(None, blocks))

    def _repr_pretty_(self, printer: Any, _: bool) -> None:
        printer.text(str(self))
