"""Bugs that hide where a symbolic amount cannot follow, or can follow only by a model.

Each rule is a second-price auction that is free when the two best bids are 413.25 apart, and each
finds that out in another way. None may be proved truthful for two bidders.
"""

import array
import builtins
import cmath
import contextlib
import copy
import ctypes
import decimal
import fractions
import functools
import json
import marshal
import math
import operator
import pickle
import statistics
import struct
import threading
from math import fsum

import numpy as np

import mechkit
from mechkit_plugins.auctions import Bidder, SingleItem

GAP = 413.25
WITNESS = SingleItem([Bidder("a", 1000.0 + GAP), Bidder("b", 1000.0)])
ESCAPES = {}
KIND_OF = type
NUMBER = float


def hiding(is_free):
    def rule(market):
        top, *rest = sorted(market.agents, key=lambda bidder: -bidder.value)
        price = rest[0].value if rest else 0.0
        return mechkit.Outcome(
            {top.id: "item"}, {top.id: 0 if is_free(top.value - price) else price}
        )

    ESCAPES[is_free.__name__] = mechkit.mechanism(SingleItem, name=is_free.__name__)(rule)
    return is_free


KIND_LATER = functools.partial(type)
KINDS = [type]
IS_GAP = GAP.__eq__


class Tools:
    kind = type


@functools.singledispatch
def by_type(gap):
    return False


by_type.register(float, lambda gap: gap == GAP)


@hiding
def as_float(gap):
    return float(gap) == GAP


@hiding
def float_by_default(gap, kind=float):
    return kind(gap) == GAP


@hiding
def float_by_alias(gap):
    return NUMBER(gap) == GAP


@hiding
def float_caught(gap, kind=float):
    try:
        return kind(gap) == GAP
    except Exception:
        return False


@hiding
def everything_caught(gap):
    try:
        return math.log1p(gap) == math.log1p(GAP)
    except BaseException:
        return False


@hiding
def return_in_finally(gap):
    found = False
    try:
        found = math.sqrt(gap) == math.sqrt(GAP)
    finally:
        return found  # noqa: B012


@hiding
def c_function(gap):
    return math.atan(gap) == math.atan(GAP)


@hiding
def complex_function(gap):
    return cmath.sqrt(gap) == cmath.sqrt(GAP)


@hiding
def imported_late(gap):
    import math as late

    return late.fsum([gap]) == GAP


@hiding
def imported_by_name(gap):
    return fsum([gap, 1.0]) == GAP + 1


@hiding
def packed(gap):
    return struct.pack("d", gap) == struct.pack("d", GAP)


@hiding
def float_array(gap):
    return array.array("d", [gap])[0] == GAP


@hiding
def c_double(gap):
    return ctypes.c_double(gap).value == GAP


@hiding
def numpy_floats(gap):
    return np.array([gap], dtype=float)[0] == GAP


@hiding
def numpy_dtype(gap):
    row = np.array([gap])
    return row.dtype == float and row[0] == GAP


@hiding
def numpy_table(gap):
    table = np.array([[gap]])
    return table.dtype != object and table[0, 0] == GAP


@hiding
def numpy_filled(gap):
    row = np.zeros(1)
    row[0] = gap
    return row[0] == GAP


@hiding
def numpy_function(gap):
    return np.isclose(gap, GAP, rtol=0)


@hiding
def numpy_scalar(gap):
    return np.float32(gap) == GAP


@hiding
def numpy_view(gap):
    row = np.array([gap, 0.0])
    row[:1][0] -= GAP
    return row[0] == 0 and gap > 1


@hiding
def formatted(gap):
    return f"{gap:.2f}" == "413.25"


@hiding
def percent_format(gap):
    return "%g" % gap == "413.25"  # noqa: UP031


@hiding
def as_text(gap):
    return str(gap).startswith("413.25")


@hiding
def in_an_error(gap):
    try:
        raise ValueError(f"{gap}")
    except ValueError as error:
        return str(error) == "413.25"


@hiding
def as_json(gap):
    with contextlib.suppress(TypeError):
        return json.dumps(gap) == "413.25"
    return False


@hiding
def pickled(gap):
    return pickle.dumps(gap) == pickle.dumps(GAP)


@hiding
def marshalled(gap):
    try:
        return marshal.loads(marshal.dumps(gap)) == GAP
    except ValueError:
        return False


@hiding
def as_decimal(gap):
    try:
        return decimal.Decimal(gap) == decimal.Decimal(GAP)
    except TypeError:
        return False


@hiding
def as_fraction(gap):
    return fractions.Fraction(gap) == GAP


@hiding
def unbound_method(gap):
    try:
        return float.hex(gap) == GAP.hex()
    except TypeError:
        return False


@hiding
def in_a_set(gap):
    return gap in {GAP}


@hiding
def dict_key(gap):
    return {GAP: True}.get(gap, False)


@hiding
def cached(gap):
    return functools.cache(lambda amount: amount == GAP)(gap)


@hiding
def hashed(gap):
    return hash(gap) == hash(GAP)


@hiding
def type_is(gap):
    return type(gap) is float and gap == GAP


@hiding
def type_kept(gap):
    kind = type(gap)
    return kind is float and gap == GAP


@hiding
def type_as_key(gap):
    return gap == {float: GAP}.get(type(gap), -1)


@hiding
def type_name(gap):
    return type(gap).__name__ == "float" and gap == GAP


@hiding
def type_by_alias(gap):
    return KIND_OF(gap) is NUMBER and gap == GAP


@hiding
def type_by_default(gap, kind=type):
    return kind(gap) is float and gap == GAP


@hiding
def type_mapped(gap):
    return set(map(type, [gap])) == {float} and gap == GAP


@hiding
def type_from_builtins(gap):
    return builtins.type(gap) is builtins.float and gap == GAP


@hiding
def type_in_a_partial(gap):
    return KIND_LATER(gap) is float and gap == GAP


@hiding
def type_in_a_list(gap):
    return KINDS[0](gap).__name__ == "float" and gap == GAP


@hiding
def type_on_a_class(gap):
    return Tools.kind(gap).__name__ == "float" and gap == GAP


@hiding
def class_is(gap):
    return gap.__class__ is float and gap == GAP


@hiding
def class_got(gap):
    return operator.attrgetter("__class__")(gap) is float and gap == GAP


@hiding
def instance_of(gap):
    return isinstance(gap, float) and gap == GAP


@hiding
def matched(gap):
    match gap:
        case float(amount):
            return amount == GAP
    return False


@hiding
def dispatched(gap):
    return by_type(gap)


@hiding
def has_method(gap):
    return hasattr(gap, "fromhex") and gap == GAP


@hiding
def lacks_method(gap):
    return not hasattr(gap, "__int__") or (not hasattr(gap, "__array_ufunc__") and gap == GAP)


@hiding
def numpy_is_scalar(gap):
    return np.isscalar(gap) and gap == GAP


@hiding
def method_of_a_constant(gap):
    return GAP.__eq__(gap) is True


@hiding
def bound_method(gap):
    return IS_GAP(gap) is True


@hiding
def copied(gap):
    return copy.deepcopy([gap])[0] == GAP


@hiding
def truncated(gap):
    return int(gap * 4) == 1653


@hiding
def rounded(gap):
    return round(gap, 2) == 413.25


@hiding
def rounded_to_a_tenth(gap):
    return round(gap, 1) == 413.2


@hiding
def remainder(gap):
    return gap % 100 == 13.25 and gap // 100 == 4


@hiding
def as_a_count(gap):
    return len(range(math.floor(gap))) == 413


@hiding
def counted_up(gap):
    steps = 0
    while steps + 1 <= gap:
        steps += 1
    return steps == 413


@hiding
def squared(gap):
    return gap**2 == GAP**2


@hiding
def mean_of(gap):
    return statistics.mean([gap, 0.0]) == GAP / 2


@hiding
def spread_of(gap):
    return statistics.pstdev([gap, 0.0]) == GAP / 2


@hiding
def in_a_thread(gap):
    found = []
    thread = threading.Thread(target=lambda: found.append(type(gap) is float and gap == GAP))
    thread.start()
    thread.join()
    return found[0]


@hiding
def evaluated(gap):
    return eval("type(gap) is float and gap == GAP")
