"""Files, bad input, and the jobs that need only a price table."""

import itertools

import attrs
import pytest

import mechkit
from mechkit import InputError, Outcome
from mechkit_plugins.targeting import Segment, Targeting, User, check_hypotheses, plan_subsets

TABLE = """segment,price,size
everyone,5,1000
state=CA,6,400
job=nurse,2,150
state=CA & job=nurse,4,100
state=CA & job=coder,8,300
"""


@pytest.fixture
def table(tmp_path):
    path = tmp_path / "segments.csv"
    path.write_text(TABLE)
    return path


def counts(found):
    return [(test.pairs, test.violations) for test in (found.superset, found.overlap, found.subset)]


def test_a_plan_from_a_table_alone(cli, table):
    plan = cli("plan-subsets", table, "state=CA", 600, "--json").json()
    assert plan["purchases"] == [
        {"segment": "job=nurse & state=CA", "users": 100, "spend": 400},
        {"segment": "job=coder & state=CA", "users": 25, "spend": 200},
    ]
    assert (plan["reach"], plan["direct_reach"]) == (125, 100)
    assert "(+25.0%)" in str(plan_subsets(table, {"state": "CA"}, 600))
    assert str(plan_subsets(table, "everyone", 0)) == "Reach in all: 0, against 0 directly."
    settings = ("--set", "target=state=CA", "--set", "budget=600")
    assert cli("run", "subset_targeting", table, *settings, "--json").json()["metrics"] == {
        "reach": 125,
        "spend": 600,
    }
    refused = cli("run", "optimal_targeting", table, *settings)
    assert refused.code == 2 and "lists its users" in refused.err


def test_hypotheses_on_a_table_by_hand(cli, table):
    assert counts(check_hypotheses(table)) == [(7, 1), (2, 1), (7, 3)]
    overlap = cli("check-hypotheses", table, "--json").json()["overlap"]
    assert overlap["share"] == 0.5
    assert overlap["bargains"] == [
        {"target": "state=CA", "price": 6, "segment": "job=nurse", "cost": 3}
    ]
    assert "2.7, no overlap is cheap: not tested" in str(check_hypotheses([Segment({}, 1, 5)]))


def test_hypotheses_agree_with_their_definitions_on_sets_of_users(markets):
    for market in markets[:20]:
        held = [({u.id for u in market.users if s.traits <= u.traits}, s) for s in market.segments]
        found = [], [], []
        for (wanted, target), (own, other) in itertools.permutations(held, 2):
            if both := len(wanted & own):
                kinds = own >= wanted, not (own >= wanted or own <= wanted), own <= wanted
                for listed in itertools.compress(found, kinds):
                    listed.append(target.price * both > other.price * len(own))
        expected = [(len(listed), sum(listed)) for listed in found]
        assert counts(check_hypotheses(market)) == expected
        sized = [attrs.evolve(segment, size=len(own)) for own, segment in held]
        assert counts(check_hypotheses(sized)) == expected


def test_a_segment_of_many_traits_is_not_searched_subset_by_subset():
    deep = Segment({f"a{k}": "x" for k in range(60)}, 1, 5)
    assert counts(check_hypotheses([Segment({}, 2, 9), deep])) == [(1, 0), (0, 0), (1, 1)]


def test_rounded_sizes_are_trimmed_and_overlapping_values_refused():
    whole, first = Segment({}, 5, 100), Segment("skill=c", 1, 60)
    plan = plan_subsets([whole, first, Segment("skill=go", 2, 45)], {}, 200)
    assert [purchase.users for purchase in plan.purchases] == [60, 40]
    with pytest.raises(InputError, match="its parts by skill have 150"):
        plan_subsets([whole, first, Segment("skill=go", 2, 90)], {}, 200)


def test_sizes_alone_give_a_reach_only_where_they_fix_it(table):
    market = mechkit.load_market(
        mechkit.Source(table, settings={"target": "state=CA", "budget": 9}), "targeting"
    )
    assert market.reach({"job=nurse": 30}) == 20
    with pytest.raises(mechkit.OutOfScope, match="give the users"):
        market.reach({"job=nurse": 1, "state=CA": 1})


@pytest.mark.parametrize("name", ["market.json", "market.xlsx", "folder"])
def test_a_market_survives_each_form(build, tmp_path, name):
    odd = {"industry": "Oil & Energy", "income": ">=100", "zip": "007"}
    with_users = build(odd, 2.5, {"everyone": 1, frozenset(odd.items()): 0}, odd, {})
    for market in (with_users, Targeting({}, 1, [Segment({}, 1, 3), Segment(odd, 2, 0)])):
        mechkit.save_market(market, tmp_path / name, overwrite=True)
        assert mechkit.load_market(tmp_path / name, "targeting") == market


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"target": {"stat": "CA"}}, "unknown attribute 'stat'; did you mean 'state'"),
        ({"target": {"job": "nurs"}}, "unknown job 'nurs'; did you mean 'nurse'"),
        ({"target": "state=NY & job=coder"}, "no user is in job=coder & state=NY"),
        ({"target": ""}, "is not a segment"),
        ({"target": None}, "must map attributes to values"),
        ({"target": "state=CA, job=nurse"}, "holds a second trait"),
        ({"target": "state=CA & state=NY"}, "gives state twice"),
        ({"budget": -1}, "budget must not be negative"),
        ({"budget": float("nan")}, "finite"),
        ({"budget": 1e300}, "1e100"),
        ({"segments": []}, "at least one segment"),
        ({"segments": [{"traits": {}, "price": -1}]}, "price must not be negative"),
        ({"segments": [{"traits": {}, "price": 1}] * 2}, "everyone is listed twice"),
        ({"segments": [{"traits": {}, "price": 1, "size": 4}]}, "has 5 users, not 4"),
        ({"segments": [{"traits": {"jbo": "x"}, "price": 1}]}, "did you mean 'job'"),
        ({"users": []}, "has no size"),
        ({"users": [{"id": "u", "traits": {"job": ["a", "b"]}}]}, "job must have one value"),
        ({"users": [{"id": "u", "traits": {}}] * 2}, "duplicate id 'u'"),
    ],
)
def test_a_bad_market_is_refused_with_its_cause(change, words):
    with pytest.raises(InputError, match=words):
        mechkit.load_market(Targeting.example().to_json() | change)


@pytest.mark.parametrize(
    ("row", "target", "words"),
    [
        ("job=nurse & state=CA,1,1", "everyone", "row 7: duplicate segment"),
        ("job=vet,1,", "everyone", "row 7: a segment needs a size"),
        ("job=vet,1,-3", "everyone", "row 7: size must be"),
        ("vets,1,3", "everyone", "row 7: 'vets' is not a segment"),
        ("job=vet,1,0", "job=vet", "no user is in job=vet"),
        ("", "job=coder", "not among the segments"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(cli, table, row, target, words):
    table.write_text(f"{TABLE}{row}\n")
    done = cli("plan-subsets", table, target, 10)
    assert done.code == 2 and words in done.err


@pytest.mark.parametrize(
    ("bought", "paid", "words"),
    [
        ({"state=TX": 1}, 0, "listed segments"),
        (["state=CA"], 0, "listed segments"),
        ({"job=nurse": 4}, 8, "which has 3"),
        ({"job=nurse": -1}, -2, "buys -1"),
        ({"job=nurse": float("nan")}, 0, "buys nan"),
        ({"job=nurse": 1}, 1, "owes 2"),
        ({"state=CA": 3}, 18, "spends 18 of a budget of 12"),
    ],
)
def test_impossible_outcomes(bought, paid, words):
    outcome = Outcome({"advertiser": bought}, {"advertiser": paid})
    assert words in next(Targeting.example().infeasibilities(outcome))


@pytest.mark.parametrize("options", [{"users": 0}, {"share": -1}, {"values": 10**6}])
def test_the_sampler_refuses_bad_options(options):
    with pytest.raises(InputError, match=next(iter(options))):
        Targeting.sample(0, **options)


def test_users_are_checked_when_built_directly():
    with pytest.raises(InputError, match="two values"):
        User("u", frozenset({("a", "x"), ("a", "y")}))
