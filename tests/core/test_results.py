"""What `run` prints and writes."""

import csv
from pathlib import Path

import openpyxl
import pytest

import mechkit
from mechkit.registry import registry
from mechkit_plugins.matching import Applicant, Matching, Place
from mechkit_plugins.multi_item import Order, OrderBook

SALES = "sale,bidder,bid\nA,ann,7\nA,bo,4.5\nB,=cy,3\n"
CROWDED = Matching([Applicant(name, ["kiln"]) for name in ("uma", "vik", "wen")], [Place("kiln")])


def read(path):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


@pytest.fixture
def sales(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "sales.csv").write_text(SALES)
    return "sales.csv"


def test_every_agent_has_a_row_winner_or_not(tmp_path):
    mechkit.run("second_price", mechkit.example("single_item")).save_csv(tmp_path / "out.csv")
    assert read(tmp_path / "out.csv") == [
        ["agent", "gets", "pays", "value"],
        ["a", "item", "4.5", "7.0"],
        ["b", "", "0.0", "4.5"],
        ["c", "", "0.0", "3.0"],
    ]


def test_a_grouped_run_has_a_row_for_each_auction_and_a_sheet_of_agents(cli, sales):
    cli("run", "second_price", sales, "--group-by", "sale", "--csv", "o.csv", "--xlsx", "o.xlsx")
    assert read("o.csv") == [
        ["sale", "winners", "revenue", "welfare"],
        ["A", "ann", "4.5", "7.0"],
        ["B", "'=cy", "0.0", "3.0"],
    ]
    book = openpyxl.load_workbook("o.xlsx")
    assert book.sheetnames == ["markets", "agents", "metrics"]
    assert list(book["agents"].values)[-1] == ("B", "=cy", "item", 0, 3)
    assert list(book["metrics"].values)[1:] == [("revenue", 4.5), ("welfare", 10)]


def test_a_name_that_ends_in_xlsx_gets_a_workbook(cli, sales):
    cli("run", "first_price", sales, "--group-by", "sale", "--csv", "o.xlsx")
    assert openpyxl.load_workbook("o.xlsx")["markets"].max_row == 3


def test_results_never_replace_the_input(cli, sales):
    done = cli("run", "second_price", sales, "--group-by", "sale", "--csv", f"./{sales}")
    assert "among the inputs" in done.err
    assert read(sales)[0] == ["sale", "bidder", "bid"]


def test_a_matching_says_who_is_unplaced_and_shows_no_payments():
    done = mechkit.run("serial_dictatorship", CROWDED)
    assert "placed 1 of 3; unplaced: vik, wen" in str(done)
    assert "pays" not in str(done)
    assert done.to_json()["summary"] == done.summary
    assert [tuple(row.values()) for row in done.rows()] == [
        ("uma", "kiln", 1),
        ("vik", None, None),
        ("wen", None, None),
    ]


@pytest.mark.parametrize("rule", ["random_serial_dictatorship", "probabilistic_serial"])
def test_chances_have_a_column_for_each_place(rule):
    done = mechkit.run(rule, CROWDED, expected=True)
    assert done.summary == "placed 1 of 3 on average; sometimes unplaced: uma, vik, wen"
    assert [row["chance of kiln"] for row in done.rows()] == pytest.approx([1 / 3] * 3)


def test_matrices_that_are_drawn_by_chance_are_averaged():
    @mechkit.mechanism(Matching)
    def half_to_one(market, chance):
        return market.outcome({chance.choice(["uma", "vik"]): {"kiln": 0.5}})

    done = mechkit.run(half_to_one, CROWDED, expected=True)
    assert done.allocation == {"uma": {"kiln": 0.25}, "vik": {"kiln": 0.25}}
    assert done.summary.startswith("placed 0.5 of 3 on average; unplaced: wen")


def test_a_shared_price_stands_beside_each_order_s_own():
    first = mechkit.run("call_market", mechkit.example("order_book")).rows()[0]
    assert (first["gets"], first["price"], first["outcome price"]) == (3, 10, 6)


def test_payments_that_cancel_are_shown_to_leave_nothing():
    orders = [
        Order("b", "buy", 0.7, 0.3),
        Order("s", "sell", 0.7, 0.1),
        Order("t", "sell", 0.7, 0.2),
    ]
    done = mechkit.run("call_market", OrderBook(orders))
    assert 0 < abs(done.metrics["revenue"]) < 1e-15
    assert ["revenue", "0"] in [line.split() for line in str(done).splitlines()]


def test_every_kind_can_be_written(tmp_path):
    rules = {row["kind"]: row["name"] for row in reversed(mechkit.catalogue().mechanisms)}
    for kind in registry().sections["markets"].keys() & rules.keys():
        market = mechkit.example(kind)
        done = mechkit.run(rules[kind], market)
        done.save_xlsx(tmp_path / "out.xlsx")
        done.save_csv(tmp_path / "out.csv")
        rows = read(tmp_path / "out.csv")
        assert len(rows) == len(done.rows()) + 1 > 1, kind
