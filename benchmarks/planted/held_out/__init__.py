"""Mechanisms written with no knowledge of the search, to measure it after it has been tuned.

Tuning the search on these, or on the list of those that it misses, spoils the measure.
"""

from planted.held_out import auctions, families, matching, multi_item  # noqa: F401
from planted.held_out.entries import BROKEN, SOUND

__all__ = ["BROKEN", "SOUND"]
