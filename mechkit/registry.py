"""What the installed plugins provide. A broken plugin is reported and the rest still load."""

from __future__ import annotations

import functools
import importlib
import inspect
import re
import warnings
from collections.abc import Iterable
from typing import Any

import attrs
import pluggy

import mechkit
from mechkit.errors import InputError, PluginWarning
from mechkit.hooks import Entry, Hooks

# Each section's noun and public base class, which is imported only if an item must be tested.
_SECTIONS = {
    "mechanisms": ("mechanism", "Mechanism"),
    "markets": ("market kind", "Market"),
    "properties": ("property", "Property"),
    "papers": ("family", "Paper"),
    "experiments": ("experiment", ""),
    "commands": ("command", ""),
}
# Specs that no plugin lists. A parameter that names a JSON file, as in `rule:data=x.json`, is none.
_MAKERS = (
    (r"repaired:(.+)", "mechkit.designing.mending.thresholded:load"),
    (r"((?:[^:]|(?<=^[a-z]):(?=[\\/]))+\.json)(?::(.*))?", "mechkit.designing.stored:load"),
)


@attrs.frozen
class Listing:
    """One thing that a plugin provides."""

    name: str
    plugin: str
    summary: str
    kind: str
    item: Any = attrs.field(repr=False)

    def load(self) -> Any:
        if not isinstance(self.item, Entry):
            return self.item
        module, _, attribute = self.item.target.partition(":")
        try:
            return getattr(importlib.import_module(module), attribute)
        except Exception as error:
            raise InputError(
                f"plugin {self.plugin!r} cannot load {self.name!r}: {_told(error)}"
            ) from error


class Registry:
    """Listings by section and name. The first plugin to use a name keeps it, if it wants to."""

    def __init__(self) -> None:
        self._manager = pluggy.PluginManager("mechkit")
        self._manager.add_hookspecs(Hooks)
        self.sections: dict[str, dict[str, Listing]] = {section: {} for section in _SECTIONS}
        self.problems: list[str] = []

    def load_installed(self) -> None:
        # pluggy's own loader stops at the first broken plugin and hides duplicate names.
        from importlib.metadata import entry_points

        points = entry_points(group="mechkit")
        owners = {dist: dist.name for dist in {point.dist for point in points} if dist}
        owned = [(owners[point.dist] if point.dist else "", point) for point in points]
        for owner, point in sorted(owned, key=lambda p: (p[0] != "mechkit", p[0], p[1].name)):
            name = f"{owner}.{point.name}"
            try:
                plugin = point.load()
            except (Exception, SystemExit) as error:
                self._report(name, f"failed to load: {_told(error)}")
            else:
                self.add(plugin, name)

    def add(self, plugin: object, name: str) -> None:
        try:
            self._manager.register(plugin, name)
        except (ValueError, pluggy.PluginValidationError) as error:
            self._report(name, f"was refused: {str(error).splitlines()[0]}")
            return
        hooks = {f"mechkit_{section}": section for section in _SECTIONS}
        callers = self._manager.get_hookcallers(plugin) or []
        if not callers:
            self._report(name, "provides nothing; mark its hooks with @mechkit.hookimpl")
        for caller in callers:
            if caller.name not in hooks:
                self._report(name, f"has an {InputError.unknown('hook', caller.name, hooks)}")
                continue
            implementation = next(i for i in caller.get_hookimpls() if i.plugin is plugin)
            try:
                provided: Any = implementation.function()
                self._list(hooks[caller.name], list(provided or ()), name)
            except (Exception, SystemExit) as error:
                self._report(name, f"failed in {caller.name}: {_told(error)}")

    def find(self, section: str, name: str) -> Any:
        """The item of that name, imported if need be."""
        if name not in self.sections[section]:
            raise self.unknown(section, name)
        return self.sections[section][name].load()

    def unknown(self, section: str, name: str, others: Iterable[str] = ()) -> InputError:
        """The error for a name that is not listed. A summary may end in its synonyms."""
        noun, listings = _SECTIONS[section][0], self.sections[section]
        for listing in listings.values():
            synonyms = listing.summary.partition("(")[2].split(",")
            if _letters(name) in filter(None, map(_letters, synonyms)):
                return InputError(f"unknown {noun} {name!r}; did you mean {listing.name!r}?")
        return InputError.unknown(noun, name, {*listings, *others})

    def _list(self, section: str, items: Iterable[Any], plugin: str) -> None:
        noun, base = _SECTIONS[section]
        for item in items:
            try:
                listing = _listing(item, base, plugin)
            except (TypeError, AttributeError) as error:
                self._report(plugin, f"gave {item!r} as a {noun}: {error}")
                continue
            holder = self.sections[section].setdefault(listing.name, listing)
            if isinstance(holder.item, Entry) and holder.item.replaceable:
                self.sections[section][listing.name] = listing
            elif holder.item is not item:
                clash = f"{noun} {listing.name!r} is already provided by {holder.plugin!r}"
                self._report(plugin, f"clashes: {clash}, so its own is left out")

    def _report(self, plugin: str, problem: str) -> None:
        self.problems.append(f"plugin {plugin!r} {problem}")
        warnings.warn(self.problems[-1], PluginWarning, stacklevel=2)


def _letters(text: str) -> str:
    return "".join(filter(str.isalpha, text.casefold()))


def _listing(item: Any, base: str, plugin: str) -> Listing:
    if isinstance(item, Entry):
        return Listing(item.name, plugin, item.summary, item.kind, item)
    if base and not issubclass(
        item if isinstance(item, type) else type(item), getattr(mechkit, base)
    ):
        raise TypeError(f"it is not a mechkit.{base}")
    if base == "Paper":
        return Listing(item.name, plugin, item.citation, "", item)
    name = item.__name__ if not base else item.kind if base == "Market" else item.name
    if not name or not isinstance(name, str):
        raise TypeError("it has no name")
    summary = inspect.cleandoc(item.__doc__ or "").partition("\n")[0]
    return Listing(
        name, plugin, summary, item.market_type.kind if base == "Mechanism" else "", item
    )


def _told(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}"


def made_mechanism(spec: str) -> Any:
    """The mechanism of a spec that names a stored design or a repair. None for any other spec."""
    for pattern, maker in _MAKERS:
        if match := re.fullmatch(pattern, spec, re.IGNORECASE | re.DOTALL):
            module, _, function = maker.partition(":")
            return getattr(importlib.import_module(module), function)(spec, *match.groups(""))
    return None


@functools.cache
def registry() -> Registry:
    """The registry of this process."""
    installed = Registry()
    installed.load_installed()
    return installed


def register(plugin: object, name: str) -> None:
    """Add a module or object with hooks to this process, without installing it."""
    registry().add(plugin, name)
