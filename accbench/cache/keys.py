"""What makes two components the same, for the cache and for the record."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from accbench.cache.fingerprint import entry_fingerprint, module_fingerprint
from accbench.cache.object_digest import object_digest
from accbench.cache.source_digest import code_of, has_source, package_of
from accbench.core.hashing import digest
from accbench.registry.build import Built
from accbench.registry.discovery import Entry
from accbench.results.record import ComponentRecord


def entry_modules(entry: Entry) -> list[str]:
    factory = entry.component.factory
    module = factory.partition(":")[0] if isinstance(factory, str) else factory.__module__
    return sorted({entry.plugin.module, module})


def entry_key(entry: Entry) -> str | None:
    """Of a registered component's code, without importing it. None if files do not settle it."""
    modules = entry_modules(entry)
    if not (entry.plugin.package and all(map(has_source, modules))):
        return None
    codes = [code_of(package) for package in sorted(set(map(package_of, modules)))]
    return None if any(code.edited for code in codes) else digest([code.key for code in codes])


def modules_of(built: Built) -> list[str]:
    own = [type(built.instance).__module__]
    return own + (entry_modules(built.entry) if built.entry else [])


def component_key(built: Built) -> str:
    """Of a component's parameters and code. Ask before it is used: it may change its state."""
    code = entry_key(built.entry) if built.entry else None
    if built.entry and code:
        params = object_digest(sorted(built.params.items()), built.spec.name)
        return digest(built.entry.component.name, code, params)
    return object_digest(built.instance, built.spec.name)


def component_record(built: Built) -> ComponentRecord:
    plugin = built.entry.plugin if built.entry else None
    return {
        "name": built.spec.name,
        "spec": str(built.spec),
        "params": {name: _shown(value) for name, value in built.params.items()},
        "plugin": plugin.name if plugin else None,
        "version": plugin.version if plugin else None,
        "code": _fingerprint(built),
    }


def _fingerprint(built: Built) -> str:
    module = type(built.instance).__module__
    found = entry_fingerprint(built.entry) if built.entry else module_fingerprint(module)
    # The files are then not the code that ran, and the record must not pass for current.
    edited = any(code_of(package).edited for package in set(map(package_of, modules_of(built))))
    return f"{found} edited" if edited else found


def _shown(value: Any) -> Any:
    """A parameter as JSON, for people to read."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, list | tuple):
        return [_shown(item) for item in value]
    if isinstance(value, Mapping):
        return {str(key): _shown(item) for key, item in value.items()}
    if hasattr(value, "__qualname__"):
        return f"{value.__module__}.{value.__qualname__}"
    if hasattr(value, "get_params"):
        return {"class": _shown(type(value)), "params": _shown(value.get_params(deep=False))}
    return str(value)
