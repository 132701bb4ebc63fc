"""Ballots and other rankings of a declared kind, as forms and programs export them."""

import attrs
import pytest

import mechkit
from mechkit import InputError, Source


@attrs.frozen
class Voter(mechkit.Agent):
    ballot: tuple[str, ...] = mechkit.private(mechkit.ranking("candidates", partial=True))
    weight: float = mechkit.public(mechkit.amount(), default=1.0)


@attrs.frozen
class Poll(mechkit.Market):
    candidates: tuple[str, ...] = mechkit.public(mechkit.names(1, 4))
    voters: tuple[Voter, ...]


@attrs.frozen
class Pupil(mechkit.Agent):
    wishes: tuple[str, ...] = mechkit.private(mechkit.ranking("tutors"))


@attrs.frozen
class Tutor(mechkit.Agent):
    wishes: tuple[str, ...] = mechkit.private(mechkit.ranking("pupils"))


@attrs.frozen
class Lessons(mechkit.Market):
    pupils: tuple[Pupil, ...]
    tutors: tuple[Tutor, ...]


def ballots(source):
    return [voter.ballot for voter in mechkit.load_market(source, Poll).voters]


@pytest.mark.parametrize(
    "text",
    [
        "Voter,1st choice,2nd choice\nAnn,oak,elm\nBo,elm,\n",
        "Voter;Second preference;First preference\nAnn;elm;oak\nBo;;elm\n",
        "Time,Name,Your first choice,Why your first choice?,Your second choice\n"
        "9:00,Ann,oak,shade,elm\n9:05,Bo,elm,,\n",
        "Ballot,Rank 1,Rank 2,Rank 3\n1,oak,,elm\n2,elm,,\n",
        "Poll of May,,\nvoter,ballot_1,ballot_2\nAnn,oak,elm\nBo,elm,\n",
        "1st,2nd\noak,elm\nelm,\n",
        "Voter,Ballot,\nAnn,oak,elm\nBo,elm,\n",
        "voter,ballot\nAnn,\"['oak', 'elm']\"\nBo,['elm']\n",
        "voter,ballot\nAnn,\"('oak', 'elm')\"\nBo,\"('elm',)\"\n",
        "voter,ballot\nAnn,oak -> elm\nBo,elm\n",
        'voter,ballot\nAnn,"oak\nelm"\nBo,elm\n',
    ],
)
def test_ballots_in_any_shape(write, text):
    assert ballots(write(text)) == [("oak", "elm"), ("elm",)]


def test_choices_keep_names_whole_and_other_fields(workbook):
    rows = [["Voter", "Choice 1", "Choice 2", "Weight"], ["Ann", "Lee, Jo", 7, 3]]
    assert mechkit.load_market(workbook({"Form": rows}), Poll).voters == (
        Voter("Ann", ("Lee, Jo", "7"), 3.0),
    )


def test_each_side_has_its_own_choices(write):
    files = [
        write("Tutor,1st choice,2nd choice\nx,b,a\ny,a,b\n", "one.csv"),
        write("Name,1st choice,2nd choice\na,x,y\nb,y,x\n", "pupils.csv"),
    ]
    market = mechkit.load_market(files, Lessons)
    assert market.pupils == (Pupil("a", ("x", "y")), Pupil("b", ("y", "x")))
    assert market.tutors == (Tutor("x", ("b", "a")), Tutor("y", ("a", "b")))


def test_a_missing_choice_column_is_refused(write):
    with pytest.raises(InputError, match="ballot"):
        ballots(write("Voter,Choice 1,Choise 2,Choice 3\nAnn,oak,elm,ash\n"))


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("Voter,1st choice,2nd choice,Last choice\nAnn,oak,elm,ash\n", "'Last choice' is not read"),
        ("voter,ballot\nAnn,oak=elm\nBo,oak>elm\n", "'oak=elm' is read as one"),
        ("voter,ballot\nAnn,Oak>elm\nBo,oak\n", "'Oak' and 'oak'"),
        ("voter,1st choice,2nd choice\nAnn,oak,undervote\n", "'undervote' is read as one"),
    ],
)
def test_doubtful_ballots_are_warned_of(write, text, warning):
    with pytest.warns(UserWarning, match=warning):
        ballots(write(text))


def test_a_ballots_number_is_not_taken_for_it_in_silence(write):
    name = write("Voter,Ballot ID,Order\nAnn,1,oak > elm\n")
    with pytest.warns(UserWarning, match="--column ballot=Order"):
        ballots(name)
    assert ballots(Source(name, columns={"ballot": "Order"})) == [("oak", "elm")]


@pytest.mark.parametrize("name", ["poll.json", "poll.xlsx"])
def test_saving_says_that_an_agents_subclass_is_lost(tmp_path, name):
    class Partisan(Voter):
        pass

    market = Poll(("oak",), (Voter("a", ("oak",)), Partisan("b", ("oak",))))
    with pytest.warns(UserWarning, match="b, of class Partisan, as Voter"):
        mechkit.save_market(market, tmp_path / name)
