import pytest

import mechkit
from mechkit import InputError
from mechkit_plugins.contests import infer_contest


@pytest.fixture
def ratings(tmp_path):
    def write(rows):
        lines = [",".join(map(str, row)) for row in [("worker", "rating", "price"), *rows]]
        (tmp_path / "ratings.csv").write_text("\n".join(lines) + "\n")
        return str(tmp_path / "ratings.csv")

    return write


SMALL = [
    *[("007", 5, 10)] * 5,
    ("007", 2, 16),
    ("7", 5, 20),
    ("7", 5, 20),
    ("tied", 5, 4),
    ("tied", 3, 6),
    ("NA", 3, 8),
]


def test_the_rules_of_section_7_2(ratings):
    found = infer_contest(ratings(SMALL))
    assert [(s.stars, s.workers, s.ratings) for s in found.skills] == [(3, 2, 3), (5, 2, 8)]
    assert found.market.skill_shares == pytest.approx((3 / 11, 8 / 11))
    assert found.market.costs == ((0, 6), (0, 13.25))
    assert found.market.bad_rating_rates == ((1, 2 / 3), (1, 1 / 8))
    metrics = mechkit.run("reputation", found.market).metrics
    assert (metrics["reward"], metrics["error_limit"]) == (
        found.design.reward,
        found.design.error_limit,
    )


def test_the_papers_counts_lead_to_its_recommendation(ratings):
    counts = {("a", 1): 1, ("b", 2): 1, ("c", 3): 3, ("d", 4): 286, ("d", 5): 75}
    counts |= {("e", 4): 13_386, ("e", 5): 149_931 - 13_386}
    rows = [(*pair, 10) for pair, count in counts.items() for _ in range(count)]
    found = infer_contest(ratings(rows), revenue_share=0.96)
    assert found.skills[-1].share == pytest.approx(0.997565, abs=1e-6)
    assert [s.bad_rating_rate for s in found.skills] == pytest.approx(
        [1, 1, 1, 0.7922, 0.08928], abs=1e-4
    )
    assert (found.design.error_limit, found.design.block_length) == (13, 6)
    assert found.design.reward == pytest.approx(20.239, abs=1e-3)


def test_the_subcommand(cli, ratings):
    path = ratings(SMALL)
    done = cli("infer-contest", path, "--workers", 3, "--revenue-share", 0, "--json")
    assert done.code == 0
    assert done.json()["design"]["block_length"] is None
    assert mechkit.load_market(done.json()["market"]).discount == 0.999
    assert "Give each task to 2 workers" in cli("infer-contest", path).out
    assert "No block is needed" in cli("infer-contest", ratings([("a", 5, 1)])).out
    refused = cli("infer-contest", ratings([("a", 5, 1), ("a", 4.5, 1)]))
    assert refused.code == 2
    assert "row 3: rating must be a whole number from 1 to 5" in refused.err


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        ([("a", 9, 1)], {}, "row 2: .* stars sets the scale"),
        ([("a", 5, -1)], {}, "row 2: price must be from 0"),
        ([("a", 5, "")], {}, "row 2"),
        ([("a", 4, 1)], {}, "no worker's commonest rating is 5"),
        ([("a", 5, 0)], {}, "every price of the 5-star workers is 0"),
        ([], {}, "ratings.csv"),
        (SMALL, {"discount": 0.2}, "discount 0.2 is infeasible"),
        (SMALL, {"workers": 1}, "one worker per task"),
        (SMALL, {"revenue_share": 2}, "between 0 and 1"),
        (SMALL, {"stars": 1}, "stars must be"),
    ],
)
def test_bad_input(rows, options, message, ratings):
    with pytest.raises(InputError, match=message):
        infer_contest(ratings(rows), **options)
