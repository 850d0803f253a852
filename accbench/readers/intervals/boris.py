"""Reads BORIS: its aggregated events, its rows of START and STOP, and its project file."""

from __future__ import annotations

import re
from collections.abc import Iterable
from itertools import islice
from typing import Any, NamedTuple

from accbench.core.errors import DataError
from accbench.readers.intervals.marks import LabelFile, Mark
from accbench.readers.intervals.tables import SEARCHED_ROWS, Rows
from accbench.readers.intervals.times import Times
from accbench.readers.signals.cells import number
from accbench.readers.signals.names import words

_NO_SUBJECT = "No focal subject"
_MEDIA = ("media file name", "media file", "media file path")


class _Event(NamedTuple):
    """`kind` is START, STOP, POINT, or STATE for a row that has both times."""

    place: str
    observation: str
    subject: str
    behaviour: str
    modifiers: str
    kind: str
    start: str
    stop: str = ""


def header_line(rows: Rows) -> int | None:
    for line, row in islice(rows.items(), 4 * SEARCHED_ROWS):
        names = set(map(words, row))
        timed = {"start s", "stop s"} <= names and names & {"observation id", "behavior type"}
        if "behavior" in names and (
            timed or ("time" in names and names & {"status", "behavior type"})
        ):
            return line
    return None


def read_boris_table(rows: Rows, header: int, times: Times) -> LabelFile:
    """Up to version 7, the observation is described above the header, and not in each row."""
    names = list(map(words, rows[header]))
    above = {words(row[0]): row[1] for line, row in rows.items() if line < header}
    modifiers = [name for name in names if name.startswith("modifier")]
    media: dict[str, dict[str, None]] = {}
    events, offsets = [], set()
    for line, row in rows.items():
        if line <= header or row == rows[header]:
            continue
        cells = above | dict(zip(names, row, strict=True))
        observation = cells.get("observation id", "")
        if path := next(
            (cells[key] for key in _MEDIA if cells.get(key, "NA") not in ("", "NA")), ""
        ):
            media.setdefault(observation, {})[path] = None
        offsets.add(cells.get("time offset s", ""))
        kind = (cells.get("status") or cells.get("behavior type", "")).upper()
        stamps = (cells["start s"], cells["stop s"]) if "stop s" in cells else (cells["time"], "")
        events.append(
            _Event(
                f"Line {line}",
                observation,
                cells.get("subject", ""),
                cells["behavior"],
                "|".join(cells[name] for name in modifiers),
                "STATE" if "stop s" in cells and kind != "POINT" else kind,
                *stamps,
            )
        )
    times = times.settled_by([(event.start, event.stop) for event in events])
    return _paired(events, times, {name: list(paths) for name, paths in media.items()}, offsets)


def read_boris_project(project: dict[str, Any], times: Times) -> LabelFile:
    """A project lists each event's time, subject, code and modifiers. A state starts and stops
    by turns."""
    events, media, offsets = [], {}, set()
    try:
        kinds = {one["code"]: one["type"] for one in project["behaviors_conf"].values()}
        for name, observation in project["observations"].items():
            media[name] = [
                str(p) for paths in (observation.get("file") or {}).values() for p in paths
            ]
            offsets.add(str(observation.get("time offset", "")))
            going: set[tuple[str, ...]] = set()
            for time, *what in sorted(observation["events"], key=lambda event: float(event[0])):
                subject, code, modifiers = key = tuple(map(str, what[:3]))
                going ^= {key}
                kind = "START" if key in going else "STOP"
                kind = kind if "state" in kinds.get(code, "").lower() else "POINT"
                place = f"The observation '{name}'"
                events.append(_Event(place, name, subject, code, modifiers, kind, str(time)))
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError) as error:
        raise DataError(
            "It is not an intact BORIS project. Export its aggregated events."
        ) from error
    return _paired(events, times, media, offsets)


def _paired(
    events: Iterable[_Event], times: Times, media: dict[str, list[str]], offsets: set[str]
) -> LabelFile:
    marks, points = [], 0
    going: dict[tuple[str, ...], _Event] = {}
    for event in events:
        key, stamps = event[1:5], (event.start, event.stop)
        if event.kind == "POINT":
            points += 1
            continue
        if event.kind == "START" and key not in going:
            going[key] = event
            continue
        if event.kind == "STOP" and key in going:
            stamps = (going.pop(key).start, event.start)
        elif event.kind != "STATE":
            raise _unpaired(event)
        start_s, end_s, _ = times.span(event.place, *stamps)
        subject = event.subject or _NO_SUBJECT
        marks.append(Mark(start_s, end_s, event.behaviour, "", event.observation, subject))
    if going:
        raise _unpaired(next(iter(going.values())))
    notes = [f"{points} point events have no length, and are unused."] if points else []
    if any(abs(number(re.sub(r"\s", "", text)) or 0) > 0 for text in offsets):
        notes.append("It has a time offset. The times are used as BORIS wrote them.")
    return LabelFile(marks, "BORIS", aliases=media, notes=notes)


def _unpaired(event: _Event) -> DataError:
    return DataError(
        f"{event.place} has {event.kind or 'no status'} for '{event.behaviour}' at {event.start}, "
        "which makes no pair of a START and a STOP. Fix the unpaired events in BORIS."
    )
