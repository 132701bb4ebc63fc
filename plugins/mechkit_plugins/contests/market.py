"""A population of workers whose skill for each task is private (Xie et al., sections 2 and 5.1)."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from numbers import Real
from typing import Any, ClassVar, Self

import attrs

from mechkit import InputError, Outcome, Table, phrase, validators
from mechkit_plugins._common.kinds import ModularMarket
from mechkit_plugins.contests import generation, payoffs, tabular
from mechkit_plugins.contests.terms import REFUSE, Skill, Terms
from mechkit_properties import Game, RepeatedGame

_SUM_TOLERANCE = 1e-9
_Matrix = tuple[tuple[float, ...], ...]


def _numbers(values: Any) -> tuple[float, ...]:
    listed = list(values) if hasattr(values, "__iter__") else None
    if listed is None or any(isinstance(v, bool) or not isinstance(v, Real) for v in listed):
        raise InputError(f"expected a list of numbers, not {values!r:.60}")
    return tuple(map(float, listed))


def _matrix(rows: Any) -> _Matrix:
    if not hasattr(rows, "__iter__"):
        raise InputError(f"expected a list of numbers for each skill, not {rows!r:.60}")
    return tuple(map(_numbers, rows))


def _each(validator: Any, depth: int) -> Any:
    return attrs.validators.deep_iterable(_each(validator, depth - 1)) if depth else validator


@attrs.frozen
class Contest(ModularMarket):
    """Skills from lowest to highest (rows), and efforts from 0 up (columns).

    `skill_shares` (β) is the chance of each skill in a worker who is offered a task. `costs` (c)
    and `qualities` (Q) are those of a solution. `bad_rating_rates` (ε) is the chance that it is
    rated bad; by default all but the best are. `discount` (δ) is needed only for reputation.

    The agents are the skills. An outcome allocates to each an effort, a probability for each
    effort or `"refuse"`, and has `Terms` as its details.
    """

    skill_shares: tuple[float, ...] = attrs.field(
        converter=_numbers, validator=_each(validators.probability, 1)
    )
    costs: _Matrix = attrs.field(converter=_matrix, validator=_each(validators.non_negative, 2))
    qualities: _Matrix = attrs.field(converter=_matrix, validator=_each(validators.probability, 2))
    discount: float | None = attrs.field(
        default=None, validator=attrs.validators.optional(validators.finite)
    )
    bad_rating_rates: _Matrix | None = attrs.field(
        default=None,
        converter=attrs.converters.optional(_matrix),
        validator=attrs.validators.optional(_each(validators.probability, 2)),
    )

    kind = "contest"
    has_reports = False
    objective = "efficiency"
    assumption = "Workers are taken to play as prescribed; `check` tests whether they would."
    domain_defaults = "skills=1..2,efforts=1..2,costs=1..3,parts=4,discount=0.99,error=[0,0.1]"
    _generation: ClassVar = generation
    _tabular: ClassVar = tabular

    def __attrs_post_init__(self) -> None:
        total = math.fsum(self.skill_shares)
        if abs(total - 1) > _SUM_TOLERANCE:
            raise InputError(f"skill_shares must sum to 1, but sum to {phrase(total)}")
        self._require_shapes()
        for name, rows in (("costs", self.costs), ("qualities", self.qualities)):
            for level, row in enumerate(rows, 1):
                if row[0] or not _rising(row):
                    raise InputError(
                        f"{name} must be 0 at effort 0 and rise with effort, but skill {level}"
                        f" has {phrase(row)}"
                    )
        for effort, column in enumerate(zip(*self.qualities, strict=True)):
            if effort and not _rising(column):
                raise InputError(
                    f"qualities must rise with skill, but effort {effort} has {phrase(column)}"
                )
        if self.discount is not None and not 0 < self.discount < 1:
            raise InputError(f"discount must be above 0 and below 1, but is {self.discount!r}")
        rates = self.bad_rating_rates
        if rates and rates[-1][-1] > min(map(min, rates)):
            raise InputError(
                f"the best solution must have the lowest of the bad_rating_rates, but has"
                f" {phrase(rates[-1][-1])} where another has {phrase(min(map(min, rates)))}"
            )

    def _require_shapes(self) -> None:
        skills = len(self.skill_shares)
        for name in ("costs", "qualities", "bad_rating_rates"):
            rows = getattr(self, name)
            if rows is not None and len(rows) != skills:
                raise InputError(f"{name} needs a row for each of {skills} skills, not {len(rows)}")
            if any(len(row) != len(self.costs[0]) or len(row) < 2 for row in rows or ()):
                raise InputError(
                    f"each row of {name} needs one entry for every effort: 0, and at least one more"
                )

    @cached_property
    def agents(self) -> tuple[Skill, ...]:
        """The skills, lowest first."""
        wrong = (1.0,) * len(self.costs[0])
        rates = self.bad_rating_rates or (*[wrong] * (len(self.costs) - 1), (*wrong[1:], 0.0))
        total = math.fsum(self.skill_shares)
        rows = zip(self.skill_shares, self.costs, self.qualities, rates, strict=True)
        return tuple(
            Skill(f"skill {level}", share / total, *rest)
            for level, (share, *rest) in enumerate(rows, 1)
        )

    @property
    def present(self) -> list[Skill]:
        """The skills that some workers have."""
        return [skill for skill in self.agents if skill.share]

    @property
    def top(self) -> Skill:
        """The highest skill (M)."""
        return self.agents[-1]

    @property
    def most_effort(self) -> int:
        """The highest effort (K)."""
        return len(self.costs[0]) - 1

    def game(self, outcome: Outcome) -> Game:
        """The game of one task, for `bayes_nash`, `nash` and `every_equilibrium`."""
        return payoffs.one_task(self, outcome)

    def repeated_games(self, outcome: Outcome) -> list[RepeatedGame]:
        """A worker's career under a reputation system, for `subgame_perfect`."""
        return [payoffs.career(self, outcome)]

    def expected_payoff(self, skill: Skill, outcome: Outcome) -> float:
        """What one task is worth to a worker of that skill under the prescribed play."""
        field = payoffs.submissions(self, outcome.allocation)
        return math.fsum(
            chance * payoffs.net_payoff(skill, effort, outcome.details, field)
            for effort, chance in payoffs.efforts_of(outcome.allocation, skill).items()
        )

    def infeasibilities(self, outcome: Outcome) -> Iterator[str]:
        terms, play = outcome.details, outcome.allocation
        if not isinstance(terms, Terms):
            yield "its details must be the Terms of the contest"
            return
        if any(outcome.payments.values()):
            yield "the reward goes in the Terms, and there are no other payments"
        if unknown := set(terms.guaranteed or ()) - set(self.agent_ids()):
            yield f"it guarantees {phrase(sorted(unknown))}, which is not a skill"
        for name, share in play.items():
            if not self._is_play(share):
                yield (
                    f"{name} is given {share!r}, which is neither an effort from 0 to"
                    f" {self.most_effort}, a probability for each of those, nor {REFUSE!r}"
                )
                return
        refusing = [skill.id for skill in self.present if not payoffs.efforts_of(play, skill)]
        if len(refusing) == len(self.present):
            yield "every skill refuses, so no task is ever done"
        elif refusing and terms.system is None:
            yield f"{refusing[0]} refuses, which is an action only under a reputation system"

    def _is_play(self, share: Any) -> bool:
        if isinstance(share, tuple | list):
            chances = [chance for chance in share if isinstance(chance, Real) and not chance < 0]
            whole = len(chances) == len(share) == self.most_effort + 1
            return whole and abs(math.fsum(chances) - 1) <= _SUM_TOLERANCE
        if isinstance(share, str):
            return share == REFUSE
        return share is None or (type(share) is int and 0 <= share <= self.most_effort)

    def metrics(self, outcome: Outcome) -> dict[str, float]:
        terms, play = outcome.details, outcome.allocation
        field = payoffs.submissions(self, play)
        levels = sorted({0.0, self.top.qualities[-1], *field})
        beaten = [1 - payoffs.chance_at_most(field, level, terms.workers) for level in levels[:-1]]
        rises = [high - low for low, high in itertools.pairwise(levels)]
        figures = {
            "workers": terms.workers,
            "reward": terms.reward,
            "efficiency": self.top.costs[-1] / terms.reward,
            "success": beaten[-1],
            "quality": math.fsum(rise * chance for rise, chance in zip(rises, beaten, strict=True)),
        }
        if terms.system is None:
            return figures
        working = [
            (skill.share * chance, skill.bad_rating_rates[effort])
            for skill in self.present
            for effort, chance in payoffs.efforts_of(play, skill).items()
        ]
        active = terms.system.active_share(min(1.0, math.fsum(p * bad for p, bad in working)))
        return figures | {
            "error_limit": terms.system.error_limit,
            "block_length": terms.system.block_length,
            "revenue": active * math.fsum(p for p, _ in working) / terms.workers,
            "relative_efficiency": terms.workers * figures["efficiency"],
            "relative_revenue": active,
        }

    def amounts(self) -> list[float]:
        return [cost for row in self.costs for cost in row]

    @classmethod
    def from_tables(cls, tables: Mapping[str, Table], settings: Mapping[str, Any]) -> Self:
        return cls.from_fields({**settings, **tabular.fields_of(tables["efforts"])})

    @classmethod
    def example(cls) -> Self:
        costs, qualities = [[0, 1, 3], [0, 0.5, 2]], [[0, 0.3, 0.6], [0, 0.5, 1]]
        return cls([0.3, 0.7], costs, qualities, 0.999, [[1, 1, 0.9], [1, 0.95, 0.05]])

    @classmethod
    def sample(cls, seed: int, skills: int = 3, efforts: int = 2, discount: float = 0.999) -> Self:
        """Most workers have the top skill, and 2% to 15% of the best solutions are rated bad."""
        return generation.sample(cls, seed, skills, efforts, discount)


def _rising(values: Sequence[float]) -> bool:
    return all(low < high for low, high in itertools.pairwise(values))
