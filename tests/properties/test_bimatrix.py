import nashpy
import numpy as np
import pytest

import mechkit
from mechkit import InputError, LimitError, Outcome
from mechkit_plugins.auctions import Bidder, SingleItem
from mechkit_properties import lemke_howson
from mechkit_properties.bimatrix import to_nashpy, verified_equilibria

PAIR = SingleItem([Bidder("ann", 3.0), Bidder("bob", 1.0)])


def regret(game, equilibrium):
    (first, second), (row, column) = game.payoff_matrices, map(np.array, equilibrium)
    mine, yours = first @ column, row @ second
    return max(mine.max() - row @ mine, yours.max() - yours @ column)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_the_degenerate_game_that_vertex_enumeration_misses():
    game = nashpy.Game([[-3, 3], [-3, 5]], [[2, 7], [4, 2]])
    assert list(game.vertex_enumeration()) == []
    found = verified_equilibria(game)
    assert ((0, 1), (1, 0)) in found
    # The equilibria are the segment on which the first row has a chance of at most 2/7.
    assert all(row[0] <= 2 / 7 + 1e-9 and column == (1, 0) for row, column in found)


@pytest.mark.parametrize("unit", [1e-12, 1, 1e12])
def test_mixed_equilibria_are_found_once_at_any_scale(unit):
    found = verified_equilibria(np.array([[[2, 0], [0, 1]], [[1, 0], [0, 2]]]) * unit)
    assert sorted(row[0] for row, _ in found) == pytest.approx([0, 2 / 3, 1])


def test_what_nashpy_returns_is_not_trusted(monkeypatch):
    wrong = [([1.0, 0.0], [1.0, 0.0]), ([np.nan, 1.0], [0.0, 1.0]), ([1.0], [0.0, 1.0])]
    answers = [tuple(map(np.array, pair)) for pair in wrong]
    monkeypatch.setattr(nashpy.Game, "support_enumeration", lambda _: iter(answers))
    assert verified_equilibria(([[3, 0], [5, 1]], [[3, 5], [0, 1]])) == [((0, 1), (0, 1))]


def test_random_degenerate_games():
    rng, total = np.random.default_rng(0), 0
    for _ in range(40):
        game = nashpy.Game(*rng.integers(0, 3, (2, 3, 3)))
        found = verified_equilibria(game)
        total += len(found)
        assert all(regret(game, each) < 1e-8 for each in found)
        assert len(set(found)) == len(found)
    assert total > 60


def test_an_auction_becomes_its_payoff_matrices():
    game = to_nashpy("first_price", PAIR, "values=0..2")
    assert game.rows == tuple(Bidder("ann", float(bid)) for bid in range(3))
    first, second = game.nashpy.payoff_matrices
    assert first.tolist() == [[3, 0, 0], [2, 2, 0], [1, 1, 1]]
    assert second.tolist() == [[0, 0, -1], [0, 0, -1], [0, 0, 0]]
    assert ({Bidder("ann", 1.0): 1}, {Bidder("bob", 1.0): 1}) in game.equilibria()


def test_truth_is_an_equilibrium_of_second_price_only():
    truth = tuple({agent: 1} for agent in PAIR.agents)
    assert truth in to_nashpy("second_price", PAIR, "values=0..3").equilibria()
    assert truth not in to_nashpy("first_price", PAIR, "values=0..3").equilibria()


def test_chance_is_averaged_exactly():
    @mechkit.mechanism(SingleItem)
    def raffle(market, chance):
        tickets = [bidder.value for bidder in market.agents]
        return Outcome({chance.choice(market.agents, tickets).id: "item"})

    reports = [[Bidder("ann", 1.0), Bidder("ann", 2.0)], [Bidder("bob", 1.0)]]
    first, second = to_nashpy(raffle, PAIR, reports=reports).nashpy.payoff_matrices
    assert [*first.ravel(), *second.ravel()] == pytest.approx([1.5, 2, 0.5, 1 / 3])


def test_bad_input():
    with pytest.raises(InputError, match="two players, but the market has 3"):
        to_nashpy("first_price", SingleItem.example())
    with pytest.raises(InputError, match="no market of two such agents"):
        to_nashpy("first_price", PAIR, "agents=3")
    with pytest.raises(InputError, match="of ann's reports and of bob's"):
        to_nashpy("first_price", PAIR, reports=[[Bidder("bob", 1.0)], [Bidder("ann", 1.0)]])
    with pytest.raises(InputError, match="one shape"):
        verified_equilibria(([[1, 2]], [[1], [2]]))
    with pytest.raises(InputError, match="finite"):
        verified_equilibria(([[np.nan]], [[1]]))


def rock_paper_scissors(actions):
    gaps = (np.arange(actions)[:, None] - np.arange(actions)) % actions
    wins = np.where(gaps == 0, 0, np.where(gaps % 2, 1, -1))
    return wins, -wins


def test_a_game_too_large_for_nashpy_still_has_an_equilibrium():
    assert verified_equilibria(rock_paper_scissors(13)) == [(pytest.approx([1 / 13] * 13),) * 2]


def test_lemke_howson_ends_at_an_equilibrium_of_degenerate_games():
    random = np.random.default_rng(0)
    for _ in range(200):
        first, second = 1 + random.integers(0, 3, (2, *random.integers(1, 9, 2))) / 2
        row, column = lemke_howson.lemke_howson(first, second)
        assert (first @ column).max() == pytest.approx(row @ first @ column)
        assert (row @ second).max() == pytest.approx(row @ second @ column)


def test_a_path_that_is_too_long_is_a_limit_and_no_empty_list(monkeypatch):
    monkeypatch.setattr(lemke_howson, "MOST_WORK", 1000)
    with pytest.raises(LimitError, match="has an equilibrium"):
        verified_equilibria(rock_paper_scissors(13))


def test_a_report_game_is_written_for_gambit(tmp_path):
    market = SingleItem([Bidder('a"n', 3.0), Bidder("zoë", 1.5)])
    reports = [[Bidder('a"n', 0.0), Bidder('a"n', 2.0)], [Bidder("zoë", v) for v in (0, 1, 3.0)]]
    to_nashpy("first_price", market, reports=reports).save_nfg(tmp_path / "game.nfg", "sale")
    head, payoffs = (tmp_path / "game.nfg").read_text().split("\n\n")
    assert head.splitlines()[:2] == [
        'NFG 1 R "sale" { "a\\"n" "zoU+00EB" }',
        '{ { "value 0" "value 2" } { "value 0" "value 1" "value 3" } }',
    ]
    assert list(map(float, payoffs.split())) == [3, 0, 1, 0, 0, 0.5, 1, 0, 0, -1.5, 0, -1.5]
