"""Split rewards with the wrong number of workers, or the wrong reward."""

import math

import attrs

from mechkit_plugins.contests import Contest, Reputation, SplitReward, workers_needed
from planted.entries import broken, sound

RISK = 0.001


def experts(cost):
    return Contest([1], [[0, cost]], [[0, 1]])


def mixed(top_share):
    return Contest([1 - top_share, top_share], [[0, 2], [0, 1]], [[0, 0.5], [0, 1]])


@attrs.frozen
class Repriced(SplitReward):
    def reprice(self, reward):
        raise NotImplementedError

    def run(self, market, chance):
        return SplitReward(reward=self.reprice(super().run(market, chance).details.reward))(market)


@broken("every_equilibrium", "rounding", experts(1.001))
@attrs.frozen
class RewardToTheNearestCent(Repriced):
    """Rounding down takes the reward below its bound."""

    def reprice(self, reward):
        return max(0.01, round(reward, 2))


@broken("bayes_nash", "large values", experts(1e8))
@attrs.frozen
class RewardOfSevenDigits(Repriced):
    """The field for the reward holds seven digits."""

    def reprice(self, reward):
        return min(reward, 9_999_999.0)


@broken("within_risk", "cap", mixed(0.05))
@attrs.frozen
class HundredWorkersAtMost(SplitReward):
    """A rare top skill needs more workers than are allowed."""

    def run(self, market, chance):
        return SplitReward(workers=min(100, workers_needed(market, RISK)))(market)


@broken("within_risk", "off by one", mixed(0.8))
@attrs.frozen
class WorkersToTheNearest(SplitReward):
    """The number of workers is rounded, where it must be rounded up."""

    def run(self, market, chance):
        workers = workers_needed(market, RISK)
        if workers > 2:
            workers = round(math.log(RISK) / math.log1p(-market.top.share))
        return SplitReward(workers=workers)(market)


@broken("subgame_perfect", "integer division", attrs.evolve(experts(1.001), discount=0.9))
@attrs.frozen
class EqualCentsForEachWorker(Reputation):
    """The reward is cut so that it splits among the workers in whole cents."""

    def run(self, market, chance):
        outcome = super().run(market, chance)
        terms = outcome.details
        cents = max(1, terms.reward * 100 // terms.workers) * terms.workers
        return attrs.evolve(outcome, details=attrs.evolve(terms, reward=cents / 100))


@sound("bayes_nash", "every_equilibrium", "within_risk")
@attrs.frozen
class RewardThroughLogarithms(Repriced):
    def reprice(self, reward):
        return math.exp(math.log(reward))


@sound("bayes_nash", "within_risk")
@attrs.frozen
class RewardRoundedUp(Repriced):
    def reprice(self, reward):
        return float(math.ceil(reward))
