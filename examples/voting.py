"""Electing one candidate from ranked ballots. Ties go to the candidate who is listed first."""

import attrs

import mechkit


@attrs.frozen
class Voter(mechkit.Agent):
    ballot: tuple[str, ...] = mechkit.private(mechkit.ranking("candidates"))

    def ranked_option(self, outcome, market):
        return outcome.details["winner"]


@attrs.frozen
class Election(mechkit.Market):
    candidates: tuple[str, ...] = mechkit.public(mechkit.names(2, 4))
    voters: tuple[Voter, ...]


def elect(market, points):
    def score(candidate):
        return sum(points(voter.ballot.index(candidate)) for voter in market.voters)

    return mechkit.Outcome(details={"winner": max(market.candidates, key=score)})


TWO = mechkit.Condition("two candidates", lambda market: len(market.candidates) == 2)
MAJORITY = mechkit.Claim("truthful", name="truthful_with_two", when=TWO)
THEOREM = {"truthful": "Gibbard and Satterthwaite: with three candidates, only a dictator is."}


@mechkit.mechanism(Election, claims=[MAJORITY, "monotone"], known_failures=THEOREM)
def plurality(market):
    return elect(market, lambda place: place == 0)


@mechkit.mechanism(Election, claims=[MAJORITY, "participation"], known_failures=THEOREM)
def borda(market):
    return elect(market, lambda place: -place)


@mechkit.mechanism(Election, claims=["truthful"])
def random_dictator(market, chance):
    return mechkit.Outcome(details={"winner": chance.choice(market.voters).ballot[0]})
