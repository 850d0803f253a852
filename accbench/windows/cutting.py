"""Cuts a task's windows from one or two datasets, and builds the table that protocols see."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from accbench.core.errors import DataError, some
from accbench.core.featurizer import Windowing, window_length
from accbench.core.hashing import digest
from accbench.core.protocol import RecordingInfo, SubjectInfo, WindowTable
from accbench.data.copies import copy_groups, find_copies
from accbench.data.labelling import (
    NO_CLASS,
    class_numbers,
    window_classes,
)
from accbench.windows.recordings import Source, pack_track
from accbench.windows.survey import Outline, Part
from accbench.windows.survey import survey as survey

_RATE_SLACK = 0.05


@dataclass(frozen=True, eq=False)
class Cut:
    """The table, and for each of its subjects and recordings where they came from."""

    table: WindowTable
    origins: tuple[tuple[Source, str], ...]
    outlines: tuple[Outline, ...]
    checksum: str
    notes: tuple[str, ...]
    unscored: Mapping[str, str]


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
                run = outline.run(Windowing(rate_hz, length, task.hop_s))
                start, samples = run.starts, run.samples
                label = window_classes(outline.track, numbers, start, length, run.rate_hz)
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
