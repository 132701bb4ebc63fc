"""Files that would give a wrong figure if they were read as they stand."""

import os
import stat
import subprocess
import sys
import threading

import numpy as np
import pytest

import mechkit
from mechkit import Column, InputError
from mechkit.files.writing import write_file
from mechkit_plugins.auctions import SingleItem
from mechkit_plugins.audience import check_prices
from mechkit_plugins.targeting import check_hypotheses

RANKINGS = "student,school,rank / a,x,1 / b,x,1"


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def csv(tmp_path):
    """Write rows separated by slashes to a file, and give its name."""

    def write(rows, name="table.csv"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(rows.replace(" / ", "\n") + "\n")
        return name

    return write


@pytest.mark.parametrize(
    ("rows", "row"),
    [
        ("bid,bidder / 4,a / 3,b / 7,Total", 4),
        ("bidder,bid / a,4 / b,3 / Total bids,7", 4),
        ("bidder,bid / a,4 / b,3 / Total,7 / Max,4 / Count,2", 4),
        ("note,bidder,bid / ,a,4 / ,b,3 / Average,all,3.5", 4),
    ],
)
def test_a_total_is_refused_wherever_its_label_stands(rows, row, csv):
    with pytest.raises(InputError, match=f"row {row}: .* looks like a summary"):
        mechkit.load_market(csv(rows), SingleItem)


def test_a_total_is_refused_when_its_label_is_in_a_column_that_is_not_read(csv):
    with pytest.raises(InputError, match="row 4: 'Total' looks like a summary"):
        mechkit.read_table(csv("name,php / c1,4 / c2,2 / Total,6"), [Column("php", float)])


def test_the_total_of_a_group_is_refused(csv):
    rows = "lot,bidder,bid / lamp,a,4 / lamp,b,3 / lamp,Total,7 / desk,a,5 / desk,b,2"
    with pytest.raises(InputError, match="row 4: 'Total' looks like a summary"):
        mechkit.load_markets(csv(rows), SingleItem, "lot")


@pytest.mark.parametrize(
    "rows",
    [
        "bidder,bid / a,4 / b,3 / Max,7",
        "bidder,bid / a,4 / Total,3 / b,7",
        "bidder,bid / a,4 / b,3 / Total Energies,7",
        "bidder,bid,grade / a,4,good / b,3,poor / c,7,average",
    ],
)
def test_a_name_that_only_resembles_a_summary_is_read(rows, csv):
    assert mechkit.load_market(csv(rows), SingleItem).amounts() == [4, 3, 7]


@pytest.mark.parametrize(
    ("name", "header"), [("schools", "School,Intake"), ("sheet2", "school,capcity")]
)
def test_an_optional_table_with_one_odd_header_is_not_passed_over(name, header, csv):
    csv(RANKINGS, "m/students.csv")
    csv(f"{header} / x,2", f"m/{name}.csv")
    with pytest.raises(InputError, match=f"{name}.csv, row 1: no column capacity"):
        mechkit.load_market("m", "matching")
    named = mechkit.Source("m", columns={"capacity": header.split(",")[1]})
    assert mechkit.run("deferred_acceptance", named).metrics["placed"] == 2


def test_a_sheet_that_may_be_the_optional_table_gets_a_warning(csv):
    csv(RANKINGS, "m/students.csv")
    csv("school,town / x,York", "m/addresses.csv")
    with pytest.warns(UserWarning, match=r"addresses\.csv: not read, since it has only some"):
        mechkit.load_market("m", "matching")


def test_a_column_of_the_missing_table_gets_a_warning(csv):
    with pytest.warns(UserWarning, match="'seats' is read only from a table places"):
        mechkit.load_market(csv("student,school,rank,seats / a,x,1,2"), "matching")


def test_a_schools_rank_is_its_priority(csv):
    rows = "student,school,rank,school_rank / a,x,1,2 / b,x,1,1"
    assert mechkit.run("deferred_acceptance", csv(rows)).allocation["b"] == "x"


def test_a_crowd_needs_some_cost(csv):
    csv("task,copies / label,3", "m/tasks.csv")
    csv("worker,item,price / w1,label,6", "m/workers.csv")
    with pytest.raises(InputError, match="no worker has a cost"):
        mechkit.load_market(mechkit.Source("m", settings={"cost_max": 9, "cost_min": 1}), "crowd")


@pytest.mark.parametrize(
    ("kind", "rows"),
    [
        ("combinatorial", 'bidder,goods,value / a,"x, y",10 / b,x,8 / c,y,5'),
        ("matching", "student,school,rank / a,x;y,1 / b,x,1 / c,y,1"),
    ],
)
def test_a_list_in_one_cell_is_refused(kind, rows, csv):
    with pytest.raises(InputError, match=r"row 2: .* looks like a list"):
        mechkit.load_market(csv(rows), kind)


def test_a_list_of_queries_is_refused(csv):
    with pytest.raises(InputError, match="give each query its own row"):
        check_prices(csv('user,query / a,x / b,"x, y" / c,y'), {"x": 4, "y": 9})


def test_names_that_share_a_part_get_a_warning(csv):
    with pytest.warns(UserWarning, match="is read as one name; if it is a list, join goods with"):
        mechkit.load_market(csv('bidder,goods,value / a,"x, y",3 / b,"y, z",2'), "combinatorial")


@pytest.mark.parametrize("flag", [("--column", "prise=new"), ("--set", "x=1"), ("--sheet", "s")])
def test_a_shared_flag_must_apply_to_some_file(flag, cli, csv):
    files = csv("user,query / a,x", "u.csv"), csv("query,price,new / x,4,5", "p.csv")
    done = cli("check-prices", *files, *flag)
    assert (done.code, done.out) == (2, "")
    assert "applies to none of the files" in done.err
    assert cli("check-prices", *files, "--column", "price=new", "--json").json()["prices"] == {
        "x": 5
    }


def test_a_list_setting_needs_its_brackets(cli, csv):
    done = cli("run", "gsp", csv("bidder,bid / a,4"), "--set", "clicks=200,100")
    assert "put it in brackets" in done.err


def test_kinds_with_the_same_columns_are_told_apart_by_their_settings(csv):
    bids = csv("bidder,bid / a,4 / b,3")
    assert mechkit.load_market(bids).kind == "single_item"
    assert mechkit.load_market(mechkit.Source(bids, settings={"clicks": [2]})).kind == "positions"


@pytest.mark.parametrize("form", ["t.xlsx", "t"])
def test_segments_take_their_sizes_from_the_users_beside_them(form):
    market = mechkit.example("targeting")
    mechkit.save_market(market, form)
    assert check_hypotheses(form) == check_hypotheses(market) == check_hypotheses(market.to_json())


@pytest.mark.parametrize("given", ["m/bids.csv", "bids=m/bids.csv", "m"])
def test_a_report_never_replaces_its_input(given, cli, csv, tmp_path):
    before = (tmp_path / csv("bidder,bid / a,4", "m/bids.csv")).read_text()
    done = cli("compare", "first_price", "--market", given, "--csv", "m/bids.csv", "--cases", 0)
    assert done.code == 2 and "among the inputs" in done.err
    assert (tmp_path / "m" / "bids.csv").read_text() == before


def test_a_replaced_file_keeps_its_mode_and_a_pipe_stays_a_pipe(tmp_path):
    private, pipe, read = tmp_path / "private", tmp_path / "pipe", []
    private.touch(0o600)
    write_file(private, "new")
    assert (private.read_text(), stat.S_IMODE(private.stat().st_mode)) == ("new", 0o600)
    os.mkfifo(pipe)
    reader = threading.Thread(target=lambda: read.append(pipe.read_text()), daemon=True)
    reader.start()
    write_file(pipe, "through")
    reader.join(10)
    assert read == ["through"] and pipe.is_fifo()
    with pytest.raises(InputError, match="cannot write"):
        write_file(tmp_path, "into a folder")


def test_a_reader_that_has_gone_causes_no_traceback():
    gone, into = os.pipe()
    os.close(gone)
    command = [sys.executable, "-m", "mechkit", "list"]
    done = subprocess.run(command, stdout=into, stderr=subprocess.PIPE, text=True)
    os.close(into)
    assert (done.returncode, done.stderr) == (1, "")


def test_several_stored_markets_are_compared(cli, csv):
    groups = mechkit.load_markets(csv("lot,bidder,bid / x,a,4 / y,a,3"), SingleItem, "lot")
    for name, market in groups.items():
        mechkit.save_market(market, f"{name}.json")
    flags = "--market", "x.json", "--market", "y.json", "--cases", 0, "--json"
    assert (
        cli("compare", "first_price", *flags).json()["results"][0]["metrics"]["revenue"]["total"]
        == 7
    )
    compared = mechkit.compare("first_price", market=groups, cases=0)
    assert compared["first_price"].metrics["revenue"].total == 7


def test_figures_that_do_not_add_up_are_shown_for_each_group(csv):
    csv("day,task,copies / mon,label,1 / tue,label,2", "m/tasks.csv")
    csv("worker,task,cost / w1,label,2", "m/workers.csv")
    source = mechkit.Source("m", settings={"cost_max": 9, "cost_min": 1})
    rows = [
        line.split()
        for line in str(mechkit.run("offline_optimum", source, group_by="day")).splitlines()
    ]
    place = next(row for row in rows if row[:1] == ["market"]).index("completion")
    assert {row[0]: row[place] for row in rows if row[:1] in (["mon"], ["tue"])} == {
        "mon": "1",
        "tue": "0.5",
    }


def test_a_swept_parameter_is_left_out_of_the_name_of_its_series():
    compared = mechkit.compare("second_price:reserve=5", sweep="reserve=1,2", sample=2, cases=0)
    assert {result.series for result in compared.results} == {"second_price"}


def test_numpys_whole_numbers_are_whole_numbers():
    two = np.int64(2)
    assert mechkit.check("all_pay", "efficient", seed=two, cases=two).to_json()["seed"] == 2
    assert mechkit.compare("all_pay", seed=two, sample=two, cases=two - 2).markets.startswith("2 ")


def test_plain_data_in_the_place_of_objects_is_named(csv):
    with pytest.raises(InputError, match="agents must hold objects with an id"):
        SingleItem([("a", 1)])
    with pytest.raises(InputError, match=r"a list of mechkit\.Column"):
        mechkit.read_table(csv("bid / 1"), ["bid"])
