import datetime
import io
import zipfile
import zlib

import pytest

import mechkit
from mechkit.files import limits

HEAD = ["Bidder", "Bid"]
FORMULA = {"Sheet": [HEAD, ["a", "=1+1"]]}


def formatted(cell, shape):
    return lambda book: setattr(book.worksheets[0][cell], "number_format", shape)


def test_cells_read_as_they_are_shown(workbook, bids):
    rows = [["Spring"], [], HEAD, [7, 1.234], [], [12, "$1,500.25", "a note"], ["NA ", 3]]
    file = workbook({"Sheet": rows}, change=formatted("A4", "000"))
    assert bids(file) == [("007", 1.234), ("12", 1500.25), ("NA", 3)]


@pytest.mark.parametrize(
    ("row", "told"),
    [
        (["a", datetime.date(2024, 5, 1)], "Bid is the date or time 2024-05-01"),
        ([datetime.date(2024, 3, 1), 1], "Bidder is the date or time 2024-03-01"),
        (["a", "#DIV/0!"], "Bid is the spreadsheet error #DIV/0!"),
        (["a", "=1+1"], "Bid is a formula with no stored value"),
        (["a", True], "Bid 'TRUE' is not a number"),
        (["a", "1.234"], "Bid '1.234' may be 1.234 or 1234"),
        ([1234567890123450, 1], "Bidder 1234567890123450.0 is stored as a number"),
    ],
)
def test_a_bad_cell_is_named(row, told, workbook, bids, refusal):
    message = refusal(bids, workbook({"May": [HEAD, [], row]}))
    assert message.startswith(f"book.xlsx, sheet 'May', row 3: {told}")


def test_a_formula_reads_as_its_stored_value(workbook, bids, refusal):
    def stored(value, *more):
        return workbook(FORMULA, replace=[(b"<v />", b"<v>%d</v>" % value), *more])

    assert bids(stored(2)) == [("a", 2)]
    assert bids(stored(0, (b'fullCalcOnLoad="1"', b""))) == [("a", 0)]
    assert "no stored value" in refusal(bids, stored(0))


def test_a_percentage_is_its_stored_fraction_unless_told(workbook, bids):
    file = workbook({"Sheet": [HEAD, ["a", 0.07]]}, change=formatted("B2", "0%"))
    assert (bids(file), bids(file, percent="points")) == ([("a", 0.07)], [("a", 7)])


def test_a_sheet_is_found_by_name_or_columns_or_must_be_chosen(workbook, bids, refusal):
    may, june = [HEAD, ["a", 1]], [HEAD, ["b", 2]]
    assert bids(workbook({"Read me": [["Hello"]], "Empty": [], "May": may})) == [("a", 1)]
    assert bids(workbook({"May": may, "Bids": june})) == [("b", 2)]
    both = {"May": may, "June": june}
    assert bids(workbook(both, change=lambda b: setattr(b["June"], "sheet_state", "hidden")))
    assert "--sheet NAME" in refusal(bids, workbook(both))
    assert bids("book.xlsx", sheet="june") == bids("book.xlsx", sheet={"bids": "June"})
    assert bids("book.xlsx", sheet="June") == [("b", 2)]
    assert "did you mean 'June'" in refusal(bids, "book.xlsx", sheet="Jun")


def test_merged_dates_group_their_rows(workbook):
    rows = [["day", *HEAD], [datetime.date(2024, 5, 1), "a", 1], [None, "b", 2], ["x", "a", 3]]
    file = workbook({"Sheet": rows}, change=lambda book: book["Sheet"].merge_cells("A2:A3"))
    markets = mechkit.load_markets(file, "single_item", "day")
    assert {day: market.amounts() for day, market in markets.items()} == {
        "2024-05-01": [1, 2],
        "x": [3],
    }


def test_too_small_a_declared_area_loses_no_rows(workbook, bids):
    file = workbook({"Sheet": [HEAD, ["a", 1], ["b", 2]]}, replace=[(b"A1:B3", b"A1:B2")])
    assert bids(file) == [("a", 1), ("b", 2)]


def test_a_workbook_that_unpacks_too_far_is_refused(write, bids, refusal):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", b" " * (limits.WORKBOOK_RATIO_FROM + 1))
    assert "past the limit" in refusal(bids, write(packed.getvalue(), "book.xlsx"))


def test_a_part_larger_than_it_says_is_refused(write, bids, refusal):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", b" " * 1000)
        (part,) = archive.infolist()
        part.file_size, part.CRC = 9, zlib.crc32(b" " * 10)
    assert "not of its declared size" in refusal(bids, write(packed.getvalue(), "book.xlsx"))


def test_xml_entities_are_not_expanded(workbook, bids, refusal):
    declared = (b"<worksheet ", b'<!DOCTYPE w [<!ENTITY e "7">]><worksheet ')
    file = workbook({"Sheet": [HEAD, ["a", 55]]}, replace=[declared, (b">55<", b">&e;<")])
    assert "declares XML entities" in refusal(bids, file)


def test_a_sheet_past_its_limits_is_refused(workbook, bids, refusal, monkeypatch):
    monkeypatch.setattr(limits, "WORKBOOK_CELLS", 1000)
    file = workbook({"Sheet": [HEAD]}, change=lambda book: book["Sheet"].cell(2, 16384, "x"))
    assert "row 2: past the limit" in refusal(bids, file)


def test_a_damaged_workbook_is_named(workbook, bids, refusal):
    file = workbook({"Sheet": [HEAD, ["a", 1]]}, replace=[(b"</sheetData>", b"")])
    assert refusal(bids, file).startswith("book.xlsx: the workbook is damaged")


def test_a_strict_workbook_reads_as_a_plain_one(workbook, bids, refusal):
    old, new = b"http://schemas.openxmlformats.org/", b"http://purl.oclc.org/ooxml/"
    strict = [
        (old + b"spreadsheetml/2006/main", new + b"spreadsheetml/main"),
        (old + b"officeDocument/2006/relationships", new + b"officeDocument/relationships"),
    ]
    sheets = {"Sheet": [HEAD, [7, 1.5], ["b", 2]]}
    file = workbook(sheets, change=formatted("A2", "000"), replace=strict)
    assert bids(file) == [("007", 1.5), ("b", 2)]
    dated = workbook(sheets, replace=[*strict, (b't="n"><v>1.5', b't="d"><v>2024-05-01')])
    assert "is the date or time 2024-05-01" in refusal(bids, dated)


@pytest.mark.parametrize(
    ("stored", "name"),
    [("a_x005F_x000D_b", "a_x000D_b"), ("a_x000A_b", "a\nb"), ("x005F_a", "x005F_a")],
)
def test_escapes_are_undone_once(stored, name, workbook, bids):
    file = workbook({"Sheet": [HEAD, ["NAME", 1]]}, replace=[(b"NAME", stored.encode())])
    assert bids(file) == [(name, 1)]
    mechkit.save_market(mechkit.load_market(file), "again.xlsx")
    assert bids("again.xlsx") == [(name, 1)]


def test_rich_text_is_read_without_its_phonetic_guide(workbook, bids):
    runs = b"<r><t>An</t></r><r><rPr><b/></rPr><t>n</t></r><rPh><t>an</t></rPh>"
    assert bids(workbook({"S": [HEAD, ["NAME", 1]]}, replace=[(b"<t>NAME</t>", runs)])) == [
        ("Ann", 1)
    ]
