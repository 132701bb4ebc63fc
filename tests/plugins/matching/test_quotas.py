import itertools
import random

import pytest

import mechkit
from mechkit import InputError
from mechkit_plugins.matching import (
    Applicant,
    DeferredAcceptance,
    Matching,
    Place,
    Quota,
    SerialDictatorship,
)
from mechkit_plugins.matching.quotas import shared_ranking


def random_projects(count, ties=False):
    rng = random.Random(count)

    def ranking(options):
        listed = rng.sample(options, len(options) - (rng.random() < 0.3))
        return [listed[:2], *listed[2:]] if ties and rng.random() < 0.5 else listed

    for _ in range(count):
        people, names = list("abcd"[: rng.randint(2, 4)]), list("wxyz")
        cut = rng.choice((2, 2, 3))
        groups = [names[:cut], names[cut:]][: rng.choice((1, 2, 2))]
        shared = {name for group in groups for name in group}
        yield Matching(
            [Applicant(name, ranking(names)) for name in people],
            [
                Place(n, None if n in shared else ranking(people), rng.choice((0, 1, 1, 1, 2)))
                for n in names
            ],
            [Quota(g[0], g, rng.choice((0, 1, 1, 2, 2, 3)), ranking(people)) for g in groups],
        )


def judge_of(market, place):
    own = next(each for each in market.places if each.id == place)
    return own, next((quota for quota in market.quotas if place in quota.places), None)


def feasible(market):
    options = [
        [None, *(p for p in a.ranks if all(j.accepts(a.id) for j in judge_of(market, p) if j))]
        for a in market.applicants
    ]
    limits = [((p.id,), p.capacity) for p in market.places]
    limits += [(quota.places, quota.capacity) for quota in market.quotas]
    for choice in itertools.product(*options):
        if all(sum(map(choice.count, places)) <= seats for places, seats in limits):
            yield {a.id: p for a, p in zip(market.applicants, choice, strict=True) if p}


def is_stable(market, given, possible):
    """Nobody can move up, either at nobody's cost or by ousting one whom the place ranks lower."""
    for applicant in market.applicants:
        for place in applicant.ranks:
            if applicant.rank(place) < applicant.rank(given.get(applicant.id)):
                own, quota = judge_of(market, place)
                ranks, moved = (quota or own).ranks, {**given, applicant.id: place}
                lower = [n for n in given if ranks.get(n, 0) > ranks.get(applicant.id, 0)]
                rivals = [n for n in lower if given[n] in (quota.places if quota else [place])]
                for ousted in (None, *rivals):
                    if {n: p for n, p in moved.items() if n != ousted} in possible:
                        return False
    return True


def ranks_of(market, given):
    return [applicant.rank(given.get(applicant.id)) for applicant in market.applicants]


@pytest.mark.parametrize("ties", [False, True])
def test_stability_efficiency_and_the_optimum_agree_with_brute_force(ties):
    for market in random_projects(40, ties):
        possible = list(feasible(market))
        assert market.optimum("placed") == max(map(len, possible))
        profiles = {tuple(ranks_of(market, given)) for given in possible}
        for given in possible:
            outcome, own = market.outcome(given), tuple(ranks_of(market, given))
            assert not list(market.infeasibilities(outcome))
            assert any(market.blocking_pairs(outcome, 0)) != is_stable(market, given, possible)
            is_dominated = any(all(map(int.__le__, other, own)) for other in profiles - {own})
            assert any(market.improvements(outcome)) == is_dominated


def test_each_side_gets_its_best_stable_matching():
    for market in random_projects(400):
        outcomes = map(market.outcome, feasible(market))
        stable = [o.allocation for o in outcomes if not any(market.blocking_pairs(o, 0))]
        columns = list(zip(*(ranks_of(market, given) for given in stable), strict=True))
        for side, extreme in (("applicants", min), ("places", max)):
            given = DeferredAcceptance(side)(market).allocation
            assert given in stable
            assert ranks_of(market, given) == list(map(extreme, columns))


@pytest.mark.parametrize("side", ["applicants", "places"])
def test_large_markets_are_stable_within_their_quotas(side):
    for seed in range(10):
        market = Matching.sample(seed, agents=60, places=21, capacity=4, quota=0.7)
        outcome = DeferredAcceptance(side)(market)
        assert not [*market.infeasibilities(outcome), *market.blocking_pairs(outcome, 0)]


SUPERVISED = Matching(
    [Applicant("uma", ["kiln"]), Applicant("vik", ["loom", "forge"])],
    [Place("kiln"), Place("loom"), Place("forge")],
    [Quota("X", ["kiln", "loom"], 1, ["uma", "vik"])],
)


def test_a_quota_binds_every_rule_or_is_refused():
    assert SerialDictatorship()(SUPERVISED).allocation == {"uma": "kiln", "vik": "forge"}
    assert DeferredAcceptance()(SUPERVISED).allocation == {"uma": "kiln", "vik": "forge"}
    both = SUPERVISED.outcome({"uma": "kiln", "vik": "loom"})
    assert list(SUPERVISED.infeasibilities(both)) == ["X has a capacity of 1 but takes uma, vik"]
    with pytest.raises(mechkit.OutOfScope, match="does not take quotas"):
        mechkit.run("top_trading_cycles", SUPERVISED)


def test_quotas_are_stored_only_where_there_are_some():
    assert mechkit.load_market(SUPERVISED.to_json()) == SUPERVISED
    assert "quotas" not in Matching.example().to_json()


@pytest.mark.parametrize(
    ("quotas", "cause"),
    [
        ([Quota("X", ["x", "z"], 1, ["a", "b"])], "unknown place 'z'"),
        ([Quota("X", ["y"], 1), Quota("Y", ["y"], 1)], "y is in the quota X and again in Y"),
        ([Quota("X", ["x"], 1, ["b", "a"])], "x ranks a above b, but its quota X does not"),
        ([Quota("X", ["x"], 1)], "x ranks a above b, but its quota X does not"),
        ([Quota("X", ["y"], 1, ["c"])], "unknown applicant 'c'"),
    ],
)
def test_a_faulty_quota_is_named(quotas, cause):
    with pytest.raises(InputError, match=cause):
        Matching(
            [Applicant("a", []), Applicant("b", [])], [Place("x", ["a", "b"]), Place("y")], quotas
        )


def test_priorities_at_several_places_make_one_ranking():
    assert shared_ranking("X", []) is None
    assert shared_ranking("X", [("a", "x", 2), ("b", "y", 0.5), ("c", "y", 2)]) == ("b", ("a", "c"))
    with pytest.warns(UserWarning, match="merged"):
        rows = [("a", "x", 1), ("b", "x", 2), ("b", "y", 1), ("c", "y", 2)]
        assert shared_ranking("X", rows) == ("a", "b", "c")
    with pytest.raises(InputError, match="disagree on the order of"):
        shared_ranking("X", [("a", "x", 1), ("b", "x", 2), ("b", "y", 1), ("a", "y", 2)])


def test_a_domain_with_quotas_is_counted_and_verifies_stability():
    text = "agents=2,places=2,quota=0..1"
    domain, _ = mechkit.resolve_domain(Matching, text)
    assert domain.size == sum(len(list(itertools.product(*g.types))) for g in domain.grids())
    report = mechkit.check("deferred_acceptance", "stable", exhaustive=True, domain=text)
    assert report["stable"].verdict == "verified"


@pytest.mark.parametrize("rule", ["deferred_acceptance", "top_trading_cycles"])
def test_a_lottery_gives_tied_applicants_equal_chances_and_a_seed_fixes_it(rule):
    applicants = [Applicant(name, ["x"]) for name in "abcd"]
    market, spec = (
        Matching(applicants, [Place("x", [["a", "b", "c"], "d"])]),
        f"{rule}:ties=lottery",
    )
    chances = mechkit.run(spec, market, expected=True).allocation
    assert [chances.get(name) for name in "abcd"] == [pytest.approx({"x": 1 / 3})] * 3 + [None]
    winners = [[mechkit.run(spec, market, seed=s).allocation["x"] for s in range(20)] for _ in "12"]
    assert winners[0] == winners[1] and len(set(winners[0])) == 3


def test_a_lottery_breaks_applicants_ties_too_and_leaves_strict_markets_alone():
    market = Matching([Applicant("a", [["x", "y"]])], [Place("x"), Place("y")])
    done = mechkit.run("deferred_acceptance:ties=lottery", market, expected=True)
    assert done.allocation == {"a": {"x": 0.5, "y": 0.5}}
    assert (
        len(mechkit.lottery("deferred_acceptance:ties=lottery", Matching.example()).branches) == 1
    )


def test_leaving_and_trading_ids_reach_the_quotas():
    assert SUPERVISED.without("uma").quotas == (Quota("X", ["kiln", "loom"], 1, ["vik"]),)
    smaller = SUPERVISED.without("loom")
    assert (smaller.applicants[1].ranking, smaller.quotas[0].places) == (("forge",), ("kiln",))
    traded = SUPERVISED.exchanged("uma", "vik")
    assert DeferredAcceptance()(traded).allocation == {"vik": "kiln", "uma": "forge"}


@pytest.mark.parametrize(("side", "theirs"), [("applicants", "student"), ("places", "supervisor")])
@pytest.mark.filterwarnings("ignore")
def test_the_matching_package_allocates_projects_alike(side, theirs):
    games = pytest.importorskip("matching.games")
    for seed in range(5):
        market = Matching.sample(seed, agents=25, places=8, capacity=3, length=4, quota=0.7)
        game = games.StudentAllocation.create_from_dictionaries(
            {applicant.id: list(applicant.ranking) for applicant in market.applicants},
            {quota.id: list(quota.ranking) for quota in market.quotas},
            {place: quota.id for place, quota in market.quota_of.items()},
            {place.id: place.capacity for place in market.places},
            {quota.id: quota.capacity for quota in market.quotas},
        )
        solved = game.solve(optimal=theirs).items()
        expected = {student.name: project.name for project, held in solved for student in held}
        assert DeferredAcceptance(side)(market).allocation == expected
