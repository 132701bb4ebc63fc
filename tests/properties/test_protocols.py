"""A kind that nearly supplies a protocol is told so, and one that does needs no base class."""

import warnings
from collections.abc import Callable
from typing import Protocol

import attrs
import pytest

import mechkit
from mechkit import InputError, Outcome
from mechkit.registry import registry
from mechkit_properties import protocols


@attrs.frozen
class Guest(mechkit.Agent):
    value: float = mechkit.private(mechkit.amount())

    def valuation(self, outcome, market):
        return self.value if outcome.allocation.get(self.id) else 0.0


def kind_with(*bases, agent=Guest, fields=None, **members):
    notes = {"agents": tuple[agent, ...], **(fields or {})}
    return attrs.frozen(
        type("Party", (mechkit.Market, *bases), {"__annotations__": notes, **members})
    )


def check(kind, asked=None):
    @mechkit.mechanism(kind)
    def first_served(market):
        return Outcome({market.agents[0].id: "cake"})

    return mechkit.check(first_served, asked, cases=16)


def everyone(self):
    return [self.agents]


@pytest.mark.parametrize("bases", [(), (protocols.HasPeers,)])
def test_the_method_is_enough_with_or_without_the_base_class(bases):
    assert check(kind_with(*bases, peers=everyone), "envy_free")["envy_free"].verdict == "refuted"


SLIPS = [
    ((), {"peer": everyone}, r"defines no peers\(self\); is peer meant to be it\?"),
    ((), {"Peers": everyone}, "is Peers meant"),
    ((), {"peers": lambda self, outcome: []}, r"peers\(self, outcome\) must be peers\(self\)"),
    ((), {"peers": property(everyone)}, r"peers must be a plain method peers\(self\)"),
    ((protocols.HasPeers,), {"equals": everyone}, r"defines no peers\(self\)"),
]


@pytest.mark.parametrize(("bases", "members", "told"), SLIPS)
def test_a_slip_is_an_error_if_the_property_is_asked_for(bases, members, told):
    with pytest.raises(InputError, match=f"envy_free does not apply.*{told}"):
        check(kind_with(*bases, **members), "envy_free")


@pytest.mark.parametrize(("bases", "members", "told"), SLIPS)
def test_a_slip_is_a_warning_if_everything_is_checked(bases, members, told):
    with pytest.warns(UserWarning, match=f"envy_free.*{told}"):
        report = check(kind_with(*bases, **members))
    assert "envy_free" not in [result.claim for result in report]


def test_a_missing_method_is_named():
    with pytest.raises(InputError, match=r"no blocking_pairs\(self, outcome, tolerance\)$"):
        check(kind_with(), "stable")


def test_a_misspelt_optional_method_is_reported():
    with pytest.warns(UserWarning, match="anonymous.*is exchange meant"):
        check(kind_with(peers=everyone, exchange=lambda self, a, b: self), "anonymous")


def test_a_misspelt_override_is_reported():
    @attrs.frozen
    class Modest(Guest):
        def can_reports(self, report):
            return report.value <= self.value

    with pytest.warns(UserWarning) as caught:
        check(kind_with(agent=Modest, optimized_metrics=("welfare",)), "truthful")
    assert [str(each.message) for each in caught] == [
        "Party.optimized_metrics overrides nothing; did you mean optimised_metrics?",
        "Modest.can_reports overrides nothing; did you mean can_report?",
    ]


@pytest.mark.parametrize(
    "members",
    [
        {"peer": lambda self, name: name},
        {"peer": everyone, "crowd": lambda self: self.peer()},
        {"fields": {"prior": float}, "prior": mechkit.public(mechkit.probability())},
    ],
)
def test_a_lookalike_with_a_job_of_its_own_is_left_alone(members):
    with warnings.catch_warnings(action="error"):
        report = check(kind_with(**members))
    assert "error" not in [result.verdict for result in report]


@pytest.mark.parametrize(
    "members",
    [
        {"pooled": lambda self, anything: 0},
        {"pooled": lambda self, shares, extra=1: 0},
        {"pooled": lambda *arguments: 0},
        {"pooled": staticmethod(lambda shares: 0)},
        {"pooled": staticmethod(sum)},
        {"pooled": classmethod(lambda cls, shares: 0)},
        {"fields": {"pooled": Callable}, "pooled": sum},
    ],
)
def test_whatever_can_be_called_that_way_supplies_a_protocol(members):
    assert mechkit.supplies(kind_with(**members), protocols.HasPooled)


def test_a_property_of_ones_own_can_state_a_protocol():
    class HasHost(Protocol):
        def host(self): ...

    @attrs.frozen
    class HostServed(mechkit.OutcomeProperty):
        needs = (HasHost,)

        def faults(self, market, outcome, tolerance):
            if market.host().id not in outcome.allocation:
                yield mechkit.Violation("The host gets nothing.")

    assert not check(kind_with(host=lambda self: self.agents[-1]), HostServed()).ok
    with pytest.raises(InputError, match="is hosts meant"):
        check(kind_with(hosts=everyone), HostServed())


def test_a_property_may_have_a_parameter_called_needs():
    @attrs.frozen
    class Fed(mechkit.OutcomeProperty):
        needs: int = 1

        def faults(self, market, outcome, tolerance):
            if len(outcome.allocation) < self.needs:
                yield mechkit.Violation("Too few are fed.")

    assert [check(kind_with(), Fed(needs)).ok for needs in (1, 2)] == [True, False]


def test_no_built_in_kind_has_a_slip():
    from mechkit.model.abilities import misspelt_overrides, slips

    every = [getattr(protocols, name) for name in protocols.__all__]
    for listing in registry().sections["markets"].values():
        assert not slips(listing.load(), every)
        assert not misspelt_overrides(listing.load())
