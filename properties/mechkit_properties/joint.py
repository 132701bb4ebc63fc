"""Trying deviations that are made of several reports."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import attrs

from mechkit import Agent, Lottery, Market, Trial, phrase, unstructure

Reports = tuple[Any, ...]

_RANDOM_DRAWS = 2_000
_REPEATS_ENDING_DRAWS = 6
_MOST_PER_MARKET = 20_000


def explore(trial: Trial, draw: Callable[[], Reports], every: Iterable[Reports]) -> Iterator[Any]:
    """Random deviations first, since a search can afford few; then the rest in order."""
    seen: set[Reports | str] = {()}

    def is_new(reports: Reports) -> bool:
        known = len(seen)
        try:
            seen.add(reports)
        except TypeError:
            seen.add(repr(reports))
        return len(seen) > known

    def drawn() -> Iterator[Reports]:
        repeats = 0
        while repeats < _REPEATS_ENDING_DRAWS and len(seen) < _RANDOM_DRAWS:
            reports = draw()
            repeats = 0 if is_new(reports) else repeats + 1
            if not repeats:
                yield reports

    for reports in itertools.chain(drawn(), filter(is_new, every)):
        if trial.spent or len(seen) > _MOST_PER_MARKET:
            trial.mark_partial("there are too many joint reports to try them all")
            return
        yield reports


def attempt(trial: Trial, build: Callable[..., Market], reports: Reports) -> Lottery | None:
    try:
        market = build(*reports)
    except ValueError:
        return None
    return trial.attempt(market)


def identity(report: Agent) -> str:
    fields = {key: value for key, value in unstructure(report).items() if key != "id"}
    return f"{report.id} ({phrase(fields)})"


def could_be(trial: Trial, agent: Agent, report: Agent) -> bool:
    """Whether a report, under whatever name, is the agent's type or one that it can claim."""
    own = attrs.evolve(report, id=agent.id)
    return unstructure(own) == unstructure(agent) or trial.permits(agent, own)
