"""The five mechanisms and the oracles, against brute force and worked examples."""

import itertools
import random
from collections import Counter

import pytest

import mechkit
from mechkit import InputError, Outcome
from mechkit_plugins.matching import (
    Applicant,
    Boston,
    DeferredAcceptance,
    Matching,
    Place,
    SerialDictatorship,
    TopTradingCycles,
)


def market_of(wishes, priorities, **seats):
    return Matching(
        [Applicant(name, list(order)) for name, order in wishes.items()],
        [Place(n, order and list(order), seats.get(n, 1)) for n, order in priorities.items()],
    )


def placed(rule, market):
    allocation = rule(market).allocation
    return {a.id: allocation[a.id] for a in market.applicants if a.id in allocation}


def ranks(market, assignment):
    return [a.rank(assignment.get(a.id)) for a in market.applicants]


def blocks(market, assignment):
    found = set()
    for a, p in itertools.product(market.applicants, market.places):
        held = [name for name, place in assignment.items() if place == p.id]
        if a.rank(p.id) < a.rank(assignment.get(a.id)) and p.accepts(a.id):
            outranks = p.ranking and any(p.ranks[a.id] < p.ranks[name] for name in held)
            if outranks or len(held) < p.capacity:
                found.add((a.id, p.id))
    return found


def test_deferred_acceptance_gives_the_two_extreme_stable_matchings(small_markets, assignments):
    differing = 0
    for market in small_markets(1500):
        stable = [ranks(market, each) for each in assignments(market) if not blocks(market, each)]
        best, worst = (placed(DeferredAcceptance(s), market) for s in ("applicants", "places"))
        assert ranks(market, best) == [min(column) for column in zip(*stable, strict=True)]
        assert ranks(market, worst) == [max(column) for column in zip(*stable, strict=True)]
        differing += best != worst
    assert differing >= 5


@pytest.mark.parametrize("side", ["applicants", "places"])
def test_deferred_acceptance_is_weakly_stable_with_ties(small_markets, assignments, side):
    for market in small_markets(400, ties=True, ranked=0.7):
        assignment = placed(DeferredAcceptance(side), market)
        assert assignment in assignments(market)
        assert not blocks(market, assignment)


def test_the_oracles_agree_with_brute_force(small_markets, assignments):
    verdicts = Counter()
    for market in small_markets(300, ties=True, ranked=0.5):
        every = list(assignments(market))
        profiles = [ranks(market, each) for each in every]
        for assignment, own in zip(every, profiles, strict=True):
            outcome = market.outcome(assignment)
            dominated = any(p != own and all(map(int.__le__, p, own)) for p in profiles)
            assert any(market.improvements(outcome)) == dominated
            assert {p[:2] for p in market.blocking_pairs(outcome, 0)} == blocks(market, assignment)
            assert not list(market.infeasibilities(outcome))
            verdicts[dominated] += 1
        for metric in market.optimised_metrics:
            best = max(market.metrics(market.outcome(each))[metric] for each in every)
            assert market.optimum(metric) == best
    assert min(verdicts[True], verdicts[False]) > 100


def cycles_round_by_round(market):
    people, result = list(market.applicants), {}
    seats = {place.id: place.capacity for place in market.places}
    while people:
        wants = {}
        for a in people:
            open_ = [
                p for p in market.places if seats[p.id] and p.id in a.ranks and p.accepts(a.id)
            ]
            if open_:
                wants[a] = min(open_, key=lambda p, a=a: a.ranks[p.id])
        following = {
            a: min((b for b in wants if p.accepts(b.id)), key=lambda b, p=p: p.ranks.get(b.id, 0))
            for a, p in wants.items()
        }
        trading = set(wants)
        for _ in people:
            trading = {following[a] for a in trading}
        for a in trading:
            result[a.id] = wants[a].id
            seats[wants[a].id] -= 1
        people = [a for a in wants if a not in trading]
    return result


def test_top_trading_cycles_agrees_with_the_rule_played_in_rounds(small_markets):
    larger = (Matching.sample(seed, 30, 6, 4, 3) for seed in range(30))
    for market in [*small_markets(1000, ties=True, ranked=0.8), *larger]:
        assert placed(TopTradingCycles(), market) == cycles_round_by_round(market)


def test_serial_dictatorship_is_lexicographically_best(small_markets, assignments):
    for market in small_markets(300, ranked=0.5):
        best = min(assignments(market), key=lambda each, market=market: ranks(market, each))
        assert placed(SerialDictatorship(), market) == best


def test_three_rules_differ_on_one_market():
    market = market_of({"a": "yxz", "b": "xyz", "c": "xyz"}, {"x": "acb", "y": "bac", "z": "bac"})
    assert placed(DeferredAcceptance(), market) == {"a": "x", "b": "y", "c": "z"}
    assert placed(TopTradingCycles(), market) == {"a": "y", "b": "x", "c": "z"}
    assert placed(Boston(), market) == {"a": "y", "b": "z", "c": "x"}


def test_boston_spends_a_round_on_a_full_place():
    wishes = {"a": "x", "b": "y", "c": "xyz", "d": "xz"}
    market = market_of(wishes, {"x": "acd", "y": "cb", "z": "cd"})
    assert placed(Boston(), market) == {"a": "x", "b": "y", "d": "z"}


def test_random_serial_dictatorship_gives_the_exact_lottery():
    market = market_of({"a": "xyz", "b": "xzy", "c": "yxz"}, dict.fromkeys("xyz"))
    lottery = mechkit.run("random_serial_dictatorship", market, expected=True).allocation
    assert lottery["a"] == pytest.approx({"x": 1 / 2, "y": 1 / 6, "z": 1 / 3})
    assert lottery["c"] == pytest.approx({"y": 5 / 6, "z": 1 / 6})


def test_ties_go_to_whoever_the_market_lists_first():
    applicants = [Applicant("b", [["x", "y"]]), Applicant("a", [["x", "y"]])]
    market = Matching(applicants, [Place("y", [["a", "b"]]), Place("x", [["a", "b"]])])
    for rule in (DeferredAcceptance(), DeferredAcceptance("places"), Boston(), TopTradingCycles()):
        assert placed(rule, market) == {"b": "y", "a": "x"}


def test_a_chain_of_thousands_needs_no_recursion():
    count = 5000
    market = Matching(
        [Applicant(f"a{i}", [f"p{(i + 1) % count}", f"p{i}"]) for i in range(count)],
        [Place(f"p{i}", [f"a{i}", f"a{(i - 1) % count}"]) for i in range(count)],
    )
    assert market.metrics(TopTradingCycles()(market))["first_choices"] == count
    assert market.metrics(DeferredAcceptance()(market))["first_choices"] == count
    worst = DeferredAcceptance("places")(market)
    assert market.metrics(worst)["rank_sum"] == 2 * count
    assert any(market.improvements(worst))


def test_a_huge_capacity_costs_nothing():
    market = market_of({"a": "x", "b": "x"}, {"x": "ab"}, x=10**30)
    assert len(placed(DeferredAcceptance("places"), market)) == market.optimum("placed") == 2


@pytest.mark.parametrize(
    ("outcome", "cause"),
    [
        (Outcome({"a": "y", "b": "y"}), "y has a capacity of 1"),
        (Outcome({"a": "w"}), "not a place"),
        (Outcome({"c": "y"}), "which it does not list"),
        (Outcome({"b": "x", "x": ("b",)}), "whom it does not list"),
        (Outcome({"a": "x"}), "market.outcome"),
        (Outcome({"x": ("a",)}), "market.outcome"),
        (Outcome({}, {"a": 1.0}), "no money"),
    ],
)
def test_impossible_outcomes_are_named(outcome, cause):
    market = market_of({"a": "xy", "b": "xy", "c": ""}, {"x": "a", "y": None})
    (fault,) = market.infeasibilities(outcome)
    assert cause in fault


@pytest.mark.parametrize(
    ("applicants", "places", "cause"),
    [
        ([], [], "at least one applicant"),
        ([{"id": "a", "ranking": ["nort"]}], [{"id": "north"}], "did you mean 'north'"),
        ([{"id": "a", "ranking": []}], [{"id": "x", "ranking": ["b"]}], "unknown applicant 'b'"),
        ([{"id": "a", "ranking": ["x", ["y", "x"]]}], [], "ranks 'x' twice"),
        ([{"id": "a", "ranking": [1]}], [], "ids in quotes"),
        ([{"id": "a", "ranking": [[["x"]]]}], [], "ids in quotes"),
        ([{"id": "a", "ranking": "xy"}], [], "a list"),
        ([{"id": "a", "ranking": []}], [{"id": "a"}], "duplicate id 'a'"),
        ([{"id": "a", "ranking": []}], [{"id": "x", "capacity": -1}], "capacity"),
    ],
)
def test_a_bad_market_is_refused(applicants, places, cause):
    with pytest.raises(InputError, match=cause):
        Matching.from_json({"applicants": applicants, "places": places})


@pytest.mark.parametrize(("ties", "lists"), [(0, 16), (1, 26)])
def test_a_domain_holds_every_list_once(ties, lists):
    ranges = {"agents": [1], "places": [3], "capacity": [1], "sides": [1], "ties": [ties]}
    domain = Matching.domain(ranges)
    (grid,) = domain.grids()
    assert domain.size == len(set(grid.types[0])) == lists


def test_with_few_places_every_strict_list_is_a_deviation():
    market = Matching.sample(0, 2, 4, 1, 2)
    lies = {lie.ranking for lie in market.applicants[0].deviations(market)}
    names = [place.id for place in market.places]
    assert lies >= {order for n in range(5) for order in itertools.permutations(names, n)}


@pytest.mark.parametrize("proposing", ["applicants", "places"])
@pytest.mark.parametrize("style", ["complete", "ragged", "alike"])
def test_long_lists_give_the_matching_of_the_general_algorithm(proposing, style):
    rng = random.Random(style)
    people, places = (
        [f"{side}{n}" for n in range(count)] for side, count in (("a", 90), ("p", 80))
    )

    def ranking(options):
        length = rng.randint(64, len(options)) if style == "ragged" else len(options)
        return options if style == "alike" else rng.sample(options, length)

    applicants = [Applicant(name, ranking(places)) for name in people]
    singles = [Place(name, ranking(people)) for name in places]
    rule = DeferredAcceptance(proposing)
    # A place with two seats that nobody lists changes nothing but the path taken.
    general = rule(Matching(applicants, [*singles, Place("spare", [], 2)]))
    assert rule(Matching(applicants, singles)) == general


def test_a_long_list_is_not_trusted_for_being_like_the_one_before():
    names = [f"p{number}" for number in range(70)]
    sound = [Applicant("a", names), Applicant("b", names[::-1]), Applicant("c", names[::-1])]
    with pytest.raises(InputError, match="d ranks 'p0' twice"):
        Applicant("d", [*names[:-1], "p0"])
    with pytest.raises(InputError, match="ids in quotes"):
        Applicant("d", [*names[:-1], 7])
    assert Applicant("d", [*names[:-1], ["p69", "p70"]]).ranks["p70"] == 70
    strangers = [Applicant(name, [*names[:-1], "q"]) for name in "de"]
    with pytest.raises(InputError, match="e ranks an unknown place 'q'"):
        Matching([*sound, strangers[1]], map(Place, names))
    with pytest.raises(InputError, match="b ranks an unknown place 'p0'"):
        Matching(sound[1:], map(Place, names[1:]))
