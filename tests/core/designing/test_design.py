"""Known optima, and the programme against plain ones that share nothing with it."""

import itertools
import random

import numpy as np
import pytest
from scipy.optimize import linprog

import mechkit
from mechkit import InputError, LimitError
from mechkit.designing.yardstick import best_truthful
from mechkit_plugins.auctions import Myerson
from mechkit_properties import BayesianTruthful

DOMINANT = ["truthful", "individually_rational"]
BAYESIAN = ["bayesian_truthful", "interim_individually_rational"]
TRADE = {"domain": "agents=1,sellers=1", "prior": [[1, 3, 5, 7], [0, 2, 4, 6]]}


@pytest.mark.parametrize(("bidders", "revenue"), [(2, 4.9), (3, 6.15)])
def test_one_item(bidders, revenue):
    found = mechkit.design("single_item", domain=f"agents={bidders},values=1..10")
    assert found.value == revenue
    assert [(r.verdict, r.cases) for r in found.report] == [("verified", 10**bidders)] * 3
    assert "value 6 to 10: item for 6" in str(found)


def test_hart_and_renys_buyer_needs_a_lottery(additive):
    options = {"domain": "agents=1", "prior": "1:1/6,2:1/2,4:1/3"}
    found = mechkit.design(additive, **options)
    assert found.value == pytest.approx(61 / 18, abs=1e-12)
    assert "(chance 0.5) for 1" in str(found)
    types = list(itertools.product([(1, 1 / 6), (2, 1 / 2), (4, 1 / 3)], repeat=2))

    def earned(left, right, both):
        menu = lambda x, y: [(0, 0), (x - left, left), (y - right, right), (x + y - both, both)]  # noqa: E731
        return sum(p * q * max(menu(x, y))[1] for (x, p), (y, q) in types)

    prices = max(itertools.starmap(earned, itertools.product(range(10), repeat=3)))
    assert prices < 61 / 18 - 0.01
    assert mechkit.design(additive, **options, deterministic=True).value == pytest.approx(prices)


@pytest.mark.parametrize(("claims", "revenue"), [(DOMINANT, 3.125), (BAYESIAN, 3.1875)])
def test_yaos_two_bidders(additive, claims, revenue):
    assert (
        mechkit.design(additive, "revenue", claims, domain="agents=2", prior=[1, 2]).value
        == revenue
    )


@pytest.mark.parametrize(
    ("claims", "gain"),
    [([*DOMINANT, "no_deficit"], 1.625), ([*BAYESIAN, "no_deficit"], 1.75), (DOMINANT, 1.875)],
)
def test_bilateral_trade(claims, gain):
    assert mechkit.design("double_auction", "welfare", claims, **TRADE).value == gain


@pytest.mark.parametrize("claims", [DOMINANT, BAYESIAN])
def test_myerson_and_satterthwaite(claims):
    asked = [*claims, "no_deficit", "efficient"]
    found = mechkit.design("double_auction", "welfare", [*asked, "anonymous"], **TRADE)
    assert not found.exists and found.value is None and "no mechanism exists" in str(found)
    assert sorted(found.conflict.claims) == sorted(asked)
    for spared in asked:
        assert mechkit.design("double_auction", "welfare", set(asked) - {spared}, **TRADE).exists
    if claims == DOMINANT:
        # The buyer pays at most the lower value, and the seller gets at least the higher cost.
        (low, cheap), (high, _), (_, dear) = (m.amounts() for m in found.conflict.profiles)
        assert cheap < low < dear < high


def test_a_conflict_may_need_anonymity_and_the_lack_of_lotteries():
    claims = ("truthful", "budget_balanced", "efficient", "anonymous")
    options = {"domain": "agents=2,values=[0,1,3]"}
    assert mechkit.design("single_item", "welfare", claims, **options).exists
    conflict = mechkit.design(
        "single_item", "welfare", claims, **options, deterministic=True
    ).conflict
    assert (conflict.claims, conflict.deterministic) == (claims, True)


def test_a_conflict_that_exact_arithmetic_does_not_confirm_is_not_reported(monkeypatch):
    monkeypatch.setattr("mechkit.designing.designer.best", lambda *_: None)
    with pytest.raises(LimitError, match="exact arithmetic does not confirm"):
        mechkit.design("double_auction", "welfare", [*BAYESIAN, "no_deficit"], **TRADE)


@pytest.mark.parametrize("deterministic", [False, True])
def test_anonymity_forbids_a_handicap_on_the_stronger_bidder(deterministic):
    options = {
        "domain": "agents=2",
        "prior": ["1:9,2:1", "1:1,2:9"],
        "deterministic": deterministic,
    }
    free = mechkit.design("single_item", **options)
    alike = mechkit.design("single_item", "revenue", [*DOMINANT, "anonymous"], **options)
    # Either a price of 2 for both, or else 1 for the weak bidder when the strong one declines.
    assert (free.value, alike.value) == (1.9, pytest.approx(2 * 0.91))
    assert not mechkit.check(free.mechanism, "anonymous", exhaustive=True).ok


@pytest.mark.parametrize("seed", range(8))
def test_myerson_and_the_yardstick_reach_the_optimum_of_irregular_priors(seed, auction):
    rng = random.Random(seed)
    values = sorted(rng.sample(range(1, 30), 4))
    weights, bidders = [rng.choice([1, 1, 5]) for _ in values], 2 + (seed == 0)
    prior = dict(zip(values, weights, strict=True))
    best = mechkit.design("single_item", domain=f"agents={bidders}", prior=prior).value
    draws = [value for value in values for _ in range(prior[value])]
    markets = [auction(*bids) for bids in itertools.product(draws, repeat=bidders)]
    rule = Myerson(values, weights)
    assert np.mean([sum(rule(m).payments.values()) for m in markets]) == pytest.approx(best)
    assert np.mean(best_truthful(markets).values) == pytest.approx(best)


@pytest.mark.parametrize(
    ("kind", "domain", "metric"),
    [
        ("positions", "agents=3,values=[1,2,7],slots=2,clicks=3", "revenue"),
        ("procurement", "agents=2,values=[1,2,3,9]", "saving"),
        ("double_auction", "agents=2,sellers=1,values=[1,2,7]", "revenue"),
    ],
)
def test_the_yardstick_is_the_optimum_of_other_kinds(kind, domain, metric):
    found = mechkit.design(kind, metric, domain=domain)
    yardstick = best_truthful(found.mechanism.tables[0].space.markets)
    assert yardstick.metric == metric
    assert np.mean(yardstick.values) == pytest.approx(found.value)


def test_the_yardstick_refuses_types_of_several_dimensions():
    with pytest.raises(InputError, match="only secret is one amount"):
        best_truthful([mechkit.example("combinatorial")])


def plain_optimum(types, joint, bayesian):
    """Two additive bidders and two goods, with every constraint written and no symmetry."""
    profiles = list(itertools.product(*(range(len(own)) for own in types)))
    size, rows, tops = 6 * len(profiles), [], []

    def utility(agent, truth, told):
        row, start = np.zeros(size), 6 * profiles.index(told) + 3 * agent
        row[start : start + 3] = [*types[agent][truth[agent]], -1]
        return row

    for agent in (0, 1):
        for own, lie in itertools.product(
            range(len(types[agent])), [None, *range(len(types[agent]))]
        ):
            gains = {}
            for truth in (p for p in profiles if p[agent] == own):
                told = tuple(lie if k == agent else t for k, t in enumerate(truth))
                other = 0 if lie is None else utility(agent, truth, told)
                gains[truth] = other - utility(agent, truth, truth)
            own_rows = [sum(joint[p] * g for p, g in gains.items())] if bayesian else gains.values()
            rows, tops = [*rows, *own_rows], tops + [0] * len(own_rows)
    for start, good in itertools.product(range(0, size, 6), (0, 1)):
        rows, tops = [*rows, np.isin(np.arange(size), [start + good, start + 3 + good])], [*tops, 1]
    costs = np.array([[0, 0, -joint[p]] * 2 for p in profiles]).ravel() / joint.sum()
    bounds = [(0, 1), (0, 1), (None, None)] * (size // 3)
    return -linprog(costs, np.array(rows, dtype=float), tops, bounds=bounds).fun


@pytest.mark.parametrize("seed", range(8))
def test_lazy_rows_and_symmetry_lose_nothing(additive, seed):
    rng, pairs = random.Random(seed), list(itertools.product(range(6), repeat=2))
    types = [sorted(rng.sample(pairs, 5)) for _ in "ab"]
    joint = np.array([[rng.choice([0, 1, 2, 5]) + (i == j) for i in range(5)] for j in range(5)])
    if seed % 2:
        types, joint = [types[0]] * 2, joint + joint.T
    table = {
        a + b: int(joint[i, j]) for i, a in enumerate(types[0]) for j, b in enumerate(types[1])
    }
    claims = BAYESIAN if seed % 4 > 1 else DOMINANT
    found = mechkit.design(additive, "revenue", claims, domain="agents=2", joint=table)
    assert found.value == pytest.approx(plain_optimum(types, joint, claims == BAYESIAN))


def test_correlation_gives_the_seller_all_the_surplus(tmp_path):
    (tmp_path / "joint.csv").write_text("a,b,weight\n1,1,2\n1,2,1\n2,1,1\n2,2,2\n")
    options = {"domain": "agents=2", "joint": tmp_path / "joint.csv"}
    found = mechkit.design("single_item", "revenue", BAYESIAN, **options)
    assert found.value == found.metrics["welfare"] == pytest.approx(5 / 3)
    assert mechkit.design("single_item", **options).value < 5 / 3 - 0.1


def test_the_designs_own_bayesian_judge_agrees_with_the_listed_property(auction):
    found = mechkit.design("single_item", "revenue", BAYESIAN, domain="agents=2,values=1..4")
    listed = mechkit.check(found.mechanism, BayesianTruthful([1, 2, 3, 4]), market=auction(1, 1))
    assert listed.ok
    for rule, broken in (
        ("first_price", BAYESIAN[:1]),
        ("all_pay", BAYESIAN),
        ("second_price", []),
    ):
        report = mechkit.check(rule, found.mechanism.claims, domain="agents=2,values=1..4")
        assert [result.claim for result in report if result.witness] == broken


def test_a_public_good_with_an_outcome_that_all_share(bridge):
    options = {"domain": "agents=2,value=0..3,cost=3"}
    efficient = ["truthful", "efficient"]
    found = mechkit.design(bridge, "built", efficient, **options)
    assert found.value == 10 / 16 and found.report["efficient"].verdict == "verified"
    assert mechkit.design(bridge, "built", efficient, **options, minimize=True).value == 6 / 16
    assert not mechkit.design(
        bridge, "built", [*DOMINANT, *efficient, "no_deficit"], **options
    ).exists
    assert not mechkit.check(
        mechkit.design(bridge, "built", DOMINANT, **options, minimize=True).mechanism,
        mechkit.Claim(found.mechanism.claims[1].property),
        exhaustive=True,
    ).ok
    with pytest.raises(InputError, match="top is not linear in the payments"):
        mechkit.design(bridge, "top", **options)


def test_each_draw_meets_the_claims_and_losers_pay_nothing(auction):
    found = mechkit.design("single_item", domain="agents=2,values=1..10")
    draws = mechkit.lottery(found.mechanism, auction(8, 8)).branches
    assert [(p, o.payments) for p, o, _ in draws] == [(0.5, {"a": 8}), (0.5, {"b": 8})]
    claims = [*DOMINANT, "budget_balanced"]
    assert mechkit.design("single_item", "welfare", claims, domain="agents=3,values=0..3").report.ok


def test_the_least_expense_of_a_contract_that_must_be_awarded():
    found = mechkit.design(
        "procurement", "expense", [*DOMINANT, "efficient"], domain="agents=2,values=[1,2,9]"
    )
    # The virtual costs of 1 and 2 are 1 and 3. A tie at the worth of 9 may go unawarded.
    assert found.value == pytest.approx((5 * 1 + 3 * 3) / 9)
    assert found.metrics["awarded"] == pytest.approx(8 / 9)


@pytest.mark.parametrize("unit", [1e-6, 1e9])
def test_the_unit_of_money_does_not_matter(unit):
    found = mechkit.design("single_item", domain="agents=2", prior=[unit * k for k in range(1, 11)])
    assert found.value == pytest.approx(4.9 * unit)


def test_a_domain_of_several_sizes_is_their_mean():
    assert mechkit.design("single_item", domain="agents=1..2,values=1..10").value == (3 + 4.9) / 2


def test_priors_from_laws_and_from_bids(tmp_path):
    def support(kind, **options):
        space = mechkit.design(kind, **options).mechanism.tables[0].space
        return [market.amounts()[0] for market in space.markets], space.chances.tolist()

    assert support("single_item", domain="agents=1,values=0..2", prior="uniform(0,2)") == (
        [0, 1, 2],
        [0.25, 0.5, 0.25],
    )
    assert support("single_item", domain="agents=1", prior="uniform(0,8)", bins=2)[0] == [2, 6]
    with pytest.warns(UserWarning, match="lies outside the domain"):
        support("single_item", domain="agents=1", prior="uniform(0,100)")
    bids = tmp_path / "bids.csv"
    bids.write_text("sale,bidder,bid\n1,x,1\n1,y,2\n2,x,5\n2,y,9\n")
    options = {"domain": "agents=1", "bids": bids, "group_by": "sale", "bins": 2}
    assert support("single_item", **options) == ([1, 5], [0.5, 0.5])
    assert support("procurement", **options, objective="saving")[0] == [2, 9]


def test_a_market_gives_the_agents_and_all_that_is_public():
    market = mechkit.example("positions")
    found = mechkit.design("positions", market=market, prior=[[10], [4], [2]])
    assert found.value == 10 * 200 + 4 * 100


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"claims": "truthful"}, "unbounded.*--claim individually_rational"),
        ({"objective": "revenue", "minimize": True}, "unbounded.*--claim no_deficit"),
        ({"objective": "revnue"}, "did you mean 'revenue'"),
        ({"claims": ["stable"]}, "cannot be held to 'stable'"),
        ({"prior": "1:-1,2:1"}, "negative weight"),
        ({"prior": "[1,x]"}, "'x' for a number"),
        ({"prior": "[-1,2]"}, "cannot have the prior's -1"),
        ({"prior": ["[1]"] * 3}, "3 priors"),
        ({"prior": "[1]", "joint": {(1, 1): 1}}, "choose one"),
        ({"joint": {(1,): 1}}, "an amount for each of a, b"),
        ({"prior": list(range(500))}, "at most 1.. types an agent"),
        ({"kind": "matching"}, "do not list their allocations"),
        ({"kind": "second_price"}, "its kind is single_item"),
    ],
)
def test_bad_input_names_its_cause(options, message):
    with pytest.raises(InputError, match=message):
        mechkit.design(**{"kind": "single_item", "domain": "agents=2,values=1..3", **options})


@pytest.mark.parametrize(
    ("kind", "domain"),
    [
        ("single_item", "agents=6,values=1..100"),
        ("single_item", "agents=900,values=1..1000000000"),
        ("combinatorial", "agents=4,goods=9"),
    ],
)
def test_a_domain_that_is_too_large_is_refused_with_one_that_fits(kind, domain):
    from mechkit.designing.request import Request
    from mechkit.designing.sizing import require_small
    from mechkit.specs import get_kind

    with pytest.raises(LimitError, match="Try --domain") as refusal:
        mechkit.design(kind, domain=domain)
    require_small(Request(kind=get_kind(kind), domain=str(refusal.value).split()[-1]))


def test_a_solver_at_its_limit_shows_nothing(monkeypatch):
    from mechkit.designing.linear import solver

    with pytest.raises(LimitError, match="proved no optimum within"):
        mechkit.design("single_item", domain="agents=2,values=1..10", budget=1e-9)
    monkeypatch.setitem(solver._OPTIONS, "simplex_iteration_limit", 5)
    with pytest.raises(LimitError, match="proved no optimum"):
        mechkit.design("single_item", domain="agents=2,values=1..10")


def test_an_answer_that_fails_the_checker_is_not_shown(monkeypatch):
    monkeypatch.setattr("mechkit.designing.linear.rows.Layout._incentives", lambda _: [])
    with pytest.raises(LimitError, match="did not pass the checker"):
        mechkit.design("single_item", domain="agents=2,values=1..3")
