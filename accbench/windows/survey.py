"""Reads a dataset once, and outlines the recordings that a task uses."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from accbench.core.dataset import Card, Recording, Task, Track
from accbench.core.errors import DataError, some
from accbench.core.featurizer import Windowing
from accbench.core.hashing import digest
from accbench.core.progress import progress
from accbench.data.copies import shingles
from accbench.data.labelling import class_numbers, labels_in, track_of, with_classes
from accbench.windows.class_names import synonyms
from accbench.windows.recordings import Source
from accbench.windows.runs import Run, Samples


@dataclass(frozen=True, eq=False)
class Outline:
    """A recording without its signal, so that only one subject's signals are in memory at once."""

    name: str
    source: str
    samples: int
    rate_hz: float
    track: Track
    attributes: Mapping[str, str]
    digest: str
    shingles: np.ndarray
    flat: bool
    clock: str
    start_s: float

    @property
    def duration_s(self) -> float:
        return self.samples / self.rate_hz

    def run(self, windowing: Windowing) -> Run:
        return Run(Samples(self.samples, self.rate_hz), windowing)


@dataclass(frozen=True, eq=False)
class Part:
    """One dataset under a task whose classes are spelled out."""

    source: Source
    task: Task
    outlines: Mapping[str, list[Outline]]
    notes: tuple[str, ...] = ()

    @property
    def rate_hz(self) -> float:
        rates = [outline.rate_hz for outlines in self.outlines.values() for outline in outlines]
        return float(self.source.card.rate_hz or f"{min(rates):.4g}")


def survey(source: Source, task: Task, max_subjects: int | None) -> Part:
    """Reads the dataset once and outlines the recordings that the task uses."""
    card, subjects = source.card, source.subjects(max_subjects)
    wanted = set(class_numbers(task))
    outlines: dict[str, list[Outline]] = {}
    seen: set[str] = set()
    notes: list[str] = []

    # A function, so that one subject's signals are freed before the next are read.
    def outline_subject(subject: str) -> list[Outline]:
        kept = []
        for recording in source.recordings(subject):
            labels = labels_in(track_of(recording, task))
            seen.update(labels)
            if (labels & wanted if wanted else labels) and not is_listed_copy(recording, card):
                kept.append(recording)
        notes.extend(_constant_axes(subject, kept))
        # By content, since the order of names can spell the labels.
        return sorted((_outline(r, task) for r in kept), key=lambda outline: outline.digest)

    with progress(f"Reading {card.name}", len(subjects)) as advance:
        for subject in subjects:
            outlines[subject] = outline_subject(subject)
            advance(1)
    names = Counter(outline.name for found in outlines.values() for outline in found)
    if not names:
        has = f"Its labels are {some(sorted(seen), 10)}." if seen else "It has no such labels."
        raise DataError(f"No recording of '{card.name}' belongs to the task '{task.name}'. {has}")
    if twice := [name for name, count in names.items() if count > 1]:
        raise DataError(f"'{card.name}' has several recordings named {some(twice)}.")
    if not task.classes and (alike := synonyms(sorted(seen))):
        notes.append(f"The labels {some(alike)} are different classes. A card can join them.")
    return Part(source, with_classes(task, seen), outlines, (*source.warnings, *notes))


def is_listed_copy(recording: Recording, card: Card) -> bool:
    return recording.name in card.copies or recording.source in card.copies


def _outline(recording: Recording, task: Task) -> Outline:
    return Outline(
        recording.name,
        recording.source or recording.name,
        len(recording.signal),
        recording.rate_hz,
        track_of(recording, task),
        recording.attributes,
        digest(recording.signal),
        shingles(recording.signal),
        all(_is_constant(recording.signal[:, axis]) for axis in range(3)),
        recording.clock,
        recording.start_s,
    )


def _is_constant(values: np.ndarray) -> bool:
    return not len(values) or bool(values.min() == values.max())


def _constant_axes(subject: str, recordings: Sequence[Recording]) -> list[str]:
    signals = [recording.signal for recording in recordings if len(recording.signal) > 1]
    flat = [
        name
        for axis, name in enumerate("xyz")
        if signals and all(_is_constant(signal[:, axis]) for signal in signals)
    ]
    if not flat:
        return []
    return [f"Subject {subject} has a constant axis ({', '.join(flat)}): check the sensor."]
