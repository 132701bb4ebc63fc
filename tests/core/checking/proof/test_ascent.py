"""Going from size to size: how far each claim gets, and what the report says of it."""

import contextlib
import math
from types import SimpleNamespace

import attrs
import pytest

import mechkit
from mechkit import InputError
from mechkit.checking.bounds import Bounds
from mechkit.checking.goals import Goal
from mechkit.checking.judging import Finding
from mechkit.checking.ledger import Ledger, Proof
from mechkit.checking.plan import Plan
from mechkit.checking.proof import schedule
from mechkit.checking.proof.attempts import Attempt
from mechkit.execution.pool import Pool

FINDING = Finding(None, mechkit.Violation("broken"))
OUT_OF_WORK = "the proof used up its work; name fewer sizes, or a budget"


@attrs.define
class Ladder:
    """Sizes 1 to 4, each of some grids that have that many seats."""

    needed: int = 2
    width: int = 1
    reason: str = ""
    unsigned: bool = False
    unchosen: bool = False
    counts: tuple = (1, 2, 3, 4)

    def grids(self, count):
        return iter([mechkit.Grid([()] * (count or 0), None)] * self.width)

    def obstacle(self):
        return self.reason

    def is_unsigned(self):
        return self.unsigned

    def has_unchosen_shapes(self):
        return self.unchosen

    def told(self, stages):
        return f"to {stages}"


class Eager(Pool):
    """A pool that sends out every call before it reads a result."""

    def __init__(self, is_interrupted=False):
        super().__init__(submit=True)
        self._is_interrupted = is_interrupted

    def map(self, function, calls, seconds):
        return [function(*arguments) for arguments in list(calls)]


@pytest.fixture
def climb(monkeypatch):
    """Run a schedule on a prover that follows a script from a claim and a size to its attempt."""

    def run(script=None, ladder=None, claims="p", domain=None, seconds=math.inf, **options):
        log = SimpleNamespace(tasks=[], searches=[], told=[])

        def prove_grids(task, tell=None):
            log.tasks.append(task)
            size, left, found = len(task.grids[0].types), task.total, {}
            for goal in task.goals:
                usual = {"paths": 10, "work": 1, "closed": True}
                attempt = Attempt(**usual | (script(goal.name, size) if script else {}))
                limit = min(left, task.work[goal.name])
                found[goal.name] = attempt if attempt.work <= limit else Attempt(3, limit + 1)
                left -= found[goal.name].work
                if tell:
                    tell(goal.name, 100)
            return found

        def search(*arguments):
            log.searches.append(arguments)
            raise InputError("no strategy")

        monkeypatch.setattr(schedule, "prove_grids", prove_grids)
        monkeypatch.setattr(schedule, "search", search)
        monkeypatch.setattr(schedule, "Sizes", lambda *_: ladder or Ladder())
        kind = SimpleNamespace(has_reports=options.get("has_reports", True), effort=1)
        rule = SimpleNamespace(market_type=kind, spec="rule", effort=options.get("effort", 1))
        plan = Plan(rule, worst=options.get("worst", False))
        goals = [Goal(name, None, None) for name in claims]
        log.ledger = Ledger(goals, lambda *told: log.told.append(told), plan.worst)
        if options.get("hunts"):
            schedule.hunt(plan, log.ledger)
        else:
            pool = options.get("pool", Pool())
            log.is_done = "interrupted"
            with contextlib.suppress(KeyboardInterrupt):
                log.is_done = schedule.prove(plan, log.ledger, pool, domain, seconds)
        log.proofs = log.ledger.proofs
        log.sizes = [len(task.grids[0].types) for task in log.tasks]
        return log

    return run


def at(size, claim="p", **fields):
    return lambda name, reached: fields if (name, reached) == (claim, size) else {}


def proof(size, paths=None):
    return Proof(f"all real values, to {size}", paths=paths or 10 * size)


def partly(size, cause):
    return Proof(note=f"proved for all real values, to {size}, and no further: {cause}")


@pytest.mark.parametrize(
    ("script", "expected", "sizes"),
    [
        (None, proof(4), 4),
        (at(1, paths=0), proof(4, 30), 4),
        (at(1, stop="hashed"), Proof(note="no proof: hashed"), 1),
        (at(2, stop="hashed", closed=False), partly(1, "hashed"), 2),
        (at(4, stop="hashed"), partly(3, "hashed"), 4),
        (at(1, work=100_001), Proof(note=f"no proof: {OUT_OF_WORK}"), 1),
        (lambda *_: {"work": 50_001}, partly(1, OUT_OF_WORK), 2),
        (lambda *_: {"work": 50_000}, proof(2), 2),
        (at(3, work=20_001), proof(2), 3),
        (at(3, work=20_000), proof(3), 3),
        (
            lambda *_: {"paths": 0},
            Proof(note="no proof: no market of the domain puts the claim to a test"),
            4,
        ),
    ],
)
def test_a_proof_needs_each_needed_size_closed_and_no_stop(climb, script, expected, sizes):
    log = climb(script)
    assert log.proofs == {"p": expected}
    assert log.sizes == list(range(1, sizes + 1))
    assert log.is_done is bool(expected.domain)


@pytest.mark.parametrize(
    ("first", "second", "goes_on"),
    [(5000, 5000, True), (5001, 5001, False), (100, 1000, True), (99, 1000, False), (0, 100, True)],
)
def test_a_further_size_is_begun_only_if_its_growth_looks_cheap(climb, first, second, goes_on):
    log = climb(lambda _, size: {"work": {1: first, 2: second}.get(size, 1)})
    assert (3 in log.sizes) is goes_on


def test_a_named_domain_gets_more_work_and_a_budget_counts_only_time(climb):
    assert climb(domain="agents=1").tasks[0].work == {"p": 3_000_000}
    timed = climb(lambda *_: {"work": 10**9}, seconds=3600)
    assert timed.proofs["p"] == proof(4)
    assert all(0 < task.seconds <= 3600 for task in timed.tasks)
    late = climb(at(2, closed=False), seconds=3600)
    assert late.proofs["p"] == partly(1, "the proof used up its time")


def test_the_paths_of_an_unfinished_size_count_as_cases_but_not_in_the_proof(climb):
    log = climb(at(3, closed=False))
    assert (log.ledger.tallies["p"].cases, log.proofs["p"]) == (30, proof(2))


@pytest.mark.parametrize("worst", [False, True])
def test_a_refuted_claim_is_dropped_and_the_others_go_on(climb, worst):
    log = climb(at(2, finding=FINDING, closed=worst), claims="pq", worst=worst)
    assert log.ledger.tallies["p"].finding is FINDING
    assert not log.proofs["p"].domain
    assert log.proofs["q"] == proof(4)
    assert ["".join(task.work) for task in log.tasks] == ["pq", "pq", "q", "q"]
    assert log.is_done is not worst


def test_a_claim_that_was_only_broken_off_gets_no_note(climb):
    log = climb(at(1, finding=FINDING))
    assert (log.proofs["p"], log.sizes) == (Proof(), [1])


def test_no_size_is_made_once_every_claim_is_settled(climb):
    assert climb(at(1, stop="hashed"), Ladder(counts=(1, "too large to make"))).sizes == [1]


def test_the_worst_case_and_an_unproved_claim_are_left_to_the_search(climb):
    assert not climb(worst=True).is_done
    assert not climb(at(1, "q", stop="hashed"), claims="pq").is_done


def test_an_obstacle_is_told_for_each_claim(climb):
    log = climb(ladder=Ladder(reason="no amounts"), claims="pq")
    assert log.proofs == dict.fromkeys("pq", Proof(note="no proof: no amounts"))
    assert (log.is_done, log.tasks) == (False, [])


def test_other_shapes_are_searched_at_the_size_that_was_named(climb):
    class Uneven(Ladder):
        def grids(self, count):
            return iter([*super().grids(1), *super().grids(count)])

    log = climb(ladder=Uneven(unchosen=True), domain="agents=4", seconds=3600)
    [(plan, _, _, cases, seconds)] = log.searches
    assert (plan.bounds, cases, log.is_done) == (Bounds(4), 192, True)
    assert 0 < seconds <= 3600


@pytest.mark.parametrize(
    ("unchosen", "domain", "script"),
    [(False, "agents=4", None), (True, None, None), (True, "agents=4", at(1, finding=FINDING))],
)
def test_no_other_shapes_are_searched_otherwise(climb, unchosen, domain, script):
    assert not climb(script, Ladder(unchosen=unchosen), domain=domain).searches


@pytest.mark.parametrize(
    ("script", "claims", "repeats"),
    [
        (None, "pq", 0),
        (at(1, stop="hashed"), "p", 0),
        (at(1, stop="hashed"), "pq", 2),
        (at(1, finding=FINDING), "pq", 2),
        (at(1, work=40_000), "pq", 1),
        (at(1, work=100_001), "p", 0),
    ],
)
def test_workers_change_nothing_and_only_stale_work_is_done_again(climb, script, claims, repeats):
    ladder = Ladder(1, width=40, counts=(1,))
    alone, shared = (climb(script, ladder, claims, pool=pool) for pool in (Pool(), Eager()))
    assert (shared.proofs, shared.ledger.tallies) == (alone.proofs, alone.ledger.tallies)
    assert [len(task.grids) for task in shared.tasks[:3]] == [16, 16, 8]
    assert len(shared.tasks) == 3 + repeats


def test_ctrl_c_keeps_the_findings_and_notes_the_sizes_but_proves_nothing(climb):
    def script(name, size):
        endings = {"p": {"finding": FINDING}, "q": {"closed": False, "interrupted": True}}
        return {"paths": 0} if name == "r" else endings[name] if size == 3 else {}

    log = climb(script, claims="pqr")
    assert (log.is_done, log.ledger.tallies["p"].finding) == ("interrupted", FINDING)
    assert log.proofs["q"] == Proof(note="proved for all real values, to 2, and no further")
    assert (log.ledger.tallies["q"].cases, "r" in log.proofs) == (30, False)


def test_stale_work_is_not_done_again_after_ctrl_c(climb):
    log = climb(at(1, stop="hashed"), Ladder(width=32), "pq", pool=Eager(is_interrupted=True))
    assert (log.is_done, len(log.tasks)) == ("interrupted", 2)


def test_progress_names_the_claim_the_size_and_the_paths(climb):
    assert climb(ladder=Ladder(counts=(1, 2))).told == [
        ("rule: proving its claims at size 1", 0),
        ("rule: proving p at size 1, 100 paths", 0),
        ("rule: proving its claims at size 2", 0.5),
        ("rule: proving p at size 2, 100 paths", 0.5),
    ]
    sizeless = climb(ladder=Ladder(1, counts=(None,)), pool=Eager())
    assert sizeless.told == [("rule: proving its claims", 0)]


@pytest.mark.parametrize(
    ("unsigned", "values"), [(False, "all real values"), (True, "all real values from 0 up")]
)
def test_the_short_pass_only_notes_what_it_proved(climb, unsigned, values):
    log = climb(at(1, "q", stop="hashed"), Ladder(unsigned=unsigned), "pq", hunts=True)
    assert log.proofs == {"p": Proof(note=f"proved for {values}, to 4")}
    assert {task.unsigned for task in log.tasks} == {unsigned}


@pytest.mark.parametrize(("effort", "work"), [(1, 560), (0.25, 560), (0.125, 280)])
def test_the_short_pass_shares_out_work_that_shrinks_with_the_effort(climb, effort, work):
    first, second, *_ = climb(claims="pq", hunts=True, effort=effort).tasks
    assert (first.total, first.work["p"]) == (work, pytest.approx(0.7 * work))
    assert (second.total, second.work["p"]) == (work - 2, pytest.approx(0.7 * work - 1))


@pytest.mark.parametrize(
    "options",
    [
        {"has_reports": False},
        {"ladder": Ladder(reason="no amounts")},
        {"ladder": "a faulty domain"},
        {"ladder": Ladder(width=None)},
    ],
)
def test_the_short_pass_is_silent_where_no_proof_applies(climb, options):
    log = climb(hunts=True, **options)
    assert (log.tasks, log.proofs) == ([], {})


def test_the_short_pass_reads_no_domain_if_no_claim_is_open(climb):
    asked = []
    climb(ladder=SimpleNamespace(obstacle=lambda: asked.append(None)), claims="", hunts=True)
    assert not asked
