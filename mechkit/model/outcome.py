"""What a mechanism decides."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import attrs

from mechkit.serial import unstructure
from mechkit.text import phrase


def _detached(mapping: Mapping[str, Any]) -> Mapping[str, Any]:
    # A mechanism that reuses one dict across runs must not rewrite earlier outcomes.
    return dict(mapping) if isinstance(mapping, dict) else mapping


@attrs.frozen
class Outcome:
    """Who gets what and who pays what, by agent id.

    A positive payment is paid by the agent. An agent left out gets nothing and pays nothing.
    `details` holds what else the family needs, such as prices; it must compare with `==`.
    """

    allocation: Mapping[str, Any] = attrs.field(factory=dict, converter=_detached)
    payments: Mapping[str, float] = attrs.field(factory=dict, converter=_detached)
    details: Any = None

    def describe(self, agent: str | None = None) -> str:
        """One agent's share, or everyone's, in words."""
        if agent is None:
            ids = list(dict.fromkeys([*self.allocation, *self.payments]))
            shares = phrase([self.describe(name) for name in ids]) if ids else ""
            if self.details is None or self.allocation:
                return shares or "nothing is allocated"
            return "; ".join(filter(None, (phrase(unstructure(self.details)), shares)))
        share = self.allocation.get(agent)
        text = f"{agent} gets {'nothing' if share is None else phrase(unstructure(share))}"
        payment = float(self.payments.get(agent, 0))
        if payment or (share is not None and agent in self.payments):
            text += f" and {'pays' if payment >= 0 else 'is paid'} {phrase(abs(payment))}"
        return text
