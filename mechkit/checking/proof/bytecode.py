"""What a frame is about to do, read from its instructions."""

from __future__ import annotations

import dis
import functools
from collections.abc import Iterator
from types import CodeType, FrameType

from mechkit.checking.proof.stops import role


@functools.lru_cache(maxsize=2048)
def instructions(code: CodeType) -> tuple[dis.Instruction, ...]:
    return tuple(each for each in dis.get_instructions(code) if each.opname != "EXTENDED_ARG")


def upcoming(frame: FrameType) -> Iterator[dis.Instruction]:
    """The instructions that stand after the call which the frame is making."""
    later = [each for each in instructions(frame.f_code) if each.offset > frame.f_lasti]
    # Python 3.11 makes some calls from the PRECALL that stands before the CALL.
    before = instructions(frame.f_code)[-len(later) - 1]
    return iter(later[before.opname == "PRECALL" :])


def is_raising(frame: FrameType | None) -> bool:
    """Whether the text that this frame asks for can only become the message of an exception."""
    while frame and (role(frame) == "own" or _only_formats(frame)):
        frame = frame.f_back
    for each in upcoming(frame) if frame else ():
        if each.opname == "RAISE_VARARGS":
            return True
        if any(word in each.opname for word in ("JUMP", "RETURN", "YIELD", "FOR_ITER", "POP_TOP")):
            break
        if each.opname.startswith("STORE") and not each.opname.startswith("STORE_FAST"):
            break
    return False


def _only_formats(frame: FrameType) -> bool:
    is_made = frame.f_code.co_filename.startswith("<") and frame.f_code.co_name == "__repr__"
    return is_made or frame.f_globals.get("__name__") == "mechkit.text"
