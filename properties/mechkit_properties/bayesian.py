"""No type gains by lying, on average over the types of others who tell the truth."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import attrs

from mechkit import (
    Agent,
    InputError,
    Lottery,
    Market,
    OutOfScope,
    Property,
    Trial,
    Violation,
    phrase,
    supplies,
    unstructure,
    validators,
)
from mechkit_properties.incentives import describe_lie
from mechkit_properties.protocols import HasPrior
from mechkit_properties.standings import rounding_in_means

# A mean over part of the profiles proves nothing, so a small prior is always walked in full.
_PROFILES_ALWAYS_WALKED = 256
_MOST_PROFILES = 200_000

_Prior = Sequence[tuple[float, Agent]]
_Lotteries = dict[tuple[int, ...], Lottery]


def _support(values: Any) -> tuple[float, ...]:
    return tuple(dict.fromkeys(values))


@attrs.frozen
class BayesianTruthful(Property):
    """No type gains by reporting another, in expectation over the types of truthful rivals.

    The market defines `prior(agent)`: each type of that agent with its probability, independent
    across agents. Or `values` gives every private amount a uniform prior on those values.
    Every type in the prior is judged, whichever one the market happens to list.
    """

    values: tuple[float, ...] = attrs.field(
        default=(), converter=_support, validator=attrs.validators.deep_iterable(validators.finite)
    )

    uses = (HasPrior,)

    def applies_to(self, market_type: type[Market]) -> bool:
        return bool(self.values) or supplies(market_type, HasPrior)

    def violations(self, trial: Trial) -> Iterator[Violation]:
        priors = {agent.id: self._prior(trial, agent) for agent in trial.market.agents}
        if all(len(prior) < 2 for prior in priors.values()):
            raise OutOfScope("no agent has two types to choose between")
        listed = list(priors.values())
        lotteries = _run_profiles(trial, listed)
        places = {name: place for place, name in enumerate(priors)}
        for agent in trial.agents():
            for own in range(len(priors[agent.id])):
                yield from _gains(trial, listed, lotteries, places[agent.id], own)

    def _prior(self, trial: Trial, agent: Agent) -> _Prior:
        if not self.values:
            prior = [(chance, kind) for chance, kind in trial.market.prior(agent) if chance != 0]
            chances = [chance for chance, _ in prior]
            if not (all(c > 0 for c in chances) and abs(math.fsum(chances) - 1) <= 1e-6):
                raise InputError(f"the prior of {agent.id} must sum to 1: {phrase(chances)}")
            if strays := [kind.id for _, kind in prior if kind.id != agent.id]:
                raise InputError(f"the prior of {agent.id} must keep its id, not {strays[0]!r}")
            return prior
        types = [agent]
        for dial in range(len(list(agent.dials()))):
            if len(types) > _PROFILES_ALWAYS_WALKED:
                raise _skipped(trial, f"{agent.id} has too many private amounts to walk")
            try:
                types = [list(kind.dials())[dial](float(v)) for kind in types for v in self.values]
            except ValueError as error:
                raise InputError(
                    f"the values {phrase(self.values)} give {agent.id} a type that it cannot have"
                    f" ({error}); choose others, or define {type(trial.market).__name__}.prior()"
                ) from None
        return [(1 / len(types), kind) for kind in types]


def _skipped(trial: Trial, reason: str) -> OutOfScope:
    trial.mark_partial(reason)
    return OutOfScope(reason)


def _run_profiles(trial: Trial, priors: Sequence[_Prior]) -> _Lotteries:
    """The lottery of each profile of types, but for those that the claim or market excludes."""
    size, lotteries = math.prod(map(len, priors)), {}
    for profile in itertools.product(*(range(len(prior)) for prior in priors)):
        if size > _MOST_PROFILES or (size > _PROFILES_ALWAYS_WALKED and trial.spent):
            raise _skipped(trial, "the prior has too many profiles of types to walk")
        types = [prior[index][1] for prior, index in zip(priors, profile, strict=True)]
        try:
            market = trial.market.replace(*types)
        except ValueError:
            continue
        if lottery := trial.attempt(market):
            if not lottery.exact:
                raise _skipped(trial, "chance has too many branches for an exact interim utility")
            lotteries[profile] = lottery
    if not lotteries:
        raise OutOfScope("the claim covers no profile of the prior")
    if len(lotteries) < size:
        trial.mark_partial("some profiles of the prior lie outside the claim")
    return lotteries


def _gains(
    trial: Trial, priors: Sequence[_Prior], lotteries: _Lotteries, place: int, own: int
) -> Iterator[Violation]:
    truth = priors[place][own][1]
    rivals = [*priors[:place], *priors[place + 1 :]]
    reports = {
        index: report
        for index, (_, report) in enumerate(priors[place])
        if index == own or trial.permits(truth, report, listed=True)
    }
    means: dict[int, dict[str, float]] = {index: defaultdict(float) for index in reports}
    for others in itertools.product(*(range(len(prior)) for prior in rivals)):
        honest = lotteries.get((*others[:place], own, *others[place:]))
        if honest is None:
            return
        weight = math.prod(prior[index][0] for prior, index in zip(rivals, others, strict=True))
        yardsticks = truth.yardsticks(honest.market).items()
        for index in list(means):
            lottery = lotteries.get((*others[:place], index, *others[place:]))
            if lottery is None:
                del means[index]
                continue
            for name, score in yardsticks:
                means[index][name] += weight * lottery.expect(score)
    for index, scores in means.items():
        for name, now in scores.items():
            was = means[own][name]
            if trial.exceeds(now, was) and _beyond_rounding(trial, lotteries, truth, now - was):
                story = [
                    f"Types are drawn from the prior. When {truth.id} has {_fields(truth)}:",
                    describe_lie(truth, reports[index]),
                    f"Its expected {name} against truthful rivals goes from {phrase(was)} to"
                    f" {phrase(now)}.",
                    f"Gain: {phrase(now - was)}.",
                ]
                details = {"type": truth, "truthful": was, "lying": now}
                yield Violation(
                    "\n".join(story), now - was, truth.id, reports[index], details=details
                )


def _beyond_rounding(trial: Trial, lotteries: _Lotteries, truth: Agent, gain: float) -> bool:
    """Whether a gain is above the rounding error of every profile's amounts and scores."""
    return all(
        trial.exceeds(gain, 0.0, lottery.market) and gain > rounding_in_means(score, lottery)
        for lottery in lotteries.values()
        for score in truth.yardsticks(lottery.market).values()
    )


def _fields(agent: Agent) -> str:
    return phrase({key: value for key, value in unstructure(agent).items() if key != "id"})
