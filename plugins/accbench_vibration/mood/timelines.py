"""Turns speech timelines into frames: whose they are, and when."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

import numpy as np
import pandas as pd

from accbench import DataError, WallClock, read_text_table
from accbench_vibration.labels import speech_labels
from accbench_vibration.mood.tables import (
    SUBJECT_NAMES,
    Problems,
    column,
    folded,
    key,
    lacking,
    quoted,
    read_times,
    time_texts,
)

log = logging.getLogger("accbench")

# Neither speech nor silence: there was no signal, or the detector abstained.
_NO_DATA = ("", "gap", "no data", "missing", "not worn", "unknown", "moving")
_COLUMNS = ("start", "end", "label", "recording", "time", "subject")
_FINE_S = 1.0
_INDEX_CURE = "give --index, a table of `file`, `subject` and `start`"


@dataclass(frozen=True, eq=False)
class Index:
    """What a user says of each recording: its subject, and the time of its first sample."""

    path: Path = Path()
    files: Mapping[int, str] = field(default_factory=dict)
    subjects: Mapping[int, str] = field(default_factory=dict)
    starts: pd.DataFrame = field(default_factory=lambda: pd.DataFrame({"zoned": []}))

    @classmethod
    def read(cls, path: Path, clock: WallClock) -> Index:
        table = read_text_table(path, expect=("file", "subject", "start"))
        files, who = column(table, ("file", "recording")), column(table, SUBJECT_NAMES)
        if files is None:
            raise lacking(path, table, "the recording", "Name one `file`.")
        when, problems = column(table, ("start", "start time")), Problems(path)
        texts = table[when][table[when] != ""] if when else pd.Series(dtype=str)
        starts = read_times(texts, clock, problems)
        problems.check()
        return cls(path, table[files].to_dict(), table[who].to_dict() if who else {}, starts)

    def row_of(self, recording: str) -> int | None:
        """The row whose file shares the longest ending with the recording's path."""
        own = _parts(recording)
        shared = {
            row: min(len(own), len(parts))
            for row, file in self.files.items()
            if (parts := _parts(file)) and own[-len(parts) :] == parts[-len(own) :]
        }
        rows = [row for row, length in shared.items() if length == max(shared.values())]
        if len(rows) > 1:
            raise DataError(
                f"Rows {rows[0]} and {rows[1]} of {self.path} could both be {quoted(recording)}."
            )
        return rows[0] if rows else None


def _parts(path: str) -> tuple[str, ...]:
    return PurePosixPath(path.replace("\\", "/")).parts


def read_timeline(path: Path) -> pd.DataFrame:
    """As text. `attrs["classes"]` is set where it is much finer than the paper's frames."""
    with suppress(OSError, ValueError, TypeError, KeyError):
        head = pd.read_csv(path, nrows=2)
        if list(head)[:3] == ["start", "end", "label"] and is_fine(head):
            texts = dict.fromkeys(("label", "recording", "subject"), "category")
            wanted = [name for name in head if name in _COLUMNS]
            rows = pd.read_csv(path, usecols=wanted, dtype=texts, keep_default_na=False)
            return as_bouts(rows, head.columns)
    return read_text_table(path, expect=_COLUMNS)


def is_fine(timeline: pd.DataFrame) -> bool:
    """Whether it is from `predict`, and has bouts or windows of under a second."""
    short = (timeline.end - timeline.start).max() < _FINE_S
    scored = any(name.startswith("score_") for name in timeline)
    return (scored and short) or {"confidence", "duration"} <= set(timeline)


def as_bouts(timeline: pd.DataFrame, columns: Iterable[str]) -> pd.DataFrame:
    """A row for each run of one label, as text. A week has too many frames to date each one."""
    same = timeline.filter(["label", "recording", "subject"])
    joined = (same == same.shift()).all(axis=1) & (timeline.start <= timeline.end.shift() + 0.002)
    joined &= timeline.start > timeline.start.shift()
    last = ~joined.shift(-1, fill_value=False)
    bouts = timeline.filter(_COLUMNS)[~joined].assign(end=timeline.end[last].to_numpy())
    bouts = bouts.astype(str).set_axis(bouts.index + 2)
    bouts.attrs["classes"] = [name[6:] for name in columns if name.startswith("score_")]
    return bouts


def place_frames(
    table: pd.DataFrame, path: Path, people: Sequence[str], clock: WallClock, index: Index
) -> pd.DataFrame:
    """A timeline's rows as `subject`, `recording`, `start_s`, `end_s`, `zoned` and `label`."""
    for name in ("start", "end", "label"):
        if name not in table:
            raise lacking(path, table, f"'{name}'", "Give a timeline from `accbench predict`.")
    if table.empty:
        raise DataError(f"{path} has a header and no rows.")
    named = table.recording if "recording" in table else pd.Series("", table.index)
    who, problems = column(table, SUBJECT_NAMES), Problems(path)
    pieces = []
    for recording, rows in table.groupby(named.replace("", str(path)), sort=False):
        listed = index.row_of(recording) or index.row_of(str(path))
        piece = _times(rows, clock, index.starts[index.starts.index == listed], problems)
        if who:
            subject = rows[who]
            for row in rows.index[subject == ""]:
                problems.add(row, "the subject is missing")
        else:
            subject = index.subjects.get(listed or 0) or _subject_named(recording, path, people)
        pieces.append(piece.assign(subject=subject, recording=recording, label=rows.label))
    frames = pd.concat(pieces)
    for row in frames.index[frames.end_s <= frames.start_s]:
        problems.add(row, "it does not end after it starts")
    problems.check()
    spelled = {folded(person): person for person in people}
    known = {name: spelled.get(folded(name), name) for name in frames.subject.unique()}
    return frames.assign(subject=frames.subject.map(known))


def _times(
    rows: pd.DataFrame, clock: WallClock, start: pd.DataFrame, problems: Problems
) -> pd.DataFrame:
    """The index's start comes first, then a `time` column, then dates in `start` and `end`."""
    seconds = rows[["start", "end"]].apply(
        lambda texts: pd.to_numeric(texts.str.replace(",", "."), errors="coerce")
    )
    seconds = seconds.where(np.isfinite(seconds))
    if seconds.start.isna().all() or seconds.start.min() > 1e9:
        begun, ended = (read_times(rows[edge], clock, problems) for edge in ("start", "end"))
        return pd.DataFrame({"start_s": begun.time_s, "end_s": ended.time_s, "zoned": begun.zoned})
    for row in rows.index[seconds.isna().any(axis=1)]:
        problems.add(row, "`start` and `end` must be numbers of seconds")
    texts = time_texts(rows, ("time",))
    if len(start):
        start_s, zoned = seconds.start + start.time_s.iloc[0], start.zoned.iloc[0]
    elif texts is not None and (texts != "").any():
        begun = read_times(texts, clock, problems)
        start_s, zoned = begun.time_s, begun.zoned
    else:
        name = rows.recording.iloc[0] if "recording" in rows else problems.path
        raise DataError(
            f"The speech in {name} has no dates, only seconds from its start, so it cannot be "
            f"set against the questionnaires. To say when it began, {_INDEX_CURE}."
        )
    end_s = start_s + (seconds.end - seconds.start)
    return pd.DataFrame({"start_s": start_s, "end_s": end_s, "zoned": zoned})


def _subject_named(recording: str, timeline: Path, people: Sequence[str]) -> str:
    """The person whose id is in the name of the recording, of the timeline, or of its folder."""
    paths = [PurePosixPath(*_parts(recording)), timeline]
    for name in [path.stem for path in paths] + [path.parent.name for path in paths]:
        words = f" {key(name)} "
        # A bare number counts only at the start: elsewhere it is more likely a day.
        found = [
            person
            for person in people
            if words.startswith(f" {key(person)} ")
            or (f" {key(person)} " in words and not key(person).isdigit())
        ]
        if len(found) == 1:
            return found[0]
    if len(people) == 1:
        return people[0]
    raise DataError(
        f"Cannot tell whose recording {recording} is. The questionnaires are from "
        f"{', '.join(people[:10])}. Start its name with one of these, or {_INDEX_CURE}."
    )


def mark_speech(frames: pd.DataFrame, chosen: Sequence[str]) -> pd.DataFrame:
    """The frames with data, and `speech`: whether their label is a chosen or else a usual one."""
    blank = frames.label.str.casefold().isin(_NO_DATA)
    for label, rows in frames.label[blank].value_counts().items():
        log.warning(f"{rows} rows labelled {quoted(label)} count as having no data.")
    frames = frames[~blank]
    labels = sorted(frames.label.unique())
    wanted = {label.casefold() for label in chosen}
    spoken = [x for x in labels if x.casefold() in wanted] if chosen else speech_labels(labels)
    if not spoken:
        raise DataError(
            f"No frame is labelled as speech. The labels are {', '.join(map(quoted, labels[:10]))}"
            ". Name the one that means speech with --speech-label."
        )
    if len(spoken) == len(labels):
        log.warning(
            "Every row of the timeline is speech. Time that it does not list counts as having no "
            "data, so list the silence too."
        )
    return frames.assign(speech=frames.label.isin(spoken))
