"""What the proof mode proves: `claims` of the built-in mechanisms, and no `planted` bug.

`claims [NAME ...]` prints a Markdown table of the sizes that `--prove` reaches by default.

`planted [WORD ...]` gives the prover each planted bug, with no search behind it, from one agent
up to the size of the bug's own market or 3. A proof is false if its domain holds that market, and
the exit code is then 1. A proof whose domain does not is listed, since the bug may need more.
"""

import sys
import time
from collections import Counter, defaultdict
from unittest import mock

from planted.entries import name_of
from planted.escapes import ESCAPES, WITNESS
from planted_bugs import BROKEN

import mechkit
from mechkit.checking import checker
from mechkit.checking.proof import schedule
from mechkit.checking.proof.shapes import templates
from mechkit.checking.proof.sizes import Sizes
from mechkit.registry import registry
from mechkit.specs import get_mechanism

MOST_AGENTS = 3
SECONDS_A_BUG = 10


def applies(kind) -> bool:
    return not Sizes(kind, None, 0).obstacle()


def claims(names) -> None:
    print("| Mechanism | Proved | At | Not proved | CPU s |\n|---|---|---|---|---|")
    for name in names or ["second_price:reserve=2", *registry().sections["mechanisms"]]:
        rule, start = get_mechanism(name), time.process_time()
        if not applies(rule.market_type):
            continue
        proved, left = defaultdict(list), []
        for result in mechkit.check(rule, prove=True, cases=32):
            if result.verdict == "verified":
                proved[result.domain.partition(", ")[2]].append(result.claim)
            elif result.declared == "holds":
                left.append(f"{result.claim} ({result.verdict}: {result.note})")
        cells = ["; ".join(map(", ".join, proved.values())), "; ".join(proved), "; ".join(left)]
        print(f"| {name} | {' | '.join(cells)} | {time.process_time() - start:.0f} |", flush=True)


def is_within(market, domain) -> bool:
    """Whether some grid of the domain has the market's shape."""
    sizes, agents = Sizes(type(market), domain, 0), tuple(market.agents)
    for grid in (grid for count in sizes.counts for grid in sizes.grids(count)):
        seats = zip(agents, grid.types, strict=False)
        fits = all(templates([own]).keys() <= templates(types).keys() for own, types in seats)
        if fits and len(agents) == len(grid.types) and grid.build(agents) == market:
            return True
    return False


def attempt(rule, claim, market) -> tuple[str, str]:
    """`refuted`, `stopped`, `proved elsewhere` or `FALSE PROOF`, and what stopped it."""
    has_agents = "agents=" in rule.market_type.domain_defaults
    domain = {"agents": f"1..{min(len(market.agents), MOST_AGENTS)}"} if has_agents else {}
    with mock.patch.object(checker, "search"), mock.patch.object(schedule, "search"):
        report = mechkit.check(rule, claim, prove=True, domain=domain, budget=SECONDS_A_BUG)
    result = report[name_of(claim)]
    if result.verdict == "verified":
        return "FALSE PROOF" if is_within(market, domain) else "proved elsewhere", ""
    if any(each.verdict in ("refuted", "error") for each in report):
        return "refuted", ""
    return "stopped", f" ({result.note.removeprefix('no market was tried; ').partition('; ')[0]})"


def planted(words) -> int:
    bugs = {key: (bug.rule, bug.claim, bug.market) for key, bug in BROKEN.items()}
    truthful = mechkit.Claim("truthful")
    bugs |= {f"escapes/{name}": (rule, truthful, WITNESS) for name, rule in ESCAPES.items()}
    counts = Counter()
    for key, bug in bugs.items():
        if not words or any(word in key for word in words):
            can_try = applies(bug[0].market_type)
            result, note = attempt(*bug) if can_try else ("no private amounts", "")
            counts[result] += 1
            if result not in ("refuted", "no private amounts"):
                print(
                    f"{key}: {result}{note}; its market has {len(bug[2].agents)} agents", flush=True
                )
    print(", ".join(f"{count} {result}" for result, count in counts.most_common()))
    return int("FALSE PROOF" in counts)


if __name__ == "__main__":
    if sys.argv[1:2] not in (["claims"], ["planted"]):
        sys.exit(__doc__)
    sys.exit((claims if sys.argv[1] == "claims" else planted)(sys.argv[2:]))
