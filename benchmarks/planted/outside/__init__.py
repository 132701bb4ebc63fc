"""Kinds of market that mechkit does not ship, written from the manual as a user would write them.

Kidneys, permits, portions and rides declare their fields; the others state their own strategies
and lies. The rules were written without running the search on them.
"""

from planted.outside import (  # noqa: F401
    airport,
    blocks,
    cluster,
    election,
    facility,
    forecasts,
    hiring,
    kidneys,
    machines,
    nominations,
    online,
    permits,
    portions,
    rides,
)
from planted.outside.entries import BROKEN, LEGAL, SOUND, illegal_lies

__all__ = ["BROKEN", "LEGAL", "SOUND", "illegal_lies"]
