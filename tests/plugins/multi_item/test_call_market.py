import random

import pytest
from scipy.optimize import linprog

import mechkit
from mechkit import InputError, Outcome
from mechkit_plugins.multi_item import CallMarket, Order, OrderBook


def book(bids, asks):
    return OrderBook(
        Order(f"{side[0]}{number}", side, float(price), float(quantity))
        for side, orders in (("buy", bids), ("sell", asks))
        for number, (price, quantity) in enumerate(orders, 1)
    )


def random_books(count):
    rng = random.Random(0)

    def side(least):
        sizes = (0.1, 0.2, 0.3, 1, 2, 7)
        return [(rng.randint(-3, 4), rng.choice(sizes)) for _ in range(rng.randint(least, 5))]

    return [book(side(1), side(0)) for _ in range(count)]


def test_welfare_and_the_optimum_are_those_of_a_linear_program():
    for market in random_books(100):
        bounds = [(0, o.quantity) if o.side == "buy" else (-o.quantity, 0) for o in market.agents]
        costs = [-order.price for order in market.agents]
        best = -linprog(costs, A_eq=[[1] * len(costs)], b_eq=[0], bounds=bounds).fun
        assert market.optimum("welfare") == pytest.approx(best, abs=1e-9)
        assert mechkit.run("call_market", market).metrics["welfare"] == pytest.approx(
            best, abs=1e-9
        )


def test_k_spans_exactly_the_prices_that_clear_the_book():
    def clears(market, outcome, price):
        for order in market.agents:
            gain = order.price - price if order.side == "buy" else price - order.price
            filled = abs(outcome.allocation.get(order.id, 0))
            if (gain > 0 and filled != order.quantity) or (gain < 0 and filled):
                return False
        return True

    for market in random_books(300):
        outcome = CallMarket()(market)
        if outcome.allocation:
            prices = [price for price in range(-4, 6) if clears(market, outcome, price)]
            ends = [CallMarket(k)(market).details["price"] for k in (0, 1)]
            assert ends == [prices[0], prices[-1]]
            assert outcome.details["price"] == sum(ends) / 2


def test_decimal_quantities_leave_no_speck_to_set_the_price():
    outcome = CallMarket()(book([(10, 0.3)], [(2, 0.1), (2, 0.2)]))
    assert outcome.allocation == {"b1": 0.3, "s1": -0.1, "s2": -0.2}
    assert outcome.details == {"price": 6}


def test_huge_quantities_trade_beside_tiny_ones():
    market = book([(-1, 4e15), (-2, 0.001)], [(-5, 4e15), (-3, 1)])
    done = mechkit.run("call_market", market)
    assert done.allocation == {"b1": 4e15, "b2": 0.001, "s1": -4e15, "s2": -0.001}
    assert done.details == {"price": -3}


def test_equal_prices_trade_and_the_first_listed_is_filled_first():
    assert CallMarket()(book([(3, 2), (3, 2)], [(3, 3)])).allocation == {"b1": 2, "b2": 1, "s1": -3}


@pytest.mark.parametrize(
    "shares",
    [{"b1": 1}, {"b1": 3, "s1": -3}, {"b1": -1, "s1": 1}, {"b1": "unit"}, {"b1": float("nan")}],
)
def test_impossible_fills_are_named(shares):
    assert list(book([(5, 2)], [(1, 4)]).infeasibilities(Outcome(shares)))


def test_an_order_may_hide_units_but_not_invent_them_or_change_side():
    order = Order("a", "buy", 5.0, 4.0)
    lies = list(order.deviations(OrderBook([order])))
    assert lies and all(lie.quantity < 4 and order.can_report(lie) for lie in lies)
    assert not order.can_report(Order("a", "buy", 5.0, 5.0))
    assert not order.can_report(Order("a", "sell", 5.0, 4.0))


def test_a_trader_may_have_several_orders_and_an_order_no_trader(tmp_path):
    path = tmp_path / "orders.csv"
    path.write_text("trader,side,price,qty\nann,BUY,9,2\nann,B,8,1\nbo,offer,-1,2.5\n")
    assert mechkit.run("call_market", path).allocation == {"ann": 2, "ann #2": 0.5, "bo": -2.5}
    with pytest.raises(InputError, match=r"quantity is 2.*call_market"):
        mechkit.run("mcafee", path)
    path.write_text("side,price\nbuy,9\nsell,1\n")
    assert mechkit.run("call_market", path).allocation == {"row 2": 1, "row 3": -1}
    path.write_text("side,price,quantity\nbuy,9,500\nsell,1,\n")
    with pytest.raises(InputError, match="row 3: quantity is blank"):
        mechkit.run("call_market", path)
