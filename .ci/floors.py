"""Print each dependency, and those of the extras that users install, at its lowest version."""

import sys
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text())["project"]
extras = project["optional-dependencies"]
for requirement in [*project["dependencies"], *extras["pandas"], *extras["dask"]]:
    if requirement.count(">=") != 1:
        sys.exit(f"{requirement} declares no lowest version")
    print(requirement.replace(">=", "=="))
