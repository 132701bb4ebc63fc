"""Kinds and mechanisms written in the ways that people write them."""

import decimal
import enum
import json
import math
import subprocess
import sys
import time
import types

import attrs
import numpy as np
import pytest

import mechkit
from mechkit import Outcome, strategies
from mechkit.checking.search.landmarks import landmarks
from mechkit_plugins.auctions import SingleItem


class Tier(enum.Enum):
    LOW = "low"
    HIGH = "high"


@attrs.frozen
class Buyer(mechkit.Agent):
    value: float = attrs.field(validator=attrs.validators.ge(0))
    tier: Tier = Tier.LOW
    budget: float = math.inf

    private_amounts = ("value",)

    def valuation(self, outcome, market):
        return self.value * float(np.sum(outcome.allocation.get(self.id, 0)))


@attrs.frozen
class Sale(mechkit.Market):
    agents: tuple[Buyer, ...]
    closes_at: float = 1.7e9
    cap: float = math.inf

    kind = "sale"
    domain_defaults = "values=0..3"

    def infeasibilities(self, outcome):
        return ()

    @classmethod
    def strategy(cls, size):
        ids = mechkit.short_ids(size)
        return strategies.amount_lists(size).map(lambda bids: cls(tuple(map(Buyer, ids, bids))))

    @classmethod
    def domain(cls, ranges):
        buyers = [[Buyer(name, float(value)) for value in ranges["values"]] for name in "ab"]
        return mechkit.Domain(len(buyers[0]) ** 2, lambda: [mechkit.Grid(buyers, cls)])


def sale(price):
    @mechkit.mechanism(Sale, claims=["truthful", "individually_rational"])
    def rule(market):
        top, *rest = sorted(market.agents, key=lambda agent: -agent.value)
        paid = price(top.value, rest[0].value if rest else 0.0)
        return Outcome({top.id: np.array([1.0, 0.0])}, {top.id: paid})

    return rule


def verdicts(report):
    return [result.verdict for result in report][:2]


def test_a_timestamp_or_an_infinite_field_hides_no_breach():
    assert verdicts(mechkit.check(sale(lambda top, _: 2 * top), exhaustive=True)) == ["refuted"] * 2
    assert verdicts(mechkit.check(sale(lambda _, next: next), exhaustive=True)) == ["verified"] * 2


def test_plain_validators_arrays_and_edits_leave_a_sound_rule_alone():
    assert verdicts(mechkit.check(sale(lambda _, second: second), cases=96)) == ["unrefuted"] * 2


def test_a_witness_with_an_enum_and_an_infinite_default_is_stored(tmp_path):
    rule = sale(lambda top, _: top)
    (path,) = mechkit.check(rule, "truthful", cases=32).save(tmp_path)
    assert json.loads(path.read_text())["market"]["agents"][0]["tier"] == "low"
    assert mechkit.replay(path, rule).ok


def test_an_infinite_amount_is_neither_edited_nor_a_scale():
    @attrs.frozen
    class Capped(Sale):
        cap: float = 1.0

        def amounts(self):
            return [self.cap, *(agent.value for agent in self.agents)]

        @classmethod
        def strategy(cls, size):
            return Sale.strategy(size).map(lambda market: cls(market.agents, 0.0, math.inf))

    rule = mechkit.mechanism(Capped)(sale(lambda top, _: top).__wrapped__)
    assert mechkit.check(rule, "truthful", cases=32)["truthful"].witness.gain == 1


@pytest.mark.parametrize(("largest", "verdict"), [(1e5, "verified"), (1e7, "unrefuted")])
def test_a_tolerance_near_the_domains_steps_verifies_nothing(largest, verdict):
    report = mechkit.check("second_price", "truthful", domain={"values": [1, 2, largest]})
    assert report["truthful"].verdict == verdict
    assert ("too coarse for steps of 1" in report["truthful"].note) == (verdict == "unrefuted")


def test_an_enum_parameter_is_spelt_as_it_is_read():
    @attrs.frozen
    class Tiered(mechkit.Mechanism[SingleItem]):
        tier: Tier = Tier.LOW

    assert Tiered(Tier.HIGH).spec == "tiered:tier=high"
    with pytest.raises(mechkit.InputError, match="not a valid Tier"):
        mechkit.structure("Tier.HIGH", Tier)


def test_redrawing_by_recursion_is_sampled_and_endless_recursion_is_an_error(auction, bids):
    def redrawn(top, second, market, chance):
        return second if chance.choice([0, 1]) else redrawn(top, second, market, chance)

    def endless(top, second, market, chance):
        return chance.choice([0, 1]) + endless(top, second, market, chance)

    for price, verdict in ((redrawn, "unrefuted"), (endless, "error")):
        report = mechkit.check(auction(price), "no_deficit", market=bids(1.0))
        assert report["no_deficit"].verdict == verdict


def test_a_decimal_payment_is_told_what_is_needed(auction, bids):
    report = mechkit.check(auction(lambda *_: decimal.Decimal(1)), market=bids(1.0))
    assert "not a finite float or int" in report["truthful"].note


def test_a_condition_that_raises_beside_a_crash_still_gives_a_report(auction):
    fragile = mechkit.Condition("a rival who bids", lambda market: market.agents[1].value > 0)
    claims = ["no_deficit", mechkit.Claim("truthful", when=fragile)]
    report = mechkit.check(auction(lambda *_: 1 / 0, claims=claims), cases=4)
    assert verdicts(report) == ["error"] * 2


def test_a_hang_replays_within_the_time_that_it_was_given(auction, bids):
    slow = auction(lambda *_: time.sleep(0.3) or 0.0)
    stored = mechkit.check(slow, market=bids(1.0), timeout=0.05)["feasible"].witness.to_json()
    assert mechkit.replay(stored, slow).ok
    assert not mechkit.replay(stored, auction(lambda *_: time.sleep(0.06) or 0.0), timeout=60).ok


def test_a_crash_in_a_draw_beyond_the_first_samples_replays(auction, bids):
    rare = auction(lambda *given: 1 / (1999 - given[-1].choice(range(2000))))
    stored = {"mechanism": "", "property": "feasible", "claim": "feasible", "error": "it raised"}
    assert mechkit.check(rare, "feasible", market=bids(1.0)).ok
    assert mechkit.replay(stored | {"market": bids(1.0).to_json()}, rare).ok


class Config:
    LOW = 2500.0


@attrs.frozen
class Band:
    high: float


FEES = {"tiers": [(31.0, [32.0])]}
BAND, SPACE = Band(2510.0), types.SimpleNamespace(cut=0.125)


def test_landmarks_are_found_in_lists_tables_and_settings():
    @attrs.frozen
    class Rule(mechkit.Mechanism[SingleItem]):
        tiers: list

        def run(self, market, chance):
            return Config.LOW, BAND.high, SPACE.cut, FEES

    assert landmarks(Rule([7.5, 8.5])) == (0.125, 7.5, 8.5, 31, 32, 2500, 2510)


RULES = """
import functools, os, threading
import attrs, mechkit
from mechkit_plugins.auctions import SingleItem

LOCK = threading.Lock()

@functools.cache
def fee(count):
    return 0.0 if count < 2 else fee(count - 1)

@mechkit.mechanism(SingleItem, claims=["no_deficit"])
def crashes(market):
    os.write(1, b"solver log\\n")
    return mechkit.Outcome({}, {"a": fee(len(market.agents)) / (3 - len(market.agents))})

@mechkit.mechanism(SingleItem, claims=["no_deficit"])
def locked(market):
    with LOCK:
        return mechkit.Outcome()

def charging(price):
    @mechkit.mechanism(SingleItem, claims=["individually_rational"])
    def inner(market):
        return mechkit.Outcome({}, {market.agents[0].id: price})
    return inner

dear = charging(9.0)

@attrs.frozen
class Cheap(mechkit.OutcomeProperty):
    def faults(self, market, outcome, tolerance):
        if sum(outcome.payments.values()) > 3:
            yield mechkit.Violation("Too dear.")
"""


@pytest.fixture
def rules(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "rules.py").write_text(RULES)


def test_workers_take_a_cached_function_and_change_no_byte_of_the_report(rules):
    command = [sys.executable, "-m", "mechkit", "check", "rules.py::crashes", "--exhaustive"]
    alone, shared = (
        subprocess.run([*command, "--json", "--workers", count], capture_output=True, text=True)
        for count in "12"
    )
    assert "rules.py" in json.loads(alone.stdout)["results"][0]["witness"]["story"]
    assert alone.stdout == shared.stdout
    assert "solver log" in alone.stderr


def test_what_cannot_be_sent_to_a_worker_is_named(rules):
    with pytest.raises(mechkit.InputError, match=r"cannot be sent between processes .*lock"):
        mechkit.check("rules.py::locked", workers=2)


def test_the_replay_command_that_is_printed_works(rules, cli, bids):
    mechkit.save_market(bids(5.0), "m.json")
    flags = "--property", "rules.py::Cheap", "--market", "m.json", "--save", "w"
    advice = cli("check", "rules.py::dear", *flags).err.partition("it: mechkit ")[2]
    done = cli(*advice.split(), "--json")
    assert done.code == 0
    assert done.json()["witness"]["mechanism"].endswith("rules.py::dear")
