"""From one panel's observations and the verdicts to its contenders, its answer and its notes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import attrs

from mechkit.comparing.answers import Answer, Question, answer
from mechkit.comparing.comparison import Contender
from mechkit.comparing.matrix import Column, is_about_lies
from mechkit.comparing.measuring import Observation
from mechkit.comparing.sources import Panel
from mechkit.comparing.summarising import Figures, summarise
from mechkit.comparing.sweeps import Sweep, Variant
from mechkit.model.market import Market
from mechkit.text import phrase

if TYPE_CHECKING:
    from mechkit.comparing.playing import Played


@attrs.define
class Trialled:
    """A panel, with how it was `played` if at equilibrium, and what has been observed on it."""

    panel: Panel
    played: Played | None = None
    observations: list[Observation] = attrs.field(factory=list)


@attrs.frozen
class Assembly:
    """`solvable` says whether an equilibrium could replace figures that take reports as true."""

    kind: type[Market]
    entrants: Sequence[Variant]
    columns: Sequence[Column]
    sweep: Sweep | None
    objective: str | None
    solvable: bool
    seed: int

    def part(self, trialled: Trialled) -> tuple[list[Contender], Answer, list[str]]:
        figures, columns, notes = summarise(trialled.observations, self.kind)
        results = [self._contender(trialled, place, own) for place, own in enumerate(figures)]
        unfair = [r for r in results if self.solvable and any(map(is_about_lies, r.flags))]
        ranked = [place for place, result in enumerate(results) if result not in unfair]
        sweep = self.sweep.name if self.sweep and not self.sweep.of_sampler else ""
        found = answer(
            Question(self.kind, self.objective, results, ranked, sweep, self.seed), columns
        )
        paragraphs, best = list(found.paragraphs), found.best
        if unfair:
            names = list(dict.fromkeys(r.series for r in unfair))
            verb = "is" if len(names) == 1 else "are"
            told = (
                f"{' and '.join(names)} can be manipulated, and {verb}"
                " not ranked on bids that nobody would make. Add --equilibrium to compare the rules"
                " as they would be played."
            )
            paragraphs = [*paragraphs, told] if len(ranked) > 1 else [told]
        if self.sweep and self.sweep.of_sampler:
            where = f"At {self.sweep.name}={phrase(trialled.panel.at)}: "
            paragraphs = [where + told for told in found.paragraphs[: len(ranked) > 1]] + (
                paragraphs[-1:] if unfair else []
            )
            notes, best = [where + note for note in notes], {}
        return results, Answer(paragraphs, best), notes

    def _contender(self, trialled: Trialled, place: int, figures: Figures) -> Contender:
        variant, column = self.entrants[place], self.columns[place]
        of_sampler = bool(self.sweep and self.sweep.of_sampler)
        flags, play = column.flags, dict[str, Any]()
        if trialled.played:
            flags = tuple(flag for flag in flags if not is_about_lies(flag))
        if trialled.played and (plays := trialled.played.plays[place]):
            play = {
                "play": "truth" if all(p.origin == "truth" for p in plays) else "equilibrium",
                "regret": max(each.regret.most for each in plays),
                "mean_regret": max(each.regret.mean for each in plays),
            }
        return Contender(
            mechanism=variant.name,
            series=variant.series,
            at=trialled.panel.at if of_sampler else variant.at,
            swept=of_sampler or variant.swept,
            metrics=figures.metrics,
            seconds=figures.seconds,
            gaps=figures.gaps,
            verdicts=column.verdicts,
            qualified=column.qualified,
            flags=flags,
            **play,
        )
