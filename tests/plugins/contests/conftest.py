import pytest

from mechkit_plugins.contests import Contest


@pytest.fixture
def two_skills():
    """A contest of two skills and one effort, which costs 1 and is rated wrongly at `error`."""

    def build(share, error=0.0, discount=0.999):
        costs, qualities = [[0, 1], [0, 1]], [[0, 0.5], [0, 1]]
        return Contest([1 - share, share], costs, qualities, discount, [[1, 1 - error], [1, error]])

    return build
