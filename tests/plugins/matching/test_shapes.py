"""One market in the shapes in which forms, offices and data sets hold rankings."""

import random

import pandas as pd
import pytest

import mechkit
from mechkit import InputError, Source
from mechkit_plugins.matching import Matching, Quota

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

WISHES = {"uma": ("loom", "kiln", "forge"), "vik": ("kiln", "forge")}
LONG = "student,project,rank / uma,loom,1 / uma,kiln,2 / uma,forge,3 / vik,kiln,1 / vik,forge,2"
CHOICES = "uma,loom,kiln,forge / vik,kiln,forge,"
PRIORITIES = {"loom": ("uma",), "kiln": ("vik", "uma"), "forge": ("uma", "vik")}


@pytest.fixture
def load(tmp_path, monkeypatch):
    """The market in a folder of files, each given as rows between slashes."""
    monkeypatch.chdir(tmp_path)

    def load(options=None, **files):
        for name, rows in files.items():
            name = name if "." in name else f"{name}.csv"
            (tmp_path / name).write_text(rows.replace(" / ", "\n") + "\n")
        return mechkit.load_market(Source(".", **options or {}), Matching)

    return load


def wishes(market):
    return {applicant.id: applicant.ranking for applicant in market.applicants}


def priorities(market):
    return {place.id: place.ranking for place in market.places}


@pytest.mark.parametrize(
    "rows",
    [
        f"Name,1st choice,2nd choice,3rd choice / {CHOICES}",
        f"Student ID,First Choice,Second Choice,Third Choice (optional) / {CHOICES}",
        f"pupil,Choice #1,Choice #2,Choice #3 / {CHOICES}none",
        f"Allocation 2024 /  / student,Project 1,Project 2,Project 3 / {CHOICES}",
        f"name,0,1,2 / {CHOICES}",
        f"applicant,rank_1,rank_2,rank_3 / {CHOICES}",
        "student;pref3;pref1;pref2 / uma;forge;loom;kiln / vik;;kiln;forge",
        "Timestamp,Email Address,What is your name?,Pick 3 projects [1st choice],"
        "Pick 3 projects [2nd choice],Pick 3 projects [3rd choice],Reason for 1st choice"
        " / 1/5/24 9:00,u@x.org,uma,loom,kiln,forge,fun / 1/5/24 9:10,v@x.org,vik,kiln,forge,,",
        "student,school,Choice 1,Choice 1 supervisor,Choice 2,Choice 2 supervisor,Choice 3"
        " / uma,east,loom,X,kiln,X,forge / vik,east,kiln,X,forge,Y,",
        "ID,Start time,Email,Name,Please rank the projects"
        " / 1,9:00,u@x.org,uma,loom;kiln;forge; / 2,9:10,v@x.org,vik,kiln;forge;",
        'student,preferences / uma,"loom, kiln, forge" / vik,"kiln, forge"',
        "student,ranking / uma,loom > kiln > forge / vik,kiln > forge",
        "Timestamp,Name,Rank these [kiln],Rank these [loom],Rank these [forge]"
        " / 9:00,uma,2nd choice,1st choice,3rd choice / 9:10,vik,1st choice,,2nd choice",
        "Timestamp,Your name,Rank these [kiln],Rank these [loom],Rank these [forge]"
        " / 9:00,uma,2,1,3 / 9:10,vik,1,,2",
        "student,kiln,loom,forge / uma,2,1,3 / vik,1,,2",
        "kiln,loom,student,forge,remarks / 2,1,uma,3,keen / 1,,vik,2,late",
        "student,rank_kiln,rank_loom,rank_forge / uma,2,1,3 / vik,1,,2",
        "name,Rate it [kiln],Rate it [loom],Rate it [forge] / uma,2,3,1 / vik,2,,1",
        ",kiln,loom,forge / uma,0.5,0.9,0.1 / vik,1,0,0.5",
        "Name;kiln;loom;forge / uma;7,5;9;1 / vik;10;0;5",
        "student,kiln,loom,forge,Total / uma,30,60,10,100 / vik,70,0,30,100",
        "Student Number,Project Title,Preference Rank" + LONG.removeprefix("student,project,rank"),
        "resident,hospital,choice" + LONG.removeprefix("student,project,rank"),
        "student,project,priority" + LONG.removeprefix("student,project,rank"),
        "student,project,project_rank" + LONG.removeprefix("student,project,rank"),
        "student,course,score / uma,loom,9 / uma,kiln,5 / uma,forge,1 / vik,kiln,7 / vik,forge,2",
    ],
)
@pytest.mark.parametrize("name", ["export", "project_choices"])
def test_a_shape_gives_the_same_rankings(rows, name, load):
    market = load(**{name: rows})
    assert wishes(market) == WISHES and set(priorities(market).values()) == {None}


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("projects", "project,choice 1,choice 2 / loom,uma, / kiln,vik,uma / forge,uma,vik"),
        ("b", "project,capacity,1,2 / loom,1,uma, / kiln,1,vik,uma / forge,1,uma,vik"),
        ("project_prefs", "name,ranking / loom,uma / kiln,vik;uma / forge,uma;vik"),
        ("b", "project,uma,vik / loom,1, / kiln,2,1 / forge,1,2"),
        ("project_scores", "student,loom,kiln,forge / uma,70,61,90 / vik,0,83,20"),
        (
            "priorities",
            "student,project,rank / uma,loom,1 / uma,kiln,2 / vik,kiln,1"
            " / uma,forge,1 / vik,forge,2",
        ),
    ],
)
def test_priorities_may_have_a_table_of_their_own(name, rows, load):
    market = load(students=LONG, **{name: rows})
    assert (wishes(market), priorities(market)) == (WISHES, PRIORITIES)


def test_one_number_for_each_applicant_is_its_priority_everywhere(load):
    rows = "name,rank,1st choice,2nd choice / uma,2,kiln,loom / vik,1,kiln,"
    assert priorities(load(a=rows)) == {"kiln": ("vik", "uma"), "loom": ("uma",)}
    graded = load({"columns": {"priority": "GPA"}}, a=rows.replace("rank", "GPA"))
    assert priorities(graded)["kiln"] == ("uma", "vik")
    apart = load(a=LONG, priorities="student,rank / uma,2 / vik,1")
    assert priorities(apart)["forge"] == ("vik", "uma")


@pytest.mark.parametrize("header", ["score", "prio", "Student Rank", "exam_points"])
def test_an_unread_priority_gets_a_warning_that_names_its_flag(header, load):
    with pytest.warns(UserWarning, match=f"looks like a priority.*priority={header}"):
        load(a=f"student,school,rank,{header} / uma,east,1,2 / vik,east,1,1")


def test_a_lottery_number_breaks_ties_of_priority(load):
    rows = (
        "student,school,rank,Priority Score,Lottery No. / a,x,1,5,0.7 / b,x,1,5,0.2 / c,x,1,9,0.9"
    )
    assert priorities(load(a=rows)) == {"x": ("c", "b", "a")}
    assert priorities(load({"columns": {"priority": ""}})) == {"x": ("b", "a", "c")}
    wide = "name,lottery,choice 1,choice 2 / a,7,x,y / b,2,x,"
    assert priorities(load(a=wide)) == {"x": ("b", "a"), "y": ("a",)}


def test_a_matrix_whose_direction_is_open_is_asked_about(load):
    rows = "student,kiln,loom,forge / uma,5,3,3 / vik,1,2,4"
    with pytest.raises(InputError, match=r"better_rank=lower.*better_rank=higher"):
        load(a=rows)
    for better, first in (("higher", "forge"), ("lower", "kiln")):
        assert wishes(load({"settings": {"better_rank": better}}))["vik"][0] == first
    with pytest.raises(InputError, match="--set: better_rank must be lower or higher"):
        load({"settings": {"better_rank": "big"}})


def test_numbers_under_numbers_are_asked_about(load):
    with pytest.raises(InputError, match="numbered_columns"):
        load(a="student,1,2,3 / uma,2,3,1")
    for reading, order in (("choices", ("2", "3", "1")), ("places", ("3", "1", "2"))):
        assert wishes(load({"settings": {"numbered_columns": reading}})) == {"uma": order}


def test_matrices_with_both_sides_numbered_and_a_table_of_seats(load):
    corner = "StudentID \\ ProjectID,1,2"
    market = load(
        student_preference=f"{corner} / 1.0,1.0,0.5 / 2.0,1.0,0.0 / 3.0,1.0,1.0",
        project_preference=f"{corner} / 1.0,0.2,0.7 / 2.0,0.8,0.1 / 3.0,0.5,0.6",
        project_capacity="ProjectID,Capacity / 1,2 / 2,1",
        student_info="StudentID,Gender,Major / 1,F,ME / 2,M,CS / 3,F,CS",
    )
    given = mechkit.run("deferred_acceptance", market).allocation
    assert [given[f"student {n}"] for n in "123"] == ["project 2", "project 1", "project 1"]


def test_other_figures_about_places_are_no_matrix(load):
    seats = "project,capacity,floor 1,floor 2 / kiln,2,1,0 / loom,1,0,1 / forge,1,1,1"
    market = load(a=LONG, b=seats, c="project,x1,x2 / kiln,51.5,0.1 / loom,53.9,1.1")
    assert [(p.ranking, p.capacity) for p in market.places] == [(None, 2), (None, 1), (None, 1)]


def test_a_bad_cell_in_a_matrix_is_named(load):
    with pytest.raises(InputError, match="row 2: loom 'one' is not a number"):
        load(a="student,kiln,loom / uma,2,one / vik,1,2")


def test_choices_that_differ_only_in_case_get_a_warning(load):
    with pytest.warns(UserWarning, match="'Kiln' and 'kiln' are read as different"):
        load(a="name,choice 1,choice 2 / uma,Kiln,loom / vik,loom,kiln")


def test_a_dataframe_may_be_a_matrix():
    frame = pd.DataFrame({"kiln": [2, 1], "loom": [1, None], "forge": [3, 2]}, index=["uma", "vik"])
    assert wishes(mechkit.load_market(frame, Matching)) == WISHES


def test_a_form_that_was_sent_twice_takes_repeats(load):
    rows = f"name,choice 1,choice 2,choice 3 / uma,kiln,, / {CHOICES}"
    with pytest.raises(InputError, match=r"row 3: duplicate.*--repeats last"):
        load(a=rows)
    assert wishes(load({"repeats": "last"})) == WISHES


@pytest.mark.parametrize(
    "files",
    [
        {
            "projects": "code,capacity,supervisor / kiln,1,X / loom,1,X / forge,1,Y",
            "supervisors": "name,capacity / X,1 / Y,2",
        },
        {
            "b": "Project,Lecturer / kiln,X / loom,X / forge,Y",
            "c": "Lecturer,Max students / X,1 / Y,2",
        },
        {"b": "Supervisor,Capacity,Projects / X,1,kiln;loom / Y,2,forge"},
        {"b": "project,supervisor,supervisor capacity / kiln,X,1 / loom,X,1 / forge,Y,2"},
    ],
)
def test_quotas_are_read_however_they_are_given(files, load):
    market = load(students=f"name,1st choice,2nd choice,3rd choice / {CHOICES}", **files)
    assert market.quotas == (Quota("X", ["kiln", "loom"], 1), Quota("Y", ["forge"], 2))


def test_supervisors_may_rank_and_the_market_is_saved_as_it_is(load, tmp_path):
    market = load(
        students=LONG,
        projects="project,capacity,supervisor / kiln,1,X / loom,1,X / forge,1,Y",
        supervisors="supervisor,capacity,choice 1,choice 2 / X,1,vik,uma / Y,1,uma,vik",
    )
    assert mechkit.run("deferred_acceptance", market).allocation == {"uma": "forge", "vik": "kiln"}
    for name in ("saved", "saved.xlsx"):
        mechkit.save_market(market, tmp_path / name)
        assert mechkit.load_market(tmp_path / name) == market


def test_a_supervisor_with_no_limit_gets_a_warning(load):
    with pytest.warns(UserWarning, match="'supervisor' limits nothing"):
        load(a=LONG, b="project,capacity,supervisor / kiln,1,X / loom,1,X / forge,1,Y")


def test_preflib_takes_supervisors_who_list_their_projects_by_number(load):
    names = " / ".join(f"# ALTERNATIVE NAME {n + 1}: Project {n}" for n in range(3))
    files = {"bids.soi": f"# NUMBER ALTERNATIVES: 3 / {names} / 1: 1,3 / 1: 2,3"}
    market = load(**files, staff="Supervisor,Capacity,Projects / S0,1,0 1 / S1,1,2")
    given = mechkit.run("serial_dictatorship", market).allocation
    assert given == {"voter 1": "Project 0", "voter 2": "Project 2"}


def test_a_category_of_refusals_is_unacceptable():
    kinds = ("Yes", "No answer", "No", "Conflict")
    names = "".join(f"# CATEGORY NAME {n}: {name}\n" for n, name in enumerate(kinds, 1))
    market = Matching.from_text(f"# NUMBER ALTERNATIVES: 5\n{names}1: {{2,5}},3,4,1\n", ".cat")
    assert wishes(market) == {"voter 1": (("2", "5"), "3")}


@pytest.mark.parametrize("seed", range(20))
def test_random_rankings_read_alike_in_every_shape(seed, load):
    rng, places = random.Random(seed), [f"p{letter}" for letter in "abcde"]
    truth = {
        f"s{n}": tuple(rng.sample(places, rng.randint(2, 5))) for n in range(rng.randint(1, 6))
    }

    def matrix(cell):
        rows = (
            [s, *(cell(o.index(p)) if p in o else "" for p in places)] for s, o in truth.items()
        )
        return [["student", *places], *rows]

    shapes = [
        [["student", *(f"choice {n}" for n in "12345")], *([s, *o] for s, o in truth.items())],
        [["student", "choices"], *([s, "|".join(o)] for s, o in truth.items())],
        matrix(lambda index: index + 1),
        matrix(lambda index: 0.9 - index / 8),
    ]
    for rows in shapes:
        assert wishes(load(a=" / ".join(",".join(map(str, row)) for row in rows))) == truth
