"""The default check of each rule in examples/, on ten seeds. Exits 1 if a verdict disagrees."""

import runpy
import sys
from pathlib import Path

import mechkit

EXAMPLES = Path(__file__).parent.parent / "examples"
SEEDS = range(10)

if __name__ == "__main__":
    agreeing = []
    for path in sorted(EXAMPLES.glob("*.py")):
        members = runpy.run_path(str(path)).items()
        for name in (name for name, item in members if isinstance(item, mechkit.Mechanism)):
            verdicts = [mechkit.check(f"{path}::{name}", seed=seed).ok for seed in SEEDS]
            print(f"{path.name}::{name}: {sum(verdicts)} of {len(verdicts)}", flush=True)
            agreeing += verdicts
    sys.exit(not all(agreeing))
