import attrs
import pytest

from mechkit_plugins.crowd import (
    Crowd,
    DescendingPrice,
    FinishingPrice,
    FixedPrice,
    OfflineOptimum,
    OfflineVCG,
    experiments,
)
from mechkit_plugins.crowd.simulation import Markets


@pytest.mark.parametrize(("seed", "tasks"), [(0, 1), (1, 3), (2, 12), (3, 40)])
def test_the_simulation_equals_the_mechanisms(seed, tasks):
    drawn = Markets.of([seed], 120, tasks, 10, 0.8)
    market = Crowd.sample(seed, workers=120, tasks=tasks)
    unbundled = Crowd.sample(seed, workers=120, tasks=tasks, opening=0.21)
    unbundled = attrs.evolve(unbundled, cost_min=float(drawn.lowest[0]))
    outcomes = {
        "descending": DescendingPrice()(market),
        "no bundling": DescendingPrice(bundling=False)(unbundled),
        "fixed price": FixedPrice(0.0825)(market),
        "finishing": FinishingPrice()(market),
        "optimum": OfflineOptimum()(market),
        "VCG": OfflineVCG()(market),
    }
    simulated = {
        n: {k: v.mean() for k, v in run.items()} for n, run in experiments._run(drawn).items()
    }
    for name, outcome in outcomes.items():
        assert simulated[name] == pytest.approx(market.metrics(outcome)), name


def test_every_cost_is_shown_beside_its_completion():
    done = experiments.section_4(False, 0)
    assert all("Completion" in f.note for f in done.figures if " over " in f.label)
    for plot in done.plots:
        if plot.y_label in ("expense", "worker cost"):
            assert all("done)" in label for label in plot.lines)
    assert all(f.ours > 2 for f in done.figures if f.printed == 2)
