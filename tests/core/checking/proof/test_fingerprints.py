"""Things with one fingerprint are merged in a proof, so no difference may be lost."""

import collections
import dataclasses
import datetime
import enum
import functools
import itertools
import math
from collections.abc import Sequence
from fractions import Fraction
from types import MappingProxyType, SimpleNamespace
from typing import NamedTuple

import attrs
import numpy as np
import pytest

from mechkit import Outcome
from mechkit.checking.proof.amounts import Amount, Whole
from mechkit.checking.proof.fingerprints import agree, classes_in, fingerprint, may_remember
from mechkit.model.frozen_map import FrozenMap

Side = enum.IntEnum("Side", "BUY SELL")
Colour = enum.Enum("Colour", "RED BLUE")


@attrs.frozen
class Record:
    price: object


@dataclasses.dataclass(frozen=True)
class Data:
    price: object


class Pair(NamedTuple):
    price: object


class Loose:
    def __init__(self, price):
        self.price = price


class Hidden:
    __slots__ = ("__price",)

    def __init__(self, price):
        self.__price = price


class Heir(Hidden):
    __slots__ = "size"


class Labelled(Loose):
    def tolist(self):
        return [1]

    def keys(self):
        return [self.price]


class Lazy(Loose, Sequence):
    def __len__(self):
        return 1

    def __getitem__(self, index):
        self.last = index
        return [self.price][index]


TAGGED = [type("Tagged", (base,), {}) for base in (list, tuple, dict, frozenset, str)]


def tagged(kind, price):
    item = kind()
    item.price = price
    return item


def things():
    """No two are alike, and each call makes them anew."""
    yield from [None, "a", "b", "nan", np.str_("a"), np.str_("b"), True, False, 1, 2, 1.0, 2.0]
    yield from [float("nan"), math.inf, Side.BUY, Side.SELL, Colour.RED, Colour.BLUE, (), [], {}]
    for n in (1, 2):
        yield from [(n,), [n], [[n]], {n: 0}, {0: n}, {n}, frozenset({n}), {n: 0, 3 - n: 0}]
        yield from [np.array([n]), collections.deque([n]), MappingProxyType({0: n}), bytes([n])]
        yield from [Fraction(n, 3), complex(n), datetime.date(2000, 1, n), FrozenMap({0: n})]
        yield from (kind(n) for kind in (Record, Data, Pair, Loose, Hidden, Heir, Labelled, Lazy))
        yield from (tagged(kind, n) for kind in TAGGED)


def test_fingerprints_are_equal_just_where_the_things_are():
    first, second = (list(map(fingerprint, things())) for _ in range(2))
    assert first == second
    assert len({*first, *second}) == len(first)


def test_plain_data_becomes_nested_tuples_headed_by_their_classes():
    assert fingerprint(["a", ("b", None), {"c": "d"}]) == (
        list,
        "a",
        (tuple, "b", None),
        (dict, "c", "d"),
    )


@pytest.mark.parametrize(("number", "plain"), [(np.float64(1.5), 1.5), (np.int64(2), 2)])
def test_a_numpy_number_is_the_plain_one(number, plain):
    assert fingerprint(number) == fingerprint(plain)


def test_reading_a_lazy_container_leaves_its_fingerprint_alone():
    read = Lazy(1)
    read[0]
    read.cache = "filled"
    assert fingerprint(read) == fingerprint(Lazy(1))


@pytest.mark.parametrize("make", [object, lambda: tagged(lambda: lambda: 0, 1)])
def test_what_cannot_be_looked_into_equals_only_itself(make):
    item, other = make(), make()
    assert len({fingerprint(item), fingerprint(item)}) == 1
    assert fingerprint(item) != fingerprint(other)
    assert fingerprint(item) != "text"


def test_an_amount_is_known_by_its_term_and_its_class(plane):
    x, y = plane.variables
    marks = [fingerprint(each) for each in (Amount(x), Amount(y), Whole(x), Amount(x))]
    assert marks == [(float, x), (float, y), (int, x), (float, x)]


def test_the_classes_in_a_fingerprint_are_found_at_any_depth():
    marks = fingerprint([{"a": Record(frozenset({Data("b")}))}])
    assert set(classes_in(marks)) == {list, dict, Record, frozenset, Data}


def cached(decorate, base=object):
    return decorate(type("Cached", (base,), {"top": functools.cached_property(lambda _: 1)}))


@pytest.mark.parametrize(
    ("kind", "expected"),
    [
        *itertools.product([dict, float, Fraction, SimpleNamespace, Outcome, FrozenMap], [False]),
        *itertools.product([Record, Data, Pair, Colour], [False]),
        (Loose, True),
        (dataclasses.make_dataclass("Open", ["price"]), True),
        (attrs.make_class("Open", ["price"]), True),
        (cached(attrs.frozen), True),
        (cached(dataclasses.dataclass(frozen=True)), True),
        (type("Heir", (cached(lambda kind: kind, tuple),), {}), True),
    ],
)
def test_a_class_may_remember_unless_it_is_frozen_and_caches_nothing(kind, expected):
    assert may_remember(kind) is expected


@pytest.mark.parametrize(
    ("x", "y", "symbolic", "plain", "expected"),
    [
        (2, 0, lambda x: [x, "a", None], [2.0, "a", None], True),
        (2, 0, lambda x: [x, "a"], [2.0, "b"], False),
        (2, 0, lambda x: [x, "a"], [2.0], False),
        (2, 0, lambda x: [x], 2.0, False),
        (2, 0, lambda x: [x], None, False),
        (2, 0, lambda x: [], "a", False),
        (2, 0, lambda x: x, 2, False),
        (2, 0, lambda x: x, 2 + 1e-12, True),
        (2, 0, lambda x: x, 2 + 1e-6, False),
        (2, 0, lambda x: x, 2 - 1e-6, False),
        (2, 0, lambda x: x, -2.0, False),
        (2, 0, lambda x: x, math.nan, False),
        (2, 1e6, lambda x: x, 2 + 1e-6, True),
        (2, -1e6, lambda x: x, 2 + 1e-6, True),
        (2, 0, lambda x: x - 1e6, 2 - 1e6 + 1e-6, True),
        (2, 0, lambda x: 0.3, 0.1 + 0.2, True),
        (2, 0, lambda x: math.inf, math.inf, True),
        (2, 0, lambda x: math.inf, 5.0, False),
        (2, 0, lambda x: math.inf, -math.inf, False),
        (2, 0, lambda x: 10**12, 10**12 + 1, False),
        (10**400, 0, lambda x: x, 1e308, False),
    ],
)
def test_a_symbolic_result_agrees_with_floats_up_to_rounding(
    plane, x, y, symbolic, plain, expected
):
    marks = fingerprint(symbolic(Amount(plane.variables[0])))
    assert agree(marks, fingerprint(plain), plane.point(x, y)) is expected
