"""A shape keeps all that is not a private amount, and every lie between shapes is listed."""

import math
from typing import Any

import attrs
import pytest

import mechkit
from mechkit.checking.proof.shapes import Profile, Shapes, some_market, templates
from mechkit.model.frozen_map import FrozenMap


@attrs.frozen
class Buyer(mechkit.Agent):
    value: Any
    rest: Any = None

    private_amounts = ("value",)


@attrs.frozen
class Other(Buyer):
    pass


@attrs.frozen
class Fickle(Buyer):
    """It can also misreport the rest."""

    def deviations(self, market):
        return [attrs.evolve(self, rest=rest) for rest in (1, 2)]


@attrs.frozen
class Averse:
    _level: float
    doubled: float = attrs.field(init=False, default=attrs.Factory(lambda s: 2 * s._level, True))


@attrs.frozen
class Seeking:
    _level: float


def dialled(data, *turns):
    """An agent with a dial for each function from a number to its data."""

    @attrs.frozen
    class Dialled(mechkit.Agent):
        data: Any

        def dials(self):
            return [lambda n, turn=turn: attrs.evolve(self, data=turn(n)) for turn in turns]

    return Dialled("a", data)


def within(low, high):
    def turn(number):
        if not low <= number <= high:
            raise ValueError("out of range")
        return number

    return turn


def only(agent):
    (template,) = templates([agent]).values()
    return template


def shapes_of(*seats):
    return Shapes(mechkit.Grid(seats, tuple))


def test_types_that_differ_in_private_amounts_alone_share_a_template():
    (template,) = templates([Buyer("a", 1.0, 5.0), Buyer("a", 2, 5.0)]).values()
    assert template.amounts() == [1.0]
    assert template.agent([7.5]) == Buyer("a", 7.5, 5.0)


@pytest.mark.parametrize(
    "rests",
    [
        (1.0, 2.0),
        (1, True),
        ((), None),
        ((1,), (1, 1)),
        ((1,), [1]),
        ({"x": 1}, {"y": 1}),
        (Averse(1.0), Averse(2.0)),
        (Averse(1.0), Seeking(1.0)),
        ((Averse(1.0),), (Seeking(1.0),)),
    ],
)
def test_types_that_differ_in_anything_else_have_a_template_each(rests):
    found = templates([Buyer("a", 1.0, rest) for rest in rests]).values()
    assert [template.agent([3.0]).rest for template in found] == list(rests)


def test_agents_of_two_classes_have_a_template_each():
    assert len(templates([Buyer("a", 1.0), Other("a", 1.0)])) == 2


@pytest.mark.parametrize("value", [None, True, "high"])
def test_a_private_field_that_holds_no_number_is_part_of_the_shape(value):
    agent = Buyer("a", value)
    assert only(agent).places == ()
    assert only(agent).agent([]) is agent


@pytest.mark.parametrize("end", [math.inf, -math.inf])
def test_an_infinite_amount_is_a_shape_beside_the_real_ones(end):
    real, infinite = templates([Buyer("a", end)]).values()
    assert (real.agent([3.0]), infinite.agent([])) == (Buyer("a", 3.0), Buyer("a", end))
    assert len(templates([Buyer("a", 1.0), Buyer("a", end)])) == 2


@pytest.mark.parametrize(
    "holding",
    [
        lambda n: n,
        lambda n: (5.0, n, "x"),
        lambda n: [(2.0, 3.0), (n, 4.0)],
        lambda n: {"x": 5.0, "y": n},
        lambda n: FrozenMap(x=n, y=()),
        lambda n: (Averse(n), Averse(5.0)),
    ],
)
def test_an_amount_that_a_dial_sets_is_found_and_replaced_wherever_it_lies(holding):
    template = only(dialled(holding(0.0), holding))
    assert template.amounts() == [0.0]
    made = template.agent([9.0]).data
    assert (made, type(made)) == (holding(9.0), type(holding(9.0)))


def test_several_amounts_go_in_in_order():
    template = only(dialled((1.0, 2, 3.0), lambda n: (1.0, 2, n), lambda n: (n, 2, 3.0)))
    assert template.amounts() == [1.0, 3.0]
    assert template.agent([7.0, 8.0]).data == (7.0, 2, 8.0)


@pytest.mark.parametrize(("low", "high"), [(100, 101), (99, 100), (50, 50), (7, 7)])
def test_a_dial_with_a_narrow_range_is_probed_near_its_value(low, high):
    assert only(dialled(100.0, within(low, high))).places == (("data",),)


@pytest.mark.parametrize("turn", [round, lambda _: 2.0, within(1, 0), lambda n: (n,)])
def test_a_dial_that_sets_no_float_there_makes_no_amount(turn):
    assert only(dialled(2.0, turn)).places == ()


def test_dials_are_turned_only_until_they_have_shown_their_amounts(monkeypatch):
    numbers = []
    only(dialled(0.0, lambda n: numbers.append(n) or n))
    assert len(numbers) == 2  # the first probe is the amount itself
    monkeypatch.setattr(Buyer, "dials", None)
    assert only(Buyer("a", 1.0)).places == (("value",),)


def test_each_amount_of_a_profile_has_a_variable_and_a_liar_has_others():
    pair = only(dialled((1.0, 2.0), lambda n: (n, 2.0), lambda n: (1.0, n)))
    seats = (pair, only(Buyer("b", 1.0)))
    truth, lie = Profile(list, seats), Profile(list, seats, liars=(1,))
    assert len(set(truth.variables)) == 3
    assert lie.own(0) == truth.own(0) == pair.variables(0)
    assert lie.own(1) == seats[1].variables(1, lying=True)
    assert not set(lie.own(1)) & set(truth.variables)
    first, second = lie.market(dict(zip(lie.variables, [4.0, 5.0, 6.0], strict=True)).get)
    assert (first.data, second) == ((4.0, 5.0), Buyer("b", 6.0))


def test_a_grid_has_amounts_if_any_type_of_any_agent_has_one():
    assert shapes_of([Buyer("a", None)], [Buyer("b", None), Buyer("b", 1.0)]).has_amounts
    assert not shapes_of([Buyer("a", None)], [Buyer("b", None)]).has_amounts


def rests(profile):
    return tuple(template.example.rest for template in profile.templates)


def lies(shapes, most):
    return [(lie.liars, rests(lie)) for lie in shapes.lies(next(shapes.profiles()), most)]


def test_the_profiles_and_the_lies_are_every_choice_of_templates():
    shapes = shapes_of(*[[Fickle(n, v, r) for v in (1.0, 2.0) for r in (1, 2)] for n in "ab"])
    every = [(1, 1), (1, 2), (2, 1), (2, 2)]
    assert list(map(rests, shapes.profiles())) == every
    alone = [((0,), (1, 1)), ((0,), (2, 1)), ((1,), (1, 1)), ((1,), (1, 2))]
    assert lies(shapes, 1) == alone
    assert lies(shapes, 2) == alone + [((0, 1), each) for each in every]


def test_a_field_that_no_declaration_moves_is_not_lied_about():
    assert lies(shapes_of([Buyer("a", 1.0, 1), Buyer("a", 2.0, 2)]), 1) == [((0,), (1,))]


def test_an_agent_that_declares_nothing_can_report_any_other_type():
    @attrs.frozen
    class Silent(mechkit.Agent):
        rest: int

    shapes = shapes_of([Silent("a", 1), Silent("a", 2), Silent("a", 3)], [Silent("b", 1)])
    assert lies(shapes, 2) == [((0,), (2, 1)), ((0,), (3, 1))]


def test_the_amounts_in_the_examples_of_two_templates_bar_no_lie():
    @attrs.frozen
    class Dear(Fickle):
        private_amounts = ()

        def dials(self):
            return [lambda n: attrs.evolve(self, value=within(100, 200)(n))]

    shapes = shapes_of([Dear("a", 100.0, 1), Dear("a", 150.0, 2)])
    assert lies(shapes, 1) == [((0,), (1,)), ((0,), (2,))]


def test_declarations_are_read_once_and_only_where_there_is_a_choice(monkeypatch):
    read = []
    monkeypatch.setattr(Fickle, "deviations", lambda own, _: read.append(own.id) or ())
    shapes = shapes_of([Fickle("a", 1.0, 1)], [Fickle("b", 1.0, 1), Fickle("b", 1.0, 2)])
    assert lies(shapes, 1) == lies(shapes, 1)
    assert read == ["b", "b"]


def test_some_market_is_the_first_that_is_valid():
    grid = mechkit.Grid([[1, 2, 3]], lambda profile: within(2, 3)(*profile))
    assert some_market(grid) == 2
    assert some_market(attrs.evolve(grid, types=[[1]])) is None
