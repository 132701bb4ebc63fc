"""The revenue-optimal auction of one item, solved and checked, against mechaudit's design."""

from functools import partial
from typing import Any

from _measuring import in_turns, print_rows, runs_of


def with_mechkit(bidders: int, values: int, runs: int) -> list[list[float]]:
    import mechkit

    def solve() -> None:
        found = mechkit.design("single_item", domain=f"agents={bidders},values=1..{values}")
        assert found.report.ok and abs(found.value - optimum(bidders, values)) < 1e-9

    mechkit.design("single_item", domain="agents=1,values=1..2")  # imports are not timed
    return runs_of(solve, runs)


def with_mechaudit(bidders: int, values: int) -> list[list[float]]:
    import mechaudit

    names = list("abcd"[:bidders])

    def solve(values: int) -> None:
        types = dict.fromkeys(names, range(1, values + 1))
        setting = mechaudit.FiniteEnvironment(
            agents=types,
            outcomes=[*names, "unsold"],
            values=mechaudit.PrivateValues(lambda agent, value, sold: value * (agent == sold)),
            prior=mechaudit.JointPrior.from_independent(
                {name: dict.fromkeys(own, 1 / values) for name, own in types.items()}
            ),
        )
        claims = (mechaudit.DSIC(), mechaudit.ExPostIR())
        found = setting.design(objective=mechaudit.ExpectedRevenue(), requirements=claims).solve()
        assert abs(found.objective_value - optimum(bidders, values)) < 1e-6

    solve(2)
    return runs_of(partial(solve, values), 1)


def optimum(bidders: int, values: int) -> float:
    """The mean of the highest virtual value, which is 2v - values, where that is positive."""
    tops = ((v, v**bidders - (v - 1) ** bidders) for v in range(1, values + 1))
    return sum(max(0, 2 * v - values) * count for v, count in tops) / values**bidders


def measure() -> list[dict[str, Any]]:
    ((ours,), peak), ((peer,), peer_peak) = in_turns(
        partial(with_mechkit, 3, 10, 5), partial(with_mechaudit, 3, 10)
    )
    rows = [
        {
            "work": "Optimal auction, 3 bidders on 10 values",
            "peer": f"mechaudit ({peer_peak:.0f} MB)",
            "ours_seconds": ours,
            "peer_seconds": peer,
            "peak_mb": peak,
            "target": "20× faster",
        }
    ]
    for bidders, values in ((4, 10), (2, 100)):
        (((seconds,), peak),) = in_turns(partial(with_mechkit, bidders, values, 1), rounds=1)
        work = f"Optimal auction, {bidders} bidders on {values} values"
        rows.append({"work": work, "ours_seconds": seconds, "peak_mb": peak, "target": "2 GB"})
    return rows


if __name__ == "__main__":
    print_rows(measure())
