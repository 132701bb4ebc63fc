"""What sections 3, 6.4 and 7 claim, in prose, of variants of the model."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

import attrs

from mechkit import Claim, Condition, Erratum, Trial, Violation
from mechkit_plugins._common.properties import KindProperty
from mechkit_plugins.screening import closed_form, generation
from mechkit_plugins.screening.market import Screening
from mechkit_plugins.screening.properties import NumberOfTests
from mechkit_plugins.screening.skills import Identical, Independent, PowerBand
from mechkit_plugins.screening.uncommitted import WithoutCommitments

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

_SECOND_TEST_GAIN = 0.021


@attrs.frozen
class MetricIs(KindProperty):
    """One of the outcome's metrics has the given value."""

    metric: str
    value: float

    market_type = Screening

    def violations(self, trial: Trial) -> Iterator[Violation]:
        for _, outcome, _ in trial.lottery().branches:
            got = trial.market.metrics(outcome)[self.metric]
            is_count = self.metric == "tests"
            if got != self.value if is_count else trial.exceeds(abs(got - self.value), 0.0):
                levels = "{:.6g} and {:.6g}".format(*outcome.details.passing_levels)
                story = f"At the passing levels {levels}, {self.metric} is {got:.7g}."
                yield Violation(f"{story}\nThe claim is {self.value:g}.", before=outcome)


def _variant(
    words: str,
    also: Callable[[Screening], bool],
    skills: str,
    loads: str = "scarce",
    rates: str = "any",
    **options: tuple[float, ...],
) -> Condition:
    """Section 6's setting, but for ample `loads` or for one field, which takes the `options`."""
    kinds = {"independent": Independent, "identical": Identical}.get(
        skills, PowerBand | Independent | Identical
    )

    def holds(market: Screening) -> bool:
        demand = [each.load for each in market.classes]
        fits = sum(demand) <= 0.99 if loads == "ample" else sum(demand) >= 1 > max(demand)
        plain = all(f in options or not getattr(market, f) for f in ("attrition", "outside_option"))
        usual = isinstance(market.skills, kinds) and min(demand) >= 0.01
        return fits and plain and usual and also(market)

    def strategy(size: int) -> SearchStrategy[Screening]:
        from hypothesis import strategies as st

        markets = generation.markets(Screening, size, skills, loads, rates)
        drawn = {field: st.sampled_from(values) for field, values in options.items()}
        return st.builds(attrs.evolve, markets, **drawn).filter(holds)

    return Condition(words, holds, strategy)


def _eta(market: Screening) -> float:
    if isinstance(market.skills, PowerBand):
        return market.skills.eta
    return math.inf if isinstance(market.skills, Independent) else 1.0


def _hundredth(market: Screening) -> float:
    return closed_form.benchmark_revenue(market) / 100


def _one_test_outweighs_attrition(market: Screening) -> bool:
    staying = 1 - market.attrition
    return (
        staying * (1 + _SECOND_TEST_GAIN)
        < 1
        < staying * (1 + closed_form.independent_gain(market)) - 1e-4
    )


_AMPLE = _variant(
    "the η family, and loads from 0.01 that sum to 0.99 or less", lambda _: True, "family", "ample"
)

NO_COMMITMENTS = Claim(
    WithoutCommitments(),
    source="Section 3",
    statement="Without service commitments, there is an equilibrium with the same revenue.",
)
NOTHING_WITHOUT_A_TEST = Claim(
    MetricIs("revenue", 0),
    name="ample_capacity_no_revenue",
    when=_AMPLE,
    source="Section 7",
    statement="With ample capacity and no test, competition takes prices to zero.",
)
NUMBER_OF_TESTS = (
    Claim(
        MetricIs("tests", 0),
        name="attrition_no_test",
        when=_variant(
            "identical skills, scarce capacity, equal rates and some attrition",
            lambda m: m.attrition > 0 and len({c.service_rate for c in m.classes}) == 1,
            "identical",
            rates="equal",
            attrition=(0.01, 0.001, 0.1, 0.5),
        ),
        source="Section 6.4",
        statement="If each test drives agents away, no test is best for nearly identical skills.",
    ),
    Claim(
        MetricIs("tests", 1),
        name="attrition_one_test",
        when=_variant(
            "independent skills, scarce capacity, and attrition between the two tests' gains",
            _one_test_outweighs_attrition,
            "independent",
            attrition=(0.025, 0.05, 0.1, 0.15, 0.4),
        ),
        source="Section 6.4",
        statement="If each test drives agents away, one is best for nearly independent skills.",
    ),
    Claim(
        MetricIs("tests", 2),
        name="ample_capacity_two_tests",
        when=_AMPLE,
        source="Section 7",
        statement="With ample capacity, both of the best passing levels are positive.",
    ),
    Claim(
        MetricIs("tests", 2),
        name="outside_option_two_tests",
        when=_variant(
            "η from 1.5, scarce capacity, and an outside option from 0.1 to 0.9",
            lambda m: 0.1 <= m.outside_option <= 0.9 and _eta(m) >= 1.5,
            "family",
            outside_option=(0.25, 0.1, 0.5, 0.75),
        ),
        source="Section 7",
        statement="With an outside option, both of the best passing levels are positive.",
    ),
)
ALWAYS_TWO_TESTS = Erratum(
    NumberOfTests(2, _hundredth),
    name="two_costly_tests",
    when=_variant(
        "a power band, scarce capacity, and an outside option from 0.1 to 0.5",
        lambda market: 0.1 <= market.outside_option <= 0.5 and 1 < _eta(market) < math.inf,
        "power_band",
        outside_option=(0.25, 0.1, 0.5),
    ),
    source="Section 7",
    statement="With an outside option the firm always offers two tests, even when they are costly.",
    reason="The text may take two tests at low levels as given. If the firm can choose, a test"
    " that costs 1% of Theorem 2's revenue need not earn that back.",
    finding="reading",
    matters="Little: it is a remark in the conclusion, and two tests are best if they are free.",
)
