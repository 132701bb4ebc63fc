"""When an audit may say that a published claim is false."""

import attrs
import pytest

import mechkit
from mechkit import Condition, Erratum, Outcome, Paper
from mechkit.registry import Listing, registry
from mechkit_plugins.auctions import Bidder, SingleItem
from mechkit_properties import Approximation

LINEAR = "Welfare is within O(1) of the best."


def auction(*values):
    return SingleItem([Bidder(f"b{n}", value) for n, value in enumerate(values)])


def audited(monkeypatch, **erratum):
    """The audit of a rule that serves the first bidder, or under another reading the last."""

    @attrs.frozen
    class Queue(mechkit.Mechanism[SingleItem]):
        place: int = 0

        known_failures = (
            Erratum(Approximation("welfare", 2), source="Lemma 1", matters="Much.", **erratum),
        )

        def run(self, market, chance):
            return Outcome({market.agents[self.place].id: "item"})

    for section, item in (
        ("mechanisms", Queue),
        ("papers", Paper("queue", "On queues", ["queue"])),
    ):
        listed = {**registry().sections[section], "queue": Listing("queue", "test", "", "", item)}
        monkeypatch.setitem(registry().sections, section, listed)
    done = mechkit.audit("queue", cases=16)
    (claim,) = done
    assert done.ok == (claim.finding != "unproven")
    return claim


def test_a_witness_that_fails_under_every_reading_is_the_one_shown(monkeypatch):
    claim = audited(monkeypatch, markets=lambda: [auction(1, 7, 1)], readings=["queue:place=-1"])
    assert claim.finding == "false" and claim.result.witness.market == auction(1, 7, 1)
    assert "also fails under queue:place=-1" in str(claim) and "it matters: Much." in str(claim)
    stored = claim.to_json()
    assert (stored["matters"], stored["readings"]) == ("Much.", ["queue:place=-1"])
    assert mechkit.replay(stored["witness"]).ok


@pytest.mark.parametrize(
    ("erratum", "doubt"),
    [
        (
            {"markets": lambda: [auction(1, 7)], "readings": ["queue:place=-1"]},
            "under queue:place=-1, the witness leaves the claim unrefuted",
        ),
        ({"readings": ["second_price"]}, "under second_price"),
        (
            {
                "markets": lambda: [auction(1, 7, 1, 1)],
                "when": Condition("few bidders", lambda market: len(market.agents) < 4),
            },
            "only for few bidders",
        ),
        ({"markets": list}, "there is no witness"),
        ({"statement": LINEAR}, "needs a family"),
        ({"statement": LINEAR, "markets": lambda: [auction(1, 1e9)]}, "needs a family"),
        (
            {"statement": LINEAR, "markets": lambda: [auction(1, 9 - 1 / n) for n in (1, 9, 99)]},
            "does not keep doubling",
        ),
    ],
    ids=[
        "a tie rule",
        "searched",
        "outside",
        "none",
        "a constant",
        "one market",
        "a bounded family",
    ],
)
def test_weaker_evidence_is_not_called_false(erratum, doubt, monkeypatch):
    claim = audited(monkeypatch, **erratum)
    assert claim.finding == "unproven" and doubt in claim.result.note
    assert "false" not in claim.standing and "Not established" in str(claim)


def test_a_growing_family_refutes_an_order_of_growth(monkeypatch):
    claim = audited(
        monkeypatch, statement=LINEAR, markets=lambda: [auction(1, 4**n) for n in (1, 2, 3)]
    )
    assert claim.finding == "false" and claim.multiples == pytest.approx((2, 8, 32))


def test_a_reading_of_an_order_of_growth_needs_no_family(monkeypatch):
    assert audited(monkeypatch, statement=LINEAR, finding="reading").finding == "reading"
