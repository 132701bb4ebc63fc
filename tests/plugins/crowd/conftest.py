import itertools
import math
import random

import pytest

from mechkit_plugins.crowd import AdditiveCosts, Bid, Crowd, LearningCurve, Task, Worker, XorBids


def _costs(rng, language, tasks, least):
    def amount():
        return least + rng.choice([rng.randint(0, 4), rng.randint(0, 40) / 4, rng.uniform(0, 9)])

    if language == "additive":
        return AdditiveCosts({task.id: amount() for task in tasks if rng.random() < 0.9})
    if language == "learning":
        first = {task.job: amount() for task in tasks if rng.random() < 0.9}
        return LearningCurve(first, rng.choice([0.3, 0.5, 0.8, 1.0]))
    ids = [task.id for task in tasks]
    bundles = [rng.sample(ids, rng.randint(1, len(ids))) for _ in range(rng.randint(0, 3))]
    return XorBids(Bid(bundle, amount()) for bundle in bundles)


@pytest.fixture(scope="session")
def crowds():
    """Seeded small markets, drawn apart from the family's own generators."""

    def draw(count, languages=("additive", "xor", "learning"), workers=5, fewest=2, least=0):
        for seed in range(count):
            rng = random.Random(seed)
            names = "ABC"[: rng.randint(1, 3)]
            tasks = [Task(name, fewest + rng.randint(0, 2), rng.choice("xxy")) for name in names]
            queue = [
                Worker(f"w{n}", _costs(rng, rng.choice(languages), tasks, least))
                for n in range(rng.randint(1, workers))
            ]
            flat = 2 * len(tasks) * min(task.copies for task in tasks)
            yield Crowd(flat * rng.choice([1.5, 4, 8, 9, 27]), 1, tasks, queue)

    return draw


@pytest.fixture(scope="session")
def every_match():
    """The copies left undone and the cost of each feasible match, by brute force."""

    def walk(tasks, workers):
        bundles = [b for n in range(len(tasks) + 1) for b in itertools.combinations(tasks, n)]
        menus = [[(b, c) for b in bundles if (c := w.costs.cost(b)) < math.inf] for w in workers]
        for choice in itertools.product(*menus):
            left = [task.copies - sum(task in bundle for bundle, _ in choice) for task in tasks]
            if min(left) >= 0:
                yield sum(left), sum(cost for _, cost in choice)

    return walk
