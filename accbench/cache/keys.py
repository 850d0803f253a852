"""What makes two components the same, for the cache and for the record."""

from __future__ import annotations

import hashlib
import math
import sys
import types
import uuid
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from accbench.cache.fingerprint import entry_fingerprint, module_fingerprint
from accbench.cache.source_digest import code_digest, has_source, versions
from accbench.core.hashing import digest
from accbench.registry.build import Built
from accbench.registry.discovery import Entry
from accbench.results.record import ComponentRecord

_MAX_DEPTH = 30


def entry_modules(entry: Entry) -> list[str]:
    factory = entry.component.factory
    module = factory.partition(":")[0] if isinstance(factory, str) else factory.__module__
    return sorted({entry.plugin.module, module})


def entry_key(entry: Entry) -> str | None:
    """Of a registered component's code, without importing it. None if files do not settle it."""
    modules = entry_modules(entry)
    if not (entry.plugin.package and all(map(has_source, modules))):
        return None
    return digest([code_digest(module) for module in modules], versions(*modules))


def modules_of(built: Built) -> list[str]:
    own = [type(built.instance).__module__]
    return own + (entry_modules(built.entry) if built.entry else [])


def component_key(built: Built) -> str:
    """Of a component's parameters and code. Ask before it is used: it may change its state."""
    code = entry_key(built.entry) if built.entry else None
    if built.entry and code:
        return digest(built.entry.component.name, code, _describe(built.params))
    return digest(_describe(built.instance))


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
    if built.entry:
        return entry_fingerprint(built.entry)
    return module_fingerprint(type(built.instance).__module__)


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


def _describe(value: Any, depth: int = 0) -> Any:
    """All that a value's behaviour depends on, in a form that `digest` takes.

    Never `repr`, which shortens and omits. Where in doubt it differs, which costs only a rerun.
    """
    depth += 1
    if value is None or isinstance(value, bool | int | float | str | np.generic):
        return value
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        return value
    if isinstance(value, Path):
        return str(value)
    if depth > _MAX_DEPTH:
        return _pickled(value)
    if type(value) in (list, tuple):
        return [type(value).__name__, *(_describe(item, depth) for item in value)]
    if isinstance(value, Mapping):
        return sorted(digest(_describe(k, depth), _describe(v, depth)) for k, v in value.items())
    if isinstance(value, type | types.FunctionType):
        return _definition(value)
    if hasattr(value, "get_params") and hasattr(value, "__sklearn_clone__"):
        frozen = type(value).__name__ == "FrozenEstimator"
        state = _pickled(value) if frozen else _describe(value.get_params(deep=False), depth)
        return [_definition(type(value)), state]
    return [_definition(type(value)), _pickled(value)]


def _definition(thing: type | types.FunctionType) -> Any:
    module = thing.__module__ or "__main__"
    importable = getattr(sys.modules.get(module), thing.__qualname__, None) is thing
    code = [code_digest(module), versions(module)] if has_source(module) else None
    # A lambda, a closure or a notebook's class is pickled by value, with all that it refers to.
    return [module, thing.__qualname__, code, None if importable and code else _pickled(thing)]


def _pickled(value: Any) -> str:
    import cloudpickle

    try:
        return hashlib.sha256(cloudpickle.dumps(value)).hexdigest()
    except Exception:
        return uuid.uuid4().hex
