"""Verified equilibria of two payoff tables, and the game of reports of a user's own kind."""

import itertools
import math
import warnings

import attrs
import nashpy
import numpy as np
import pytest

import mechkit
from mechkit import InputError, LimitError, Outcome
from mechkit_properties import bimatrix, lemke_howson, to_nashpy, verified_equilibria

# The row player is indifferent if the column is first with chance 1/4; the other way, 2/3.
CHASE = [[3, 0], [0, 1]], [[0, 1], [2, 0]]
MIXED = (2 / 3, 1 / 3), (1 / 4, 3 / 4)


@pytest.fixture
def nashpy_says(monkeypatch):
    def patch(*answers):
        pairs = [tuple(map(np.array, pair)) for pair in answers]
        monkeypatch.setattr(bimatrix, "_from_nashpy", lambda *_: pairs)

    return patch


def close(found, *wanted):
    return np.shape(found) == np.shape(wanted) and np.allclose(found, wanted, rtol=0, atol=1e-10)


@pytest.mark.parametrize("seed", range(6))
def test_every_pure_equilibrium_is_listed_without_nashpy(nashpy_says, seed):
    nashpy_says()
    first, second = np.random.default_rng(seed).integers(-1, 2, (2, 3, 4))
    wanted = [
        (row, column)
        for row, column in itertools.product(range(3), range(4))
        if first[row, column] == first[:, column].max() and second[row, column] == second[row].max()
    ]
    found = verified_equilibria((first, second))
    assert [(row.index(1), column.index(1)) for row, column in found] == wanted


def test_a_tie_up_to_rounding_is_a_tie_for_both_players(nashpy_says):
    nashpy_says()
    payoffs = [[0.3, 0.1 + 0.2 + 1e-12, 0]]
    assert len(verified_equilibria(([[0, 0, 0]], payoffs))) == 2
    assert len(verified_equilibria((np.transpose(payoffs), [[0]] * 3))) == 2


@pytest.mark.parametrize(("unit", "offset"), [(1e-12, 0), (1, -7), (1, 1e12), (1e12, 0)])
def test_the_unit_and_the_origin_of_payoffs_change_nothing(unit, offset):
    assert close(verified_equilibria(np.array(CHASE) * unit + offset), MIXED)


def test_lemke_howson_is_the_last_resort_and_is_checked_too(nashpy_says, monkeypatch):
    nashpy_says()
    assert close(verified_equilibria(CHASE), MIXED)
    monkeypatch.setattr(lemke_howson, "lemke_howson", lambda *_: (np.eye(2)[0],) * 2)
    with pytest.raises(LimitError, match="rounding hid it"):
        verified_equilibria(CHASE)


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(
    ("weights", "kept"),
    [
        ([0.25, 0.75, 0], [0.25, 0.75, 0]),
        ([0.25 + 1e-7, 0.75 + 3e-7, 0], [0.25, 0.75, 0]),
        ([0.25, 0.75, 1e-10], [0.25, 0.75, 0]),
        ([0.25, 0.75, -1e-10], [0.25, 0.75, 0]),
        ([1 - 1e-8, 1e-8, 0], None),
        ([0.25, 0.7, 0.05], None),
        ([0.25, 0.8, -0.05], None),
        ([0.25, 0.25, 0], None),
        ([1, 3, 0], None),
        ([0.25, 0.75], None),
        ([0.25, 0.75, math.nan], None),
    ],
)
def test_a_mixture_is_kept_if_it_is_a_new_distribution_without_regret(
    nashpy_says, side, weights, kept
):
    nashpy_says((weights, [1])[::side])
    payoffs, zeros = np.array([[1], [1], [0]]), np.zeros((3, 1))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        found = verified_equilibria((payoffs, zeros) if side == 1 else (zeros.T, payoffs.T))
    assert close([pair[::side][0] for pair in found[2:]], *[kept] * bool(kept))


@pytest.mark.parametrize(
    ("shape", "asked"),
    [
        ((6, 6), ["support", "vertex"]),
        ((6, 7), ["vertex"]),
        ((12, 12), ["vertex"]),
        ((12, 13), []),
        ((1, 3), ["support"]),
    ],
)
def test_nashpy_is_asked_only_what_it_can_answer_and_may_warn_or_fail(monkeypatch, shape, asked):
    calls = []

    def method(name):
        def enumerate_equilibria(game):
            calls.append(name)
            warnings.warn("degenerate", RuntimeWarning, stacklevel=1)
            raise ValueError

        return enumerate_equilibria

    for name in ("support", "vertex"):
        monkeypatch.setattr(nashpy.Game, f"{name}_enumeration", method(name))
    payoffs = np.arange(math.prod(shape)).reshape(shape)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert len(verified_equilibria((payoffs, payoffs))) == 1
    assert calls == asked


def test_what_nashpy_finds_is_listed_beside_the_pure_equilibria():
    found = verified_equilibria(([[2, 0], [0, 1]], [[1, 0], [0, 2]]))
    assert close(found, ((1, 0), (1, 0)), ((0, 1), (0, 1)), ((2 / 3, 1 / 3), (1 / 3, 2 / 3)))


@pytest.mark.parametrize(
    ("game", "message"),
    [
        (([["x"]], [[1]]), "two matrices of numbers"),
        (([[1]],), "two matrices of numbers"),
        (([1], [1]), "of one shape"),
        (([[1, 2]], [[1], [2]]), "of one shape"),
        (([[]], [[]]), "of one shape"),
        (([[1]], [[math.inf]]), "not a finite number"),
    ],
)
def test_tables_that_make_no_game_are_refused(game, message):
    with pytest.raises(InputError, match=message):
        verified_equilibria(game)


@pytest.mark.parametrize("seed", range(4))
def test_lemke_howson_ends_at_an_equilibrium_whatever_the_ties(seed):
    rng = np.random.default_rng(seed)
    for levels in [1, 2, 64] * 8:
        first, second = 1 + rng.integers(0, levels + 1, (2, *rng.integers(1, 7, 2))) / levels
        row, column = lemke_howson.lemke_howson(first, second)
        assert (row.sum(), column.sum(), min(0, *row, *column)) == pytest.approx((1, 1, 0))
        assert (first @ column).max() == pytest.approx(row @ first @ column)
        assert (row @ second).max() == pytest.approx(row @ second @ column)


def test_the_pivots_are_limited_by_the_larger_tableau(monkeypatch):
    # The tableaux have 2 and 3 rows of 6 cells.
    monkeypatch.setattr(lemke_howson, "MOST_WORK", 2 * 18)
    first, second = (1 + np.array([[*row, 0] for row in table]) / 3 for table in CHASE)
    with pytest.raises(LimitError, match=r"the 2 by 3 game .* limit of 2 pivots"):
        lemke_howson.lemke_howson(first, second)


@attrs.frozen
class Farmer(mechkit.Agent):
    need: float = mechkit.private(mechkit.amount())

    def valuation(self, outcome, market):
        return min(self.need, outcome.allocation[self.id])


@attrs.frozen
class Modest(Farmer):
    def can_report(self, report):
        return report.need < self.need


@attrs.frozen
class River(mechkit.Market):
    """Its grids differ in their water and wells, and in the number and class of their agents."""

    agents: tuple
    water: float = attrs.field()
    wells: tuple = ()
    kind = "river"
    domain_defaults = "size=1"

    @water.validator
    def _is_enough(self, _, water):
        if any(farmer.need > water for farmer in self.agents):
            raise InputError("a farmer needs more than there is")

    def infeasibilities(self, outcome):
        return ()

    @classmethod
    def domain(cls, ranges):
        def grid(kind, names, needs, water, wells=()):
            types = [[kind(name, float(need)) for need in needs] for name in names]
            return mechkit.Grid(types, lambda agents: cls(tuple(agents), water, wells))

        grids = [
            grid(Farmer, "a", [0], 4.0),
            grid(Farmer, "ab", [0, 9], 9.0),
            grid(Farmer, "ab", [0, 1], 2.0),
            grid(Farmer, "ab", [2, 4], 4.0, ("north",)),
            grid(Farmer, "ab", [1, 2, 3], 4.0),
            grid(Modest, "ab", [3, 4], 4.0),
            grid(Modest, "ab", [1, 2, 3], 4.0),
        ]
        return mechkit.Domain(35, lambda: grids, len(grids))


@mechkit.mechanism(River)
def upstream_first(market):
    first, second = market.agents
    return Outcome({first.id: first.need, second.id: min(second.need, market.water - first.need)})


def river(water=4.0, kind=Farmer, ids="ab"):
    return River((kind(ids[0], 2.0), kind(ids[1], 3.0)), water)


@pytest.mark.parametrize(
    ("market", "rows", "columns"),
    [
        (river(), [1, 2, 3], [1, 2, 3]),
        (river(5.0), [0, 1], [0, 1]),
        (river(ids="xy"), [1, 2, 3], [1, 2, 3]),
        (river(kind=Modest), [1, 2], [1, 2, 3]),
    ],
    ids=["same water", "other water", "other ids", "limited lies"],
)
def test_the_reports_are_those_of_the_grid_that_fits_the_market(market, rows, columns):
    game = to_nashpy(upstream_first, market)
    for agent, side, needs in zip(
        market.agents, (game.rows, game.columns), (rows, columns), strict=True
    ):
        assert side == tuple(attrs.evolve(agent, need=need) for need in needs)


def test_payoffs_are_the_true_utilities_and_equilibria_name_the_reports_used():
    reports = ((Farmer(name, need) for need in (1.0, 3.0)) for name in "ab")
    game = to_nashpy(upstream_first, river(), reports=reports)
    assert np.array(game.nashpy.payoff_matrices).tolist() == [[[1, 1], [2, 2]], [[1, 3], [1, 1]]]
    assert game.equilibria() == [({Farmer("a", 3): 1}, {Farmer("b", need): 1}) for need in (1, 3)]


@pytest.mark.parametrize(
    ("market", "options", "message"),
    [
        (River((Farmer("a", 1.0),), 4.0), {}, "two players, but the market has 1"),
        (River((Farmer("a", 1.0), Modest("b", 1.0)), 4.0), {}, "no market of two such agents"),
        (river(), {"domain": "size=1", "reports": []}, "a domain or the reports, not both"),
        (river(), {"reports": [river().agents] * 2}, "of a's reports and of b's"),
    ],
)
def test_a_game_of_reports_that_cannot_be_made_is_refused(market, options, message):
    with pytest.raises(InputError, match=message):
        to_nashpy(upstream_first, market, **options)


def test_a_game_of_reports_has_a_limit_on_its_cells(monkeypatch):
    monkeypatch.setattr(bimatrix, "_MOST_CELLS", 9)
    assert to_nashpy(upstream_first, river(), "size=1").rows
    monkeypatch.setattr(bimatrix, "_MOST_CELLS", 8)
    with pytest.raises(LimitError, match="over 8 cells"):
        to_nashpy(upstream_first, river())


def test_gambits_form_has_plain_labels_and_plain_numbers(tmp_path):
    rows, columns = [Farmer('a"', 1.0), Farmer('a"', 2.0)], [Farmer("b", 3.0)]
    game = bimatrix.ReportGame(rows, columns, nashpy.Game([[1e-7], [-0.0]], [[-2.5], [1e20]]))
    game.save_nfg(tmp_path / "game.nfg", "\\ \té~")
    assert (tmp_path / "game.nfg").read_text().splitlines() == [
        'NFG 1 R "U+005C U+0009U+00E9~" { "a\\"" "b" }',
        '{ { "need 1" "need 2" } { "need 3" } }',
        '""',
        "",
        "0.0000001 -2.5",
        "0.0 100000000000000000000",
    ]
    with pytest.raises(InputError, match="cannot write"):
        game.save_nfg(tmp_path / "absent" / "game.nfg")
