import json

import attrs
import numpy as np
import pytest

import mechkit
from mechkit import InputError, Outcome
from mechkit.equilibria import finder, search
from mechkit.equilibria.arena import Arena
from mechkit.equilibria.jumps import find_jumps
from mechkit.equilibria.payoffs import Habits, Payoffs, Spread
from mechkit.equilibria.staging import stage
from mechkit.priors import read_priors
from mechkit_plugins.auctions import SingleItem
from mechkit_plugins.multi_item import DoubleAuction

VALUES = np.array([0.3, 0.55, 0.7, 0.9])


@pytest.fixture(autouse=True)
def _one_start(monkeypatch):
    monkeypatch.setattr(search, "STARTS", dict([*search.STARTS.items()][:1]))
    monkeypatch.setattr(finder, "_MARKETS", 2048)


def sale(price, reserve=0.0, favour=1.0):
    @mechkit.mechanism(SingleItem)
    def rule(market):
        ranked = sorted(market.agents, key=lambda b: -b.value * (favour if b.id == "a" else 1))
        if ranked[0].value < reserve:
            return Outcome()
        return Outcome({ranked[0].id: "item"}, {ranked[0].id: price([b.value for b in ranked])})

    return rule


AVERAGE, THIRD = sale(lambda bids: (bids[0] + bids[1]) / 2), sale(lambda bids: bids[2])


def bids(result, values=VALUES, agent=None):
    return pytest.approx([result.bid(value, agent) for value in values], abs=0.004)


@pytest.mark.parametrize(
    ("rule", "agents", "revenue", "bid"),
    [
        ("first_price", 3, 1 / 2, 2 * VALUES / 3),
        ("all_pay", 9, 4 / 5, 8 * VALUES**9 / 9),
        (AVERAGE, 2, 1 / 3, 2 * VALUES / 3),
        (THIRD, 3, 1 / 2, 2 * VALUES),
        (sale(max, reserve=0.5), 2, 5 / 12, [0.3, *(VALUES / 2 + 1 / (8 * VALUES))[1:]]),
    ],
)
def test_known_equilibria_of_uniform_values(rule, agents, revenue, bid):
    result = mechkit.equilibrium(rule, agents=agents)
    assert result.found and result.mean_regret < 0.001
    assert result.metrics["revenue"] == pytest.approx(revenue, rel=0.005)
    assert list(bid) == bids(result)


@pytest.mark.parametrize(
    ("priors", "revenue"),
    [
        (["uniform(0,1)", "uniform(0,2)"], 0.459005),
        (["lognorm(0.5,0,100)"] * 9, 164.020),
        (["randint(1,3)"] * 2, 1.25),  # the high type must mix
    ],
)
def test_first_price_with_other_priors(priors, revenue):
    result = mechkit.equilibrium("first_price", prior=priors)
    assert result.metrics["revenue"] == pytest.approx(revenue, rel=0.005)


def test_a_truthful_rule_keeps_the_truth():
    result = mechkit.equilibrium("second_price", prior=["uniform(0,1)", "uniform(0,2)"])
    assert (result.origin, result.regret, result.bid(1.234, "b")) == ("truth", 0, 1.234)
    assert result.metrics["revenue"] == pytest.approx(5 / 12, rel=0.005)


def test_suppliers_bid_above_their_costs():
    result = mechkit.equilibrium("reverse_first_price", agents=3)
    assert list(VALUES + (1 - VALUES) / 3) == bids(result)


def test_a_rule_that_favours_one_seat_is_not_taken_for_symmetric():
    # Doubling a's bid makes this the auction of values on [0, 2] against [0, 1].
    result = mechkit.equilibrium(sale(lambda bids: bids[0], favour=2))
    assert result.found and [s.agents for s in result.strategies] == [("a",), ("b",)]
    assert (result.bid(1, "a"), result.bid(1, "b")) == pytest.approx((1 / 3, 2 / 3), abs=0.005)


def test_a_lottery_contest():
    @mechkit.mechanism(SingleItem)
    def raffle(market, chance):
        efforts = {bidder.id: bidder.value for bidder in market.agents}
        winner = chance.choice(efforts, efforts.values() if any(efforts.values()) else None)
        return Outcome({winner: "item"}, efforts)

    result = mechkit.equilibrium(raffle, prior="uniform(0.95,0.1)")
    assert result.bid(1) == pytest.approx(1 / 4, abs=0.003)  # Tullock's v/4


@attrs.frozen
class Wary(mechkit.Agent):
    value: float = mechkit.private(mechkit.amount(0, 1))

    def utility(self, outcome, market):
        gain = self.value * (self.id in outcome.allocation) - outcome.payments.get(self.id, 0)
        return gain**0.5 if gain > 0 else 3 * gain


@attrs.frozen
class WaryAuction(mechkit.Market):
    agents: tuple[Wary, ...]


def test_a_declared_kind_whose_utility_is_curved():
    @mechkit.mechanism(WaryAuction)
    def pay_as_bid(market):
        top = max(market.agents, key=lambda agent: agent.value)
        return Outcome({top.id: "item"}, {top.id: top.value})

    assert list(2 * VALUES / 3) == bids(mechkit.equilibrium(pay_as_bid))


def test_splitting_the_difference_gives_chatterjee_and_samuelsons_bids():
    @mechkit.mechanism(DoubleAuction)
    def split(market):
        buyer, seller = market.agents
        if buyer.value < seller.cost:
            return Outcome()
        price = (buyer.value + seller.cost) / 2
        return Outcome({buyer.id: "unit", seller.id: "sale"}, {buyer.id: price, seller.id: -price})

    arena = Arena(split, stage(DoubleAuction, [], 2, []), 0)
    solver = search.Solver(arena)
    buyer, seller = search.bid_functions(solver, search.smooth_guess(solver), ordered=False)
    assert (buyer(0.7), seller(0.3)) == pytest.approx((0.55, 0.45), abs=0.01)


def test_the_model_of_payoffs_against_plain_sampling_and_finite_differences():
    arena = Arena(THIRD, stage(SingleItem, [], 4, read_priors("uniform")), 0)
    edges = np.linspace(0, 1, 21)
    model = Payoffs(arena, 0, find_jumps(arena, 0), [Spread(edges, edges)], 16, Habits())
    below = edges**2
    payoffs, (slopes,) = model.at([below], True)
    rivals = np.sort(np.interp(np.random.default_rng(0).random((200_000, 3)), below, edges))
    plain = ((1 - rivals[:, 1]) * (rivals[:, 2] < 0.875)).mean()
    assert payoffs[17, 1] == pytest.approx(plain, abs=0.002)
    nudged = model.at([below + 1e-7 * np.eye(21)[17]], False)[0]
    assert (nudged - payoffs) / 1e-7 == pytest.approx(slopes[:, :, 17], abs=1e-4)


def test_given_strategies_are_tested_and_used():
    right = mechkit.equilibrium("first_price", strategies=lambda value: value / 2)
    assert right.found and right.regret < 1e-4
    wrong = mechkit.equilibrium("first_price", strategies="truthful")
    # A value v gains v²/4 by halving its bid.
    assert (wrong.regret, wrong.mean_regret) == pytest.approx((1 / 4, 1 / 12), rel=0.02)
    assert wrong.metrics["revenue"] == pytest.approx(2 / 3, rel=0.005)
    assert not wrong.ok and "are not an equilibrium" in str(wrong)


def test_the_truth_is_no_equilibrium_just_because_many_bidders_have_little_to_gain():
    assert not mechkit.equilibrium("first_price", agents=24, strategies="truthful").found


def test_a_game_without_an_equilibrium_says_so():
    result = mechkit.equilibrium(sale(lambda bids: -bids[0]), agents=1)  # the bid is paid out
    assert not result.found and result.metrics == {}
    assert "No equilibrium was found" in str(result)


def test_the_command_saves_strategies_that_it_can_test(cli, tmp_path):
    done = cli("equilibrium", "first_price", "--json", "--html", tmp_path / "bids.html")
    stored = json.loads(done.out)
    assert done.code == 0 and stored["regret"] < 0.002 and set(stored["metrics"]) >= {"revenue"}
    assert "data:image/svg" in (tmp_path / "bids.html").read_text()
    (tmp_path / "bids.json").write_text(done.out)
    assert cli("equilibrium", "first_price", "--strategy", tmp_path / "bids.json").code == 0
    (tmp_path / "bids.csv").write_text("value,bid\n0,0\n1,0.8\n")
    assert cli("equilibrium", "first_price", "--strategy", tmp_path / "bids.csv").code == 1


@pytest.mark.parametrize(
    ("rule", "options", "message"),
    [
        ("boston", {}, "out of reach for matching markets"),
        ("vcg", {}, "out of reach"),
        ("first_price", {"agents": 0}, "whole number from 1"),
        ("first_price", {"prior": "norm(0,1)"}, "can give -4.753, which is no type of a"),
        ("first_price", {"prior": ["uniform"] * 2, "agents": 3}, "2 priors do not fit 3 agents"),
        ("first_price", {"group_by": "auction"}, "needs a market file"),
        ("first_price", {"strategies": lambda v: -1}, "may not bid -1"),
        ("first_price", {"strategies": lambda v: 1 / 0}, "raised ZeroDivisionError"),
        ("first_price", {"strategies": {"values": [0, 0.5], "bids": [0, 1]}}, "covers values"),
    ],
)
def test_bad_input_names_its_cause(rule, options, message):
    with pytest.raises(InputError, match=message):
        mechkit.equilibrium(rule, **options)
