"""The pytest decorator, in a pytest of its own."""

import subprocess
import sys
from xml.etree import ElementTree

import pytest

import mechkit
from mechkit.testing import each_claim
from mechkit_plugins.auctions import SingleItem

SUITE = """
import mechkit
from mechkit import Claim, Condition, Outcome
from mechkit.testing import each_claim
from mechkit_plugins.auctions import SingleItem

def rule(function, **declared):
    return mechkit.mechanism(SingleItem, **declared)(function)

def pay_bid(market):
    return Outcome({market.agents[0].id: "item"}, {market.agents[0].id: market.agents[0].value})

NEVER = Claim("truthful", when=Condition("no market", lambda market: False))

@each_claim(rule(pay_bid, claims=["no_deficit", "truthful"]), cases=16)
def test_claimed():
    pass

@each_claim(rule(pay_bid, known_failures=["truthful", "no_deficit"]), cases=16)
def test_known():
    pass

@each_claim(rule(lambda market: 1 / 0, known_failures=["truthful"]), cases=16)
def test_raising():
    pass

@each_claim(rule(pay_bid, known_failures=[NEVER]), cases=16)
def test_vacuous():
    pass

class TestBody:
    @each_claim("first_price", "second_price", cases=16)
    def test_body(self, result, tmp_path):
        assert tmp_path.is_dir() and result.witness is None, "the body ran"
"""


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    """The outcome and message of each test of the suite."""
    folder = tmp_path_factory.mktemp("suite")
    (folder / "test_suite.py").write_text(SUITE)
    command = [sys.executable, "-m", "pytest", "--junitxml=out.xml"]
    subprocess.run(command, cwd=folder, capture_output=True)
    found = {}
    for case in ElementTree.parse(folder / "out.xml").iter("testcase"):
        ends = [(end.get("type") or end.tag, end.text or "") for end in case]
        found[case.get("name")] = ends[0] if ends else ("passed", "")
    return found


@pytest.mark.parametrize(
    ("test", "outcome", "message"),
    [
        ("test_claimed[no_deficit]", "passed", ""),
        ("test_claimed[feasible]", "passed", ""),
        ("test_claimed[truthful]", "failure", "a reports value 0 instead of 1."),
        ("test_known[truthful]", "pytest.xfail", ""),
        ("test_known[no_deficit]", "failure", "XPASS(strict)"),
        ("test_raising[truthful]", "failure", "ZeroDivisionError"),
        ("test_vacuous[truthful]", "failure", "inconclusive"),
        ("test_body[second_price-truthful]", "passed", ""),
        ("test_body[first_price-truthful]", "failure", "the body ran"),
    ],
)
def test_each_claim_is_a_test(outcomes, test, outcome, message):
    assert outcomes[test][0] == outcome
    assert message in outcomes[test][1]


def test_the_witness_is_the_whole_message(outcomes):
    assert outcomes["test_claimed[truthful]"][1].startswith("truthful: refuted")


def test_a_decorator_with_nothing_to_test_is_refused():
    with pytest.raises(mechkit.InputError, match="declares no claim"):
        each_claim(mechkit.mechanism(SingleItem)(lambda market: mechkit.Outcome()))
    with pytest.raises(mechkit.InputError, match="needs a mechanism"):
        each_claim(lambda: None)
