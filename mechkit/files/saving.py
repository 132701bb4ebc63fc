"""Writing a market in a form that `load_market` reads back the same."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from mechkit.files.writing import write_json
from mechkit.model.market import Market
from mechkit.registry import registry


def example(kind: str) -> Any:
    """A small market of that kind, to start from."""
    return registry().find("markets", kind).example()


def save_market(market: Market, path: str | Path) -> None:
    """Write a market as JSON."""
    write_json(path, market.to_json())
