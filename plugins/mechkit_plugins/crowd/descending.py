"""The descending prices of section 2.3, and a variant that finishes tasks."""

from __future__ import annotations

import math
from collections.abc import Sequence

import attrs

from mechkit import Chance, Claim, Mechanism, Outcome, OutOfScope, phrase, validators
from mechkit_plugins._common.citations import GONEN
from mechkit_plugins.crowd import claims
from mechkit_plugins.crowd.market import Crowd
from mechkit_plugins.crowd.properties import ExpenseBound, FinishesTasks, NoGainFromDelay
from mechkit_plugins.crowd.session import Pay, Session, ask_worker, one_task, play, read_bids
from mechkit_plugins.crowd.tasks import Task, optional_amount


def ladder(market: Crowd) -> Pay:
    """A copy pays c_max / (2·m·k), divided by g^(1/k) for each copy already matched."""
    rarest = min(market.tasks, key=lambda task: task.copies)
    count, fewest = len(market.tasks), rarest.copies
    if fewest < 2:
        raise OutOfScope(
            f"descending prices need at least 2 copies of every task, but {rarest.id} has 1:"
            " the rate g has the exponent r/(r − 1), where r is the fewest copies"
        )
    flat = 2 * count * fewest * market.cost_min
    if market.cost_max <= flat:
        raise OutOfScope(
            f"prices would not fall: cost_max is {phrase(market.cost_max)}, and must exceed"
            f" 2 × tasks × fewest copies × cost_min = {phrase(flat)}"
        )
    fall = market.cost_max / flat

    def pay(task: Task, matched: int) -> float:
        if not matched:
            return market.cost_max / (2 * count * task.copies)
        # Written from the bottom up, g cannot overflow and the r-th of r copies pays c_min exactly.
        height = 1 - matched * fewest / (task.copies * (fewest - 1))
        return market.cost_min * (fewest / task.copies) * math.pow(fall, height)

    return pay


def midway_pay(market: Crowd) -> float:
    """The geometric mean of `cost_min` and the highest opening pay."""
    fewest = min(task.copies for task in market.tasks)
    return math.sqrt(market.cost_min * market.cost_max / (2 * len(market.tasks) * fewest))


@attrs.frozen
class DescendingPrice(Mechanism[Crowd]):
    """Each arriving worker takes her best bundle, and the price of each task in it then falls.

    With `bundling=false` she may take only one task. With `form=auction` she hands in her bids
    and the employer picks among them by thresholds that he keeps to himself.
    """

    bundling: bool = True
    form: str = attrs.field(default="posted", validator=validators.one_of("posted", "auction"))

    source = f"{GONEN}, section 2.3 and Appendix A.1"

    @property
    def claims(self) -> Sequence[Claim]:
        return claims.PROVED

    @property
    def known_failures(self) -> Sequence[Claim]:
        return claims.REFUTED

    def open(self, market: Crowd) -> Session:
        """A session on the market's tasks and bounds, at which no worker has yet arrived."""
        query = ask_worker if self.form == "posted" else read_bids
        return Session(market, ladder(market), query if self.bundling else one_task)

    def run(self, market: Crowd, chance: Chance) -> Outcome:
        return play(self.open(market), market)


@attrs.frozen
class FinishingPrice(Mechanism[Crowd]):
    """Descending prices that stop at `floor`, so that workers who cost less finish every task.

    By default the floor is the geometric mean of `cost_min` and the highest opening pay.
    """

    floor: float | None = attrs.field(default=None, validator=optional_amount)
    bundling: bool = True

    @property
    def claims(self) -> Sequence[Claim]:
        finishes = "A task is left unfinished only if no worker would add it for under the floor."
        bounded = "The expense of a stage is at most bound (2) plus the floor for each copy."
        return [
            Claim("truthful"),
            Claim(NoGainFromDelay()),
            Claim("individually_rational"),
            Claim(FinishesTasks(self.floor_in, self.bundling), statement=finishes),
            Claim(ExpenseBound(self.floor_in), name="expense_bound_with_floor", statement=bounded),
        ]

    @property
    def known_failures(self) -> Sequence[Claim]:
        reason = "Copies that the published prices leave undone are paid for at the floor."
        # A floor of the user's own may be too low ever to bind.
        return [Claim(ExpenseBound(), reason=reason)] if self.floor is None else []

    def floor_in(self, market: Crowd) -> float:
        """The least that a copy pays in this market."""
        return midway_pay(market) if self.floor is None else self.floor

    def open(self, market: Crowd) -> Session:
        """A session on the market's tasks and bounds, at which no worker has yet arrived."""
        published, floor = ladder(market), self.floor_in(market)
        query = ask_worker if self.bundling else one_task
        return Session(market, lambda task, matched: max(floor, published(task, matched)), query)

    def run(self, market: Crowd, chance: Chance) -> Outcome:
        return play(self.open(market), market)
