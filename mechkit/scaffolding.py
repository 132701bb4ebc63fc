"""`new`: a plugin project to start from."""

from __future__ import annotations

import importlib.util
import re
import shlex
from pathlib import Path
from typing import Any

import attrs

from mechkit.errors import InputError
from mechkit.files.writing import write_file
from mechkit.registry import registry
from mechkit.serial import FORMAT

_NAME = re.compile(r"[a-z][a-z0-9]*([_-][a-z0-9]+)*")
_LONGEST_NAME = 60
_FILES = {
    "pyproject.toml": "pyproject.toml.jinja",
    "README.md": "README.md.jinja",
    "{package}/__init__.py": "plugin.py.jinja",
    "tests/test_{name}.py": "test.py.jinja",
}


@attrs.frozen
class Project:
    """A project that was written: its mechanism's name, its folder and its files."""

    name: str
    folder: Path
    files: tuple[Path, ...]

    def to_json(self) -> dict[str, Any]:
        files = [str(path) for path in self.files]
        return {"format": FORMAT, "name": self.name, "folder": str(self.folder), "files": files}

    def __str__(self) -> str:
        steps = [
            f"cd {shlex.quote(str(self.folder))}",
            'pip install --editable ".[test]"',
            f"mechkit check {self.name}",
            "pytest",
        ]
        blocks = (["Wrote", *map(str, self.files)], ["Next", *steps])
        return "\n".join("\n  ".join(block) for block in blocks)


def new_project(path: str | Path) -> Project:
    """Write a plugin project into a new or empty folder, whose name its mechanism takes."""
    import jinja2

    folder = Path(path)
    name = _mechanism_name(folder.resolve().name)
    package = f"mechkit_{name}"
    try:
        if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
            raise InputError(f"{folder} already exists, and nothing is overwritten")
    except OSError as error:
        raise InputError(f"cannot write {folder}: {error.strerror}") from None
    if name in registry().sections["mechanisms"] or importlib.util.find_spec(package):
        raise InputError(f"the name {name!r} is taken by what is installed; choose another")
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("mechkit", "project_template"),
        undefined=jinja2.StrictUndefined,
        keep_trailing_newline=True,
    )
    files = []
    for target, template in _FILES.items():
        files.append(folder / target.format(name=name, package=package))
        write_file(files[-1], templates.get_template(template).render(name=name, package=package))
    return Project(name, folder, tuple(files))


def _mechanism_name(given: str) -> str:
    if not _NAME.fullmatch(given) or len(given) > _LONGEST_NAME:
        raise InputError(
            f"{given!r} cannot name a mechanism; use lower-case words, as in `my_auction`, and at"
            f" most {_LONGEST_NAME} letters"
        )
    return given.replace("-", "_")
