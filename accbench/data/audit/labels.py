"""Faults of labels: out of step, missing, or given away by something else."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise
from typing import Any

import numpy as np

from accbench.core.dataset import Interval, Recording, Task
from accbench.core.featurizer import window_length, window_starts
from accbench.data.audit.lags import estimate_lag
from accbench.data.audit.movement import movement_of
from accbench.data.audit.summary import Summary
from accbench.data.labelling import NO_CLASS, class_numbers, labels_in, window_classes, with_classes

_MOST = 0.8
"""The share of recordings that must show a pattern for it to be reported."""
_SEPARATED = 0.95
_MOSTLY_GAPS = 4

_Windows = list[tuple[Summary, np.ndarray]]
"""Recordings, each with the classes of its windows in order of time."""


def _length(task: Task, one: Summary) -> int:
    return window_length(task.window_s, one.rate_hz)


def _windows(found: Sequence[Summary], task: Task) -> tuple[list[str], _Windows]:
    task = with_classes(task, {name for one in found for name in labels_in(one.tracks[task.name])})
    numbers, windows = class_numbers(task), []
    for one in found:
        length = _length(task, one)
        starts = window_starts(one.samples, length, task.hop_s * one.rate_hz)
        classes = window_classes(one.tracks[task.name], numbers, starts, length, one.rate_hz)
        if (classes != NO_CLASS).any():
            windows.append((one, classes[classes != NO_CLASS]))
    return list(task.classes), windows


def label_lags(pieces: Sequence[Recording]) -> list[dict[str, Any]]:
    """The clear lag or drift of one file's labels. `lag_s` is zero where they only drift."""
    first = pieces[0]
    duration_s = pieces[-1].start_s + pieces[-1].duration_s - first.start_s
    in_order = all(
        (a.clock, a.rate_hz) == (b.clock, b.rate_hz) and b.start_s > a.start_s + a.duration_s - 1
        for a, b in pairwise(pieces)
    )
    if not in_order or duration_s > _MOSTLY_GAPS * sum(one.duration_s for one in pieces):
        return [row for one in pieces for row in label_lags([one])] if len(pieces) > 1 else []
    placed = [(one.start_s - first.start_s, one) for one in pieces]
    spans = [
        Interval(start_s + span.start_s, start_s + span.end_s, span.label)
        for start_s, one in placed
        for span in _intervals(one)
    ]
    if not spans:
        return []
    movement = movement_of([(at, one.signal) for at, one in placed], first.rate_hz, duration_s)
    lag = estimate_lag(movement, spans, unless_in_step=True)
    if lag is None or lag.confidence != "clear" or not (lag.shifted or lag.drift_ppm):
        return []
    detail = f"add {lag.lag_s:.1f} s (± {lag.margin_s:.1f}) to the labels' times"
    if lag.drift_ppm:
        detail += f" at the start; they drift by {lag.drift_s:.1f} s ({lag.drift_ppm:.0f} ppm)"
    row = {
        "recording": first.source if len(pieces) > 1 else first.name,
        "lag_s": round(lag.middle_s, 1) if lag.shifted else 0.0,
        "margin_s": round(lag.margin_s, 1),
        "drift_ppm": round(lag.drift_ppm),
        "detail": detail,
    }
    return [row]


def _intervals(recording: Recording) -> Sequence[Interval]:
    tracks = (recording.labels, *recording.tracks.values())
    return next((track for track in tracks if track and not isinstance(track, str)), ())


def too_short(found: Sequence[Summary], tasks: Sequence[Task]) -> list[dict[str, str]]:
    rows = []
    for one in found:
        using = [task for task in tasks if labels_in(one.tracks[task.name])] or tasks
        if missed := [task.name for task in using if one.samples < _length(task, one)]:
            seconds = one.samples / one.rate_hz
            detail = f"lasts {seconds:.2f} s, less than a window of {', '.join(missed)}"
            rows.append({"recording": one.name, "detail": detail})
    return rows


def missing_classes(
    found: Sequence[Summary], task: Task, subjects: Sequence[str]
) -> list[dict[str, Any]]:
    if task.metric == "false_positive_rate":
        # Such a task is meant for data without the class.
        return []
    names, windows = _windows(found, task)
    present: dict[str, set[int]] = {subject: set() for subject in subjects}
    for one, classes in windows:
        present[one.subject].update(np.unique(classes).tolist())
    rows = []
    for subject, numbers in present.items():
        if absent := [name for number, name in enumerate(names) if number not in numbers]:
            detail = f"no window of {', '.join(absent)}"
            rows.append(
                {"task": task.name, "subject": subject, "classes": absent, "detail": detail}
            )
    return rows


def confounds(found: Sequence[Summary], task: Task) -> list[dict[str, str]]:
    names, windows = _windows(found, task)
    if len({number for _, classes in windows for number in np.unique(classes)}) < 2:
        return []
    findings = [*_by_recording(windows), *_by_time(windows, names), *_by_attribute(windows, task)]
    return [{"task": task.name, "with": cause, "detail": detail} for cause, detail in findings]


def _classes_by(windows: _Windows, keys: Sequence[object]) -> dict[object, set[int]]:
    groups: dict[object, set[int]] = {}
    for key, (_, classes) in zip(keys, windows, strict=True):
        groups.setdefault(key, set()).update(np.unique(classes).tolist())
    return groups


def _by_recording(windows: _Windows) -> Iterator[tuple[str, str]]:
    for cause, keys, cure in (
        ("recording", [one.source for one, _ in windows], "Never split a recording between folds"),
        ("subject", [one.subject for one, _ in windows], "Record every class from each person"),
    ):
        groups = _classes_by(windows, keys)
        single = sum(len(classes) == 1 for classes in groups.values())
        if single >= _MOST * len(groups):
            yield (
                cause,
                f"{single} of {len(groups)} {cause}s hold one class, so a model can score by "
                f"recognising the {cause}. {cure}.",
            )


def _by_time(windows: _Windows, names: Sequence[str]) -> Iterator[tuple[str, str]]:
    """Pairs of classes that come as blocks, one before the other."""
    sources: dict[str, list[np.ndarray]] = {}
    for one, classes in windows:
        sources.setdefault(one.source, []).append(classes)
    together: Counter[tuple[int, int]] = Counter()
    before: Counter[tuple[int, int]] = Counter()
    for classes in map(np.concatenate, sources.values()):
        times = {int(number): np.flatnonzero(classes == number) for number in np.unique(classes)}
        for a, b in combinations(times, 2):
            together[a, b] += 1
            a_first = np.searchsorted(times[a], times[b]).mean() / len(times[a])
            before[a, b] += a_first >= _SEPARATED
            before[b, a] += a_first <= 1 - _SEPARATED
    for pair, count in sorted(together.items()):
        a, b = max(pair, pair[::-1], key=before.__getitem__)
        if before[a, b] + before[b, a] >= _MOST * count:
            reverse = f", and after it in {before[b, a]}" if before[b, a] else ""
            yield (
                "time",
                f"{names[a]} comes before {names[b]} in {before[a, b]} of the {count} recordings "
                f"with both{reverse}, so sensor drift is a confound.",
            )


def _by_attribute(windows: _Windows, task: Task) -> Iterator[tuple[str, str]]:
    """Attributes, and the rate, whose value tells the class."""
    columns = {"rate": [f"{one.rate_hz:.2g}" for one, _ in windows]}
    for key in sorted({key for one, _ in windows for key in one.attributes}):
        values = [one.attributes.get(key, "") for one, _ in windows]
        if values != [one.tracks[task.name] for one, _ in windows]:
            columns[key] = values
    for key, values in columns.items():
        groups = _classes_by(windows, values)
        # A value of its own for each recording, such as a note, tells nothing.
        if len(groups) <= len(windows) / 2 and all(len(found) == 1 for found in groups.values()):
            yield key, f"Each value of {key} goes with one class, so it is a confound."
