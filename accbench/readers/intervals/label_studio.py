"""Reads Label Studio's JSON, JSON-MIN and CSV exports of audio, video and time series."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from typing import Any
from urllib.parse import unquote

from accbench.core.errors import DataError, some
from accbench.readers.intervals.marks import LabelFile, Mark
from accbench.readers.intervals.tables import Rows
from accbench.readers.intervals.times import FRAMES, Times

_KINDS = ("labels", "timeserieslabels", "timelinelabels")
_FILE = re.compile(r"[^\n]{1,2000}\.[a-z][a-z\d]{1,4}", re.IGNORECASE)
_UPLOAD_PREFIX = re.compile(r"(?<![^/])[0-9a-f]{8}-(?=[^/]+$)")
_EPOCH_MS = 1e11

_Regions = list[tuple[str, dict[str, Any]]]
"""Each region with the name of the control that drew it."""


def is_task(item: Any) -> bool:
    if not isinstance(item, dict):
        return False
    return bool(item.keys() & {"annotations", "completions", "annotation_id"} or _flat(item))


def tasks_in(rows: Rows) -> list[dict[str, Any]]:
    """The CSV export is JSON-MIN with a task a row. Empty for any other table."""
    header, *body = rows.values()
    if not {"annotation_id", "annotator"} <= set(header) or "start" in header:
        return []
    try:
        return [
            {
                k: json.loads(v) if v.startswith("[{") else v
                for k, v in zip(header, row, strict=True)
            }
            for row in body
        ]
    except (ValueError, RecursionError) as error:
        raise DataError(f"A cell of it is not intact JSON ({error}). Export it again.") from error


def read_label_studio(tasks: list[Any], times: Times) -> LabelFile:
    """A task that nobody annotated is left out: it does not say that nothing happened."""
    parts: dict[str, list[Mark]] = {}
    notes: list[str] = []
    aliases, repeated = {}, []
    try:
        for task in tasks:
            names = _names(task)
            if not (annotations := _annotations(task)):
                continue
            if len(annotations) > 1 or names[0] in parts:
                repeated.append(names[0])
            parts[names[0]] = list(_marks(annotations[-1], names[0], times, notes))
            aliases[names[0]] = [_UPLOAD_PREFIX.sub("", name) for name in names]
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError) as error:
        raise DataError("It is not an intact export of Label Studio. Export it as JSON.") from error
    if not parts:
        raise DataError("None of its tasks is annotated.")
    if repeated:
        notes.append(f"{some(repeated, 3)}: of several annotations, the last is used.")
    marks = [mark for part in parts.values() for mark in part]
    return LabelFile(marks, "Label Studio", (), list(parts), aliases, notes=[*dict.fromkeys(notes)])


def _names(task: dict[str, Any]) -> list[str]:
    """The files that a task shows, of which any may be named as the recording is."""
    texts = [*task.get("data", task).values(), task.get("file_upload")]
    names = []
    for text in texts:
        if isinstance(text, str):
            address = unquote(text).partition("?d=")[2] or unquote(text.partition("?")[0])
            name = re.sub(r"^.*/?upload/\d+/", "", address[:2000])
            if _FILE.fullmatch(name) and "@" not in name and not name.endswith(".json"):
                names.append(name)
    return list(dict.fromkeys(names)) or [f"task {task.get('id', '')}"]


def _annotations(task: dict[str, Any]) -> list[_Regions]:
    """The one marked as ground truth, or else all that were not skipped."""
    if "data" not in task and not task.keys() & {"annotations", "completions"}:
        return [_flat(task)] if _flat(task) or task.get("annotation_id") else []
    done = task.get("annotations") or task.get("completions") or []
    done = [one for one in done if not one.get("was_cancelled")]
    return [
        [
            (str(part.get("from_name", "")), part["value"])
            for part in one["result"]
            if "value" in part
        ]
        for one in [one for one in done if one.get("ground_truth")] or done
    ]


def _flat(task: dict[str, Any]) -> _Regions:
    return [
        (name, region)
        for name, value in task.items()
        if isinstance(value, list)
        for region in value
        if isinstance(region, dict) and region.keys() & set(_KINDS)
    ]


def _marks(regions: _Regions, file: str, times: Times, notes: list[str]) -> Iterator[Mark]:
    for tier, region in regions:
        kind = next((kind for kind in _KINDS if kind in region), None)
        if kind is None or not region.keys() & {"start", "ranges"}:
            continue
        if "text" in region or "startOffset" in region:
            raise DataError(f"'{tier}' marks characters of a text, and not times.")
        for span in region.get("ranges", [region]):
            start, end, scale = span["start"], span["end"], 1.0
            if kind == "timelinelabels":
                # Frames count from 1, and the last one is included.
                start, scale = start - 1, FRAMES
            elif kind == "timeserieslabels" and not isinstance(start, str):
                if start > _EPOCH_MS:
                    scale = 1e-3
                elif start < _EPOCH_MS / 1000:
                    notes.append(
                        "A time series is labelled in the values of its time column. They are "
                        "taken as seconds from the first sample."
                    )
            start_s, end_s, local = times.span(file, str(start), str(end), (scale, scale))
            labels = [region[kind]] if isinstance(region[kind], str) else region[kind]
            for label in labels or [""]:
                yield Mark(start_s, end_s, str(label).strip(), tier, file, local=local)
