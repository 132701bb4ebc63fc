import csv
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import mechkit
from mechkit import load_market, save_market
from mechkit.files.writing import csv_text
from mechkit.registry import registry

KINDS = [n for n, kind in registry().sections["markets"].items() if "mechkit." in kind.plugin]
RISKY = ["=1+1", "+1", "-1", "@SUM(A1)", "'=1", "'t Hart", "007", "#N/A", 'a,"b"\nc', "Zoë"]


def auction(ids):
    agents = [{"id": name, "value": 0.1 + 0.2} for name in ids]
    return load_market({"kind": "single_item", "agents": agents})


@pytest.mark.parametrize("kind", KINDS)
def test_every_example_reads_back_from_every_form(kind, tmp_path):
    market = mechkit.example(kind)
    sources = [tmp_path / name for name in ("m.json", "m.xlsx", "m")][: 3 if market.layout else 1]
    for path in sources:
        save_market(market, path)
    if market.layout:
        tables = (tmp_path / "m").iterdir()
        sources.append({t.stem: pd.read_csv(t, dtype=str, keep_default_na=False) for t in tables})
        rows = {name: rows for name, rows in market.to_tables().items() if rows}
        settings = {row["name"]: row["value"] for row in rows.pop("settings", ())}
        frames = {name: pd.DataFrame(records) for name, records in rows.items()}
        sources.append(mechkit.Source(frames, settings=settings))
    for source in sources:
        assert load_market(source, kind).to_json() == market.to_json(), source


def test_text_stays_text_in_csv(tmp_path):
    save_market(auction(RISKY), tmp_path / "m.csv")
    with (tmp_path / "m.csv").open(newline="", encoding="utf-8-sig") as file:
        written = [row["bidder"] for row in csv.DictReader(file)]
    assert written == [f"'{name}" for name in RISKY[:5]] + RISKY[5:]
    assert load_market(tmp_path / "m.csv", "single_item") == auction(RISKY)


def test_text_stays_text_in_a_workbook(tmp_path):
    save_market(auction(RISKY), tmp_path / "m.xlsx")
    cells = openpyxl.load_workbook(tmp_path / "m.xlsx")["bids"]["A"][1:]
    assert [(cell.value, cell.data_type) for cell in cells] == [(name, "s") for name in RISKY]
    assert load_market(tmp_path / "m.xlsx", "single_item") == auction(RISKY)


@pytest.mark.parametrize(
    ("ids", "name", "told"),
    [
        ([" a"], "m.csv", "a different market; use .json"),
        ([" a"], "m", "a different market; use .json"),
        (["a\x01"], "m.xlsx", "cell cannot hold"),
        (["a"], "m.pdf", "give a .json, .csv or .xlsx file"),
    ],
)
def test_what_would_not_read_back_is_not_written(ids, name, told, tmp_path, refusal):
    assert told in refusal(save_market, auction(ids), tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_several_tables_do_not_go_in_one_csv(tmp_path, refusal):
    message = refusal(save_market, mechkit.example("labor"), tmp_path / "m.csv")
    assert "holds one table" in message and "folder" in message


@pytest.mark.parametrize("name", ["m.json", "m.csv", "m.xlsx", "m"])
def test_nothing_is_replaced_unless_asked(name, tmp_path, refusal):
    save_market(auction("a"), tmp_path / name)
    assert "--force" in refusal(save_market, auction("b"), tmp_path / name)
    assert load_market(tmp_path / name, "single_item") == auction("a")
    save_market(auction("b"), tmp_path / name, overwrite=True)
    assert load_market(tmp_path / name, "single_item") == auction("b")


def test_replacing_a_folder_leaves_no_stale_table_and_keeps_other_files(write):
    write("name,value\nreserve,1\n", "m/settings.csv")
    write("mine", "m/notes.md")
    save_market(auction("a"), "m", overwrite=True)
    assert sorted(path.name for path in Path("m").iterdir()) == ["bids.csv", "notes.md"]


@pytest.mark.parametrize("name", ["old.json", "new"])
def test_a_failed_write_changes_nothing(name, write, monkeypatch, refusal):
    def fail(_):
        raise OSError(28, "No space left on device")

    write("old", "old.json")
    monkeypatch.setattr("os.fsync", fail)
    assert "No space left" in refusal(save_market, auction("a"), name, overwrite=True)
    assert {path.name: path.read_text() for path in Path().iterdir()} == {"old.json": "old"}


def test_exported_csv_cannot_be_split_or_drive_a_terminal():
    rows = [["a;=1+1", "tab\there", "\x1b[2J\r", -1.5, None, 'say "hi"'], [None]]
    assert csv_text(rows) == '"a;=1+1","tab\there",\\x1b[2J\\r,-1.5,,"say ""hi"""\r\n""\r\n'
