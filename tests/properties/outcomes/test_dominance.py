"""What holds in every equilibrium: each step that can decide it, and each limit."""

import itertools
import math
import random
from collections import Counter

import pytest

from mechkit import LimitError
from mechkit_properties import Game, Move, Player, dominance, stray_equilibrium

HALF = {0: 0.5, 1: 0.5}
EXISTS = "\nA finite game has an equilibrium, so it has one with another play."
PENNIES = [[1, -1], [-1, 1]], [[-1, 1], [1, -1]]
STAG_HUNT = [[4, 0], [3, 3]], [[4, 3], [0, 3]]


def alone(payoffs, mix, **options):
    player = Player("p", range(len(payoffs)), mix, **options)
    return Game([player], lambda own, _: payoffs[own.action])


def told(game, *limit):
    """The story, None, or the limit that was met."""
    try:
        return stray_equilibrium(game, *limit)
    except LimitError as error:
        return f"undecided: {error}"


def pure_equilibria(seats, payoff):
    """Of a game without types, with every copy seated by itself."""

    def earns(place, action, moves):
        rivals = Counter(moves[:place] + moves[place + 1 :])
        return payoff(moves[place]._replace(action=action), rivals)

    for actions in itertools.product(*(seat.actions for seat in seats)):
        moves = [Move(seat.id, None, a) for seat, a in zip(seats, actions, strict=True)]
        if all(
            earns(place, actions[place], moves) >= earns(place, other, moves)
            for place, seat in enumerate(seats)
            for other in seat.actions
        ):
            yield actions


@pytest.mark.parametrize("seed", range(12))
def test_three_players_agree_with_a_list_of_pure_equilibria(seed):
    def payoff(own, rivals):
        return random.Random(f"{seed} {own} {sorted(rivals.items())}").randint(0, 2) + own.action

    for usual, lone in itertools.product([0, 1], repeat=2):
        pair, single = Player("pair", [0, 1], usual, copies=2), Player("single", [0, 1], lone)
        pure = set(pure_equilibria([pair, pair, single], payoff))
        story = told(Game([pair, single], payoff))
        if pure - {(usual, usual, lone)}:
            assert story.startswith("This is an equilibrium:")
            assert "chance" not in story
        elif pure:
            assert story is None or "undecided" in story or "(chance" in story
        else:
            assert story.endswith(EXISTS)


def test_an_equilibrium_is_told_by_groups_of_copies():
    def payoff(own, rivals):
        return 0 if own.player == "host" else -rivals.get(own, 0)

    game = Game([Player("p", "xy", "x", copies=4), Player("host", "z", "z")], payoff)
    assert told(game) == "This is an equilibrium:\n  2 × p: x\n  2 × p: y\n  host: z"


def test_dominance_goes_back_and_forth_between_the_players(table_game):
    # The third column goes, then the second row, then the first column.
    game = table_game([[1, 1, 0], [0, 0, 2]], [[0, 2, 1], [3, 1, 0]], 0, 1)
    assert told(game, 3) is None


@pytest.mark.parametrize(
    ("worse", "better", "dominated"),
    [
        (0, 1e-300, True),
        (1, 1 + 1e-12, True),
        (1, 1, False),
        (0.3, 0.1 + 0.2, False),
        (-0.1 - 0.2, -0.3, False),
        (1, 1 + 5e-14, False),
    ],
)
def test_a_tie_up_to_rounding_is_no_dominance_and_no_regret(worse, better, dominated):
    wanted = None if dominated else "This is an equilibrium:\n  p: 0"
    assert told(alone([worse, better], 1)) == wanted


@pytest.mark.parametrize(("loss", "dominated"), [(2.9, True), (3, False), (3 - 1e-11, False)])
def test_dominance_weighs_the_rivals_types_by_their_chances(loss, dominated):
    def payoff(own, rivals):
        common = sum(count for move, count in rivals.items() if move.type == "common")
        return own.action * (1 if common else -loss)

    types = {"common": 0.5, "rare": 0.5}
    rivals = Player("q", [0], dict.fromkeys(types, 0), types=types, copies=2)
    # The limit leaves no room for listing equilibria.
    assert (told(Game([Player("p", [0, 1], 1), rivals], payoff), 3) is None) == dominated


def test_only_guaranteed_types_must_keep_to_the_play():
    def story(guaranteed):
        play, types = {"sure": 1, "idle": 1}, {"sure": 0.5, "idle": 0.5}
        player = Player("p", [0, 1], play, types=types, guaranteed=guaranteed)
        return told(Game([player], lambda own, _: own.action * (own.type == "sure")))

    assert story(["sure"]) is None
    assert story(None) == story(["idle"]) == "This is an equilibrium:\n  p: 1 as sure; 0 as idle"


def test_a_player_without_a_guarantee_may_stray_and_may_settle_the_matter(table_game):
    follows = [[1, 0], [0, 1]]
    assert told(table_game(follows, [[1, 0], [1, 0]], 0, 1, guaranteed=()), 2) is None
    # The row player's second action is only weakly worse, and never a best reply to a best reply.
    game = table_game([[1, 1], [0, 1]], [[0, 0], [1, 0]], 0, 0, guaranteed=())
    assert told(game).startswith("undecided: dominance leaves other actions")


def test_payoffs_are_listed_once_and_only_for_those_in_question():
    asked = Counter()

    def payoff(own, rivals):
        asked[own.player] += 1
        return own.action

    players = [Player("p", range(3), {1: 0.5, 2: 0.5}), Player("fixed", [0], 0)]
    players.append(Player("free", range(2), 0, guaranteed=()))
    assert told(Game(players, lambda own, rivals: min(payoff(own, rivals), 1))) is None
    assert asked == {"p": 3 * 2}


def test_a_repeated_action_does_not_lose_a_rival():
    def payoff(own, rivals):
        assert sum(rivals.values()) == 2
        return own.action

    assert told(Game([Player("p", [0, 1, 1], 1, copies=3)], payoff)) is None


def test_a_dominated_play_is_refuted_although_no_equilibrium_is_found(table_game):
    game = table_game([*PENNIES[0], [-9, -9]], [*PENNIES[1], [0, 0]], 2, HALF)
    assert told(game) == f"For row, iterated strict dominance rules out 2.{EXISTS}"


def test_a_pure_play_with_regret_is_refuted_although_no_equilibrium_is_found(table_game):
    game = table_game([[3, -1, -1], [-1, 1, 1]], [[2, 5, 7], [1, 0, -2]], 0, 0)
    assert (
        told(game)
        == f"The prescribed play is no equilibrium: column gains 5 by choosing 2.{EXISTS}"
    )


def test_regret_refutes_nothing_where_the_claim_leaves_a_choice(table_game):
    assert told(table_game(*PENNIES, {0: 0.9, 1: 0.1}, {0: 0.9, 1: 0.1})) is None
    for game in (table_game(*PENNIES, HALF, 0), table_game(*PENNIES, 0, 0, guaranteed=())):
        mixed = "0 (chance 0.5) or 1 (chance 0.5)"
        assert told(game) == f"This is an equilibrium:\n  row: {mixed}\n  column: {mixed}"


@pytest.mark.parametrize(("edge", "story"), [(1e-12, "undecided"), (1e-9, "The prescribed play")])
def test_regret_within_the_rounding_of_chances_refutes_nothing(table_game, edge, story):
    game = table_game([[1, 1], [1 + edge, 0]], [[1, 0], [0, 1]], 0, 0)
    assert told(game, 2).startswith(story)


def test_a_payoff_of_nan_is_an_error_even_where_dominance_would_pass_it_by(table_game):
    with pytest.raises(ArithmeticError, match="the payoff of row for 1 is nan"):
        told(table_game([[1, 1], [0, math.nan]], [[1, 0], [1, 0]], 0, 0))


def test_a_ruinous_action_does_not_make_equilibria_of_other_profiles(table_game):
    game = table_game([[1, 1], [0, 1], [-1e18, -1e18]], [[1, 1], [1, 0], [0, 1]], 0, HALF)
    assert told(game).startswith("undecided")


def test_an_equilibrium_may_stray_only_now_and_then(table_game):
    # The row player is indifferent in the first column, which stays best while it strays rarely.
    def game(threat):
        return table_game([[0, 1], [0, 0]], [[1, 0], [0, threat]], 0, 0)

    assert "row: 0 (chance 0.5) or 1 (chance 0.5)\n  column: 0" in told(game(1))
    assert "row: 0 (chance 0.9375) or 1 (chance 0.0625)\n  column: 0" in told(game(10))


def test_one_copy_may_stray_now_and_then_while_the_others_comply():
    def payoff(own, rivals):
        strays = sum(count for move, count in rivals.items() if move.action == 1)
        if own.player == "guard":
            return own.action * (2 * strays - 1.5)
        return -own.action * strays

    game = Game([Player("p", [0, 1], 0, copies=2), Player("guard", [0, 1], 0)], payoff)
    assert told(game) == (
        "This is an equilibrium:\n  1 × p: 0 (chance 0.5) or 1 (chance 0.5)\n  1 × p: 0\n  guard: 0"
    )


def test_a_mixed_equilibrium_of_two_players_with_types_is_found():
    # A guard inspects or not. A thief of chance 0.8 steals if it is not inspected too often.
    def payoff(own, rivals):
        (rival,) = rivals
        if own.player == "guard":
            return own.action * (5 * rival.action - 1)
        return own.action * (1 - 4 * rival.action if own.type == "thief" else -1)

    types = {"thief": 0.8, "honest": 0.2}
    visitor = Player("visitor", [0, 1], {"thief": HALF, "honest": 0}, types=types)
    assert told(Game([visitor, Player("guard", [0, 1], 0)], payoff)) == (
        "This is an equilibrium:\n  visitor: 0 (chance 0.75) or 1 (chance 0.25) as thief; 0 as"
        " honest\n  guard: 0 (chance 0.75) or 1 (chance 0.25)"
    )


def test_two_copies_may_mix_at_rock_paper_scissors():
    def payoff(own, rivals):
        return (own.action - next(iter(rivals)).action + 1) % 3 - 1

    game = Game([Player("p", range(3), HALF, copies=2)], payoff)
    assert told(game).count("(chance 0.333333)") == 6


def test_mixtures_are_sought_only_among_few_strategies_of_two_players(table_game, monkeypatch):
    pennies = table_game(*PENNIES, HALF, 0)

    def payoff(own, rivals):
        playing = [move for move in rivals if move.player != "watcher"]
        return 0 if own.player == "watcher" else pennies.payoff(own, playing)

    watched = Game([*pennies.players, Player("watcher", [0], 0)], payoff)
    assert told(watched).startswith("undecided: dominance leaves")
    wide = table_game([[1, -1, -1], [-1, 1, 1]], [[-1, 1, 1], [1, -1, -1]], HALF, 0)
    for most, found in ((3, True), (2, False)):
        monkeypatch.setattr(dominance, "_MOST_STRATEGIES_MIXED", most)
        assert told(wide).startswith("This is") == found


@pytest.mark.parametrize(
    ("limit", "story"),
    [
        (1, "undecided: the rivals have over 1 profiles of moves"),
        (79, "undecided: the game has over 3 profiles of pure strategies"),
        (80, "This is an equilibrium:\n  row: 1\n  column: 1"),
    ],
)
def test_a_limit_that_is_met_is_named(table_game, limit, story):
    assert told(table_game(*STAG_HUNT, 0, 0), limit) == story


def test_a_player_with_too_many_strategies_is_named():
    types = dict.fromkeys(range(4), 0.25)
    game = alone([0, 0], dict.fromkeys(types, 0), types=types)
    assert told(game, 15) == "undecided: p has over 15 pure strategies"
    assert told(game, 16) == "undecided: the game has over 0 profiles of pure strategies"


def test_regret_that_would_take_too_long_to_find_leaves_the_first_limit():
    players = [Player("p", [0, 1], 0), Player("q", [0], {0: 0, 1: 0}, types=HALF, copies=5)]
    game = Game(players, lambda own, rivals: own.action)
    assert told(game, 5) == "undecided: the rivals have over 5 profiles of moves"
