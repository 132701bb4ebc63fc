"""Exhaustive truthfulness of a plain Python second-price auction, against mechaudit."""

from functools import partial
from typing import Any

from _measuring import in_turns, print_rows, runs_of

BIDDERS = 4


def with_mechkit(bidders: int, runs: int) -> list[list[float]]:
    import mechkit
    from mechkit_plugins.auctions import SingleItem

    @mechkit.mechanism(SingleItem, claims=["truthful"])
    def second_price(market: SingleItem) -> mechkit.Outcome:
        top, second, *_ = sorted(market.agents, key=lambda agent: -agent.value)
        return mechkit.Outcome({top.id: "item"}, {top.id: second.value})

    def check() -> None:
        result = mechkit.check(second_price, domain=f"agents={bidders},values=0..9")["truthful"]
        assert (result.verdict, result.deviations) == ("verified", 10**bidders * bidders * 9)

    return runs_of(check, runs)


def with_mechaudit() -> list[list[float]]:
    import mechaudit

    names = list("abcd"[:BIDDERS])

    def winner(bids: Any) -> str:
        return max(names, key=lambda name: bids[name])

    def allocation(bids: Any) -> dict[str, float]:
        top = winner(bids)
        return {name: float(name == top) for name in names}

    def payments(bids: Any) -> dict[str, float]:
        price, top = sorted(bids[name] for name in names)[-2], winner(bids)
        return {name: price if name == top else 0.0 for name in names}

    def audit() -> None:
        values = mechaudit.PrivateValues(lambda agent, value, outcome: value * (agent == outcome))
        setting = mechaudit.FiniteEnvironment(
            agents=dict.fromkeys(names, range(10)), outcomes=names, values=values
        )
        rule = mechaudit.DirectMechanism.from_functions(allocation, payments)
        assert setting.audit(rule, [mechaudit.DSIC()]).passed

    return runs_of(audit, 1)


def measure() -> list[dict[str, Any]]:
    ((ours,), peak), ((peer,), peer_peak), ((larger,), _) = in_turns(
        partial(with_mechkit, BIDDERS, 5), with_mechaudit, partial(with_mechkit, BIDDERS + 1, 1)
    )
    row = {
        "work": "Exhaustive truthfulness, 360,000 deviations",
        "peer": f"mechaudit ({peer_peak:.0f} MB)",
        "ours_seconds": ours,
        "peer_seconds": peer,
        "peak_mb": peak,
        "growth": larger / ours,
        "target": "60× faster, in half the memory",
    }
    return [row]


if __name__ == "__main__":
    print_rows(measure())
