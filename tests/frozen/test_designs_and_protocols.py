"""Stored designs keep loading as the same mechanisms, and protocols keep their methods."""

import inspect
from pathlib import Path

import pytest

import mechkit
from mechkit_properties import protocols

HERE = Path(__file__).parent
DESIGNS = HERE / "format_1" / "designs"
BIDS = {"kind": "single_item", "agents": [{"id": "a", "value": 2}, {"id": "b", "value": 1}]}


@pytest.mark.parametrize(("name", "price"), [("tables", 2), ("thresholds", 1)])
def test_a_stored_design_charges_what_it_did(name, price):
    ran = mechkit.run(str(DESIGNS / f"{name}.json"), mechkit.load_market(BIDS))
    assert ran.payments["a"] == pytest.approx(price)


def test_a_stored_table_is_verified_on_its_own_domain():
    report = mechkit.check(str(DESIGNS / "tables.json"), exhaustive=True)
    assert {result.verdict for result in report} == {"verified"}


def protocol_facts():
    for name in protocols.__all__:
        for member, method in vars(getattr(protocols, name)).items():
            if inspect.isfunction(method) and not member.startswith("_"):
                yield f"{name}.{member}({', '.join(inspect.signature(method).parameters)})"


def test_the_protocols_are_the_pinned_ones():
    assert set(protocol_facts()) == set((HERE / "protocols.txt").read_text().splitlines())
