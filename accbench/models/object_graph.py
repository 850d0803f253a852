"""Walks the objects that an estimator holds."""

from __future__ import annotations

import copy
import types
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np


def children(value: Any) -> Iterable[Any]:
    if isinstance(value, dict):
        return list(value.values())
    if isinstance(value, list | tuple | set | frozenset):
        return value
    if isinstance(value, np.ndarray):
        return value.ravel() if value.dtype == object else ()
    if isinstance(value, type | types.ModuleType | types.FunctionType):
        return ()
    return list(getattr(value, "__dict__", {}).values())


def walk(value: Any, stop: Callable[[Any], bool] = lambda _: False) -> Iterator[Any]:
    """The value and all that it holds, once each, but nothing inside what `stop` is true of."""
    seen, waiting = set(), [value]
    while waiting:
        if id(item := waiting.pop()) not in seen:
            seen.add(id(item))
            yield item
            waiting += () if stop(item) else list(children(item))


def substituted(value: Any, chosen: Callable[[Any], bool], convert: Callable[[Any], Any]) -> Any:
    """The value, or a copy in which each chosen object is converted."""
    converted = {id(item): convert(item) for item in walk(value, chosen) if chosen(item)}
    return copy.deepcopy(value, converted) if converted else value
