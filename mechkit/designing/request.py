"""The options that give a design its agents, types and prior."""

from __future__ import annotations

from typing import Any

import attrs

from mechkit.checking.exhaustive.domains import DomainLike
from mechkit.errors import InputError
from mechkit.model.market import Market


@attrs.frozen(kw_only=True)
class Request:
    """What the user said about the types and their prior."""

    kind: type[Market]
    domain: DomainLike = None
    market: Any = None
    prior: Any = None
    joint: Any = None
    bids: Any = None
    group_by: str | None = None
    bins: int | None = None
    allocates: bool = True
    """Whether every allocation that the kind lists will be weighed."""

    def __attrs_post_init__(self) -> None:
        priors = [name for name in ("prior", "joint", "bids") if getattr(self, name) is not None]
        if priors[1:]:
            raise InputError(f"--{priors[0]} and --{priors[1]} each give the prior; choose one")
        if self.market is not None and self.domain is not None:
            raise InputError("--market and --domain each give the agents; choose one")
        if self.market is not None and not priors:
            raise InputError("--market gives the agents; add --prior for the amounts they can have")
        if self.group_by is not None and self.bids is None:
            raise InputError("--group-by splits the file of --bids, and none is given")
        if self.bins is not None and (type(self.bins) is not int or not 0 < self.bins <= 10_000):
            raise InputError(f"bins must be a whole number from 1 to 10,000, not {self.bins!r}")
        if self.bins is not None and self.prior is None and self.bids is None:
            raise InputError("--bins divides --bids or a --prior, and neither is given")
