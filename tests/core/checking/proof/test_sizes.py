"""The stages of a proof cover its domain, and its description names all that shaped them."""

import itertools
from types import SimpleNamespace

import attrs
import pytest

import mechkit
from mechkit import InputError
from mechkit.checking.proof.sizes import Sizes


@attrs.frozen
class Buyer(mechkit.Agent):
    value: float | None
    weight: float = 1

    private_amounts = ("value",)


def seats(count, values=(1.0,), weights=(1,)):
    assert isinstance(count, int), "a count is never probed with a fraction"
    types = list(itertools.product(values, weights))
    return [[Buyer(f"b{k}", *each) for each in types] for k in range(count)]


def sizes_of(defaults, grids, asked=None, most=4, size=len):
    """The sizes of a kind whose grids have the seats that `grids` gives for the options."""

    def domain(ranges):
        made = [mechkit.Grid(each, tuple) for each in grids(**ranges)]
        return mechkit.Domain(size(made), lambda: made)

    return Sizes(SimpleNamespace(kind="toy", domain_defaults=defaults, domain=domain), asked, most)


def usual(agents, values=(1.0,), weights=(1,)):
    return [seats(count, values, weights) for count in agents]


def failing(error, when):
    def grids(agents, **others):
        if when(agents, **others):
            raise error
        return usual(agents, **others)

    return grids


def stages(sizes):
    return [[len(grid.types) for grid in sizes.grids(count)] for count in sizes.counts]


@pytest.mark.parametrize(
    ("asked", "expected", "needed"),
    [
        (None, [[1], [2], [3], [4]], 2),
        ("values=5", [[1], [2], [3], [4]], 2),
        ("agents=2..3", [[2], [3]], 2),
        ({"agents": [1, 3, 6]}, [[1], [3], [6]], 3),
    ],
)
def test_stages_go_past_the_default_but_not_past_what_was_asked(asked, expected, needed):
    sizes = sizes_of("agents=1..2,values=0..1", usual, asked)
    assert (stages(sizes), sizes.needed) == (expected, needed)


@pytest.mark.parametrize("error", [ValueError, OverflowError])
def test_further_stages_end_at_the_first_that_the_kind_refuses(error):
    assert sizes_of("agents=1", failing(error, lambda agents: 3 in agents)).counts == [1, 2]
    assert sizes_of("agents=2", failing(error, lambda agents: 3 in agents)).counts == [2]


@pytest.mark.parametrize("counts", ["2", "2..3"])
def test_the_option_that_counts_agents_is_found_under_any_name(counts):
    sizes = sizes_of(f"weights=1..2,voters={counts}", lambda weights, voters: usual(voters))
    assert stages(sizes) == [[2], [3], [4]]


def test_agents_comes_before_any_other_count_even_if_it_adds_no_seat():
    sizes = sizes_of("sellers=1..2,agents=3", lambda sellers, agents: usual(sellers))
    assert (sizes.counts, stages(sizes)) == ([3, 4], [[1, 2], [1, 2]])


@pytest.mark.parametrize(
    ("defaults", "grids", "expected"),
    [
        ("n=1..2", lambda n: usual([2 for _ in n]), [2, 2]),
        ("n=1..2", lambda n: usual([4 - k for k in n]), [3, 2]),
        ("n=1..2", lambda n: usual([k for k in n if k > 1]), [2]),
        ("n=[1,2.5]", lambda n: usual([int(k) for k in n]), [1, 2]),
        ("n=2", lambda n: failing(ValueError, lambda agents: 3 in agents)(n), [2]),
    ],
)
def test_an_option_that_is_not_seen_to_count_agents_makes_one_stage(defaults, grids, expected):
    sizes = sizes_of(defaults, grids)
    assert (stages(sizes), sizes.needed) == ([expected], 1)


@pytest.mark.parametrize("name", ["agents", "traders"])
@pytest.mark.parametrize(("values", "expected"), [("1..2", [2, 3, 3, 4]), ("1", [2])])
def test_an_option_that_sizes_two_sides_at_once_is_taken_whole(name, values, expected):
    def sides(**ranges):
        return usual(map(sum, itertools.product(ranges[name], repeat=2)))

    assert stages(sizes_of(f"{name}={values}", sides)) == [expected]


def test_a_size_that_is_only_a_bound_does_not_merge_the_stages():
    sizes = sizes_of("agents=1..2", usual, size=lambda made: 10 ** len(made))
    assert stages(sizes) == [[1], [2], [3], [4]]


def test_no_grid_is_made_to_count_agents_if_the_sizes_add_up():
    def domain(ranges):
        return mechkit.Domain(sum(3**count for count in ranges["agents"]), pytest.fail)

    kind = SimpleNamespace(domain_defaults="agents=1..2", domain=domain)
    assert Sizes(kind, None, 3).counts == [1, 2, 3]


def test_bad_options_are_named():
    with pytest.raises(InputError, match="did you mean 'agents'"):
        sizes_of("agents=1", usual, "agent=2")
    huge = sizes_of("agents=9,values=0..3", failing(OverflowError, lambda *_, **__: True))
    with pytest.raises(InputError, match=r"domain agents=9,values=0\.\.3 is too large to prove"):
        huge.grids(9)


@pytest.mark.parametrize("asked", [None, "agents=2"])
def test_a_kind_with_no_domain_is_an_obstacle_and_no_error(asked):
    obstacle = sizes_of("", usual, asked).obstacle()
    assert obstacle == "toy markets have no domain to take their shapes from"


@pytest.mark.parametrize("grids", [lambda agents: usual(agents, [None]), lambda agents: []])
def test_a_domain_with_no_amounts_is_an_obstacle(grids):
    assert sizes_of("agents=1", grids).obstacle().startswith("no agent has a private amount")


def test_an_empty_first_stage_is_no_obstacle():
    sizes = sizes_of("agents=1..2", lambda agents: usual([n for n in agents if n > 1]))
    assert sizes.obstacle() == ""


@pytest.mark.parametrize(
    ("asked", "expected"), [("values=0..2", True), ("weights=-1", True), ("values=-1..2", False)]
)
def test_a_domain_is_unsigned_unless_it_lists_a_negative_private_amount(asked, expected):
    assert sizes_of("agents=1,values=1,weights=1", usual, asked).is_unsigned() is expected


@pytest.mark.parametrize(
    ("asked", "reached", "told"),
    [
        ("", 1, "agents=1,weights=1"),
        ("", 3, "agents=1..3,weights=1"),
        ("values=0", 2, "agents=1..2,weights=1"),
        ("values=4,weights=2..4", 2, "agents=1..2,weights=2..4"),
        ("agents=[1,3],weights=[0.5,1.5,4]", 2, "agents=[1,3],weights=[0.5,1.5,4]"),
    ],
)
def test_the_description_leaves_out_only_the_values_of_private_amounts(asked, reached, told):
    assert sizes_of("agents=1..2,values=0..2,weights=1", usual, asked).told(reached) == told


@pytest.mark.parametrize(
    "grids",
    [
        lambda agents, values: [seats(n, values) for n in agents for _reserve in values],
        lambda agents, values: [seats(n, values, values if n > 1 else [1]) for n in agents],
        lambda agents, values: usual(agents, [int(value) for value in values]),
        failing(TypeError, lambda _, values: 0.5 in values),
    ],
)
def test_values_are_named_if_they_may_do_more_than_list_amounts(grids):
    assert sizes_of("agents=1..2,values=0..1", grids).told(2) == "agents=1..2,values=0..1"


@pytest.mark.parametrize(("low", "high"), [(4, 9), (2, 4)])
def test_a_single_value_at_either_end_of_its_range_is_seen_to_be_free(low, high):
    grids = failing(ValueError, lambda _, values: min(values) < low or max(values) > high)
    assert sizes_of("agents=1,values=4", grids).told(1) == "agents=1"


def test_values_are_probed_between_their_ends():
    grids = failing(ValueError, lambda _, values: min(values) < 4 or max(values) > 5)
    assert sizes_of("agents=1,values=4..5", grids).told(1) == "agents=1"


def test_a_size_with_no_grid_is_not_said_to_be_proved():
    sizes = sizes_of("agents=1..3", lambda agents: usual([n for n in agents if n != 2]))
    assert sizes.told(3) == "agents=[1,3]"


def test_a_domain_of_amounts_alone_has_one_shape():
    assert sizes_of("values=0..1", lambda values: usual([2], values)).told(1) == (
        "the kind's one shape"
    )


@pytest.mark.parametrize(
    ("defaults", "asked", "expected"),
    [
        ("agents=1,values=0..1,weights=1", "agents=2,values=3", True),
        ("agents=1,values=0..1,weights=1", "weights=2", False),
        ("agents=1,values=0..1", "agents=2", False),
    ],
)
def test_shapes_are_unchosen_if_there_are_some_and_none_was_asked_for(defaults, asked, expected):
    assert sizes_of(defaults, usual, asked).has_unchosen_shapes() is expected
