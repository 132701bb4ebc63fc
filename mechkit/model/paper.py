"""Published work: whose claims are audited, and whose experiments are reproduced."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import attrs


@attrs.frozen
class Paper:
    """A family's source. An audit checks each claim of `mechanisms` that cites a source."""

    name: str
    citation: str
    mechanisms: Sequence[str]


@attrs.frozen
class Figure:
    """One number of an experiment: as printed, if it was, and as computed here."""

    label: str
    printed: float | None
    ours: float
    note: str = ""


@attrs.frozen
class Plot:
    """Named lines, each a pair of x and y values."""

    title: str
    x_label: str
    y_label: str
    lines: Mapping[str, tuple[Sequence[float], Sequence[float]]]


@attrs.frozen
class Reproduction:
    """What an experiment, a function of `full` and `seed`, returns.

    `notes` say which data is synthetic, at what scale it ran, and why figures differ.
    """

    source: str
    figures: Sequence[Figure]
    plots: Sequence[Plot] = ()
    notes: Sequence[str] = ()
