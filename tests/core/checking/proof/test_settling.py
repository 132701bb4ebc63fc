"""Weighing a path's symbolic answer against what floats from inside it show."""

import pytest

from mechkit.checking.judging import Tally
from mechkit.checking.proof import attempts
from mechkit.checking.proof.attempts import Attempt, Prover
from mechkit.checking.proof.paths import Path
from mechkit.checking.proof.trials import BROKEN, HOLDS, SKIPPED

STEP = (0, 0)
ON_FLOATS = {
    "holds": (Tally(cases=1), set()),
    "skips": (Tally(skipped=1), set()),
    "breaks": (Tally(cases=1, finding="that does not recur"), set()),
    "strays": (Tally(cases=1), {STEP}),
}


@pytest.mark.parametrize(
    ("answer", "runs", "tried", "stop", "unseen"),
    [
        (HOLDS, "holds holds", 1, "", set()),
        (HOLDS, "holds@edge holds", 1, "", set()),
        (SKIPPED, "skips@edge skips", 1, "", set()),
        (HOLDS, "skips holds", 2, "runs otherwise", set()),
        (HOLDS, "breaks holds", 2, "runs otherwise", set()),
        (SKIPPED, "holds skips", 2, "runs otherwise", set()),
        (HOLDS, "skips@edge holds holds", 2, "", set()),
        (HOLDS, "skips@edge skips", 2, "runs otherwise", set()),
        (HOLDS, "breaks@edge skips@edge", 2, "", set()),
        (HOLDS, "strays holds", 1, "", {STEP}),
        (HOLDS, "strays@edge holds", 2, "", set()),
        (HOLDS, "strays@edge strays@edge", 2, "", {STEP}),
        (BROKEN, "skips strays", 2, "floats do not show", set()),
    ],
)
def test_only_a_point_at_an_edge_may_differ(
    stall, plane, monkeypatch, answer, runs, tried, stop, unseen
):
    case, attempt, seen = stall(None), Attempt(), []
    prover, path = Prover(case.plan, case.goal, case.atlas, attempt), Path(plane.point(), {})
    path.result = answer
    points = {plane.point(): run for run in runs.split()}
    case.atlas.explorer.inside = lambda *_: points.items()
    prover._on_floats = lambda _, run: seen.append(run) or ON_FLOATS[run.removesuffix("@edge")]
    monkeypatch.setattr(attempts, "may_round", lambda point, _: points[point].endswith("@edge"))
    assert prover._settle(path, [], None) == unseen
    assert len(seen) == tried
    assert stop in attempt.stop if stop else not attempt.stop
