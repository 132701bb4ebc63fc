"""The seller, or the miner, gains nothing by bids of its own."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import Any

import attrs

from mechkit import (
    InputError,
    Lottery,
    Market,
    Outcome,
    OutOfScope,
    Property,
    Trial,
    Violation,
    phrase,
    structure,
    supplies,
    unstructure,
)
from mechkit_properties.incentives import side_of
from mechkit_properties.joint import Reports, attempt, could_be, explore, identity
from mechkit_properties.protocols import HasBurnt, HasJoined
from mechkit_properties.rosters import joined, unused_ids
from mechkit_properties.telling import in_words

_SHILL_COUNTS = (1, 1, 1, 2, 2, 3)


@attrs.frozen
class ShillProof(Property):
    """A seller who has seen the bids cannot raise its expected takings by adding fake ones.

    It takes what real agents pay, less what the market's `burnt(outcome)` says is lost, and has no
    use for what is sold. A fake bid is one that some real agent, of the side `among`, could make.
    Up to three are tried, so the claim is never verified.
    """

    among: str = ""

    uses = (HasBurnt, HasJoined)
    on_request = True

    def applies_to(self, market_type: type[Market]) -> bool:
        return market_type.has_reports

    def violations(self, trial: Trial) -> Iterator[Violation]:
        market, honest = trial.market, trial.lottery()
        has_money = _takes_money(honest)
        trial.mark_partial("a seller can add any number of bids, and at most three were tried")
        for bids in _fake_bids(trial, side_of(market, self.among, market.agents)):
            names = unused_ids(market, (f"shill{number}" for number in itertools.count(1)))
            shills = tuple(attrs.evolve(bid, id=next(names)) for bid in bids)
            shilled = attempt(trial, lambda *fakes: joined(market, fakes), shills)
            if not shilled:
                continue
            has_money |= _takes_money(shilled)
            if edge := _edge(trial, shilled, {shill.id for shill in shills}):
                is_random = len(honest.branches) > 1 or len(shilled.branches) > 1
                keeps = "the seller expects to keep" if is_random else "the seller keeps"
                story = [
                    f"The seller adds {' and '.join(map(identity, shills))}.",
                    f"Honest: {in_words(honest)}; {keeps} {phrase(edge.before)}.",
                    f"With the fakes: {in_words(shilled)}; {keeps} {phrase(edge.after)}.",
                    f"Gain: {phrase(edge.gain)}{edge.remark and ', ' + edge.remark}.",
                ]
                report = {"shills": unstructure(bids)}
                yield Violation("\n".join(story), edge.gain, None, report, honest, shilled)
        if not trial.tried:
            raise OutOfScope("the market takes no further bid")
        if not has_money:
            raise OutOfScope("nobody pays, with or without fake bids")


def _takes_money(lottery: Lottery) -> bool:
    """Whether anyone pays. A market in which agents are paid to supply something is refused."""
    market = lottery.market
    for _, outcome, _ in lottery.branches:
        for agent in market.agents:
            is_hired = outcome.payments.get(agent.id, 0.0) < 0 and outcome.allocation.get(agent.id)
            if is_hired and agent.valuation(outcome, market) <= 0:
                raise InputError(
                    f"shill_proof judges a seller by its takings, and in {market.kind} markets"
                    " agents are paid to supply something, which a fake bid cannot do"
                )
    return any(paid > 0 for _, each, _ in lottery.branches for paid in each.payments.values())


def _edge(trial: Trial, shilled: Lottery, fakes: set[str]) -> Any:
    honest = trial.lottery()
    burns = supplies(type(trial.market), HasBurnt)

    def takings(market: Any, outcome: Outcome) -> Any:
        real = sum(paid for name, paid in outcome.payments.items() if name not in fakes)
        return real - market.burnt(outcome) if burns else real

    if not burns:
        return trial.advantage(lambda outcome: takings(None, outcome), shilled, honest)
    # What is burnt may depend on the bids, so each side is scored in its own market.
    if not honest.exact:
        raise OutOfScope("chance has too many branches for the exact amount burnt")
    was = honest.expect(lambda outcome: takings(trial.market, outcome))
    return trial.advantage(lambda outcome: takings(shilled.market, outcome), shilled, was)


def _fake_bids(trial: Trial, agents: Any) -> Iterator[Reports]:
    """Sets of bids, each still under the id of the real agent that could make it."""
    if trial.focus and isinstance(trial.focus.report, dict) and "shills" in trial.focus.report:
        real, stored = {agent.id: agent for agent in agents}, trial.focus.report["shills"]
        if all(bid.get("id") in real for bid in stored):
            bids = tuple(structure(bid, type(real[bid["id"]])) for bid in stored)
            if all(could_be(trial, real[bid.id], bid) for bid in bids):
                yield bids
        return

    def open_to(agent: Any) -> list[Any]:
        return [agent, *trial.reports(agent)]

    def draw() -> Reports:
        models = trial.random.choices(agents, k=trial.random.choice(_SHILL_COUNTS))
        return tuple(trial.random.choice(open_to(agent)) for agent in models)

    def every() -> Iterator[Reports]:
        bids = [bid for agent in agents for bid in open_to(agent)]
        yield from zip(bids)
        yield from itertools.combinations_with_replacement(bids, 2)

    yield from explore(trial, draw, every()) if agents else ()
