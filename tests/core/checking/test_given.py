"""Who can gain in a given market: the order of the search, its count and its export."""

import csv
import itertools

import attrs
import pytest

import mechkit
from mechkit.execution.runner import OutOfTime
from mechkit_plugins.auctions import SingleItem
from mechkit_plugins.matching import Applicant, Boston, Matching

BOSTON = Boston()


def gainers_by_brute_force(market):
    """Every strict list of every length, for every applicant."""
    places, truthful = [place.id for place in market.places], BOSTON(market).allocation
    lists = [order for n in range(len(places)) for order in itertools.permutations(places, n + 1)]

    def given(name, order):
        applicants = [Applicant(name, order) if a.id == name else a for a in market.applicants]
        return BOSTON(Matching(applicants, market.places)).allocation.get(name)

    return {
        a.id
        for a in market.applicants
        if any(a.rank(given(a.id, order)) < a.rank(truthful.get(a.id)) for order in lists)
    }


def stopped_after(lies, stop):
    """Boston, with the budget or the user's patience ending after some different lies."""
    seen = set()

    @mechkit.mechanism(Matching)
    def rule(market):
        if market.agents not in seen:
            seen.add(market.agents)
            if len(seen) == lies + 2:
                raise stop
        return BOSTON(market)

    return rule


@pytest.mark.parametrize("seed", range(4))
def test_the_likely_lies_of_a_matching_are_those_that_pay_under_boston(seed):
    market = Matching.sample(seed, agents=14, places=4, capacity=3, length=4)
    right = gainers_by_brute_force(market)
    assert {lie.id for lie in market.likely_lies(BOSTON(market))} == right
    result = mechkit.check(BOSTON, "truthful", market=market)["truthful"]
    assert set(result.gains) == set(result.lies) == right
    assert result.coverage == {"agents": 14, "covered": 14, "finished": True}
    assert "At least" not in str(result)


def test_each_gainer_costs_one_run_and_an_unfinished_count_says_so():
    market = Matching.sample(0, agents=200, places=10, capacity=20, length=5)
    likely = {lie.id for lie in market.likely_lies(BOSTON(market))}
    rule = stopped_after(len(likely), OutOfTime)
    result = mechkit.check(rule, "truthful:among=applicants", market=market)["truthful"]
    assert set(result.gains) == likely and len(likely) > 16
    assert result.coverage == {"agents": 200, "covered": len(likely), "finished": False}
    assert f"At least {len(likely)} agents can gain" in str(result)
    assert f"{len(likely)} of 200 agents covered" in str(result)


def test_ctrl_c_keeps_the_gainers_of_a_shard_that_was_under_way():
    market = Matching.sample(0, agents=200, places=10, capacity=20, length=5)
    with pytest.raises(mechkit.Interrupted) as stop:
        mechkit.check(stopped_after(5, KeyboardInterrupt), "truthful", market=market)
    result = stop.value.report["truthful"]
    assert (result.verdict, len(result.gains), result.coverage["finished"]) == ("refuted", 5, False)


def test_a_likely_lie_that_the_agent_cannot_tell_is_not_tried():
    @attrs.frozen
    class Hopeful(Applicant):
        def can_report(self, report):
            return report.ranking[:1] == self.ranking[:1]

    sampled = Matching.sample(0, agents=14, places=4, capacity=3, length=2)
    market = Matching([Hopeful(a.id, a.ranking) for a in sampled.applicants], sampled.places)
    assert list(market.likely_lies(BOSTON(market)))
    assert mechkit.check(BOSTON, "truthful", market=market)["truthful"].verdict == "unrefuted"


def test_workers_find_the_same_gains():
    market = SingleItem.sample(0, agents=14)
    alone, shared = (mechkit.check("all_pay", market=market, workers=n, worst=True) for n in (1, 2))
    assert alone.to_json() == shared.to_json()
    assert len(alone["truthful"].gains) == 14 and alone["truthful"].coverage["finished"]


def test_a_property_of_groups_sees_all_agents_at_once():
    seen = []

    @attrs.frozen
    class Together(mechkit.Property):
        def violations(self, trial):
            trial.attempt(trial.market)
            seen.append(len(trial.agents()))
            return ()

    assert mechkit.check("all_pay", Together(), market=SingleItem.sample(0, agents=40)).ok
    assert set(seen) == {40}


def test_who_can_gain_is_exported(cli, tmp_path):
    bids, gains = tmp_path / "bids.csv", tmp_path / "gains.csv"
    bids.write_text("bidder,bid\nann,9\n=bob,4\ncat,0\n")
    assert cli("check", "all_pay", "--property", "truthful", "--market", bids, "--csv", gains).code
    rows = list(csv.DictReader(gains.read_text(encoding="utf-8-sig").splitlines()))
    assert [(row["agent"], row["search"]) for row in rows] == [
        ("ann", "finished"),
        ("'=bob", "finished"),
    ]
    assert [float(row["gain"]) for row in rows] == pytest.approx([5, 4])
    assert rows[0]["how"].startswith("ann reports value 4 instead of 9.")
    for refused in (["--csv", gains], ["--market", bids, "--csv", bids]):
        assert cli("check", "all_pay", *refused).code == 2
    assert bids.read_text().startswith("bidder")


def test_a_report_is_checked_as_it_replaces_an_applicant():
    market = Matching.example()
    lie = Applicant("b", ["south"])
    assert market.replace(lie) == mechkit.Market.replace(market, lie) != market
    with pytest.raises(mechkit.InputError, match="unknown place 'west'"):
        market.replace(Applicant("b", ["west"]))
