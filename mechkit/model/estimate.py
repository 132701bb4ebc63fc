"""A figure of an experiment that depends on chance."""

from __future__ import annotations

import attrs

from mechkit.model.paper import Figure


@attrs.frozen
class Estimate(Figure):
    """A figure from a random sample, with its 95% confidence `interval`."""

    interval: tuple[float, float] = attrs.field(kw_only=True)
