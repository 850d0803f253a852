"""One recording's labelled windows, and the forms in which they are written."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from accbench.core.files import replacing
from accbench.core.outputs import notice_replacement
from accbench.core.text import csv_cell, printable
from accbench.readers.signals.types import Gap
from accbench.timeline.spans import Spans

_ROWS_A_WRITE = 1 << 14
_OFFSET_STEP_S = 900
"""Zones change their offset only on a quarter of an hour."""


@dataclass(frozen=True, eq=False)
class Clock:
    """Each window's start in seconds since 1970. A `local` one had no zone and was read as UTC."""

    seconds: np.ndarray
    local: bool
    zone: tzinfo | None

    def texts(self, rows: slice) -> np.ndarray:
        seconds = self.seconds[rows]
        if self.local and self.zone is None:
            return _iso(seconds)
        zone = self.zone or UTC
        if self.local:
            # A logger's clock runs on through a change to summer time, so only its start is local.
            began = datetime.fromtimestamp(self.seconds[0], UTC).replace(tzinfo=zone)
            seconds = seconds + (began.timestamp() - self.seconds[0])
        steps, step = np.unique(seconds // _OFFSET_STEP_S, return_inverse=True)
        moments = [datetime.fromtimestamp(at * _OFFSET_STEP_S, zone) for at in steps]
        offsets = np.array([(at.utcoffset() or timedelta()).total_seconds() for at in moments])
        suffixes = np.array([at.isoformat()[19:] for at in moments])
        return np.char.add(_iso(seconds + offsets[step]), suffixes[step])


def fixed_zone(offset_s: float | None) -> tzinfo | None:
    return None if offset_s is None else timezone(timedelta(seconds=offset_s))


def _iso(seconds: np.ndarray) -> np.ndarray:
    return np.datetime_as_string(np.rint(seconds * 1000).astype("int64").view("datetime64[ms]"))


@dataclass(frozen=True, eq=False)
class Timeline:
    """`label` indexes `labels`, which begin with the classes."""

    recording: str
    classes: tuple[str, ...]
    labels: tuple[str, ...]
    start_s: np.ndarray
    window_s: float
    label: np.ndarray
    scores: np.ndarray
    clock: Clock | None
    activity: pd.Categorical | None
    duration_s: float
    gaps: tuple[Gap, ...]
    warnings: tuple[str, ...]

    @cached_property
    def spans(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The start, end and label of each stretch of one label.

        Where windows overlap, each keeps the half nearer to it, so no time counts twice.
        """
        found = Spans.of(self.start_s, self.start_s + self.window_s, self.label)
        return found.start_s, found.end_s, found.label

    def seconds(self) -> dict[str, float]:
        start, end, label = self.spans
        totals = np.bincount(label, end - start, len(self.labels)).round(3).tolist()
        return dict(zip(self.labels, map(float, totals), strict=True))

    def frame(self, timed: bool, rows: slice = slice(None)) -> pd.DataFrame:
        start = self.start_s[rows]
        columns: dict[str, Any] = {
            "start": start.round(3),
            "end": (start + self.window_s).round(3),
            "label": pd.Series(np.array(self.labels, object)[self.label[rows]], dtype=str),
        }
        for number, name in enumerate(self.classes):
            columns[f"score_{name}"] = self.scores[rows, number].astype(np.float64).round(6)
        if self.activity is not None:
            columns["activity"] = pd.Series(self.activity[rows]).astype(str)
        columns["recording"] = self.recording
        if timed:
            columns["time"] = self.clock.texts(rows) if self.clock and len(start) else ""
        return pd.DataFrame(columns)


def as_frame(timelines: Sequence[Timeline]) -> pd.DataFrame:
    timed = any(timeline.clock for timeline in timelines)
    frames = [timeline.frame(timed) for timeline in timelines if len(timeline.label)]
    return pd.concat(frames, ignore_index=True)


def csv_parts(timelines: Sequence[Timeline]) -> Iterator[str]:
    timed, first = any(timeline.clock for timeline in timelines), True
    for timeline in timelines:
        for row in range(0, len(timeline.label), _ROWS_A_WRITE):
            frame = timeline.frame(timed, slice(row, row + _ROWS_A_WRITE))
            for name in {"label", "activity", "recording"} & set(frame):
                frame[name] = frame[name].map({t: csv_cell(t) for t in frame[name].unique()})
            yield frame.to_csv(index=False, header=first, lineterminator="\n")
            first = False


def write_csv(timelines: Sequence[Timeline], path: Path) -> None:
    notice_replacement(path)
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        file.writelines(csv_parts(timelines))


def write_audacity(timeline: Timeline, path: Path) -> None:
    """A label track: start, end and text, parted by tabs."""
    names = [printable(" ".join(label.split())) for label in timeline.labels]
    notice_replacement(path)
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        for start, end, label in zip(*timeline.spans, strict=True):
            file.write(f"{start:.6f}\t{end:.6f}\t{names[label]}\n")
