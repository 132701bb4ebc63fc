"""From a table of test scores to the member of the η family with the same correlation."""

from __future__ import annotations

import json
from typing import Any

import attrs

from mechkit import InputError, Source
from mechkit_plugins._common.files import result_json
from mechkit_plugins.screening.measured import Scores
from mechkit_plugins.screening.skills import Skills, skills_with_correlation
from mechkit_plugins.screening.stored import skills_to_json


@attrs.frozen
class SkillFit:
    """The correlation of so many candidates' scores, and the `skills` that share it."""

    candidates: int
    correlation: float
    skills: Skills

    def to_json(self) -> dict[str, Any]:
        fields = {"candidates": self.candidates, "correlation": self.correlation}
        return result_json({**fields, "skills": skills_to_json(self.skills)})

    def __str__(self) -> str:
        return (
            f"The scores of {self.candidates:,} candidates have a correlation of"
            f' {self.correlation:.4f}. For a market file:\n"skills":'
            f" {json.dumps(skills_to_json(self.skills))}"
        )


def fit_skills(scores: Source | str, first: str = "first", second: str = "second") -> SkillFit:
    """Fit η to the correlation of two columns of test scores, one row a candidate."""
    table = Scores.read(scores, first, second)
    correlation = table.moments().correlation
    if correlation is None:
        raise InputError("the scores in one of the exams are all equal, so have no correlation")
    return SkillFit(len(table.first), correlation, skills_with_correlation(correlation))
