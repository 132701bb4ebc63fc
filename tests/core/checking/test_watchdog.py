"""The watchdog's tick is no part of the run that it interrupts."""

import math
import signal
import sys

import pytest

from mechkit.execution.watchdog import Limit, watchdog


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="there is no timer signal here")
def test_a_tick_is_hidden_from_a_tracer_which_then_goes_on():
    traced, ticks, previous = [], [], sys.gettrace()

    def activity():
        ticks.append(1)

    def afterwards():
        pass

    with watchdog([Limit(activity, math.inf)]):
        sys.settrace(lambda frame, *_: traced.append(frame.f_code.co_name))
        try:
            signal.raise_signal(signal.SIGALRM)
            afterwards()
        finally:
            sys.settrace(previous)
    assert ticks and "activity" not in traced and "afterwards" in traced
