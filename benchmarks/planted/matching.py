"""Hand-written matching rules."""

import heapq
import itertools

import attrs

import mechkit
from mechkit import Claim, Condition
from mechkit_plugins.matching import Applicant, Boston, Matching, Place
from mechkit_properties import Truthful
from planted.entries import broken, sound

rule = mechkit.mechanism(Matching)

TRUTHFUL = Truthful(among="applicants")
EFFICIENT = Claim(
    "efficient",
    when=Condition(
        "applicants' rankings without ties",
        lambda market: all(len(a.ranking) == len(a.ranks) for a in market.applicants),
    ),
)


def school(wishes, priorities, seats=1):
    """Ids are letters, and each ranking is a string of them."""
    applicants = [Applicant(name, list(ranking)) for name, ranking in wishes.items()]
    places = [Place(n, None if r is None else list(r), seats) for n, r in priorities.items()]
    return Matching(applicants, places)


@sound("stable", TRUTHFUL)
@attrs.frozen
class ProposalRounds(mechkit.Mechanism[Matching]):
    """Deferred acceptance in rounds, with ties broken by name."""

    def wishes(self, applicant):
        return list(applicant.ranks)

    def priority(self, market, place, name):
        return place.ranks.get(name, 0), name

    def keep(self, market, place, offers):
        order = sorted(filter(place.accepts, offers), key=lambda n: self.priority(market, place, n))
        return order[: place.capacity]

    def is_over(self, market, held, rounds):
        return False

    def run(self, market, chance):
        untried = {applicant.id: self.wishes(applicant) for applicant in market.applicants}
        held, waiting = {place.id: [] for place in market.places}, list(untried)
        for rounds in itertools.count():
            waiting = [name for name in waiting if untried[name]]
            if not waiting or self.is_over(market, held, rounds):
                break
            for name in waiting:
                held[untried[name].pop(0)].append(name)
            waiting = []
            for place in market.places:
                offers = held[place.id]
                held[place.id] = self.keep(market, place, offers)
                waiting += [name for name in offers if name not in held[place.id]]
        return market.outcome({name: place for place, names in held.items() for name in names})


@broken("stable", "cap", school({"a": "vwxyz"}, dict.fromkeys("vwxy", "") | {"z": "a"}))
@attrs.frozen
class FourChoicesRead(ProposalRounds):
    """The form has room for four choices."""

    def wishes(self, applicant):
        return list(applicant.ranks)[:4]


@broken(
    "stable",
    "cap",
    school(
        {"a": "wxyz", "b": "xywz", "c": "ywxz", "d": "wxyz"},
        {"w": "bcda", "x": "cdab", "y": "dabc", "z": "abcd"},
    ),
)
@attrs.frozen
class RoundsBoundedBySum(ProposalRounds):
    """The guard against endless loops allows the sum of the sides' sizes, not their product."""

    def is_over(self, market, held, rounds):
        return rounds >= len(market.applicants) + len(market.places)


@broken("stable", "early exit", school({"a": "xy", "b": "x", "c": "y"}, {"x": "ba", "y": "ac"}))
@attrs.frozen
class StopsWhenFull(ProposalRounds):
    """It stops once every seat is held, though a rejected applicant could still displace one."""

    def is_over(self, market, held, rounds):
        return all(len(held[place.id]) == place.capacity for place in market.places)


@broken("stable", "many agents", school(dict.fromkeys("abcdefghij", "x"), {"x": "abcdefghij"}, 2))
@attrs.frozen
class RanksAsText(ProposalRounds):
    """Rank 10 sorts before rank 2."""

    def priority(self, market, place, name):
        return str(place.ranks.get(name, 0)), name


@broken("stable", "sort key", school(dict.fromkeys("abc", "x"), {"x": "acb"}, 2))
@attrs.frozen
class HeapTakenAsSorted(ProposalRounds):
    """The last entry of a heap is taken for its worst."""

    def keep(self, market, place, offers):
        heap = []
        for name in filter(place.accepts, offers):
            heapq.heappush(heap, self.priority(market, place, name))
            del heap[place.capacity :]
        return [name for _, name in heap]


@broken(TRUTHFUL, "tie", school({"a": "xy", "b": "xy", "c": "y"}, {"x": None, "y": None}))
@attrs.frozen
class TiesToTheKeener(ProposalRounds):
    """A tie in priority goes to whoever ranks the place higher."""

    def priority(self, market, place, name):
        applicant = next(a for a in market.applicants if a.id == name)
        return place.ranks.get(name, 0), applicant.rank(place.id), name


@broken("feasible", "empty case", school({"a": "x"}, {"x": ""}))
@attrs.frozen
class EmptyListTakesAnyone(ProposalRounds):
    """A place that lists nobody is mistaken for one that has no list."""

    def keep(self, market, place, offers):
        return super().keep(market, attrs.evolve(place, ranking=place.ranking or None), offers)


@broken("stable", "off by one", school(dict.fromkeys("abcd", "x"), {"x": "abcd"}, 4))
@attrs.frozen
class SeatsInTwoWings(ProposalRounds):
    """A place of four or more seats is split in two, and the second slice starts one late."""

    def keep(self, market, place, offers):
        kept, half = super().keep(market, place, offers), place.capacity // 2
        return kept if half < 2 else kept[:half] + kept[half + 1 :]


@broken(TRUTHFUL, "rare chance", school({"a": "xy", "b": "xy", "c": "y"}, {"x": "ab", "y": "bca"}))
@rule
def rare_fallback_to_boston(market, chance):
    """One run in 200 goes to the old system."""
    return chance.choice([ProposalRounds(), Boston()], [199, 1])(market)


def in_turn(market, order, gives_up=lambda applicant: False):
    """Serial dictatorship, which ends at an unplaced applicant of whom `gives_up` is true."""
    places = {place.id: place for place in market.places}
    seats, assignment = {place.id: place.capacity for place in market.places}, {}
    for applicant in order:
        free = [n for n in applicant.ranks if seats[n] and places[n].accepts(applicant.id)]
        if free:
            assignment[applicant.id] = free[0]
            seats[free[0]] -= 1
        elif gives_up(applicant):
            break
    return market.outcome(assignment)


@broken(EFFICIENT, "early exit", school({"a": "x", "b": "x"}, {"x": "b"}))
@rule
def refusal_taken_for_sold_out(market):
    """If one who lists every place gets none, all are thought full. They may have refused her."""
    return in_turn(market, market.applicants, lambda a: len(a.ranks) == len(market.places))


@broken("anonymous", "off by one", school(dict.fromkeys("abc", "xy"), dict.fromkeys("xy")))
@rule
def naive_shuffle(market, chance):
    """Each position is swapped with any other, not with a later one, which biases the order."""
    order = list(market.applicants)
    for place in range(len(order)):
        other = chance.choice(range(len(order)))
        order[place], order[other] = order[other], order[place]
    return in_turn(market, order)


@broken(TRUTHFUL, "many agents", school(dict.fromkeys("abcdef", "xy"), dict.fromkeys("xy")))
@rule
def short_lists_first_in_a_crowd(market):
    """From six applicants up, short lists go first so that more are placed."""
    order = market.applicants
    return in_turn(market, sorted(order, key=lambda a: len(a.ranks)) if len(order) > 5 else order)


@sound(TRUTHFUL, EFFICIENT)
@rule
def last_listed_chooses_first(market):
    return in_turn(market, reversed(market.applicants))


@sound(TRUTHFUL, EFFICIENT)
@rule
def random_starting_point(market, chance):
    start = chance.choice(range(len(market.applicants)))
    return in_turn(market, market.applicants[start:] + market.applicants[:start])
