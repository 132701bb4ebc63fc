"""Kinds of market that mechkit does not ship, written from the manual as a user would write them.

The rules were written with no knowledge of the search, and were not adjusted to its results.
"""

from planted.outside import (  # noqa: F401
    airport,
    blocks,
    cluster,
    election,
    facility,
    forecasts,
    hiring,
    machines,
    nominations,
    online,
)
from planted.outside.entries import BROKEN, LEGAL, SOUND, illegal_lies

__all__ = ["BROKEN", "LEGAL", "SOUND", "illegal_lies"]
