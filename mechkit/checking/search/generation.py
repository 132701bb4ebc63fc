"""Making and shrinking cases with Hypothesis.

Cases come from `fuzz_one_input` on seeded bytes. The ordinary engine mixes in constants from
whichever modules happen to be imported, so its seeds mean different things in different processes.
"""

from __future__ import annotations

import contextlib
import functools
import math
import random
import unittest
from collections.abc import Callable
from typing import Any

import hypothesis
from hypothesis import strategies as st
from hypothesis.database import InMemoryExampleDatabase

from mechkit.checking.goals import Goal
from mechkit.checking.plan import Plan
from mechkit.checking.search.choices import adjusted
from mechkit.checking.trials.trial import Case
from mechkit.errors import InputError
from mechkit.model.spaces.dice import STYLES, Awkward
from mechkit.strategies import amounts

Source = Callable[[int], st.SearchStrategy[Any]]

LARGEST_SIZE = 64
_RECIPE_BYTES = 8192
_ATTEMPTS = 20


class _Wanted(Exception):
    """The case has the fault that is being shrunk."""


class StopShrinking(BaseException):
    """Raised by a shrinking predicate that has used up its allowance."""


class Generator:
    """Turns seeded bytes into cases of one strategy."""

    def __init__(self, source: Source) -> None:
        self._source = functools.cache(source)
        sizes = st.integers(1, LARGEST_SIZE).flatmap(self._source)
        self._cases = adjusted(st.tuples(sizes, st.tuples(amounts(), amounts())))
        self._made: list[Any] = []
        self._fuzz = _test(self._cases, self._made.append, None).hypothesis.fuzz_one_input

    def make(self, size: int, rng: random.Random) -> Case | None:
        """A case of the given size, or None if the strategy rejects every attempt."""
        try:
            # A strategy may offer its function of `pick` and `amount`, which is far quicker.
            build = getattr(self._source(size), "from_choices", None)
            return _chosen(build, rng) if build else self._fuzzed(size, rng)
        except InputError:
            raise
        except Exception as error:
            raise InputError(f"the market's strategy raised {error!r}") from error

    def spare(self, size: int, rng: random.Random) -> Case | None:
        """As `make`, for a caller that can do without: a proof's kind may have no strategy."""
        try:
            return self.make(size, rng)
        except InputError:
            return None

    def _fuzzed(self, size: int, rng: random.Random) -> Case | None:
        for _ in range(_ATTEMPTS):
            # The first byte is the first draw, the size, which Hypothesis may later shrink.
            recipe = bytes([size - 1]) + rng.randbytes(_RECIPE_BYTES)
            self._fuzz(recipe)
            if self._made:
                market, extra = self._made.pop()
                return Case(market, rng.getrandbits(32), extra, recipe)
        return None

    def shrink(self, case: Case, still_fails: Callable[[Case], bool]) -> None:
        """Offer ever simpler cases to `still_fails`, which keeps the ones it wants."""
        # Hypothesis refuses to run one test inside another.
        if case.recipe is None or hypothesis.currently_in_test_context():
            return

        def probe(drawn: Any) -> None:
            if still_fails(Case(drawn[0], case.seed, (*drawn[1], *case.amounts[2:]))):
                raise _Wanted

        test = _test(self._cases, probe, InMemoryExampleDatabase())
        # Hypothesis skips a test whose stored example does not fail again.
        own_endings = (hypothesis.errors.HypothesisException, unittest.SkipTest, ExceptionGroup)
        with contextlib.suppress(_Wanted):
            test.hypothesis.fuzz_one_input(case.recipe)
        with contextlib.suppress(_Wanted, StopShrinking, *own_endings):
            test()


class _Amounts:
    """What `strategies.amounts` and `strategies.amount_lists` draw, without Hypothesis."""

    def __init__(self, rng: random.Random) -> None:
        self._rng, self._mixed = rng, Awkward(rng.randint)

    def __call__(self) -> float:
        return self._mixed.amount(0, math.inf)

    def alike(self, count: int) -> list[float]:
        dice = Awkward(self._rng.randint)
        dice.style = self._rng.choice([*range(STYLES), None, None])
        return [dice.amount(0, math.inf) for _ in range(count)]


def _chosen(build: Callable[..., Any], rng: random.Random) -> Case:
    amount = _Amounts(rng)
    return Case(build(rng.choice, amount), rng.getrandbits(32), (amount(), amount()))


def generator_for(plan: Plan, goal: Goal) -> Generator:
    """The source of the claim's markets: the most particular strategy that there is."""
    for owner in (goal.claim, goal.claim.when, plan.mechanism.requires):
        if owner and owner.strategy:
            return generator(owner.strategy)
    return generator(plan.mechanism.market_type.strategy)


@functools.lru_cache(maxsize=32)
def generator(source: Source) -> Generator:
    return Generator(source)


def _test(cases: st.SearchStrategy[Any], body: Callable[[Any], None], database: Any) -> Any:
    @hypothesis.seed(0)
    @hypothesis.given(cases)
    def test(drawn: Any) -> None:
        body(drawn)

    return hypothesis.settings(
        database=database,
        deadline=None,
        derandomize=False,
        phases=(hypothesis.Phase.reuse, hypothesis.Phase.shrink),
        print_blob=False,
        report_multiple_bugs=False,
        suppress_health_check=list(hypothesis.HealthCheck),
        verbosity=hypothesis.Verbosity.quiet,
    )(test)
