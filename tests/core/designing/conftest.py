import pytest

import mechkit
from mechkit.specs import get_kind

KINDS = """
import itertools

import attrs

import mechkit


@attrs.frozen
class Buyer(mechkit.Agent):
    values: tuple[float, ...] = mechkit.private(mechkit.vector(mechkit.amount(), 2))

    def valuation(self, outcome, market):
        return sum(self.values[good] for good in outcome.allocation.get(self.id, ()))


@attrs.frozen
class Additive(mechkit.Market):
    agents: tuple[Buyer, ...]

    def allocations(self):
        ids = [agent.id for agent in self.agents]
        for owners in itertools.product([None, *ids], repeat=2):
            yield {n: frozenset(g for g in (0, 1) if owners[g] == n) for n in ids if n in owners}


@attrs.frozen
class Citizen(mechkit.Agent):
    value: float = mechkit.private(mechkit.amount(0, 10))

    def valuation(self, outcome, market):
        return self.value - market.cost / len(market.agents) if outcome.details["built"] else 0.0


@attrs.frozen
class Bridge(mechkit.Market):
    agents: tuple[Citizen, ...]
    cost: float = mechkit.public(mechkit.amount(), default=3.0)

    def allocations(self):
        return [mechkit.Outcome(details={"built": built}) for built in (False, True)]

    def metrics(self, outcome):
        return {"built": outcome.details["built"], "top": max(outcome.payments.values(), default=0)}


@mechkit.mechanism(Bridge)
def if_worth_it(market):
    return mechkit.Outcome(details={"built": sum(a.value for a in market.agents) >= market.cost})
"""


@pytest.fixture(scope="session")
def kinds(tmp_path_factory):
    """A user's file with two kinds of market."""
    path = tmp_path_factory.mktemp("user") / "kinds.py"
    path.write_text(KINDS)
    return path


@pytest.fixture(scope="session")
def additive(kinds):
    return get_kind(f"{kinds}::Additive")


@pytest.fixture(scope="session")
def bridge(kinds):
    return get_kind(f"{kinds}::Bridge")


@pytest.fixture(scope="session")
def auction():
    """A single-item market of the given bids."""

    def make(*bids, ids="abcdefghijkl"):
        agents = [{"id": name, "value": bid} for name, bid in zip(ids, bids, strict=False)]
        return mechkit.load_market({"kind": "single_item", "agents": agents})

    return make
