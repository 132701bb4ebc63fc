import itertools
import math

import attrs
import pytest
from scipy.optimize import linprog

import mechkit
from mechkit_plugins.audience import (
    Audience,
    FastNonuniformPricing,
    MinDemandPricing,
    NonuniformPricing,
    OptimalPricing,
    PerQueryPricing,
    UniformPricing,
    allocate_greedily,
    allocate_with_minimums,
    allocation,
    check_prices,
    exact,
    programme,
)
from mechkit_plugins.audience.experiments import section_3_4, section_3_4_large


def optimum_by_lp(market, brute):
    """For each allocation, a linear programme in the prices."""
    queries, best = market.users.queries, {}
    rows = [
        [brute.share(market, i, k) * (q == i) - (q == k) for q in queries]
        for i, k in itertools.product(queries, queries)
    ]
    for counts in brute.counts(market):
        best.setdefault(tuple(map(bool, counts)), []).append(counts)
    revenues = []
    for group in best.values():
        for counts in group:
            if any(o != counts and min(map(int.__sub__, o, counts)) >= 0 for o in group):
                continue
            sold = [(b, n) for b, n in zip(market.buyers, counts, strict=True) if n]
            gains = [-sum(n for b, n in sold if b.query == q) for q in queries]
            caps = [min([99, *(b.max_price for b, _ in sold if b.query == q)]) for q in queries]
            revenues.append(
                -linprog(gains, rows, [0] * len(rows), bounds=[(0, c) for c in caps]).fun
            )
    return max(revenues)


@pytest.mark.parametrize("minimums", [False, True])
def test_milp_and_oracle_match_linear_programmes(minimums, random_markets, brute, revenue):
    for market in random_markets(25, minimums=minimums):
        best, outcome = pytest.approx(optimum_by_lp(market, brute)), OptimalPricing()(market)
        assert revenue(market, outcome) == best
        assert market.optimum("revenue") == best
        assert check_prices(market, outcome.details.prices).ok


def test_past_enumeration_the_optimum_is_the_same(monkeypatch, random_markets):
    markets = list(random_markets(20, users=12, buyers=6, minimums=True))
    enumerated = [market.optimum("revenue") for market in markets]
    monkeypatch.setattr(exact, "MOST_BUYERS", 0)
    assert [market.optimum("revenue") for market in markets] == pytest.approx(enumerated)


def test_corollary_3_11_optimal_prices_are_offers_or_ends(random_markets, brute):
    for market in random_markets(30):
        outcome = OptimalPricing()(market)
        prices = outcome.details.prices
        for query in {b.query for b in market.buyers if b.id in outcome.allocation}:
            shares = {
                other: brute.share(market, query, other) for other in prices if other != query
            }
            ends = [prices[other] / share for other, share in shares.items() if share]
            offers = [b.max_price for b in market.buyers if b.query == query]
            assert prices[query] == pytest.approx(min([*ends, math.inf])) or prices[query] in offers


def test_an_exact_solver_past_its_limits_says_so(monkeypatch):
    with pytest.raises(mechkit.LimitError, match="up to 60 buyers, and there are 100"):
        OptimalPricing()(Audience.sample(0, "medium"))
    with pytest.raises(mechkit.LimitError, match=r"no optimum within 0\.01 seconds"):
        OptimalPricing(0.01)(Audience.sample(0, "medium", buyers=60, users=300))
    monkeypatch.setattr(programme, "MOST_PAIRS", 5)
    with pytest.raises(mechkit.LimitError, match="pairs of a buyer and a user"):
        OptimalPricing()(Audience.example())


def test_uniform_price_is_the_best_on_a_fine_grid(random_markets, brute, revenue):
    for market in random_markets(40):
        lists = [dict.fromkeys(market.users.queries, step / 4) for step in range(26)]
        best = max(brute.revenue(market, prices) for prices in lists)
        assert revenue(market, UniformPricing()(market)) == best


def test_algorithm_5_tries_every_maximum_price(random_markets, revenue):
    for market in random_markets(150, users=10, buyers=6, minimums=True):
        lists = [dict.fromkeys(market.users.queries, b.max_price) for b in market.buyers]
        best = max(revenue(market, allocate_with_minimums(market, prices)) for prices in lists)
        assert revenue(market, MinDemandPricing()(market)) == best


@pytest.mark.parametrize("rule", [NonuniformPricing(), FastNonuniformPricing()], ids=str)
def test_search_is_algorithm_3_2_as_published(rule, random_markets, brute):
    exact = isinstance(rule, NonuniformPricing)
    earn = allocation.exact_revenue if exact else allocation.greedy_revenue
    for market in random_markets(150, users=10, buyers=7):
        prices, history = dict(UniformPricing()(market).details.prices), []
        while True:
            before = dict(prices)
            for i in prices:
                near = [k for k in prices if k != i and brute.share(market, i, k)]
                low = max((brute.share(market, k, i) * prices[k] for k in near), default=0)
                high = min((prices[k] / brute.share(market, i, k) for k in near), default=99)
                own = [b.max_price for b in market.buyers if b.query == i]
                options = [round(low, 13), round(high, 13)]
                options += [c for c in own if low - 1e-9 <= c <= high + 1e-9]
                got, price = max((round(earn(market, {**prices, i: p}), 9), p) for p in options)
                if got > earn(market, prices) + 1e-9:
                    prices[i] = price
            history.append(pytest.approx(dict(prices)))
            if prices == before:
                break
        assert [dict(each) for each in rule(market).details.history] == history


def test_proposition_3_9_uniform_prices_lose_a_logarithm(build, revenue):
    queries = list(enumerate("abcde", 1))
    people = [query for i, query in queries for _ in range(2**i)]
    market = build(people, [(query, 2**i, 2.0**-i) for i, query in queries])
    assert len(market.users) == 2**6 - 2
    assert revenue(market, UniformPricing()(market)) < 2
    assert market.optimum("revenue") == 5 == revenue(market, NonuniformPricing()(market))


def test_theorem_3_17_b_loses_the_constant_and_the_uniform_revenue(build, brute):
    market = build(["ab", "ac"], [("a", 1, 3), ("b", 1, 5)])
    prices = FastNonuniformPricing()(market).details.prices
    assert prices == {"a": 1.5, "b": 3, "c": 3}
    assert (
        brute.revenue(market, prices) == 4.5 < 6 == brute.revenue(market, dict.fromkeys("abc", 3))
    )
    assert market.optimum("revenue") == 8 > 4.5 * (1 + math.log(2))


def test_theorem_3_17_c_ends_at_another_uniform_price(build):
    market = build(["ac", "b", "a", "bc"], [("a", 1, 5), ("b", 1, 5), ("c", 1, 5), ("a", 1, 4)])
    assert UniformPricing()(market).details.prices == dict.fromkeys("abc", 4)
    assert FastNonuniformPricing()(market).details.history == (dict.fromkeys("abc", 5),) * 2


def test_theorem_3_17_d_fails_for_exact_and_for_greedy_revenue(build, brute, revenue):
    market = build(["ab", "ac"], [("a", 1, 1), ("b", 1, 1)])
    outcome = FastNonuniformPricing()(market)
    better = {**outcome.details.prices, "a": 0.75}
    assert check_prices(market, better).ok
    assert brute.revenue(market, outcome.details.prices) == 1.5 == revenue(market, outcome)
    assert (
        brute.revenue(market, better) == 1.75 == revenue(market, allocate_greedily(market, better))
    )


def test_per_query_prices_ignore_each_other():
    market = attrs.evolve(Audience.example(), prices=None)
    assert PerQueryPricing()(market).details.prices == {"cars": 4, "coders": 5, "rich": 9}
    witness = mechkit.check("per_query_pricing", "arbitrage_free", market=market)["arbitrage_free"]
    assert "Buy cars at 4 instead of rich at 9" in str(witness)
    assert "Saving: 3 per wanted user" in str(witness)


def test_experiments_give_ratios_within_their_guarantees():
    ours = {figure.label: figure.ours for figure in section_3_4(False, 1).figures}
    assert ours["Small: uniform over optimal, mean"] < ours["Small: non-uniform over optimal, mean"]
    assert ours["Small: non-uniform over optimal, greatest"] <= 1 + 1e-6
    assert ours["Greedy over exact allocation, least"] >= 0.5
    unsorted = ours["Greedy with users in random order, mean"]
    assert 0.9 < unsorted < ours["Greedy over exact allocation, mean"] <= 1
    large = {figure.label: figure.ours for figure in section_3_4_large(False, 1).figures}
    assert 0.2 < large["Gain over uniform, mean"] < 0.6
