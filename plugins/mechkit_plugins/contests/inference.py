"""From a table of ratings to a market and a design: Xie et al., section 7.2."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

import attrs

import mechkit
from mechkit import Column, InputError, Source, Table, phrase
from mechkit_plugins._common.files import result_json
from mechkit_plugins.contests.design import Design, Designer
from mechkit_plugins.contests.market import Contest
from mechkit_plugins.contests.reputation import DEFAULT_SHARE

_COLUMNS = (
    Column("worker", str, ("worker_id", "freelancer", "name")),
    Column("rating", float, ("stars", "score", "feedback")),
    Column("price", float, ("cost", "amount", "rate")),
)
_FEW_RATINGS = 30
_HIGHEST_PRICE = 1e15


@attrs.frozen
class InferredSkill:
    """The workers whose commonest rating is `stars`, and what their transactions show."""

    stars: int
    workers: int
    ratings: int
    share: float
    cost: float
    bad_rating_rate: float


@attrs.frozen
class Inference:
    """What a table of ratings implies: the skills seen, the market, and a design for it."""

    skills: Sequence[InferredSkill]
    market: Contest
    workers: int
    design: Design

    def to_json(self) -> dict[str, Any]:
        return result_json(attrs.asdict(self, recurse=False))

    def __str__(self) -> str:
        lines = ["stars    workers    ratings     share  mean price  rated bad"]
        lines += [
            f"{s.stars:>5} {s.workers:>10,} {s.ratings:>10,} {s.share:>9.6f} {s.cost:>11.6g}"
            f" {s.bad_rating_rate:>10.4f}"
            for s in self.skills
        ]
        design = self.design
        length = "good" if design.block_length == math.inf else f"{design.block_length} slot(s)"
        rule = f"Block a worker for {length} after {design.error_limit} bad rating(s)."
        lines += [
            "",
            f"Give each task to {self.workers} workers, with a reward of {design.reward:.6g}.",
            rule if design.block_length else "No block is needed: every worker has the top skill.",
            f"That has {design.relative_efficiency:.2%} of the ideal efficiency and"
            f" {design.relative_revenue:.2%} of the ideal revenue.",
        ]
        if thin := [skill.stars for skill in self.skills if skill.ratings < _FEW_RATINGS]:
            lines.append(f"Figures for {phrase(thin)} stars rest on under {_FEW_RATINGS} ratings.")
        return "\n".join(lines)


def infer_contest(
    ratings: Source | str,
    workers: int = 2,
    discount: float = 0.999,
    revenue_share: float = DEFAULT_SHARE,
    stars: int = 5,
) -> Inference:
    """Infer a contest from a table of worker, rating and price, and design its reputation system.

    A worker's skill is its commonest rating, the lower in a tie. A rating below `stars` is bad.
    A skill's cost of full effort is the mean price of its transactions.
    """
    if type(stars) is not int or not 2 <= stars <= 100:
        raise InputError(f"stars must be a whole number from 2 to 100, not {stars!r}")
    table = mechkit.read_table(ratings, _COLUMNS)
    _require_cells(table, stars)
    skills = _skills(table, stars)
    try:
        market = _market(skills, stars, discount)
        designer = Designer(market, workers)
        return Inference(skills, market, workers, designer.describe(designer.best(revenue_share)))
    except InputError as error:
        raise type(error)(f"{table.source}: {error}") from None


def _require_cells(table: Table, stars: int) -> None:
    scale = set(range(1, stars + 1))
    for row, (rating, price) in enumerate(zip(table["rating"], table["price"], strict=True)):
        if rating not in scale:
            cause = f"rating must be a whole number from 1 to {stars}, not {phrase(rating)}"
            raise table.fault(row, cause + ("; stars sets the scale" if rating > stars else ""))
        if not 0 <= price <= _HIGHEST_PRICE:
            raise table.fault(row, f"price must be from 0 to 1e15, not {phrase(price)}")


def _skills(table: Table, stars: int) -> list[InferredSkill]:
    counts = Counter(zip(table["worker"], table["rating"], strict=True))
    commonest: dict[str, tuple[int, float]] = {}
    for (worker, rating), count in counts.items():
        commonest[worker] = max(commonest.get(worker, (0, 0.0)), (count, -rating))
    level = {worker: int(-negated) for worker, (_, negated) in commonest.items()}
    bad: Counter[int] = Counter()
    for (worker, rating), count in counts.items():
        bad[level[worker]] += count * (rating < stars)
    prices = defaultdict(list)
    for worker, price in zip(table["worker"], table["price"], strict=True):
        prices[level[worker]].append(price)
    heads = Counter(level.values())
    return [
        InferredSkill(
            stars=skill,
            workers=heads[skill],
            ratings=len(paid),
            share=len(paid) / len(table),
            cost=math.fsum(paid) / len(paid),
            bad_rating_rate=bad[skill] / len(paid),
        )
        for skill, paid in sorted(prices.items())
    ]


def _market(skills: Sequence[InferredSkill], stars: int, discount: float) -> Contest:
    """Ratings reveal only full effort, so the market has that and none, for the skills seen."""
    if not skills or skills[-1].stars != stars:
        raise InputError(f"no worker's commonest rating is {stars}, so none has the top skill")
    for skill in skills:
        if not skill.cost:
            raise InputError(f"every price of the {skill.stars}-star workers is 0")
    return Contest(
        [skill.share for skill in skills],
        [[0, skill.cost] for skill in skills],
        [[0, skill.stars / stars] for skill in skills],
        discount,
        [[1, skill.bad_rating_rate] for skill in skills],
    )
