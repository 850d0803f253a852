"""One labelled recording: its bouts, and the windows that they were made of."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from accbench.deploy.clock import Clock
from accbench.readers.signals.types import Gap
from accbench.timeline.spans import Spans
from accbench.windows.class_names import match_labels

UNKNOWN, NOT_WORN = "unknown", "not worn"


@dataclass(frozen=True, eq=False)
class Rows:
    """A row for each window. `activity` has the class names of a second model."""

    start_s: np.ndarray
    window_s: float
    label: np.ndarray
    scores: np.ndarray
    activity: np.ndarray | None

    def bouts(self) -> tuple[Spans, np.ndarray]:
        """The unbroken runs of one label, and the mean score of each one's class.

        Where windows overlap, each keeps the half nearer to it, so no time counts twice.
        """
        bouts = Spans.of(self.start_s, self.start_s + self.window_s, self.label)
        number = np.searchsorted(bouts.start_s, self.start_s + self.window_s / 2, "right") - 1
        scored = np.flatnonzero(self.label < self.scores.shape[1])
        total = np.bincount(number[scored], self.scores[scored, self.label[scored]], len(bouts))
        with np.errstate(invalid="ignore"):
            return bouts, total / np.bincount(number[scored], minlength=len(bouts))


@dataclass(frozen=True, eq=False)
class Timeline:
    """A label's number indexes `labels`, which begin with the classes.

    `wear` is the recorded time, as worn or not. `rows` is dropped once it has been written, so
    that many people fit in memory.
    """

    recording: str
    subject: str
    classes: tuple[str, ...]
    labels: tuple[str, ...]
    bouts: Spans
    confidence: np.ndarray
    wear: Spans
    clock: Clock | None
    duration_s: float
    gaps: tuple[Gap, ...]
    warnings: tuple[str, ...]
    windows: int
    rows: Rows | None

    def seconds(self) -> dict[str, float]:
        lasts_s = self.bouts.end_s - self.bouts.start_s
        totals = np.bincount(self.bouts.label, lasts_s, len(self.labels)).round(3).tolist()
        return dict(zip(self.labels, map(float, totals), strict=True))


def total_seconds(timelines: Sequence[Timeline]) -> dict[str, float]:
    each = [timeline.seconds() for timeline in timelines]
    return {label: round(sum(seconds[label] for seconds in each), 3) for label in each[0]}


def class_meaning(word: str, classes: Iterable[str]) -> str | None:
    """The class that has this name or a synonym of it, as `speech` is of `talking`."""
    return match_labels(dict.fromkeys(classes, ()), {word: (word,)}).get(word)
