"""Resets the parameters that act outside a model: paths, addresses, devices and worker counts.

They belong to the machine that trained it. From a file they could make `predict` write anywhere,
read a pickle, or start a thousand processes.
"""

from __future__ import annotations

import inspect
import numbers
import os
import re
from collections.abc import Mapping
from typing import Any

from accbench.models.object_graph import walk

_RESOURCE = re.compile(
    r"(.*_)?(n?jobs|n?threads?|workers|processes|nprocs?|cpus|cores|gpus?|gpu_\w+|device"
    r"|device_type|pre_dispatch|cache_size|parallel_backend|port|machines?)"
)
_PLACE = re.compile(
    r".*(path|dir|directory|folder|file|filename)s?(?<!profile)(?<!profiles)"
    r"|(.*_)?(memory|cache|checkpoint|url|uri|host|address)"
)
_PATH = re.compile(r"(~|\.\.?|[A-Za-z]:)?[/\\].|\w+://")
# LightGBM's further names for files and hosts, which only come as keyword arguments.
_KEYWORDS = "config forced_splits fs machine_list mlist nodes"
_OPTIONS = re.compile(r".*(params|grid|distributions|args|options)")


def acts_outside(name: str, value: Any, owner: Any = None) -> bool:
    """`owner` may name such parameters in `local_params`. Without one, `name` is a keyword."""
    name = name.rpartition("__")[2].strip("_")
    if value is None:
        return False
    if name in getattr(owner, "local_params", ()) or _RESOURCE.fullmatch(name.lower()):
        return True
    if isinstance(value, list | tuple | set):
        return any(acts_outside(name, item, owner) for item in value if _is_text(item))
    # A number called memory is a forgetting factor, say, and an array called path is fitted.
    if not _is_text(value):
        return False
    text = os.fsdecode(value)
    keyword = owner is None and name in _KEYWORDS.split()
    # scikit-learn's text vectorizers can take their rows for the names of files.
    reads = name == "input" and text.startswith("file")
    return keyword or reads or bool(_PLACE.fullmatch(name.lower()) or _PATH.match(text))


def _is_text(value: Any) -> bool:
    return isinstance(value, str | os.PathLike)


def reset_all(value: Any) -> None:
    """Resets such attributes of every object that the value holds."""
    for item in walk(value):
        if not isinstance(item, type) and not inspect.isroutine(item) and hasattr(item, "__dict__"):
            vars(item).update(portable(type(item), vars(item)))


def portable(kind: type, params: Mapping[str, Any]) -> dict[str, Any]:
    """The parameters or attributes of a `kind`, with its defaults for those that act outside."""
    found = {}
    for name, value in params.items():
        if acts_outside(name, value, kind):
            value = _default(kind, name.strip("_"), value)
        elif _OPTIONS.fullmatch(name.strip("_")):
            value = keywords(value)
        found[name] = value
    return found


def keywords(options: Any) -> Any:
    """Keyword arguments, or a search's grids of them, without those that act outside."""
    if type(options) in (list, tuple):
        return type(options)(map(keywords, options))
    if not isinstance(options, dict):
        return options
    unwanted = [key for key in options if isinstance(key, str) and acts_outside(key, options[key])]
    return {key: options[key] for key in options if key not in unwanted} if unwanted else options


def _default(kind: type, name: str, value: Any) -> Any:
    for base in kind.__mro__[:-1]:
        if inspect.isfunction(init := vars(base).get("__init__")):
            parameter = inspect.signature(init).parameters.get(name)
            if parameter and parameter.default is not parameter.empty:
                return parameter.default
    return 1 if isinstance(value, numbers.Number) else "cpu" if "device" in name else None
