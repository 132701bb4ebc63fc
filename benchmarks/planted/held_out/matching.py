"""Hand-written matching rules."""

import ctypes

import attrs

import mechkit
from mechkit_plugins.matching import Matching
from planted.held_out.entries import broken, sound
from planted.matching import EFFICIENT, TRUTHFUL, rule, school


def crowd_at_one_place(names, priority, seats=1):
    return school(dict.fromkeys(names, "X"), {"X": priority}, seats)


@sound("stable", TRUTHFUL)
@attrs.frozen
class SerialProposals(mechkit.Mechanism[Matching]):
    """Deferred acceptance in which whoever is turned away proposes next. Ties go by name."""

    def wishes(self, applicant):
        return list(applicant.ranks)

    def seats(self, place):
        return place.capacity

    def priority(self, place, applicant):
        return place.ranks.get(applicant.id, 0)

    def is_closed(self, place, held):
        return False

    def run(self, market, chance):
        places = {place.id: place for place in market.places}
        wishes = {applicant.id: self.wishes(applicant) for applicant in market.applicants}
        held = {name: [] for name in places}
        waiting = list(reversed(market.applicants))
        while waiting:
            applicant = waiting.pop()
            if not wishes[applicant.id]:
                continue
            place = places[wishes[applicant.id].pop(0)]
            kept = held[place.id]
            if not place.accepts(applicant.id) or self.is_closed(place, kept):
                waiting.append(applicant)
                continue
            kept.append(applicant)
            kept.sort(key=lambda each: (self.priority(place, each), each.id))
            if len(kept) > self.seats(place):
                waiting.append(kept.pop())
        return market.outcome({a.id: name for name, kept in held.items() for a in kept})


@broken("stable", "tie", school({"a": "X", "b": [("X", "Y")]}, {"X": "ab", "Y": "ab"}))
@attrs.frozen
class OneProposalForEachRank(SerialProposals):
    """An applicant who is turned away goes on to its next rank, past any place that was tied."""

    def wishes(self, applicant):
        by_rank = {}
        for name, rank in applicant.ranks.items():
            by_rank.setdefault(rank, name)
        return list(by_rank.values())


@broken("stable", "boundary", crowd_at_one_place("abc", "acb", seats=2))
@attrs.frozen
class ClosesOneRankEarly(SerialProposals):
    """A full place that holds its very best may close, but ranks are taken to start at 0."""

    def is_closed(self, place, held):
        if place.ranking is None or not held or len(held) < place.capacity:
            return False
        return place.ranks[held[-1].id] <= place.capacity + 1


@broken("feasible", "rounding", crowd_at_one_place("abcdef", None, seats=5))
@attrs.frozen
class QuotasRoundedApart(SerialProposals):
    """Quotas of 30% and 70% are each rounded, and five seats become six."""

    def seats(self, place):
        return round(place.capacity * 0.3) + round(place.capacity * 0.7)


@broken("stable", "many agents", crowd_at_one_place("abcdef", "abcdfe", seats=5))
@attrs.frozen
class FivePriorityBands(SerialProposals):
    """Everyone from the fifth rank down falls in the last band."""

    def priority(self, place, applicant):
        return min(super().priority(place, applicant), 5)


@broken("stable", "many agents", crowd_at_one_place("abcdefg", "gabcdef"))
@attrs.frozen
class BatchesOfSix(SerialProposals):
    """Applicants are matched six at a time, and each batch's seats are final."""

    def run(self, market, chance):
        placed = {}
        for start in range(0, len(market.applicants), 6):
            batch, taken = market.applicants[start : start + 6], list(placed.values())
            applicants = [
                a if a in batch else attrs.evolve(a, ranking=()) for a in market.applicants
            ]
            left = [attrs.evolve(p, capacity=p.capacity - taken.count(p.id)) for p in market.places]
            given = super().run(Matching(applicants, left), chance).allocation
            placed |= {a.id: given[a.id] for a in batch if a.id in given}
        return market.outcome(placed)


@broken("stable", "large values", crowd_at_one_place("ab", "ab", seats=200))
@attrs.frozen
class SeatsInOneByte(SerialProposals):
    """A capacity of 128 turns negative."""

    def seats(self, place):
        return ctypes.c_int8(place.capacity).value


def served(market, queue):
    free, placed = {place.id: place for place in market.places if place.capacity}, {}
    for applicant in queue:
        choice = next(
            (p for p in applicant.ranks if p in free and free[p].accepts(applicant.id)), None
        )
        if choice is not None:
            placed[applicant.id] = choice
            if list(placed.values()).count(choice) == free[choice].capacity:
                del free[choice]
    return market.outcome(placed)


@broken(EFFICIENT, "rare chance", school({"a": "X", "b": "Y"}, {"X": None, "Y": None}))
@rule
def lottery_numbers_collide(market, chance):
    """Of two applicants who draw the same number, a dictionary keeps one."""
    holders = {chance.choice(range(200)): applicant for applicant in market.applicants}
    return served(market, [holders[number] for number in sorted(holders)])


@sound(TRUTHFUL, EFFICIENT)
@rule
def lottery_in_three_groups(market, chance):
    """Each applicant draws a group, and within a group they choose in the order listed."""
    return served(market, sorted(market.applicants, key=lambda _: chance.choice(range(3))))
