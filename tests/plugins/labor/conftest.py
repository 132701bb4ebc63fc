"""Chapter 4 written out by brute force, to judge the fast code by."""

import itertools
import random
from types import SimpleNamespace

import pytest

from mechkit_plugins.labor import Labor, Task, Worker


def random_market(seed, most=4, rounds=1):
    rng = random.Random(seed)
    skills, top = "ABC"[: rng.randint(1, 3)], rng.randint(1, 3)
    workers = [
        Worker(f"w{index}", {skill: rng.randint(0, top) for skill in skills})
        for index in range(rng.randint(1, most))
    ]
    needs = [(rng.choice(skills), rng.randint(1, top)) for _ in range(rng.randint(1, most))]
    tasks = [
        Task(f"t{index}", *need, rng.randint(1, 3), rng.randint(1, rounds))
        for index, need in enumerate(needs)
    ]
    steps = rng.choice([1, top])
    prices = {skill: sorted(rng.randint(1, 2) for _ in range(steps)) for skill in skills}
    return Labor(4, workers, tasks), prices


def price(prices, task):
    return prices[task.skill][min(task.level, len(prices[task.skill])) - 1]


def matchings(workers, tasks):
    if not tasks:
        yield {}
        return
    task, *rest = tasks
    yield from matchings(workers, rest)
    for worker in workers:
        if worker.skills[task.skill] >= task.level:
            for matching in matchings([w for w in workers if w is not worker], rest):
                yield {task.id: worker.id, **matching}


def blocking(market, prices, matching):
    skills = {worker.id: worker.skills for worker in market.workers}
    earns = {matching[t.id]: price(prices, t) for t in market.tasks if t.id in matching}
    return {
        (task.id, worker)
        for task, worker in itertools.product(market.tasks, skills)
        if skills[worker][task.skill] >= task.level
        and price(prices, task) <= task.value
        and (worker not in earns or earns[worker] < price(prices, task))
        and (
            task.id not in matching
            or skills[matching[task.id]][task.skill] < skills[worker][task.skill]
        )
    }


def best_stable_revenue(market, prices):
    able = [task for task in market.tasks if price(prices, task) <= task.value]
    return max(
        sum(price(prices, task) for task in able if task.id in matching)
        for matching in matchings(list(market.workers), able)
        if not blocking(market, prices, matching)
    )


@pytest.fixture(scope="session")
def brute():
    return SimpleNamespace(
        market=random_market,
        price=price,
        matchings=matchings,
        blocking=blocking,
        best_stable_revenue=best_stable_revenue,
    )
