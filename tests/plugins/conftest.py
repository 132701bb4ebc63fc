import random
import re

import pytest

from mechkit import InputError


@pytest.fixture
def damage():
    """Read 2,000 damaged copies of a text format, and count those that are refused."""

    def refusals(kind, sound, suffix, marks):
        rng, refused = random.Random(0), 0
        for _ in range(2000):
            text = list(sound)
            for _ in range(rng.randint(1, 3)):
                at = rng.randrange(len(text))
                piece = rng.choice(["", *marks, *"#-019 \n\0²", "9" * 5000])
                text[at : at + rng.randint(0, 3)] = piece
            try:
                market = kind.from_text("".join(text), suffix)
            except InputError as error:
                assert re.match(r"line \d+: .{1,150}$", str(error))
                refused += 1
            else:
                assert kind.from_json(market.to_json()) == market
        return refused

    return refusals
