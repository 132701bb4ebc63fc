"""Z3's objects are freed in an order that no interruption can make unsafe."""

import gc

import z3

from mechkit.checking.proof.solver import Solver
from mechkit.checking.proof.stops import Work


def test_a_context_in_a_cycle_is_freed_after_its_solver(monkeypatch):
    gc.collect()
    freed = []

    def record(name):
        free = getattr(z3.z3, name)
        monkeypatch.setattr(z3.z3, name, lambda *given: (freed.append(name), free(*given)))

    record("Z3_solver_dec_ref")
    record("Z3_del_context")
    solver = Solver(Work())
    solver.cycle = solver
    del solver
    gc.collect()
    assert freed == ["Z3_solver_dec_ref", "Z3_del_context"]
