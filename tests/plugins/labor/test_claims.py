import attrs
import pytest

import mechkit
from mechkit_plugins.labor import Labor, Task, Worker
from mechkit_plugins.labor.claims import BestAtItsPrices
from mechkit_plugins.labor.experiments import section_4_4


def market(levels, tasks, max_price=2, prices=None):
    workers = [
        Worker(f"w{i}", dict(zip("AB", own, strict=False))) for i, own in enumerate(levels, 1)
    ]
    return Labor(
        max_price, workers, [Task(f"t{i}", *t) for i, t in enumerate(tasks, 1)], (), prices
    )


@pytest.mark.parametrize("seed", range(10))
def test_search_refutes_theorem_4_17_with_three_participants(seed):
    witness = mechkit.check("smnp", "truthful", seed=seed, cases=192)["truthful"].witness
    assert len(witness.market.workers) + len(witness.market.tasks) <= 3


FAILURES = {
    "fixed draw": ("smnp", "universally_truthful", market([(1, 1)], [("A", 1, 2)]), "t1", 1),
    "expectation": ("smnp", "truthful", market([(1, 1)], [("A", 1, 2), ("A", 1, 1)]), "t1", 0.25),
    "public skills": (
        "smnp",
        "truthful_public_skills",
        market([(2, 2), (1, 1)], [("B", 1, 3), ("A", 1, 2), ("A", 1, 2)], 1),
        "t2",
        1,
    ),
    "solver": ("smup:ties=solver", "truthful", market([(2,)], [("A", 1, 2)] * 2, 1), "t2", 1),
    "fractions": ("smup", "approximation", market([(1,)], [("A", 1, 1.9)]), None, 0.45),
    "online fractions": (
        "osmup",
        "approximation",
        market([(1, 1), (1, 0)], [("A", 1, 1.5), ("B", 1, 1.5, 2)]),
        None,
        0.25,
    ),
}


@pytest.mark.parametrize("name", FAILURES)
def test_each_known_failure_on_its_witness(name):
    spec, claim, given, agent, gain = FAILURES[name]
    result = mechkit.check(spec, claim, market=given)[claim]
    assert (result.gains[agent] if agent else result.witness.gain) == pytest.approx(gain)


@pytest.mark.parametrize(
    ("spec", "claim", "domain"),
    [
        ("smup", "truthful", "agents=2,workers=1,skills=2,levels=2"),
        ("osmup", "truthful", "agents=2,workers=1,skills=1,levels=2,rounds=2"),
        ("smnp_serial", "truthful_public_skills", "agents=3,workers=2,skills=1,levels=2"),
    ],
)
def test_what_holds_is_verified_on_a_domain(spec, claim, domain):
    assert mechkit.check(spec, claim, domain=domain)[claim].verdict == "verified"


def first_fit(market, last_first=False):
    """Tasks take the first free qualified worker, not the best."""
    free, matching, tasks = list(market.workers), {}, sorted(market.tasks, key=lambda t: t.arrival)
    for task in reversed(tasks) if last_first else tasks:
        able = [w for w in free if w.skills.get(task.skill, 0) >= task.level and task.value >= 1]
        if able:
            matching[task.id] = free.pop(free.index(able[0])).id
    rounds = {task.id: task.arrival for task in tasks}
    return market.outcome(matching, dict.fromkeys(market.skills, 1), rounds)


@pytest.mark.parametrize("asked", ["stable", BestAtItsPrices()])
def test_a_careless_matching_is_caught(asked):
    result = mechkit.check(mechkit.mechanism(Labor)(first_fit), asked, cases=160).results[0]
    assert result.verdict == "refuted"


def test_a_gain_from_arriving_late_is_found():
    rule = mechkit.mechanism(Labor)(lambda given: first_fit(given, last_first=True))
    witness = mechkit.check(rule, "truthful", cases=96)["truthful"].witness
    assert witness.report.arrival > 1


def test_a_task_served_after_it_left_gains_nothing():
    given = market([(1,)], [("A", 1, 5, 1, 2)])
    utilities = [
        given.tasks[0].utility(given.outcome({"t1": "w1"}, {"A": 1}, {"t1": round_}), given)
        for round_ in (2, 3)
    ]
    assert utilities == [4, -1]


def test_each_way_to_be_infeasible():
    given = market([(1,), (2,)], [("A", 2, 5), ("A", 1, 2, 2)])
    sound = given.outcome({"t1": "w2", "t2": "w1"}, {"A": 2})
    faults = {
        "must price every skill": attrs.evolve(sound, details=None),
        "who is not a worker": given.outcome({"t1": "w9"}, {"A": 2}),
        "works for both": given.outcome({"t1": "w2", "t2": "w2"}, {"A": 2}),
        "not qualified": given.outcome({"t1": "w1"}, {"A": 2}),
        "cannot afford": given.outcome({"t2": "w1"}, {"A": 3}),
        "but its price is": attrs.evolve(sound, payments={"t1": 1, "t2": 2}),
        "has no worker": attrs.evolve(sound, allocation={"t1": "w2"}),
        "in which it is present": given.outcome({"t2": "w1"}, {"A": 2}, {"t2": 1}),
    }
    assert not list(given.infeasibilities(sound))
    for message, outcome in faults.items():
        (fault,) = given.infeasibilities(outcome)
        assert message in fault


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"max_price": 0.5}, "at least 1"),
        ({"tasks": [{"id": "t", "skill": "cok", "level": 1, "value": 1}]}, "did you mean 'cook'"),
        ({"tasks": [{"id": "t", "skill": "cook", "level": 0, "value": 1}]}, "level must be"),
        ({"workers": [{"id": "w", "skills": {"cook": 1, "drive": 1}}] * 2}, "duplicate id 'w'"),
        ({"workers": [{"id": "w", "skills": {"cook": -1}}]}, "level of cook"),
        ({"workers": [{"id": "w", "skills": {"cook": 1.5}}]}, "expected a whole number"),
        ({"prices": {"cook": 1}}, "none is given for drive"),
        ({"prices": {"cook": 1, "drive": [2, 1]}}, "must not fall"),
        ({"prices": {"cook": 1, "drive": -1}}, "not negative"),
        ({"prices": {"cook": 1, "drve": 1}}, "did you mean 'drive'"),
    ],
)
def test_a_bad_market_is_refused(change, message):
    with pytest.raises(mechkit.InputError, match=message):
        Labor.from_json(Labor.example().to_json() | change)


def test_markets_with_no_worker_or_no_task_earn_nothing():
    for empty in (Labor(2, [], [Task("t", "A", 1, 2)], ("A",)), market([(1,)], [])):
        for name in ("smup", "smup:ties=solver", "smnp", "best_uniform_stable", "optimal_stable"):
            assert mechkit.run(name, empty, expected=True).metrics["revenue"] == 0


def test_the_sampler_gives_each_worker_one_to_five_distinct_skills():
    sampled = Labor.sample(0, workers=2000, skills=6)
    assert sum(len(worker.skills) for worker in sampled.workers) == len(sampled.workers.skills)
    assert {len(worker.skills) for worker in sampled.workers} == {1, 2, 3, 4, 5}
    assert all(900 < sampled.workers.skills.count(skill) < 1100 for skill in sampled.skills)


def test_section_4_4_keeps_its_pattern(monkeypatch):
    monkeypatch.setattr("mechkit_plugins.labor.experiments._QUICK", (16, 4, 2000))
    ours = {figure.label: figure.ours for figure in section_4_4(False, 0).figures}
    spread = "{}: standard deviation of the ratio".format
    assert ours[spread("SMUP")] > 3 * ours[spread("SMNP")]
    assert 0.5 <= ours["OSMUP over SMUP: least"] <= ours["OSMUP over SMUP: mean"] <= 1


def test_claims_at_given_prices_are_verified_on_a_priced_domain():
    result = mechkit.check("smnp", "best_at_its_prices", domain="agents=2,workers=1,priced=0..1")
    walked = result["best_at_its_prices"]
    assert (walked.verdict, walked.cases, walked.skipped) == ("verified", 4 * 16 * 4, 4 * 16)
    with pytest.raises(mechkit.InputError, match="priced must be 0, 1 or both"):
        mechkit.check("smnp", domain="priced=2")


@pytest.mark.parametrize(
    "name", ["smup:ties=solver", "osmup:ties=solver", "smup", "smnp:ties=last"]
)
@pytest.mark.parametrize("value", [0, 1])
def test_a_market_without_workers_matches_nobody(name, value):
    task = {"id": "t1", "skill": "A", "level": 1, "value": value}
    market = {"kind": "labor", "max_price": 1, "skills": ["A"], "workers": [], "tasks": [task]}
    assert mechkit.run(name, market).metrics["matches"] == 0
