"""Who can gain under the Boston mechanism, in the default budget, against a count by formula."""

import random
import time
from collections import Counter
from typing import Any

from _measuring import isolated, print_rows

CHOICES, SEATS = 10, 20


def district(students: int, seed: int = 0) -> Any:
    """A seat for everyone. The most popular school draws three times as many as the least."""
    from mechkit_plugins.matching import Applicant, Matching, Place

    rng = random.Random(seed)
    schools = [f"school{number}" for number in range(students // SEATS)]
    weights = [rng.uniform(1, 3) for _ in schools]
    applicants, queues = [], {school: [] for school in schools}
    for number in range(students):
        ranking = list(dict.fromkeys(rng.choices(schools, weights, k=5 * CHOICES)))[:CHOICES]
        applicants.append(Applicant(f"student{number}", ranking))
        for school in ranking:
            queues[school].append(f"student{number}")
    places = [Place(name, rng.sample(queue, len(queue)), SEATS) for name, queue in queues.items()]
    return Matching(applicants, places)


def true_gainers(market: Any) -> set[str]:
    """If any lie wins a school, so does ranking it first: then only first choices compete."""
    import mechkit

    given = mechkit.get_mechanism("boston")(market).allocation
    first = {applicant.id: applicant.ranking[0] for applicant in market.applicants}
    ahead, gainers = Counter[str](), set()
    students = {applicant.id: applicant for applicant in market.applicants}
    for place in market.places:
        for name in place.ranking:
            prefers = students[name].rank(place.id) < students[name].rank(given.get(name))
            if prefers and ahead[place.id] < place.capacity:
                gainers.add(name)
            ahead[place.id] += first[name] == place.id
    return gainers


def search(students: int, workers: int) -> tuple[int, int, int, float]:
    import mechkit

    market, start = district(students), time.perf_counter()
    result = mechkit.check("boston", market=market, workers=workers)["truthful"]
    seconds, right = time.perf_counter() - start, true_gainers(market)
    assert set(result.gains) <= right
    return len(result.gains), len(right), result.coverage["covered"], seconds


def measure() -> list[dict[str, Any]]:
    rows = []
    for students, workers, target in ((1000, 1, "all"), (10_000, 2, "the likeliest first")):
        (found, right, covered, seconds), peak = isolated(search, students, workers)
        work = (
            f"Who can gain under `boston`, {students:,} students, `--workers {workers}`:"
            f" {found:,} of {right:,} found, {covered:,} covered (wall clock)"
        )
        rows.append({"work": work, "ours_seconds": seconds, "peak_mb": peak, "target": target})
    return rows


if __name__ == "__main__":
    print_rows(measure())
