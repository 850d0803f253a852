"""Finds the labelled windows that `--calibrate` names."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from accbench.core.dataset import Interval, Track
from accbench.core.errors import DataError, some
from accbench.core.progress import log
from accbench.data.labelling import NO_CLASS, labels_in, window_classes
from accbench.deploy.stretches import samples_of
from accbench.models.manifest import Manifest
from accbench.readers.intervals import Mark, read_marks
from accbench.readers.signals.stream import SensorStream
from accbench.timeline.labelling import Examples
from accbench.timeline.tables import DATES_FROM_S
from accbench.windows.runs import Run, runs_of

_INTERVAL_HEADER = re.compile(rb"\bstart\b.{1,3}\bend\b", re.I)


def split_source(text: str) -> tuple[str | None, Path]:
    """The label, if it is written LABEL=FILE, and the file."""
    label, equals, name = text.partition("=")
    if equals and not Path(text).exists():
        return label.strip(), Path(name).expanduser()
    return None, Path(text).expanduser()


def find_examples(
    sources: Sequence[str],
    recordings: Mapping[Path, SensorStream],
    about: Manifest,
    open_file: Callable[[Path], SensorStream],
) -> Examples:
    numbers = {
        label.casefold(): number
        for number, labels in enumerate(about.classes.values())
        for label in labels
    } | {name.casefold(): number for number, name in enumerate(about.classes)}
    exact = {name: number for number, name in enumerate(about.classes)}
    found: list[tuple[Run, np.ndarray]] = []
    strange: set[str] = set()
    for source in sources:
        for run, track in _tracks(source, recordings, about, open_file):
            labels = labels_in(track)
            known = {
                label: exact.get(label, numbers[label.casefold()])
                for label in labels
                if label.casefold() in numbers
            }
            strange |= labels - set(known)
            y = window_classes(track, known, run.starts, about.window_samples, run.rate_hz)
            found.append((run, y))
    classes = f"The model's classes are {', '.join(about.classes)}."
    total = sum(int((y != NO_CLASS).sum()) for _, y in found)
    examples = Examples.of(found)
    if examples is None:
        cause = (
            f"it has the labels {some(sorted(strange))}. {classes}"
            if strange
            else f"no label covers most of a window of {about.window_s:.3g} s inside the recording."
        )
        raise DataError(f"--calibrate gives no labelled window: {cause}")
    if strange:
        log.warning(f"Calibration leaves out the labels {some(sorted(strange))}. {classes}")
    counts = Counter(examples.y.tolist())
    shown = ", ".join(f"{counts[number]} {name}" for number, name in enumerate(about.classes))
    thinned = f", spread over the {total:,} given" if len(examples.y) < total else ""
    log.warning(f"Calibrating on windows: {shown}{thinned}.")
    if len(counts) == 1:
        log.warning("Examples of one class pull the model towards it. Label some of each class.")
    return examples


def _tracks(
    source: str,
    recordings: Mapping[Path, SensorStream],
    about: Manifest,
    open_file: Callable[[Path], SensorStream],
) -> Iterator[tuple[Run, Track]]:
    label, path = split_source(source)
    if not path.is_file():
        raise DataError(f"There is no file {path} to calibrate with.")
    if label is not None:
        yield from ((run, label) for run in runs_of(samples_of(open_file(path)), about.windowing))
        return
    with path.open("rb") as file:
        # The scores of a corrected timeline could pass for acceleration.
        has_header = _INTERVAL_HEADER.search(file.readline(1000).replace(b"\0", b""))
    if has_header:
        yield from _marked(read_marks(path), path, recordings, about)
        return
    try:
        stream = open_file(path)
        if not stream.found.labels:
            raise DataError(f"It has no label column. For one label, write LABEL={path}.")
    except DataError as as_recording:
        try:
            marks = read_marks(path)
        except DataError as as_intervals:
            raise DataError(
                "--calibrate takes a file of intervals, a recording with a label column, or "
                f"LABEL=FILE.\nAs intervals: {as_intervals}\nAs a recording: {as_recording}"
            ) from None
        yield from _marked(marks, path, recordings, about)
    else:
        runs = runs_of(samples_of(stream), about.windowing)
        yield from zip(runs, map(stream.labels, stream.stretches), strict=True)


def _is_dated(mark: Mark) -> bool:
    return mark.start_s > DATES_FROM_S


def _marked(
    marks: Sequence[Mark], path: Path, recordings: Mapping[Path, SensorStream], about: Manifest
) -> Iterator[tuple[Run, Track]]:
    if len(recordings) > 1 and not all(mark.file or _is_dated(mark) for mark in marks):
        log.warning(f"{path} names no recording, so its times count in {next(iter(recordings))}.")
    for number, (name, stream) in enumerate(recordings.items()):
        spellings = (str(name), name.name, name.stem)
        own = [
            mark
            for mark in marks
            if (mark.file in spellings if mark.file else _is_dated(mark) or number == 0)
        ]
        runs = runs_of(samples_of(stream), about.windowing)
        for run, stretch in zip(runs, stream.stretches, strict=True):
            began = stream.start_time(stretch)
            if began is None and any(_is_dated(mark) for mark in own):
                raise DataError(f"{path} has dates, and {name} has no real clock. Use seconds.")
            zeros = [(began or 0) if _is_dated(mark) else stretch.start_s for mark in own]
            pairs = zip(own, zeros, strict=True)
            yield run, [Interval(m.start_s - at, m.end_s - at, m.label) for m, at in pairs]
