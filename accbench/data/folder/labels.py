"""The labels of a folder's recordings: from the index, an interval file or a label column."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from accbench.core.dataset import Card, Interval, Track
from accbench.core.errors import AccbenchError, DataError
from accbench.core.progress import log
from accbench.data.folder.alignment import Timing, between, on_file_clock, shifted, within
from accbench.data.folder.index import Row, blaming
from accbench.data.folder.settings import Settings, as_settings
from accbench.data.folder.spelling import Spellings
from accbench.readers.intervals import LabelFile, labels_of, read_labels
from accbench.readers.signals import SensorFile


class FolderLabels:
    def __init__(
        self, rows: Sequence[Row], card: Card, defaults: Settings, read: Callable[[Row], SensorFile]
    ) -> None:
        self._rows, self._card, self._defaults, self._read = rows, card, defaults, read
        self._inside: dict[str, set[str]] = {}

    def listed(self) -> set[str] | None:
        """Every label, or None if some are in a column of the sensor files."""
        if any(row.labelled_inside for row in self._rows):
            return None
        return set(map(self._spellings.of, self._written))

    def tracks(self, row: Row, file: SensorFile) -> list[Track]:
        """The labels of each of the file's segments."""
        lengths_s = [len(segment.signal) / file.rate_hz for segment in file.segments]
        offset_s, drift_ppm = row.settings.offset_s or 0.0, row.settings.drift_ppm or 0.0
        if row.intervals:
            own = self._intervals[row.name]
            for note in own.notes:
                log.warning(as_settings(note)[0])
            spelt = self._spelt({mark.label for mark in own.marks} - {""})
            marks = [replace(mark, label=spelt.get(mark.label, "")) for mark in own.marks]
            duration_s = file.segments[-1].start_s + lengths_s[-1]
            timing = Timing(row.name, duration_s, file.start_time, file.utc_offset_s, file.gaps)
            spans = on_file_clock(replace(own, marks=marks), timing, offset_s, drift_ppm)
            pairs = zip(file.segments, lengths_s, strict=True)
            parts = [within(spans, one.start_s, length_s) for one, length_s in pairs]
        elif row.labelled_inside:
            parts = self._from_column(row, file, lengths_s)
        else:
            return [self._spelt({row.label})[row.label]] * len(lengths_s)
        return [self._filled(row, *pair) for pair in zip(parts, lengths_s, strict=True)]

    def _from_column(
        self, row: Row, file: SensorFile, lengths_s: Sequence[float]
    ) -> list[list[Interval]]:
        if file.label_column is None:
            raise DataError(
                "It has no label. Fill in `label`, name a file under `intervals`, or "
                "name one of its own columns with --label-column."
            )
        self._inside[row.name] = _labels_in(file)
        spelt = self._spelt(self._inside[row.name])
        parts = [[replace(s, label=spelt[s.label]) for s in one.labels] for one in file.segments]
        offset_s, drift_ppm = row.settings.offset_s or 0.0, row.settings.drift_ppm or 0.0
        if self._intervals and offset_s == self._defaults.offset_s:
            # In a folder with both kinds of label, the card's offset is that of the videos.
            offset_s = 0.0
        if not (offset_s or drift_ppm):
            return parts
        starts_s = [segment.start_s for segment in file.segments]
        spans = [s for part, at in zip(parts, starts_s, strict=True) for s in shifted(part, at)]
        spans = shifted(spans, offset_s, 1 + drift_ppm / 1e6)
        return [within(spans, *pair) for pair in zip(starts_s, lengths_s, strict=True)]

    def _filled(self, row: Row, spans: list[Interval], length_s: float) -> list[Interval]:
        if row.label:
            rest = between(spans, length_s, self._spelt({row.label})[row.label])
            return sorted(spans + rest, key=lambda span: span.start_s)
        unlabelled_s = sum(span.end_s - span.start_s for span in between(spans, length_s, ""))
        if unlabelled_s > length_s / 10 and self._only_label:
            raise DataError(
                f"The intervals mark only '{self._only_label}'. Say what the time between them "
                "is, such as silence, under `label`, and name the file under `intervals`."
            )
        return spans

    @cached_property
    def _only_label(self) -> str | None:
        labels = self.listed() or set()
        return labels.pop() if len(labels) == 1 else None

    def _spelt(self, labels: set[str]) -> dict[str, str]:
        spelt = {label: self._spellings.of(label) for label in sorted(labels)}
        for label, chosen in spelt.items():
            if label != chosen:
                log.warning(
                    f"The label '{label}' counts as '{chosen}': only case or spacing differs."
                )
        return spelt

    @cached_property
    def _intervals(self) -> dict[str, LabelFile]:
        """Each row's own part of its interval file."""
        served: dict[Path, list[str]] = {}
        for row in self._rows:
            if row.intervals:
                served.setdefault(row.intervals, []).append(row.file)
        subjects = {row.subject for row in self._rows}
        files: dict[tuple[Path, float | None, str | None], LabelFile] = {}
        own = {}
        for row in self._rows:
            if row.intervals:
                key = path, fps, order = row.intervals, row.settings.fps, row.settings.date_order
                with blaming(row):
                    if key not in files:
                        files[key] = read_labels(path, fps=fps, date_order=order)
                    own[row.name] = labels_of(
                        files[key],
                        row.file,
                        subject=row.subject,
                        tier=row.settings.tier,
                        recordings=served[path],
                        subjects=subjects,
                    )
        return own

    @cached_property
    def _written(self) -> list[str]:
        marked = [mark.label for own in self._intervals.values() for mark in own.marks]
        return list(filter(None, [*(row.label for row in self._rows), *marked]))

    @cached_property
    def _spellings(self) -> Spellings:
        return Spellings(self._card, self._written, map(self._labels_inside, self._rows))

    def _labels_inside(self, row: Row) -> set[str]:
        if row.labelled_inside and row.name not in self._inside:
            # A file that cannot be read is reported when its own subject is.
            with suppress(AccbenchError):
                self._inside[row.name] = _labels_in(self._read(row))
        return self._inside.get(row.name, set())


def _labels_in(file: SensorFile) -> set[str]:
    return {span.label for segment in file.segments for span in segment.labels}
