"""Cuts a task's windows from one or two datasets, and builds the table that protocols see."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from accbench.core.dataset import Recording, Task, Track
from accbench.core.errors import DataError, some
from accbench.core.featurizer import window_length, window_starts
from accbench.core.hashing import digest
from accbench.core.progress import progress
from accbench.core.protocol import RecordingInfo, SubjectInfo, WindowTable
from accbench.data.copies import copy_groups, find_copies, shingles
from accbench.data.labelling import (
    NO_CLASS,
    class_numbers,
    labels_in,
    track_of,
    window_classes,
    with_classes,
)
from accbench.data.resampling import resampled_length
from accbench.windows.recordings import Source, pack_track

_RATE_SLACK = 0.05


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


@dataclass(frozen=True, eq=False)
class Cut:
    """The table, and for each of its subjects and recordings where they came from."""

    table: WindowTable
    origins: tuple[tuple[Source, str], ...]
    outlines: tuple[Outline, ...]
    checksum: str
    notes: tuple[str, ...]
    unscored: Mapping[str, str]


def survey(source: Source, task: Task, max_subjects: int | None) -> Part:
    """Reads the dataset once and outlines the recordings that the task uses."""
    card, subjects = source.card, source.subjects(max_subjects)
    wanted, copies = set(class_numbers(task)), set(card.copies)
    outlines: dict[str, list[Outline]] = {}
    seen: set[str] = set()
    notes: list[str] = []

    # A function, so that one subject's signals are freed before the next are read.
    def outline_subject(subject: str) -> list[Outline]:
        kept = []
        for recording in source.recordings(subject):
            labels = labels_in(track_of(recording, task))
            seen.update(labels)
            listed = recording.name in copies or recording.source in copies
            if (labels & wanted if wanted else labels) and not listed:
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
    return Part(source, with_classes(task, seen), outlines, (*source.warnings, *notes))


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


def cut(parts: Sequence[Part], rate_hz: float) -> Cut:
    """The windows of the training dataset and, if there is a second part, the test dataset.

    The first part's task gives the classes, the window and the hop.
    """
    task = parts[0].task
    length = window_length(task.window_s, rate_hz)
    subjects: list[SubjectInfo] = []
    kept: list[tuple[Outline, int, int]] = []
    origins, starts, labels, short = [], [], [], []
    unscored = {}
    for index, part in enumerate(parts):
        numbers, card = class_numbers(part.task), part.source.card
        for subject, outlines in part.outlines.items():
            before = len(kept)
            for outline in outlines:
                samples = resampled_length(outline.samples, outline.rate_hz, rate_hz)
                start = window_starts(samples, length, task.hop_s * rate_hz)
                label = window_classes(outline.track, numbers, start, length, rate_hz)
                if not len(start):
                    short.append(outline.name)
                elif (known := label != NO_CLASS).any():
                    kept.append((outline, len(subjects), samples))
                    starts.append(start[known])
                    labels.append(label[known])
            if len(kept) > before:
                person = f"{card.cohort or part.source.built.spec}/{subject}"
                subjects.append(SubjectInfo(subject, person, in_test_dataset=index > 0))
                origins.append((part.source, subject))
            elif part is parts[-1]:
                unscored[subject] = f"has no window in the task '{task.name}'"
    notes = [note for part in parts for note in part.notes]
    # A clock that runs a little off its nominal rate is no news.
    other = [o.name for o, _, _ in kept if abs(o.rate_hz / rate_hz - 1) > _RATE_SLACK]
    if other and len(parts) == 1:
        notes.append(f"Resampled to {rate_hz:g} Hz, the dataset's rate: {some(other)}.")
    if short:
        notes.append(f"Shorter than a window of {task.window_s:g} s, and left out: {some(short)}.")
    if not kept:
        cause = notes[-1] if short else "No window is mostly labelled."
        raise DataError(f"There are no windows. {cause} Try a shorter --window.")
    table = WindowTable(
        subjects=tuple(subjects),
        recordings=_recording_infos(kept),
        classes=tuple(task.classes),
        recording=_frozen(np.repeat(np.arange(len(kept)), [len(start) for start in starts])),
        start=_frozen(np.concatenate(starts)),
        label=_frozen(np.concatenate(labels)),
        length=length,
        rate_hz=rate_hz,
        hop_s=task.hop_s,
    )
    checksum = digest(
        [
            (subject, outline.digest, outline.rate_hz, pack_track(outline.track))
            for part in parts
            for subject, outlines in part.outlines.items()
            for outline in outlines
        ]
    )
    used = tuple(outline for outline, _, _ in kept)
    return Cut(table, tuple(origins), used, checksum, tuple(notes), unscored)


def _recording_infos(kept: list[tuple[Outline, int, int]]) -> tuple[RecordingInfo, ...]:
    # Two dead sensors give equal signals, yet neither copies the other.
    digests = [str(number) if o.flat else o.digest for number, (o, _, _) in enumerate(kept)]
    pairs = find_copies(digests, [o.shingles for o, _, _ in kept])
    sources: dict[tuple[int, str], int] = {}
    return tuple(
        RecordingInfo(
            outline.name,
            subject,
            samples,
            sources.setdefault((subject, outline.source), len(sources)),
            content,
            outline.attributes,
        )
        for (outline, subject, samples), content in zip(
            kept, copy_groups(len(kept), pairs), strict=True
        )
    )


def _frozen(array: np.ndarray) -> np.ndarray:
    array.flags.writeable = False
    return array
