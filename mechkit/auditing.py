"""`audit`: a verdict on each published claim."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import attrs

from mechkit.checking.goals import Goal, declared_goals
from mechkit.checking.ledger import Progress
from mechkit.checking.report import Report, Result, Verdict, stop_told, with_report
from mechkit.errors import InputError, WorkersLost
from mechkit.evidence import weigh
from mechkit.execution.options import checked_seed
from mechkit.execution.pool import open_pool
from mechkit.model.erratum import Erratum
from mechkit.model.mechanism import Mechanism
from mechkit.model.paper import Paper
from mechkit.registry import registry
from mechkit.reports.tables import paragraph
from mechkit.serial import FORMAT, unstructure
from mechkit.specs import get_mechanism
from mechkit.surveying import Request, survey
from mechkit.text import counted

_FINDINGS = {
    "false": "false as stated",
    "misprint": "a misprint",
    "reading": "fails under our reading of an ambiguous text",
    "omission": "omits a hypothesis that the authors use elsewhere",
    "unproven": "not shown to be the paper's fault",
}


@attrs.frozen(kw_only=True)
class Audited:
    """One claim of one paper.

    A known failure has the `finding` that it declares, or `unproven` if its evidence falls short.
    Its witness also fails under the `readings`. `multiples` are the ratios to an O(·) bound along
    a family of markets.
    """

    family: str
    citation: str
    mechanism: str
    finding: str | None
    result: Result
    matters: str = ""
    readings: tuple[str, ...] = ()
    multiples: tuple[float, ...] = ()

    @property
    def standing(self) -> str:
        """The verdict, with what a refutation says of the paper."""
        if self.result.verdict is not Verdict.REFUTED:
            return self.result.verdict.value
        return f"refuted ({_FINDINGS[self.finding] if self.finding else 'not a known failure'})"

    def to_json(self) -> dict[str, Any]:
        names = ("family", "citation", "mechanism", "finding", "matters", "readings", "multiples")
        return {name: unstructure(getattr(self, name)) for name in names} | self.result.to_json()

    def __str__(self) -> str:
        result = self.result
        head = f"{result.source or 'Every outcome'}, {self.mechanism}: {self.standing}"
        lines = [result.statement, result.conditions and f"For {result.conditions}."]
        if result.witness:
            lines += [f"Checked as {result.claim}.", result.reason, str(result.witness)]
            lines += self._weight()
        else:
            lines.append(f"Checked as {result.claim}: {result.summary()}.")
        body = "\n".join(filter(None, lines))
        return f"{paragraph(head, hanging='    ')}\n{paragraph(body, '  ', '  ')}"

    def _weight(self) -> list[str]:
        multiples = ", ".join(f"{multiple:.3g}" for multiple in self.multiples)
        return [
            multiples and f"It and larger markets of its family reach {multiples} times the bound.",
            f"It also fails under {', '.join(self.readings)}." if self.readings else "",
            f"Not established: {self.result.note}." if self.finding == "unproven" else "",
            self.matters and f"How much it matters: {self.matters}",
        ]


@attrs.frozen
class Audit:
    """The verdicts on the published claims, paper by paper."""

    seed: int
    claims: tuple[Audited, ...]
    notes: tuple[str, ...]
    _complete: bool = True

    @property
    def ok(self) -> bool:
        """Whether every known failure was found, and every other claim searched and unrefuted."""
        return self._complete and all(claim.result.ok for claim in self.claims)

    def __iter__(self) -> Iterator[Audited]:
        return iter(self.claims)

    def to_json(self) -> dict[str, Any]:
        claims = [claim.to_json() for claim in self.claims]
        stored = {"seed": self.seed, "claims": claims, "notes": list(self.notes)}
        return {"format": FORMAT, "ok": self.ok, **stored}

    def save(self, folder: str | Path) -> list[Path]:
        """Write each witness into a subfolder named for its family, and return the paths."""
        paths = []
        for claim in self.claims:
            results = (claim.result,)
            report = Report(mechanism=claim.mechanism, seed=self.seed, tolerance=0, results=results)
            paths += report.save(Path(folder) / claim.family)
        return paths

    def __str__(self) -> str:
        blocks = []
        for family, citation in {claim.family: claim.citation for claim in self.claims}.items():
            title = paragraph(f"{family}: {citation}")
            blocks.append(f"{title}\n{'=' * max(map(len, title.splitlines()))}")
            blocks += [str(claim) for claim in self.claims if claim.family == family]
        counts = Counter(claim.standing for claim in self.claims)
        lines = [f"{counted(len(self.claims), 'claim')}, searched with seed {self.seed}:"]
        lines += [f"  {count:3} {standing}" for standing, count in counts.most_common()]
        lines.append("Unrefuted means that a search found nothing. It is not a proof.")
        lines += [
            f"Not as declared: {c.result.source or c.result.claim}, {c.mechanism}: {c.standing}."
            for c in self.claims
            if not c.result.ok
        ]
        return "\n\n".join([*blocks, paragraph("\n".join([*lines, *self.notes]), hanging="  ")])

    def _repr_pretty_(self, printer: Any, _: bool) -> None:
        printer.text(str(self))


def audit(
    family: str | None = None,
    *,
    seed: int = 0,
    cases: int | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Audit:
    """Check each claim that cites a source, for the mechanisms of one family's paper or of all.

    Each claim is searched as by `check`, in `cases` markets if that is given. A failure that is
    found is then held to the evidence of its `Erratum`. Ctrl-C raises `Interrupted`, which holds
    the audit of the mechanisms that were finished.
    """
    seed = checked_seed(seed)
    families = registry().sections["papers"] if family is None else [family]
    papers: list[Paper] = [registry().find("papers", name) for name in families]
    rules = [(paper, get_mechanism(spec)) for paper in papers for spec in paper.mechanisms]
    cited = [(paper, rule, goals) for paper, rule in rules if (goals := _cited(rule))]
    if not cited:
        raise InputError("there is nothing to audit: no claim of a paper's mechanism has a source")
    requests = [Request(rule, list(goals), seed, cases) for _, rule, goals in cited]
    claims: list[Audited] = []
    notes: list[str] = []
    done = 0
    try:
        with open_pool(workers, scheduler) as pool:
            for (paper, rule, goals), report in zip(
                cited, survey(requests, pool, progress), strict=True
            ):
                # No paper claims what every outcome is held to, so that is shown only if it fails.
                shown = [r for r in report if r.claim in goals or r.verdict is Verdict.REFUTED]
                claims += [_audited(paper, rule, goals.get(r.claim), r) for r in shown]
                notes += [f"For {rule.spec}, {report.note}."] if report.note else []
                done += 1
    except (KeyboardInterrupt, WorkersLost) as stop:
        left = f"{len(cited) - done} of {counted(len(cited), 'mechanism')}"
        notes.append(f"{stop_told(stop).capitalize()}, with {left} not audited.")
        notes += _refuted_so_far(getattr(stop, "report", None))
        raise with_report(stop, Audit(seed, tuple(claims), tuple(notes), complete=False)) from None
    return Audit(seed, tuple(claims), tuple(notes))


def _refuted_so_far(report: Report | None) -> list[str]:
    """What the search that was cut off had found, which is not yet held to its evidence."""
    claims = ", ".join(r.claim for r in report or () if r.verdict is Verdict.REFUTED)
    if not (report and claims):
        return []
    return [f"The search of {report.mechanism} had refuted {claims}; `check` shows how."]


def _audited(paper: Paper, rule: Mechanism[Any], goal: Goal | None, result: Result) -> Audited:
    plain = Audited(
        family=paper.name, citation=paper.citation, mechanism=rule.spec, finding=None, result=result
    )
    if goal is None or goal.declared != "fails":
        return plain
    claim = goal.claim
    if result.verdict is not Verdict.REFUTED or not result.witness:
        return attrs.evolve(plain, finding=claim.finding)
    evidence = weigh(rule, goal, result.witness)
    if evidence.doubt:
        doubted = attrs.evolve(result, ok=False, note=evidence.doubt)
        return attrs.evolve(plain, finding="unproven", result=doubted)
    return attrs.evolve(
        plain,
        finding=claim.finding,
        result=attrs.evolve(result, witness=evidence.witness),
        matters=claim.matters if isinstance(claim, Erratum) else "",
        readings=evidence.readings,
        multiples=evidence.multiples,
    )


def _cited(rule: Mechanism[Any]) -> dict[str, Goal]:
    return {goal.name: goal for goal in declared_goals(rule) if goal.claim.source}
