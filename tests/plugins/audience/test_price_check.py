import itertools

import pytest
from scipy.optimize import linprog

from mechkit import InputError
from mechkit_plugins.audience import Audience, check_prices
from mechkit_plugins.audience.price_check import Arbitrage

USERS = "user,query\nu1,cars\nu2,cars\nu2,rich\nu3,coders\n"


@pytest.fixture
def files(tmp_path):
    def write(prices, users=USERS):
        (tmp_path / "users.csv").write_text(users)
        (tmp_path / "prices.csv").write_text(f"query,price\n{prices}")
        return tmp_path / "users.csv", tmp_path / "prices.csv"

    return write


def test_findings_and_nearest_prices_match_the_definition(random_markets, brute):
    for market in random_markets(60, users=9):
        given = {query: price**2 for query, price in market.prices.items()}
        pairs = [(i, k, brute.share(market, i, k)) for i, k in itertools.product(given, given)]
        savings = {
            i: max(given[i] - given[k] / s for w, k, s in pairs if w == i and s) for i in given
        }
        found = {a.wanted: a.saving for a in check_prices(market, given).arbitrages}
        assert found == pytest.approx({i: saving for i, saving in savings.items() if saving > 1e-9})
        rows = [[s * (q == i) - (q == k) for q in given] for i, k, s in pairs]
        room = [given[k] - s * given[i] for i, k, s in pairs]
        for move, rise, cut in (("any", None, None), ("down", 0, None), ("up", None, 0)):
            nearest = check_prices(market, given, move).nearest
            assert all(nearest[k] >= s * nearest[i] - 1e-12 for i, k, s in pairs)
            bounds = [(0, rise)] * len(given) + [(0, cut)] * len(given)
            both = [[*row, *(-cell for cell in row)] for row in rows]
            least = linprog([1] * len(bounds), both, room, bounds=bounds).fun
            assert sum(abs(nearest[q] - given[q]) for q in given) == pytest.approx(least)


@pytest.mark.parametrize("unit", [1e-12, 1.0, 1e30])
def test_the_answer_does_not_depend_on_the_unit(unit):
    market = Audience.example()
    check = check_prices(list(market.users), {q: unit * p for q, p in market.prices.items()})
    assert [p / unit for p in check.nearest.values()] == pytest.approx([6, 5, 9])
    assert check_prices(market, {q: float(f"{p:.12g}") for q, p in check.nearest.items()}).ok


def test_a_free_query_gives_its_neighbours_away(files):
    check = check_prices(*files("cars,0\nrich,4\n"), move="down")
    assert check.arbitrages == (Arbitrage("rich", "cars", 0.5, 4),)
    assert (check.nearest, check.unpriced) == ({"cars": 0, "rich": 0}, ("coders",))


def test_the_command(cli, files):
    done = cli("check-prices", *files("cars,1\nrich,4\ncoders,1\n"))
    assert done.code == 1
    assert "Buy cars at 1 instead of rich at 4" in done.out and "cars: 1 -> 2" in done.out
    done = cli("check-prices", *files("cars,2\nrich,4\ncoders,1\n"), "--json")
    assert (done.code, done.json()["arbitrage_free"]) == (0, True)
    done = cli("check-prices", *files("cars,2\n"), "--move", "dwon")
    assert done.code == 2 and "did you mean 'down'" in done.err


@pytest.mark.parametrize(
    ("prices", "users", "cause"),
    [
        ("cars,1\nritch,2\n", USERS, "row 3.*did you mean 'rich'"),
        ("cars,1\ncars,2\n", USERS, "row 3: duplicate query"),
        ("cars,-1\n", USERS, "row 2: the price of cars must be"),
        ("cars,1\n", "user,capacity\nu1,1\n", "no user has a query"),
        ("cars,1\n", "user,query,capacity\nu1,cars,1\nu1,rich,2\n", "row 3: u1 has capacity 1"),
    ],
)
def test_bad_tables_name_the_row(prices, users, cause, files):
    with pytest.raises(InputError, match=cause):
        check_prices(*files(prices, users))
