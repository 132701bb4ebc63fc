"""A kind in one file, and rules for it in another that imports it."""

import dataclasses
import sys

import pytest

import mechkit

KIND = """
import attrs, mechkit

@attrs.frozen
class Guest(mechkit.Agent):
    value: float = mechkit.private(mechkit.amount())

@attrs.frozen
class Party(mechkit.Market):
    agents: tuple[Guest, ...]

@mechkit.mechanism(Party)
def fee(market):
    return mechkit.Outcome({}, {"a": 1.0})
"""
RULES = """
import mechkit
from party_kind import Party

@mechkit.mechanism(Party)
def free(market):
    return mechkit.Outcome()
"""


@pytest.fixture
def specs(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    (tmp_path / "party_kind.py").write_text(KIND)
    (tmp_path / "party_rules.py").write_text(RULES)
    yield [f"{tmp_path}/party_kind.py::fee", f"{tmp_path}/party_rules.py::free"]
    sys.modules.pop("party_kind", None)


@pytest.mark.parametrize("step", [1, -1])
def test_both_files_have_one_kind_in_either_order(specs, step):
    first, second = map(mechkit.get_mechanism, specs[::step])
    assert first.market_type is second.market_type


def test_an_edited_file_is_still_loaded_afresh(specs, tmp_path):
    mechkit.get_mechanism(specs[1])
    (tmp_path / "party_kind.py").write_text(KIND.replace("1.0", "2.0"))
    rule = mechkit.get_mechanism(specs[0])
    assert mechkit.run(rule, rule.market_type.example()).metrics["revenue"] == 2


def test_a_field_of_a_dataclass_is_said_to_be_no_parameter():
    @dataclasses.dataclass(frozen=True)
    class Posted(mechkit.Mechanism[mechkit.get_mechanism("first_price").market_type]):
        price: float = 1.0

    with pytest.raises(mechkit.InputError, match=r"only if the class is an @attrs\.frozen"):
        mechkit.get_mechanism(Posted, price=2.0)
