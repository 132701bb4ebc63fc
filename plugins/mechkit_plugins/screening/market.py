"""The service marketplace of Allon, Bassamboo and Çil, sections 3 and 4."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any, ClassVar, Self

import attrs

import mechkit
from mechkit import Agent, InputError, Outcome, Table, phrase, validators
from mechkit_plugins._common.fields import as_tuple
from mechkit_plugins._common.kinds import ModularMarket
from mechkit_plugins.screening import deviations, equilibrium, fluid, generation, stored, tabular
from mechkit_plugins.screening.fluid import Offer
from mechkit_plugins.screening.mix import FLEXIBLE, NEGLIGIBLE, SkillMix, dedicated, skill_mix
from mechkit_plugins.screening.passing_levels import best_levels
from mechkit_plugins.screening.skills import PowerBand, Skills

_LEAST_LOAD, _MOST = 1e-5, 1e100


@attrs.frozen
class CustomerClass:
    """Customers who need one skill.

    `load` (ρ) is their demand over what all candidates together could serve, and `service_rate`
    (τ) is how many of their jobs one agent finishes in a unit of time.
    """

    id: str = attrs.field(validator=validators.identifier)
    load: float = attrs.field(validator=validators.positive)
    service_rate: float = attrs.field(default=1.0, validator=validators.positive)

    def __attrs_post_init__(self) -> None:
        for name, least in (("load", _LEAST_LOAD), ("service_rate", 1 / _MOST)):
            if not least <= (value := getattr(self, name)) <= _MOST:
                raise InputError(f"{name} must be from {least:g} to {_MOST:g}, but is {value!r}")


@attrs.frozen
class _Stored:
    skills: Any
    classes: tuple[CustomerClass, ...]
    outside_option: float = 0.0
    attrition: float = 0.0


@attrs.frozen
class Screening(ModularMarket):
    """Very many candidate agents, and two classes of customers who need their two skills in order.

    `outside_option` (u) is what a customer gets elsewhere. `attrition` is the share of agents who
    leave with each test. An outcome's details are a `SkillMix`, and its allocation maps each pool
    to its `Offer`s. Metrics are per candidate, before any leave, and unit of time.
    """

    skills: Skills
    classes: tuple[CustomerClass, ...] = attrs.field(converter=as_tuple)
    outside_option: float = attrs.field(default=0.0, validator=validators.non_negative)
    attrition: float = attrs.field(default=0.0, validator=validators.non_negative)

    kind = "screening"
    has_reports = False
    objective = "revenue"
    optimised_metrics = ("revenue",)
    assumption = "Figures are per candidate agent and unit of time, in the limit of many agents."
    precision = 1e-6
    effort = 0.1
    domain_defaults = "eta=[2,8],loads=[0.2,0.7,1],rates=[1,1.5],outside_option=0"
    _generation: ClassVar = generation
    _tabular: ClassVar = tabular

    def __attrs_post_init__(self) -> None:
        if not isinstance(self.skills, Skills):
            raise InputError("skills must be a distribution; make one of a function by Density.of")
        if len(self.classes) != 2 or not all(isinstance(c, CustomerClass) for c in self.classes):
            raise InputError(f"classes must be two customer classes, not {len(self.classes)} items")
        validators.unique_ids(self, attrs.fields(Screening).classes, self.classes)
        if not (1 / _MOST <= max(self.skills.top) <= 1e6 * min(self.skills.top)):
            tops = phrase(self.skills.top)
            raise InputError(f"the highest skills ({tops}) must be within a factor of a million")
        if self.outside_option > _MOST:
            raise InputError(f"outside_option must be at most {_MOST:g}")
        if self.attrition > 0.99:
            raise InputError(f"attrition is a share of at most 0.99, but is {self.attrition!r}")

    @property
    def agents(self) -> Sequence[Agent]:
        """Nobody reports anything: agents are a continuum, known only by their pools."""
        return ()

    def agent_ids(self) -> Collection[str]:
        return {FLEXIBLE, *(dedicated(each.id) for each in self.classes)}

    def amounts(self) -> list[float]:
        return [c.service_rate * top for c, top in zip(self.classes, self.skills.top, strict=True)]

    @property
    def price_step(self) -> float:
        """The grid (ε) on which net rewards are compared."""
        return 1e-13 * max(self.skills.top)

    def rank(self, net_reward: float) -> int:
        """A net reward in whole price steps above the outside option."""
        return round((net_reward - self.outside_option) / self.price_step)

    def skill_mix(self, passing_levels: Sequence[float]) -> SkillMix:
        """The pools that two passing levels (ω) create."""
        ids = [each.id for each in self.classes]
        return skill_mix(self.skills, ids, passing_levels, self.attrition)

    def outcome(
        self, passing_levels: Sequence[float], offers: Mapping[str, Sequence[Offer]] | None = None
    ) -> Outcome:
        """The market equilibrium of most revenue at some levels, or else each pool's `offers`."""
        mix = self.skill_mix(passing_levels)
        made = equilibrium.offers(self, mix) if offers is None else offers
        return Outcome({name: tuple(own) for name, own in made.items()}, details=mix)

    def infeasibilities(self, outcome: Outcome) -> Iterator[str]:
        mix = outcome.details
        if not isinstance(mix, SkillMix) or mix != self.skill_mix(mix.passing_levels):
            yield "it must have the mix of its passing levels; make it with market.outcome(levels)"
            return
        if any(outcome.payments.values()):
            yield "pools make no payments; their prices belong in their offers"
        for name, offers in outcome.allocation.items():
            if not isinstance(offers, tuple | list) or any(type(o) is not Offer for o in offers):
                yield f"the pool '{name}' is given {offers!r}, not a list of offers"
            elif offers and name not in mix.pools:
                yield f"the pool '{name}' makes offers, but it is empty"
            elif offers:
                yield from self._offer_faults(name, offers, mix)

    def _offer_faults(self, name: str, offers: Sequence[Offer], mix: SkillMix) -> Iterator[str]:
        pool, offered = mix.pools[name], math.fsum(offer.share for offer in offers)
        if offered > pool.share + NEGLIGIBLE:
            yield f"the pool '{name}' offers {phrase(offered)}, but has {phrase(pool.share)}"
        for offer in offers:
            if offer.serves not in pool.rewards:
                yield f"the pool '{name}' is not eligible to serve {offer.serves}"
            elif abs(offer.price) > 1e6 * max(self.skills.top):
                yield f"the price {phrase(offer.price)} is out of all proportion to the skills"
            elif self.rank(pool.rewards[offer.serves] - offer.price) < 0:
                price = f"at {phrase(offer.price)} the pool '{name}'"
                yield f"{price} leaves {offer.serves} less than the outside option"

    def group_deviations(
        self, outcome: Outcome, price_step: float | None, group_size: float | None
    ) -> Iterator[deviations.Move]:
        return deviations.group_deviations(self, outcome, price_step, group_size)

    def metrics(self, outcome: Outcome) -> dict[str, float]:
        return fluid.metrics(self, outcome)

    def optimum(self, metric: str) -> float:
        """The most revenue that an equilibrium has at any passing levels."""
        if metric != "revenue":
            return super().optimum(metric)
        return max(best_levels(self, exams).revenue for exams in ((), (0,), (1,), (0, 1)))

    def to_fields(self) -> dict[str, Any]:
        fields = {
            "skills": stored.skills_to_json(self.skills),
            "classes": mechkit.unstructure(self.classes),
        }
        optional = {"outside_option": self.outside_option, "attrition": self.attrition}
        return fields | {name: float(value) for name, value in optional.items() if value}

    @classmethod
    def from_fields(cls, fields: Mapping[str, Any]) -> Self:
        read = mechkit.structure(fields, _Stored)
        try:
            skills = stored.skills_from_json(read.skills)
        except InputError as error:
            raise InputError(f"skills: {error}") from None
        return cls(skills, read.classes, read.outside_option, read.attrition)

    @classmethod
    def from_tables(cls, tables: Mapping[str, Table], settings: Mapping[str, Any]) -> Self:
        return cls.from_fields(tabular.fields_of(tables, settings, CustomerClass))

    def to_tables(self) -> dict[str, list[dict[str, Any]]]:
        return tabular.rows_of(self.to_fields())

    @classmethod
    def of(
        cls,
        skills: Skills,
        loads: Sequence[float],
        service_rates: Sequence[float] = (1.0, 1.0),
        outside_option: float = 0.0,
        attrition: float = 0.0,
    ) -> Self:
        """The market whose classes are called A and B."""
        if not len(loads) == len(service_rates) == 2:
            raise InputError("give two loads and two service rates")
        classes = [*map(CustomerClass, "AB", loads, service_rates)]
        return cls(skills, classes, outside_option, attrition)

    @classmethod
    def example(cls) -> Self:
        classes = [CustomerClass("code", 0.9, 1.25), CustomerClass("design", 0.2, 1.0)]
        return cls(PowerBand(8.0), classes)

    @classmethod
    def sample(cls, seed: int, candidates: int = 0) -> Self:
        """Scarce capacity, and a correlation from 0.1 to 0.8 as in the paper's Figure 4.

        With `candidates`, the skills are that many synthetic scores from that distribution.
        """
        return generation.sample(cls, seed, candidates)
