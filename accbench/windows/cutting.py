"""Builds the table that protocols see: a task's windows, or its blocks of time."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from accbench.core.dataset import DATES_FROM_S, GRID_HZ, Recording
from accbench.core.errors import DataError, some
from accbench.core.featurizer import Windowing, window_length
from accbench.core.hashing import digest
from accbench.core.protocol import RecordingInfo, SubjectInfo, WindowTable
from accbench.data.copies import copy_groups, find_copies
from accbench.data.labelling import NO_CLASS, class_numbers, window_classes
from accbench.windows.recordings import pack_track
from accbench.windows.survey import Outline, Part, is_listed_copy

_RATE_SLACK = 0.05
# Dated files that follow one another often overlap by this much, through their stamps' jitter.
_JITTER_S = 1.0

Placing = Callable[[Outline, Mapping[str, int]], tuple[int, np.ndarray, np.ndarray]]
"""Gives a recording's length in samples, and its windows' first samples and classes."""


@dataclass(frozen=True, eq=False)
class Person:
    """A subject of the table, and the dataset and task that they belong to."""

    part: Part
    name: str

    def recordings(self, outlines: Sequence[Outline] | None = None) -> list[Recording]:
        """Those outlined or else all, in the task or not, in an order that spells no label."""
        source = self.part.source
        found = {recording.name: recording for recording in source.recordings(self.name)}
        if outlines is not None:
            return [found[outline.name] for outline in outlines]
        kept = [r for r in found.values() if not is_listed_copy(r, source.card)]
        return sorted(kept, key=lambda recording: digest(recording.signal))


@dataclass(frozen=True, eq=False)
class Cut:
    """The table, and for each of its subjects and recordings where they came from."""

    table: WindowTable
    people: tuple[Person, ...]
    outlines: tuple[Outline, ...]
    checksum: str
    notes: tuple[str, ...]
    unscored: Mapping[str, str]


def cut(parts: Sequence[Part], rate_hz: float) -> Cut:
    """The windows of the training dataset and, if there is a second part, the test dataset.

    The first part's task gives the classes, the window and the hop.
    """
    task = parts[0].task
    windowing = Windowing(rate_hz, window_length(task.window_s, rate_hz), task.hop_s)
    short: list[str] = []

    def place(outline: Outline, numbers: Mapping[str, int]) -> tuple[int, np.ndarray, np.ndarray]:
        run, length = outline.run(windowing), windowing.window_samples
        if not len(run.starts):
            short.append(outline.name)
        first, span = (length // 2, 1) if task.label_by == "middle" else (0, length)
        label = window_classes(outline.track, numbers, run.starts + first, span, run.rate_hz)
        return run.samples, run.starts, label

    found = _tabulate(parts, windowing, place)
    left_out = f"Shorter than a window of {task.window_s:g} s, and left out: {some(short)}."
    if found is None:
        cause = left_out if short else "No window is mostly labelled."
        raise DataError(f"There are no windows. {cause} Try a shorter --window.")
    notes = list(found.notes)
    # A clock that runs a little off its nominal rate is no news.
    other = [o.name for o in found.outlines if abs(o.rate_hz / rate_hz - 1) > _RATE_SLACK]
    if other and len(parts) == 1:
        notes.append(f"Resampled to {rate_hz:g} Hz, the dataset's rate: {some(other)}.")
    return replace(found, notes=(*notes, *([left_out] if short else [])))


def cut_blocks(parts: Sequence[Part], block_s: float) -> Cut:
    """All labelled time, in blocks that do not overlap. Samples are steps of the scoring grid."""
    length = window_length(block_s, GRID_HZ)

    def place(outline: Outline, numbers: Mapping[str, int]) -> tuple[int, np.ndarray, np.ndarray]:
        steps = round(outline.duration_s * GRID_HZ)
        start = np.arange(0, steps, length)
        label = window_classes(outline.track, numbers, start, length, GRID_HZ, mostly=False)
        return steps, start, label

    found = _tabulate(parts, Windowing(GRID_HZ, length, length / GRID_HZ), place)
    if found is None:
        raise DataError("Every label lies outside its recording. Check the labels' clock.")
    return found


def _tabulate(parts: Sequence[Part], windowing: Windowing, place: Placing) -> Cut | None:
    subjects: list[SubjectInfo] = []
    kept: list[tuple[Outline, int, int]] = []
    people, starts, labels, unscored = [], [], [], {}
    for index, part in enumerate(parts):
        numbers = class_numbers(part.task)
        for subject, outlines in part.outlines.items():
            before = len(kept)
            for outline in outlines:
                samples, start, label = place(outline, numbers)
                if (known := label != NO_CLASS).any():
                    kept.append((outline, len(subjects), samples))
                    starts.append(start[known])
                    labels.append(label[known])
            if len(kept) > before:
                person = f"{part.source.card.cohort or part.source.built.spec}/{subject}"
                subjects.append(SubjectInfo(subject, person, in_test_dataset=index > 0))
                people.append(Person(part, subject))
            elif part is parts[-1]:
                unscored[subject] = f"has no window in the task '{parts[0].task.name}'"
    if not kept:
        return None
    table = WindowTable(
        subjects=tuple(subjects),
        recordings=_recording_infos(kept, windowing.rate_hz),
        classes=max((tuple(part.task.classes) for part in parts), key=len),
        recording=_frozen(np.repeat(np.arange(len(kept)), [len(start) for start in starts])),
        start=_frozen(np.concatenate(starts)),
        label=_frozen(np.concatenate(labels)),
        length=windowing.window_samples,
        rate_hz=windowing.rate_hz,
        hop_s=windowing.hop_s,
    )
    checksum = digest(
        [
            (subject, outline.digest, outline.rate_hz, pack_track(outline.track))
            for part in parts
            for subject, outlines in part.outlines.items()
            for outline in outlines
        ]
    )
    used, notes = tuple(o for o, _, _ in kept), tuple(n for part in parts for n in part.notes)
    return Cut(table, tuple(people), used, checksum, notes, unscored)


def _recording_infos(
    kept: list[tuple[Outline, int, int]], rate_hz: float
) -> tuple[RecordingInfo, ...]:
    # Two dead sensors give equal signals, yet neither copies the other.
    digests = [str(number) if o.flat else o.digest for number, (o, _, _) in enumerate(kept)]
    contents = copy_groups(len(kept), find_copies(digests, [o.shingles for o, _, _ in kept]))
    sources: dict[tuple[int, str], int] = {}
    return tuple(
        RecordingInfo(
            outline.name,
            subject,
            samples,
            sources.setdefault((subject, outline.source), len(sources)),
            content,
            outline.attributes,
            moment,
            round((outline.start_s - kept[moment][0].start_s) * rate_hz),
        )
        for (outline, subject, samples), content, moment in zip(
            kept, contents, _moments(kept), strict=True
        )
    )


def _moments(kept: list[tuple[Outline, int, int]]) -> list[int]:
    """For each recording, the earliest of those that a chain of overlaps in time joins it to."""
    moments = list(range(len(kept)))
    timed = sorted((s, o.clock, o.start_s, n) for n, (o, s, _) in enumerate(kept) if o.clock)
    group, first, end_s = None, 0, 0.0
    for subject, clock, start_s, number in timed:
        duration_s = kept[number][0].duration_s
        slack_s = min(_JITTER_S, duration_s / 2) if start_s > DATES_FROM_S else 1e-6
        if group != (subject, clock) or end_s - start_s <= slack_s:
            group, first, end_s = (subject, clock), number, start_s
        moments[number], end_s = first, max(end_s, start_s + duration_s)
    return moments


def _frozen(array: np.ndarray) -> np.ndarray:
    array.flags.writeable = False
    return array
