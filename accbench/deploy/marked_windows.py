"""Reads the labels that `--calibrate` names, and gives them to the windows that they cover."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from accbench.core.dataset import DATES_FROM_S, Interval, Track
from accbench.core.errors import DataError, some
from accbench.core.featurizer import Windowing
from accbench.core.progress import log
from accbench.deploy.inputs import split_source
from accbench.deploy.windows import samples_of
from accbench.readers.intervals import OWN_SUFFIXES, Mark, read_marks
from accbench.readers.signals.stream import SensorStream
from accbench.windows.runs import Run, runs_of

_INTERVAL_HEADER = re.compile(rb"\bstart\b.{1,3}\bend\b", re.I)


@dataclass(frozen=True, eq=False)
class Marking:
    """The recordings that intervals may lie in, and how to open another one."""

    windowing: Windowing
    recordings: Mapping[Path, SensorStream]
    open_file: Callable[[Path], SensorStream]
    tier: str | None

    def tracks(self, source: str) -> Iterator[tuple[Run, Track]]:
        """Each unbroken stretch that a source labels, with its labels."""
        label, path = split_source(source)
        if not path.is_file():
            raise DataError(f"There is no file {path} to calibrate with.")
        if label is not None:
            yield from ((run, label) for run in self._runs(self.open_file(path)))
            return
        with path.open("rb") as file:
            # The scores of a corrected timeline could pass for acceleration.
            has_header = _INTERVAL_HEADER.search(file.readline(1000).replace(b"\0", b""))
        if has_header or path.suffix.lower() in OWN_SUFFIXES:
            yield from self._marked(read_marks(path, tier=self.tier), path)
            return
        try:
            stream = self.open_file(path)
            if not stream.found.labels:
                raise DataError(f"It has no label column. For one label, write LABEL={path}.")
        except DataError as as_recording:
            try:
                marks = read_marks(path, tier=self.tier)
            except DataError as as_intervals:
                raise DataError(
                    "--calibrate takes a file of intervals, a recording with a label column, or "
                    f"LABEL=FILE.\nAs intervals: {as_intervals}\nAs a recording: {as_recording}"
                ) from None
            yield from self._marked(marks, path)
        else:
            yield from zip(self._runs(stream), map(stream.labels, stream.stretches), strict=True)

    def _runs(self, stream: SensorStream) -> list[Run]:
        return runs_of(samples_of(stream), self.windowing)

    def _marked(self, marks: Sequence[Mark], path: Path) -> Iterator[tuple[Run, Track]]:
        if len(tiers := list(dict.fromkeys(mark.tier for mark in marks))) > 1:
            log.warning(
                f"{path} has the tiers {some(tiers)}, and all are taken as the wearer's. To "
                "choose one, give --tier."
            )
        if len(self.recordings) > 1 and not all(mark.file or _is_dated(mark) for mark in marks):
            first = next(iter(self.recordings))
            log.warning(f"{path} names no recording, so its times count in {first}.")
        for number, (name, stream) in enumerate(self.recordings.items()):
            spellings = (str(name), name.name, name.stem)
            own = [
                mark
                for mark in marks
                if (mark.file in spellings if mark.file else _is_dated(mark) or number == 0)
            ]
            for run, stretch in zip(self._runs(stream), stream.stretches, strict=True):
                began = stream.start_time(stretch)
                if began is None and any(_is_dated(mark) for mark in own):
                    raise DataError(f"{path} has dates, and {name} has no real clock. Use seconds.")
                zeros = [(began or 0) if _is_dated(mark) else stretch.start_s for mark in own]
                pairs = zip(own, zeros, strict=True)
                yield run, [Interval(m.start_s - at, m.end_s - at, m.label) for m, at in pairs]


def _is_dated(mark: Mark) -> bool:
    return mark.start_s > DATES_FROM_S
