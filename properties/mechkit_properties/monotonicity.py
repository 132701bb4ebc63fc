"""Wanting something more never brings less of it."""

from __future__ import annotations

import enum
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any

import attrs

from mechkit import Lottery, Market, Outcome, OutOfScope, Property, Trial, Violation, phrase
from mechkit_properties.incentives import describe_lie, side_of
from mechkit_properties.standings import rounding_in_means
from mechkit_properties.stories import Score, contrast

_REPORTS_SCANNED = 200


@attrs.frozen
class Monotone(Property):
    """A report that favours an outcome more never makes it less likely. Payments play no part.

    For an agent with a ranking, moving one option up never lowers that option's chance. For any
    other this is weak monotonicity: a change of report never leads to outcomes that the change
    disfavours. With one private value, that says that a higher bid never wins less.
    """

    among: str = ""

    liars = "one"
    on_request = True

    def applies_to(self, market_type: type[Market]) -> bool:
        return market_type.has_reports

    def violations(self, trial: Trial) -> Iterator[Violation]:
        for agent in side_of(trial.market, self.among, trial.agents()):
            lists = _lists_of_options(agent)
            if rankings := _rankings_among(lists, trial, agent):
                for field in rankings:
                    yield from _lost_chances(trial, agent, field)
            elif len(agent.yardsticks(trial.market)) == 1:
                yield from _reversals(trial, agent)
            elif not lists and trial.reports(agent):
                trial.mark_partial("an agent with several yardsticks and no ranking is not judged")
        if not trial.tried:
            raise OutOfScope("no agent can raise an option or change what it values")


def _reversals(trial: Trial, agent: Any) -> Iterator[Violation]:
    before = trial.lottery()

    def worth(outcome: Outcome) -> Any:
        return agent.valuation(outcome, trial.market)

    for report, after in trial.deviations(agent):

        def lead(outcome: Outcome, report: Any = report, market: Market = after.market) -> Any:
            return worth(outcome) - report.valuation(outcome, market)

        if not all(abs(side.expect(lead)) < math.inf for side in (before, after)):
            trial.mark_partial("some valuations are infinite")
        elif (edge := trial.advantage(lead, after, before)) and _is_clear(
            trial, worth, after, edge
        ):
            first, second = contrast(agent.id, worth, before, after)
            rise = after.expect(worth) - before.expect(worth)
            story = [
                describe_lie(agent, report),
                f"Before: {first}.",
                f"After: {second}.",
                f"Before payments, that change is worth {phrase(rise)} to the first type and"
                f" {phrase(rise - edge.gain)} to the second, whose report brought it about.",
                f"Shortfall: {phrase(edge.gain)}{edge.remark and ', ' + edge.remark}.",
            ]
            yield Violation("\n".join(story), edge.gain, agent.id, report, before, after)


def _is_clear(trial: Trial, worth: Score, after: Lottery, edge: Any) -> bool:
    """A difference of two valuations carries the rounding error of their size."""
    return bool(edge.gain > rounding_in_means(worth, trial.lottery(), after))


def _lists_of_options(agent: Any) -> list[str]:
    fields = (field.name for field in attrs.fields(type(agent)) if field.init)
    return [name for name in fields if _is_list_of_options(getattr(agent, name))]


def _rankings_among(names: list[str], trial: Trial, agent: Any) -> list[str]:
    """Those of the fields whose options the agent can report in several orders."""
    if not names:
        return []
    own = list(itertools.islice(agent.deviations(trial.market), _REPORTS_SCANNED))
    types = [agent, *(own or trial.reports(agent))]
    return [name for name in names if _are_rankings([getattr(each, name) for each in types])]


def _are_rankings(told: Sequence[Any]) -> bool:
    orders = {tuple(order) for order in told if _is_list_of_options(order)}
    contents = set(map(frozenset, orders))
    if len(contents) == len(orders) or any(len(set(order)) < len(order) for order in orders):
        return False
    # Whole numbers that change within a list of fixed length are amounts.
    is_numeric = any(isinstance(item, int) for order in orders for item in order)
    return not (is_numeric and len(contents) > 1 and len(set(map(len, orders))) == 1)


def _is_list_of_options(value: Any) -> bool:
    is_list = isinstance(value, tuple | list)
    return is_list and all(isinstance(item, str | int | tuple | enum.Enum) for item in value)


def _raised(truth: Sequence[Any], told: Sequence[Any] | None) -> Any:
    """The one option that has moved up, if all the others keep their order."""
    if told is None or len(told) != len(truth):
        return None
    option = next((new for old, new in zip(truth, told, strict=True) if old != new), None)
    is_alone = [i for i in truth if i != option] == [i for i in told if i != option]
    return option if is_alone and not isinstance(option, tuple) else None


def _lost_chances(trial: Trial, agent: Any, field: str) -> Iterator[Violation]:
    before, truth = trial.lottery(), getattr(agent, field)

    def is_raise(report: Any) -> bool:
        is_raised = _raised(truth, getattr(report, field)) is not None
        return is_raised and _ranking(agent, field, getattr(report, field)) == report

    for report, after in trial.deviations(agent, is_raise):
        option = _raised(truth, getattr(report, field))
        chance = _chance_of(trial.market, agent, field, option)

        def loss(outcome: Outcome, chance: Score = chance) -> float:
            return -chance(outcome)

        if edge := trial.advantage(loss, after, before):
            first, second = contrast(agent.id, chance, before, after)
            story = [
                describe_lie(agent, report),
                f"Before: {first}.",
                f"After: {second}.",
                f"Only {option} moved up, and its chance falls from {phrase(abs(edge.before))} to"
                f" {phrase(abs(edge.after))}{edge.remark and ', ' + edge.remark}.",
            ]
            yield Violation("\n".join(story), edge.gain, agent.id, report, before, after)


def _ranking(agent: Any, field: str, order: Sequence[Any]) -> Any:
    alias = str(attrs.fields_dict(type(agent))[field].alias)
    return attrs.evolve(agent, **{alias: type(getattr(agent, field))(order)})


def _chance_of(market: Market, agent: Any, field: str, option: Any) -> Score:
    """Whether an outcome is that option or holds it, read from the agent's own scores."""
    rest = [item for item in getattr(agent, field) if item != option]
    fan = _ranking(agent, field, [option, *rest]).yardsticks(market)
    if len(fan) > 1 and "utility" not in fan:
        return lambda outcome: min(top_set(outcome) for top_set in fan.values())
    # Every other option moves up when this one goes from first to last.
    foe = _ranking(agent, field, [*rest, option]).yardsticks(market)

    def chance(outcome: Outcome) -> float:
        first, last = (sum(score(outcome) for score in each.values()) for each in (fan, foe))
        if first != last:
            return float(first > last)
        # In a set of options, another may make up for this one.
        held = outcome.allocation.get(agent.id) if outcome.allocation else outcome.details
        return float(isinstance(held, tuple | list | set | frozenset) and option in held)

    return chance
