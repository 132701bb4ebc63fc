"""Crowd markets for the search, for exhaustive checks and at realistic sizes."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

from mechkit import Domain, Grid, InputError, validators
from mechkit_plugins._common.fields import checked_amount
from mechkit_plugins._common.generation import Pick, from_picks, numbered_ids
from mechkit_plugins.crowd.costs import AdditiveCosts, Bid, Costs, LearningCurve, XorBids
from mechkit_plugins.crowd.exact import is_small
from mechkit_plugins.crowd.people import Worker
from mechkit_plugins.crowd.tasks import Task

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

    from mechkit_plugins.crowd.market import Crowd

C = TypeVar("C", bound="Crowd")

JOBS = ("copy", "tag", "identify")
_LANGUAGES = ("additive", "xor", "learning")
_MOST_DRAWN, _MOST_AGENTS = 7, 12
_FALLS = (4.0, 2.0, 9.0, 16.0, 25.0, 1.5, 100.0, 1.01, 1000.0, 1e4)


def is_searchable(market: Crowd) -> bool:
    # VCG solves once for each worker, and the search runs it for each of their lies.
    most = _MOST_AGENTS if len(market.tasks) == 1 else _MOST_DRAWN + 1
    return 0 < len(market.agents) <= most and is_small(market.tasks, len(market.agents))


def markets(cls: type[C], size: int, costs: str = "any") -> SearchStrategy[C]:
    """Markets of about `size` workers.

    Their costs are `any`, `bounded` as section 2.3 assumes, or so `dear` for the last copies that
    the optimum reaches `cost_max`.
    """
    drawn = min(size, _MOST_DRAWN)
    return from_picks(lambda pick: _market(cls, pick, drawn, costs), 32 + 10 * drawn)


def _market(cls: type[C], pick: Pick, size: int, costs: str) -> C:
    languages = pick((("additive",), ("additive",), ("xor",), ("learning",), _LANGUAGES))
    jobs = ("x", "x", "y") if "learning" in languages else (None,)
    count, fewest = pick((1, 1, 2, 2, 3)), pick((2, 2, 2, 2, 3, 3, 3, 4, 1 + (costs != "any")))
    tasks = [
        Task(name, fewest + (pick((0, 0, 1, 2)) if name != "A" else 0), pick(jobs))
        for name in "ABC"[:count]
    ]
    cost_min, fall = pick((1.0, 1.0, 1.0, 2.0, 0.1, 1e6)), pick(_FALLS)
    cost_max = 2 * count * fewest * cost_min * fall
    # Costs matter where they meet the prices, which run from cost_min to `fall` times that.
    multiples: tuple[float, ...]
    multiples = (1.0, 1.5, 2.0, 3.0, round(fall**0.5, 2), (1 + fall) / 2, 0.99 * fall, fall)
    if costs != "bounded":
        multiples += (0.0, 0.25, 0.5, 0.75, 2 * fall)
    elif pick((False, True)):
        # The two ends of the prices, where a bound on costs is most strained.
        multiples = (1.0, 1.0, 0.9 * fall)

    def amount() -> float:
        return float(f"{cost_min * pick(multiples):.12g}")

    def worker(name: str, quality: float = 1.0) -> Worker:
        return Worker(name, _costs(pick(languages), tasks, pick, amount), quality)

    most = max(task.copies for task in tasks)
    if costs == "bounded":
        spare = pick((0, 1, 2, 3))
        queue = [_bounded(tasks, pick, amount, cost_min) for _ in range(most + spare)]
        if pick((False, True)):
            # An online rule fares worst when the dearest workers come first.
            queue.sort(key=lambda own: -own.cost(tasks))
        workers = [Worker(f"w{n}", own) for n, own in enumerate(queue, 1)]
        return cls(cost_max, cost_min, tasks, workers)
    if costs == "dear":
        dear = dict.fromkeys((task.id for task in tasks), cost_max / count * pick((1.01, 1.0, 2.0)))
        workers = [worker(f"w{n}") for n in range(1, fewest)]
        workers += [Worker(f"w{fewest + n}", dear) for n in range(most)]
        return cls(cost_max, cost_min, tasks, workers)
    min_quality, ranking = pick((0.0, 0.0, 0.5, 0.8)), pick((0, 0, 0, size // 2))
    qualities = (1.0, 1.0, min_quality, min_quality - 0.001, 0.25) if min_quality else (1.0,)
    workers = [worker(f"w{n + 1}", pick(qualities)) for n in range(size - ranking)]
    rankers = [worker(f"r{n + 1}", pick(qualities)) for n in range(ranking)]
    return cls(cost_max, cost_min, tasks, workers, rankers, min_quality)


def _costs(language: str, tasks: Sequence[Task], pick: Pick, amount: Callable[[], float]) -> Costs:
    if language == "additive":
        return AdditiveCosts({t.id: amount() for t in tasks if pick((True,) * 7 + (False,))})
    if language == "learning":
        jobs = dict.fromkeys(task.job for task in tasks if task.job)
        return LearningCurve({job: amount() for job in jobs}, pick((0.5, 0.8, 1.0)))
    masks = [pick(tuple(range(1, 2 ** len(tasks)))) for _ in range(pick((1, 2, 3)))]
    bundles = [[t.id for place, t in enumerate(tasks) if mask >> place & 1] for mask in masks]
    return XorBids(Bid(bundle, amount() * len(bundle)) for bundle in bundles)


def _bounded(tasks: Sequence[Task], pick: Pick, amount: Callable[[], float], least: float) -> Costs:
    """Costs for every bundle, with no marginal cost under `least`."""
    language, each = pick(("additive", *_LANGUAGES)), {t.id: max(least, amount()) for t in tasks}
    if language == "learning" and tasks[0].job:
        return LearningCurve({task.job or "": 1.5 * each[task.id] for task in tasks})
    if language == "xor":
        setup = amount()
        bundles = (b for n in range(len(each)) for b in itertools.combinations(each, n + 1))
        return XorBids(Bid(own, setup + sum(each[name] for name in own)) for own in bundles)
    return AdditiveCosts(each)


def domain(cls: type[C], ranges: Mapping[str, Sequence[Any]]) -> Domain:
    """`agents` workers with additive `costs`, and `tasks` tasks with any of `copies` each."""
    agents, counts, copies = (
        validators.counts(ranges, o, 1) for o in ("agents", "tasks", "copies")
    )
    costs, bounds = ranges["costs"], (ranges["cost_max"], ranges["cost_min"])
    if len(agents) * len(counts) > 100_000:
        return Domain(math.inf, tuple)

    def grids() -> Iterator[Grid]:
        for workers, count in itertools.product(agents, counts):
            names = numbered_ids("t", count)
            lists = [
                dict(zip(names, c, strict=True)) for c in itertools.product(costs, repeat=count)
            ]
            types = [[Worker(f"w{index + 1}", own) for own in lists] for index in range(workers)]
            for wanted in itertools.product(copies, repeat=count):
                tasks = tuple(map(Task, names, wanted))
                for high, low in itertools.product(*bounds):
                    yield Grid(types, functools.partial(cls, float(high), float(low), tasks))

    size = math.prod(map(len, bounds)) * sum(
        math.pow(len(copies), count) * math.pow(len(costs), count * workers)
        for workers, count in itertools.product(agents, counts)
    )
    return Domain(size, grids, agents[-1] * math.pow(len(costs), counts[-1]))


def first_costs(seed: int, workers: int) -> tuple[float, Any]:
    """A lower end from $0.02 to $0.06, and by worker and job a cost of up to ten times that."""
    import numpy as np

    rng = np.random.default_rng(seed)
    lowest = rng.uniform(0.02, 0.06)
    return lowest, rng.uniform(lowest, 10 * lowest, (workers, len(JOBS)))


def sample(
    cls: type[C], seed: int, workers: int, tasks: int, copies: int, rate: float, opening: float
) -> C:
    if min(workers, tasks, copies) < 1:
        raise InputError("every size of a sampled crowd market must be at least 1")
    lowest, firsts = first_costs(seed, workers)
    queue = [
        Worker(f"w{n}", LearningCurve(dict(zip(JOBS, own, strict=True)), rate))
        for n, own in enumerate(firsts.tolist(), 1)
    ]
    work = [Task(f"{job}{n + 1}", copies, job) for job in JOBS for n in range(tasks)]
    cost_max = 2 * len(work) * copies * checked_amount("opening", opening)
    return cls(cost_max, lowest * math.pow(tasks, math.log2(rate)), work, queue)
