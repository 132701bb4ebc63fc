"""Work and results as bytes. Code from a script or a notebook travels by value, both ways."""

from __future__ import annotations

import contextlib
import functools
import io
import pickle
import sys
from typing import Any

import cloudpickle

from mechkit.errors import InputError

_CACHED = type(functools.cache(len))
_ALONE = "run without workers or a scheduler"


class MissingCode(InputError):
    """A parcel names a module or a class that this process lacks."""


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, item: Any) -> Any:
        # Pickle names a cached function, and a worker cannot import the module of a script.
        if type(item) is _CACHED and not _is_importable(item):
            return _cached, (item.__wrapped__, item.cache_parameters())
        return super().reducer_override(item)


def _is_importable(function: Any) -> bool:
    module = function.__module__
    by_value = module == "__main__" or module in cloudpickle.list_registry_pickle_by_value()
    return module in sys.modules and not by_value and "<locals>" not in function.__qualname__


def _cached(function: Any, parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


def packed(content: Any) -> bytes:
    parcel = io.BytesIO()
    try:
        _Pickler(parcel).dump(content)
    except (TypeError, pickle.PicklingError) as error:
        raise InputError(f"this cannot be sent between processes ({error}); {_ALONE}") from None
    return parcel.getvalue()


def unpacked(parcel: bytes) -> Any:
    try:
        return pickle.loads(parcel)
    except (ImportError, AttributeError) as error:
        cause = f"a worker lacks some of the code ({error})"
        raise MissingCode(f"{cause}; install it there, or {_ALONE}") from None


def call(parcel: bytes) -> bytes:
    """What a worker does."""
    function, arguments = unpacked(parcel)
    with contextlib.redirect_stdout(sys.stderr):
        return packed(function(*arguments))
