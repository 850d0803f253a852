"""Finds the installed plugins. One that fails disables itself alone."""

from __future__ import annotations

import importlib.util
import re
import sys
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass, field
from functools import cache
from importlib import metadata
from typing import Any

import pluggy

from accbench.core.errors import AccbenchError, PluginError, unknown
from accbench.core.version import __version__
from accbench.registry.hooks import PLURALS, Component, Hooks, Kind

BUNDLED_READERS = "accbench-readers"


@dataclass(frozen=True)
class Plugin:
    name: str
    module: str
    package: str = ""
    version: str = ""
    error: str = ""

    def __str__(self) -> str:
        return f"'{self.name}'" + (f" (package {self.package})" if self.package else "")


@dataclass(frozen=True)
class Entry:
    """A component and the plugin that gave it."""

    kind: Kind
    component: Component
    plugin: Plugin

    @property
    def missing(self) -> str:
        """Why the component is disabled, or nothing."""
        absent = [name for name in self.component.requires if not _importable(name)]
        if not absent:
            return ""
        cure = self.component.install or f"pip install {' '.join(absent)}"
        return f"needs {', '.join(absent)}. Install it with: {cure}"


def _importable(module: str) -> bool:
    try:
        return importlib.util.find_spec(module) is not None
    except (ImportError, ValueError):
        return False


@dataclass
class Registry:
    plugins: list[Plugin] = field(default_factory=list)
    claims: dict[tuple[Kind, str], list[Entry]] = field(default_factory=lambda: defaultdict(list))

    def add(self, plugin: Plugin, load: Callable[[], object]) -> None:
        try:
            # Stdout is for results: a chatty import must not break --json.
            with redirect_stdout(sys.stderr):
                entries = list(_entries(plugin, load()))
        except (Exception, SystemExit) as error:
            reason = f"{type(error).__name__}: {error}"
            self.plugins.append(
                Plugin(plugin.name, plugin.module, plugin.package, plugin.version, reason)
            )
            return
        self.plugins.append(plugin)
        for entry in entries:
            self.claims[entry.kind, entry.component.name].append(entry)

    def names(self, kind: Kind) -> list[str]:
        return sorted(name for claimed, name in self.claims if claimed == kind)

    def conflict(self, kind: Kind, name: str) -> str:
        """The message for a name that several plugins claim, or nothing."""
        entries = self.claims.get((kind, name), [])
        if len(entries) < 2:
            return ""
        claimants = " and ".join(str(entry.plugin) for entry in entries)
        return f"The {kind} '{name}' is claimed by plugins {claimants}. Uninstall or rename one."

    def disabled(self) -> str:
        """What to add to a message about an unknown name, which a broken plugin may hold."""
        return "".join(f" Plugin {p} is disabled: {p.error}" for p in self.plugins if p.error)

    def find(self, kind: Kind, name: str) -> Entry:
        if (kind, name) not in self.claims:
            raise AccbenchError(f"{unknown(kind, name, self.names(kind))}{self.disabled()}")
        if conflict := self.conflict(kind, name):
            raise PluginError(conflict)
        entry = self.claims[kind, name][0]
        if entry.missing:
            raise PluginError(f"The {kind} '{name}' {entry.missing}")
        return entry


def _entries(plugin: Plugin, module: object) -> Iterator[Entry]:
    # A manager for each plugin, so that a failing hook cannot cut short another plugin's.
    manager = pluggy.PluginManager("accbench")
    manager.add_hookspecs(Hooks)
    manager.register(module, plugin.name)
    manager.check_pending()
    for kind, plural in PLURALS.items():
        for answer in getattr(manager.hook, f"accbench_{plural}")():
            for component in [answer] if isinstance(answer, Component) else answer:
                if not isinstance(component, Component):
                    raise TypeError(f"accbench_{plural} gave {component!r}, not a Component")
                if not re.fullmatch(r"[^:\s]+", component.name):
                    raise ValueError(f"the name {component.name!r} is empty or has ':' or a space")
                yield Entry(kind, component, plugin)


@cache
def registry() -> Registry:
    found = Registry()
    for point in sorted(metadata.entry_points(group="accbench"), key=lambda point: point.name):
        package, version = _package(point.dist) if point.dist else ("", "")
        found.add(Plugin(point.name, point.module, package, version), point.load)
    # No entry point, so that no state of the installation leaves accbench unable to open a file.
    readers = Plugin(BUNDLED_READERS, "accbench.readers.bundled", "accbench", __version__)
    found.add(readers, lambda: importlib.import_module(readers.module))
    return found


@cache
def _package(distribution: metadata.Distribution) -> tuple[str, str]:
    fields = distribution.metadata
    return fields["Name"] or "", fields["Version"] or ""


@contextmanager
def use_plugin(plugin: Any, name: str = "local") -> Iterator[None]:
    """Registers a module or object with hooks inside a `with` block, without installing it."""
    found = registry()
    plugins = list(found.plugins)
    claims = {key: list(entries) for key, entries in found.claims.items()}
    module = getattr(plugin, "__module__", None) or plugin.__name__
    found.add(Plugin(name, module), lambda: plugin)
    try:
        yield
    finally:
        found.plugins, found.claims = plugins, defaultdict(list, claims)
