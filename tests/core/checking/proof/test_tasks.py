"""One piece of work for the prover: several claims on some grids, within limits."""

import math
import select

import attrs
import pytest

import mechkit
from mechkit.checking.proof import prover, terms
from mechkit.checking.proof.attempts import Attempt
from mechkit.checking.proof.bytecode import instructions
from mechkit.checking.proof.prover import Task, prove_grids


class Banded(mechkit.Property):
    """It holds, on five paths."""

    def violations(self, trial):
        any(trial.market.agents[0].value < bar for bar in range(1, 5))
        return []


@pytest.fixture
def task(stall):
    def make(rule=lambda a: mechkit.Outcome(), **changes):
        case = stall(rule, Banded(), listed=False)
        goals = [attrs.evolve(case.goal, name=name) for name in "pq"]
        work = dict.fromkeys("pq", math.inf)
        return attrs.evolve(
            Task(case.plan, goals, [case.shapes.grid], work, math.inf, math.inf), **changes
        )

    return make


def closed(attempts):
    return "".join(name for name, attempt in attempts.items() if attempt.closed)


def test_claims_share_the_work_on_the_rule(task):
    first, second = prove_grids(task()).values()
    assert first.paths == second.paths == 1 + 5
    assert first.work > second.work > 0


def test_the_work_is_the_same_in_a_process_that_has_proved_before(task):
    instructions.cache_clear()
    assert prove_grids(task()) == prove_grids(task())


def test_each_claim_has_its_own_limit_and_all_share_the_total(task):
    p, q = (attempt.work for attempt in prove_grids(task()).values())
    assert closed(prove_grids(task(work={"p": p, "q": q}, total=p + q))) == "pq"
    assert closed(prove_grids(task(work={"p": p - 1, "q": q}))) == "q"
    assert closed(prove_grids(task(work={"p": p, "q": q - 1}))) == "p"
    assert closed(prove_grids(task(total=p + q - 1))) == "p"


def test_the_solver_may_take_the_steps_of_the_claim_with_most_work(task, monkeypatch):
    limits, explorer = [], prover.Explorer
    monkeypatch.setattr(prover, "Explorer", lambda w, t: limits.append(w.limit) or explorer(w, t))
    prove_grids(task(work={"p": 1, "q": 2}))
    assert limits == [2]


def test_time_ends_a_task_even_within_a_run(task):
    assert closed(prove_grids(task(seconds=3600))) == "pq"
    assert closed(prove_grids(task(seconds=-1))) == ""
    for attempt in prove_grids(task(lambda a: select.select([], [], [], 30), seconds=0.1)).values():
        assert (attempt.closed, attempt.stop) == (False, "")


def test_progress_is_told_every_so_many_paths(task, monkeypatch):
    monkeypatch.setattr(prover, "_PATHS_A_TICK", 4)
    told = []
    prove_grids(task(), lambda *news: told.append(news))
    assert told == [("p", 4), ("q", 8), ("q", 12)]
    assert closed(prove_grids(task())) == "pq"


def test_a_task_keeps_no_terms_of_earlier_ones(task):
    earlier = terms.constant(413.25)
    prove_grids(task())
    assert terms.constant(413.25) is not earlier


def test_ctrl_c_ends_a_task_with_what_it_has(task):
    def rule(a):
        raise KeyboardInterrupt

    first, second = prove_grids(task(rule)).values()
    assert (first, second) == (Attempt(interrupted=True), Attempt())
