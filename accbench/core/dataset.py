"""The dataset interface: a card, and each subject's recordings."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, Protocol, get_args

import numpy as np

from accbench.core.errors import AccbenchError, DataError, unknown

WindowMetric = Literal["auc", "accuracy", "balanced_accuracy", "macro_f1", "precision", "recall"]
TimelineMetric = Literal[
    "f1",
    "detection_error",
    "time_error",
    "event_recall",
    "event_precision",
    "false_alarms_per_hour",
    "false_positive_rate",
]
Metric = Literal[WindowMetric, TimelineMetric]
Scoring = Literal["windows", "timeline"]
PersonData = Literal["task", "all"]

GRID_HZ = 10.0
"""Timelines are scored in steps of a tenth of a second."""

DATES_FROM_S = 6e8
"""A time beyond this counts from 1970, and not from the start of a recording."""

_LONGEST_S = 1e6


@dataclass(frozen=True)
class Interval:
    """A label from `start_s` up to `end_s`, counted from the recording's first sample."""

    start_s: float
    end_s: float
    label: str


Track = str | Sequence[Interval]
"""One label for a whole recording, or intervals. Time outside every interval has no label."""


@dataclass(frozen=True, eq=False)
class Recording:
    """An unbroken, evenly sampled signal of shape (samples, 3), in g.

    `name` is unique in its dataset. `tracks` holds further labellings beside `labels`. Pieces
    of one file, cut apart at its gaps, share a `source`; protocols that hold out whole
    recordings keep them together. Recordings of one subject that name the same `clock` began
    `start_s` seconds into it. Whatever they recorded at the same time, as two sensors do, stays
    on one side of every split.
    """

    name: str
    subject: str
    signal: np.ndarray
    rate_hz: float
    labels: Track = ()
    attributes: Mapping[str, str] = field(default_factory=dict)
    tracks: Mapping[str, Track] = field(default_factory=dict)
    source: str = ""
    clock: str = ""
    start_s: float = 0.0

    def __post_init__(self) -> None:
        signal = np.ascontiguousarray(self.signal, dtype=np.float32)
        if signal.ndim != 2 or signal.shape[1] != 3:
            raise DataError(f"Recording '{self.name}' has shape {signal.shape}, not (samples, 3).")
        if not math.isfinite(signal.sum(dtype=np.float64)):
            raise DataError(
                f"Recording '{self.name}' has missing or infinite samples. Split it at its gaps."
            )
        if not 0 < self.rate_hz < math.inf:
            raise DataError(f"Recording '{self.name}' has a rate of {self.rate_hz} Hz.")
        object.__setattr__(self, "signal", signal)
        sequence = isinstance(self.labels, list | tuple)
        if sequence and not all(hasattr(span, "start_s") for span in self.labels):
            raise DataError(
                f"Recording '{self.name}': `labels` is one label as text, or a list of "
                "accbench.Interval(start_s, end_s, label)."
            )

    @property
    def duration_s(self) -> float:
        """The length of the signal, in seconds."""
        return len(self.signal) / self.rate_hz


@dataclass(frozen=True)
class Task:
    """What to recognise, in which windows, and the metric that ranks it.

    `classes` maps each class to the labels it covers; with two classes the second is the
    positive one. Left empty, every label is a class. `track` names one of a recording's
    `tracks` or `attributes` to use in place of its `labels`. `where` keeps the recordings whose
    attributes have one of the given values. With no `metric`, two classes are ranked by AUC and
    more by accuracy. A window takes the label that most of its samples have or, with
    `label_by="middle"`, that of its middle sample.

    With `scoring="timeline"` a model labels whole recordings, as `predict` does, and is scored
    on time and not on windows. The metric is then F1 by default, and the window and hop are for
    models that prefer none. `unranked` gives the reason why its leaderboards rank nothing.
    """

    name: str
    classes: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    window_s: float = 3.0
    hop_s: float = 2.0
    metric: Metric | None = None
    track: str | None = None
    where: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    description: str = ""
    scoring: Scoring = "windows"
    unranked: str = ""
    label_by: Literal["majority", "middle"] = "majority"

    def __post_init__(self) -> None:
        if not (0 < self.window_s <= _LONGEST_S and 0 < self.hop_s <= _LONGEST_S):
            raise AccbenchError(
                f"The window and the hop must be positive, and at most {_LONGEST_S:,.0f} s, not "
                f"{self.window_s} s and {self.hop_s} s."
            )
        if self.scoring not in get_args(Scoring):
            raise unknown("scoring", self.scoring, get_args(Scoring))
        known = get_args(TimelineMetric if self.scoring == "timeline" else WindowMetric)
        if self.metric is not None and self.metric not in known:
            raise AccbenchError(
                f"With scoring = \"{self.scoring}\" the metric of the task '{self.name}' is one of "
                f"{', '.join(known)}, not '{self.metric}'."
            )


@dataclass(frozen=True)
class Card:
    """What a dataset is, where it comes from and what it supports.

    The first task is the default. Recordings are resampled to `rate_hz`; without it, to the
    lowest rate among them. A `stored` dataset reads files that `data fetch` (from `url`) or
    `data add` put in place, checked against `checksums`, a file in the format of sha256sum
    (40 digits are a git blob id, and `?` before a name marks a file that a copy may lack).
    While they are absent, `twin` names the simulated stand-in to use. `copies` names recordings
    that duplicate others; every task leaves them out. Datasets of one `cohort` give one person
    the same subject id. `spliced` marks real clips that were cut and joined. `test_only` gives
    the reason why no model may be trained on the dataset. `files_of` names another stored
    dataset whose files this one reads, so that one download serves both.
    """

    name: str
    title: str = ""
    tasks: tuple[Task, ...] = (Task("labels"),)
    simulated: bool = False
    description: str = ""
    collected_by: str = ""
    citation: str = ""
    terms: str = ""
    sensor: str = ""
    position: str = ""
    rate_hz: float | None = None
    unit: str = "g"
    axes: str = ""
    faults: tuple[str, ...] = ()
    copies: tuple[str, ...] = ()
    cohort: str = ""
    stored: bool = False
    url: str = ""
    checksums: Path | None = None
    twin: str = ""
    spliced: bool = False
    test_only: str = ""
    files_of: str = ""

    def task(self, name: str | None = None) -> Task:
        """The task of that name, or the default one."""
        tasks = {task.name: task for task in self.tasks}
        if name is not None and name not in tasks:
            raise unknown(f"{self.name} task", name, tasks)
        if not tasks:
            raise DataError(f"The card of '{self.name}' has no task.")
        return self.tasks[0] if name is None else tasks[name]


class Dataset(Protocol):
    """A card and a lazy way to each subject's recordings. Building one must read no data.

    The factory of a `stored` dataset takes `root`, the folder that holds its files.

    A dataset may add `files()`, every file it reads (none, for a seeded simulator). It thereby
    promises that its recordings follow from those files, its parameters and its code, and is
    parsed once. Without it, it is read on every run.
    """

    @property
    def card(self) -> Card:
        """The `Card` that describes the dataset and its tasks."""
        ...

    def subjects(self) -> Sequence[str]:
        """The ids of the people."""
        ...

    def recordings(self, subject: str) -> Iterable[Recording]:
        """Each `Recording` of one person."""
        ...
