import pytest

from mechkit_plugins.match_fees import Match, MatchFees, Shock, Side


@pytest.fixture(scope="session")
def marketplace():
    """Build a market from a shock for each side, and rows of a rate and a value for each side.

    A number stands for an exponential shock of that mean. The sides are called a, b, c.
    """

    def build(shocks, rows, outside=1.0, bounds=None, **options):
        names = "abcdefghij"[: len(shocks)]
        shocks = [Shock("expon", scale=s) if isinstance(s, int | float) else s for s in shocks]
        bounds = bounds or [(None, None)] * len(shocks)
        sides = [Side(n, outside, s, *b) for n, s, b in zip(names, shocks, bounds, strict=True)]
        matches = [
            Match(f"m{index + 1}", rate, dict(zip(names, values, strict=True)))
            for index, (rate, *values) in enumerate(rows)
        ]
        return MatchFees(1.0, sides, matches, **options)

    return build
