"""Two shocks joined by a Gaussian copula.

Each figure is one integral over the first shock's normal score. Every term of it is positive
for a probability, so a rare match keeps its relative accuracy.
"""

from __future__ import annotations

import functools
import math

import numpy as np

from mechkit_plugins.match_fees.tails import NODES, WEIGHTS, Floats, Tail

STRONGEST = 0.99
_LOWEST, _HIGHEST = -8.5, 13.0


def both_above(own: Floats, other: Floats, correlation: float) -> Floats:
    """The probability that both pass thresholds that they pass alone with the given chances."""
    return _integrals(None, own, other, correlation)[0]


def mean_if_both_above(tail: Tail, own: Floats, other: Floats, correlation: float) -> Floats:
    """The mean of the first shock, whose distribution is `tail`, when both pass."""
    mass, moment = _integrals(tail, own, other, correlation)
    return np.divide(moment, mass, out=np.zeros(mass.shape), where=mass > 0)


def _integrals(tail: Tail | None, own: Floats, other: Floats, correlation: float) -> list[Floats]:
    """The probability of both passing and, given a tail, the first shock's moment there."""
    from scipy.special import ndtr, ndtri

    residual = math.sqrt(1 - correlation**2)
    count = math.ceil((_HIGHEST - _LOWEST) / min(0.5, 2 * residual))
    edges, nodes, heights = _panels(tail, count)
    start, bar = np.clip(-ndtri(own), _LOWEST, _HIGHEST), -ndtri(other)[..., None]

    def density(scores: Floats, bar: Floats) -> Floats:
        normal = np.exp(-(scores**2) / 2) * (WEIGHTS / math.sqrt(2 * math.pi))
        return np.asarray(normal * ndtr((correlation * scores - bar) / residual))

    # Whole panels depend only on the other threshold. Just the first, partial one needs both.
    panel = np.clip(np.searchsorted(edges, start), 1, count)[..., None]
    width = edges[panel] - start[..., None]
    first_nodes = start[..., None] + width * NODES
    first, whole = density(first_nodes, bar) * width, density(nodes, bar[..., None])
    terms = [(first, whole)]
    if tail:
        terms.append((first * tail.quantile(first_nodes), whole * heights))
    results = []
    for head, body in terms:
        above = np.zeros((*body.shape[:-2], count + 1))
        above[..., :-1] = np.cumsum(body.sum(-1)[..., ::-1], -1)[..., ::-1] * (edges[1] - edges[0])
        results.append(head.sum(-1) + np.take_along_axis(above, panel, -1)[..., 0])
    if tail:
        results[1] += _far_moment(tail) * ndtr((correlation * _HIGHEST - bar[..., 0]) / residual)
    return results


@functools.lru_cache(maxsize=64)
def _far_moment(tail: Tail) -> float:
    """The part of the mean that lies above the last panel. Only a very heavy tail has any."""
    last = tail.quantile(np.array([_HIGHEST]))
    return float((tail.survival(last) * tail.mean_above(last))[0])


@functools.lru_cache(maxsize=64)
def _panels(tail: Tail | None, count: int) -> tuple[Floats, Floats, Floats]:
    edges = np.linspace(_LOWEST, _HIGHEST, count + 1)
    nodes = edges[:-1, None] + np.diff(edges)[:, None] * NODES
    return edges, nodes, tail.quantile(nodes) if tail else nodes
