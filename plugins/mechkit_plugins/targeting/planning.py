"""Splitting a budget from a table of segment sizes and prices alone."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs

import mechkit
from mechkit import InputError, Source, Table
from mechkit_plugins._common.files import market_if_json, result_json
from mechkit_plugins.targeting import tabular
from mechkit_plugins.targeting.baselines import DirectTargeting
from mechkit_plugins.targeting.market import Targeting
from mechkit_plugins.targeting.people import ADVERTISER
from mechkit_plugins.targeting.segments import PriceTable, Segment
from mechkit_plugins.targeting.subsets import SubsetTargeting
from mechkit_plugins.targeting.users import Users


@attrs.frozen
class Purchase:
    """`spend` buys `users` of `segment`."""

    segment: str
    users: float
    spend: float


@attrs.frozen
class SubsetPlan:
    """What to buy and its `reach`, beside the reach of buying the target itself."""

    purchases: tuple[Purchase, ...]
    reach: float
    direct_reach: float

    def to_json(self) -> dict[str, Any]:
        return result_json(attrs.asdict(self, recurse=False))

    def __str__(self) -> str:
        lines = [
            f"Spend {p.spend:,.10g} on {p.segment}, for a reach of {p.users:,.10g}."
            for p in self.purchases
        ]
        total = f"Reach in all: {self.reach:,.10g}, against {self.direct_reach:,.10g} directly"
        gain = f" ({self.reach / self.direct_reach - 1:+z.1%})" if self.direct_reach else ""
        return "\n".join([*lines, f"{total}{gain}."])


def plan_subsets(segments: Any, target: Mapping[str, str] | str, budget: float) -> SubsetPlan:
    """Split a budget among parts of the target by `subset_targeting`.

    `segments` is a table of segment, price and size, a list of `Segment`, or a market or its JSON
    file. `target` maps attributes to values, or is text such as `state=CA & job=nurse`.
    """
    listed, table, users = read_prices(segments)
    market = Targeting(target, budget, listed, users)
    bought = SubsetTargeting()(market).allocation[ADVERTISER]
    purchases = [Purchase(name, n, n * table.named[name].price) for name, n in bought.items()]
    direct = market.metrics(DirectTargeting()(market))["reach"]
    return SubsetPlan(tuple(purchases), market.reach(bought), direct)


def plan_subsets_command(segments: Source, target: str, budget: float) -> SubsetPlan:
    """Split a budget among cheap parts of a target, knowing only sizes and prices.

    SEGMENTS has the columns segment, price and size. TARGET is one of its segments, written as
    they are: "state=CA & job=nurse", or everyone.
    """
    return plan_subsets(segments, target, budget)


def read_prices(source: Any) -> tuple[Sequence[Segment], PriceTable, Users]:
    """The segments in a source, their table, and the users if it has them."""
    source = market_if_json(source, Targeting)
    if isinstance(source, Targeting):
        return source.segments, source.table, source.users
    is_list = isinstance(source, list | tuple)
    if not (is_list and all(isinstance(segment, Segment) for segment in source)):
        rows = mechkit.read_table(source, tabular.LAYOUT["segments"])
        if users := _users_beside(source) if None in rows["size"] else None:
            fields = tabular.fields_of({"segments": rows, "users": users})
            market = Targeting({}, 0.0, **fields)
            return market.segments, market.table, market.users
        source = tabular.segments_of(rows, sized=True)
    if not source:
        raise InputError("the table lists no segment")
    return source, PriceTable(source, [segment.size for segment in source]), Users((), ())


def _users_beside(source: Any) -> Table | None:
    """The table of users in the same workbook or folder, which gives the segments' sizes."""
    try:
        return mechkit.read_table(source, tabular.LAYOUT["users"])
    except InputError as error:
        if "no column" in str(error):
            return None
        raise
