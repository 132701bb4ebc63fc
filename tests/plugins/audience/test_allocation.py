import itertools
import random

import networkx as nx
import pytest

import mechkit
from mechkit_plugins.audience import (
    Audience,
    allocate_exactly,
    allocate_greedily,
    allocate_with_minimums,
    allocation,
    exact,
    users,
)
from mechkit_plugins.audience.sales import lowest


def test_lowest_bits():
    rng = random.Random(0)
    for width in (*range(1, 40), 1000):
        places = sorted(rng.sample(range(width), rng.randint(1, width)))
        for count in range(len(places) + 1):
            assert lowest(sum(1 << p for p in places), count) == sum(1 << p for p in places[:count])


@pytest.mark.parametrize(("minimums", "count"), [(False, 300), (True, 80)])
def test_exact_allocation_and_oracle_match_brute_force(
    minimums, count, random_markets, brute, revenue
):
    for market in random_markets(count, minimums=minimums):
        best = brute.revenue(market, market.prices)
        assert revenue(market, allocate_exactly(market, market.prices)) == best
        assert exact.best_revenue_at(market, market.prices) == best
        assert allocation.revenue_ceiling(market, market.prices) >= best


def test_exact_allocation_matches_networkx(random_markets, revenue):
    for market in random_markets(60, users=25, buyers=14):
        graph = nx.DiGraph()
        for user in market.users:
            graph.add_edge("s", user.id, capacity=user.capacity)
            for buyer in market.buyers:
                if buyer.query in user.queries:
                    graph.add_edge(user.id, buyer.id, capacity=1)
        for buyer in market.buyers:
            price = int(market.prices[buyer.query])
            demand = buyer.demand if price <= buyer.max_price else 0
            graph.add_edge(buyer.id, "t", capacity=demand, weight=-price)
        best = -nx.cost_of_flow(graph, nx.max_flow_min_cost(graph, "s", "t"))
        assert revenue(market, allocate_exactly(market, market.prices)) == best
        assert exact.best_revenue_at(market, market.prices) == best


def as_published(market, minimums):
    """Algorithm 3.4, or Algorithm 3.3 alone, on plain lists."""
    ranked = sorted(market.users, key=lambda user: len(user.queries))
    left, held = {u.id: u.capacity for u in ranked}, {b.id: [] for b in market.buyers}
    able = [b for b in market.buyers if market.prices[b.query] <= b.max_price]

    def take(buyer, least, most):
        free = [u.id for u in ranked if buyer.query in u.queries and left[u.id]]
        free = [name for name in free if name not in held[buyer.id]]
        for name in free[:most] if len(free) >= least else ():
            held[buyer.id].append(name)
            left[name] -= 1

    if minimums:
        for buyer in sorted(able, key=lambda b: -market.prices[b.query] * b.min_demand):
            take(buyer, buyer.min_demand, buyer.min_demand)
        able = [buyer for buyer in able if held[buyer.id]]
    for buyer in sorted(able, key=lambda b: -market.prices[b.query]):
        take(buyer, 0, buyer.demand - len(held[buyer.id]))
    return {name: set(own) for name, own in held.items() if own}


@pytest.mark.parametrize("rule", [allocate_greedily, allocate_with_minimums])
def test_greedy_rules_are_as_published(rule, random_markets):
    minimums = rule is allocate_with_minimums
    for market in random_markets(200, users=12, buyers=6, minimums=minimums):
        sold = rule(market, market.prices).allocation
        assert {name: set(own) for name, own in sold.items()} == as_published(market, minimums)


def test_greedy_revenue_by_blocks_is_that_of_the_allocation(monkeypatch, random_markets, revenue):
    monkeypatch.setattr(users, "BLOCK_BYTES", 1)
    for market in random_markets(100, users=40, buyers=10):
        assert len(market.users.blocks) >= len(market.users) / 8
        plain = revenue(market, allocate_greedily(market, market.prices))
        assert allocation.greedy_revenue(market, market.prices) == plain


def test_section_3_5_sells_a_user_to_two_buyers_of_one_query_and_once_to_each(build):
    market = build([("a", 3)], [("a", 2, 1), ("a", 2, 1)])
    assert allocate_exactly(market, {"a": 1}).allocation == {"b1": ("u1",), "b2": ("u1",)}


def test_lemma_3_4_some_best_prices_are_maximum_prices(random_markets, brute):
    for market in random_markets(50):
        offers = [buyer.max_price for buyer in market.buyers]
        rounded = {
            query: min((offer for offer in offers if offer >= price), default=max(offers))
            for query, price in market.prices.items()
        }
        assert brute.revenue(market, rounded) >= brute.revenue(market, market.prices)


def test_theorem_3_18_independent_sets_are_allocations(build):
    graph, size = nx.cycle_graph(5), 5
    people = [f"{'abcde'[i]}{'abcde'[k]}" for i, k in graph.edges]
    people += ["abcde"[i] for i in graph for _ in range(size - graph.degree[i])]
    market = build(people, [(query, size, 1, size) for query in "abcde"])
    sold = market.metrics(allocate_exactly(market, dict.fromkeys("abcde", 1)))["sold"]
    assert sold == 2 * size


@pytest.mark.parametrize("count", [3, 30])
def test_theorem_3_21_and_lemma_3_22_fail_by_any_factor(count, build, revenue):
    market = build(["ab"] * count, [("a", count, 1000), *[("b", 1, 1)] * (count - 1)])
    prices = {"a": 1000, "b": 1}
    assert revenue(market, allocate_with_minimums(market, prices)) == 1000 + count - 1
    assert revenue(market, allocate_exactly(market, prices)) == 1000 * count


def test_the_thesis_example_loses_a_factor_of_d(build, revenue):
    people = [*itertools.chain.from_iterable([query] * 2 for query in "abc"), *["abcd"] * 3]
    market = build(people, [(query, 3, 9, 3) for query in "abcd"])
    prices = {"a": 1, "b": 1, "c": 1, "d": 1.25}
    assert revenue(market, allocate_with_minimums(market, prices)) == 3.75
    assert revenue(market, allocate_exactly(market, prices)) == 9


@pytest.mark.parametrize("rule", [allocate_exactly, allocate_greedily, allocate_with_minimums])
def test_prices_must_fit_the_market(rule):
    market = Audience.example()
    with pytest.raises(mechkit.InputError, match="none is given for coders, rich"):
        rule(market, {"cars": 1})
    with pytest.raises(mechkit.InputError, match="the price of cars must be a number"):
        rule(market, {**market.prices, "cars": float("nan")})
