import itertools
import random

import networkx
import pytest

import mechkit
from mechkit_plugins.labor import (
    BestUniformStable,
    Labor,
    OptimalStable,
    SerialSMNP,
    Task,
    Terms,
    Worker,
    allocate_at_prices,
    exact,
    resolve_blocking_pairs,
)
from mechkit_plugins.labor.smup import allocate_uniform


def flat(market, price):
    return {skill: [price] for skill in market.skills}


def largest_matching(workers, tasks):
    graph = networkx.Graph()
    graph.add_nodes_from(task.id for task in tasks)
    graph.add_edges_from(
        (t.id, w.id) for t in tasks for w in workers if w.skills.get(t.skill, 0) >= t.level
    )
    return len(networkx.bipartite.maximum_matching(graph, [task.id for task in tasks])) // 2


def test_a_fixed_priority_serves_the_first_tasks_that_any_matching_can(brute):
    for seed in range(400):
        market, _ = brute.market(seed, most=5)
        able = [task for task in market.tasks if task.value >= 2]
        options = brute.matchings(list(market.workers), able)
        first = max(options, key=lambda matching: [task.id in matching for task in able])
        outcome = allocate_uniform(market, 2.0, "priority")
        assert set(outcome.allocation) == set(first), seed


@pytest.mark.parametrize("online", [False, True])
@pytest.mark.parametrize("ties", ["priority", "solver"])
def test_each_round_is_a_largest_matching_and_the_whole_is_stable(ties, online, brute):
    for seed in range(120):
        market, _ = brute.market(seed, most=14, rounds=3)
        outcome = allocate_uniform(market, 2.0, ties, online)
        assert not list(market.infeasibilities(outcome)), seed
        assert not brute.blocking(market, flat(market, 2), outcome.allocation), seed
        free = list(market.workers)
        for round_ in (1, 2, 3) if online else (None,):
            tasks = [t for t in market.tasks if t.value >= 2 and round_ in (t.arrival, None)]
            hired = {outcome.allocation[t.id] for t in tasks if t.id in outcome.allocation}
            assert len(hired) == largest_matching(free, tasks), seed
            free = [worker for worker in free if worker.id not in hired]


def test_a_market_in_columns_gives_what_one_in_objects_does():
    columns = Labor.sample(0, workers=1200, tasks=1300, skills=30, rounds=5)
    objects = Labor.from_json(columns.to_json())
    assert objects == columns
    for name in ("smup", "osmup", "smnp", "smnp_serial", "best_uniform_stable"):
        assert mechkit.run(name, objects, seed=3) == mechkit.run(name, columns, seed=3)
    sizes = {len(allocate_uniform(columns, 1.0, t).allocation) for t in ("priority", "solver")}
    assert sizes == {largest_matching(list(columns.workers), list(columns.tasks))}


def test_compiled_and_plain_kernels_give_the_same(monkeypatch):
    def results():
        for seed in range(3):
            market = Labor.sample(seed, workers=900, tasks=1000, skills=40, rounds=4)
            for name in ("smup", "osmup", "smnp_serial", "best_uniform_stable"):
                outcome = mechkit.get_mechanism(name)(market, mechkit.Chance(seed))
                half = dict(list(outcome.allocation.items())[::2])
                unstable = market.outcome(half, outcome.details.prices)
                assert not list(market.blocking_pairs(outcome, 1e-9))
                shown = mechkit.unstructure(outcome), market.metrics(outcome)
                yield shown, list(market.blocking_pairs(unstable, 1e-9))

    plain = list(results())
    monkeypatch.setattr("mechkit_plugins.labor.compiled.COMPILED_FROM", 0)
    assert list(results()) == plain
    assert all(pairs for _, pairs in plain)


def test_a_long_chain_of_moves_is_followed():
    workers = [Worker(f"w{i}", {f"s{i}": 1, f"s{i + 1}": 2}) for i in range(60)]
    tasks = [Task(f"t{i}", f"s{i}", 1, 1) for i in (*range(1, 60), 0, 60)]
    allocation = allocate_uniform(Labor(1, workers, tasks), 1.0, "priority").allocation
    assert allocation == {f"t{i}": f"w{i}" for i in range(60)}


def published_algorithm_4_2(market, price):
    """Line by line, with each arbitrary tie going to whoever is listed first."""
    workers, holder = list(market.workers), {}

    def qualified(task):
        return [worker for worker in workers if worker.skills[task.skill] >= task.level]

    def substitutable(worker):
        skill = holder[worker].skill
        return any(w not in holder and w.skills[skill] == worker.skills[skill] for w in workers)

    def rank(task, worker):
        is_free = worker not in holder
        return worker.skills[task.skill], is_free, is_free or substitutable(worker)

    waiting = {task for task in market.tasks if task.value >= price(task)}
    options = {task: qualified(task) for task in waiting}
    tries = dict.fromkeys(waiting, 0)
    while waiting:
        task = max((t for t in market.tasks if t in waiting), key=price)
        while options[task] and task in waiting:
            worker = max(options[task], key=lambda w: rank(task, w))
            rival = holder.get(worker)
            if rival and not substitutable(worker):
                if price(task) != price(rival) or tries[task] <= tries[rival]:
                    options[task].remove(worker)
                    continue
                options[rival].remove(worker)
            holder[worker] = task
            waiting = (waiting - {task}) | ({rival} - {None})
        if task in waiting and tries[task] == 0:
            tries[task], options[task] = 1, qualified(task)
        else:
            waiting.discard(task)
    return {task.id: worker.id for worker, task in holder.items()}


def test_the_fast_algorithm_4_2_is_the_published_one(brute):
    for seed in range(1200):
        market, prices = brute.market(seed, most=10)
        expected = published_algorithm_4_2(market, lambda t, p=prices: brute.price(p, t))
        assert allocate_at_prices(market, prices).allocation == expected, seed


def test_proposition_4_16_the_ratio_is_tight():
    skills = [{"A": 1, "B": 1}, {"B": 1, "C": 1}, {"A": 1}]
    workers = [Worker(f"w{index}", own) for index, own in enumerate(skills)]
    market = Labor(4, workers, [Task(skill, skill, 1, 9) for skill in "ABC"])
    prices = {"A": 1.002, "B": 1.001, "C": 1}
    revenue = sum(allocate_at_prices(market, prices).payments.values())
    assert exact.best_stable_at(market, Terms(prices), "revenue") / revenue > 1.499


def test_serial_choice_is_what_its_description_says(brute):
    for seed in range(200):
        market, prices = brute.market(seed, most=7)
        free, expected = list(market.workers), {}
        for task in sorted(market.tasks, key=lambda t: -brute.price(prices, t)):
            able = [w for w in free if w.skills[task.skill] >= task.level]
            if able and task.value >= brute.price(prices, task):
                best = max(able, key=lambda w: w.skills[task.skill])
                expected[task.id] = free.pop(free.index(best)).id
        priced = Labor(4, market.workers, market.tasks, prices=prices)
        assert SerialSMNP()(priced).allocation == expected, seed


def random_matchings(brute, count):
    for seed in range(count):
        market, prices = brute.market(seed)
        able = [task for task in market.tasks if brute.price(prices, task) <= task.value]
        options = list(brute.matchings(list(market.workers), able))
        yield market, prices, random.Random(seed).choice(options)


def test_blocking_pairs_are_those_of_the_definition(brute):
    unstable = 0
    for market, prices, matching in random_matchings(brute, 600):
        expected = brute.blocking(market, prices, matching)
        found = {pair[:2] for pair in market.blocking_pairs(market.outcome(matching, prices), 1e-9)}
        assert found <= expected
        assert {task for task, _ in found} == {task for task, _ in expected}
        unstable += bool(found)
    assert 100 < unstable < 500


def test_algorithm_4_3_ends_stable_with_half_the_revenue(brute):
    for market, prices, matching in random_matchings(brute, 300):
        before = market.outcome(matching, prices)
        after = resolve_blocking_pairs(market, prices, matching)
        assert not list(market.infeasibilities(after))
        assert not brute.blocking(market, prices, after.allocation)
        assert 2 * sum(after.payments.values()) >= sum(before.payments.values())


def test_proposition_4_1_at_a_uniform_price_stable_means_maximal_and_monotone(brute):
    for seed in range(150):
        market, _ = brute.market(seed, most=3)
        level = {w.id: w.skills for w in market.workers}
        for matching in brute.matchings(list(market.workers), list(market.tasks)):
            improvable = any(
                level[w][t.skill]
                > (level[matching[t.id]][t.skill] if t.id in matching else t.level - 1)
                for w in level.keys() - matching.values()
                for t in market.tasks
            )
            pairs = market.blocking_pairs(market.outcome(matching, flat(market, 1)), 1e-9)
            assert bool(list(pairs)) == improvable


def test_the_best_stable_matching_at_given_prices(brute):
    for seed in range(300):
        market, prices = brute.market(seed, most=5)
        found = exact.best_stable_at(market, Terms(prices), "revenue")
        assert found == brute.best_stable_revenue(market, prices), seed


def test_the_stable_optimum_beats_every_price_list_on_a_grid(brute):
    ladders = list(itertools.combinations_with_replacement((1, 2, 2.5, 3, 4), 2))
    tried = 0
    for seed in range(150):
        market, _ = brute.market(seed)
        if len(market.skills) > 2 or max(market.tasks.levels) > 2:
            continue
        lists = itertools.product(ladders, repeat=len(market.skills))
        grid = (dict(zip(market.skills, steps, strict=True)) for steps in lists)
        best = max(brute.best_stable_revenue(market, prices) for prices in grid)
        outcome = OptimalStable()(market)
        assert market.optimum("revenue") == sum(outcome.payments.values()) == best, seed
        assert not brute.blocking(market, outcome.details.prices, outcome.allocation)
        tried += 1
    assert tried > 50


def test_the_best_uniform_price_and_the_most_welfare(brute):
    for seed in range(200):
        market, _ = brute.market(seed)
        best = max(brute.best_stable_revenue(market, flat(market, price)) for price in (1, 2, 3))
        assert sum(BestUniformStable()(market).payments.values()) == best
        options = brute.matchings(list(market.workers), list(market.tasks))
        welfare = max(sum(t.value for t in market.tasks if t.id in m) for m in options)
        assert market.optimum("welfare") == welfare


def test_the_exact_optimum_says_when_a_market_is_too_large():
    with pytest.raises(mechkit.LimitError, match="at most 24"):
        mechkit.run("optimal_stable", Labor.sample(0, workers=20, tasks=20))
