"""How many planted bugs `mechkit.check` catches, beside uniform random testing.

A bug is caught if `mechkit.check(rule, claim, seed=s)` refutes its claim at the default budget.
A sound mechanism raises a false alarm if any verdict on it is `refuted` or `error`. The exit code
is 1 if under 98% are caught, or if there is a false alarm or an illegal lie.

For each bug and seed, the baseline gets the CPU time that mechkit took in all, shrinking
included, and may finish the market that it has begun. It draws markets from the kind's `sample`,
with each size uniform over a small range (up to 10 agents a side; see planted/uniform.py), and
skips those outside the claim. It neither edits markets nor seeks ties. The same property judges
them, with the same tolerance and the same walk over chance. Where the property asks for lies,
each private amount gets 10 that are uniform from 0 to twice the market's largest amount, and each
agent 10 drawn uniformly from its `deviations`, such as other rankings. The baseline stops at its
first violation, and does not shrink it.

`--held-out` runs the set in planted/held_out/ in place of the main one. It was written with no
knowledge of the search, and measures it fairly only while the search is not tuned on it.

`--outside` runs the set in planted/outside/: kinds of market that mechkit does not ship. Each
states by itself which lies its model allows, and every witness is held to that. These kinds have
no sampler, and so no baseline. `--no-baseline` leaves it out for the other sets too.

All times are CPU seconds, and medians are over the runs that caught their bug.
"""

import argparse
import statistics
import sys
import time
from concurrent.futures import ProcessPoolExecutor, as_completed
from functools import partial
from typing import NamedTuple

import planted
from planted import held_out, outside
from planted.entries import name_of
from planted.uniform import seconds_to_refute

import mechkit

TARGET = 0.98

# Jobs name a mechanism by its key, which is unique across the sets.
BROKEN = planted.BROKEN | held_out.BROKEN | outside.BROKEN
SOUND = planted.SOUND | held_out.SOUND | outside.SOUND


class Attempt(NamedTuple):
    """One bug at one seed. `uniform` is the baseline's time, or None if it missed.

    `illegal` tells each lie in the witness that its agent cannot make.
    """

    key: str
    seed: int
    verdict: str
    seconds: float
    baseline: bool
    uniform: float | None
    illegal: list[str]

    @property
    def caught(self):
        return self.verdict == "refuted"

    def __str__(self):
        uniform = f"; uniform {'missed' if self.uniform is None else 'caught'}"
        return f"{self.verdict} in {self.seconds:.2f} s{uniform if self.baseline else ''}"


class Control(NamedTuple):
    """One sound mechanism at one seed, with the verdict on each claim."""

    key: str
    seed: int
    verdicts: dict[str, str]
    illegal: list[str]

    def claims_found(self, *verdicts):
        return [f"{claim} {got}" for claim, got in self.verdicts.items() if got in verdicts]

    def __str__(self):
        return ", ".join(self.claims_found("refuted", "error", "inconclusive")) or "passed"


def illegal_lies(key, report):
    if key not in outside.BROKEN and key not in outside.SOUND:
        return []
    witnesses = [result.witness for result in report if result.witness]
    return [f"{lie} in {each.market}" for each in witnesses for lie in outside.illegal_lies(each)]


def attempt(key, seed, baseline=True):
    bug = BROKEN[key]
    start = time.process_time()
    report = mechkit.check(bug.rule, bug.claim, seed=seed)
    seconds = time.process_time() - start
    uniform = seconds_to_refute(bug.rule, bug.claim, seed, seconds) if baseline else None
    verdict = report[name_of(bug.claim)].verdict
    return Attempt(key, seed, verdict, seconds, baseline, uniform, illegal_lies(key, report))


def control(key, seed):
    report = mechkit.check(SOUND[key].rule, SOUND[key].claims, seed=seed)
    verdicts = {result.claim: result.verdict for result in report}
    return Control(key, seed, verdicts, illegal_lies(key, report))


def warm_up():
    """Load the checker, Hypothesis and SciPy before anything is timed."""
    import scipy.optimize
    import scipy.stats  # noqa: F401

    mechkit.check("first_price", "truthful")


def run_all(jobs, workers):
    results = []
    with ProcessPoolExecutor(workers, initializer=warm_up) as pool:
        for future in as_completed([pool.submit(*job) for job in jobs]):
            results.append(result := future.result())
            progress = f"[{len(results)}/{len(jobs)}] {result.key}, seed {result.seed}: {result}"
            print(progress, file=sys.stderr, flush=True)
    return sorted(results, key=lambda result: (result.key, result.seed))


def rate_and_median(times, runs):
    median = f"{statistics.median(times):.3f}" if times else ""
    return f"{len(times)}/{runs} ({len(times) / runs:.1%}) | {median}"


def print_table(title, attempts, group_of):
    testers = ["mechkit", "Uniform"] if attempts[0].baseline else ["mechkit"]
    print(f"| {title} |" + "".join(f" {tester} caught | Median s |" for tester in testers))
    print("|---|" + "---|---|" * len(testers))
    for group in sorted({group_of(BROKEN[each.key]) for each in attempts}):
        own = [each for each in attempts if group_of(BROKEN[each.key]) == group]
        ours = [each.seconds for each in own if each.caught]
        theirs = [each.uniform for each in own if each.uniform is not None]
        cells = [rate_and_median(times, len(own)) for times in (ours, theirs)[: len(testers)]]
        print(f"| {group} | {' | '.join(cells)} |")
    print()


def print_list(title, lines):
    print(f"## {title}\n", *([f"- {line}" for line in lines] or ["None."]), "", sep="\n")


def describe_miss(miss):
    bug = BROKEN[miss.key]
    return f"`{miss.key}` ({bug.category}, {name_of(bug.claim)}), seed {miss.seed}: {miss}"


def sound_runs(controls, *verdicts):
    return [f"`{c.key}`, seed {c.seed}: {c}" for c in controls if c.claims_found(*verdicts)]


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--seeds", type=int, default=5, help="how many seeds, from 0 (default 5)")
    parser.add_argument("--sound-seeds", type=int, help="seeds for sound rules (default: the same)")
    parser.add_argument("--workers", type=int, default=2, help="processes (default 2)")
    parser.add_argument("--only", default="", metavar="SUBSTRING", help="a part of kind/name")
    sets = parser.add_mutually_exclusive_group()
    sets.add_argument("--held-out", action="store_true", help="run the held-out set instead")
    sets.add_argument("--outside", action="store_true", help="run the outside kinds instead")
    parser.add_argument("--no-baseline", action="store_true", help="skip uniform random testing")
    options = parser.parse_args()
    if min(options.seeds, options.workers) < 1:
        parser.error("--seeds and --workers must be at least 1")
    chosen = outside if options.outside else held_out if options.held_out else planted
    bugs = [key for key in chosen.BROKEN if options.only in key]
    sound = [key for key in chosen.SOUND if options.only in key]
    if not bugs and not sound:
        parser.error(f"no mechanism has {options.only!r} in its kind/name")

    hunt = partial(attempt, baseline=not (options.no_baseline or options.outside))
    jobs = [(hunt, key, seed) for key in bugs for seed in range(options.seeds)]
    sound_seeds = options.sound_seeds or options.seeds
    jobs += [(control, key, seed) for key in sound for seed in range(sound_seeds)]
    results = run_all(jobs, options.workers)
    attempts = [result for result in results if isinstance(result, Attempt)]
    controls = [result for result in results if isinstance(result, Control)]
    misses = [each for each in attempts if not each.caught]
    alarms = sound_runs(controls, "refuted", "error")
    lies = [f"`{each.key}`, seed {each.seed}: {lie}" for each in results for lie in each.illegal]

    which = ", outside kinds" if options.outside else ", held out" if options.held_out else ""
    print(f"# Planted bugs{which}\n")
    print(f"Broken mechanisms: {len(bugs)}, on {options.seeds} seeds.", end=" ")
    print(f"Sound ones: {len(sound)}, on {sound_seeds}.\n")
    if attempts:
        print_table("Overall", attempts, lambda bug: "all")
        print_table("Category", attempts, lambda bug: bug.category)
        print_table("Kind", attempts, lambda bug: bug.rule.market_type.kind)
    print_list("Misses", map(describe_miss, misses))
    print_list("False alarms", alarms)
    if options.outside:
        print_list("Illegal lies", lies)
    print_list("Sound, but inconclusive", sound_runs(controls, "inconclusive"))
    return int(bool(alarms or lies) or len(attempts) - len(misses) < TARGET * len(attempts))


if __name__ == "__main__":
    sys.exit(main())
