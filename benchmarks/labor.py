"""The labour mechanisms at the thesis's large size, against one bare maximum flow."""

import time
from functools import partial
from typing import Any

from _measuring import in_turns, print_rows, runs_of

import mechkit
from mechkit_plugins.labor import Labor
from mechkit_plugins.labor.compiled import COMPILED_FROM
from mechkit_plugins.labor.flow import SINK, SOURCE, Network, graph_of
from mechkit_properties import Stable

SIZE = 100_000


class LowestPrice(mechkit.Chance):
    """Takes the first option, the price 1, at which every task takes part."""

    def choice(self, options: Any, weights: Any = None) -> Any:
        return next(iter(options))


def sampled(size: int) -> Labor:
    return Labor.sample(0, workers=size, tasks=size, rounds=100)


def bare_flow() -> list[list[float]]:
    from scipy.sparse.csgraph import maximum_flow

    graph = graph_of(Network(sampled(SIZE), range(SIZE), range(SIZE)).edges)
    return runs_of(lambda: maximum_flow(graph, SOURCE, SINK), 3)


def run_and_check(name: str, size: int, repeats: int) -> list[tuple[float, float]]:
    """Seconds from a fresh market to its outcome, index included, and to check stability."""
    rule, runs, checks = mechkit.get_mechanism(name), [], []
    small = sampled(COMPILED_FROM)
    list(Stable().faults(small, rule(small), 1e-6))  # loads the compiled code
    for _ in range(repeats):
        market = sampled(size)
        start = time.process_time()
        outcome = rule(market, LowestPrice())
        runs.append(time.process_time() - start)
        start = time.process_time()
        assert not list(Stable().faults(market, outcome, 1e-6))
        checks.append(time.process_time() - start)
        del market, outcome
    return list(zip(runs, checks, strict=True))


def measure() -> list[dict[str, Any]]:
    rows = []
    for name, limit in (("smup", 3), ("osmup", 3), ("smnp", 10)):
        usual, large = (
            partial(run_and_check, name, SIZE, 3),
            partial(run_and_check, name, 10 * SIZE, 1),
        )
        ((flow,), _), ((run, check), _), ((large_run, large_check), peak) = in_turns(
            bare_flow, usual, large, rounds=5
        )
        rows += [
            {
                "work": f"`{name}`, 100,000 workers and tasks (peak memory at 1,000,000)",
                "peer": "SciPy `maximum_flow`",
                "ours_seconds": run,
                "peer_seconds": flow,
                "peak_mb": peak,
                "growth": large_run / run,
                "target": f"within {limit}×; growth 15×; 2 GB",
            },
            {
                "work": f"Stability of that `{name}` outcome",
                "peer": "computing it",
                "ours_seconds": check,
                "peer_seconds": run,
                "growth": large_check / check,
                "target": "no slower; growth 15×",
            },
        ]
    return rows


if __name__ == "__main__":
    print_rows(measure())
