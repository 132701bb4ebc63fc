"""Writing files so that a failure never leaves half of one."""

from __future__ import annotations

import json
import math
import os
from pathlib import Path
from typing import Any

from mechkit.errors import InputError


def json_text(data: Any) -> str:
    """Strict JSON, in which an infinite figure is null."""
    return json.dumps(_finite(data), indent=2, allow_nan=False) + "\n"


def write_json(path: str | Path, data: Any) -> None:
    write_file(path, json_text(data))


def write_file(path: str | Path, content: str | bytes) -> None:
    """Write beside the target, then rename over it."""
    target = Path(path).resolve()
    draft = target.with_name(f".{target.name[:100]}.{os.getpid()}.tmp")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("wb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def _finite(data: Any) -> Any:
    if isinstance(data, dict):
        return {key: _finite(item) for key, item in data.items()}
    if isinstance(data, list | tuple):
        return [_finite(item) for item in data]
    return None if isinstance(data, float) and not math.isfinite(data) else data
