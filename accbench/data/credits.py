"""Describes the components of one name: who made each, and what it takes."""

from __future__ import annotations

from typing import Any

from accbench.core.errors import AccbenchError, unknown
from accbench.data.catalog import added_names, dataset_info
from accbench.registry.build import REQUIRED, load_factory, parameters
from accbench.registry.discovery import Entry, registry
from accbench.registry.specs import Spec

CREDITS = ("title", "authors", "citation", "url", "licence")
# A dataset's card holds its credits, one of them under another name.
_ON_THE_CARD = {"title": "title", "citation": "citation", "url": "url", "licence": "terms"}


def describe(spec: str) -> list[dict[str, Any]]:
    """Every component with the spec's name, whatever its kind."""
    found, name = registry(), Spec.parse(spec).name
    entries = [e for (_, claimed), own in found.claims.items() if claimed == name for e in own]
    rows = [_registered(entry) for entry in entries]
    if name in added_names():
        rows.append(_blank(name, "dataset") | {"summary": "Added by you"})
    if not rows:
        known = {claimed for _, claimed in found.claims} | set(added_names())
        raise AccbenchError(f"{unknown('component', name, known)}{found.disabled()}")
    for row in rows:
        if row["kind"] == "dataset" and row["available"]:
            card = dataset_info(name)
            row |= {key: row[key] or card.get(own) or None for key, own in _ON_THE_CARD.items()}
    return rows


def _blank(name: str, kind: str) -> dict[str, Any]:
    unset = dict.fromkeys(("summary", "plugin", "reason", "featurizer", *CREDITS))
    lists: dict[str, Any] = {"tuned_on": [], "parameters": {}, "required": [], "presets": {}}
    return {"name": name, "kind": kind, "available": True} | unset | lists


def _registered(entry: Entry) -> dict[str, Any]:
    component = entry.component
    reason = registry().conflict(entry.kind, component.name) or entry.missing
    defaults = dict(component.defaults)
    presets: dict[str, Any] = {}
    try:
        defaults = parameters(entry) | defaults
        presets = getattr(load_factory(entry), "presets", {})
    except AccbenchError as error:
        reason = reason or str(error)
    if entry.kind == "dataset":
        # The harness fills it in.
        defaults.pop("root", None)
    return (
        _blank(component.name, entry.kind)
        | {key: getattr(component, key) or None for key in ("summary", "featurizer", *CREDITS)}
        | {
            "plugin": entry.plugin.name,
            "available": not reason,
            "reason": reason or None,
            "tuned_on": list(component.tuned_on),
            "parameters": {key: _plain(value) for key, value in defaults.items()},
            "required": [key for key, value in defaults.items() if value is REQUIRED],
            "presets": {key: list(choices) for key, choices in presets.items()},
        }
    )


def _plain(value: Any) -> Any:
    """A default as JSON can hold it."""
    if value is REQUIRED or value is None:
        return None
    if isinstance(value, tuple | list):
        return [_plain(item) for item in value]
    finite = isinstance(value, float) and abs(value) < float("inf")
    return value if finite or isinstance(value, str | int) else str(value)
