"""The decorators of `planted.entries` for the outside set, and the test of a witness's lies."""

from collections.abc import Callable

import attrs

from mechkit import Agent
from planted import entries

CATEGORIES = (*entries.CATEGORIES, "textbook", "structure", "relation")


@attrs.frozen
class Broken(entries.Broken):
    category: str = attrs.field(validator=attrs.validators.in_(CATEGORIES))


BROKEN: dict[str, Broken] = {}
SOUND: dict[str, entries.Sound] = {}
LEGAL: dict[type, Callable] = {}


def broken(claim, category, market):
    def entry(rule):
        return Broken(
            rule=rule, claim=entries._resolved(rule, claim), category=category, market=market
        )

    return entries._entering(BROKEN, entry)


def sound(*claims):
    def entry(rule):
        return entries.Sound(rule, tuple(entries._resolved(rule, claim) for claim in claims))

    return entries._entering(SOUND, entry)


def legal(market_type):
    """Enter a function of truth, lie and market that says whether the model allows the lie.

    It states the model afresh, and calls neither mechkit nor the agent's own methods.
    """

    def enter(test):
        LEGAL[market_type] = test
        return test

    return enter


def illegal_lies(witness):
    """The reports in a witness that their agents cannot make."""
    market = witness.market
    truths = {agent.id: agent for agent in market.agents}
    reports = witness.report if isinstance(witness.report, tuple) else (witness.report,)
    allows = LEGAL[type(market)]
    lies = [report for report in reports if isinstance(report, Agent)]
    # A report under a false name is judged as one by the agent behind it.
    return [
        lie for lie in lies if not allows(truths.get(lie.id) or truths[witness.agent], lie, market)
    ]
