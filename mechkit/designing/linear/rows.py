"""Each claim as rows over chances and mean payments. Money is counted in the setting's unit."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from mechkit.designing import claims
from mechkit.designing.linear.problem import Problem
from mechkit.designing.linear.symmetry import Swap, exchanges, orbits
from mechkit.designing.space import Flags, Floats, Ints

_BREACH = 1e-11


class Rows(NamedTuple):
    """`matrix` times the variables is at least `floor`, or exactly that."""

    matrix: Any
    floor: Any = 0.0
    exactly: bool = False


class Layout:
    """Numbers the variables, and writes rows over them. What the swaps relate shares a variable.

    There are too many lies to write them all: `opening` has those between neighbouring types, and
    `breached` adds the others as a solution profits by them.
    """

    def __init__(self, problem: Problem, swaps: Sequence[Swap] = ()) -> None:
        setting = problem.setting
        self.problem, self.space = problem, setting.space
        self.worth = setting.worth / setting.unit
        self.chance_of = orbits(setting.possible.shape, [(s.profiles, s.options) for s in swaps])
        self.chances = int(self.chance_of.max()) + 1
        payers = orbits(self.space.profiles.shape, [(s.profiles, s.agents) for s in swaps])
        self.payment_of = self.chances + payers
        self.size = int(self.payment_of.max()) + 1
        self._stands = _first(payers) & problem.counted[:, None]
        self._places = np.flatnonzero(self._stands.any(axis=0)).tolist()
        self._written: dict[tuple[str, int], Flags] = {}

    def opening(self) -> Iterator[Rows]:
        problem, named = self.problem, self.problem.claims
        profiles = np.flatnonzero(_first(self.chance_of.min(axis=1)) & problem.counted)
        yield Rows(self._sums(self.chance_of[profiles]), 1.0, exactly=True)
        if problem.self_financing:
            yield Rows(self._sums(self.payment_of[profiles]), 0.0, claims.BALANCED in named)
        for place in self._places:
            yield from self._participation(place)
            steps = np.arange(self.space.shape[place])
            neighbours = (np.abs(steps[:, None] - steps) == 1)[:, :, None]
            for claim in self._incentives():
                yield from self._lies(claim, place, neighbours & self._open(claim, place))
        if claims.ANONYMOUS in named:
            yield from self._anonymity()

    def breached(self, values: Floats) -> Iterator[Rows]:
        """For each type that gains by a lie not yet written, the row of its best such lie."""
        chances, payments = values[self.chance_of], values[self.payment_of]
        for place in self._places if self._incentives() else ():
            along = self.space.along(place)
            worth, drawn = self.worth[along, place], chances[along]
            utility = (worth.transpose(1, 0, 2) @ drawn.transpose(1, 2, 0)).transpose(1, 2, 0)
            utility -= payments[along, place]
            gains = utility - np.einsum("tto->to", utility)[:, None, :]
            for claim in self._incentives():
                own = gains
                if claim == claims.BAYESIAN:
                    own = (gains * self._beliefs(place)[:, None, :]).sum(axis=2, keepdims=True)
                own = np.where(self._open(claim, place), own, 0.0)
                best = own.argmax(axis=1)[:, None, :] == np.arange(len(along))[:, None]
                yield from self._lies(claim, place, best & (own > _BREACH))

    def _incentives(self) -> list[str]:
        named = self.problem.claims
        return [claim for claim in (claims.TRUTHFUL, claims.BAYESIAN) if claim in named][:1]

    def _open(self, claim: str, place: int) -> Flags:
        """The lies still to be written, by type, report and the others' types."""
        if (claim, place) not in self._written:
            along = self.space.along(place)
            counted, lies = self.problem.counted[along], self.space.reach[place][..., None]
            if claim == claims.TRUTHFUL:
                lies = lies & self._stands[along, place][:, None, :] & counted
            else:
                missing = (self._beliefs(place) > 0).astype(float) @ (~counted).T.astype(float)
                lies = lies & ((missing == 0) & (missing.diagonal() == 0)[:, None])[..., None]
            self._written[claim, place] = ~lies
        return ~self._written[claim, place]

    def _lies(self, claim: str, place: int, chosen: Flags) -> Iterator[Rows]:
        if not chosen.any():
            return
        self._written[claim, place] |= chosen
        along = self.space.along(place)
        own, lie, others = np.nonzero(chosen)
        if claim == claims.TRUTHFUL:
            truth, told = along[own, others], along[lie, others]
            yield Rows(self._utility(place, truth, truth) - self._utility(place, truth, told))
        else:
            yield Rows(self._interim(place, own, own) - self._interim(place, own, lie))

    def _participation(self, place: int) -> Iterator[Rows]:
        named, setting = self.problem.claims, self.problem.setting
        if claims.RATIONAL in named:
            own = np.flatnonzero(self._stands[:, place])
            yield Rows(self._utility(place, own, own), setting.outside[own, place] / setting.unit)
        elif claims.INTERIM in named:
            along, beliefs = self.space.along(place), self._beliefs(place)
            own = np.flatnonzero((self.problem.counted[along] | (beliefs == 0)).all(axis=1))
            floor = (beliefs * setting.outside[along, place]).sum(axis=1) / setting.unit
            yield Rows(self._interim(place, own, own), floor[own])

    def _anonymity(self) -> Iterator[Rows]:
        counted = self.problem.counted
        for moved, place, alias in exchanges(self.space):
            own = np.flatnonzero((moved >= 0) & counted & counted[moved])
            apart = own[self.payment_of[own, place] != self.payment_of[moved[own], alias]]
            after = self._utility(alias, moved[apart], moved[apart])
            yield Rows(self._utility(place, apart, apart) - after, exactly=True)

    def _beliefs(self, place: int) -> Floats:
        """The chance of the others' types (columns) given one's own (rows)."""
        joint = self.space.chances[self.space.along(place)]
        return np.asarray(joint / joint.sum(axis=1, keepdims=True))

    def _utility(self, place: int, truths: Ints, told: Ints) -> Any:
        """One row for each true profile: the agent's utility when the profile `told` is run."""
        columns = np.column_stack([self.chance_of[told], self.payment_of[told, place]])
        worth = self.worth[truths, place] * self.problem.allowed[told]
        return self._sums(columns, np.column_stack([worth, -np.ones(len(told))]))

    def _interim(self, place: int, own: Ints, told: Ints) -> Any:
        along, beliefs = self.space.along(place), self._beliefs(place)[own]
        count, width = beliefs.shape
        spread = (beliefs.ravel(), np.arange(beliefs.size), np.arange(count + 1) * width)
        means = sparse.csr_array(spread, shape=(count, beliefs.size))
        return means @ self._utility(place, along[own].ravel(), along[told].ravel())

    def _sums(self, columns: Ints, factors: Floats | None = None) -> Any:
        count, width = columns.shape
        data = np.ones(columns.size) if factors is None else factors.ravel()
        parts = (data, columns.flatten(), np.arange(count + 1) * width)
        matrix = sparse.csr_array(parts, shape=(count, self.size))
        matrix.sum_duplicates()
        return matrix


def _first(labels: Ints) -> Flags:
    """Whether each cell is the first to bear its label."""
    first = np.zeros(labels.size, dtype=bool)
    first[np.unique(labels, return_index=True)[1]] = True
    return first.reshape(labels.shape)
