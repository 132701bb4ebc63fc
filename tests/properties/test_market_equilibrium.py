import attrs
import pytest

import mechkit
from mechkit_plugins.auctions import SingleItem
from mechkit_plugins.screening import Independent, Offer, Screening
from mechkit_properties.market_equilibrium import MarketEquilibrium

SCARCE = Screening.of(Independent(), (1, 0.8))


def judged(market, levels, offers=None, prop="market_equilibrium"):
    rule = mechkit.mechanism(Screening, name="fixed")(lambda m: m.outcome(levels, offers))
    return mechkit.check(rule, prop, market=market)["market_equilibrium"]


def test_the_equilibrium_is_verified_on_a_domain():
    report = mechkit.check(
        "skill_screening:passing_levels=[0.3,0.2]", "market_equilibrium", exhaustive=True
    )
    assert report["market_equilibrium"].verdict == "verified"


def test_a_price_too_low_is_refuted_with_the_better_one():
    offers = {"flexible": [Offer("A", 0.5, 0.74)], "only B": [Offer("B", 0.5, 0.5)]}
    witness = judged(SCARCE, (0.5, 0), offers).witness
    assert (witness.agent, witness.report["serves"]) == ("flexible", "A")
    assert (witness.report["price"], witness.gain) == pytest.approx((0.75, 0.01))


def test_a_price_too_high_is_undercut():
    market = Screening.of(Independent(), (0.25, 0.25))
    offers = {"flexible": [Offer("A", 0.5, 0.4), Offer("B", 0.5, 0.4)]}
    witness = judged(market, (0, 0), offers).witness
    assert witness.report["price"] < 0.4
    assert witness.gain == pytest.approx(0.2)


def test_the_wrong_class_is_left():
    market = Screening.of(Independent(), (1, 1))
    offers = {"flexible": [Offer("B", 0.5, 0.5)], "only B": [Offer("B", 0.5, 0.5)]}
    witness = judged(market, (0.5, 0), offers).witness
    assert (witness.report["serves"], witness.gain) == ("A", pytest.approx(0.25))


def test_agents_who_stay_out_would_enter():
    witness = judged(SCARCE, (0.5, 0), {"flexible": [Offer("A", 0.5, 0.75)]}).witness
    assert (witness.agent, witness.gain) == ("only B", pytest.approx(0.5))


def test_a_group_larger_than_the_idle_share_can_raise_its_price():
    market = Screening.of(Independent(), (0.45, 0.45))
    small, large = (
        judged(market, (0, 0), prop=MarketEquilibrium(group_size=d)) for d in (0.04, 0.1)
    )
    assert small.verdict == "unrefuted"
    assert large.witness.gain == pytest.approx(0.25)


def test_a_coarse_grid_of_prices_stops_undercutting():
    market = Screening.of(Independent(), (0.45, 0.45))
    offers = {"flexible": [Offer("A", 0.5, 0.5), Offer("B", 0.5, 0.5)]}
    coarse, fine = (judged(market, (0, 0), offers, MarketEquilibrium(step)) for step in (0.1, 0.01))
    assert coarse.witness is None
    assert fine.witness.report["price"] == pytest.approx(0.49)


def test_the_search_catches_a_discount_of_a_thousandth():
    @mechkit.mechanism(Screening)
    def discount(market):
        offers = market.outcome((0.3, 0)).allocation
        cut = {
            n: [attrs.evolve(o, price=0.999 * o.price) for o in own] for n, own in offers.items()
        }
        return market.outcome((0.3, 0), cut)

    assert mechkit.check(discount, "market_equilibrium")["market_equilibrium"].verdict == "refuted"


@attrs.frozen
class Bertrand(mechkit.Market):
    """Two sellers share one buyer who pays up to 1."""

    kind = "bertrand"
    agents = ()

    def infeasibilities(self, outcome):
        return ()

    def group_deviations(self, outcome, price_step, group_size):
        lower = outcome.details - (price_step or 1e-9)
        yield "seller", lower, f"A seller could ask {lower}.", outcome.details / 2, lower


@pytest.mark.parametrize(("price", "refuted"), [(0.0, False), (0.5, True)])
def test_any_market_can_supply_its_deviations(price, refuted):
    rule = mechkit.mechanism(Bertrand, name="posted")(lambda _: mechkit.Outcome(details=price))
    result = mechkit.check(rule, "market_equilibrium", market=Bertrand())["market_equilibrium"]
    assert (result.verdict == "refuted") == refuted
    assert result.verdict not in ("error", "inconclusive")


@pytest.mark.parametrize(("size", "verdict"), [(None, "verified"), (0.5, "unrefuted")])
def test_groups_of_a_given_size_are_never_verified_and_the_best_move_is_shown(size, verdict):
    gains = [0.0]

    class Moving(SingleItem):
        def group_deviations(self, outcome, price_step, group_size):
            return [("a", gain, "It moves.", 1.0, 1.0 + gain) for gain in gains]

    rule = mechkit.mechanism(Moving)(lambda _: mechkit.Outcome())

    def walked():
        claim = MarketEquilibrium(group_size=size)
        return mechkit.check(rule, claim, domain="agents=1,values=1").results[0]

    assert walked().verdict == verdict
    gains += [1.0, 3.0, 2.0]
    assert walked().witness.gain == 3
    gains[:] = [float("nan")]
    assert walked().verdict == "error"
