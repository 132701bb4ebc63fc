"""A two-agent mechanism as a Nashpy game, with equilibria that are verified by their regret."""

from __future__ import annotations

import contextlib
import functools
import itertools
import warnings
from collections.abc import Iterator, Sequence
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs

import mechkit
from mechkit import Agent, InputError, LimitError, Market

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    _Array = NDArray[np.float64]

_ROUNDING = 1e-9
# Support enumeration doubles in time with each action, and vertex enumeration nearly so.
_MOST_FOR_SUPPORTS, _MOST_FOR_VERTICES = 12, 24
_MOST_CELLS = 250_000

Equilibrium = tuple[tuple[float, ...], tuple[float, ...]]


@attrs.frozen(eq=False)
class ReportGame:
    """Two agents choosing reports. `nashpy` has a row or a column for each report."""

    rows: Sequence[Agent]
    columns: Sequence[Agent]
    nashpy: Any

    def equilibria(self) -> list[tuple[dict[Agent, float], dict[Agent, float]]]:
        """The verified equilibria, as the probability of each report that each agent makes."""
        return [
            (_used(self.rows, first), _used(self.columns, second))
            for first, second in verified_equilibria(self.nashpy)
        ]

    def to_nfg(self, title: str = "") -> str:
        """The game in Gambit's strategic form, with each action labelled by its report."""
        sides = (self.rows, self.columns)
        players = " ".join(_quoted(side[0].id) for side in sides)
        actions = [f"{{ {' '.join(_quoted(_label(r)) for r in side)} }}" for side in sides]
        first, second = self.nashpy.payoff_matrices
        # The first player's action varies fastest.
        cells = zip(first.T.ravel().tolist(), second.T.ravel().tolist(), strict=True)
        payoffs = "\n".join(" ".join(f"{Decimal(repr(x + 0.0)):f}" for x in cell) for cell in cells)
        head = f"NFG 1 R {_quoted(title)} {{ {players} }}"
        return "\n".join([head, f"{{ {' '.join(actions)} }}", '""', "", payoffs, ""])

    def save_nfg(self, path: str | Path, title: str = "") -> None:
        """Write `to_nfg` to a file."""
        try:
            Path(path).write_text(self.to_nfg(title), encoding="ascii")
        except OSError as error:
            raise InputError(f"cannot write {path}: {error.strerror}") from None


def _label(report: Agent) -> str:
    return mechkit.phrase({k: v for k, v in mechkit.unstructure(report).items() if k != "id"})


def _quoted(text: str) -> str:
    """Gambit's labels are printable ASCII, in which only a quote can be escaped."""
    plain = "".join(c if " " <= c <= "~" and c != "\\" else f"U+{ord(c):04X}" for c in text)
    return '"' + plain.replace('"', '\\"') + '"'


def to_nashpy(
    mechanism: Any,
    market: Any,
    domain: Any = None,
    *,
    reports: Sequence[Sequence[Agent]] | None = None,
) -> ReportGame:
    """The game in which the two agents of `market`, with their true types, choose reports.

    The reports are the types of the finite `domain`, as in `check`, that each agent may claim;
    or give both lists as `reports`. Payoffs are exact expected utilities.
    """
    import nashpy

    rule = mechkit.get_mechanism(mechanism)
    truth = mechkit.load_market(market, rule.market_type)
    if len(truth.agents) != 2:
        raise InputError(f"a Nashpy game has two players, but the market has {len(truth.agents)}")
    if reports is not None and domain is not None:
        raise InputError("give a domain or the reports, not both")
    listed = _domain_reports(truth, domain) if reports is None else list(map(list, reports))
    ids = [agent.id for agent in truth.agents]
    if [{report.id for report in own} for own in listed] != [{name} for name in ids]:
        raise InputError(f"reports must be two lists, of {ids[0]}'s reports and of {ids[1]}'s")
    rows, columns = map(tuple, listed)
    if len(rows) * len(columns) > _MOST_CELLS:
        raise LimitError(f"the game would have over {_MOST_CELLS:,} cells; take a smaller domain")
    cells = [[_utilities(rule, truth, row, column) for column in columns] for row in rows]
    matrices = ([[cell[side] for cell in line] for line in cells] for side in (0, 1))
    return ReportGame(rows, columns, nashpy.Game(*_finite(matrices)))


def verified_equilibria(game: Any) -> list[Equilibrium]:
    """Equilibria of a `nashpy.Game`, or of a pair of payoff matrices, each checked and given once.

    They are all the pure ones, and those of Nashpy's that have no regret. Nashpy misses some in
    degenerate games and is not asked about large ones, so the list need not be complete. It is
    never empty: failing those, it has the end of a Lemke–Howson path, or `LimitError` is raised.
    """
    import numpy as np

    first, second = map(_rescaled, _finite(getattr(game, "payoff_matrices", game)))
    best = (first >= first.max(0) - _ROUNDING) & (second.max(1) - _ROUNDING <= second.T).T
    rows, columns = (np.eye(size) for size in first.shape)
    candidates = [(rows[row], columns[column]) for row, column in np.argwhere(best)]
    if found := _verified(first, second, [*candidates, *_from_nashpy(first, second)]):
        return found
    from mechkit_properties.lemke_howson import lemke_howson

    if found := _verified(first, second, [lemke_howson(first, second)]):
        return found
    raise LimitError("the game has an equilibrium, but rounding hid it from every method")


def _verified(first: _Array, second: _Array, candidates: Sequence[Any]) -> list[Equilibrium]:
    found: dict[Any, Equilibrium] = {}
    for raw in candidates:
        row, column = (_distribution(raw[side], first.shape[side]) for side in (0, 1))
        if row is None or column is None:
            continue
        mine, yours = first @ column, row @ second
        if max(mine.max() - row @ mine, yours.max() - yours @ column) <= _ROUNDING:
            key = (*row.round(7), *column.round(7))
            found.setdefault(key, (tuple(row.tolist()), tuple(column.tolist())))
    return list(found.values())


def _from_nashpy(first: _Array, second: _Array) -> list[Any]:
    import nashpy
    from scipy.spatial import QhullError

    game, actions = nashpy.Game(first, second), sum(first.shape)
    methods = [game.support_enumeration] if actions <= _MOST_FOR_SUPPORTS else []
    if actions <= _MOST_FOR_VERTICES and min(first.shape) > 1:
        methods.append(game.vertex_enumeration)
    returned: list[Any] = []
    for method in methods:
        # On a degenerate game Nashpy warns, or its geometry fails part of the way through.
        with warnings.catch_warnings(), contextlib.suppress(QhullError, ValueError):
            warnings.simplefilter("ignore")
            returned.extend(method())
    return returned


def _finite(matrices: Any) -> tuple[_Array, _Array]:
    import numpy as np

    try:
        first, second = (np.array(matrix, dtype=float) for matrix in matrices)
    except (TypeError, ValueError):
        raise InputError("a game needs two matrices of numbers") from None
    if first.ndim != 2 or first.shape != second.shape or not first.size:
        raise InputError("a game needs two payoff matrices of one shape")
    if not np.isfinite([first, second]).all():
        raise InputError("a payoff of the game is not a finite number")
    return first, second


def _rescaled(payoffs: _Array) -> _Array:
    """Payoffs from 1 to 2, which keeps the equilibria and Nashpy's polytopes bounded."""
    spread = float(payoffs.max() - payoffs.min())
    return 1 + (payoffs - float(payoffs.min())) / (spread or 1.0)


def _distribution(weights: _Array, size: int) -> _Array | None:
    import numpy as np

    if np.shape(weights) != (size,) or not np.isfinite(weights).all():
        return None
    if weights.min() < -_ROUNDING or abs(weights.sum() - 1) > 1e-6:
        return None
    kept = np.where(weights > _ROUNDING, weights, 0.0)
    return kept / float(kept.sum())


def _used(reports: Sequence[Agent], weights: Sequence[float]) -> dict[Agent, float]:
    return {report: weight for report, weight in zip(reports, weights, strict=True) if weight}


def _domain_reports(market: Market, asked: Any) -> list[list[Agent]]:
    domain, told = mechkit.resolve_domain(type(market), asked)
    fitting = _fitting_reports(market, domain)
    first = next(fitting, None)
    if first is None:
        raise InputError(f"the domain {told} has no market of two such agents; pass reports")
    # Grids differ in what is public. The one that agrees with the market has the right types.
    return next((r for r, same in itertools.chain([first], fitting) if same), first[0])


def _fitting_reports(
    market: Market, domain: mechkit.Domain
) -> Iterator[tuple[list[list[Agent]], bool]]:
    for grid in domain.grids():
        if [type(types[0]) for types in grid.types if types] != list(map(type, market.agents)):
            continue
        named = [
            [attrs.evolve(kind, id=agent.id) for kind in types]
            for agent, types in zip(market.agents, grid.types, strict=True)
        ]
        try:
            same = _setting(market) == _setting(grid.build(tuple(own[0] for own in grid.types)))
            for report in itertools.chain(*named):
                market.replace(report)
        except InputError:
            continue
        pairs = zip(market.agents, named, strict=True)
        allowed = [[r for r in own if r == agent or agent.can_report(r)] for agent, own in pairs]
        if all(allowed):
            yield allowed, same


def _setting(market: Market) -> list[Any]:
    """The market's fields other than its agents, whose ids need not be those of a grid."""
    fields = attrs.astuple(market, recurse=False)
    return [
        value
        for value in fields
        if not (isinstance(value, tuple | list) and any(isinstance(v, Agent) for v in value))
    ]


def _utilities(rule: Any, truth: Market, *reports: Agent) -> list[float]:
    lottery = mechkit.lottery(rule, truth.replace(*reports))
    return [lottery.expect(functools.partial(a.utility, market=truth)) for a in truth.agents]
