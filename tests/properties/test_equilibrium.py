import itertools
import random

import attrs
import numpy as np
import pytest

import mechkit
from mechkit import InputError, LimitError, Outcome
from mechkit_plugins.auctions import Bidder, SingleItem
from mechkit_properties.bimatrix import verified_equilibria
from mechkit_properties.dominance import stray_equilibrium
from mechkit_properties.games import Game, Player
from mechkit_properties.repeated import RepeatedGame, Step

DILEMMA = [[3, 0], [5, 1]], [[3, 5], [0, 1]]
PENNIES = [[1, -1], [-1, 1]], [[-1, 1], [1, -1]]
STAG_HUNT = [[4, 0], [3, 3]], [[4, 3], [0, 3]]
HALF = {0: 0.5, 1: 0.5}


@attrs.frozen
class Given(mechkit.Market):
    """A market whose game is whatever the test puts in `GAMES`."""

    name: str
    kind = "given"
    agents = (mechkit.Agent("row"), mechkit.Agent("column"))

    def infeasibilities(self, outcome):
        return ()

    def game(self, outcome):
        return GAMES[self.name]

    def repeated_games(self, outcome):
        return [GAMES[self.name]]


GAMES = {}


@mechkit.mechanism(Given)
def nothing(market):
    return Outcome()


def judged(game, prop):
    GAMES["game"] = game
    return mechkit.check(nothing, prop, market=Given("game"))[prop.partition(":")[0]]


def bimatrix(matrices, row, column):
    def payoff(own, rivals):
        (rival,) = rivals
        if own.player == "row":
            return matrices[0][own.action][rival.action]
        return matrices[1][rival.action][own.action]

    rows, columns = map(range, np.shape(matrices[0]))
    return Game([Player("row", rows, row), Player("column", columns, column)], payoff)


def first_price(bids, copies=2):
    """Bidders of value 1 or 3, equally likely, who bid from 0 to 3. Ties are split."""

    def payoff(own, rivals):
        if max(move.action for move in rivals) > own.action:
            return 0.0
        ties = sum(count for move, count in rivals.items() if move.action == own.action)
        return (own.type - own.action) / (1 + ties)

    return Game([Player("bidder", range(4), bids, types={1: 0.5, 3: 0.5}, copies=copies)], payoff)


@pytest.mark.parametrize("prop", ["nash", "bayes_nash"])
def test_regret_in_textbook_games(prop):
    assert judged(bimatrix(DILEMMA, 1, 1), prop).verdict == "unrefuted"
    assert judged(bimatrix(PENNIES, HALF, HALF), prop).verdict == "unrefuted"
    found = judged(bimatrix(DILEMMA, 0, 0), prop).witness
    assert (found.agent, found.report, found.gain) == ("row", {"action": 1}, 2)
    leaning = judged(bimatrix(PENNIES, {0: 0.75, 1: 0.25}, HALF), prop).witness
    assert (leaning.agent, leaning.gain) == ("column", pytest.approx(0.5))


def test_bayes_nash_is_interim_and_nash_is_ex_post():
    shading = first_price({1: 0, 3: 1})
    assert judged(shading, "bayes_nash").verdict == "unrefuted"
    assert judged(first_price({1: 0, 3: 2}), "bayes_nash").witness.gain == pytest.approx(0.25)
    found = judged(first_price({1: 1, 3: 3}), "bayes_nash").witness
    assert (found.report, found.gain) == ({"type": 3, "action": 1}, pytest.approx(0.5))
    # Against one rival of each value, a tie at 1 is worth 1, and so is outbidding; not so with two.
    assert judged(shading, "nash").verdict == "unrefuted"
    crowded = judged(first_price({1: 0, 3: 1}, copies=3), "nash").witness
    assert crowded.gain == pytest.approx(1 / 3)
    assert "known to be 2 × bidder (3)" in crowded.story


def test_copies_are_the_same_as_separate_players():
    merged = first_price({1: {0: 0.3, 1: 0.7}, 3: {0: 0.6, 2: 0.4}}, copies=4)
    (one,) = merged.players
    apart = [Player(name, one.actions, one.play, types=one.types) for name in "abcd"]
    gains = [judged(g, "bayes_nash").witness.gain for g in (merged, Game(apart, merged.payoff))]
    assert gains[0] == pytest.approx(gains[1], rel=1e-12)


def test_a_game_too_large_is_inconclusive():
    crowd = first_price({1: {0: 0.5, 1: 0.5}, 3: {2: 0.5, 3: 0.5}}, copies=5000)
    for prop in ("bayes_nash", "every_equilibrium"):
        assert judged(crowd, prop).verdict == "inconclusive"


def test_without_a_game_the_play_is_to_tell_the_truth():
    small = "agents=2,values=0..2"
    assert mechkit.check("second_price", "nash", domain=small)["nash"].verdict == "verified"
    assert mechkit.check("first_price", "nash", domain=small)["nash"].verdict == "refuted"

    @attrs.frozen
    class WithPrior(SingleItem):
        def prior(self, agent):
            return [(0.5, Bidder(agent.id, value)) for value in (1.0, 2.0)]

    for name, verdict in (("first_price", "refuted"), ("second_price", "unrefuted")):
        rule = mechkit.mechanism(WithPrior, name=name)(mechkit.get_mechanism(name).run)
        report = mechkit.check(rule, "bayes_nash", market=WithPrior([Bidder("a", 1.0)]))
        assert report["bayes_nash"].verdict == verdict


def test_every_equilibrium():
    assert judged(bimatrix(DILEMMA, 1, 1), "every_equilibrium").verdict == "unrefuted"
    hunt = judged(bimatrix(STAG_HUNT, 0, 0), "every_equilibrium")
    assert hunt.witness.story == "This is an equilibrium:\n  row: 1\n  column: 1"
    assert "is no equilibrium" in stray_equilibrium(bimatrix(PENNIES, 0, 0))


def test_dominance_is_iterated():
    # Guess two thirds of the other's number: 3 goes first, then 2, and only 0 and 1 are left.
    def payoff(own, rivals):
        return -abs(own.action - 2 / 3 * next(iter(rivals)).action)

    assert stray_equilibrium(Game([Player("p", range(7), HALF, copies=2)], payoff)) is None
    assert "2 × p: 1" in stray_equilibrium(Game([Player("p", range(7), 0, copies=2)], payoff))


def test_a_stray_equilibrium_may_be_mixed():
    # Matching pennies among the first two actions, beside a strict equilibrium in the third.
    first = [[2, 0, 0], [0, 2, 0], [0, 0, 1]]
    second = [[0, 2, 0], [2, 0, 0], [0, 0, 1]]
    assert "(chance " in stray_equilibrium(bimatrix((first, second), 2, 2))


def test_every_equilibrium_agrees_with_nashpy_on_random_games():
    rng, verdicts = random.Random(0), []
    for _ in range(120):
        matrices = [[[rng.randint(0, 5) for _ in range(3)] for _ in range(2)] for _ in range(2)]
        found = verified_equilibria(matrices)
        for row, column in itertools.product(range(2), range(3)):
            try:
                verdicts.append(stray_equilibrium(bimatrix(matrices, row, column)) is None)
            except LimitError:
                continue
            only = all(first[row] == second[column] == 1 for first, second in found)
            assert verdicts[-1] == only, (matrices, row, column)
    assert sum(verdicts) > 25
    assert len(verdicts) > 700


def grim_trigger(discount, punishment=float("inf")):
    steps = {
        "peace": {"cooperate": Step(3, {"peace": 1}), "defect": Step(5, {"war": 1})},
        "war": {"wait": Step(0, {"peace": 1}, punishment)},
    }
    return RepeatedGame("row", discount, steps, {"peace": "cooperate"})


def test_grim_trigger_needs_a_discount_of_two_fifths():
    for discount in (0.4, 0.41, 0.999):
        assert judged(grim_trigger(discount), "subgame_perfect").verdict == "unrefuted"
    found = judged(grim_trigger(0.25), "subgame_perfect").witness
    assert (found.report, found.gain) == ({"state": "peace", "action": "defect"}, 1)
    # One lost period costs 3δ, against a gain of 2.
    short = judged(grim_trigger(0.5, 1), "subgame_perfect").witness
    assert short.gain == pytest.approx(0.5)


def test_a_threat_off_the_path_must_be_credible():
    steps = {
        "peace": {"stay": Step(1, {"peace": 1})},
        "entered": {"fight": Step(-1, {"peace": 1}), "yield": Step(0, {"peace": 1})},
    }
    found = judged(RepeatedGame("row", 0.9, steps, {"entered": "fight"}), "subgame_perfect")
    assert found.witness.report == {"state": "entered", "action": "yield"}


@pytest.mark.parametrize("size", [5, 400])
def test_values_match_value_iteration(size):
    rng = random.Random(size)

    def step():
        return Step(rng.random(), dict.fromkeys(rng.sample(range(size), 2), 0.5))

    steps = {state: {0: step(), 1: step()} for state in range(size)}
    values = dict.fromkeys(steps, 0.0)
    for _ in range(45):
        values = {
            state: sum(
                (each.payoff + 0.5 * sum(p * values[s] for s, p in each.then.items())) / 2
                for each in options.values()
            )
            for state, options in steps.items()
        }
    game = RepeatedGame("row", 0.5, steps, dict.fromkeys(steps, HALF))
    assert game.values() == pytest.approx(values, rel=1e-11)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Player("p", "ab", "c"), "unknown 'c'"),
        (lambda: Player("p", "ab", {"a": 0.5}), "sum to 1"),
        (lambda: Player("p", "ab", {1: "a"}, types={1: 0.5, 2: 0.5}), "nothing for the type 2"),
        (lambda: Player("p", "ab", {1: "a"}, types={1: 0.9}), "types of p must have"),
        (lambda: Player("p", "ab", {1: "a"}, types={1: 1}, guaranteed=[2]), "unknown type 2"),
        (lambda: grim_trigger(1.0), "discount"),
        (lambda: RepeatedGame("p", 0.5, {0: {0: Step(0, {1: 1})}}, {}), "unknown 1"),
        (lambda: RepeatedGame("p", 0.5, {0: {0: Step(1, {0: 1}, 0)}}, {}).values(), "zero periods"),
    ],
)
def test_bad_games(build, message):
    with pytest.raises(InputError, match=message):
        build()


@pytest.mark.parametrize("prop", ["nash", "bayes_nash", "every_equilibrium"])
def test_a_payoff_of_nan_is_an_error(prop):
    broken = [[float("nan"), 0], [5, 1]], DILEMMA[1]
    assert judged(bimatrix(broken, 0, 0), prop).verdict == "error"


@attrs.frozen
class Listed(Given):
    """The games of `GAMES`, as a domain to walk."""

    kind = "listed"
    has_reports = False
    domain_defaults = "games=1"

    @classmethod
    def domain(cls, ranges):
        grids = [mechkit.Grid([], lambda _, name=name: cls(name)) for name in ("small", "other")]
        return mechkit.Domain(2, lambda: grids, 1)


@pytest.mark.parametrize("prop", ["nash", "bayes_nash", "every_equilibrium:limit=100"])
def test_a_game_too_large_to_decide_rules_out_verified(prop, monkeypatch):
    monkeypatch.setattr("mechkit_properties.equilibrium._MOST_PROFILES", 20)
    rule = mechkit.mechanism(Listed)(lambda _: Outcome())
    GAMES["small"] = GAMES["other"] = bimatrix(DILEMMA, 1, 1)
    found = mechkit.check(rule, prop, exhaustive=True).results[0]
    assert (found.verdict, found.deviations) == ("verified", 4)
    GAMES["other"] = first_price({1: dict.fromkeys((0, 1), 0.5), 3: 2}, copies=50)
    found = mechkit.check(rule, prop, exhaustive=True).results[0]
    assert (found.verdict, "not decided" in found.note) == ("unrefuted", True)


@pytest.mark.parametrize("prop", ["nash", "bayes_nash"])
@pytest.mark.parametrize(
    ("stake", "edge", "verdict"),
    [(0, 1e-9, "unrefuted"), (0, 1e-3, "refuted"), (1e9, 1e-3, "unrefuted"), (1e9, 1e3, "refuted")],
)
def test_regret_must_exceed_the_rounding_of_the_market_and_of_the_stakes(
    prop, stake, edge, verdict
):
    rows = [[stake, -stake], [stake + edge, edge - stake]]
    assert judged(bimatrix((rows, np.zeros((2, 2))), 0, HALF), prop).verdict == verdict


@pytest.mark.parametrize("prop", ["nash", "bayes_nash"])
def test_a_game_without_a_choice_is_inconclusive(prop):
    assert judged(bimatrix(([[1]], [[1]]), 0, 0), prop).verdict == "inconclusive"


def test_a_state_with_a_choice_needs_a_prescribed_play():
    with pytest.raises(InputError, match="no play is prescribed"):
        RepeatedGame("p", 0.5, {"s": dict.fromkeys("xy", Step(0, {"s": 1}))}, {})


def repeated(discount, payoff, bonus):
    steps = {"s": {"stay": Step(payoff, {"s": 1}), "stray": Step(payoff + bonus, {"s": 1})}}
    return RepeatedGame("row", discount, steps, {"s": "stay"})


def test_the_rounding_of_a_long_horizon_is_no_gain_and_is_declared():
    assert not list(repeated(0.999, 1.0, 1e-9).deviations())
    assert list(repeated(0.999, 1.0, 1e-7).deviations())
    assert not judged(repeated(0.999, 1.0, 0), "subgame_perfect").note
    assert "so near 1" in judged(repeated(1 - 1e-6, 1.0, 0), "subgame_perfect").note


def test_values_that_overflow_are_an_error():
    assert "overflow" in judged(repeated(0.999, 1e308, 0), "subgame_perfect").note


def test_a_dominated_prescription_is_named_where_no_pure_equilibrium_exists():
    # Matching pennies, with a third action for the row player that always loses.
    matrices = [[1, -1], [-1, 1], [-9, -9]], [[-1, 1], [1, -1], [0, 0]]
    assert "iterated strict dominance rules out" in stray_equilibrium(bimatrix(matrices, 2, 0))
