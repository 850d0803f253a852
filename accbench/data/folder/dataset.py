"""The dataset that a folder's index describes."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from accbench.core.dataset import Card, Recording
from accbench.core.errors import AccbenchError, DataError, some
from accbench.core.files import INDEX
from accbench.core.hashing import natural_key
from accbench.core.progress import log
from accbench.data.folder.clocks import clocks_of
from accbench.data.folder.index import Row, blaming, look_alikes, read_index
from accbench.data.folder.labels import FolderLabels
from accbench.data.folder.settings import CARD, as_settings, read_folder_card
from accbench.readers.signals import SensorFile, is_side_file, read_sensor_file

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

    @cached_property
    def _rows(self) -> list[Row]:
        return read_index(self.root, self._defaults)

    @cached_property
    def _labels(self) -> FolderLabels:
        return FolderLabels(self._rows, self.card, self._defaults, self._read)

    def files(self) -> list[Path]:
        listed = [path for row in self._rows for path in (row.path, row.intervals) if path]
        files = dict.fromkeys([self.root / INDEX, *self.root.glob(CARD), *listed])
        # A phone's export is several files, and its reader opens more than the one that is listed.
        for folder in {row.path if row.path.is_dir() else row.path.parent for row in self._rows}:
            for path in sorted({*folder.iterdir(), *folder.glob("meta/*")} - files.keys()):
                if path.is_file() and (folder in files or _belongs_to_export(path)):
                    files[path] = None
        return [path for path in files if not path.is_dir()]

    def subjects(self) -> list[str]:
        return sorted({row.subject for row in self._rows}, key=natural_key)

    def values(self, attribute: str | None = None) -> set[str] | None:
        """The values of an attribute or, with none named, the labels, without reading a signal.

        None if some labels are in a column of the sensor files.
        """
        if attribute is not None:
            return {row.attributes.get(attribute, "") for row in self._rows} - {""}
        return self._labels.listed()

    def recordings(self, subject: str) -> Iterator[Recording]:
        rows = [row for row in self._rows if row.subject == subject]
        said: dict[str, list[str]] = {}
        files = []
        for row in rows:
            with blaming(row):
                files.append((row, self._read(row)))
        for (row, file), (clock, zero_s) in zip(files, clocks_of(files), strict=True):
            with blaming(row):
                tracks = self._labels.tracks(row, file)
            for warning in (*file.warnings, *self._rate_notice(file)):
                said.setdefault(as_settings(warning)[0], []).append(row.name)
            for number, (segment, track) in enumerate(zip(file.segments, tracks, strict=True), 1):
                yield Recording(
                    row.name if len(tracks) == 1 else f"{row.name}#{number}",
                    row.subject,
                    segment.signal,
                    file.rate_hz,
                    track,
                    row.attributes,
                    source=row.name,
                    clock=clock,
                    start_s=zero_s + segment.start_s,
                )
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
                f"the timestamps are wrong, give the true rate in a rate_hz column of {INDEX}."
            )


def _belongs_to_export(path: Path) -> bool:
    return path.suffix.lower() in (".csv", ".txt", ".json") and is_side_file(path)


def _asks_for(error: DataError, setting: str) -> bool:
    return setting in as_settings(str(error))[1]
