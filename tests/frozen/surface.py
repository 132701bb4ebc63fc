"""Lists the public surface, one fact to a line. Run it to add new facts to surface.txt.

It never removes a line: a fact that has been released must stay true.
"""

import importlib
import inspect
import pkgutil
from pathlib import Path

import typer.main

import mechkit
import mechkit_plugins
from mechkit.cli.app import build_app
from mechkit.registry import registry

PINNED = Path(__file__).with_name("surface.txt")
FAMILIES = [
    f"mechkit_plugins.{found.name}"
    for found in pkgutil.iter_modules(mechkit_plugins.__path__)
    if found.name != "catalogue" and not found.name.startswith("_")
]
MODULES = [
    *("mechkit", "mechkit.strategies", "mechkit.testing", "mechkit.validators"),
    *("mechkit_properties", *FAMILIES),
]
# Users receive these and never build them.
RECEIVED = {"Audit", "Comparison", "Interrupted", "Report", "Result", "Run", "Trial", "Witness"}


def parameters(label, function):
    """Each parameter with its position, if it has one, and whether it may be left out."""
    try:
        listed = inspect.signature(function).parameters.values()
    except ValueError:
        return
    for position, each in enumerate(listed):
        place = "" if each.kind is each.KEYWORD_ONLY else f"{position}: "
        yield f"{label}({place}{each.name}{'' if each.default is each.empty else '=...'})"


def python_facts():
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            item, label = getattr(module, name), f"{module.__name__}.{name}"
            yield label
            if name not in RECEIVED:
                yield from parameters(label, item)
            # The members of a family's classes are public only as far as the core declares them.
            for member in vars(item) if module is mechkit and inspect.isclass(item) else ():
                if not member.startswith("_"):
                    yield f"{label}.{member}"
                    if callable(getattr(item, member)):
                        yield from parameters(f"{label}.{member}", getattr(item, member))


def flags():
    """Each command with each of its flags."""
    for name in typer.main.get_command(build_app()).commands:
        for parameter in typer.main.get_command(build_app(name)).commands[name].params:
            yield from ((name, flag) for flag in parameter.opts if flag.startswith("--"))


def catalogue_facts():
    for section, listings in registry().sections.items():
        own = [name for name, listing in listings.items() if listing.plugin.startswith("mechkit.")]
        yield from (f"{section}: {name}" for name in own)
        for name in own if section == "mechanisms" else ():
            shown = mechkit.show(name)
            yield from (f"{name}: {key}={value}" for key, value in shown.parameters.items())
            claims = (*shown.claims, *shown.known_failures)
            yield from (f"{name}: claim {claim['claim']}" for claim in claims)


def facts():
    commands = (f"mechkit {command} {flag}" for command, flag in flags())
    return {*python_facts(), *commands, *catalogue_facts()}


def pinned():
    return set(PINNED.read_text(encoding="utf-8").splitlines()) if PINNED.exists() else set()


if __name__ == "__main__":
    PINNED.write_text("".join(f"{fact}\n" for fact in sorted(pinned() | facts())), encoding="utf-8")
