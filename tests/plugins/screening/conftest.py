import random

import numpy as np
import pytest

from mechkit_plugins.screening import (
    Density,
    Identical,
    Independent,
    Mirrored,
    PowerBand,
    Scores,
    Screening,
)


@pytest.fixture
def random_market():
    """From a seed to a market of any skills, often with supply exactly equal to demand."""

    def make(seed):
        rng = random.Random(seed)
        family = rng.choice([PowerBand(1 + rng.expovariate(0.3)), Independent(), Identical()])
        cells = np.array([[rng.choice([0, 1, 2, 4]) for _ in range(3)] for _ in range(4)]) + 0.0
        cells[0, 1] += 1
        scores = [[rng.randint(1, 5) for _ in range(10)] for _ in range(2)]
        others = [Mirrored(family), Density(cells / cells.mean() / 2, (2, 1)), Scores(*scores)]
        loads = [rng.choice([rng.randint(1, 12) / 10, 0.01 + rng.random()]) for _ in range(2)]
        rates = [rng.choice([1, 1, 2, rng.uniform(0.5, 2)]) for _ in range(2)]
        outside = rng.choice([0, 0, 0.5, rng.random()])
        return Screening.of(rng.choice([family, family, *others]), loads, rates, outside)

    return make
