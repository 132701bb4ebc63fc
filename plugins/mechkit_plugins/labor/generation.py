"""Labour markets for the search, for exhaustive checks and at realistic sizes."""

from __future__ import annotations

import functools
import itertools
import math
from array import array
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

from mechkit import Domain, Grid, InputError, validators
from mechkit_plugins._common.generation import Pick
from mechkit_plugins._common.picking import Amount, between, picked
from mechkit_plugins.labor.columns import TaskList, Workforce
from mechkit_plugins.labor.people import Task, Worker

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

    from mechkit_plugins.labor.market import Labor

L = TypeVar("L", bound="Labor")

# The exact optimum enumerates matchings, and SMNP has a branch for each list of prices.
_MOST_OF_A_SIDE, _MOST_MATCHINGS, _MOST_PRICE_LISTS = 12, 30_000, 130
_MAX_PRICES = (2.0, 1.0, 2.0, 2.0, 4.0, 3.0, 4.0, 8.0, 2.5)
_HIGH_PRICES = (16.0, 100.0, 999.0, 1e6)
_SKILLS_OF_A_WORKER = 5


@functools.cache
def _most_workers(tasks: int) -> int:
    def matchings(workers: int) -> int:
        return sum(math.comb(tasks, k) * math.perm(workers, k) for k in range(tasks + 1))

    counts = range(_MOST_OF_A_SIDE + 1 if tasks <= _MOST_OF_A_SIDE else 0)
    return max((count for count in counts if matchings(count) <= _MOST_MATCHINGS), default=-1)


def is_searchable(market: Labor) -> bool:
    price_lists = math.pow(int(market.max_price).bit_length(), min(len(market.skills), 9))
    few = len(market.tasks) > 0 and len(market.workers) <= _most_workers(len(market.tasks))
    return few and price_lists <= _MOST_PRICE_LISTS


def markets(
    cls: type[L], size: int, values: str = "any", priced: bool = False, online: bool = False
) -> SearchStrategy[L]:
    """Markets of `size` tasks, whose values are `any`, `bounded` by 1 and h, or also `whole`.

    `online` markets always have several rounds, and few levels, so that tasks compete.
    """
    count = min(size, _MOST_OF_A_SIDE)
    most_workers = min(count + 1, _most_workers(count))

    def value(pick: Pick, amount: Amount, max_price: float, style: int) -> float:
        if values == "whole" or (style == 0 and values == "any"):
            return float(between(pick, 1, int(max_price)))
        if style < 3 and values == "bounded":
            # Just under a power of two, a value pays the least for its size.
            return max(1.0, 2.0 ** between(pick, 0, int(max_price).bit_length() - 1) - 0.125)
        if style == 1:
            return min(max_price, 2.0 ** between(pick, 0, int(max_price).bit_length()))
        if style == 2 or values == "bounded":
            return between(pick, 10, int(10 * max_price)) / 10
        return amount()

    def build(pick: Pick, amount: Amount) -> L:
        skills = tuple("ABC"[: pick((1, 2, 2, 2, 3))])
        max_price = pick(_MAX_PRICES + (_HIGH_PRICES if len(skills) == 1 else ()))
        top = pick((1, 1, 2) if online else (1, 2, 3, 2, 3, 9))
        rounds, style = pick((2, 3) if online else (1, 1, 2, 3)), between(pick, 0, 3)
        workers = [
            Worker(f"w{index + 1}", {skill: between(pick, 0, top) for skill in skills})
            for index in range(between(pick, 1, most_workers))
        ]
        tasks = []
        for index in range(count):
            need = pick(skills), pick((1, *range(1, top + 1)))
            arrival = between(pick, 1, rounds)
            stay = pick((None, 0, 1)) if rounds > 1 else None
            departure = None if stay is None else arrival + stay
            worth = value(pick, amount, max_price, style) + 2 * priced
            tasks.append(Task(f"t{index + 1}", *need, worth, arrival, departure))
        if not priced:
            return cls(max_price, workers, tasks)
        steps = pick((1, top))
        prices = {s: sorted(between(pick, 2, 6) / 2 for _ in range(steps)) for s in skills}
        return cls(max_price, workers, tasks, prices=prices)

    # Enough bytes for the settings and 27 prices, then for each worker and each task.
    return picked(build, (34 if priced else 6) + 3 * most_workers + 8 * count)


def domain(cls: type[L], ranges: Mapping[str, Sequence[Any]]) -> Domain:
    """`agents` tasks and `workers` workers; `skills`, `levels` and `rounds` are how many.

    With `priced` at 1, each skill has a given price, which is any of `values`.
    """
    options = ("agents", "workers", "skills", "levels", "rounds")
    shapes = [validators.counts(ranges, option, 1) for option in options]
    values, max_prices = ranges["values"], ranges["max_price"]
    priced = validators.counts(ranges, "priced")
    if priced[-1] > 1:
        raise InputError("the domain's priced must be 0, 1 or both")
    if math.prod(map(len, shapes)) > 100_000:
        return Domain(math.inf, tuple)

    def task_types(skills: int, levels: int, rounds: int) -> int:
        return skills * levels * len(values) * rounds * (rounds + 1) // 2

    def price_lists(names: Sequence[str]) -> Iterator[dict[str, float] | None]:
        if 0 in priced:
            yield None
        for prices in itertools.product(values, repeat=len(names)) if 1 in priced else ():
            yield dict(zip(names, map(float, prices), strict=True))

    def grids() -> Iterator[Grid]:
        for agents, workers, skills, levels, rounds in itertools.product(*shapes):
            names = [chr(ord("A") + index) for index in range(skills)]
            stays = [*itertools.combinations_with_replacement(range(1, rounds + 1), 2)]
            kinds = [*itertools.product(names, range(1, levels + 1), map(float, values), stays)]
            types = [
                [Task(f"t{i + 1}", s, level, v, *stay) for s, level, v, stay in kinds]
                for i in range(agents)
            ]
            skill_sets = itertools.product(range(levels + 1), repeat=skills)
            for staff in itertools.product(skill_sets, repeat=workers):
                force = Workforce.of(
                    Worker(f"w{i + 1}", dict(zip(names, own, strict=True)))
                    for i, own in enumerate(staff)
                )
                for max_price, prices in itertools.product(max_prices, price_lists(names)):
                    yield Grid(
                        types, functools.partial(cls, float(max_price), force, prices=prices)
                    )

    size = len(max_prices) * sum(
        math.pow(levels + 1, skills * workers)
        * math.pow(task_types(skills, levels, rounds), agents)
        * sum(math.pow(len(values), skills * given) for given in priced)
        for agents, workers, skills, levels, rounds in itertools.product(*shapes)
    )
    return Domain(size, grids, shapes[0][-1] * task_types(*(shape[-1] for shape in shapes[2:])))


def sample(
    cls: type[L],
    seed: int,
    workers: int,
    tasks: int,
    skills: int,
    levels: int,
    max_price: int,
    rounds: int,
) -> L:
    import numpy as np

    if min(workers, tasks, skills, levels, max_price, rounds) < 1:
        raise InputError("every size of a sampled labour market must be at least 1")
    rng, most = np.random.default_rng(seed), min(_SKILLS_OF_A_WORKER, skills)
    names = np.array([f"s{index + 1}" for index in range(skills)], dtype=object)
    chosen = np.empty((workers, 0), dtype=int)
    for taken in range(most):
        # Draw among the skills that are left, stepping over each one that she already has.
        skill = rng.integers(0, skills - taken, workers)
        for earlier in np.sort(chosen, axis=1).T:
            skill += skill >= earlier
        chosen = np.column_stack([chosen, skill])
    counts = rng.integers(1, most + 1, workers)
    held = chosen[np.arange(most) < counts[:, None]]
    force = Workforce(
        [f"w{index + 1}" for index in range(workers)],
        [0, *counts.cumsum().tolist()],
        names[held].tolist(),
        rng.integers(1, levels + 1, len(held)).tolist(),
    )
    demand = TaskList(
        [f"t{index + 1}" for index in range(tasks)],
        names[rng.integers(0, skills, tasks)].tolist(),
        array("i", rng.integers(1, levels + 1, tasks).tolist()),
        array("d", np.floor((max_price + 1.0) ** rng.random(tasks)).tolist()),
        array("i", rng.integers(1, rounds + 1, tasks).tolist()),
        [None] * tasks,
    )
    return cls(float(max_price), force, demand, tuple(names))
