"""A sensor file whose samples are handed out in pieces, so that memory stays bounded."""

from __future__ import annotations

import bisect
import io
import itertools
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone
from pathlib import Path

import numpy as np

from accbench.core.dataset import Interval
from accbench.core.errors import DataError, blaming
from accbench.readers.signals.choosing import choose_reader
from accbench.readers.signals.clock import settle_time
from accbench.readers.signals.filler import warn_if_frozen
from accbench.readers.signals.ingest import LARGEST, Ingested
from accbench.readers.signals.interpolation import interpolated
from accbench.readers.signals.raw_file import opened
from accbench.readers.signals.spool import CHUNK_ROWS, Spool
from accbench.readers.signals.timing import Stretch
from accbench.readers.signals.types import Gap, Notes, ReadOptions
from accbench.readers.signals.units import MOST_G, Unit, given_unit, settle_unit

_IN_MEMORY_BYTES = 4 << 20


@dataclass(frozen=True, eq=False)
class SensorStream:
    """`origin` is the time at a stamp of zero, in seconds since 1970, where the clock is real.

    A `local` clock has no time zone and was read as UTC.
    """

    found: Ingested
    unit: Unit
    rate_hz: float
    stretches: tuple[Stretch, ...]
    gaps: tuple[Gap, ...]
    origin: float | None
    utc_offset_s: float | None
    local: bool
    warnings: tuple[str, ...]
    reader: str
    guesses: tuple[str, ...]

    @property
    def samples(self) -> int:
        return self.found.values.rows

    @property
    def mean_g(self) -> tuple[float, ...]:
        return tuple(self._in_g(self.found.total[None] / self.samples)[0].tolist())

    @property
    def duration_s(self) -> float:
        return self.stretches[-1].start_s + self.stretches[-1].length / self.rate_hz

    @property
    def start(self) -> str | None:
        """The first sample's time in ISO 8601, with no offset if the clock is local."""
        if (seconds := self.start_time(self.stretches[0])) is None:
            return None
        moment = datetime.fromtimestamp(
            seconds, timezone(timedelta(seconds=self.utc_offset_s or 0))
        )
        return (moment.replace(tzinfo=None) if self.local else moment).isoformat(
            "T", "milliseconds"
        )

    def start_time(self, stretch: Stretch) -> float | None:
        if self.origin is None or not 0 <= self.origin + stretch.stamp_s < 1e10:
            return None
        return round(self.origin + stretch.stamp_s, 6)

    def read(self, stretch: Stretch, first: int = 0, stop: int | None = None) -> np.ndarray:
        """Samples `first` to `stop` of a stretch, in g."""
        stop = stretch.length if stop is None else min(stop, stretch.length)
        if stretch.knots is not None:
            return self._in_g(interpolated(self.found.values, stretch, first, stop))
        signal = np.empty((max(stop - first, 0), 3), np.float32)
        # In pieces that fit the processor's cache.
        for at in range(0, len(signal), CHUNK_ROWS):
            piece, row = signal[at : at + CHUNK_ROWS], stretch.first + first + at
            piece[:] = self.found.values.read(row, row + len(piece))
            self._in_g(piece)
        return signal

    def labels(self, stretch: Stretch) -> tuple[Interval, ...]:
        rows, labels = self.found.label_rows, self.found.labels
        if not rows:
            return ()
        first = bisect.bisect_right(rows, stretch.first) - 1
        stop = bisect.bisect_left(rows, stretch.stop)
        edges = np.array([stretch.first, *rows[first + 1 : stop], stretch.stop])
        spans = itertools.pairwise((stretch.sample_at(edges) / self.rate_hz).tolist())
        named = zip(spans, labels[first:stop], strict=True)
        return tuple(Interval(start, end, label) for (start, end), label in named if label)

    def _in_g(self, values: np.ndarray) -> np.ndarray:
        """Scales in place, which halves the memory that a whole file takes."""
        if self.unit.zero:
            values[:, 3 - len(self.found.columns) :] -= self.unit.zero
        if self.unit.per_g != 1:
            values /= self.unit.per_g
        return np.ascontiguousarray(values)


@contextmanager
def open_sensor_file(
    path: str | os.PathLike[str], options: ReadOptions, *, in_memory: bool = False
) -> Iterator[SensorStream]:
    """Parses the file. Its samples wait in a temporary file, at up to 20 bytes each."""
    if options.unit is not None:
        given_unit(options.unit)
    with ExitStack() as stack:

        def spool(row: np.dtype) -> Spool:
            if in_memory:
                return Spool(stack.enter_context(io.BytesIO()), row)
            return Spool(stack.enter_context(tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES)), row)

        try:
            stream = _read(Path(path).expanduser(), options, spool, LARGEST)
            # Which values are impossible shows only once the unit is known.
            largest = abs(stream.unit.zero) + MOST_G * stream.unit.per_g
            if stream.found.peak >= largest:
                stack.close()
                stream = _read(Path(path).expanduser(), options, spool, largest)
        except DataError as error:
            raise DataError(f"Cannot read {path}. {error}") from error
        yield stream


def _read(
    path: Path, options: ReadOptions, spool: Callable[[np.dtype], Spool], largest: float
) -> SensorStream:
    notes = Notes()
    with opened(path, options, notes) as whole:
        name, reader, file = choose_reader(whole)
        with blaming(f"Reading {path} with the reader '{name}'"):
            said = reader.read(file)
            spools = spool(np.dtype(("f4", 3))), spool(np.dtype("f8"))
            found = Ingested(*spools, said.columns, said.time_column, said.label_column, largest)
            found.take(said, options, notes)
    if not found.values.rows:
        raise DataError(
            f"No row has a measured value in each of {', '.join(found.columns)}"
            + (f" and a time in {found.time_column}" if found.time_column else "")
            + ". Check --columns and --time-column."
        )
    timing, origin = settle_time(found, said, options, notes)
    three_axes = len(found.columns) == 3
    if not three_axes:
        notes.guess("It has one axis, which was read as z. x and y are zero.", risky=True)
    parts = [part.astype(np.float32) for part in found.values.glimpses()]
    unit = settle_unit(options.unit, said.unit, parts, timing.rate_hz, three_axes, notes)
    warn_if_frozen(parts, timing.rate_hz, notes)
    if origin.local and origin.seconds is not None:
        notes.guess("Its clock states no time zone. `start_time` takes it as UTC.")
    return SensorStream(
        found,
        unit,
        timing.rate_hz,
        timing.stretches,
        timing.gaps,
        origin.seconds,
        origin.utc_offset_s,
        origin.local,
        notes.all(),
        name,
        tuple(notes.guesses),
    )
