"""CSV as people save it: the same result as a clean file, or a message that says what to do."""

import pytest

import mechkit
from mechkit import Column, Source
from mechkit.files import limits

CLEAN = "bidder,bid\n007,1234.5\nNA,4\nJosé,0.25\n"
BIDS = [("007", 1234.5), ("NA", 4.0), ("José", 0.25)]
SAME = {
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "doubled cr": CLEAN.replace("\n", "\r\r\n"),
    "no last line end": CLEAN.rstrip(),
    "end-of-file mark": CLEAN + "\x1a",
    "tabs": CLEAN.replace(",", "\t"),
    "pipes": CLEAN.replace(",", "|"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "declared delimiter": "sep=:\n" + CLEAN.replace(",", ":"),
    "title": '"Spring" bids; all, of them\nAuction no.,12\n\n' + CLEAN,
    "blank rows": "\n,\n" + CLEAN.replace("\nNA", "\n\n , \n\xa0,\nNA") + ",\n\n",
    "header spelling": CLEAN.replace("bidder,bid", " Bidder ID , BID ($)"),
    "other columns": "x,bid,,bidder\n1,1234.5,,007\n2,4,?,NA\n3,0.25,,José\nnote,,,\n",
    "trailing delimiters": "bidder,bid\n007,1234.5,\nNA,4,\nJosé,0.25,\n",
    "short rows": "bidder,bid,note\n007,1234.5\nNA,4,late\nJosé,0.25\n",
    "padded quotes": 'bidder, bid\n"007" , "1234.5" \n "NA",4\nJosé\u200b ,0.25\n',
    "repeated header": CLEAN.replace("\nNA", "\n\ufeffbidder,bid\nNA"),
    "dollars": 'bidder,bid\n007,"$1,234.50"\nNA,$4\nJosé,$ .25\n',
    "euros": "bidder;bid\n007;1.234,50 €\nNA;4\xa0€\nJosé;0,25€\n",
    "spaced groups": "bidder;bid\n007;1\u202f234,5\nNA;4\nJosé;0,25\n",
    "swiss groups": "bidder;bid\n007;CHF 1’234.50\nNA;4\nJosé;2.5E-1\n",
}


@pytest.mark.parametrize("form", SAME)
def test_a_form_reads_as_the_clean_file(form, write, bids):
    assert bids(write(SAME[form])) == BIDS


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp1250"]
)
def test_an_encoding_reads_as_the_clean_file(encoding, write, bids):
    assert bids(write(CLEAN, encoding=encoding)) == BIDS


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Wałęsa", "cp1250"),
        ("Gdańsk", "cp1250"),
        ("Petrović", "cp1250"),
        ("Yılmaz", "cp1254"),
        ("Ελένη", "cp1253"),
        ("Dvořák", "cp1250"),
        ("Йд", "cp1251"),
        ("José", "mac-roman"),
        ("Müller", "cp850"),
        ("Ärger", "mac-roman"),
        ("Chávez", "cp850"),
        ("山田", "cp932"),
    ],
)
def test_a_code_page_that_matters_must_be_named(name, encoding, write, bids, refusal):
    file = write(f"bidder,bid\na,1\n{name},2\n", encoding=encoding)
    message = refusal(bids, file)
    assert message.startswith("bids.csv, row 3: bidder") and "--encoding" in message
    assert f"--encoding {encoding} if it says {name!r}" in message
    assert bids(file, encoding=encoding) == [("a", 1), (name, 2)]


@pytest.mark.parametrize(
    "name",
    [
        *("Zoë", "Señor Muñoz", "María García", "Álvaro", "François Lefèvre", "Søren Ærø", "João"),
        *("Åsa Öberg", "Weiß", "O’Brien", "Niccolò", "Sigurður", "Gonçalves – Lda", "MÜLLER"),
        *("Conceição", "Noël", "Anaïs", "Benoît", "Hélène", "Simões", "Café®", "Šimek", "Mª José"),
    ],
)
def test_western_names_are_read_unasked_and_the_account_says_so(name, write, bids):
    with mechkit.accounting() as read:
        assert bids(write(f"bidder,bid\n{name},2\n", encoding="cp1252")) == [(name, 2)]
    assert "cp1252" in read[0].assumed[0]


def test_either_unicode_form_is_one_name(write, bids, refusal):
    assert bids(write("bidder,bid\nJose\u0301,1\n")) == [("José", 1)]
    assert "duplicate id" in refusal(bids, write("bidder,bid\nJose\u0301,1\nJosé,2\n"))


def test_a_code_page_does_not_matter_outside_the_names(write, bids):
    assert bids(write("Año\nbidder,bid,note\na,£5,mañana\n", encoding="cp1252")) == [("a", 5)]


@pytest.mark.parametrize(
    ("text", "flag", "readings"),
    [
        ("bidder;bid\na;1,234\nb;7\n", "decimal", {"point": 1234, "comma": 1.234}),
        ("bidder\tbid\na\t1.234\n", "decimal", {"point": 1.234, "comma": 1234}),
        ('bidder,bid\na,"1,234"\n', "decimal", {".": 1234, ",": 1.234}),
        ('bidder,bid\na,1.234\nb,"5,678"\n', "decimal", {".": 1.234, ",": 1234}),
        ("bidder,bid\na,12.3%\n", "percent", {"fraction": 0.123, "points": 12.3}),
    ],
)
def test_an_ambiguous_number_names_its_option(text, flag, readings, write, bids, refusal):
    message = refusal(bids, write(text))
    assert message.startswith("bids.csv, row 2: bid") and f"--{flag}" in message
    for given, value in readings.items():
        assert bids("bids.csv", **{flag: given})[0] == ("a", value)


@pytest.mark.parametrize(
    ("cells", "first"),
    [
        ("1,234 0.5", 1234),
        ("1,234 0,5", 1.234),
        ("1.234 1.000.000", 1234),
        ("1.234 0.123", 1.234),
        ("1,234 12,34,567", 1234),
        ("(1,5) 2", -1.5),
        ("-$3 −2", -3),
    ],
)
def test_the_column_shows_how_to_read_a_number(cells, first, write):
    file = write("n;x\n" + "".join(f"a;{cell}\n" for cell in cells.split()))
    assert mechkit.read_table(file, [Column("x", float)])["x"][0] == first


def test_another_column_shows_the_decimal_mark(write):
    table = mechkit.read_table(write("n;x\n1.200;0,5\n"), [Column("n", int), Column("x", float)])
    assert table.columns == {"n": [1200], "x": [0.5]}


@pytest.mark.parametrize(
    ("rows", "told"),
    [
        ("a,1\n\nb,-2", "row 4: value must not be negative"),
        ("a,1\na,2", "row 3: duplicate id 'a', first in row 2"),
        ("a,NaN", "row 2: bid 'NaN' is not a number"),
        ("a,inf", "row 2: bid 'inf' is not a number"),
        ("a,1e999", "row 2: bid 1e999 is not a finite number"),
        ("a,1_000", "row 2: bid '1_000' is not a number"),
        ("a,10²", "row 2: bid '10²' is not a number"),
        ("a,5k", "row 2: bid '5k' is not a number"),
        ("a,1 2", "row 2: bid '1 2' is not a number"),
        ("a,1.2.2024", "row 2: bid '1.2.2024' is not a number"),
        ("a,", "row 2: bid is blank"),
        ("a,NA", "row 2: bid is missing (NA)"),
        ("a,$1\nb,€2", "row 3: bid '€2' is in €, but an earlier row is in $"),
        ('a,1.5\nb,"2,5"', "row 3: bid '2,5' does not have the decimal point"),
        ("a,1\nb,1,234", "row 3: 3 cells under a header of 2"),
        ('"a\nb",1\n"c,2\nd,3', 'row 3: a quote (") is not closed'),
        ("a,1\nb,2\nTotal:,3", "row 4: 'Total:' looks like a summary"),
        ("a,1\nSource: us", "row 3: only 'Source: us'"),
        pytest.param(f"{'a' * 200_000},1", "row 2: a cell is longer than", id="long cell"),
    ],
)
def test_a_bad_row_is_named(rows, told, write, bids, refusal):
    assert refusal(bids, write(f"bidder,bid\n{rows}\n")).startswith(f"bids.csv, {told}")


@pytest.mark.parametrize(
    ("content", "told"),
    [
        ("", "there is no table here"),
        ("bidder,bid\n", "at least one bidder"),
        ("a,1\nb,2\n", "no column id (or bidder"),
        ("bidder,bidd\na,1\n", "if it is 'bidd', give --column value=bidd"),
        ("bidder bid\na 1\n", "--delimiter"),
        ("bidder,bid,bid\na,1,2\n", "two columns are called 'bid'"),
        ("bidder,bid,value\na,1,2\n", "value may be 'bid' or 'value'; choose, as in --column"),
        ("a,7\nbidder,bid\nc,3\n", "row 1: this looks like data, but is above the header"),
        ("bidder,bid,note\na,1,\nb,1,234,\n", "row 3: 4 cells under a header of 3"),
        ("bidder,bid,note\nb,1,234,\na,1,\n", "row 3: 3 cells, but the first row has 4"),
        ("id,bid,x;name;offer\n", "',' or ';'; say which with --delimiter"),
        (b"\xd0\xcf\x11\xe0\xa1", "old .xls workbook"),
        (b"bidder,bid\n\0\0\0", "zero bytes"),
        (b"\xef\xbb\xbfbidder,bid\n\xe9,1", "line 2: not utf-8 text"),
    ],
)
def test_a_bad_file_is_named(content, told, write, bids, refusal):
    message = refusal(bids, write(content))
    assert message.startswith("bids.csv") and told in message


def test_a_fault_far_down_has_its_own_row(write, bids, refusal):
    rows = [f"b{n},{n}" if n % 700 else "" for n in range(2000)]
    rows[1500] = "b,x"
    assert "row 1502: bid 'x'" in refusal(bids, write("\n".join(["bidder,bid", *rows])))


def test_options_choose_columns_and_delimiters(write, bids, refusal):
    file = write("who  bid  value\na  1  2\n")
    options = {"delimiter": "space", "columns": {"bidder": "Who", "bids.value": "value"}}
    assert bids(file, **options) == [("a", 2)]
    file = write(CLEAN)
    assert "did you mean 'value'" in refusal(bids, file, columns={"valeu": "bid"})
    assert "unknown column 'offer'" in refusal(bids, file, columns={"value": "offer"})
    assert "--sheet is for workbooks" in refusal(bids, file, sheet="bids")


def test_a_misspelt_optional_column_is_not_passed_over(write, refusal):
    columns, file = [Column("id"), Column("arrival", int, required=False)], write("id,arival\na,2")
    assert "--column arrival=arival" in refusal(mechkit.read_table, file, columns)
    for header, read in (("arival", [2]), ("", [None])):
        source = Source(file, columns={"arrival": header})
        assert mechkit.read_table(source, columns)["arrival"] == read


def test_whole_numbers_are_exact(write, refusal):
    columns = [Column("id"), Column("n", int, required=False)]
    file = write('id,n\na,9007199254740993\nb,3.0\nc,1e3\nd,NA\ne,\nf,"2,000"\n')
    assert mechkit.read_table(file, columns)["n"] == [2**53 + 1, 3, 1000, None, None, 2000]
    assert "2.5 is not a whole" in refusal(mechkit.read_table, write("id,n\na,2.5"), columns)
    assert "too large" in refusal(mechkit.read_table, write(f"id,n\na,{2**63}"), columns)


@pytest.mark.parametrize("twin", ["JOSÉ", "José."])
def test_names_that_nearly_agree_stay_apart_with_a_warning(twin, write, bids):
    with pytest.warns(UserWarning, match="in row 2 and .* in row 4 are read as different names"):
        assert bids(write(f"bidder,bid\nJosé,1\nb,2\n{twin},3\n"))[2] == (twin, 3)


def test_a_missing_file_has_a_suggestion(write, bids, refusal):
    write(CLEAN)
    assert refusal(bids, "bid.csv") == "bid.csv: no such file; did you mean 'bids.csv'?"


def test_a_file_past_the_limit_is_refused(write, bids, refusal, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 10)
    assert "larger than the limit of 10 bytes" in refusal(bids, write(CLEAN))


@pytest.mark.parametrize(
    "options",
    [
        {"encoding": "cp9"},
        {"encoding": "hex"},
        {"delimiter": ";;"},
        {"decimal": ";"},
        {"percent": "yes"},
        {"columns": ["bid"]},
        {"sheet": 1},
    ],
)
def test_a_bad_option_is_refused(options, refusal):
    (given,) = options.values()
    assert repr(given) in refusal(Source, "bids.csv", **options)
