"""The dataset that a folder's index describes."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from accbench.core.dataset import Card, Interval, Recording, Track
from accbench.core.errors import AccbenchError, DataError, some
from accbench.core.files import INDEX
from accbench.core.hashing import file_digest, natural_key
from accbench.core.progress import log
from accbench.data.folder.alignment import between, marks_for, on_file_clock, within
from accbench.data.folder.index import Row, look_alikes, read_index
from accbench.data.folder.settings import CARD, as_settings, read_folder_card
from accbench.readers.intervals import Mark, read_marks
from accbench.readers.signals import SensorFile, read_sensor_file

_RATE_AGREEMENT = 0.1
_NEAR_G = (0.3, 3.0)
_WITNESSES = 8


class FolderDataset:
    """The sensor files that `root`/recordings.csv lists, under `name` or the folder's own.

    A recording is named by its `file`. A file with gaps gives pieces named `file#1`, `file#2`.
    """

    def __init__(self, root: str | os.PathLike[str], name: str | None = None) -> None:
        self.root = Path(os.path.abspath(Path(root).expanduser()))
        self.card: Card
        self.card, self._defaults = read_folder_card(self.root, name)
        self._marks: dict[Path, list[Mark]] = {}

    @cached_property
    def _rows(self) -> list[Row]:
        return read_index(self.root, self._defaults)

    def files(self) -> list[Path]:
        listed = [path for row in self._rows for path in (row.path, row.intervals) if path]
        return [self.root / INDEX, *self.root.glob(CARD), *dict.fromkeys(listed)]

    def subjects(self) -> list[str]:
        return sorted({row.subject for row in self._rows}, key=natural_key)

    def values(self, attribute: str | None = None) -> set[str] | None:
        """The values of an attribute or, with none named, the labels, without reading a signal.

        None if some labels are in a column of the sensor files.
        """
        if attribute is not None:
            return {row.attributes.get(attribute, "") for row in self._rows} - {""}
        if any(_labelled_inside(row) for row in self._rows):
            return None
        labels = set()
        for row in self._rows:
            with _blaming(row):
                labels |= {row.label, *(mark.label for mark in self._marks_of(row))}
        return labels - {""}

    def recordings(self, subject: str) -> Iterator[Recording]:
        rows = [row for row in self._rows if row.subject == subject]
        said: dict[str, list[str]] = {}
        for row in rows:
            with _blaming(row):
                file = self._read(row)
                pieces = list(self._pieces(row, file))
            for warning in (*file.warnings, *self._rate_notice(file)):
                said.setdefault(as_settings(warning)[0], []).append(row.name)
            yield from pieces
        for warning, names in said.items():
            # Unnamed, so that a fault of the whole folder is told once and not once a subject.
            everywhere = 1 < len(names) == len(rows) < len(self._rows) / 2
            log.warning(f"{'Many files' if everywhere else some(names, 3)}: {warning}")
        for notice in self._index_notices:
            log.warning(notice)

    @cached_property
    def _index_notices(self) -> list[str]:
        notices, names = look_alikes(self._rows), {row.name for row in self._rows}
        if strays := [c for c in self.card.copies if names.isdisjoint([c, c.rpartition("#")[0]])]:
            notices.append(f"`copies` in {CARD} names no recording by {some(strays)}.")
        return notices

    def _read(self, row: Row) -> SensorFile:
        """A file whose gravity is a little off, so that it tells no unit, takes the others'."""
        try:
            return self._read_alone(row)
        except DataError as error:
            if row.settings.unit or not (_asks_for(error, "unit") and self._usual_unit):
                raise
            unit = self._usual_unit
            file = self._read_alone(replace(row, settings=replace(row.settings, unit=unit)))
            if not _NEAR_G[0] < math.hypot(*file.mean_g) < _NEAR_G[1]:
                raise
        notice = f"Its unit is unclear, and was taken to be {unit}, as in other files."
        return replace(file, warnings=(notice, *file.warnings))

    @cached_property
    def _usual_unit(self) -> str | None:
        """The one on which the first files agree, of those that show theirs."""
        units = set()
        for row in [row for row in self._rows if not row.settings.unit][:_WITNESSES]:
            with suppress(AccbenchError):
                units.add(self._read_alone(row).unit)
        return units.pop() if len(units) == 1 else None

    def _read_alone(self, row: Row) -> SensorFile:
        """A file with no usable clock takes the card's rate."""
        options = row.settings.for_reader()
        try:
            return read_sensor_file(row.path, **options)
        except DataError as error:
            if row.settings.rate_hz or not (_asks_for(error, "rate_hz") and self.card.rate_hz):
                raise
        options["rate_hz"] = self.card.rate_hz
        return read_sensor_file(row.path, **options)

    def _rate_notice(self, file: SensorFile) -> Iterator[str]:
        common = self.card.rate_hz
        if common and abs(file.rate_hz / common - 1) > _RATE_AGREEMENT:
            yield (
                f"Read at {file.rate_hz:.3g} Hz, and resampled to the card's {common:g} Hz. If "
                f"the stamps are wrong, give the true rate in a rate_hz column of {INDEX}."
            )

    def _marks_of(self, row: Row) -> list[Mark]:
        if row.intervals is None:
            return []
        if row.intervals not in self._marks:
            self._marks[row.intervals] = read_marks(row.intervals)
        return marks_for(row, self._marks[row.intervals])

    def _pieces(self, row: Row, file: SensorFile) -> Iterator[Recording]:
        if _labelled_inside(row) and file.label_column is None:
            raise DataError(
                "It has no label. Fill in `label`, name a file under `intervals`, or "
                "name one of its own columns with --label-column."
            )
        spans = on_file_clock(row, self._marks_of(row), file)
        # Without a real clock, only two rows for one file are known to be simultaneous.
        clock = "UTC" if file.start_time is not None else file_digest(row.path)
        for number, segment in enumerate(file.segments, 1):
            length_s = len(segment.signal) / file.rate_hz
            labels: Track = row.label
            if row.intervals:
                labels = self._filled(row, within(spans, segment.start_s, length_s), length_s)
            elif _labelled_inside(row):
                labels = self._filled(row, list(segment.labels), length_s)
            name = row.name if len(file.segments) == 1 else f"{row.name}#{number}"
            yield Recording(
                name,
                row.subject,
                segment.signal,
                file.rate_hz,
                labels,
                row.attributes,
                source=row.name,
                clock=clock,
                start_s=(file.start_time or 0.0) + segment.start_s,
            )

    def _filled(self, row: Row, spans: list[Interval], length_s: float) -> list[Interval]:
        rest = between(spans, length_s, row.label)
        if row.label:
            return sorted(spans + rest, key=lambda span: span.start_s)
        if sum(span.end_s - span.start_s for span in rest) > length_s / 10 and self._only_label:
            raise DataError(
                f"The intervals mark only '{self._only_label}'. Say what the time between them "
                "is, such as silence, under `label`, and name the file under `intervals`."
            )
        return spans

    @cached_property
    def _only_label(self) -> str | None:
        labels = self.values() or set()
        return labels.pop() if len(labels) == 1 else None


@contextmanager
def _blaming(row: Row) -> Iterator[None]:
    """Names the row in an error, and where to put the setting that it asks for."""
    try:
        yield
    except AccbenchError as error:
        if str(error).startswith(INDEX):
            raise
        message, named = as_settings(str(error))
        cure = f" Set that in a column of {INDEX}, or for every file in {CARD}." if named else ""
        raise DataError(f"{INDEX}, line {row.line} ({row.name}): {message}{cure}") from error


def _asks_for(error: DataError, setting: str) -> bool:
    return setting in as_settings(str(error))[1]


def _labelled_inside(row: Row) -> bool:
    named = (row.settings.label_column or "none").lower() != "none"
    return row.intervals is None and (named or not row.label)
