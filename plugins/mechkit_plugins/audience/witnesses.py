"""Markets that refute a theorem of chapter 3 under every reading of it."""

from collections.abc import Sequence

from mechkit_plugins.audience.market import Audience
from mechkit_plugins.audience.people import Buyer, User


def stops_short() -> list[Audience]:
    """Where the fast search ends, a change to one price earns more.

    In the first market that is so however ties fall under section 3.4.2's choice of users, and
    for the greedy revenue too. The second needs only that the buyer of b takes u1. If it takes u2,
    the same market serves with a buyer of e in place of d's.
    """
    return [
        _of_letters(("bd", "abce", "cde", "abe", "a"), ("b", 1, 9.0), ("e", 1, 4.0), ("d", 2, 5.0)),
        _of_letters(("bd", "be", "d", "e", "f"), ("b", 1, 11.0), ("d", 2, 10.0), ("f", 1, 8.0)),
        _of_letters(("ab", "c", "ac", "bc"), ("b", 1, 4.0), ("a", 1, 5.0), ("b", 1, 6.0)),
    ]


def _of_letters(users: Sequence[str], *buyers: tuple[str, int, float]) -> Audience:
    return Audience(
        [User(f"u{k}", tuple(queries)) for k, queries in enumerate(users, 1)],
        [Buyer(f"b{k}", *want) for k, want in enumerate(buyers, 1)],
    )


def taken_by_minimums() -> list[Audience]:
    """D is 1, yet the best allocation earns about n/3 times as much as Algorithm 3.4."""
    return [_dear_and_cheap(n) for n in (7, 16, 36)]


def _dear_and_cheap(n: int) -> Audience:
    """One buyer wants all n dear users, and n − 1 cheap buyers each take one as a minimum.

    Each cheap query also has a common crowd, which makes its price arbitrage-free. The crowd
    sells out first, so the cheap buyers have no choice of users to make.
    """
    cheap = [f"q{k}" for k in range(1, n + 1)]
    users = [User(f"d{k}", ("dear", query)) for k, query in enumerate(cheap, 1)]
    users += [User(f"c{k}", ("crowd", *cheap)) for k in range(1, n + 1)]
    prices = {"dear": n * (n + 1.0), "crowd": n + 1.0} | dict.fromkeys(cheap, float(n))
    wants = [("dear", n), *[("crowd", 1)] * n, *((query, 1) for query in cheap)]
    buyers = [Buyer(f"b{k}", q, demand, prices[q]) for k, (q, demand) in enumerate(wants, 1)]
    return Audience(users, buyers, prices)
