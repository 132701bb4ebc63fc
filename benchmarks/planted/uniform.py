"""Uniform random testing, the baseline that `planted_bugs.py` describes."""

import random
import time

from mechkit import LimitError, OutOfScope
from mechkit.checking.trials.trial import Case, RunningTrial
from mechkit.execution.runner import Runner
from mechkit.specs import get_property

LIES = 10
JOINT_DEVIATIONS = 200

# For each option of a kind's `sample`, the values that are drawn with equal chance.
SIZES = {
    "single_item": {"agents": range(1, 11)},
    "procurement": {"agents": range(1, 11)},
    "order_book": {"buyers": range(1, 11), "sellers": range(1, 11), "largest": range(1, 11)},
    "matching": {
        "agents": range(1, 11),
        "places": range(1, 7),
        "capacity": range(5),
        "length": range(1, 7),
    },
    "positions": {"agents": range(1, 11), "slots": range(1, 7)},
    "combinatorial": {"agents": range(1, 11), "goods": range(1, 6), "bids": (1, 2)},
    "double_auction": {"buyers": range(1, 11), "sellers": range(1, 11)},
    "labor": {
        "workers": range(1, 11),
        "tasks": range(1, 11),
        "skills": range(1, 4),
        "levels": range(1, 11),
        "max_price": range(1, 33),
    },
    "audience": {
        "users": range(1, 11),
        "buyers": range(1, 7),
        "queries": range(1, 5),
        "queries_per_user": range(1, 4),
        "max_price": range(1, 101),
    },
    "crowd": {"workers": range(1, 11), "tasks": (1, 2), "copies": range(1, 5)},
    "contest": {"skills": range(1, 4), "efforts": range(1, 4)},
    "match_fees": {
        "matches": range(1, 11),
        "sides": range(1, 4),
        "shock": ("expon", "norm", "none"),
    },
    "screening": {},
    "targeting": {
        "users": range(1, 11),
        "attributes": range(1, 4),
        "values": range(1, 4),
        "depth": range(1, 4),
    },
}


class UniformTrial(RunningTrial):
    """Offers a property random lies, and none that depends on an outcome."""

    @property
    def spent(self):
        return self.tried >= JOINT_DEVIATIONS

    def reports(self, agent):
        top = 2 * max(self.market.amounts(), default=1.0)
        lies = [dial(self.random.uniform(0, top)) for dial in agent.dials() for _ in range(LIES)]
        listed = list(agent.deviations(self.market))
        lies += self.random.sample(listed, min(LIES, len(listed)))
        return [lie for lie in lies if lie != agent and agent.can_report(lie)]


def seconds_to_refute(rule, claim, seed, allowed):
    """The CPU time until a violation, or None if `allowed` seconds bring none."""
    rng, start = random.Random(seed), time.process_time()
    judge, runner, kind = get_property(claim.property), Runner(rule), rule.market_type
    conditions = [condition for condition in (rule.requires, claim.when) if condition]
    while time.process_time() - start < allowed:
        sizes = {option: rng.choice(values) for option, values in SIZES[kind.kind].items()}
        market = kind.sample(rng.getrandbits(32), **sizes)
        if not all(condition.holds(market) for condition in conditions):
            continue
        trial = UniformTrial(runner, Case(market, rng.getrandbits(32)), claim.when)
        try:
            if any(True for _ in judge.violations(trial)):
                return time.process_time() - start
        except (OutOfScope, LimitError):
            continue
    return None
