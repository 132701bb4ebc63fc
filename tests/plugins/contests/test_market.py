import itertools
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mechkit
from mechkit import InputError, Outcome
from mechkit.strategies import markets
from mechkit_plugins.contests import Contest, ReputationSystem, Terms
from mechkit_properties import Move

FIELDS = {
    "skill_shares": [0.5, 0.5],
    "costs": [[0, 1], [0, 1]],
    "qualities": [[0, 0.5], [0, 1]],
}


@settings(max_examples=40)
@given(
    market=markets("contest", 4), workers=st.integers(1, 3), rng=st.randoms(note_method_calls=False)
)
def test_payoffs_and_metrics_match_brute_force(market, workers, rng):
    efforts, play = range(market.most_effort + 1), {}
    for skill in market.present:
        weights = [rng.randint(0, 2) for _ in efforts]
        weights[rng.choice(efforts)] += 1
        play[skill.id] = tuple(weight / sum(weights) for weight in weights)
    outcome = Outcome(play, details=Terms(workers, 7.0))
    assert not list(market.infeasibilities(outcome))
    moves = [(s, k, s.share * play[s.id][k]) for s in market.present for k in efforts]

    def fields(count):
        for each in itertools.product(moves, repeat=count):
            yield math.prod(p for *_, p in each), [s.qualities[k] for s, k, _ in each]

    game = market.game(outcome)
    for skill, effort, _ in moves:
        own = skill.qualities[effort]
        won = sum(p / (1 + q.count(own)) for p, q in fields(workers - 1) if own >= max([0, *q]))
        expected = game.expected(Move("worker", skill.id, f"effort {effort}"))
        assert expected == pytest.approx(7 * won - skill.costs[effort], abs=1e-12)
    metrics, best = market.metrics(outcome), market.top.qualities[-1]
    assert metrics["quality"] == pytest.approx(sum(p * max(q) for p, q in fields(workers)))
    assert metrics["success"] == pytest.approx(sum(p for p, q in fields(workers) if best in q))
    spent = sum(p * s.costs[k] for s, k, p in moves)
    earned = sum(s.share * s.utility(outcome, market) for s in market.present)
    assert earned + spent == pytest.approx(7 / workers)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"skill_shares": [0.5, 0.4]}, "must sum to 1, but sum to 0.9"),
        ({"skill_shares": []}, "must sum to 1"),
        ({"skill_shares": [-0.5, 1.5]}, "between 0 and 1"),
        ({"skill_shares": [1]}, "a row for each of 1 skills"),
        ({"costs": [[0, 1], [0, math.nan]]}, "costs must be a finite number"),
        ({"costs": [[0, 1], [1, 2]]}, "costs must be 0 at effort 0"),
        ({"costs": [[0, 1], [0, 0]]}, "rise with effort, but skill 2"),
        ({"costs": [[0], [0]]}, "at least one more"),
        ({"costs": [[0, 1], [0, 1, 2]]}, "one entry for every effort"),
        ({"costs": [1, 2]}, "expected a list"),
        ({"qualities": [[0, 1], [0, 1]]}, "must rise with skill"),
        ({"discount": 1}, "above 0 and below 1"),
        ({"discount": 0}, "above 0 and below 1"),
        ({"bad_rating_rates": [[1, 0.1], [1, 0.2]]}, "must have the lowest"),
        ({"bad_rating_rates": []}, "a row for each of 2 skills"),
    ],
)
def test_bad_markets(change, message):
    with pytest.raises(InputError, match=message):
        Contest(**FIELDS | change)
    with pytest.raises(InputError, match=message):
        Contest.from_fields(FIELDS | change)


@pytest.mark.parametrize(
    ("play", "details", "message"),
    [
        ({"skill 1": 0, "skill 2": 1}, None, "must be the Terms"),
        ({"skill 1": 0, "skill 2": 2}, Terms(2, 1.0), "neither an effort"),
        ({"skill 1": (0.5, 0.6), "skill 2": 1}, Terms(2, 1.0), "neither an effort"),
        ({"skill 1": (math.nan, 1), "skill 2": 1}, Terms(2, 1.0), "neither an effort"),
        ({"skill 2": 1}, Terms(2, 1.0), "only under a reputation system"),
        ({}, Terms(2, 1.0, system=ReputationSystem(1, 1)), "every skill refuses"),
        ({"skill 1": 0, "skill 2": 1}, Terms(2, 1.0, ("expert",)), "not a skill"),
    ],
)
def test_impossible_outcomes(play, details, message):
    (cause,) = Contest(**FIELDS).infeasibilities(Outcome(play, details=details))
    assert message in cause


@pytest.mark.parametrize("market", [Contest.example(), Contest(**FIELDS), Contest.sample(3)])
def test_a_market_survives_a_spreadsheet(market, tmp_path):
    mechkit.save_market(market, tmp_path / "contest.xlsx")
    assert mechkit.load_market(tmp_path / "contest.xlsx", "contest") == market


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("1,0,1,0,0\n1,2,1,1,1", "no row for skill 1, effort 1"),
        ("1,0,1,0,0\n1,1,0.5,1,1", "row 3: skill 1 has another share"),
        ("0,0,1,0,0", "row 2: skills count from 1"),
    ],
)
def test_bad_tables(rows, message, tmp_path):
    (tmp_path / "c.csv").write_text(f"skill,effort,share,cost,quality\n{rows}\n")
    with pytest.raises(InputError, match=message):
        mechkit.load_market(tmp_path / "c.csv", "contest")
