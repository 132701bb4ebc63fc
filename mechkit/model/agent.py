"""A participant with a private type."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any, ClassVar, Self

import attrs

from mechkit.model.declaring import require_wrapped
from mechkit.model.derived import ordinal, reports
from mechkit.model.outcome import Outcome
from mechkit.validators import identifier


@attrs.frozen
class Agent:
    """A participant. Its fields are its type; a report is an agent of the same class and id.

    A subclass defines `valuation`, and declares its fields with `private` and `public`. For other
    fields it says how it can lie: numbers in `private_amounts`, anything else in `deviations`.
    """

    id: str = attrs.field(validator=identifier)

    private_amounts: ClassVar[tuple[str, ...]] = ()
    """Names of the real-valued fields that the agent may misreport. The search picks the lies."""

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        require_wrapped(cls)

    @classmethod
    def __attrs_init_subclass__(cls) -> None:
        reports.install(cls)

    def valuation(self, outcome: Outcome, market: Any) -> float:
        """What the outcome is worth to this agent before payment. `market` is the true one."""
        if (ranking := ordinal.ranking_of(self)) is None:
            raise NotImplementedError(f"{type(self).__name__} does not define valuation()")
        return ordinal.points(self, ranking, outcome, market)

    def ranked_option(self, outcome: Outcome, market: Any) -> Any:
        """For an agent with a declared ranking and no `valuation`: the option that it ends with."""
        if not outcome.allocation and outcome.details is not None:
            raise NotImplementedError(
                f"{type(self).__name__} defines neither valuation() nor ranked_option(), and the"
                " outcome allocates nothing. If nobody is to get anything, allocate None to each"
            )
        return outcome.allocation.get(self.id)

    def utility(self, outcome: Outcome, market: Any) -> float:
        """Valuation less payment."""
        return self.valuation(outcome, market) - outcome.payments.get(self.id, 0.0)

    def outside_utility(self, market: Any) -> float:
        """The utility of staying out of the market."""
        return 0.0

    def yardsticks(self, market: Any) -> Mapping[str, Callable[[Outcome], float]]:
        """The named scores by which the agent judges lotteries: a rise in any one is a gain.

        An ordinal agent returns one indicator for each top set, which is stochastic dominance.
        """
        is_ordinal = type(self).valuation is Agent.valuation and type(self).utility is Agent.utility
        if is_ordinal and (ranking := ordinal.ranking_of(self)):
            return ordinal.top_sets(self, ranking, market)
        return {"utility": lambda outcome: self.utility(outcome, market)}

    def deviations(self, market: Any) -> Iterable[Self]:
        """Reports worth trying besides changes to one amount, the most promising first."""
        return reports.deviations(self, market)

    def dials(self) -> Iterable[Callable[[float], Self]]:
        """One function for each private amount, from a number to the report that states it."""
        amounts = [partial(_with_amount, self, name) for name in self.private_amounts]
        return [*amounts, *reports.dials(self)]

    def can_report(self, report: Self) -> bool:
        """Whether the model lets this agent make that report. It may forbid early arrival, say."""
        return True


def _with_amount(agent: Any, name: str, amount: float) -> Any:
    alias = attrs.fields_dict(type(agent))[name].alias if name[0] == "_" else name
    return attrs.evolve(agent, **{str(alias): amount})
