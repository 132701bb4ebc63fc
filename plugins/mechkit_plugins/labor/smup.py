"""Stable mechanisms with a random uniform price, offline and online."""

from __future__ import annotations

import functools
import itertools
from array import array
from collections.abc import Sequence
from typing import Any

import attrs

from mechkit import Chance, Claim, Erratum, Mechanism, Outcome, validators
from mechkit_plugins.labor import hiring, views, witnesses
from mechkit_plugins.labor.claims import (
    BOUNDED_VALUES,
    THESIS,
    WHOLE_VALUES,
    BestAtItsPrices,
    few_rivals,
    late_rivals,
    revenue_guarantee,
)
from mechkit_plugins.labor.compiled import NONE, for_size
from mechkit_plugins.labor.flow import Network
from mechkit_plugins.labor.hiring import Hiring
from mechkit_plugins.labor.market import Labor
from mechkit_plugins.labor.terms import Terms

_FRACTIONS = "The proof needs whole prices: a value just under 2 pays 1, or nothing."
_A_CONSTANT = "Little: the guarantee holds for whole values, and for any with its factor doubled."


@functools.lru_cache(maxsize=64)
def random_prices(max_price: float) -> tuple[float, ...]:
    """2^k, for each k from 0 to ⌊log₂ h⌋."""
    return tuple(2.0**power for power in range(int(max_price).bit_length()))


def draw_price(market: Labor, chance: Chance) -> float:
    return chance.choice(random_prices(market.max_price))


def allocate_uniform(market: Labor, price: float, ties: str, online: bool = False) -> Outcome:
    """Lemma 4.4 and Algorithm 4.1 on all tasks at once, or on each round's arrivals in turn."""
    state, tasks = Hiring.of(market), market.tasks
    match, adjust = (for_size(step, market.size) for step in (hiring.match_in_order, hiring.adjust))
    able = [task for task, value in enumerate(tasks.values) if value >= price]
    arrival = tasks.arrivals.__getitem__
    rounds = itertools.groupby(sorted(able, key=arrival), arrival) if online else [(1, iter(able))]
    for _, group in rounds:
        arrivals = array("i", group)
        if ties == "priority":
            match(state, arrivals)
        else:
            _match_by_solver(market, state, arrivals)
        adjust(state, arrivals)
    when = views.of_served(market, state.worker_of, tasks.arrivals) if online else None
    payments = views.of_served(market, state.worker_of, [price] * len(tasks))
    terms = Terms(dict.fromkeys(market.skills, price), when)
    return Outcome(views.matching(market, state.worker_of), payments, terms)


def _match_by_solver(market: Labor, state: Hiring, tasks: Sequence[int]) -> None:
    free = [worker for worker, task in enumerate(state.task_of) if task == NONE]
    for worker, task in Network(market, free, tasks).matching():
        state.task_of[worker], state.worker_of[task] = task, worker


@attrs.frozen
class _UniformPrice(Mechanism[Labor]):
    ties: str = attrs.field(default="priority", validator=validators.one_of("priority", "solver"))

    @property
    def effort(self) -> float:
        return 0.5 if self.ties == "priority" else 0.2

    def _truthfulness(self, source: str, ties: str) -> list[Claim]:
        """The truthfulness claim, if the mechanism breaks ties in the given way."""
        statement = "Reporting its true type is a dominant strategy for every task."
        claim = Claim("truthful", source=source, statement=statement)
        if ties == "solver":
            claim = Erratum.of(
                claim,
                reason="The text leaves the maximum flow open, and a solver's can be steered.",
                finding="reading",
                matters="Only to implementers: a fixed priority among tasks makes the lemma hold.",
                strategy=few_rivals,
            )
        return [claim] if self.ties == ties else []

    def _fractions(self, multiple: int, source: str, **evidence: Any) -> Erratum:
        other = attrs.evolve(self, ties="solver" if self.ties == "priority" else "priority")
        claim = revenue_guarantee(multiple, BOUNDED_VALUES, source, _FRACTIONS)
        return Erratum.of(claim, readings=(other.spec,), matters=_A_CONSTANT, **evidence)


@attrs.frozen
class SMUP(_UniformPrice):
    """One random price 2^k for all tasks, a largest matching, and the adjustment to stability.

    With `ties=priority`, of all largest matchings it takes the one that serves the tasks listed
    first, which no report can change. With `ties=solver` it takes SciPy's maximum flow.
    """

    source = f"{THESIS}, section 4.3.2"

    @property
    def claims(self) -> Sequence[Claim]:
        optimal = "The matching is the best stable one at its price."
        return [
            *self._truthfulness("Lemma 4.7", "priority"),
            *([Claim("universally_truthful")] if self.ties == "priority" else []),
            Claim("stable", source="Proposition 4.1 and Lemma 4.5", statement="No pair blocks."),
            Claim("individually_rational", source="Theorem 4.6", statement="No task loses."),
            Claim(BestAtItsPrices(), source="Theorem 4.3", statement=optimal),
            revenue_guarantee(1, WHOLE_VALUES, "Lemma 4.8, as proved"),
        ]

    @property
    def known_failures(self) -> Sequence[Claim]:
        return [
            *self._truthfulness("Lemma 4.7", "solver"),
            self._fractions(1, "Lemma 4.8", markets=witnesses.just_under_two),
        ]

    def run(self, market: Labor, chance: Chance) -> Outcome:
        return allocate_uniform(market, draw_price(market, chance), self.ties)


@attrs.frozen
class OSMUP(_UniformPrice):
    """One random price 2^k; each round's arrivals are matched at once to the workers still free.

    `ties` is as for `smup`. Stability is global: it is judged over all rounds together.
    """

    source = f"{THESIS}, Algorithm 4.4"

    @property
    def claims(self) -> Sequence[Claim]:
        half = "The matching has at least half the revenue of the best stable one at its price."
        return [
            *self._truthfulness("Lemma 4.25", "priority"),
            Claim("stable", source="Lemma 4.22", statement="No pair blocks, across all rounds."),
            Claim("individually_rational", source="Theorem 4.21", statement="No task loses."),
            Claim(BestAtItsPrices(2), source="Claim 4.24", statement=half),
            revenue_guarantee(2, WHOLE_VALUES, "Lemma 4.23, as proved"),
        ]

    @property
    def known_failures(self) -> Sequence[Claim]:
        return [
            *self._truthfulness("Lemma 4.25", "solver"),
            self._fractions(
                2, "Lemma 4.23", markets=witnesses.best_worker_first, strategy=late_rivals
            ),
        ]

    def run(self, market: Labor, chance: Chance) -> Outcome:
        return allocate_uniform(market, draw_price(market, chance), self.ties, online=True)
