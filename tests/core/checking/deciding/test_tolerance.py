"""When two amounts differ, and when a breach is too faint to tell from a solver's noise."""

import math

import attrs
import pytest

import mechkit
from mechkit import Lottery, Outcome, Violation
from mechkit.checking.faintness import caveat, clarity
from mechkit.model.lottery import Branch
from mechkit_plugins.auctions import SingleItem

INF = math.inf
WON = Outcome({"a": "item"})


@attrs.frozen
class Dreamer(mechkit.Agent):
    """Winning is worth its `prize`, which is no amount of the market's."""

    value: float
    prize: float | None = 0.0

    def valuation(self, outcome, market):
        if self.prize is None:
            raise NotImplementedError
        return self.prize if outcome is None or self.id in outcome.allocation else 0.0


def market_of(value, precision=1e-8, prize=0.0):
    kind = type("Dreams", (SingleItem,), {"precision": precision, "__slots__": ()})
    return kind([Dreamer("a", value, prize)])


def trial_on(market):
    trial = mechkit.Trial()
    trial.market = market
    return trial


@pytest.mark.parametrize(
    ("largest", "precision", "tolerance"), [(500, 1e-8, 5e-6), (0.5, 1e-8, 1e-8), (20, 1e-3, 0.02)]
)
def test_the_tolerance_is_the_precision_times_the_scale(largest, precision, tolerance):
    assert trial_on(market_of(largest, precision)).tolerance == pytest.approx(tolerance)


def test_the_tolerance_is_worked_out_once(bids):
    trial = trial_on(bids(100.0))
    first, trial.market = trial.tolerance, None
    assert trial.tolerance == first


@pytest.mark.parametrize(
    ("value", "other", "reported", "exceeds"),
    [
        (3, 3, None, False),
        (2, 3, None, False),
        # The market's scale is 100, so its tolerance is 1.
        (3.9, 3, None, False),
        (4, 3, None, False),
        (4.1, 3, None, True),
        (-3, -4.1, None, True),
        # Figures above the scale are held to a hundredth of the larger.
        (1000, 990.05, None, False),
        (1000, 989.9, None, True),
        (-990.05, -1000, None, False),
        (-989.9, -1000, None, True),
        # The reported market's tolerance counts if it is the wider.
        (7.9, 3, 500, False),
        (8, 3, 500, False),
        (8.1, 3, 500, True),
        (3.9, 3, 10, False),
        (4.1, 3, 10, True),
        (INF, 3, None, True),
        (3, -INF, 500, True),
        (INF, -INF, None, True),
        (INF, INF, None, False),
        (-INF, -INF, None, False),
    ],
)
def test_a_value_exceeds_another_only_beyond_every_tolerance(value, other, reported, exceeds):
    reported = reported and market_of(reported, 0.01)
    assert trial_on(market_of(100, 0.01)).exceeds(value, other, reported) is exceeds


@pytest.mark.parametrize("pair", [(math.nan, 1.0), (1.0, math.nan)])
def test_nan_on_either_side_is_an_error(pair, bids):
    with pytest.raises(ArithmeticError, match=f"NaN: comparing {pair[0]} with {pair[1]}"):
        trial_on(bids(1.0)).exceeds(*pair)


@pytest.mark.parametrize(
    ("precision", "noise"), [(1e-12, 1e-7), (1e-8, 1e-3), (1e-6, 1e-3), (1e-2, 1e-1)]
)
@pytest.mark.parametrize("gain", [3.0, -3.0])
def test_noise_is_a_thousandth_of_the_scale_but_stays_near_the_precision(gain, precision, noise):
    found = clarity(Violation("", gain), market_of(50, precision))
    assert found == pytest.approx(3 / (50 * noise))


@pytest.mark.parametrize(("gain", "precision"), [(None, 1e-8), (0.0, 1e-8), (1e-20, 0.0)])
def test_a_breach_without_a_size_or_in_an_exact_kind_is_never_faint(gain, precision):
    assert clarity(Violation("", gain), market_of(50, precision)) == INF


@pytest.mark.parametrize(
    ("prize", "before", "size"),
    [
        (4000.0, WON, 4000),
        (-4000.0, WON, 4000),
        (4000.0, Lottery(None, [Branch(1.0, WON)]), 4000),
        (4000.0, Outcome(), 50),
        (4000.0, None, 50),
        (7.0, WON, 50),
        (-INF, WON, 50),
        (None, WON, 50),
    ],
)
def test_noise_follows_a_finite_valuation_above_the_scale(prize, before, size):
    found = clarity(Violation("", 2.0, before=before), market_of(50, prize=prize))
    assert found == pytest.approx(2000 / size)


def test_only_a_faint_breach_is_told_to_raise_the_precision():
    assert caveat(Violation("", 1.0), market_of(1000)) == ""
    told = caveat(Violation("", 0.99), market_of(1000))
    assert "solver's noise" in told and "raise `precision` on Dreams from 1e-08." in told
