"""Values and one-shot deviations of discounted games, against value iteration."""

import math
import random

import pytest

from mechkit import InputError, Outcome, OutOfScope
from mechkit_properties import RepeatedGame, Step, SubgamePerfect, repeated

SOLVERS = pytest.mark.parametrize("dense", [150, 0], ids=["dense", "sparse"])


@pytest.fixture
def play(judge, market_with):
    def run(*games, terms=None):
        market = market_with(repeated_games=lambda self, outcome: games)
        return judge(SubgamePerfect(), market, Outcome(details=terms))

    return run


def one_state(discount, *payoffs, mix=0):
    steps = {"s": {action: Step(payoff, {"s": 1}) for action, payoff in enumerate(payoffs)}}
    return RepeatedGame("p", discount, steps, {"s": mix})


def gains(game):
    return {(each.state, each.action): each.gain for each in game.deviations()}


@SOLVERS
@pytest.mark.parametrize("seed", range(5))
def test_values_and_deviations_agree_with_value_iteration(monkeypatch, seed, dense):
    monkeypatch.setattr(repeated, "_DENSE_STATES", dense)
    rng = random.Random(seed)

    def step(periods):
        then = dict(zip(rng.sample("wxyz", 2), (0.25, 0.75), strict=True))
        return Step(rng.uniform(-5, 5), then, periods)

    steps = {s: {0: step(1), 1: step(2), 2: step(0), 3: step(math.inf)} for s in "wxyz"}
    mixes = {s: rng.choice([{0: 1}, {1: 0.625, 2: 0.375}, {0: 0.5, 3: 0.5}]) for s in steps}

    def worth(step):
        return step.payoff + 0.5**step.periods * sum(p * values[s] for s, p in step.then.items())

    values = dict.fromkeys(steps, 0.0)
    for _ in range(60):
        values = {s: sum(p * worth(steps[s][a]) for a, p in mixes[s].items()) for s in steps}
    best = {s: max(options, key=lambda a: worth(options[a])) for s, options in steps.items()}
    wanted = {(s, a): worth(steps[s][a]) - values[s] for s, a in best.items()}
    game = RepeatedGame("p", 0.5, steps, mixes)
    assert game.values() == pytest.approx(values)
    assert gains(game) == pytest.approx({key: gain for key, gain in wanted.items() if gain > 1e-9})


def test_the_story_gives_the_state_both_values_and_the_gain(play):
    judged = play(one_state(0.5, 1, 3, 7, 5, mix={0: 0.5, 1: 0.5}), terms={"fee": 2})
    assert judged.stories == [
        "The terms: fee 2.\np (s) should choose 0 (chance 0.5) or 1 (chance 0.5): discounted value"
        " 4.\nChoosing 2 once, and complying afterwards, is worth 9.\nGain: 5."
    ]
    (found,) = judged.found
    assert (found.agent, found.report, found.gain) == ("p", {"state": "s", "action": 2}, 5)
    assert (found.before, judged.tried, judged.partial) == (Outcome(details={"fee": 2}), 3, "")


@pytest.mark.parametrize(("edge", "found"), [(1e-9, 0), (1e-7, 1)])
def test_a_gain_must_exceed_the_markets_tolerance(play, edge, found):
    assert len(play(one_state(0.5, 1, 1 + edge)).found) == found


def test_a_discount_near_one_rules_out_verified(play):
    assert "so near 1" in play(one_state(1 - 1e-6, 1, 1)).partial


def test_games_without_a_choice_test_nothing(play):
    with pytest.raises(OutOfScope, match="no player has a choice"):
        play(one_state(0.5, 1))


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("discount", "noise"), [(0, 1e-14), (0.9, 1e-12), (0.999, 1e-8)])
def test_rounding_grows_with_the_values_and_the_horizon(sign, discount, noise):
    games = (one_state(discount, sign * 1e6, sign * 1e6 + 1e6 * noise * k) for k in (0.5, 8))
    assert [len(gains(game)) for game in games] == [0, 1]


def test_a_ruinous_state_that_the_play_avoids_hides_no_gain():
    steps = {
        "open": {
            "work": Step(1, {"open": 1}),
            "shirk": Step(1.5, {"open": 1}),
            "steal": Step(0, {"jail": 1}),
        },
        "jail": {"wait": Step(-1e12, {"jail": 1})},
    }
    game = RepeatedGame("p", 0.99, steps, {"open": "work"})
    assert gains(game) == {("open", "shirk"): pytest.approx(0.5)}


@pytest.mark.parametrize(("usual", "found"), [("safe", []), ("bet", []), ("poor", ["bet"])])
@pytest.mark.parametrize("edge", [-1e-3, 1e-3])
def test_large_values_that_cancel_leave_rounding_on_either_side(usual, found, edge):
    steps = {
        "start": {
            "safe": Step(0, {"start": 1}, math.inf),
            "bet": Step(edge, {"toss": 1}, 0),
            "poor": Step(-1, {"start": 1}, math.inf),
        },
        "toss": {"coin": Step(0, {"won": 0.5, "lost": 0.5}, 0)},
        "won": {"cash": Step(1e12, {"won": 1}, math.inf)},
        "lost": {"pay": Step(-1e12, {"lost": 1}, math.inf)},
    }
    better = list(gains(RepeatedGame("p", 0.5, steps, {"start": usual})))
    assert better == [("start", "bet" if edge > 0 else "safe")] * len(found)


@pytest.mark.parametrize("mix", ["stay", dict.fromkeys(["stay", "roam", "rest"], 0.3333333333)])
@pytest.mark.parametrize("payoff", [1e6, -1e6])
def test_chances_written_to_ten_digits_lose_nothing(mix, payoff):
    stay, roam = Step(payoff, {0: 1}), Step(payoff, dict.fromkeys(range(3), 0.3333333333))
    steps = {state: {"stay": stay, "roam": roam, "rest": stay} for state in range(3)}
    assert gains(RepeatedGame("p", 0.9, steps, dict.fromkeys(steps, mix))) == {}


def test_the_solvers_own_error_is_no_gain(monkeypatch):
    steps = {"s": {0: Step(1, {"s": 1}), 1: Step(1, {"t": 1})}, "t": {0: Step(1, {"t": 1})}}
    solve, errors = repeated._solve, iter([1e-3, 0])

    def sloppy(cells, payoffs):
        first, second = solve(cells, payoffs)
        return [first, second + next(errors)]

    monkeypatch.setattr(repeated, "_solve", sloppy)
    assert gains(RepeatedGame("p", 0.5, steps, {"s": 0})) == {}


def test_a_play_with_no_better_action_takes_one_solve(monkeypatch):
    solves = []
    monkeypatch.setattr(repeated, "_solve", lambda cells, payoffs: solves.append(1) or [4.0])
    assert (gains(one_state(0.5, 2, 1)), solves) == ({}, [1])


@SOLVERS
@pytest.mark.parametrize("size", [1, 3, 7])
def test_a_play_that_never_lets_time_pass_is_refused(monkeypatch, dense, size):
    monkeypatch.setattr(repeated, "_DENSE_STATES", dense)
    round_again = {**dict.fromkeys(range(size), 1 / size), "out": 0}
    steps = {state: {"draw": Step(1, round_again, 0)} for state in range(size)}
    steps["out"] = {"wait": Step(0, {0: 1})}
    with pytest.raises(InputError, match="round for ever in steps of zero periods"):
        RepeatedGame("p", 0.5, steps, {}).values()


def test_draws_by_nature_may_repeat_before_time_passes():
    steps = {
        "first": {"draw": Step(1, {"second": 1}, 0)},
        "second": {"draw": Step(0, {"first": 0.5, "paid": 0.5}, 0)},
        "paid": {"wait": Step(3, {"first": 1})},
    }
    values = RepeatedGame("p", 0.5, steps, {}).values()
    assert values == pytest.approx({"first": 10, "second": 9, "paid": 8})


@SOLVERS
def test_a_wait_too_short_to_discount_is_refused(monkeypatch, dense):
    monkeypatch.setattr(repeated, "_DENSE_STATES", dense)
    with pytest.raises(InputError, match="round for ever"):
        RepeatedGame("p", 0.5, {"s": {0: Step(1, {"s": 1}, 1e-300)}}, {}).values()


def test_many_states_are_solved_without_a_dense_matrix(monkeypatch):
    def ring(size):
        steps = {state: {0: Step(1, {(state + 1) % size: 1})} for state in range(size)}
        return RepeatedGame("p", 0.5, steps, {}).values()[0]

    with monkeypatch.context() as patch:
        patch.setattr("scipy.sparse.linalg.splu", None)
        assert ring(150) == pytest.approx(2)
    monkeypatch.setattr("numpy.linalg.solve", None)
    assert ring(151) == pytest.approx(2)


def test_values_that_overflow_are_an_error():
    with pytest.raises(ArithmeticError, match="overflow"):
        one_state(0.999, 1e308).values()


@pytest.mark.parametrize(
    ("discount", "options", "play", "message"),
    [
        (1, {0: Step(0, {"s": 1})}, {}, "the discount must be from 0 to below 1, not 1"),
        (-0.5, {0: Step(0, {"s": 1})}, {}, "the discount"),
        (0.5, {}, {}, "no play is prescribed in the state 's'"),
        (0.5, dict.fromkeys("xy", Step(0, {"s": 1})), {}, "no play is prescribed"),
        (0.5, {0: Step(0, {"s": 1})}, {"s": 1}, "the play in 's' has the unknown 1"),
        (0.5, {0: Step(0, "s")}, {}, "must map each next state to its probability"),
        (0.5, {0: Step(0, {"s": 0.5})}, {}, "the step of 0 in 's' must have probabilities"),
        (0.5, {0: Step(math.inf, {"s": 1})}, {}, "needs a finite payoff"),
        (0.5, {0: Step(0, {"s": 1}, -1)}, {}, "periods from 0 up"),
    ],
)
def test_a_game_that_makes_no_sense_is_refused(discount, options, play, message):
    with pytest.raises(InputError, match=message):
        RepeatedGame("p", discount, {"s": options}, play)
