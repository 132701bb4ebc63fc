"""A setting with the claims that a mechanism on it must meet."""

from __future__ import annotations

from functools import cached_property

import attrs
import numpy as np

from mechkit.designing import claims
from mechkit.designing.linear.setting import Setting
from mechkit.designing.space import Flags
from mechkit.errors import InputError


@attrs.frozen(eq=False)
class Problem:
    """With `within`, only those profiles count, and only the constraints that lie among them."""

    setting: Setting
    claims: tuple[str, ...]
    deterministic: bool = False
    within: Flags | None = None

    def __attrs_post_init__(self) -> None:
        market = self.setting.space.market
        if claims.ANONYMOUS in self.claims and not hasattr(market, "peers"):
            raise InputError(f"anonymous needs peers(), which {market.kind} markets do not define")

    @property
    def counted(self) -> Flags:
        return np.ones(len(self.setting.possible), bool) if self.within is None else self.within

    @property
    def self_financing(self) -> bool:
        return claims.NO_DEFICIT in self.claims or claims.BALANCED in self.claims

    @cached_property
    def allowed(self) -> Flags:
        """The allocations that a lottery may draw, by profile."""
        setting = self.setting
        allowed = setting.possible.copy()
        slack = 1e-12 * np.abs(setting.worth).max(axis=(1, 2))[:, None]
        if claims.EFFICIENT in self.claims:
            best = np.where(allowed, setting.welfare, -np.inf).max(axis=1)[:, None]
            allowed &= setting.welfare >= best - np.maximum(slack, 1e-12 * np.abs(best))
        if claims.RATIONAL in self.claims and self.self_financing:
            # Both claims hold in every draw. Mean payments that meet them can be split so among
            # the draws exactly if no draw makes a loss.
            allowed &= setting.worth.sum(axis=1) >= setting.outside.sum(axis=1)[:, None] - slack
        return allowed
