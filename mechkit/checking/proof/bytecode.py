"""What a frame is about to do, read from its instructions."""

from __future__ import annotations

import dis
import functools
import itertools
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


def loops_without_memory(frame: FrameType) -> bool:
    """Whether the call that the frame is making feeds a `for` whose turns leave no trace in it.

    The body may not leave early, store into an object, or set a variable that is used outside it.
    """
    start, loop = itertools.islice(itertools.chain(upcoming(frame), [None, None]), 2)
    if not (start and loop and (start.opname, loop.opname) == ("GET_ITER", "FOR_ITER")):
        return False
    span, every = range(loop.offset, loop.argval), instructions(frame.f_code)
    body = [each for each in every if each.offset in span][1:]
    stored: set[str] = set()
    for each in body:
        leaves = each.opcode in dis.hasjrel and each.argval not in span
        if leaves or each.opname.startswith(("RETURN", "DELETE")):
            return False
        if each.opname.startswith("STORE"):
            if not _variables(each):
                return False
            stored |= _variables(each)
    outside = (each for each in every if each.offset not in span)
    handlers = dis.Bytecode(frame.f_code).exception_entries  # type: ignore[attr-defined]
    # A handler of the body lies elsewhere, and could go on from anywhere.
    is_guarded = any(entry.start in span and not entry.lasti for entry in handlers)
    if is_guarded or _assigns_nonlocal(frame.f_code):
        return False
    return not any(_variables(each) & stored for each in outside)


def _assigns_nonlocal(code: CodeType) -> bool:
    """Whether the code, or a function defined in it, sets a variable of a function around it."""
    stored = {each.argval for each in instructions(code) if each.opname == "STORE_DEREF"}
    inner = (each for each in code.co_consts if isinstance(each, CodeType))
    return not stored.isdisjoint(code.co_freevars) or any(map(_assigns_nonlocal, inner))


def _variables(instruction: dis.Instruction) -> set[str]:
    if not any(word in instruction.opname for word in ("FAST", "DEREF", "CLOSURE")):
        return set()
    names = instruction.argval
    return set(names) if isinstance(names, tuple) else {names}
