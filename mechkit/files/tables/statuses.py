"""An unread column that may say that some rows do not count."""

from __future__ import annotations

import re
from collections.abc import Sequence

from mechkit.files.names import flag, vocabulary, words

_VOID = vocabulary(
    "withdrawn withdrew retracted cancelled canceled deleted rejected invalid void voided"
    " disqualified late expired excluded ineligible irregular spoilt spoiled"
)
_SOUND = vocabulary(
    "valid eligible compliant responsive responsible qualified admissible conforming active"
)
# Such an order has traded already, or has no limit.
_NOT_OPEN = {"status": ("filled", "executed"), "type": ("market", "mkt", "stop")}
_YES, _NO = vocabulary("yes y true t 1 x"), vocabulary("no n false f 0")
_DENIED = re.compile(rf"(?:non|not|un|in) ?(?:{'|'.join(sorted(_SOUND))})\b")


def void_doubt(header: str, cells: Sequence[str]) -> str | None:
    """The warning, given the column's distinct cells, a blank one included."""
    void = [cell for cell in cells if _is_void(words(header), cell)]
    if not void:
        return None
    others = [cell for cell in cells if cell not in void]
    kept = others[0] if len(others) == 1 else "TEXT"
    fix = f"pick rows with {flag('where', f'{header}={kept}')}"
    return f"rows whose {header!r} is {void[0]!r} count like any other; {fix}"


def _is_void(header: Sequence[str], cell: str) -> bool:
    text = " ".join(words(cell))
    if (text in _YES or text in _NO) and len(header) <= 2:
        is_bad = bool(_VOID.intersection(header) or _DENIED.search(" ".join(header)))
        return text in _YES if is_bad else text in _NO and not _SOUND.isdisjoint(header)
    if any(text in _NOT_OPEN.get(word, ()) for word in header):
        return True
    ends = text.split()[:1] + text.split()[-1:]
    # In a phrase, `late` is mostly a time of day or of year.
    return text in _VOID or bool((_VOID - {"late"}).intersection(ends) or _DENIED.match(text))
