"""Whatever is written reads back, and whatever is damaged gives a market or one clear error."""

import csv
import io
import json
import random
import zipfile
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mechkit
from mechkit import Column, InputError, Source, load_market, save_market
from mechkit.files.json_files import parse_json
from mechkit.files.raw.decoding import whole_text

pytestmark = pytest.mark.filterwarnings("ignore:.*read as different names")

LETTERS = st.sampled_from("ab0 ,;\t|\"'\n=+-.é山😀")
NAMES = st.text(LETTERS, min_size=1, max_size=6).filter(lambda name: name == name.strip())
BIDS = st.dictionaries(NAMES, st.floats(0, 1e299), min_size=1, max_size=5)
JSON = st.recursive(
    st.none() | st.integers() | st.floats(allow_nan=False, allow_infinity=False) | st.text(),
    lambda inner: st.lists(inner) | st.dictionaries(NAMES, inner),
    max_leaves=8,
)
NOISE = [bytes([byte]) for byte in b"\0\xff\xe9\"',;\t\r\n[]{}:.-e9%$ "] + [b"NaN", b"1e999", b""]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("files")


@pytest.mark.parametrize("name", ["m.json", "m.csv", "m.xlsx", "m"])
@settings(max_examples=20)
@given(pairs=BIDS)
def test_a_saved_market_reads_back(name, pairs, folder, bids):
    market = load_market(pd.DataFrame({"id": [*pairs], "value": [*pairs.values()]}), "single_item")
    save_market(market, folder / name, overwrite=True)
    assert bids(folder / name) == list(pairs.items())


@settings(max_examples=100)
@given(
    pairs=BIDS,
    delimiter=st.sampled_from(",;\t|"),
    end=st.sampled_from(["\n", "\r\n"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_any_dialect_reads_back(pairs, delimiter, end, quoting, encoding, folder, bids):
    rows = [(f"x{name}", value) for name, value in pairs.items()]
    with (folder / "d.csv").open("w", newline="", encoding=encoding) as file:
        writer = csv.writer(file, delimiter=delimiter, lineterminator=end, quoting=quoting)
        writer.writerows([("bidder", "bid"), *rows])
    assert bids(folder / "d.csv", decimal="point") == rows


@settings(max_examples=200)
@given(
    amounts=st.lists(st.integers(-(10**4), 10**4) | st.integers(0, 10**12), min_size=1, max_size=3),
    places=st.integers(0, 4),
    marks=st.sampled_from([".,", ". ", ".'", ".", ",.", ",\xa0", ","]),
    shape=st.sampled_from(["{}", "${}", "{} €", "EUR {}"]),
)
def test_a_local_number_is_read_right_or_refused_never_misread(
    amounts, places, marks, shape, folder
):
    values = [amount / 10**places for amount in amounts]
    local = str.maketrans({".": marks[0], ",": marks[1:]})
    cells = [shape.format(f"{value:,.{places}f}".translate(local)) for value in values]
    (folder / "n.csv").write_text("id;x\n" + "".join(f"a;{c}\n" for c in cells), encoding="utf-8")
    columns = [Column("x", float)]
    assert mechkit.read_table(Source(folder / "n.csv", decimal=marks[0]), columns)["x"] == values
    try:
        assert mechkit.read_table(folder / "n.csv", columns)["x"] == values
    except InputError as error:
        assert "--decimal" in str(error)


@pytest.mark.parametrize("page", ["cp1251", "cp1253", "cp1255", "cp1256"])
def test_a_word_in_another_script_is_never_taken_for_western_text(page):
    letters = filter(str.isalpha, bytes(range(128, 256)).decode(page, "ignore"))
    for letter in (letter for letter in letters if ord(letter) > 0x370):
        with pytest.raises(InputError, match="--encoding"):
            whole_text((letter * 3).encode(page), "f", None)


@settings(max_examples=60)
@given(data=JSON, ascii_only=st.booleans())
def test_any_json_reads_back(data, ascii_only):
    assert parse_json(json.dumps(data, ensure_ascii=ascii_only), "f") == data


def damaged(data, rng):
    for _ in range(rng.randint(1, 3)):
        start = rng.randrange(len(data) + 1)
        end = start + rng.choice([0, 0, 1, 1, 5, len(data)])
        data = data[:start] + rng.choice(NOISE) + data[end:]
    return data


def with_damaged_part(data, rng):
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(packed, "w") as new:
        victim = rng.choice([name for name in old.namelist() if "sheet" in name or "book" in name])
        for name in old.namelist():
            new.writestr(name, damaged(old.read(name), rng) if name == victim else old.read(name))
    return packed.getvalue()


@pytest.mark.parametrize(
    ("source", "file", "damage", "trials"),
    [
        ("m.json", "m.json", damaged, 300),
        ("m", "m/tasks.csv", damaged, 150),
        ("m", "m/workers.csv", damaged, 100),
        ("m", "m/settings.csv", damaged, 100),
        ("m.xlsx", "m.xlsx", damaged, 40),
        ("m.xlsx", "m.xlsx", with_damaged_part, 60),
    ],
)
def test_damage_gives_only_errors_that_name_the_file(source, file, damage, trials, write):
    save_market(mechkit.example("labor"), source)
    whole, rng, refused = Path(file).read_bytes(), random.Random(0), 0
    for _ in range(trials):
        write(damage(whole, rng), file)
        try:
            market = load_market(source, "labor")
        except InputError as error:
            assert str(error).startswith(source), error
            refused += 1
        else:
            json.dumps(market.to_json(), allow_nan=False)
    assert refused > trials / 3
