"""The decorators of `planted.entries`, for the held-out set."""

from planted.entries import Broken, Sound, _entering, _resolved

BROKEN: dict[str, Broken] = {}
SOUND: dict[str, Sound] = {}


def broken(claim, category, market):
    return _entering(BROKEN, lambda rule: Broken(rule, _resolved(rule, claim), category, market))


def sound(*claims):
    return _entering(SOUND, lambda rule: Sound(rule, tuple(_resolved(rule, c) for c in claims)))
