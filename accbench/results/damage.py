"""Finds what would make a record impossible to show, beyond a key of the wrong type."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from accbench.core.errors import AccbenchError
from accbench.registry.specs import Spec

# Far deeper than nested pipelines' parameters, and far within Python's recursion limit.
_DEEPEST = 100
_LARGEST = 1e15
# These hold whatever a user passed in, and no arithmetic is done on them.
_UNBOUNDED = ("components", "arguments", "seed", "max_subjects")


def damage(record: Mapping[str, Any]) -> str | None:
    """The first fault in a record whose keys have the right types, or None."""
    for key, value in record.items():
        if _out_of_bounds(value, float("inf") if key in _UNBOUNDED else _LARGEST):
            return f"its `{key}` is nested too deeply, or has an impossible number"
    classes, names = record["classes"], record["scores"].keys()
    curve, by_size = record.get("curve", {}), record.get("curve_subjects", {})
    tables = [record["subjects"], curve, *by_size.values()]
    rows = [record["intervals"], *(row for table in tables for row in table.values())]
    if not classes or len(set(classes)) < len(classes):
        return "its `classes` are missing or repeated"
    if not record["subjects"] or record["metric"] not in names:
        return "it has no subjects, or no score for its `metric`"
    if any(not names <= row.keys() for row in rows):
        return "it lacks a metric of `scores` in its `subjects`, `intervals` or `curve`"
    if any(
        interval is not None and len(interval) != 2 for interval in record["intervals"].values()
    ):
        return "its `intervals` do not have two ends"
    if [len(row) for row in record["confusion"]] != [len(classes)] * len(classes):
        return "its confusion matrix does not have a row and a column for each class"
    if not all(re.fullmatch("[0-9]{1,9}", size) for size in [*curve, *by_size]):
        return "its calibration sizes are not whole numbers"
    return _bad_component(record)


def _out_of_bounds(value: Any, largest: float, depth: int = 0) -> bool:
    if isinstance(value, dict | list):
        items = value.values() if isinstance(value, dict) else value
        return depth > _DEEPEST or any(_out_of_bounds(item, largest, depth + 1) for item in items)
    return isinstance(value, int | float) and not abs(value) < largest


def _bad_component(record: Mapping[str, Any]) -> str | None:
    components = record["components"]
    for kind in ("dataset", "model", "featurizer", "protocol"):
        if kind not in components:
            return f"its `components` lack the {kind}"
    for kind, component in components.items():
        # A folder's or a model file's spec is its path, which may hold a colon.
        if kind == "protocol" or component["plugin"] is not None:
            try:
                Spec.parse(component["spec"])
            except AccbenchError:
                return f"the name and settings of its {kind}, '{component['spec']}', cannot be read"
    arguments = record["arguments"] or {}
    if not all(isinstance(value, str | int | float) for value in arguments.values()):
        return "its `arguments` are not all text or numbers"
    return None
