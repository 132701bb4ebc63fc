"""Bids as auction houses, purchasing offices and exchanges export them."""

import json

import pytest

import mechkit
from mechkit import Source

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

BIDS = [("Ann", 120.5), ("Bo", 99.25), ("Cy", 12.0)]
BODY = "bidder,bid\nAnn,120.5\nBo,99.25\nCy,12\n"


def lines(text):
    return text.replace(" / ", "\n") + "\n"


def account(source, kind="single_item", group_by=None):
    with mechkit.accounting() as read:
        mechkit.load_markets(source, kind, group_by) if group_by else mechkit.load_market(
            source, kind
        )
    (only,) = read
    return only


@pytest.mark.parametrize(
    "header",
    [
        "Bid No.,Bidder Name,Bid Amount ($),Bid Time",
        "bid_id,bidder_id,bid_amount,bid_date",
        "BidID,UserName,BidValue,BidTime",
        "n,Company Name,Total Bid Price (USD),Opened",
        "Bid Count,Your name,Your maximum bid,Timestamp",
        "adv_value,firm,actual_bid,year of sale",
        "Opening Bid,Participant,Offer price,when",
        "Bid Rank,Email Address,maxbid,when",
        "ID,Bidder,Price,when",
        "Number_bids,Competitor,Bid_value,Date",
        "Bid Bond Amount,Bidder,Base Bid,when",
    ],
)
@pytest.mark.parametrize("title", ["", "Bid results,,,\n", "Bidder report: all bids\n\n"])
def test_a_header_that_holds_the_word_is_found(header, title, write, bids):
    rows = "".join(f"{n},{name},{bid},2024-05-01\n" for n, (name, bid) in enumerate(BIDS, 1))
    assert bids(write(f"{title}{header}\n{rows}")) == BIDS


@pytest.mark.parametrize(
    "header", ["Bid #", "Bid time", "Winning bid", "Bid increment", "bid_rank"]
)
def test_a_header_of_something_else_is_neither_read_nor_suggested(header, write, bids, refusal):
    message = refusal(bids, write(f"bidder,{header}\na,1\nb,2\n"))
    assert message.endswith("--column value=HEADER")


@pytest.mark.parametrize(
    "footer",
    [
        ", / Highest bid,120.5",
        " / Total,231.75 / Average,77.25",
        " / Reserve price,50 /  / Exported 2024-05-01 by admin",
        " / Zuschlag,120.5",
        " / Summary / Bids,3 / Winner,Ann / Sold for,120.5",
        " / ,231.75",
        ' / "Source: county records, 2024",',
        " / Note: late bids, if any, are not shown",
        " / lot,hammer / lamp,99.25 / desk,12",
        " / Deposit,500 / Fee,20",
    ],
)
@pytest.mark.parametrize("form", ["csv", "xlsx"])
def test_rows_set_off_below_are_named_and_never_data(footer, form, write, workbook, bids):
    text = BODY + lines(footer)
    file = (
        write(text) if form == "csv" else workbook({"S": [r.split(",") for r in text.splitlines()]})
    )
    with pytest.warns(UserWarning, match=r"rows? 6.*set off below"):
        assert bids(file) == BIDS


@pytest.mark.parametrize(
    "text",
    [
        "bidder,bid / Ann,120.5 /  / Bo,99.25 / Cy,12",
        "bidder,bid /  / Ann,120.5 /  / Bo,99.25 /  / Cy,12",
        "bidder,bid,town / Ann,120.5,York / Bo,99.25,Hull /  / Cy,12,Ely",
        "bidder,bid / Ann,120.5 / Bo,99.25 /  / bidder,bid / Cy,12",
    ],
)
def test_a_blank_row_within_the_data_sets_off_nothing(text, write, bids):
    assert bids(write(lines(text))) == BIDS


@pytest.mark.parametrize("header", ["ID,Email", "Bidder #,Company Name", "id,login"])
def test_a_counter_is_not_taken_for_a_bidder_who_repeats(header, write, bids, refusal):
    file = write(lines(f"{header},Bid / 1,ann,5 / 2,ann,4 / 3,bo,3"))
    assert "which column is the bidder?" in refusal(bids, file)


def test_a_bidder_with_an_id_and_a_name_goes_by_its_id(write, bids):
    assert bids(write(lines("Vendor Name,Vendor ID,Bid / Lee,11,5 / Lee,12,4"))) == [
        ("11", 5),
        ("12", 4),
    ]


def test_names_under_no_header_are_the_bidders(write, bids):
    assert bids(write(BODY.removeprefix("bidder"))) == BIDS
    assert bids(write(",bid\n0,5\n1,4\n")) == [("row 2", 5), ("row 3", 4)]


def test_a_footer_is_found_below_many_rows(write, bids):
    rows = "".join(f"b{n},{n}\n" for n in range(511))
    assert len(bids(write(f"bidder,bid\n{rows}\nTop,510\n"))) == 511


@pytest.mark.parametrize("last", ["Highest bid,120.5", "Average bid,77", ",231.75"])
def test_a_summary_that_is_not_set_off_is_refused(last, write, bids, refusal):
    assert "row 5" in refusal(bids, write(f"{BODY}{last}\n"))


@pytest.mark.parametrize("blank", ["", "NA", "-", "No Bid", "withdrawn"])
def test_a_blank_bid_is_left_out_and_named(blank, write, bids):
    with pytest.warns(UserWarning, match="row 3: left out"):
        assert bids(write(BODY.replace("Bo", f"Di,{blank}\nBo"))) == BIDS


def test_a_log_of_many_auctions_runs_with_two_flags(write, cli):
    log = (
        "auctionid,bid,bidtime,bidder,bidderrate,openbid,price,item"
        " / 82,175,2.2,sam,0,99,177.5,watch"
        " / 82,100,2.6,,3,99,177.5,watch / 82,120,2.7,kit,2,99,177.5,watch"
        " / 82,177.5,2.9,kit,2,99,177.5,watch / 91,5,0.1,sam,0,1,6,pen / 91,7,0.2,lu,9,1,6,pen"
    )
    assert "--group-by auctionid" in cli("run", "second_price", write(lines(log))).err
    flags = ["--group-by", "auctionid", "--repeats", "highest", "--json"]
    done = cli("run", "second_price", "bids.csv", *flags)
    assert done.json()["metrics"]["revenue"] == 180
    assert "row 3: bidder is blank" in done.err


def test_lots_that_are_numbered_within_a_sale_take_both_columns(write, cli):
    rows = "sale,lot,bid / A,1,5 / A,1,4 / A,2,9 / A,2,7 / B,1,3 / B,1,2"
    assert "--group-by sale,lot" in cli("run", "second_price", write(lines(rows))).err
    assert "--group-by sale,lot" in cli("run", "second_price", "bids.csv", "--group-by", "sale").err
    done = cli("run", "second_price", "bids.csv", "--group-by", "sale,lot", "--json").json()
    assert (list(done["groups"]), done["metrics"]["revenue"]) == (["A, 1", "A, 2", "B, 1"], 13)


@pytest.mark.parametrize(
    ("column", "cells", "told"),
    [
        ("Qty", "1 5 2", "looks like a quantity"),
        ("units wanted", "2 2 2", "looks like a quantity"),
        ("priority", "a b a", "all rows count alike"),
        ("Status", "valid withdrawn valid", "--where Status=valid"),
        ("Currency", "EUR USD EUR", "convert them"),
        ("Item", "lamp lamp desk", "--group-by Item"),
        ("Lot", "lamp  desk", "fill it in"),
        ("Reserve", "50 50 50", "reserve=50"),
        ("Max Bid", "130 100 12", "--column 'value=Max Bid'"),
    ],
)
def test_an_unused_column_that_could_matter_gets_a_warning(column, cells, told, write):
    rows = zip(BODY.splitlines(), [column, *cells.split(" ")], strict=True)
    file = write("".join(f"{row},{cell}\n" for row, cell in rows))
    (warning,) = account(file).warnings
    assert told in warning
    assert not account(Source(file, columns={column: ""})).warnings


def test_a_quantity_far_down_is_seen(write):
    rows = "".join(f"b{n},{n},{1 + (n == 900)}\n" for n in range(1000))
    assert "quantity" in account(write(f"bidder,bid,quantity\n{rows}")).warnings[0]


def test_harmless_columns_are_listed_without_a_warning(write):
    read = account(write(lines("lot,bidder,bid,qty,town, / 7,a,1,1,York,x / 7,b,2,1,Hull,")))
    assert not read.warnings
    assert read.tables[0].unused_columns == ["lot", "qty", "town", "(no header)"]


def test_the_account_names_every_row_sheet_and_file_that_is_left_out(write, workbook):
    write(b"%PDF-", "m/terms.pdf")
    write("Dear all\n", "m/letter.txt")
    rows = [["Spring sale"], ["bidder", "bid", "note"], ["a", 1], [None, None, "late"], ["b", 2]]
    sheets = {"bids": [*rows, rows[1], ["c", 3]], "old": rows, "secret": rows, "blank": []}
    workbook(sheets, "m/b.xlsx", lambda book: setattr(book["secret"], "sheet_state", "hidden"))
    read = account("m")
    told = "\n".join(read.left_out)
    parts = (
        "terms.pdf",
        "letter.txt",
        "'old'",
        "'secret'",
        "'blank'",
        "row 1:",
        "row 4:",
        "row 6:",
    )
    assert len(read.left_out) == len(parts) and all(part in told for part in parts)
    assert (read.kind, read.markets, read.tables[0].rows) == ("single_item", 1, 3)


@pytest.mark.parametrize(
    "command",
    [
        "run first_price bids.csv",
        "check second_price --property efficient --market bids.csv",
        "compare first_price second_price --cases 0 --market bids.csv",
    ],
)
def test_every_command_gives_the_account_once(command, write, cli):
    write("bidder,bid,town\na,1,York\nb,2,Hull\n")
    done = cli(*command.split(), "--json")
    assert done.err.count("bids.csv: 2 rows of bids (id from 'bidder', value from 'bid')") == 1
    table = {"table": "bids", "source": "bids.csv", "rows": 2, "unused_columns": ["town"]}
    table |= {"columns": {"id": "bidder", "value": "bid"}, "absent_columns": []}
    empty = {"left_out": [], "assumed": [], "warnings": []}
    assert done.json()["read"] == [
        {"kind": "single_item", "markets": 1, "tables": [table], **empty}
    ]


def test_the_account_gives_each_default(write):
    assert account(write("side,price\nbuy,2\n"), "order_book").assumed == ["one unit an order"]
    write("task,copies\nlabel,1\n", "m/tasks.csv")
    write("worker,task,cost\nw,label,2\n", "m/workers.csv")
    read = account(Source("m", settings={"cost_max": 9, "cost_min": 1}), "crowd")
    assert read.assumed[0].startswith("min_quality is ")
    assert "quality" in read.tables[1].absent_columns


def test_a_plugin_command_accounts_for_each_file(write, cli):
    files = write("user,query\na,x\n", "u.csv"), write("query,price,old\nx,4,5\n", "p.csv")
    read = cli("check-prices", *files, "--json").json()["read"]
    assert [each["tables"][0]["unused_columns"] for each in read] == [[], ["old"]]


def test_a_market_in_json_and_a_saved_one_give_no_account(write, cli):
    assert cli("example", "matching", "--output", "m").err == "Wrote m\n"
    write(json.dumps(mechkit.example("single_item").to_json()), "m.json")
    done = cli("run", "first_price", "m.json", "--json")
    assert not done.err and "read" not in done.json()


@pytest.mark.parametrize(
    "rows",
    [
        "id,timestamp,price,volume,direction / 1,9:00,10,3,bid / 2,9:01,4,2.5,ask",
        "Order ID,Type,Limit Price (EUR/MWh),Volume (MWh) / o1,Buy,10,3 / o2,Sell,4,2.5",
        "side,price,amount / buy,10,3 / sell,4,2.5",
        "Trader,B/S,Order Price,Order Qty / x,B,10,3 / y,S,4,2.5",
    ],
)
def test_an_order_book_keeps_its_quantities(rows, write, refusal):
    assert mechkit.run("call_market", write(lines(rows))).metrics["volume"] == 2.5
    assert "call_market" in refusal(mechkit.run, "mcafee", "bids.csv")


@pytest.mark.parametrize(
    ("cell", "value"), [("$1,250", 1250), ("£12,500", 12500), ("USD 1,250", 1250), ("$1.250", 1.25)]
)
def test_a_currency_shows_what_its_comma_is(cell, value, write, bids):
    assert bids(write(f'bidder,bid\na,"{cell}"\n')) == [("a", value)]


@pytest.mark.parametrize("cell", ["1,250 €", "R$ 1,250"])
def test_other_currencies_leave_it_open(cell, write, bids, refusal):
    assert "--decimal" in refusal(bids, write(f'bidder,bid\na,"{cell}"\n'))


@pytest.mark.parametrize(
    ("name", "content", "told"),
    [
        ("b.parquet", b"PAR1\x15\x04", "Parquet"),
        ("b.db", b"SQLite format 3\0", "SQLite"),
        ("b.xls", b"<html><table><tr><td>bidder", "HTML"),
        ("b.rds", b"\x1f\x8b\x08", "R data"),
        ("b.csv.gz", b"\x1f\x8b\x08", "gzip"),
        ("b.wmd", b"# FILE NAME: b.wmd\n1,2,1\n", "PrefLib graph"),
        ("b.jsonl", b'{"bidder": "a", "bid": 1}\n{"bidder": "b", "bid": 2}\n', "JSON Lines"),
        ("b.soc", b"# NUMBER ALTERNATIVES: 1\n1: 1\n", "matching markets"),
    ],
)
def test_a_format_that_is_not_read_is_named(name, content, told, write, bids, refusal):
    message = refusal(bids, write(content, name))
    assert "format is not read" in message and told in message


@pytest.mark.parametrize(
    ("options", "told"),
    [
        ({"repeats": "first"}, "unknown rule for repeats"),
        ({"where": {"lot": "1"}}, "--where has an unknown column 'lot'"),
        ({"where": {"bidder": "Anne"}}, "did you mean 'Ann'"),
        ({"columns": {"town": ""}}, "unknown name 'town'"),
    ],
)
def test_an_option_that_applies_to_nothing_is_refused(options, told, write, bids, refusal):
    assert told in refusal(bids, write(BODY), **options)


@pytest.mark.parametrize("header", ["Quoted Price (EUR)", "Tendered Amount", "Asking Price"])
def test_a_tender_is_read_under_the_word_for_how_it_was_made(header, tmp_path):
    (path := tmp_path / "tenders.csv").write_text(
        f"Supplier Name;{header}\nalder;990,50\nash;9,5\n"
    )
    assert mechkit.load_market(path, "procurement").amounts() == [990.5, 9.5]
