"""PrefLib files and tables."""

import re

import pytest

import mechkit
from mechkit import InputError
from mechkit_plugins.matching import Applicant, Matching, Place

HEADER = """\
# NUMBER ALTERNATIVES: 3
# ALTERNATIVE NAME 1: tea: green
# ALTERNATIVE NAME 2: coffee
# ALTERNATIVE NAME 3: milk
"""
TOI = "# DATA TYPE: toi\n# NUMBER VOTERS: 4\n" + HEADER + "2: 2, {3,1}\n1: {2}\n1: 3,1,2\n"


def test_the_project_allocation_data_gives_the_known_values(shared):
    done = mechkit.run("serial_dictatorship", shared / "data" / "00038-00000004.soi")
    assert done.metrics == {"placed": 34, "first_choices": 25, "rank_sum": 49}


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_counts_ties_and_names_are_read(ending):
    market = Matching.from_text("\ufeff" + TOI.replace("\n", ending), ".toi")
    tied = ("coffee", ("milk", "tea: green"))
    rankings = [tied, tied, ("coffee",), ("milk", "tea: green", "coffee")]
    assert [applicant.ranking for applicant in market.applicants] == rankings
    assert market.places == (Place("tea: green"), Place("coffee"), Place("milk"))


@pytest.mark.parametrize("suffix", Matching.suffixes)
def test_each_format_loads_from_a_file(tmp_path, suffix):
    (path := tmp_path / f"poll{suffix}").write_text(HEADER + "2: 3,2,1\n")
    assert mechkit.run("boston", path).allocation == {"voter 1": "milk", "voter 2": "coffee"}


@pytest.mark.parametrize("name", ["coffee", "", "voter 1"])
def test_names_that_clash_give_way_to_numbers(name):
    market = Matching.from_text(HEADER.replace("milk", name) + "1: 3\n", ".soi")
    assert market.applicants == (Applicant("voter 1", ["3"]),)


@pytest.mark.parametrize(
    ("text", "suffix", "message"),
    [
        (HEADER + "1: 1,4", ".soi", "line 5: there is no alternative 4"),
        (HEADER + "1: 1,{2,1}", ".toi", "line 5: alternative 1 is ranked twice"),
        (HEADER + "1: {1,2}", ".soi", "line 5: a .soi file cannot hold ties"),
        (HEADER + "1: {1,2}", ".toc", "line 5: a .toc file must rank all 3"),
        (HEADER + "1: {1,2", ".toi", "line 5: the braces"),
        (HEADER + "1: 1,", ".soi", "line 5: an alternative must be a whole number"),
        (HEADER + "1: 1 2", ".soi", "line 5: an alternative must be a whole number"),
        (HEADER + "1,2,3", ".soi", "line 5: expected 'voters: order'"),
        (HEADER + "-1: 2", ".soi", "line 5: the number of voters"),
        (HEADER + "99999999999: 2", ".soi", "line 5: the limit is"),
        (HEADER, ".soi", "line 5: the file ends"),
        ("# NUMBER ALTERNATIVES: 99999999999", ".soi", "line 1: the limit is"),
        ("3\n1,tea\n", ".soc", "line 1: expected the header"),
        (TOI, ".soi", "line 1: the data type is 'toi'"),
        (TOI.removesuffix("1: 3,1,2\n"), ".toi", "line 2: NUMBER VOTERS is 4"),
    ],
)
def test_a_fault_names_its_line(text, suffix, message):
    with pytest.raises(InputError, match=re.escape(message)):
        Matching.from_text(text, suffix)


def test_damage_gives_a_market_or_an_error_with_a_line(damage):
    assert 500 < damage(Matching, TOI, ".toi", marks="{},:") < 1900


def test_one_table_of_ranks_is_enough(tmp_path):
    path = tmp_path / "rankings.csv"
    path.write_text("student,school,rank,priority\na,x,5,2\na,y,5,\nb,x,,1\nb,y,1,\nc,,,\n")
    applicants = [Applicant("a", [["x", "y"]]), Applicant("b", ["y"]), Applicant("c", [])]
    expected = Matching(applicants, [Place("x", ["b", "a"]), Place("y")])
    assert mechkit.load_market(path, "matching") == expected


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("a,x,\n", "row 2: a place needs"),
        ("a,a,1\n", "both"),
    ],
)
def test_a_bad_row_is_named(tmp_path, rows, cause):
    (path := tmp_path / "rankings.csv").write_text("applicant,place,rank\n" + rows)
    with pytest.raises(InputError, match=cause):
        mechkit.load_market(path, "matching")
