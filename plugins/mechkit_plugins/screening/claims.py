"""The theorems of sections 5 and 6 as claims, with their conditions."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import attrs

from mechkit import Claim, Condition, Erratum
from mechkit_plugins.screening import closed_form as forms
from mechkit_plugins.screening import generation
from mechkit_plugins.screening.extensions import NO_COMMITMENTS
from mechkit_plugins.screening.market import Screening
from mechkit_plugins.screening.mix import NEGLIGIBLE
from mechkit_plugins.screening.properties import (
    LimitOfLevels,
    NumberOfTests,
    OneClassEarnings,
    RevenueFormula,
)
from mechkit_plugins.screening.skills import Identical, Independent, PowerBand
from mechkit_properties import MarketEquilibrium

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

_Test = Callable[[Screening], bool]
_SKILLS = {
    "family": ("the η family", PowerBand | Independent | Identical),
    "power_band": ("a power band with η ≥ 1.001", PowerBand),
    "independent": ("independent skills", Independent),
    "identical": ("identical skills", Identical),
    "near_identical": ("a power band with η ≤ 1.01 or its limit", PowerBand | Identical),
}


def has_full_load(market: Screening) -> bool:
    """Whether one class is served faster, and has a load of exactly 1."""
    sides = forms.sides(market)
    return sides.fast > sides.slow and abs(sides.fast_load - 1) <= 2 * NEGLIGIBLE


def _setting(
    skills: str,
    words: str = "",
    also: _Test = lambda _: True,
    loads: str = "scarce",
    rates: str = "any",
) -> Condition:
    """The setting of section 6 with one kind of skills, and perhaps a further condition."""
    described, kinds = _SKILLS[skills]

    def holds(market: Screening) -> bool:
        demand = [each.load for each in market.classes]
        scarce = sum(demand) >= 1 - NEGLIGIBLE / 10 and (loads == "over" or max(demand) <= 1)
        # Theorem 3's formulas lose their digits as η nears 1, where Theorem 5 takes over.
        usable = skills != "power_band" or _eta(market) >= 1.001
        usable = usable and not (skills == "near_identical" and _eta(market) > 1.01)
        of_kind = isinstance(market.skills, kinds)
        plain = not (market.outside_option or market.attrition)
        return of_kind and usable and scarce and plain and also(market)

    def strategy(size: int) -> SearchStrategy[Screening]:
        return generation.markets(Screening, size, skills, loads, rates).filter(holds)

    each = "" if loads == "over" else "of at most 1 "
    text = f"{described}, no outside option or attrition, loads {each}that sum to 1 or more"
    return Condition(f"{text}, and {words}" if words else text, holds, strategy)


def _equal_rates(market: Screening) -> bool:
    return market.classes[0].service_rate == market.classes[1].service_rate


def _under_1(market: Screening) -> bool:
    return all(each.load < 1 - 1e-6 for each in market.classes)


def _small_class_is_large(market: Screening) -> bool:
    small, large = sorted(market.classes, key=lambda each: (each.load, each.service_rate))
    return small.load >= small.service_rate / (2 * large.service_rate)


def _large_class_is_large(market: Screening) -> bool:
    small, large = sorted(market.classes, key=lambda each: (each.load, each.service_rate))
    return large.load >= 1 - small.service_rate / (2 * large.service_rate)


def _eta(market: Screening) -> float:
    return market.skills.eta if isinstance(market.skills, PowerBand) else math.nan


def _in_figure_6(market: Screening) -> bool:
    small, large = sorted(market.classes, key=lambda each: each.load)
    rates = large.service_rate / small.service_rate
    return _eta(market) >= 2 and large.load == 1 and rates in (1.25, 0.75)


_INDEPENDENT, _IDENTICAL = _setting("independent"), _setting("identical")
_IDENTICAL_EQUAL = _setting("identical", "equal rates", _equal_rates, rates="equal")
_DEFINITION_2 = Claim(
    MarketEquilibrium(),
    source="Definition 2",
    statement="No small group of agents gains by changing its price or the class that it serves.",
)


def equilibrium(published_benchmark: bool) -> list[Claim]:
    """What holds at any passing levels."""
    when = Condition("a faster class whose load is not exactly 1", lambda m: not has_full_load(m))
    statement = "An agent earns his reward less that of the best idle agent, or the outside option."
    return [
        attrs.evolve(_DEFINITION_2, when=when if published_benchmark else None),
        attrs.evolve(NO_COMMITMENTS, when=when if published_benchmark else None),
        Claim(OneClassEarnings(), name="theorem_1", source="Theorem 1", statement=statement),
    ]


def _formula(
    source: str, name: str, when: Condition, statement: str, check: RevenueFormula
) -> Claim:
    return Claim(check, name=name, when=when, source=source, statement=statement)


THEOREM_2 = _formula(
    "Theorem 2",
    "theorem_2",
    _setting("family"),
    "With no test, revenue is the mean skill times the slower service rate.",
    RevenueFormula(forms.benchmark_revenue),
)
THEOREM_2_OVERLOADED = Erratum.of(
    THEOREM_2,
    name="theorem_2_any_load",
    when=_setting("family", loads="over"),
    reason="The text bounds no load, but the formula needs some agents to serve the slower class."
    " If the faster class can keep all of them busy, all earn at the faster rate.",
    matters="Little: the theorem holds for loads under 1, and no study in the paper goes over 1.",
    finding="reading",
)
FULL_LOAD = Erratum.of(
    _DEFINITION_2,
    name="market_equilibrium_full_load",
    source="Theorem 2 with Definition 2",
    when=_setting("family", "a faster class of load exactly 1", has_full_load, "full"),
    reason="At a load of exactly 1 no agent is spare, so a group can raise its price and stay busy."
    " Theorem 2's revenue is the limit as the load rises to 1.",
    matters="Little: Figure 6a sits on this edge, and any lower load gives its values.",
    finding="reading",
)
THEOREM_3 = _formula(
    "Theorem 3",
    "theorem_3",
    _setting("power_band"),
    "The best level in the faster class's exam is the root ω̄, kept within the dominating interval.",
    RevenueFormula(forms.one_test_revenue),
)
THEOREMS_4_AND_5 = (
    _formula(
        "Theorem 4",
        "theorem_4",
        _INDEPENDENT,
        "For independent skills the faster class's exam is the better, and has the stated gain.",
        RevenueFormula(forms.independent_revenue),
    ),
    _formula(
        "Theorem 5",
        "theorem_5",
        _IDENTICAL,
        "For identical skills the faster class's exam is the better, and has the stated gain.",
        RevenueFormula(forms.identical_revenue),
    ),
)
THEOREM_5_LEVEL = Erratum(
    LimitOfLevels(),
    name="theorem_5_level",
    when=_setting("near_identical", "equal rates", _equal_rates, rates="equal"),
    source="Theorem 5",
    statement="As η falls to 1, the best level tends to the foot of the dominating interval.",
    reason="The theorem allows equal rates. Then the root ω̄ of Theorem 3 tends to 1/e, not to 0."
    " The stated gain, which is zero, still holds.",
    markets=lambda: [Screening.of(PowerBand(1.01), loads) for loads in ((1, 1), (0.99, 0.9))],
    readings=("skill_screening:tests=1,exam=slower", "skill_screening:tests=1"),
    matters="Not at all: at η = 1.01 the stated level loses 7e-06 of the revenue, and in the limit"
    " nothing.",
)
THEOREM_6 = (
    _formula(
        "Theorem 6, part 1",
        "theorem_6_part_1",
        _setting("independent", "ρ_B ≥ τ_B/(2τ_A) for the smaller class B", _small_class_is_large),
        "For independent skills, a second test gains nothing unless one class is small.",
        RevenueFormula(forms.independent_revenue),
    ),
    _formula(
        "Theorem 6, part 2",
        "theorem_6_part_2",
        _INDEPENDENT,
        "For independent skills, a second test gains at most 2.1%.",
        RevenueFormula(forms.independent_revenue, most=1.021),
    ),
    _formula(
        "Theorem 6, part 3",
        "theorem_6_part_3",
        _IDENTICAL,
        "For identical skills, a second test gains nothing.",
        RevenueFormula(forms.identical_revenue),
    ),
)


def _small_cost(market: Screening) -> float:
    return forms.benchmark_revenue(market) / 100


def _cost_of_one_test(market: Screening) -> float:
    """A cost just above Corollary 1's lower bound, or 0 if its two bounds leave no room."""
    one, two = forms.independent_revenue(market), forms.independent_two_test_revenue(market)
    least, most = two * (two / one - 1), one - forms.benchmark_revenue(market)
    return least + (most - least) / 10 if most - least > 1e-4 * two else 0.0


_NO_TEST = Claim(
    NumberOfTests(0, _small_cost),
    name="corollary_1_equal_rates",
    when=_IDENTICAL_EQUAL,
    source="Corollary 1, for equal rates",
    statement="At any positive cost, no test is best for skills near enough to identical.",
)
COROLLARY_1 = (
    _NO_TEST,
    Claim(
        NumberOfTests(1, _cost_of_one_test),
        name="corollary_1_one_test",
        when=_setting("independent", "loads under 1", _under_1),
        source="Corollary 1",
        statement="For independent skills, one test is best at a cost between the two gains.",
    ),
)
COROLLARY_1_ANY_RATES = Erratum.of(
    _NO_TEST,
    name="corollary_1_no_test",
    when=_setting("near_identical", "loads under 1", _under_1),
    source="Corollary 1",
    reason="If the rates differ, a test gains even for identical skills, as Theorem 5 itself shows."
    " A cost below that gain is worth paying at every η near 1.",
    finding="omission",
    markets=lambda: [Screening.of(PowerBand(1.01), (0.9, 0.2), (2.0, 1.0))],
    matters="Little: the introduction, section 6.2 and the conclusion all require equal rates."
    " Without them a test can nearly double revenue.",
)

_LARGE = "ρ_A ≥ 1 − τ_B/(2τ_A) for the larger class A"
_WITHIN_1_PERCENT = _formula(
    "Section 6.2, for η from 5",
    "gap",
    _setting(
        "power_band", f"η ≥ 5 with {_LARGE}", lambda m: _eta(m) >= 5 and _large_class_is_large(m)
    ),
    "The heuristic's revenue is within 1% of the best with one test.",
    RevenueFormula(forms.one_test_revenue, least=0.99),
)
HEURISTIC = (
    _formula(
        "Section 6.2",
        "optimal_in_the_limit",
        _setting("independent", _LARGE, _large_class_is_large),
        "For independent skills the heuristic is the best with one test.",
        RevenueFormula(forms.independent_revenue),
    ),
    _WITHIN_1_PERCENT,
)
GAP_AT_LOW_ETA = Erratum.of(
    _WITHIN_1_PERCENT,
    name="gap_low_eta",
    source="Section 6.2",
    statement="The heuristic's revenue is within 1% of the best with one test, even for low η.",
    when=_setting(
        "power_band", "η ≥ 2 with the load and rates of Figure 6", _in_figure_6, "full", "figure_6"
    ),
    reason="The text does not say how low. In Figure 6's markets the gap is under 1% at η = 4,"
    " but reaches 1.3% at η = 3 and 2.4% at η = 2.",
    matters="Little: it is a numerical remark, and holds from η = 4 in those markets.",
    finding="reading",
)
