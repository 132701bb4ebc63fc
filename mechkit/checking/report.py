"""Verdicts, as objects, text and JSON."""

from __future__ import annotations

import enum
import re
import textwrap
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import attrs

from mechkit.checking.witness import Witness
from mechkit.errors import InputError, WorkersLost
from mechkit.model.trial import Worst
from mechkit.serial import FORMAT, unstructure
from mechkit.text import counted, phrase

_OVER_REALS = (
    "A proof is over real numbers, at the tolerance above; it leaves out floats' rounding."
)


class Verdict(enum.StrEnum):
    """What a check established."""

    REFUTED = "refuted"
    VERIFIED = "verified"
    UNREFUTED = "unrefuted"
    INCONCLUSIVE = "inconclusive"
    ERROR = "error"

    def __repr__(self) -> str:
        return repr(self.value)


@attrs.frozen(kw_only=True)
class Result:
    """The verdict on one claim.

    `cases` counts the markets judged, and `skipped` those outside the claim. `declared` is
    `holds`, `fails` or None, and `ok` says whether the verdict agrees with that. On a given
    market, `gains` has the best gain found for each agent who has one, and `lies` its story.
    `coverage` then says how many `agents` were `covered`, and whether the search `finished`.
    `paths` counts those that a proof closed.
    """

    property: str
    claim: str
    verdict: Verdict
    ok: bool
    declared: str | None = None
    cases: int = 0
    deviations: int = 0
    skipped: int = 0
    domain: str = ""
    note: str = ""
    source: str = ""
    statement: str = ""
    conditions: str = ""
    reason: str = ""
    witness: Witness | None = None
    advice: str = ""
    worst: Worst | None = None
    gains: Mapping[str, float] = attrs.field(factory=dict)
    lies: Mapping[str, str] = attrs.field(factory=dict)
    coverage: Mapping[str, int] = attrs.field(factory=dict)
    paths: int = 0
    _settings: str = attrs.field(default="", repr=False, eq=False)

    def summary(self) -> str:
        """What was tried, and how the verdict stands to the declaration, in one line."""
        tried = counted(self.cases, "market")
        if self.deviations:
            tried += f" and {counted(self.deviations, 'deviation')}"
        skipped = f" ({self.skipped:,} more are outside the claim)" if self.skipped else ""
        parts = {
            Verdict.VERIFIED: [f"holds in all {tried} of {self.domain}{skipped}"],
            Verdict.UNREFUTED: [f"nothing found in {tried}{skipped}"],
            Verdict.REFUTED: ["a known failure" if self.declared == "fails" else "see below"],
        }.get(self.verdict, [])
        if self.paths:
            parts = [f"proved in {counted(self.paths, 'path')} for {self.domain}"]
        if self.verdict is Verdict.REFUTED and self.declared == "holds":
            parts = ["but it is claimed"]
        elif self.declared == "fails" and self.verdict is not Verdict.REFUTED:
            parts.append("declared a known failure")
        if self.verdict is Verdict.UNREFUTED:
            parts.append(self._unfinished())
        return "; ".join(filter(None, [*parts, self._settings, self.note]))

    def _unfinished(self) -> str:
        if self.coverage.get("finished", True):
            return ""
        covered, agents = self.coverage["covered"], counted(self.coverage["agents"], "agent")
        return "the search is unfinished" + f", with {covered:,} of {agents} covered" * bool(
            covered
        )

    def explanation(self) -> str:
        """The claim and its witness or worst case; empty if there is neither."""
        if not (self.witness or self.worst):
            return ""
        label = f"The claim ({self.source})" if self.source else "The claim"
        cited = self.source and f"The claim is from {self.source}."
        lines = [f"{label}: {self.statement}" if self.statement else cited]
        lines += [self.conditions and f"For {self.conditions}."]
        if self.witness:
            lines += [self.reason, str(self.witness), self.advice]
        if self.worst and self.witness:
            lines.append(f"This is the worst case found: {self.worst.story}.")
        elif self.worst:
            lines.append(f"The worst case found: {self.worst.story}.")
            lines.append(textwrap.indent(self.worst.market.describe(), "  "))
        if self.gains and (unfinished := self._unfinished()):
            count = counted(len(self.gains), "agent")
            lines.append(f"At least {count} can gain ({unfinished}): {phrase(self.gains)}.")
        elif len(self.gains) > 1:
            lines.append(f"{len(self.gains):,} agents can gain: {phrase(self.gains)}.")
        return "\n".join(filter(None, lines))

    def __str__(self) -> str:
        explanation = textwrap.indent(self.explanation(), "  ")
        return f"{self.claim}: {self.verdict}, {self.summary()}\n{explanation}".rstrip()

    def to_json(self) -> dict[str, Any]:
        names = (field.name for field in attrs.fields(Result) if not field.name.startswith("_"))
        return {name: unstructure(getattr(self, name)) for name in names}


@attrs.frozen(kw_only=True)
class Report:
    """The results of one check, by claim name. `tolerance` is a share of each market's scale."""

    mechanism: str
    seed: int
    tolerance: float
    results: tuple[Result, ...]
    note: str = ""

    @property
    def ok(self) -> bool:
        """Whether every verdict agrees with the declarations, and nothing asked for is refuted."""
        return all(result.ok for result in self.results)

    def __getitem__(self, claim: str) -> Result:
        named = [result for result in self.results if result.claim == claim]
        named = named or [result for result in self.results if result.property == claim]
        if len(named) != 1:
            names = [result.claim for result in named or self.results]
            raise KeyError(str(InputError.unknown("claim", claim, names)))
        return named[0]

    def __contains__(self, claim: object) -> bool:
        return any(result.claim == claim for result in self.results)

    def __iter__(self) -> Iterator[Result]:
        return iter(self.results)

    def __str__(self) -> str:
        width = max(len(result.claim) for result in self.results)
        lines = [f"{self.mechanism} (seed {self.seed}, tolerance {self.tolerance:g} of scale)"]
        lines += [f"  {r.claim:{width}}  {r.verdict:12}  {r.summary()}" for r in self.results]
        lines += [f"Note: {self.note}."] if self.note else []
        lines += [_OVER_REALS] if any(result.paths for result in self.results) else []
        told: set[str] = set()
        for result in self.results:
            error = result.witness and result.witness.error
            if (explanation := result.explanation()) and error not in told:
                told.update([error] if error else [])
                lines += ["", f"{result.claim}: {result.verdict}"]
                lines.append(textwrap.indent(explanation, "  "))
        return "\n".join(lines)

    def _repr_pretty_(self, printer: Any, _: bool) -> None:
        printer.text(str(self))

    def to_json(self) -> dict[str, Any]:
        fields = {f.name: unstructure(getattr(self, f.name)) for f in attrs.fields(Report)}
        return {"format": FORMAT, "ok": self.ok, **fields}

    def save(self, folder: str | Path) -> list[Path]:
        """Write each witness into the folder, and return the paths. No other witness is lost."""
        paths = []
        for result in self.results:
            if result.witness:
                stem = re.sub(r"[^\w.=-]+", "_", f"{self.mechanism}-{result.claim}")[:120]
                paths.append(_free_path(Path(folder), stem, result.witness))
                result.witness.save(paths[-1])
        return paths

    def save_csv(self, path: str | Path) -> None:
        """Write who can gain in a given market: a row for each claim and agent."""
        from mechkit.files.writing import write_csv

        rows: list[list[Any]] = [["claim", "agent", "gain", "how", "search"]]
        for result in self.results:
            search = "finished" if result.coverage.get("finished") else "unfinished"
            for name, gain in result.gains.items():
                how = " ".join(result.lies.get(name, "").splitlines())
                rows.append([result.claim, name, gain, how, search])
        write_csv(path, rows)


def _free_path(folder: Path, stem: str, witness: Witness) -> Path:
    from mechkit.files.writing import json_text

    path, copies = folder / f"{stem}.json", 1
    while path.is_file() and path.read_bytes() != json_text(witness.to_json()).encode():
        copies += 1
        path = folder / f"{stem}-{copies}.json"
    return path


class Interrupted(KeyboardInterrupt):
    """Ctrl-C. `report` is the `Report`, `Audit` or `Comparison` of what was known by then."""

    def __init__(self, report: Any) -> None:
        super().__init__()
        self.report = report


def stop_told(stop: BaseException) -> str:
    """How a run that met Ctrl-C or `WorkersLost` ended, for its report."""
    return "cut off by the loss of workers" if isinstance(stop, WorkersLost) else "interrupted"


def with_report(stop: BaseException, report: Any) -> BaseException:
    """The same stop, holding what was known by then."""
    return WorkersLost(str(stop), report) if isinstance(stop, WorkersLost) else Interrupted(report)
