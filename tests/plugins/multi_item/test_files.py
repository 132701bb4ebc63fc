"""CATS files and tables."""

import re

import pytest

import mechkit
from mechkit import InputError
from mechkit_plugins.multi_item import Bid, Buyer, Combinatorial, DoubleAuction, Seller

HEADER = "% bids 100\ngoods 3\nbids 3\ndummy 2\n"
CATS = HEADER + "0\t5.5\t0\t3\t#\n1 4 1 3 #  % the same bidder\n2\t1e0\t1\t2\t#\n"


def test_the_regions_instance_gives_the_known_welfare(shared):
    path = shared / "data" / "cats_256_goods.txt"
    market = mechkit.load_market(path, "combinatorial")
    assert (len(market.goods), len(market.amounts())) == (256, 104)
    assert market.optimum("welfare") == pytest.approx(11_543.402, abs=1e-6)


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_a_dummy_good_makes_bids_exclusive(ending):
    market = Combinatorial.from_text("\ufeff" + CATS.replace("\n", ending), ".cats")
    assert market.goods == ("0", "1", "2")
    assert market.agents[0].bids == (Bid(["0"], 5.5), Bid(["1"], 4))
    assert market.optimum("welfare") == 6.5


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER + "0 1 5 #", "line 5: there is no good 5"),
        (HEADER + "0 1 2 1", "line 5: a bid is its number"),
        (HEADER + "0 nan 1 #", "line 5: the price must be a number"),
        (HEADER + "0 1e999 1 #", "line 5: value must be a finite number"),
        (HEADER + "0 -1 1 #", "line 5: value must not be negative"),
        (HEADER + "0 1 1 1 #", "line 5: the good '1' is listed twice"),
        (HEADER + "0 1 3 #", "line 5: a bid needs at least one good"),
        (HEADER + "0 1 0 3 4 #", "line 5: the bid has several dummy goods"),
        (HEADER + "0 1 0 #\n0 1 1 #", "line 6: there is already a bid 0"),
        (HEADER + "0 1 0 #", "line 3: it says 3 bids, but holds 1"),
        (HEADER + "goods 4", "line 5: expected 'goods n' once"),
        (HEADER, "line 5: the file ends"),
        ("goods 99999999999", "line 1: there must be from 1 to"),
        ("bidder,goods,value", "line 1: a CATS file has"),
    ],
)
def test_a_fault_names_its_line(text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        Combinatorial.from_text(text, ".cats")


def test_damage_gives_a_market_or_an_error_with_a_line(damage):
    assert 500 < damage(Combinatorial, CATS, ".cats", marks="%.e") < 1950


def test_a_table_of_bundles(tmp_path):
    (path := tmp_path / "bids.csv").write_text("bidder,bundle,bid\na,y + x,3\nb,x,2\na,y,2\n")
    market = mechkit.load_market(path, "combinatorial")
    assert market.agents[0].bids == (Bid(["x", "y"], 3), Bid(["y"], 2))
    assert mechkit.run("vcg", market).payments == {"a": 0, "b": 1}


def test_a_table_of_orders(tmp_path):
    (path := tmp_path / "orders.csv").write_text("trader,side,price\na,Sell,3\nb,buyer,5\n")
    expected = DoubleAuction([Buyer("b", 5)], [Seller("a", 3)])
    assert mechkit.load_market(path, "double_auction") == expected
    path.write_text("trader,side,price\na,sel,3\n")
    with pytest.raises(InputError, match="row 2: unknown side 'sel'; did you mean 'sell'"):
        mechkit.load_market(path, "double_auction")
