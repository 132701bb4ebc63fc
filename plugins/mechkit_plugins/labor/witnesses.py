"""Markets that refute a theorem of chapter 4 however its ties are broken."""

from mechkit_plugins.labor.market import Labor
from mechkit_plugins.labor.people import Task, Worker


def eight_rivals() -> list[Labor]:
    """Eight tasks share an expected 5/3, so one has at most 5/24. Naming B gets it 2/9 or more."""
    tasks = [Task(f"t{number}", "A", 1, 4.0) for number in range(1, 9)]
    return [Labor(4.0, [Worker("w1", {"A": 1, "B": 1})], tasks)]


def just_under_two() -> list[Labor]:
    return [Labor(2.0, [Worker("w1", {"A": 1})], [Task("t1", "A", 1, 1.9)])]


def best_worker_first() -> list[Labor]:
    """Stability gives the first task the better worker, who alone could do the second."""
    workers = [Worker("w1", {"A": 1, "B": 2}), Worker("w2", {"B": 1})]
    return [Labor(2.0, workers, [Task("t1", "B", 1, 1.5), Task("t2", "A", 1, 1.5, arrival=2)])]
