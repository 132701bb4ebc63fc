"""Rows and columns that would change a result, and that must not pass in silence."""

import re
import shlex
import warnings

import openpyxl
import pytest

import mechkit
from mechkit import InputError, Source


def read(source, kind):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        market = mechkit.load_market(source, kind)
    return market, " ".join(str(each.message) for each in caught)


def rankings(source):
    market, told = read(source, "matching")
    return [list(each.ranking) for each in market.applicants], told


@pytest.mark.parametrize(
    ("header", "void", "sound"),
    [
        ("Status", "Non-responsive", "Responsive"),
        ("Status", "Not compliant", "OK"),
        ("Notes", "Withdrawn by bidder", ""),
        ("Valid", "no", "yes"),
        ("Is eligible", "0", "1"),
        ("Withdrawn", "TRUE", "FALSE"),
        ("Disqualified?", "x", ""),
    ],
)
def test_the_advice_on_a_void_tender_leaves_it_out(write, header, void, sound):
    name = write(f"Supplier,Bid,{header}\nA,10,{void}\nB,12,{sound}\nC,13,{sound}\n")
    _, told = read(name, "procurement")
    key, _, text = shlex.split(re.search("--where (.*?);", told)[1])[0].partition("=")
    market, told = read(Source(name, where={key: text}), "procurement")
    assert ([agent.id for agent in market.agents], told) == (["B", "C"], "")


def test_no_advice_drops_the_rows_with_a_blank_status(write):
    name = write("Supplier,Bid,Notes\nA,10,withdrawn\nB,12,by phone\nC,13,\n")
    assert "--where Notes=TEXT" in read(name, "procurement")[1]


@pytest.mark.parametrize(
    ("kind", "text", "warning"),
    [
        ("procurement", "Bidder,Bid\nEngineer's Estimate,90\nA,95\n", "row 2: \"Engineer's"),
        ("single_item", "Bidder,Bid\nA,5\nReserve price,9\nB,7\n", "row 3: 'Reserve price'"),
        ("single_item", "Bidder,Bid\nLot 1,\nA,5\nLot 2,\nB,7\n", "'Lot 2' may start another"),
        ("single_item", "Bidder,Bid\nA,1.200\nB,950\n", "--decimal comma"),
        ("single_item", "Bidder,Bid,Note\nA,1,200\nB,950\n", "'200' under 'Note'"),
        ("single_item", "id,group,bid\na,1,5\nb,1,6\nc,2,2\nd,2,9\n", "--group-by group"),
        ("order_book", "Side,Price,Vol\nBuy,10,3\nSell,4,2\n", "--column quantity=Vol"),
        ("order_book", "Side,Type,Price\nBuy,MARKET,0\nSell,LIMIT,4\n", "--where Type=LIMIT"),
        ("order_book", "Side,Price,Status\nBuy,9,FILLED\nSell,4,NEW\n", "--where Status=NEW"),
        ("matching", "Name,First choice,Backup\nA,x,y\n", "'Backup' is not read"),
        ("matching", "Name,Choice 1,Choise 2,Choice 3\nA,x,y,z\n", "as choice 2"),
        ("matching", "Name,Choice 1,Choice 2\nA,101,0\nB,102,101\n", "'0' is read as a place"),
        ("matching", "Name,Preferences\nA,x = y > z\n", "'x = y' is read as one place"),
        ("matching", "Student,x,y\nA,1,2\nB,2,1\nCapacity,1,2\n", "row 4: 'Capacity'"),
    ],
)
def test_what_may_change_the_result_is_warned_of(write, kind, text, warning):
    assert warning in read(write(text), kind)[1]


@pytest.mark.parametrize(
    "text",
    [
        "Bidder,Bid,Paid deposit\nTotal Energies,5,no\nBudget Cars,7,yes\n",
        "Bidder,Bid,Notes\nA,1.125,came in late May\nB,2,\n",
        "Bidder,Bid,Bid count\nA,1.250,3\nB,950.5,4\n",
    ],
)
def test_harmless_files_get_no_warning(write, text):
    assert read(write(text), "single_item")[1] == ""


def test_repeats_do_not_join_namesakes_in_silence(write):
    name = write("Name,Surname,Bid\nAnn,Lee,10\nAnn,Wu,12\n")
    assert "'Surname' differs" in read(Source(name, repeats="highest"), "single_item")[1]


def test_a_dash_for_no_cents(write, bids):
    assert bids(write("bidder;bid\nA;1.200,- €\nB;7,5 €\n")) == [("A", 1200), ("B", 7.5)]


@pytest.mark.parametrize(
    "text",
    [
        "Student,Choice,Choice.1\nA,x,y\nB,y,\n",
        "Student,Choice 1,Choice 2\nA,x,y\nB,y,No second choice\n",
        "Student,Choice 1,Choice 2,Choice 3\nA,x,y,#N/A\nB,y,-- Select --,NULL\n",
        "Student,Preferences\nA,x -> y\nB,y\n",
        'Student,Preferences\nA,"1. x, 2. y"\nB,1. y\n',
        "Student,Preferences\nA,\"('x', 'y')\"\nB,\"('y',)\"\n",
        "Student,Class,x,y\nA,3,1,2\nB,3,,1\n",
        "ID,Email,Name,Please rank the projects\n1,anonymous,,x;y;\n2,anonymous,,y;\n",
    ],
)
def test_choices_as_they_are_exported(write, text):
    assert rankings(write(text)) == ([["x", "y"], ["y"]], "")


def test_the_rank_of_a_numbered_place_is_not_taken_for_a_choice(write):
    name = write("Student,rank_school1,rank_school2,rank_school3\nA,2,3,1\nB,,1,\n")
    with pytest.raises(InputError, match="numbered_columns=places"):
        rankings(name)
    for way, right in (("places", [["3", "1", "2"], ["2"]]), ("choices", [["2", "3", "1"], ["1"]])):
        assert rankings(Source(name, settings={"numbered_columns": way}))[0] == right


def hide(sheet, row):
    sheet.row_dimensions[row].hidden = True


def strike(sheet, row):
    sheet.cell(row, 3).font = openpyxl.styles.Font(strike=True)


def in_euros(sheet, row):
    sheet["C3"].number_format = '"$"#,##0'
    sheet.cell(row, 3).number_format = "#,##0 [$€-407]"


@pytest.mark.parametrize(
    ("mark", "warning"),
    [
        (hide, "row 4: hidden"),
        (strike, "row 4: struck through"),
        (in_euros, "rows 3 to 4: Bid is shown in $ and €"),
    ],
)
def test_what_a_workbook_shows_of_a_bid_is_warned_of(workbook, mark, warning):
    rows = [[None, "Sale", "May"], [None, "Bidder", "Bid"], [None, "A", 10], [None, "B", 12]]
    market, told = read(workbook({"s": rows}, change=lambda b: mark(b["s"], 4)), "single_item")
    assert market.amounts() == [10, 12]
    assert warning in told
    assert not read(workbook({"s": rows}, change=lambda b: mark(b["s"], 1)), "single_item")[1]


def test_the_direction_of_an_unusual_priority_is_stated(write):
    name = write("Student,Exam result,Choice 1\nA,55,x\nB,90,x\n")
    with mechkit.accounting() as accounts:
        read(Source(name, columns={"priority": "Exam result"}), "matching")
    assert "--set better_priority=higher" in " ".join(accounts[0].assumed)


def test_a_lower_quota_is_warned_of(write):
    files = [write("Name,Choice 1\nA,x\n"), write("Project,Min,Max\nx,2,3\n", "places.csv")]
    assert "'Min' is not read" in read(files, "matching")[1]
