"""Symbolic numbers. Each operation of a float is modelled exactly or ends the proof.

`Amount` is no subclass of float, so C code cannot read a value from it without asking.
"""

from __future__ import annotations

import math
import numbers
import operator
import sys
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NoReturn

from mechkit.checking.proof import terms
from mechkit.checking.proof.bytecode import is_raising
from mechkit.checking.proof.paths import current, decide, escape
from mechkit.checking.proof.stops import place
from mechkit.checking.proof.terms import Node, compare, constant

TEXT = "an amount is turned into text"
_HIGHEST_POWER = 6
_LARGEST_INDEX = 64
_PLAIN = "use +, -, *, /, comparisons, abs, min, max, sum, sorted and round"


def term_of(value: Any) -> Node | None:
    """The term of a finite number, and None for anything else."""
    kind = type(value)
    if kind is Amount or kind is Whole:
        return value._term  # type: ignore[no-any-return]
    if kind is not float and kind is not int:
        if isinstance(value, float | Fraction | numbers.Integral):
            value = int(value) if isinstance(value, numbers.Integral) else float(value)
        elif kind.__name__ == "bool":  # NumPy's
            value = int(value)
        elif isinstance(value, numbers.Number):
            escape(f"an amount meets a {kind.__name__}", "keep amounts as floats")
        else:
            return None
    return constant(value) if -math.inf < value < math.inf else None


def number(term: Node, whole: bool = False) -> Any:
    """A term as a number: an ordinary one if it is constant."""
    if term.parts[1]:
        return Whole(term) if whole else Amount(term)
    return int(term.parts[0]) if whole else float(term.parts[0])


def is_symbolic(value: Any) -> bool:
    return type(value) is Amount or type(value) is Whole


def _divide(left: Node, right: Node) -> Node:
    if decide(compare("==", right, constant(0))):
        raise ZeroDivisionError("float division by zero")
    return terms.divide(left, right)  # type: ignore[no-any-return]


def _remainder(left: Node, right: Node) -> Node:
    return terms.add(left, terms.multiply(right, terms.floor(_divide(left, right))), -1)  # type: ignore[no-any-return]


def _arithmetic(plain: Callable[..., Any], exact: Callable[[Node, Node], Node]) -> tuple[Any, Any]:
    def apply(own: Amount, other: Any, swapped: bool = False) -> Any:
        term = term_of(other)
        if term is None:
            if not isinstance(other, float):
                return NotImplemented
            if plain in (operator.floordiv, operator.mod):
                escape("an amount is divided by infinity with a remainder", _PLAIN)
            # Against infinity or NaN only the sign of an amount can matter.
            sign = 1.0 if plain in (operator.add, operator.sub) else float((own > 0) - (own < 0))
            return plain(other, sign) if swapped else plain(sign, other)
        whole = type(own) is Whole and plain is not operator.truediv
        result = exact(term, own._term) if swapped else exact(own._term, term)
        return number(result, whole and isinstance(other, numbers.Integral))

    return apply, lambda own, other: apply(own, other, True)


def _comparison(plain: Callable[..., Any], op: str, swapped: bool, negated: bool = False) -> Any:
    def apply(own: Amount, other: Any) -> Any:
        term = other._term if type(other) is Amount else term_of(other)
        if term is None:
            return plain(0.0, other) if isinstance(other, float) else NotImplemented
        test = compare(op, term, own._term) if swapped else compare(op, own._term, term)
        return decide(test) is not negated

    return apply


def _escaping(cause: str, advice: str) -> Any:
    def refuse(*_: Any, **__: Any) -> NoReturn:
        escape(cause, advice)

    return refuse


def _as_text(*_: Any) -> str:
    if not is_raising(sys._getframe(1)):
        escape(TEXT, "keep it a number, and print or format nothing")
    current().told = place(sys._getframe(1))
    return "an amount"


class Amount:
    """A real number that is not known yet. To `isinstance` it is a float."""

    __slots__ = ("_term",)

    def __init__(self, term: Node) -> None:
        self._term = term

    __class__ = property(lambda _: float)

    __add__, __radd__ = _arithmetic(operator.add, terms.add)
    __sub__, __rsub__ = _arithmetic(operator.sub, lambda left, right: terms.add(left, right, -1))
    __mul__, __rmul__ = _arithmetic(operator.mul, terms.multiply)
    __truediv__, __rtruediv__ = _arithmetic(operator.truediv, _divide)
    __floordiv__, __rfloordiv__ = _arithmetic(
        operator.floordiv, lambda left, right: terms.floor(_divide(left, right))
    )
    __mod__, __rmod__ = _arithmetic(operator.mod, _remainder)

    __gt__ = _comparison(operator.gt, ">", False)
    __ge__ = _comparison(operator.ge, ">=", False)
    __lt__ = _comparison(operator.lt, ">", True)
    __le__ = _comparison(operator.le, ">=", True)
    __eq__ = _comparison(operator.eq, "==", False)
    __ne__ = _comparison(operator.ne, "==", False, negated=True)

    def __bool__(self) -> bool:
        return not decide(compare("==", self._term, constant(0)))

    def __divmod__(self, other: Any) -> tuple[Any, Any]:
        return self // other, self % other

    def __rdivmod__(self, other: Any) -> tuple[Any, Any]:
        return other // self, other % self

    def __neg__(self) -> Any:
        return self * -1

    def __abs__(self) -> Any:
        test = compare(">=", self._term, constant(0))
        return type(self)(terms.either(test, self._term, (-self)._term))

    def __pow__(self, power: Any) -> Any:
        if is_symbolic(power) or power not in range(-_HIGHEST_POWER, _HIGHEST_POWER + 1):
            escape("an amount is raised to a power that is not a small whole number", _PLAIN)
        result = math.prod([self] * abs(int(power)), start=type(power)(1) * self.imag + 1)
        return result if power >= 0 else 1 / result

    def __floor__(self) -> Any:
        return number(terms.floor(self._term), whole=True)

    def __ceil__(self) -> Any:
        return -math.floor(-self)

    def __trunc__(self) -> Any:
        return math.floor(self) if self >= 0 else math.ceil(self)

    def __round__(self, digits: int | None = None) -> Any:
        unit = constant(Fraction(10) ** -operator.index(digits or 0))
        raised = terms.add(terms.divide(self._term, unit), constant(0.5))
        nearest = terms.floor(raised)
        if decide(compare("==", raised, nearest)):  # a half goes to the even side
            nearest = terms.add(nearest, _remainder(nearest, constant(2)), -1)
        return number(terms.multiply(nearest, unit), digits is None or type(self) is Whole)

    def __int__(self) -> int:
        return operator.index(math.trunc(self))

    def is_integer(self) -> bool:
        return decide(compare("==", self._term, terms.floor(self._term)))

    def _itself(self, _: Any = None) -> Amount:
        return self

    __pos__ = __copy__ = __deepcopy__ = conjugate = _itself
    fromhex = staticmethod(float.fromhex)
    real = property(_itself)
    imag = property(lambda own: 0 if type(own) is Whole else 0.0)

    __repr__ = __str__ = __format__ = _as_text
    __float__ = __complex__ = _escaping("an amount is handed to code that needs a C float", _PLAIN)
    __rpow__ = _escaping("an amount is used as an exponent", _PLAIN)
    __hash__ = _escaping(
        "an amount is hashed, as in a set, a dict's key or a cache",
        "key by the agent's id, or compare with ==",
    )
    hex = as_integer_ratio = __reduce_ex__ = __reduce__ = __getnewargs__ = __sizeof__ = _escaping(
        "the bits of an amount are read", "keep it a float"
    )
    __array_struct__ = property(
        _escaping("an amount goes into a NumPy array", "use a list, or a flat np.array of amounts")
    )

    def __array_ufunc__(self, function: Any, method: str, *inputs: Any, **options: Any) -> Any:
        from mechkit.checking.proof.vectors import elementwise

        return elementwise(function, method, inputs, options)


class Whole(Amount):
    """What rounding gives: a whole number that is not known yet. To `isinstance` it is an int."""

    __slots__ = ()

    __class__ = property(lambda _: int)

    def __index__(self) -> int:
        """One path for each value that it can take."""
        value = int(current().point[self._term])
        if abs(value) > _LARGEST_INDEX:
            advice = "give the amount an upper bound, or keep to arithmetic"
            escape(f"a rounded amount is used as a count or key past {_LARGEST_INDEX}", advice)
        decide(compare("==", self._term, constant(value)))
        return value

    def __hash__(self) -> int:
        return hash(operator.index(self))

    def __getattr__(self, name: str) -> Any:
        getattr(0, name)
        return getattr(operator.index(self), name)
