import pytest

import mechkit
from mechkit import InputError, Outcome
from mechkit_plugins.auctions import Procurement, ReverseFirstPrice, ReverseSecondPrice, Supplier


def tender(*costs, worth=None):
    return Procurement(map(Supplier, "abcdef", map(float, costs)), worth)


@pytest.mark.parametrize(
    ("rule", "costs", "payments"),
    [
        (ReverseFirstPrice(), (950, 900, 990), {"b": -900}),
        (ReverseFirstPrice(reserve=899), (950, 900), {}),
        (ReverseSecondPrice(), (950, 900, 990), {"b": -950}),
        (ReverseSecondPrice(), (900, 900), {"a": -900}),
        (ReverseSecondPrice(), (900,), {"a": -900}),
        (ReverseSecondPrice(reserve=920), (950, 900), {"b": -920}),
        (ReverseSecondPrice(reserve=900), (900,), {"a": -900}),
        (ReverseSecondPrice(reserve=0), (1, 2), {}),
    ],
)
def test_the_lowest_bid_within_the_reserve_wins(rule, costs, payments):
    assert rule(tender(*costs)) == Outcome(dict.fromkeys(payments, "contract"), payments)


@pytest.mark.parametrize(
    ("worth", "saving", "best"), [(None, 40, 90), (1000, 50, 100), (5, -945, 0)]
)
def test_savings_are_against_the_worth_or_the_highest_bid(worth, saving, best):
    market = tender(950, 900, 990, worth=worth)
    metrics = mechkit.run("reverse_second_price", market).metrics
    assert (metrics["awarded"], metrics["expense"], metrics["cost"]) == (1, 950, 900)
    assert (metrics["saving"], metrics["welfare"]) == (saving, saving + 50)
    assert market.optimum("welfare") == market.optimum("saving") == best


@pytest.mark.parametrize(
    "spec", ["reverse_second_price:reserve=3", "reverse_first_price:reserve=3"]
)
def test_the_declarations_with_a_reserve_are_right_on_the_whole_domain(spec):
    report = mechkit.check(spec, exhaustive=True)
    assert report.ok, str(report)
    assert report["efficient"].verdict == "refuted"


def test_a_lone_supplier_gains_by_lying_unless_there_is_a_reserve():
    def verdict(spec):
        return mechkit.check(spec, mechkit.Claim("truthful"), market=tender(2))["truthful"].verdict

    assert verdict("reverse_second_price") == "refuted"
    assert verdict("reverse_second_price:reserve=5") == "unrefuted"


def test_one_contract_cannot_go_to_two():
    assert list(tender(1, 2).infeasibilities(Outcome({"a": "contract", "b": "contract"})))
    assert list(tender(1, 2).infeasibilities(Outcome({"a": "item"})))


def test_tables_keep_the_worth(tmp_path):
    mechkit.save_market(tender(3, 4, worth=9.0), tmp_path / "tender")
    assert mechkit.load_market(tmp_path / "tender", "procurement") == tender(3, 4, worth=9.0)
    with pytest.raises(InputError, match="worth must not be negative"):
        tender(3, worth=-1.0)


def test_a_kind_of_the_same_name_keeps_its_own_witnesses(shared, tmp_path):
    spec = f"{shared}/cases/kinds/budget.py::pay_as_bid"
    (path,) = mechkit.check(spec, "truthful", cases=32).save(tmp_path)
    replayed = mechkit.replay(path, spec)
    assert replayed.ok
    assert replayed.witness.market.kind == Procurement.kind
    assert not isinstance(replayed.witness.market, Procurement)
