"""Ordinary Python goes through a proof, and each modelled operation gives what floats give."""

import bisect
import heapq
import itertools
import math
import statistics
import sys
from fractions import Fraction

import attrs
import numpy as np
import pytest

import mechkit
from mechkit.checking.proof import terms
from mechkit.checking.proof.amounts import Amount
from mechkit.checking.proof.exploring import Explorer
from mechkit.checking.proof.fingerprints import agree, fingerprint
from mechkit.checking.proof.stops import Work
from mechkit_plugins.auctions import SingleItem

# Each is a price that depends on the rivals' bids alone and is no less than the best of them.
PRICES = {
    "sorted": lambda bids: sorted([0.0, *bids])[-1],
    "abs": lambda bids: max([0, *(abs(-bid) for bid in bids)]),
    "sum": lambda bids: sum(bids),
    "fsum": lambda bids: math.fsum(bids),
    "heapq": lambda bids: heapq.nlargest(1, [0.0, *bids])[0],
    "median": lambda bids: max([statistics.median([5, *bids]), *bids]),
    "mean": lambda bids: max([statistics.mean([5.0, *bids]), *bids]),
    "infinity": lambda bids: max(0.0, -min([math.inf, *(-bid for bid in bids)])),
    "largest_float": lambda bids: min(sys.float_info.max, max(bids, default=0.0)),
    "division": lambda bids: max(bids, default=0) / 0.3,
    "ceil": lambda bids: math.ceil(max(bids, default=0)),
    "int": lambda bids: int(max(bids, default=0)) + 1,
    "round": lambda bids: round(max(bids, default=0), 2) + 0.01,
    "ticks": lambda bids: (max(bids, default=0) // 0.25 + 1) * 0.25,
    "bisect": lambda bids: max([bisect.bisect([1, 5], sum(bids)), *bids]),
    "float": lambda bids, key=float: float(max(map(key, bids), default=0)),
    "numpy": lambda bids: np.max(np.array([0.0, *bids]) * 2),
}


def selling(price_of, discount=0.0):
    def rule(market):
        for bidder in market.agents:
            price = price_of([other.value for other in market.agents if other is not bidder])
            if bidder.value > price:
                return mechkit.Outcome({bidder.id: "item"}, {bidder.id: price - discount})
        return mechkit.Outcome()

    return mechkit.mechanism(SingleItem)(rule)


@pytest.mark.parametrize("name", PRICES)
def test_a_threshold_price_is_proved_and_a_discount_refuted(proved, name):
    result = proved(selling(PRICES[name]), "truthful", "agents=3")
    assert (result.verdict, result.domain) == ("verified", "all real values, agents=3"), result
    assert proved(selling(PRICES[name], 0.001), "truthful", "agents=2").verdict == "refuted"


OPERATIONS = [
    lambda x, y: (x + y, x - y, 3 - x, x * y, -x, +x, abs(x), x / 4, x**2, x**0, x * 0),
    lambda x, y: (x / y, x // y, x % y, divmod(7, y), y**-1) if y else None,
    lambda x, y: (round(x), round(x, 1), round(10 * x, -1), math.floor(x), math.ceil(x), int(x)),
    lambda x, y: (x < y, x <= y, x == y, x != y, x > 0.5, x <= 0.5, bool(x), x.is_integer()),
    lambda x, y: (x + math.inf, x * -math.inf, x / math.inf, x < math.inf, x == math.nan, x == "x"),
    lambda x, y: (math.isclose(x, y, rel_tol=0.3), math.isclose(x, math.inf), math.fabs(x)),
    lambda x, y: (round(x) + 1, round(x) / 2, round(x) // 2, round(x) * 0.5, float(round(x))),
    lambda x, y: (isinstance(x, float), isinstance(round(x), int), isinstance(x, int | str)),
    lambda x, y: ("abcdefg"[round(x)], {2: "two"}.get(round(x)), x + Fraction(1, 4), x * True),
    lambda x, y: (
        np.sort(np.array([x, y, 1])),
        np.ptp([x, y]),
        np.median([x, y]),
        np.float64(2) * x,
    ),
    lambda x, y: (np.argmax([x, y]), np.argsort([x, y], kind="stable"), np.array([x, y]) > 0),
    lambda x, y: (np.abs(np.array([x, y]) - 1).sum(), np.maximum(x, 0), np.dot([x, y], [2, 3])),
]


@pytest.mark.parametrize("operation", OPERATIONS)
def test_an_operation_gives_what_it_gives_on_floats(operation):
    explorer = Explorer(Work())
    names = [terms.symbol("variable", name) for name in "xy"]
    for floats in itertools.product([-2.5, -1.5, 0.0, 0.25, 0.5, 0.75, 2.0, 2.5], [-2.0, 0.0, 0.5]):
        point = terms.Point(dict(zip(names, map(terms.exact, floats), strict=True)))
        path = explorer.run(lambda: fingerprint(operation(*map(Amount, names))), point)
        assert not (path.stop or path.error)
        assert agree(path.result, fingerprint(operation(*floats)), point), floats


def test_a_float_stands_for_the_number_that_was_meant():
    assert [terms.exact(n) for n in (0.1, 1 / 3, 1e-8, 2.0)] == [
        *map(Fraction, ["1/10", "1/3", "1e-8", "2"])
    ]
    near = [math.nextafter(1 / 3, 0), 1 / 3, math.nextafter(1 / 3, 1)]
    assert terms.exact(near[0]) < terms.exact(near[1]) < terms.exact(near[2])


@attrs.frozen
class Range(mechkit.Agent):
    low: float = attrs.field(converter=float, validator=attrs.validators.ge(0))
    high: float = attrs.field(validator=attrs.validators.instance_of(float))

    private_amounts = ("low", "high")

    def __attrs_post_init__(self):
        if self.high < self.low:
            raise ValueError(f"{self.high} is below {self.low:.2f}")

    def valuation(self, outcome, market):
        return self.low


@attrs.frozen
class Ranges(mechkit.Market):
    agents: tuple[Range, ...]

    kind = "ranges"
    domain_defaults = "agents=1,values=0..1"

    def infeasibilities(self, outcome):
        return ()

    @classmethod
    def domain(cls, ranges):
        types = [Range("a", value, value + 1.0) for value in ranges["values"]]
        return mechkit.Domain(len(types), lambda: [mechkit.Grid([types], cls)])


def test_validators_bound_the_proof_and_nothing_else_does(proved):
    def charging(fee):
        return mechkit.mechanism(Ranges)(lambda m: mechkit.Outcome({}, {"a": fee(m.agents[0])}))

    within = charging(lambda a: a.low if a.high >= a.low >= 0 else 99)
    assert proved(within, "individually_rational", {}).verdict == "verified"
    beyond = proved(charging(lambda a: a.high * (a.low > 70)), "individually_rational", {})
    assert beyond.witness.market.agents[0].low > 70
