import math

import attrs
import pytest

import mechkit
from mechkit_plugins.auctions import SingleItem
from mechkit_properties.arbitrage import ArbitrageFree


@attrs.frozen
class Packs(mechkit.Market):
    """A stranger's kind: a shop that sells eggs singly and in packs."""

    pack: int
    kind = "packs"
    agents = ()

    def infeasibilities(self, outcome):
        return ()

    def substitutes(self, outcome):
        single, pack = outcome.details
        yield "pack", pack, "single", single, 1 / self.pack
        yield "pack", pack, "milk", 0.0, 0.0


def faults(single, pack):
    return list(ArbitrageFree().faults(Packs(4), mechkit.Outcome(details=(single, pack)), 1e-8))


def test_a_witness_names_the_substitute_and_the_saving():
    (fault,) = faults(1.0, 5.0)
    assert fault.gain == 1.0
    assert fault.details == {"wanted": "pack", "substitute": "single", "share": 0.25, "saving": 1}
    assert "Buy single at 1 instead of pack at 5" in fault.story
    assert "1 per wanted unit" in fault.story


@pytest.mark.parametrize("prices", [(1.0, 4.0), (1.0, 3.0), (0.0, 0.0), (1e15, 4e15 + 1)])
def test_equality_and_rounding_are_not_arbitrage(prices):
    assert faults(*prices) == []


def test_nan_is_an_error_and_not_a_pass():
    with pytest.raises(ArithmeticError):
        faults(math.nan, 5.0)


@pytest.mark.parametrize(("price", "verdict"), [(3.0, "unrefuted"), (4.5, "refuted")])
def test_the_checker_applies_it_to_any_kind_with_substitutes(price, verdict):
    @mechkit.mechanism(Packs, claims=["arbitrage_free"])
    def shop(market):
        return mechkit.Outcome(details=(1.0, price))

    found = mechkit.check(shop, market=Packs(4))["arbitrage_free"].verdict
    assert found == verdict or (verdict, found) == ("unrefuted", "verified")
    assert not ArbitrageFree().applies_to(SingleItem)
