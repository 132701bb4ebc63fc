"""A proof that a plain Python second-price auction is truthful, against CrossHair.

mechkit proves it over the reals, and CrossHair over the integers: over floats it gives no answer.
Both times leave out imports.
"""

from functools import partial
from typing import Any

from _measuring import in_turns, print_rows, runs_of


def with_mechkit(bidders: int, runs: int) -> list[list[float]]:
    import mechkit
    from mechkit_plugins.auctions import SingleItem

    @mechkit.mechanism(SingleItem, claims=["truthful"])
    def second_price(market: SingleItem) -> mechkit.Outcome:
        top, second, *_ = sorted(market.agents, key=lambda agent: -agent.value)
        return mechkit.Outcome({top.id: "item"}, {top.id: second.value})

    def check(count: int) -> None:
        result = mechkit.check(second_price, prove=True, domain=f"agents={count}")["truthful"]
        assert (result.verdict, result.domain) == ("verified", f"all real values, agents={count}")

    check(2)
    return runs_of(partial(check, bidders), runs)


def utility(bids: list[int], bidder: int, value: int) -> int:
    top, second, *_ = sorted(range(len(bids)), key=lambda each: -bids[each])
    return value - bids[second] if top == bidder else 0


def is_truthful(a: int, b: int, c: int, d: int, lie: int) -> bool:
    """One lie serves all four bidders, which is the quickest form that we found for CrossHair.

    pre: a >= 0 and b >= 0 and c >= 0 and d >= 0 and lie >= 0
    post: _
    """
    bids = [a, b, c, d]
    return all(
        utility([*bids[:k], lie, *bids[k + 1 :]], k, bids[k]) <= utility(bids, k, bids[k])
        for k in range(4)
    )


def with_crosshair() -> list[list[float]]:
    from crosshair.core_and_libs import MessageType, analyze_function, run_checkables
    from crosshair.options import AnalysisOptionSet

    options = AnalysisOptionSet(per_condition_timeout=600, max_uninteresting_iterations=10**6)

    def prove() -> None:
        messages = run_checkables(analyze_function(is_truthful, options))
        assert [message.state for message in messages] == [MessageType.CONFIRMED]

    return runs_of(prove, 1)


def measure() -> list[dict[str, Any]]:
    ((four,), peak), ((peer,), _), ((six,), larger_peak) = in_turns(
        partial(with_mechkit, 4, 3), with_crosshair, partial(with_mechkit, 6, 1)
    )
    rows = [(4, four, peak, "20× faster"), (6, six, larger_peak, "no slower")]
    return [
        {
            "work": f"Proof of truthfulness for all real values, {bidders} bidders",
            "peer": "CrossHair, 4 bidders, integers",
            "ours_seconds": seconds,
            "peer_seconds": peer,
            "peak_mb": megabytes,
            "target": target,
        }
        for bidders, seconds, megabytes, target in rows
    ]


if __name__ == "__main__":
    print_rows(measure())
