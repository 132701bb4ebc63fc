"""Envy and anonymity against their definitions, on kinds that mechkit does not ship."""

import itertools
import random

import attrs
import pytest

import mechkit
from mechkit import Condition, InputError, Outcome, OutOfScope, Violation
from mechkit_properties import Anonymous, EnvyFree, fairness
from mechkit_properties.standings import TOO_CLOSE

STRONG, WEAK, ANONYMOUS = EnvyFree(), EnvyFree("weak"), Anonymous()


@attrs.frozen
class Guest(mechkit.Agent):
    appetite: float = 1.0

    def valuation(self, outcome, market):
        return self.appetite * outcome.allocation.get(self.id, 0)


@attrs.frozen
class Party(mechkit.Market):
    agents: tuple
    kind = "party"

    def infeasibilities(self, outcome):
        return ()

    def peers(self):
        return [self.agents]


@attrs.frozen
class Tenant(mechkit.Agent):
    wishes: tuple[str, ...] = mechkit.private(mechkit.ranking(["x", "y", "z"]))


def party(*appetites, kind=Party):
    return kind(tuple(map(Guest, "abcdefgh", map(float, appetites))))


def valuing(valuation, *appetites):
    """A party whose guests have this valuation."""
    kind = attrs.frozen(type("Other", (Guest,), {"valuation": valuation}))
    return Party(tuple(map(kind, "abcdefgh", map(float, appetites))))


def pairs(judged):
    return {(each.agent, each.details["envied"]): each.gain for each in judged.found}


@pytest.mark.parametrize("seed", range(10))
def test_envy_agrees_with_a_comparison_of_every_pair(judge, seed):
    rng = random.Random(seed)
    market = party(*(rng.randint(0, 3) for _ in range(4)))

    def column():
        return {name: float(rng.randint(0, 1)) for name in "abcd" if rng.random() < 0.8}

    draws = [(chance, Outcome(column(), column())) for chance in (0.5, 0.25, 0.25)]

    def worth(guest, name):
        lots = ((p, o.allocation.get(name, 0), o.payments.get(name, 0)) for p, o in draws)
        return sum(p * (guest.appetite * share - paid) for p, share, paid in lots)

    found = pairs(judge(STRONG, market, draws))
    for guest in market.agents:
        gains = {name: worth(guest, name) - worth(guest, guest.id) for name in "abcd"}
        told = {other: gain for (name, other), gain in found.items() if name == guest.id}
        assert told.items() <= gains.items()
        assert set(told.values()) == {gain for gain in gains.values() if gain > 0}


def test_the_story_of_envy_tells_both_lots_and_the_rise(judge):
    assert judge(STRONG, party(2, 2), Outcome({"a": 1, "b": 3}, {"b": 1})).stories == [
        "a gets 1.\nb gets 3 and pays 1.\na envies b: in b's place, utility rises from 2 to 5."
    ]


@pytest.mark.parametrize(("observing", "tried"), [(True, 6), (False, 12)])
def test_peers_with_one_lot_are_envied_once_except_in_a_proof(judge, observing, tried):
    outcome = Outcome({"a": 1, "b": 1, "c": 0, "d": 0})
    judged = judge(STRONG, party(1, 1, 1, 1), outcome, observing=observing)
    assert set(pairs(judged)) == set(itertools.product("cd", "a" if observing else "ab"))
    assert (judged.tried, judged.partial) == (tried, "")


@pytest.mark.parametrize(("most", "asked"), [(1, 1), (12, 2), (17, 2), (18, 3), (10**6, 3)])
def test_a_large_group_is_sampled_and_said_to_be(judge, monkeypatch, most, asked):
    monkeypatch.setattr(fairness, "_MOST_COMPARISONS", most)
    draws = [(1, Outcome({"a": 0, "b": 1, "c": 2}, details=side)) for side in range(2)]
    judged = judge(STRONG, party(1, 1, 1), draws)
    assert judged.tried == 2 * asked
    assert judged.partial == (f"the envy of only {asked} agents was looked for" * (asked < 3))


def test_draws_that_treat_a_peer_alike_are_scored_once(judge):
    scored = []

    def counting(self, outcome, market):
        scored.append(self.id)
        return 0.0

    draws = [(1, Outcome({"a": 1, "b": 2, "c": draw})) for draw in range(50)]
    judge(STRONG, valuing(counting, 1, 1, 1), draws)
    # Its own lot and that of `c` take 50 draws each, and that of `b` one.
    assert scored.count("a") == 50 + 1 + 50


@pytest.mark.parametrize(
    ("other", "strong", "weak", "partial"),
    [
        ({"x": 1}, True, True, ""),
        ({"y": 1}, False, False, ""),
        ({"y": 1 - 1e-12, "z": 1e-12}, False, False, ""),
        ({"x": 0.5, "z": 0.5}, True, False, ""),
        ({"x": 1 - 1e-12, "z": 1e-12}, True, False, TOO_CLOSE),
    ],
)
def test_weak_envy_needs_a_lottery_that_dominates(judge, other, strong, weak, partial):
    market = Party((Tenant("a", ("x", "y", "z")), Tenant("b", ("x", "z", "y"))))
    draws = [(chance, Outcome({"a": "y", "b": room})) for room, chance in other.items()]
    assert (("a", "b") in pairs(judge(STRONG, market, draws))) == strong
    judged = judge(WEAK, market, draws)
    assert (("a", "b") in pairs(judged), judged.partial) == (weak, partial)


def test_with_one_yardstick_weak_envy_is_envy_even_in_a_sample(judge, luck):
    judged = judge(WEAK, party(1, 1), lambda _, chance: Outcome({"b": 1 + luck(chance) / 100}))
    assert pairs(judged) == {("a", "b"): pytest.approx(1.005, abs=0.005)}


@pytest.mark.parametrize("prop", [STRONG, ANONYMOUS])
def test_only_peers_are_compared(judge, prop):
    class Tables(Party):
        def peers(self):
            return [self.agents[:2], self.agents[2:]]

    outcome = Outcome({"a": 1, "b": 1, "c": 5})
    assert judge(prop, party(1, 2, 3, kind=Tables), outcome).found == []
    with pytest.raises(OutOfScope, match="no two agents have the same role"):
        judge(prop, party(1), Outcome())


@pytest.mark.parametrize("prop", [STRONG, ANONYMOUS])
def test_an_agent_without_a_room_is_judged_in_an_outcome_with_details(judge, prop):
    market = Party((Tenant("a", ("x", "y", "z")), Tenant("b", ("x", "y", "z"))))
    assert "b" in {v.agent for v in judge(prop, market, Outcome({"a": "x"}, details="rent")).found}


@pytest.mark.parametrize("prop", [STRONG, ANONYMOUS])
def test_a_share_of_none_stays_in_the_allocation(judge, prop):
    market = valuing(lambda self, outcome, market: outcome.allocation[self.id] or 0, 1, 1)
    assert max(judge(prop, market, Outcome({"a": None, "b": 2})).gains) == 2


@pytest.mark.parametrize("prop", [STRONG, ANONYMOUS])
def test_a_utility_may_count_the_others_who_share_a_road(judge, prop):
    def delay(self, outcome, market):
        assert len(outcome.allocation) == len(market.agents)
        return -list(outcome.allocation.values()).count(outcome.allocation[self.id])

    market = valuing(delay, 1, 1, 1, 1)
    assert judge(prop, market, Outcome(dict(zip("abcd", "xxyy", strict=True)))).found == []
    assert max(judge(prop, market, Outcome(dict(zip("abcd", "xxxy", strict=True)))).gains) == 2
    # The draws that give `b` one road look alike to it, and are not.
    draws = [(1, Outcome(dict(zip("abc", roads, strict=True)))) for roads in ("xyx", "xyy", "xxy")]
    assert judge(prop, valuing(delay, 1, 1, 1), draws).found == []


def test_a_winner_named_in_the_details_is_renamed_and_never_falsely_envious(judge):
    def second_price(market):
        loser, winner = sorted(market.agents, key=lambda guest: guest.appetite)
        return Outcome({}, {winner.id: loser.appetite}, {"winner": winner.id})

    market = valuing(lambda s, o, market: s.appetite * (o.details["winner"] == s.id), 3, 1)
    assert judge(ANONYMOUS, market, second_price).found == []
    with pytest.raises(InputError, match="a reads its share from the outcome's details"):
        judge(STRONG, market, second_price)


@pytest.mark.parametrize(
    ("valuation", "outcome"),
    [
        (lambda self, o, m: 5.0, Outcome({}, {"a": 1}, {"payer": "a"})),
        (lambda self, o, m: {"a": 5, "b": 7}[self.id], Outcome({}, {"a": 1}, "built")),
        (lambda self, o, m: {"a": 5, "b": 7}[self.id], Outcome({"a": 0}, {"a": 1}, {"payer": "a"})),
    ],
)
def test_details_that_hold_no_share_leave_envy_to_the_payments(judge, valuation, outcome):
    assert pairs(judge(STRONG, valuing(valuation, 1, 1), outcome)) == {("a", "b"): 1}


def test_a_trade_of_places_tells_each_agent_whom_it_changes(judge):
    judged = judge(ANONYMOUS, party(2, 3), Outcome({"a": 4, "b": 1}))
    assert judged.stories == [
        "a and b trade ids and positions.\nBefore: a gets 4; utility 8.\n"
        "After, as b: b gets 1; utility 2.",
        "a and b trade ids and positions.\nBefore: b gets 1; utility 3.\n"
        "After, as a: a gets 4; utility 12.",
    ]
    assert [(v.agent, v.report, v.gain) for v in judged.found] == [
        ("a", ("a", "b"), 6),
        ("b", ("a", "b"), 9),
    ]


def test_a_bystander_who_feels_the_trade_refutes_anonymity(judge):
    judged = judge(ANONYMOUS, party(1, 2, 2), lambda m: Outcome({"c": m.agents[0].appetite}))
    assert [(v.agent, v.gain) for v in judged.found if v.report == ("a", "b")] == [("c", 2)]


def test_ids_in_types_and_shares_are_traded_too(judge):
    @attrs.frozen
    class Dancer(mechkit.Agent):
        favourite: str

        def yardsticks(self, market):
            return {self.favourite: lambda o: float(o.allocation[self.id] == self.favourite)}

    class Ball(Party):
        def exchanged(self, first, second):
            other = {"a": "a", "b": "b", "c": "c", first: second, second: first}
            dancers = [Dancer(other[each.id], other[each.favourite]) for each in self.agents]
            return Ball(tuple(sorted(dancers, key=lambda dancer: dancer.id)))

    def mutual(market):
        wish = {dancer.id: dancer.favourite for dancer in market.agents}
        return Outcome({a: b if wish[b] == a != b else None for a, b in wish.items()})

    judged = judge(ANONYMOUS, Ball(tuple(map(Dancer, "abc", "baa"))), mutual)
    assert (judged.found, judged.tried) == ([], 3)


@pytest.mark.parametrize(
    ("members", "traded", "partial"),
    [
        ({}, ["ab", "ac", "bc"], ""),
        ({"focus": Violation("", report=("a", "c"))}, ["ac"], ""),
        ({"focus": Violation("")}, ["ab", "ac", "bc"], ""),
        (
            {"spent": property(lambda trial: trial.tried > 1)},
            2,
            "not every pair of agents was tried",
        ),
    ],
)
def test_each_pair_trades_once_within_the_allowance(judge, members, traded, partial):
    judged = judge(ANONYMOUS, party(1, 1, 1), Outcome({"a": 1, "b": 2, "c": 3}), **members)
    reports = sorted({"".join(violation.report) for violation in judged.found})
    assert traded in (reports, len(reports))
    assert (judged.tried, judged.partial) == (len(reports), partial)


def test_a_trade_that_leaves_the_claim_is_not_judged(judge):
    first_is_least = Condition("so", lambda market: market.agents[0].appetite == 1)
    judged = judge(ANONYMOUS, party(1, 2, 3), Outcome({"a": 1, "b": 2}), first_is_least)
    assert {violation.report for violation in judged.found} == {("b", "c")}
    with pytest.raises(OutOfScope, match="no two agents can trade places"):
        judge(ANONYMOUS, party(1, 2), Outcome(), first_is_least)


@pytest.mark.parametrize(("gap", "changed"), [(1e-9, 0), (1e-7, 2)])
def test_a_change_must_exceed_the_markets_tolerance(judge, gap, changed):
    assert len(judge(ANONYMOUS, party(1, 1), Outcome({"a": gap})).found) == changed


@pytest.mark.parametrize("seat", "ab")
def test_the_rounding_of_a_bet_on_either_side_of_a_trade_is_no_change(judge, seat):
    bet = [(1, Outcome({seat: share})) for share in (2.0**40, 2.0**-10 - 2.0**40)]
    assert judge(ANONYMOUS, party(1, 1), bet).found == []


@pytest.mark.parametrize("sampled", [(1, 2), (1,), (2,)], ids=["both", "before", "after"])
@pytest.mark.parametrize("shift", [0, 6])
def test_a_sampled_change_must_be_sure_on_both_sides(judge, luck, sampled, shift):
    def rule(market, chance):
        noise = luck(chance) if market.agents[0].appetite in sampled else 0.5
        return Outcome({}, {"a": 10 + shift + noise, "b": 11 - noise})

    judged = judge(ANONYMOUS, party(1, 2), rule)
    assert judged.gains == pytest.approx([6, 6] if shift else [], abs=0.3)
    assert all("estimated utility" in story for story in judged.stories)


@pytest.mark.parametrize("sign", [1, -1])
def test_one_side_that_is_sure_does_not_make_up_for_noise_on_the_other(judge, luck, sign):
    def rule(market, chance):
        if market.agents[0].appetite == 1:
            return Outcome()
        return Outcome({}, {"b": sign * 1e4 * (luck(chance) - 0.5)})

    assert judge(ANONYMOUS, party(1, 2), rule).found == []
