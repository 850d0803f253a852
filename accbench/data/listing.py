"""Lists what is installed."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

from accbench.core.errors import unknown
from accbench.data.catalog import added_names, dataset_info
from accbench.registry.discovery import registry
from accbench.registry.hooks import PLURALS, Kind


def list_components(kind: str | None = None) -> list[dict[str, Any]]:
    """Lists the installed components of one kind, or of every kind.

    `kind` is "datasets", "featurizers", "models", "protocols", "studies", "readers", "detectors"
    or "plugins". Each component is a dict with `name`, `kind`, `available` and, if it is not
    available, the `reason`.
    """
    if kind in ("plugin", "plugins"):
        return _plugins()
    kinds = [one for one, plural in PLURALS.items() if kind in (None, one, plural)]
    if not kinds:
        raise unknown("kind", str(kind), [*PLURALS.values(), "plugins"])
    return [row for one in kinds for row in _components(one)]


def _components(kind: Kind) -> list[dict[str, Any]]:
    found, rows = registry(), []
    for name in found.names(kind):
        entry = found.claims[kind, name][0]
        reason = found.conflict(kind, name) or entry.missing
        rows.append(_row(kind, name, entry.component.summary, entry.plugin.name, reason))
    if kind == "dataset":
        rows += [_row(kind, name, "Added by you", None, "") for name in added_names()]
        rows = [row | _dataset_state(row) for row in rows]
    return rows


def _row(kind: str, name: str, summary: str, plugin: str | None, reason: str) -> dict[str, Any]:
    state = {"available": not reason, "reason": reason or None}
    return {"name": name, "kind": kind, "summary": summary, "plugin": plugin} | state


def _dataset_state(row: dict[str, Any]) -> dict[str, Any]:
    keys = ("simulated", "spliced", "test_only", "present", "get")
    unknown_state: dict[str, Any] = dict.fromkeys(keys) | {"present": False, "tasks": []}
    if not row["available"]:
        return unknown_state
    try:
        info = dataset_info(row["name"])
    except Exception as error:
        return unknown_state | {"available": False, "reason": str(error)}
    return {key: info[key] for key in keys} | {
        "tasks": [task["name"] for task in info["tasks"]],
        "summary": row["summary"] or info["title"],
    }


def _plugins() -> list[dict[str, Any]]:
    found, rows = registry(), []
    for plugin in found.plugins:
        own = [e for entries in found.claims.values() for e in entries if e.plugin == plugin]
        disabled = {
            entry.component.name: reason
            for entry in own
            if (reason := found.conflict(entry.kind, entry.component.name) or entry.missing)
        }
        fields = asdict(plugin)
        error = fields.pop("error") or None
        rows.append(
            fields
            | {"kind": "plugin", "available": not error, "reason": error, "disabled": disabled}
            | {"components": [entry.component.name for entry in own]}
        )
    return rows
