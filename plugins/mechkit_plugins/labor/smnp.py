"""Stable mechanisms with a random price for each skill."""

from __future__ import annotations

from array import array
from collections.abc import Sequence

import attrs

from mechkit import Chance, Claim, Erratum, Mechanism, Outcome, validators
from mechkit_plugins.labor import views, witnesses
from mechkit_plugins.labor.claims import (
    BOUNDED_VALUES,
    FLAT_PRICES,
    GIVEN_PRICES,
    THESIS,
    WHOLE_VALUES,
    BestAtItsPrices,
    few_rivals,
    revenue_guarantee,
    rivals_at_one_price,
)
from mechkit_plugins.labor.compiled import for_size
from mechkit_plugins.labor.hiring import Hiring, choose_in_order
from mechkit_plugins.labor.market import Labor
from mechkit_plugins.labor.proposals import Proposals
from mechkit_plugins.labor.smup import random_prices
from mechkit_plugins.labor.terms import PriceList, Terms, flat_terms
from mechkit_properties import Truthful, UniversallyTruthful

_DOMINANT = "Reporting its true type is a dominant strategy for every task."
_CHEAPER_SKILL = "A task can name a cheaper or less contested skill that its worker also has."
_UNTRUTHFUL = Erratum(
    "truthful",
    source="Theorem 4.17",
    statement=_DOMINANT,
    reason=_CHEAPER_SKILL,
    strategy=few_rivals,
    markets=witnesses.eight_rivals,
    readings=("smnp:ties=last",),
    matters="Much: truthfulness is a headline claim, and no tie rule restores it. Stability and"
    " individual rationality stand.",
)


def allocate_at_prices(market: Labor, prices: PriceList) -> Outcome:
    """Algorithm 4.2 at any prices: for each skill a number, or a list by level from 1 up."""
    return _allocate(attrs.evolve(market, prices=prices), Terms(prices))


def _allocate(market: Labor, terms: Terms, last: bool = False) -> Outcome:
    prices, order = _queue(market, terms)
    if not order:
        return Outcome({}, {}, terms)
    if last:
        order.sort(key=lambda task: (-prices[task], -task))
    proposals = Proposals(market, prices, last)
    for task in order:
        proposals.serve(task)
    return _outcome(market, terms, prices, proposals.worker_of)


def _terms(market: Labor, chance: Chance) -> Terms:
    if market.prices:
        return Terms(market.prices)
    prices = random_prices(market.max_price)
    if len(prices) == 1:
        return flat_terms(market.skills, prices * len(market.skills))
    return flat_terms(market.skills, tuple([chance.choice(prices) for _ in market.skills]))


def _queue(market: Labor, terms: Terms) -> tuple[Sequence[float], list[int]]:
    """Each task's price, and the tasks that can pay it: dearest first, then as listed."""
    tasks = market.tasks
    prices = tasks.each("d", terms.price)
    able = [task for task, value in enumerate(tasks.values) if value >= prices[task]]
    able.sort(key=prices.__getitem__, reverse=True)
    return prices, able


def _outcome(
    market: Labor, terms: Terms, prices: Sequence[float], worker_of: array[int]
) -> Outcome:
    return Outcome(*views.matched_and_paying(market, worker_of, prices), terms)


@attrs.frozen
class SMNP(Mechanism[Labor]):
    """A random price 2^k for each skill, or the market's given prices, and then Algorithm 4.2.

    Where the algorithm breaks ties arbitrarily, the task or worker listed `first` is taken, or
    with `ties=last` the one listed last.
    """

    ties: str = attrs.field(default="first", validator=validators.one_of("first", "last"))

    source = f"{THESIS}, section 4.3.3"
    effort = 1.22
    claims = (
        Claim("stable", source="Lemma 4.10", statement="No pair blocks."),
        Claim("individually_rational", source="Theorem 4.17", statement="No task loses."),
        revenue_guarantee(3, BOUNDED_VALUES, "Theorem 4.17"),
        Claim(
            "stable",
            name="stable_at_any_prices",
            when=GIVEN_PRICES,
            source="Lemma 4.10",
            statement="No pair blocks, whatever the prices.",
        ),
        Claim(
            BestAtItsPrices(1.5),
            when=GIVEN_PRICES,
            source="Theorem 4.12",
            statement="Revenue is at least 2/3 of that of the best stable matching.",
        ),
        Claim(
            BestAtItsPrices(1.5, "matches"),
            name="largest_at_its_prices",
            when=GIVEN_PRICES,
            source="Lemma 4.13",
            statement="The matching has at least 2/3 of the size of any stable one.",
        ),
    )
    known_failures = (
        _UNTRUTHFUL,
        attrs.evolve(
            _UNTRUTHFUL,
            property="universally_truthful",
            statement="Truth is a dominant strategy at each draw of the prices.",
        ),
        Erratum(
            Truthful(public=["skill"]),
            name="truthful_public_skills",
            source="Theorem 4.17",
            statement="Truth is a dominant strategy if the skill that a task needs is public.",
            reason="A task that asks for too much reaches its second try, and its priority, early.",
            finding="reading",
            matters="It is shown only for our tie rules. smnp_serial is truthful in this setting.",
            strategy=rivals_at_one_price,
        ),
    )

    def run(self, market: Labor, chance: Chance) -> Outcome:
        return _allocate(market, _terms(market, chance), self.ties == "last")


@attrs.frozen
class SerialSMNP(Mechanism[Labor]):
    """The prices of `smnp`; tasks then choose by price, then as listed, the best free worker.

    This is a repair and is not in the thesis. A task's turn depends only on its skill, and at its
    turn the truth gets it the best that is left, so it is truthful when skills are public. Being
    greedy by price, it earns at least half of what any matching earns at those prices.
    """

    name = "smnp_serial"
    effort = 0.35
    claims = (
        Claim(
            UniversallyTruthful(public=["skill"]),
            name="truthful_public_skills",
            when=FLAT_PRICES,
            statement="Truth is a dominant strategy at each draw if a task's skill is public.",
        ),
        Claim("stable"),
        Claim("individually_rational"),
        Claim(BestAtItsPrices(2), when=GIVEN_PRICES),
        revenue_guarantee(2, WHOLE_VALUES, ""),
        revenue_guarantee(4, BOUNDED_VALUES, ""),
    )
    known_failures = (
        Claim("truthful", statement=_DOMINANT, reason=_CHEAPER_SKILL, strategy=few_rivals),
    )

    def run(self, market: Labor, chance: Chance) -> Outcome:
        terms, state = _terms(market, chance), Hiring.of(market)
        prices, order = _queue(market, terms)
        for_size(choose_in_order, market.size)(state, array("i", order))
        return _outcome(market, terms, prices, state.worker_of)
