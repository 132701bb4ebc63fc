"""The exceptions and warnings that mechkit raises on purpose."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mechkit.model.market import Market

_NAMES_LISTED = 12


class InputError(ValueError):
    """Bad input. The message names the cause and is fit to show as it is."""

    @classmethod
    def unknown(cls, what: str, name: object, known: Iterable[str]) -> InputError:
        """The error for a name that does not exist, with the nearest one that does."""
        import difflib

        names = sorted(known)
        folded = {candidate.casefold(): candidate for candidate in names}
        close = difflib.get_close_matches(str(name).casefold(), folded, n=1)
        if close:
            hint = f"did you mean {folded[close[0]]!r}?"
        elif names:
            more = ", ..." if len(names) > _NAMES_LISTED else ""
            listed = ", ".join(" ".join(each.split()) for each in names[:_NAMES_LISTED])
            hint = f"choose from {listed}{more}"
        else:
            hint = "there are none to choose from"
        return cls(f"unknown {what} {name!r}; {hint}")


class OutOfScope(InputError):
    """A mechanism or property does not cover this market. A search counts it as skipped."""


class LimitError(InputError):
    """An exact solver is past its size or time limit. A search turns inconclusive."""


class WorkersLost(InputError):
    """A worker process or the Dask cluster has gone. `report` is the result so far, or None."""

    def __init__(self, message: str, report: Any = None) -> None:
        super().__init__(message)
        self.report = report


class MechanismError(Exception):
    """A mechanism raised, hung, returned nonsense or is not a function of its inputs."""

    def __init__(self, message: str, market: Market, trace: str = "") -> None:
        super().__init__(message, market, trace)
        self.message = message
        self.market = market
        self.trace = trace

    def __str__(self) -> str:
        return self.message


class ImpureError(MechanismError):
    """Two runs on the same input disagreed, so no verdict on the mechanism can stand."""


class HangError(MechanismError):
    """One run outlasted the timeout."""


class PluginWarning(UserWarning):
    """A plugin is broken or clashes with another, and was left out in whole or in part."""
