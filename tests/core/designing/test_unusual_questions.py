"""Kinds, priors and stored files that the built-in examples do not resemble."""

import attrs
import pytest

import mechkit
from mechkit import InputError, Outcome
from mechkit_plugins.auctions import SingleItem

RULES = """
import attrs

import mechkit
from mechkit_plugins.auctions import SingleItem


@attrs.frozen
class Floor(mechkit.Mechanism[SingleItem]):
    reserve: float = 0.0

    def run(self, market, chance):
        top = max(market.agents, key=lambda agent: agent.value)
        if top.value < self.reserve:
            return mechkit.Outcome()
        return mechkit.Outcome({top.id: "item"}, {top.id: top.value})
"""
SMALL = {"cases": 2, "domain": "agents=2,values=0..2"}


def bids(*values):
    return SingleItem.from_fields(
        {"agents": [{"id": f"x{n}", "value": v} for n, v in enumerate(values)]}
    )


def kind_of(field, worth=lambda agent, market: agent.value):
    @attrs.frozen
    class Buyer(mechkit.Agent):
        value: float = field

        def valuation(self, outcome, market):
            return worth(self, market) if self.id in outcome.allocation else 0.0

    @attrs.frozen
    class Sale(mechkit.Market):
        agents: tuple[Buyer, ...]

        def allocations(self):
            return [{}, *({name: "item"} for name in self.agent_ids())]

        def metrics(self, outcome):
            return {"revenue": sum(outcome.payments.values()), "cost": 2 * len(outcome.allocation)}

    attrs.resolve_types(Sale, localns={"Buyer": Buyer})

    @mechkit.mechanism(Sale)
    def pay_as_bid(market):
        top = max(market.agents, key=lambda agent: agent.value)
        return Outcome({top.id: "item"}, {top.id: top.value})

    return Sale, Buyer, pay_as_bid


def wallets(agent, market):
    return sum(each.value for each in market.agents)


def test_a_prior_on_whole_numbers():
    kind, buyer, _ = kind_of(mechkit.private(mechkit.whole(0, 5)))
    found = mechkit.design(kind, domain="agents=2", prior=[1, 3])
    assert found.value == 2.25
    with pytest.warns(UserWarning, match="rounds amounts"):
        between = mechkit.run(found.mechanism, kind((buyer("a", 4), buyer("b", 2))))
    assert between.metrics["revenue"] == 3
    # The best price is 2, which 26 of 32 accept.
    assert mechkit.design(kind, domain="agents=1,value=0..5", prior="binom(5,0.5)").value == 1.625
    with pytest.raises(InputError, match=r"cannot have the prior's 1\.5"):
        mechkit.design(kind, domain="agents=2", prior=[1.5, 3])


def test_a_discrete_law_keeps_its_weights_when_its_values_fit_the_bins():
    assert mechkit.design("single_item", market=bids(1), prior="binom(5,0.5)").value == 1.625


def test_a_metric_named_cost_is_minimised():
    kind, _, _ = kind_of(mechkit.private(mechkit.amount()))
    assert mechkit.design(kind, "cost", domain="agents=1", prior=[1, 3]).value == 0


def test_a_design_is_not_refuted_by_a_report_outside_its_domain():
    joint = {(1, 1): 4, (2, 2): 4, (1, 2): 1, (2, 1): 1}
    claims = ["truthful", "interim_individually_rational"]
    found = mechkit.design("single_item", claims=claims, domain="agents=2", joint=joint)
    assert found.value == 1.6  # Crémer and McLean: the whole surplus
    with pytest.warns(UserWarning, match="rounds amounts"):
        assert not mechkit.check(found.mechanism, "truthful", cases=8)["truthful"].witness
    assert "prior=" not in str(found)


def test_amounts_too_far_apart_for_the_solver_bring_a_warning():
    with pytest.warns(UserWarning, match="may miss a better mechanism"):
        mechkit.design("single_item", domain="agents=1", prior={1: 1, 1e10: 2e-10})


def test_thresholds_where_a_valuation_reads_the_amounts_from_the_market():
    kind, buyer, rule = kind_of(mechkit.private(mechkit.amount()), wallets)
    found = mechkit.repair(rule, cases=2, domain="agents=2,value=0..1")
    assert found.method == "thresholds"
    # The winner pays what both wallets would hold if its own just matched its rival's.
    paid = mechkit.run(found.mechanism, kind((buyer("a", 7), buyer("b", 3)))).metrics["revenue"]
    assert paid == pytest.approx(6)


@pytest.mark.parametrize(
    ("lie", "worth", "cause"),
    [
        ("more", lambda agent, market: agent.value, "overstate and understate"),
        ("any", wallets, "do not depend on others"),
    ],
)
def test_no_best_truthful_revenue_outside_myersons_model(lie, worth, cause):
    _, _, rule = kind_of(mechkit.private(mechkit.amount(), lie), worth)
    found = mechkit.compare(rule, sampler="agents=2", sample=10, best_truthful=True, cases=0)
    assert not found.best_truthful and cause in found.notes[-1]


def test_the_least_change_names_the_claims_that_it_keeps():
    summary = mechkit.repair("first_price", finite=True, **SMALL).summary
    assert "among rules that keep individually_rational, no_deficit" in summary


def test_a_repair_of_a_repair_opens_again_even_when_saved_over_it(tmp_path):
    path = mechkit.repair("first_price", **SMALL).save(tmp_path / "best.json")
    assert mechkit.repair(path, **SMALL).save(path) == path
    assert mechkit.run(path, bids(7, 4)).metrics["revenue"] == 4


@pytest.mark.filterwarnings("ignore:.*rounds amounts")
def test_a_repair_of_a_repaired_table_opens_again(tmp_path):
    table = mechkit.design("single_item", domain="agents=2", prior=[1, 3]).save(tmp_path / "t.json")
    path = mechkit.repair(f"repaired:{table}", cases=2).save(tmp_path / "again.json")
    assert mechkit.run(path, bids(3, 1)).metrics["revenue"] == pytest.approx(3)


def test_a_stored_repair_keeps_the_parameters_of_its_rule(tmp_path):
    (tmp_path / "rules.py").write_text(RULES)
    code, path = f"{tmp_path}/rules.py::Floor", tmp_path / "best.json"
    mechkit.repair(f"{code}:reserve=5", **SMALL).save(path)
    assert mechkit.run(f"{path}:code={code}", bids(7, 4)).metrics["revenue"] == 5
    with pytest.warns(UserWarning, match="is a repair of Floor:reserve=5"):
        mechkit.get_mechanism(f"{path}:code={code}:reserve=6")
