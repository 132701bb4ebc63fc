"""Reading from a frame's instructions what it will do with the result of a call."""

import contextlib
import sys
import textwrap

import pytest

from mechkit.checking.proof.bytecode import instructions, is_raising, loops_without_memory, upcoming


@pytest.fixture
def answer(written_in):
    """What `question` says of the frame that calls `ask()`."""

    def first(question, body):
        answers = []

        def ask(*_):
            answers.append(question(sys._getframe(1)))
            return ""

        source = f"def f(a=1, box=None):\n{textwrap.indent(body, '    ')}"
        function = written_in("rules", source, ask=ask)
        with contextlib.suppress(ValueError, AttributeError, NameError, TypeError):
            list(function())
        (found,) = answers
        return found

    return first


def test_a_prefix_for_a_long_argument_is_no_instruction(written_in):
    body = "".join(f"    a = {number}.5\n" for number in range(300))
    found = instructions(written_in("rules", f"def f():\n{body}").__code__)
    assert [each.opname for each in found].count("STORE_FAST") == 300
    assert "EXTENDED_ARG" not in {each.opname for each in found}


def test_what_comes_after_a_call_is_the_same_once_python_has_specialised_it(written_in):
    following = set()

    class Sized:
        def __len__(self):
            following.add(next(upcoming(sys._getframe(1))).opname)
            return 0

    function = written_in("rules", "def f(a):\n    return -len(a)")
    for _ in range(100):
        function(Sized())
    assert following == {"UNARY_NEGATIVE"}


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("raise ValueError(f'{ask()} is too low')", True),
        ("text = ask()\nraise ValueError(text)", True),
        ("return ask()\nraise ValueError", False),
        ("text = ask()\nif text:\n    raise ValueError", False),
        ("len(ask())\nraise ValueError", False),
        ("a = yield ask()\nraise ValueError", False),
        ("for a in ask():\n    raise ValueError", False),
        ("box.text = ask()\nraise ValueError", False),
        ("box[0] = ask()\nraise ValueError", False),
    ],
)
def test_text_is_harmless_only_on_its_straight_way_into_a_raise(answer, body, expected):
    assert answer(is_raising, body) is expected


@pytest.mark.parametrize(
    ("module", "file", "name", "expected"),
    [
        ("mechkit.checking.proof.vectors", "vectors.py", "show", True),
        ("mechkit.text", "text.py", "phrase", True),
        ("rules", "<attrs generated repr>", "__repr__", True),
        ("rules", "<string>", "show", False),
        ("rules", "rules.py", "__repr__", False),
    ],
)
def test_text_is_followed_through_code_that_only_formats(written_in, module, file, name, expected):
    source = f"def {name}():\n    return is_raising(sys._getframe())\nf = {name}"
    show = written_in(module, source, file, is_raising=is_raising)
    with pytest.raises(ValueError, match=str(expected)):
        raise ValueError(show())


def test_no_frame_raises_nothing():
    assert not is_raising(None)


FORGETFUL = [
    "for lie in ask():\n    pass",
    "for lie, odds in ask():\n    gain = lie - a\n    if gain > 0:\n        yield gain\nreturn a",
    "for lie in ask():\n    if lie:\n        continue\n    for part in lie:\n        yield part",
    "for lie in ask():\n    yield lambda: lie",
    "for lie in ask():\n    with box:\n        yield lie\nyield a",
    "for lie in ask():\n    pass\ntry:\n    a = -a\nexcept KeyError:\n    pass",
    "def twice():\n    b = a\n    return lambda: b\nfor lie in ask():\n    twice()",
]
MINDFUL = [
    "return ask()",
    "lies = ask()\nfor lie in lies:\n    pass",
    "for lie in enumerate(ask()):\n    pass",
    "return [lie for lie in sorted(ask())]",
    "return any(lie for lie in ask())",
    "for lie in ask():\n    if lie:\n        break\nelse:\n    a = 2\nif a:\n    a = -a\nyield a",
    "for lie in ask():\n    if lie:\n        return\n    yield a",
    "for lie in ask():\n    del box[lie]",
    "for lie in ask():\n    box.last = lie",
    "for lie in ask():\n    box[0] = lie",
    "last = 0\nfor lie in ask():\n    yield last\n    last = lie",
    "for lie in ask():\n    pass\nyield lie",
    "for lie in ask():\n    a = lie\nyield lambda: a",
    "for lie in ask():\n    try:\n        yield 1 / lie\n    except KeyError:\n        pass",
    "def note(lie):\n    nonlocal a\n    a = lie\nfor lie in ask():\n    note(lie)",
    "def g():\n    def h():\n        nonlocal a\n        a = 2\nfor lie in ask():\n    g()",
]


@pytest.mark.parametrize("body", FORGETFUL)
def test_a_plain_loop_whose_turns_leave_no_trace_is_recognised(answer, body):
    assert answer(loops_without_memory, body)


@pytest.mark.parametrize("body", MINDFUL)
def test_any_other_use_of_the_lies_may_remember_them(answer, body):
    assert not answer(loops_without_memory, body)
