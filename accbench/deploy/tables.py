"""Timelines and bouts as tables. CSV is written without pandas, which is slow to import."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from accbench.core.text import csv_text
from accbench.deploy.timeline import Timeline

if TYPE_CHECKING:
    import pandas as pd

_ROWS_A_WRITE = 1 << 14
Column = np.ndarray | list[str]


def further_columns(timelines: Sequence[Timeline], of_many: bool) -> tuple[str, ...]:
    """Those after `recording`. A folder's are written before it is known which have a clock."""
    if of_many:
        return "time", "subject"
    return ("time",) if any(timeline.clock for timeline in timelines) else ()


def as_frame(timelines: Sequence[Timeline], further: Sequence[str]) -> pd.DataFrame:
    import pandas as pd

    frames = [pd.DataFrame(_windows(t, slice(None), further)) for t in timelines if t.windows]
    return pd.concat(frames, ignore_index=True)


def timeline_csv(timeline: Timeline, further: Sequence[str], header: bool) -> Iterator[str]:
    if header:
        yield csv_lines([_windows(timeline, slice(0), further)])
    for first in range(0, timeline.windows, _ROWS_A_WRITE):
        yield _body(_windows(timeline, slice(first, first + _ROWS_A_WRITE), further))


def bouts_csv(timelines: Sequence[Timeline]) -> Iterator[str]:
    further = ("subject", *further_columns(timelines, of_many=False))
    for timeline in timelines:
        bouts = timeline.bouts
        columns = {
            "start": bouts.start_s.round(3),
            "end": bouts.end_s.round(3),
            "label": np.array(timeline.labels, object)[bouts.label],
            "confidence": timeline.confidence.round(4),
            "duration": (bouts.end_s - bouts.start_s).round(3),
        } | _origin(timeline, bouts.start_s, further)
        yield csv_lines([columns] if timeline is timelines[0] else []) + _body(columns)


def csv_lines(rows: Iterable[Iterable[object]]) -> str:
    return "".join(csv_text([row]).removesuffix("\r\n") + "\n" for row in rows)


def _windows(timeline: Timeline, part: slice, further: Sequence[str]) -> dict[str, Column]:
    rows = timeline.rows
    assert rows
    start_s = rows.start_s[part]
    columns: dict[str, Column] = {
        "start": start_s.round(3),
        "end": (start_s + rows.window_s).round(3),
        "label": np.array(timeline.labels, object)[rows.label[part]],
    }
    for number, name in enumerate(timeline.classes):
        columns[f"score_{name}"] = rows.scores[part, number].astype(np.float64).round(6)
    if rows.activity is not None:
        columns["activity"] = rows.activity[part]
    return columns | _origin(timeline, start_s, further)


def _origin(timeline: Timeline, start_s: np.ndarray, further: Sequence[str]) -> dict[str, Column]:
    def repeated(text: str) -> np.ndarray:
        return np.array([text], object).repeat(len(start_s))

    columns: dict[str, Column] = {"recording": repeated(timeline.recording)}
    for name in further:
        if name == "time":
            columns[name] = timeline.clock.texts(start_s) if timeline.clock else [""] * len(start_s)
        else:
            columns[name] = repeated(timeline.subject)
    return columns


def _body(columns: Mapping[str, Column]) -> str:
    lines = list(map(",".join, zip(*map(_cells, columns.values()), strict=True)))
    return "\n".join([*lines, ""])


def _cells(column: Column) -> Iterable[str]:
    """A list holds our own text, and an array of objects a user's."""
    if isinstance(column, list):
        return column
    values = column.tolist()
    if column.dtype == object:
        quoted = {text: csv_lines([[text]])[:-1] if text else "" for text in set(values)}
        return map(quoted.__getitem__, values)
    if np.isnan(column).any():
        return ("" if math.isnan(value) else repr(value) for value in values)
    return map(repr, values)
