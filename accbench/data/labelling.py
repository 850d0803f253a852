"""Gives each window of a recording its class under a task."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from accbench.core.dataset import Metric, Recording, Task, Track
from accbench.core.errors import DataError
from accbench.core.hashing import natural_key

NO_CLASS = -1


def track_of(recording: Recording, task: Task) -> Track:
    """The labels that the task reads; none where the task leaves the recording out."""
    if any(recording.attributes.get(key) not in values for key, values in task.where.items()):
        return ()
    if task.track is None:
        return recording.labels
    return recording.tracks.get(task.track, recording.attributes.get(task.track, ()))


def labels_in(track: Track) -> set[str]:
    return ({track} if isinstance(track, str) else {span.label for span in track}) - {""}


def with_classes(task: Task, labels: Iterable[str]) -> Task:
    """The task with its classes and metric spelled out, given the labels in the data."""
    classes = task.classes or {label: (label,) for label in sorted(labels, key=natural_key)}
    by_windows: Metric = "auc" if len(classes) == 2 else "accuracy"
    metric = task.metric or ("f1" if task.scoring == "timeline" else by_windows)
    return replace(task, classes=classes, metric=metric)


def class_numbers(task: Task) -> dict[str, int]:
    """Each label's class."""
    numbers: dict[str, int] = {}
    for number, labels in enumerate(task.classes.values()):
        for label in labels:
            if numbers.setdefault(label, number) != number:
                raise DataError(f"The task '{task.name}' puts '{label}' in two classes.")
    return numbers


def window_classes(
    track: Track,
    numbers: Mapping[str, int],
    starts: np.ndarray,
    length: int,
    rate_hz: float,
    mostly: bool = True,
) -> np.ndarray:
    """The class that covers most samples of each window.

    A tie goes to the earlier class. Samples outside every class count as one more contender:
    where they win, the window gets `NO_CLASS`. Without `mostly`, only a window with no label does.
    """
    if isinstance(track, str):
        return np.full(len(starts), numbers.get(track, NO_CLASS), dtype=np.int64)
    spans: dict[int, list[tuple[float, float]]] = {}
    for span in track:
        if span.label in numbers:
            spans.setdefault(numbers[span.label], []).append((span.start_s, span.end_s))
    if not spans:
        return np.full(len(starts), NO_CLASS, dtype=np.int64)
    present = sorted(spans)
    counts = [_covered(spans[number], starts, length, rate_hz) for number in present]
    every = [span for number in present for span in spans[number]]
    unlabelled = length - _covered(every, starts, length, rate_hz)
    counts.append(unlabelled if mostly else unlabelled == length)
    return np.array([*present, NO_CLASS])[np.argmax(counts, axis=0)]


def _covered(
    spans: list[tuple[float, float]], starts: np.ndarray, length: int, rate_hz: float
) -> np.ndarray:
    """How many samples of each window lie in some span. Sample i is at i / rate."""
    seconds = np.clip(np.array(sorted(spans), dtype=float), 0, 1e12)
    first, stop = np.ceil(seconds * rate_hz - 1e-6).astype(np.int64).T
    stop = np.maximum.accumulate(np.maximum(stop, first))
    first = np.maximum(first, np.concatenate([[0], stop[:-1]]))
    before = np.concatenate([[0], np.cumsum(stop - first)])

    def up_to(sample: np.ndarray) -> np.ndarray:
        begun = np.searchsorted(first, sample, side="right")
        unfinished = np.maximum(stop[np.maximum(begun - 1, 0)] - sample, 0)
        return before[begun] - np.where(begun > 0, unfinished, 0)

    return up_to(starts + length) - up_to(starts)
