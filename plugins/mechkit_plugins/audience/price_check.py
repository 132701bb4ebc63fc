"""Checking a price list against a table of users, with no mechanism and no buyers."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs

import mechkit
from mechkit import InputError, LimitError, Source, phrase
from mechkit_plugins._common import milp
from mechkit_plugins._common.files import market_if_json, result_json
from mechkit_plugins.audience import overlap, tabular
from mechkit_plugins.audience.market import Audience
from mechkit_plugins.audience.people import User
from mechkit_plugins.audience.prices import Prices, price_list, unsatisfied
from mechkit_plugins.audience.users import Users

_MOVES = {"any": "the least change in all", "down": "cuts only", "up": "rises only"}
_SHOWN = 20
_SECONDS = 300.0
# Smaller shares of a price are rounding, so printed prices pass when they are read back.
_PRECISION = 1e-9


@attrs.frozen
class Arbitrage:
    """`share` of the users of `substitute` satisfy `wanted`, and each costs `saving` less there."""

    wanted: str
    substitute: str
    share: float
    saving: float


@attrs.frozen
class PriceCheck:
    """The best substitute for each query that can be undercut, by saving, and prices with none."""

    prices: Prices
    arbitrages: tuple[Arbitrage, ...]
    nearest: Prices
    move: str
    unpriced: tuple[str, ...]

    @property
    def ok(self) -> bool:
        """Whether the prices are arbitrage-free."""
        return not self.arbitrages

    def to_json(self) -> dict[str, Any]:
        return result_json(
            {"ok": self.ok, "arbitrage_free": self.ok, **attrs.asdict(self, recurse=False)}
        )

    def __str__(self) -> str:
        lines = ["The prices are arbitrage-free."] if self.ok else self._findings()
        if self.unpriced:
            lines.append(
                f"Taken as not for sale, since they have no price: {phrase(self.unpriced)}."
            )
        return "\n".join(lines)

    def _findings(self) -> list[str]:
        old, new = self.prices, self.nearest
        swaps = [
            f"  Buy {a.substitute} at {phrase(old[a.substitute])} instead of {a.wanted} at"
            f" {phrase(old[a.wanted])}: {100 * a.share:.4g}% of its users are wanted, which saves"
            f" {a.saving:.6g} per wanted user."
            for a in self.arbitrages
        ]
        changes = [f"  {q}: {phrase(old[q])} -> {phrase(new[q])}" for q in old if old[q] != new[q]]
        return [
            f"Arbitrage undercuts {len(swaps):,} of the {len(old):,} prices.",
            *_first(swaps),
            f"The nearest arbitrage-free prices, by {_MOVES[self.move]}:",
            *_first(changes),
        ]


def _first(lines: list[str]) -> list[str]:
    hidden = len(lines) - _SHOWN
    return lines if hidden <= 0 else [*lines[:_SHOWN], f"  and {hidden:,} more; --json has all"]


def check_prices(users: Any, prices: Any, move: str = "any") -> PriceCheck:
    """Find the arbitrage in a price list (Definition 3.6), and the nearest prices without any.

    `users` is a table of user and query, a list of `User`, or a market or its JSON file. `prices`
    is a table of query and price, or a mapping. With `move="any"` the nearest prices have the
    least sum of absolute changes; with "down" or "up" each moves only that way, and least.
    """
    import numpy as np

    if move not in _MOVES:
        raise InputError.unknown("move", move, _MOVES)
    audience = _read_users(users)
    listed = _read_prices(prices, audience)
    names, given = list(listed), np.array(list(listed.values()))
    places = {query: place for place, query in enumerate(audience.queries)}
    kept = [places[query] for query in names]
    shares = audience.shares[np.ix_(kept, kept)]
    costs = np.divide(given[:, None], shares, out=np.full_like(shares, np.inf), where=shares > 0)
    found = [
        Arbitrage(names[i], names[k], float(shares[k, i]), float(given[i] - costs[k, i]))
        for i, k in enumerate(costs.argmin(axis=0))
        if costs[k, i] < given[i] * (1 - _PRECISION)
    ]
    found.sort(key=lambda arbitrage: -arbitrage.saving)
    mend = {"any": _least_change, "down": overlap.lowered, "up": overlap.raised}[move]
    moved = mend(shares, given) if found else given
    moved = np.where(np.isclose(moved, given, rtol=_PRECISION / 10, atol=0), given, moved)
    nearest = price_list(dict(zip(names, moved.tolist(), strict=True)))
    unpriced = tuple(query for query in audience.queries if query not in listed)
    return PriceCheck(listed, tuple(found), nearest, move, unpriced)


def check_prices_command(users: Source, prices: Source, move: str = "any") -> PriceCheck:
    """Find the arbitrage in a price list, and the nearest arbitrage-free prices.

    USERS has the columns user and query, with a row for each query that a user satisfies. PRICES
    has query and price. --move is any (the least change in all), down or up. Exits 1 on arbitrage.
    """
    return check_prices(users, prices, move)


def _least_change(shares: Any, given: Any) -> Any:
    """A linear programme in each price's rise and cut. It need not pass either one-way answer."""
    import numpy as np
    from scipy import optimize, sparse

    low, high = overlap.lowered(shares, given), overlap.raised(shares, given)
    cheap, dear = np.nonzero(shares * high > low[:, None] * (1 + _PRECISION / 10))
    cheap, dear = cheap[cheap != dear], dear[cheap != dear]
    share, pick = shares[cheap, dear], sparse.eye_array(len(given), format="csr")
    unit = (high - low).max()
    rows: Any = sparse.diags_array(share) @ pick[dear] - pick[cheap]
    room = np.r_[high - given, given - low] / unit
    result = milp.solve(
        optimize.linprog,
        np.ones(2 * len(given)),
        2 * rows.size,
        A_ub=sparse.hstack([rows, -rows]),
        b_ub=np.minimum(given[cheap] - share * given[dear], 2 * unit) / unit,
        bounds=[(0, most) for most in room.tolist()],
        options={"time_limit": _SECONDS},
    )
    if result.status or result.x is None:
        raise LimitError(f"the least change was not found ({result.message}); move down or up")
    rise, cut = np.split(result.x * unit, 2)
    # The solver's tolerance may leave a trace of arbitrage.
    return overlap.lowered(shares, np.clip(given + rise - cut, low, high))


def _read_users(source: Any) -> Users:
    source = market_if_json(source, Audience)
    if isinstance(source, Audience):
        return source.users
    if isinstance(source, Users):
        return source
    is_list = isinstance(source, Sequence) and not isinstance(source, str)
    if not (is_list and all(isinstance(user, User) for user in source)):
        source = tabular.users_of(mechkit.read_table(source, tabular.LAYOUT["users"]))
    return Users.of(source)


def _read_prices(source: Any, users: Users) -> Prices:
    if not isinstance(source, Mapping):
        table = mechkit.read_table(source, tabular.LAYOUT["prices"])
        source = tabular.prices_of(table, users.members)
    if not source:
        raise InputError("the price list is empty")
    for query in source:
        if query not in users.members:
            raise unsatisfied(query, users.queries)
    return price_list(source)
