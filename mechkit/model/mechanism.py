"""A rule from reports to an outcome."""

from __future__ import annotations

import inspect
import typing
from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar, Generic, TypeVar

import attrs

from mechkit.errors import InputError, OutOfScope
from mechkit.model.chance import Chance
from mechkit.model.claim import Claim, Condition
from mechkit.model.domain import Domain
from mechkit.model.market import Market
from mechkit.model.naming import Named
from mechkit.model.outcome import Outcome
from mechkit.model.property import Property

M = TypeVar("M", bound=Market)

Declarations = Sequence[str | Property | Claim]


@attrs.frozen
class Mechanism(Named, Generic[M]):
    """Subclass as `Mechanism[SomeMarket]`; the attrs fields are the parameters.

    Set `claims`, `known_failures`, `requires` and `effort` in the class body, or as properties
    where they depend on the parameters.
    """

    market_type: ClassVar[type[Market]]
    source: ClassVar[str] = ""
    """Where the mechanism was published."""
    _names_itself: ClassVar[bool] = False
    """Whether its spec makes it again with no file of code, as for a stored design or a repair."""

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        for base in cls.__dict__.get("__orig_bases__", ()):
            for argument in typing.get_args(base):
                if isinstance(argument, type) and issubclass(argument, Market):
                    cls.market_type = argument

    @property
    def claims(self) -> Declarations:
        """What is said to hold."""
        return ()

    @property
    def known_failures(self) -> Declarations | Mapping[str, str]:
        """What is known not to hold: claims with reasons, or a mapping from property to reason."""
        return ()

    @property
    def requires(self) -> Condition | None:
        """The markets of its kind that the mechanism is defined on, if not all."""
        return None

    @property
    def effort(self) -> float:
        """Scales the default search. Lower it where runs are slow."""
        return 1.0

    def run(self, market: M, chance: Chance) -> Outcome:
        """The outcome. It must depend on nothing but the market, the parameters and `chance`."""
        raise NotImplementedError(f"{type(self).__name__} does not define run()")

    def _own_domain(self) -> tuple[Domain, str] | None:
        """The domain to walk when none is named, and its description, if not the kind's."""
        return None

    def __call__(self, market: M, chance: Chance | None = None) -> Outcome:
        if self.requires and not self.requires.holds(market):
            raise OutOfScope(f"{self.name} needs {self.requires.description}")
        return self.run(market, chance or Chance())


def mechanism(
    market_type: type[M],
    *,
    claims: Declarations = (),
    known_failures: Declarations | Mapping[str, str] = (),
    name: str | None = None,
    source: str = "",
) -> Callable[[Callable[..., Outcome]], Mechanism[M]]:
    """Make a mechanism of a function of `market`, or of `market` and `chance`."""
    if not (isinstance(market_type, type) and issubclass(market_type, Market)):
        raise InputError("the decorator needs a kind of market: @mechkit.mechanism(SingleItem)")

    def decorate(function: Callable[..., Outcome]) -> Mechanism[M]:
        takes_chance = _takes_chance(function)

        def run(_: Any, market: M, chance: Chance) -> Outcome:
            return function(market, chance) if takes_chance else function(market)

        body = {
            "__slots__": (),
            "__doc__": function.__doc__,
            "__module__": function.__module__,
            "__wrapped__": staticmethod(function),
            "name": name or function.__name__,
            "market_type": market_type,
            "claims": claims,
            "known_failures": known_failures,
            "source": source,
            "run": run,
        }
        made: Mechanism[M] = type(function.__name__, (Mechanism,), body)()
        return made

    return decorate


def _takes_chance(function: Callable[..., Outcome]) -> bool:
    parameters = list(inspect.signature(function).parameters.values())
    needed = [
        parameter
        for parameter in parameters
        if parameter.default is parameter.empty and parameter.kind is not parameter.VAR_KEYWORD
    ]
    if not parameters or len(needed) > 2:
        raise InputError(f"{function.__name__} must take (market) or (market, chance)")
    return len(needed) == 2 or [parameter.name for parameter in parameters[1:2]] == ["chance"]
