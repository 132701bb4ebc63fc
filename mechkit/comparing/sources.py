"""Where a comparison's markets come from: a file, the caller, or the kind's sampler."""

from __future__ import annotations

import random
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

from mechkit.comparing.sweeps import OptionsLike, Sweep, sampler_options
from mechkit.errors import InputError
from mechkit.files.loading import load_market, load_markets, stored_markets
from mechkit.files.source import Source
from mechkit.model.market import Market
from mechkit.text import counted, phrase

DEFAULT_SAMPLE = 100
MOST_SAMPLED = 1_000_000


@attrs.frozen
class Sampled:
    """A market that is yet to be drawn, so that a worker can draw it for itself."""

    kind: type[Market]
    seed: int
    options: Mapping[str, Any]

    def draw(self) -> Market:
        try:
            return self.kind.sample(self.seed, **self.options)
        except (ValueError, ArithmeticError, LookupError) as error:
            if not self.options:
                raise
            raise InputError(f"cannot sample with {_spelt(self.options)}: {error}") from None


@attrs.frozen
class Panel:
    """The named markets that all mechanisms run on. A sweep of the sampler has one `at` each."""

    markets: Mapping[str, Market | Sampled]
    at: Any = None


def given_panel(kind: type[Market], source: Any, group_by: str | None) -> tuple[Panel, str]:
    """The caller's markets, and where they are from in words."""
    markets: dict[str, Market]
    if group_by is not None:
        markets = {
            f"{group_by} {name}": market
            for name, market in load_markets(source, kind, group_by).items()
        }
    elif (several := stored_markets(source, kind)) is not None:
        markets = several
    else:
        markets = {"the market": load_market(source, kind)}
    if not markets:
        raise InputError("there is no market to compare on")
    data = source.data if isinstance(source, Source) else source
    origin = f" from {Path(data).name}" if isinstance(data, str | Path) else ""
    grouped = f", one for each {group_by}" if group_by else ""
    return Panel(markets), f"{counted(len(markets), f'{kind.kind} market')}{origin}{grouped}"


def sampled_panels(
    kind: type[Market], count: int | None, given: OptionsLike, sweep: Sweep | None, seed: int
) -> tuple[list[Panel], str]:
    """`count` markets, at each swept value of an option; all values share the markets' seeds."""
    count = DEFAULT_SAMPLE if count is None else count
    if type(count) is not int or not 1 <= count <= MOST_SAMPLED:
        raise InputError(f"sample must be a whole number from 1 to {MOST_SAMPLED:,}, not {count!r}")
    options = sampler_options(kind, given)
    # These must not be the seeds of chance, or a market would foretell the draws made on it.
    stream = random.Random(f"{seed}/markets")
    seeds = [stream.getrandbits(32) for _ in range(count)]

    def panel(options: Mapping[str, Any], at: Any = None) -> Panel:
        return Panel({f"sample {n}": Sampled(kind, s, options) for n, s in enumerate(seeds, 1)}, at)

    told = counted(count, f"sampled {kind.kind} market")
    told += f" with {_spelt(options)}" if options else ""
    if not (sweep and sweep.of_sampler):
        return [panel(options)], told
    if sweep.name in options:
        raise InputError(f"{sweep.name} is both set for the sampler and swept")
    panels = [panel(options | sampler_options(kind, {sweep.name: at}), at) for at in sweep.values]
    return panels, f"{told} at each value of {sweep.name}"


def _spelt(options: Mapping[str, Any]) -> str:
    return ", ".join(f"{key}={phrase(value)}" for key, value in options.items())
