"""A small file in the shape of each kind of public export, with its right result."""

import io
import zipfile
from pathlib import Path

import pytest

import mechkit

DA, SD, SP = "deferred_acceptance", "serial_dictatorship", "second_price"
CROSSED = {"vik": "kiln", "uma": "loom"}
VOTERS = {"voter 1": "kiln", "voter 2": "loom"}


@pytest.fixture(autouse=True)
def in_cases(monkeypatch):
    monkeypatch.chdir(Path(__file__).with_name("cases"))


@pytest.mark.parametrize(
    ("command", "key", "right", "told"),
    [
        (f"{DA} project_rank.csv", "allocation", CROSSED, "priority from 'project_rank'"),
        ("call_market order_book.csv", "metrics", {"volume": 3, "welfare": 22}, "quantity"),
        (f"{DA} quotas", "allocation", {"uma": "kiln", "vik": "forge"}, "2 rows of quotas"),
        (f"{DA} blank_priority.csv", "allocation", {"vik": "west"}, "1 pair dropped"),
        (f"{SP} footer.csv", "payments", {"Ann": 99.25}, "row 5: 'Highest bid'"),
        (f"{SP} two_auctions.csv --group-by auction", "metrics", {"revenue": 92}, "2 single_item"),
        ("reverse_first_price tenders.csv", "payments", {"alder": -900}, "'tender', 'winner'"),
        ("reverse_second_price tenders.csv", "payments", {"alder": -950}, "cost from 'bid'"),
        ("first_price tenders.csv", "payments", {"cedar": 990}, "use reverse_first_price"),
        (f"{SD} choices.csv", "allocation", {"uma": "kiln", "vik": "loom"}, "one seat a place"),
        (f"{SD} chosen_twice.csv", "allocation", {"uma": "kiln"}, "row 4: uma lists kiln twice"),
        (f"{DA} matrix", "allocation", CROSSED, "higher is better, and 0 is unacceptable"),
        (f"{DA} fractional_priority.csv", "allocation", CROSSED, "lower is better"),
        (
            f"{DA} numbered_sides.csv",
            "allocation",
            {"student 1": "school 1", "student 2": "school 2"},
            "both sides have the id 1",
        ),
        (f"{SP} no_bidders.csv --group-by sale", "metrics", {"revenue": 420}, "no column id"),
        (f"{SP} bid_log.csv --repeats highest", "payments", {"uma": 12}, "1 row repeated"),
        (f"{SP} bid_log.csv --repeats lowest", "payments", {"vik": 10}, "the lowest bid"),
        (f"{SP} bid_log.csv --repeats last", "payments", {"uma": 12}, "the last row"),
        (f"{SP} blank_bid.csv", "payments", {"uma": 8}, "row 3: left out, since bid is blank"),
        (f"{SP} bid_amount.csv", "payments", {"Ann": 99.25}, "value from 'Bid Amount'"),
        (f"{SP} dollars.csv", "metrics", {"welfare": 1250, "revenue": 900}, "thousands"),
        (f"{SP} spanish.csv", "payments", {"María García": 99.25}, "cp1252"),
        ("call_market negative_ask.csv", "metrics", {"volume": 1}, "4 rows of orders"),
        (f"{SD} gap.toc", "allocation", {"voter 1": "loom", "voter 2": "kiln"}, "one seat"),
        (f"{SD} old.soc", "allocation", VOTERS, "one seat"),
        (f"{SD} bids.cat", "allocation", VOTERS, "one seat"),
        (
            f"{SD} seats",
            "allocation",
            {"voter 1": "kiln", "voter 2": "kiln", "voter 3": "loom"},
            "places.csv: 2 rows of places",
        ),
        ("smnp accents.xlsx", "metrics", {"matches": 2}, "sheet 'tasks': 3 rows"),
    ],
)
def test_an_export_gives_its_right_result(command, key, right, told, cli):
    done = cli("run", *command.split(), "--json")
    assert done.json()[key].items() >= right.items()
    assert told in done.err
    assert done.json()["read"][0]["tables"]


@pytest.mark.parametrize(
    ("command", "told"),
    [
        ("mcafee order_book.csv", ["quantity", "call_market"]),
        (f"{SP} two_auctions.csv", ["--group-by auction"]),
        (f"{SP} row_numbers.csv", ["which column is the bidder?", "--column id=Username"]),
        (f"{SP} bid_log.csv", ["--repeats highest"]),
    ],
)
def test_an_export_that_leaves_something_open_is_refused(command, told, cli):
    done = cli("run", *command.split())
    assert (done.code, done.out) == (2, "") and all(part in done.err for part in told)


@pytest.mark.parametrize(
    ("rule", "allocation"),
    [("last", {"uma": "east", "vik": "west"}), ("unacceptable", {"uma": "east"})],
)
def test_one_option_settles_blank_priorities(rule, allocation, cli):
    done = cli("run", DA, "blank_priority.csv", "--set", f"blank_priority={rule}", "--json")
    given = done.json()["allocation"]
    assert {name: given[name] for name in ("uma", "vik") if name in given} == allocation
    assert not done.json()["read"][0]["warnings"]


def test_a_cell_in_the_last_column_costs_one_cell(workbook, write, bids, refusal, monkeypatch):
    def far(rows):
        cells = (b'<row r="%d"><c r="XFD%d"><v>1</v></c></row>' % (n, n) for n in range(4, rows))
        end = (b"</sheetData>", b"".join(cells) + b"</sheetData>")
        return workbook({"Sheet": [["bidder", "bid"], ["a", 2], ["b", 1]]}, replace=[end])

    assert "past the limit" in refusal(bids, far(20_000))
    widths, sheet = [], mechkit.files.sheets.sheet.Sheet
    trimmed = sheet.trimmed
    monkeypatch.setattr(sheet, "trimmed", lambda *a: widths.append(len(c := trimmed(*a))) or c)
    with mechkit.accounting() as read:
        assert bids(far(2000)) == [("a", 2), ("b", 1)]
    assert sum(widths) < 4 * 2000
    assert "rows 4 to 1999: blank in every column that is read" in read[0].left_out[0]


def test_an_archive_that_is_no_workbook_is_named(write, bids, refusal):
    for part, told in (("content.xml", ".ods"), ("xl/workbook.bin", ".xlsb"), ("a.csv", "unpack")):
        with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
            archive.writestr(part, "x")
        assert told in refusal(bids, write(packed.getvalue(), "data.bin"))
