"""The decorators that enter a mechanism as broken or as sound."""

import attrs

import mechkit
from mechkit import Claim, Market, Mechanism

CATEGORIES = (
    "tie",
    "boundary",
    "rounding",
    "rare chance",
    "many agents",
    "large values",
    "off by one",
    "stale variable",
    "sort key",
    "integer division",
    "cap",
    "fast path",
    "early exit",
    "empty case",
)


@attrs.frozen
class Broken:
    """A rule that breaks `claim`. `market` proves that it does, and no search is given it."""

    rule: Mechanism
    claim: Claim
    category: str = attrs.field(validator=attrs.validators.in_(CATEGORIES))
    market: Market

    def verdict(self, **options):
        """The verdict on the claim itself: feasibility is always checked beside it."""
        return mechkit.check(self.rule, self.claim, **options)[name_of(self.claim)].verdict


@attrs.frozen
class Sound:
    """A rule of which all `claims` are true."""

    rule: Mechanism
    claims: tuple[Claim, ...]


BROKEN: dict[str, Broken] = {}
SOUND: dict[str, Sound] = {}


def broken(claim, category, market):
    """Enter a decorated function, or a class at its default parameters, as broken."""
    return _entering(BROKEN, lambda rule: Broken(rule, _resolved(rule, claim), category, market))


def sound(*claims):
    """Enter a decorated function, or a class at its default parameters, as sound."""
    return _entering(SOUND, lambda rule: Sound(rule, tuple(_resolved(rule, c) for c in claims)))


def name_of(claim):
    """A claim's key in a report."""
    return claim.name or getattr(claim.property, "name", claim.property)


def _entering(entries, make):
    def enter(given):
        rule = given() if isinstance(given, type) else given
        key = f"{rule.market_type.kind}/{rule.name}"
        if key in BROKEN or key in SOUND:
            raise ValueError(f"{key} is entered twice")
        entries[key] = make(rule)
        return given

    return enter


def _as_claim(given):
    return given if isinstance(given, Claim) else Claim(given)


def _resolved(rule, given):
    """A name stands for the rule's own claim of that name, with its condition, if it has one."""
    declared = {name_of(claim): claim for claim in map(_as_claim, rule.claims)}
    return declared[given] if isinstance(given, str) and given in declared else _as_claim(given)
