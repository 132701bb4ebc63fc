"""Subtly broken mechanisms and sound ones, by which the checker is measured.

Importing a family's module enters its mechanisms in `BROKEN` and `SOUND`.
"""

from planted import (  # noqa: F401
    auctions,
    audience,
    combinatorial,
    contests,
    crowd,
    double_auctions,
    labor,
    match_fees,
    matching,
    order_books,
    positions,
    procurement,
    quotas,
    screening,
    sound_auctions,
    targeting,
)
from planted.entries import BROKEN, CATEGORIES, SOUND

__all__ = ["BROKEN", "CATEGORIES", "SOUND"]
