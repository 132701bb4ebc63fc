"""Several tables, settings, groups, DataFrames and kinds' own formats."""

import pandas as pd
import pytest

import mechkit
from mechkit import Column, Source, load_market, load_markets

WORKERS = "worker,skill,level\nw1,cook,2\nw2,drive,1\n"
TASKS = "id,skill,level,value\nt1,cook,1,3.5\nt2,drive,1,2\n"
STORED = {
    "kind": "labor",
    "max_price": 4.5,
    "workers": [{"id": "w1", "skills": {"cook": 2}}, {"id": "w2", "skills": {"drive": 1}}],
    "tasks": [
        {"id": "t1", "skill": "cook", "level": 1, "value": 3.5},
        {"id": "t2", "skill": "drive", "level": 1, "value": 2},
    ],
}
PRICES = "fruit,price\nfig,2\n"


@pytest.fixture
def labor(write):
    write(WORKERS, "m/Workers.csv")
    write(TASKS, "m/export 2.csv")
    write("Name;Value\nMax price;4,50 €\n", "m/settings.csv")
    write(b"\0\1", "m/README.txt")
    write(b"locked", "m/~$tasks.xlsx")
    write(WORKERS, "a.csv")
    write(TASKS, "b.csv")
    return load_market(STORED).to_json()


def test_every_form_of_source_gives_the_same_market(labor, write, workbook):
    price = {"max_price": 4.5}
    rows = {n: [row.split(",") for row in t.split()] for n, t in (("A", TASKS), ("B", WORKERS))}
    sources = [
        "m",
        ["b.csv", "m/settings.csv", "a.csv"],
        ["a.csv", "b.csv", write('{"max_price": 4.5}', "price.json")],
        Source(["a.csv", {"tasks": "b.csv"}], settings={"max_price": "4.5"}),
        {"workers": pd.read_csv("a.csv", index_col="worker"), "tasks": "b.csv", "settings": price},
        {"workers": "a.csv", "tasks": STORED["tasks"], "settings": price},
        workbook({**rows, "C": [["name", "value"], ["max_price", 4.5]]}),
        Source({**STORED, "max_price": 1}, settings=price),
        Source(load_market({**STORED, "max_price": 1}), settings=price),
        {key: value for key, value in STORED.items() if key != "kind"},
    ]
    for source in sources:
        assert load_market(source, "labor").to_json() == labor, source
        assert load_market(source).to_json() == labor, source


def test_each_table_may_have_options_of_its_own(labor, write):
    tasks = Source(write(TASKS.replace("value", "pay"), "c.csv"), columns={"value": "pay"})
    source = Source({"workers": "a.csv", "tasks": tasks}, settings={"max_price": 4.5})
    assert load_market(source, "labor").to_json() == labor


@pytest.mark.parametrize(
    ("source", "told"),
    [
        ("b.csv", "b.csv: labor markets need the table workers (id, skill, level)"),
        (["a.csv", "b.csv"], "missing field 'max_price'; give --set max_price=VALUE"),
        (["a.csv", "m/Workers.csv", "b.csv"], "a.csv: this is one table too many"),
        ({"worker_s": "a.csv"}, "unknown table 'worker_s'; did you mean 'workers'?"),
        (Source("m", settings={"max_prize": 1}), "--set: unknown field 'max_prize'; did you"),
        (Source("m", settings={"max_price": "1,000"}), "--set max_price: '1,000' may be"),
        (Source("m", settings={"tasks": "[]"}), "both as a table and as a setting"),
        (Source(STORED, columns={"value": "pay"}), "--column is for tables"),
        (7, "cannot read int"),
        (None, "cannot read NoneType"),
        ([], "cannot read an empty list"),
        ("", "not empty text"),
    ],
)
def test_a_bad_source_is_named(source, told, labor, refusal):
    assert told in refusal(load_market, source, "labor")


@pytest.mark.parametrize(
    ("rows", "told"),
    [
        ("max_price,dear", "row 2: max_price: expected a number, not 'dear'"),
        ("max_price,1\nMax price,2", "row 3: duplicate setting 'max_price'"),
        ("max_price,1\nskils,[]", "row 3: unknown field 'skils'; did you mean 'skills'?"),
    ],
)
def test_a_bad_setting_has_its_row(rows, told, labor, write, refusal):
    write(f"name,value\n{rows}\n", "m/settings.csv")
    assert f"settings.csv, {told}" in refusal(load_market, "m", "labor")


def test_a_spare_copy_of_one_table_is_not_taken_for_another(write, refusal):
    write(TASKS, "m/tasks.csv")
    write(TASKS, "m/old.csv")
    assert "need the table workers" in refusal(load_market, "m", "labor")


def test_settings_take_the_type_of_their_field(write, stall):
    write('name,value\ncode,007\nis_open,FALSE\nhours,"{""from"": 8}"\nhours.to,17', "settings.csv")
    market = load_market([write(PRICES), "settings.csv"], stall)
    assert market == stall((2.0,), (), "007", False, {"from": 8, "to": 17})


def test_the_commas_of_a_list_put_no_other_setting_in_doubt(labor, write):
    write('name,value\nskills,"[""cook"", ""drive""]"\nmax_price,6.311', "m/settings.csv")
    assert load_market("m", "labor").max_price == 6.311


def test_an_optional_table_is_read_if_given(write, stall):
    assert load_market([write("note\nripe\n", "a.csv"), write(PRICES)], stall).notes == ("ripe",)


def test_a_kind_reads_its_own_format(write, stall, refusal):
    assert load_market(write("%\r\n1 2", "a.STALL", "utf-16"), stall) == stall((1, 2), (), ".stall")
    assert load_market(write("%\n1", "a.txt"), stall).code == ".txt"
    assert load_market(write(PRICES, "a.txt"), stall) == stall((2.0,))
    assert refusal(load_market, write("1", "a.stall"), stall) == "a.stall: line 1: expected %"


def test_a_table_without_the_group_column_is_shared(labor, write):
    write("Day,task,skill,level,value\n02,t,cook,1,3\n01,t,drive,1,2\n02,u,cook,1,1\n", "b.csv")
    write("day,name,value\n01,max_price,5\n02,max_price,6\n", "settings.csv")
    markets = load_markets(["a.csv", "b.csv", "settings.csv"], "labor", "day")
    found = [(day, m.max_price, len(m.workers), len(m.tasks)) for day, m in markets.items()]
    assert found == [("02", 6, 2, 2), ("01", 5, 2, 1)]


def test_a_column_of_the_layout_can_group(labor):
    markets = load_markets("m", "labor", "skill")
    assert {k: [t.id for t in m.tasks] for k, m in markets.items()} == {
        "cook": ["t1"],
        "drive": ["t2"],
    }


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("lot,bidder,bid\nx,a,1\ny,a,1\nx,a,2\n", "row 4: duplicate id 'a', first in row 2"),
        ("lot,bidder,bid\nx,a,1\n,b,1\n", "row 3: lot is blank"),
        ("lots,bidder,bid\nx,a,1\n", "'lots' looks like the column lot"),
        ("bidder,bid\na,1\n", "unknown column 'lot'"),
        ("lot,bidder,bid\n", "no rows to group"),
        ('{"kind": "single_item"}', "only tables can be grouped"),
    ],
)
def test_a_bad_grouping_is_named(text, told, write, refusal):
    message = refusal(load_markets, write(text), "single_item", "lot")
    assert message.startswith("bids.csv") and told in message


def test_a_kind_is_not_guessed(write, refusal):
    assert "fit no kind of market" in refusal(load_market, write("x,y\n1,2\n"))
    assert "name the kind" in refusal(load_market, write("id,value\na,-2\n"))


def test_a_dataframe_keeps_its_values(bids, refusal):
    frame = pd.DataFrame({"Bidder": [7.0, 8.0], "Bid": pd.Series([0.1, 2], dtype="float32")})
    assert bids(frame) == [("7", 0.1), ("8", 2)]
    assert bids(frame.astype({"Bid": "Float32"})) == [("7", 0.1), ("8", 2)]
    with pytest.warns(UserWarning, match="DataFrame, row 1: left out, since Bid is blank"):
        assert bids(frame.assign(Bid=pd.array([0.1, None], "Float32"))) == [("7", 0.1)]
    twice = frame.set_index([pd.Index([1, 2], name="n"), pd.Index([3, 4], name="n")])
    assert bids(twice) == [("7", 0.1), ("8", 2)]
    twice.index.names = ["bidder", "bidder"]
    assert "two columns are called 'bidder'" in refusal(bids, twice[["Bid"]])
    assert "inf is not a finite" in refusal(bids, frame.assign(Bid=[1, float("inf")]))
    frame = pd.DataFrame({"n": pd.array([2**60 + 1, None], dtype="Int64"), "id": ["NA", "007"]})
    table = mechkit.read_table(frame, [Column("id"), Column("n", int, required=False)])
    assert table.columns == {"id": ["NA", "007"], "n": [2**60 + 1, None]}


def test_the_public_auctions_give_their_known_revenue(shared):
    done = mechkit.run("second_price", shared / "data" / "ebay_palm_pilot.csv", group_by="auction")
    assert (len(done.groups), done.metrics["revenue"]) == (343, pytest.approx(72_261.23))
