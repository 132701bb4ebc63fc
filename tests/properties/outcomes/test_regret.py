"""Games of one round, and the regret of their prescribed play, against plain enumeration."""

import itertools
import math
import random
from collections import Counter

import pytest

from mechkit import InputError, LimitError, Outcome, OutOfScope
from mechkit_properties import BayesNash, EveryEquilibrium, Game, Move, Nash, Player, games
from mechkit_properties import equilibrium as module

NASH, BAYES = Nash(), BayesNash()
BOTH = pytest.mark.parametrize("prop", [NASH, BAYES], ids=["nash", "bayes_nash"])
HALF = {0: 0.5, 1: 0.5}


@pytest.fixture
def play(judge, market_with):
    def run(prop, game, terms=None):
        return judge(prop, market_with(game=lambda self, outcome: game), Outcome(details=terms))

    return run


def alone(payoffs, mix):
    return Game([Player("p", range(len(payoffs)), mix)], lambda own, _: payoffs[own.action])


def random_game(seed):
    """Two copies of a player with types, and one without, who all mix."""
    rng = random.Random(seed)
    crowd = {"low": {0: 0.25, 1: 0.75}, "high": rng.randint(0, 1)}
    players = [
        Player("crowd", [0, 1], crowd, types={"low": 0.375, "high": 0.625}, copies=2),
        Player("host", [0, 1, 2], {0: 0.5, 2: 0.5}),
    ]

    def payoff(own, rivals):
        return random.Random(f"{seed} {own} {sorted(rivals.items())}").uniform(-5, 5)

    return Game(players, payoff)


def regrets(game, knowing_types):
    """Each positive regret, with every copy seated by itself."""
    for player in game.players:
        seats = [p for p in game.players for _ in range(p.copies - (p is player))]
        profiles = list(itertools.product(*(seat.prior for seat in seats)))
        cases = [[each] for each in profiles] if knowing_types else [profiles]
        for case, kind in itertools.product(cases, player.prior):
            means = Counter()
            for types, action in itertools.product(case, player.actions):
                typed = list(zip(seats, types, strict=True))
                prior = 1 if knowing_types else math.prod(p.prior[k] for p, k in typed)
                options = [
                    [(Move(p.id, k, a), chance) for a, chance in p.strategy[k].items()]
                    for p, k in typed
                ]
                for made in itertools.product(*options):
                    moves, chances = zip(*made, strict=True)
                    payoff = game.payoff(Move(player.id, kind, action), Counter(moves))
                    means[action] += prior * math.prod(chances) * payoff
            best = max(means, key=means.get)
            gain = means[best] - sum(p * means[a] for a, p in player.strategy[kind].items())
            if gain > 1e-9:
                yield player.id, kind, best, round(gain, 9)


@BOTH
@pytest.mark.parametrize("seed", range(4))
def test_regret_agrees_with_seating_each_copy(play, prop, seed):
    game = random_game(seed)
    found = play(prop, game).found
    told = {(v.agent, v.report.get("type"), v.report["action"], round(v.gain, 9)) for v in found}
    assert told == set(regrets(game, prop is NASH))


@pytest.mark.parametrize(("prop", "tried"), [(NASH, 2 * 2 + 3 * 2), (BAYES, 2 + 2)])
def test_each_other_action_of_each_type_is_counted(play, prop, tried):
    assert play(prop, random_game(0)).tried == tried


@BOTH
def test_the_story_gives_the_terms_the_play_and_the_better_action(play, prop):
    (found,) = play(prop, alone([1, 3, 7, 5], HALF), {"toll": 4}).found
    assert found.story == (
        "The terms: toll 4.\np should choose 0 (chance 0.5) or 1 (chance 0.5): expected payoff 2.\n"
        "Choosing 2 while the others comply pays 7.\nGain: 5."
    )
    assert (found.agent, found.report, found.gain) == ("p", {"action": 2}, 5)


def test_only_a_story_of_nash_names_the_rivals_types(play):
    players = [
        Player("p", "xy", {"keen": "x"}, types={"keen": 1}),
        Player("q", "x", {3: "x"}, types={3: 1}, copies=2),
        Player("r", "x", "x"),
    ]
    game = Game(players, lambda own, rivals: "xy".index(own.action))
    (known,), (unknown,) = (play(prop, game).stories for prop in (NASH, BAYES))
    assert unknown.startswith("p (keen) should choose x: expected payoff 0.")
    assert known == f"Suppose that the rivals are known to be 2 × q (3).\n{unknown}"


@BOTH
@pytest.mark.parametrize(("edge", "gains"), [(1e-9, []), (1e-7, [1e-7])])
def test_a_gain_must_exceed_the_markets_tolerance(play, prop, edge, gains):
    assert play(prop, alone([0, edge], 0)).gains == gains


@BOTH
@pytest.mark.parametrize(
    ("rows", "better"),
    [
        ([[0, 0], [1, 1], [-1e12, -1e12]], [1]),
        ([[0, 0], [1e12, 2 - 1e12]], []),
        ([[1e12, -1e12], [1, 1]], []),
        ([[0, 0], [1e12, 4 - 1e12], [1, 1]], [2]),
        ([[0, 0], [1e12, 1e6 - 1e12]], [1]),
    ],
)
def test_rounding_follows_the_stakes_of_the_two_actions_compared(
    play, table_game, prop, rows, better
):
    found = play(prop, table_game(rows, [[0, 0]] * 3, 0, HALF)).found
    assert [violation.report["action"] for violation in found] == better


@BOTH
def test_a_game_without_a_choice_tests_nothing(play, prop):
    with pytest.raises(OutOfScope, match="no player has a choice"):
        play(prop, alone([1], 0))


@pytest.mark.parametrize("prop", [NASH, BAYES, EveryEquilibrium()])
@pytest.mark.parametrize("payoff", [math.nan, -math.inf])
def test_a_payoff_that_is_not_finite_is_named(play, table_game, prop, payoff):
    with pytest.raises(ArithmeticError, match=f"the payoff of row for 1 is {payoff}"):
        play(prop, table_game([[0, 0], [1, payoff]], [[0, 0]] * 2, 0, HALF))


def crowd(copies, expected=None):
    """Each of two types tosses a coin. Action 1 pays 1."""
    player = Player(
        "p", [0, 1], dict.fromkeys("ab", HALF), types={"a": 0.5, "b": 0.5}, copies=copies
    )
    return Game([player], lambda own, rivals: own.action, expected)


@pytest.mark.parametrize(
    ("prop", "most", "reason"),
    [
        (NASH, 2, "over 2 profiles of types"),
        (NASH, 11, "over 3 profiles of moves"),
        (NASH, 12, None),
        (BAYES, 9, "over 9 profiles of moves"),
        (BAYES, 10, None),
    ],
)
def test_a_game_past_the_limit_is_left_undecided(play, monkeypatch, prop, most, reason):
    # Two rivals have 3 profiles of types, with up to 4 of moves for each and 10 in all.
    monkeypatch.setattr(module, "_MOST_PROFILES", most)
    marks = []
    monkeypatch.setattr("mechkit.Trial.mark_partial", lambda _, why: marks.append(why))
    if reason:
        with pytest.raises(OutOfScope, match=reason):
            play(prop, crowd(3))
    else:
        assert play(prop, crowd(3)).found
    assert marks == [f"some games were not decided: the rivals have {reason}"] * bool(reason)


@pytest.mark.parametrize(("copies", "expected", "gain"), [(3, 8, 0.5), (13, 8, 4), (13, None, 0.5)])
def test_the_games_own_means_stand_in_only_for_many_rivals(play, copies, expected, gain):
    game = crowd(copies, expected and (lambda own: expected * own.action))
    assert play(BAYES, game).gains == pytest.approx([gain, gain])


def test_the_games_own_means_must_be_finite(play):
    with pytest.raises(ArithmeticError, match="is nan"):
        play(BAYES, crowd(13, lambda own: math.nan))


def test_every_equilibrium_tells_the_terms_and_counts_the_other_actions(play):
    types = {"a": 0.5, "b": 0.25, "c": 0.25}

    def judged(action):
        player = Player("p", range(5), dict.fromkeys(types, action), types=types)
        return play(EveryEquilibrium(), Game([player], lambda own, _: own.action), "free")

    assert (judged(4).found, judged(4).tried) == ([], 3 * 4)
    assert judged(0).stories == [
        "The terms: free.\nThis is an equilibrium:\n  p: 4 as a; 4 as b; 4 as c"
    ]


def test_every_equilibrium_leaves_a_game_past_its_limit_undecided(play):
    with pytest.raises(OutOfScope, match="over 9 profiles"):
        play(EveryEquilibrium(9), crowd(3))


@pytest.mark.parametrize(
    ("members", "nash", "bayes"),
    [
        ({"has_reports": False}, False, False),
        ({}, True, False),
        ({"prior": lambda self, agent: ()}, True, True),
        ({"has_reports": False, "game": lambda self, outcome: None}, True, True),
    ],
)
def test_each_applies_to_a_game_or_to_reports(market_with, members, nash, bayes):
    kind = type(market_with(**members))
    assert (NASH.applies_to(kind), BAYES.applies_to(kind)) == (nash, bayes)


@pytest.mark.parametrize(("options", "size"), [(1, 3), (3, 0), (3, 1), (2, 4), (4, 3)])
def test_the_multinomial_lists_each_multiset_once_with_its_chance(options, size):
    chances = {item: (item + 1) / sum(range(options + 1)) for item in range(options)}
    wanted = Counter()
    for drawn in itertools.product(chances, repeat=size):
        wanted[frozenset(Counter(drawn).items())] += math.prod(map(chances.get, drawn))
    listed = list(games.multinomial(chances, size))
    assert {frozenset(counts.items()): p for p, counts in listed} == pytest.approx(dict(wanted))
    assert len(listed) == games.multisets(options, size) == len(wanted)


def test_the_multinomial_survives_a_large_crowd_and_a_chance_that_underflows():
    assert sum(p for p, _ in games.multinomial(HALF, 1200)) == pytest.approx(1)
    assert [p for p, _ in games.multinomial({0: 1.0, 1: 0.0}, 1)] == pytest.approx([1, 0])


def test_rivals_of_one_id_who_make_one_move_are_added_up():
    player = Player("p", "x", "x")
    rivals = [games.Group(player, player.strategy, copies) for copies in (2, 3)]
    assert games.draws(rivals, 1) == [(1, {Move("p", None, "x"): 5})]
    with pytest.raises(LimitError):
        games.draws(rivals, 0)


def test_what_has_no_chance_is_dropped_from_a_player():
    player = Player("p", "xy", {1: {"x": 0, "y": 1}}, types={1: 1, 2: 0}, guaranteed=[1, 2])
    assert (player.prior, player.strategy) == ({1: 1}, {1: {"y": 1}})
    assert Player("p", range(3), dict.fromkeys(range(3), 0.3333333333)).prior == {None: 1}


@pytest.mark.parametrize(
    ("play", "options", "message"),
    [
        ("z", {}, "the play of p has the unknown 'z'"),
        ({"x": 0.5}, {}, "sum to 1, not x 0.5"),
        ({"x": 1, "y": 1}, {}, "sum to 1"),
        ({"x": 1.5, "y": -0.5}, {}, "sum to 1"),
        ({"x": math.nan}, {}, "sum to 1"),
        ("x", {"types": {"x": 1}}, "has nothing for the type 'x'"),
        ({1: "x"}, {"types": HALF}, "has nothing for the type 0"),
        ({1: "z"}, {"types": {1: 1}}, r"the play of p \(1\) has the unknown"),
        ({1: "x"}, {"types": {1: 0.5}}, "the types of p must have"),
        ({1: "x"}, {"types": {1: 1}, "guaranteed": [2]}, "unknown type 2"),
    ],
)
def test_a_player_that_makes_no_sense_is_refused(play, options, message):
    with pytest.raises(InputError, match=message):
        Player("p", "xy", play, **options)
