"""The package works outside the checkout, from a wheel and from a git URL."""

import os
import shutil
import subprocess
import sys

import pytest

USE = """
import importlib.resources, pathlib, sys
import mechkit, mechkit_plugins, mechkit_properties

for package in (mechkit, mechkit_plugins, mechkit_properties):
    assert pathlib.Path(package.__file__).is_relative_to(sys.argv[1]), package.__file__
    assert importlib.resources.files(package).joinpath("py.typed").is_file()
assert mechkit.catalogue().problems == []
assert mechkit.check("first_price", cases=8)["truthful"].verdict == "refuted"
assert "<html" in mechkit.compare(["first_price", "all_pay"], sample=2, cases=0).to_html()
mechkit.new_project("mine")
"""


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_an_installed_copy_works(origin, root, tmp_path):
    pip, offline = [sys.executable, "-m", "pip", "--quiet"], ["--no-deps", "--no-build-isolation"]
    if origin == "wheel":
        subprocess.run([*pip, "wheel", *offline, "--wheel-dir", tmp_path, root], check=True)
        (source,) = tmp_path.glob("*.whl")
    elif shutil.which("git") and (root / ".git").exists():
        source = f"git+{root.as_uri()}"
    else:
        pytest.skip("this is not a git checkout")
    site = tmp_path / "site"
    subprocess.run([*pip, "install", *offline, "--target", site, source], check=True)
    environment = {**os.environ, "PYTHONPATH": str(site)}
    subprocess.run([sys.executable, "-c", USE, site], cwd=tmp_path, env=environment, check=True)
    assert (tmp_path / "mine" / "pyproject.toml").is_file()
