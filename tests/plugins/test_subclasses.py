"""A user's subclass inherits a rule's claims, but not markets with features that it never saw."""

import attrs
import pytest

import mechkit


def has_extras(market):
    return bool(getattr(market, "quotas", ())) or any(
        getattr(agent, "quality", 1) != 1 for agent in market.agents
    )


@pytest.mark.parametrize(
    "name", ["vcg_positions", "gsp", "deferred_acceptance", "serial_dictatorship"]
)
def test_only_the_built_in_run_meets_qualities_and_quotas(name):
    built_in, seen = type(mechkit.get_mechanism(name)), []

    @attrs.frozen
    class Mine(built_in):
        def run(self, market, chance):
            seen.append(market)
            return super().run(market, chance)

    mechkit.check(Mine(), Mine().claims, cases=32)
    assert seen and not any(map(has_extras, seen))
    assert any(claim.strategy for claim in built_in().claims)
