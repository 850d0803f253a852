"""A sensor file whose samples are handed out in pieces, so that memory stays bounded."""

from __future__ import annotations

import bisect
import io
import itertools
import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from accbench.core.dataset import Interval
from accbench.core.errors import DataError
from accbench.readers.signals.columns import asked_columns
from accbench.readers.signals.decoding import text_blocks
from accbench.readers.signals.delimited import delimited_table
from accbench.readers.signals.ingest import Ingested, ingest_table, ingest_wav
from accbench.readers.signals.interpolation import interpolated
from accbench.readers.signals.opening import opened
from accbench.readers.signals.pace import (
    Pace,
    UselessStamps,
    epoch_of,
    pace_of,
    stamp_unit,
    steps_of,
)
from accbench.readers.signals.spool import Spool
from accbench.readers.signals.timing import Stretch, Timing, lay_out
from accbench.readers.signals.types import RATES_HZ, SECONDS, Gap, Notes, ReadOptions
from accbench.readers.signals.units import Unit, block_means, given_unit, settle_unit
from accbench.readers.signals.wav import read_wav
from accbench.readers.signals.workbooks import parquet_table, sheets, workbook_table

_IN_MEMORY_BYTES = 4 << 20
_RATE_AGREEMENT = 1.1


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

    @property
    def samples(self) -> int:
        return self.found.values.rows

    @property
    def mean_g(self) -> tuple[float, ...]:
        return tuple(self._in_g(self.found.total[None] / self.samples)[0].tolist())

    @property
    def duration_s(self) -> float:
        return self.stretches[-1].start_s + self.stretches[-1].length / self.rate_hz

    def start_time(self, stretch: Stretch) -> float | None:
        if self.origin is None or not 0 <= self.origin + stretch.stamp_s < 1e10:
            return None
        return round(self.origin + stretch.stamp_s, 6)

    def read(self, stretch: Stretch, first: int = 0, stop: int | None = None) -> np.ndarray:
        """Samples `first` to `stop` of a stretch, in g."""
        stop = stretch.length if stop is None else min(stop, stretch.length)
        if stretch.knots is None:
            values = self.found.values.read(stretch.first + first, stretch.first + stop)
        else:
            values = interpolated(self.found.values, stretch, first, stop)
        return self._in_g(values)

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
    """Parses the file once. Its samples wait in a temporary file, 20 bytes each."""
    if options.unit is not None:
        given_unit(options.unit)
    with ExitStack() as stack:

        def scratch() -> io.BytesIO | tempfile.SpooledTemporaryFile[bytes]:
            if in_memory:
                return stack.enter_context(io.BytesIO())
            return stack.enter_context(tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES))

        found = Ingested(Spool(scratch(), np.dtype(("f4", 3))), Spool(scratch(), np.dtype("f8")))
        notes = Notes()
        try:
            _ingest(Path(path).expanduser(), found, options, notes)
            stream = _settled(found, options, notes)
        except DataError as error:
            raise DataError(f"Cannot read {path}. {error}") from error
        yield stream


def _ingest(path: Path, found: Ingested, options: ReadOptions, notes: Notes) -> None:
    least = len(asked_columns(options.columns)) or 3
    with opened(path, notes) as file:
        if file.kind == "wav":
            ingest_wav(read_wav(file.blocks, notes), found, options, notes)
        elif file.kind == "parquet":
            with parquet_table(path) as table:
                ingest_table(table, found, options, notes)
        elif file.kind == "xlsx":
            with sheets(path) as book:
                ingest_table(workbook_table(book, least, notes), found, options, notes)
        else:
            text = text_blocks(file.blocks, options.encoding, notes)
            ingest_table(delimited_table(text, least, notes), found, options, notes)
    if not found.values.rows:
        raise DataError(
            f"No row has a number in each of {', '.join(found.columns)}"
            + (f" and a time in {found.time_column}" if found.time_column else "")
            + ". Check --columns and --time-column."
        )


def _settled(found: Ingested, options: ReadOptions, notes: Notes) -> SensorStream:
    timing, origin = _timing(found, options, notes)
    dates = found.dates
    if origin is None and found.start and not found.stamps.backwards:
        seconds, dates = found.start
        midnight = 0.0 if dates is None else dates.origin
        origin = None if midnight is None else midnight + seconds - timing.stretches[0].stamp_s
    if dates and dates.undecided:
        notes.warn(
            "Its dates could have the day or the month first, so its start time is left unknown. "
            "Give --date-order dmy or mdy."
        )
    three_axes = len(found.columns) == 3
    if not three_axes:
        notes.warn("It has one axis, which was read as z. x and y are zero.")
    named = options.unit and given_unit(options.unit)
    if found.full_scale and options.unit is None:
        unit = Unit(f"{found.full_scale:.0f}/g", found.full_scale)
        notes.warn(
            "A WAV file states no unit, so full scale was read as 1 g. Give the true scale with "
            "--unit, as in --unit 16384/g."
        )
    elif found.full_scale and named and named.name in ("g", "m/s2"):
        # Whole numbers of these would be too coarse, so the unit is that of full scale.
        unit = Unit(named.name, named.per_g * found.full_scale)
    else:
        length = max(16, round(2 * timing.rate_hz))
        means = np.concatenate([block_means(part, length) for part in found.values.glimpses()])
        unit = settle_unit(options.unit, found.unit, means, three_axes, notes)
    offset_s = dates.utc_offset_s if dates else None
    local = dates is not None and offset_s is None
    return SensorStream(
        found,
        unit,
        timing.rate_hz,
        timing.stretches,
        timing.gaps,
        origin,
        offset_s,
        local,
        notes.all(),
    )


def _timing(found: Ingested, options: ReadOptions, notes: Notes) -> tuple[Timing, float | None]:
    rate_hz, rows = options.rate_hz or found.rate_hz, found.values.rows
    if rate_hz is not None and not RATES_HZ[0] <= rate_hz <= RATES_HZ[1]:
        raise DataError(f"It states a rate of {rate_hz:g} Hz. Give the true one with --rate.")
    if found.time_column is None:
        assert rate_hz is not None
        period = 1 / rate_hz

        def seconds(first: int, stop: int) -> np.ndarray:
            return found.stamps.read(first, stop) * period

        pace = Pace(period, period, steady=True)
        return lay_out(seconds, rows, pace, rate_hz, options.max_gap_s, notes), None
    # Warnings about stamps count only if the stamps are used.
    trial = Notes(list(notes.said), dict(notes.counted))
    try:
        timed = _by_stamps(found, options, trial)
    except UselessStamps as why:
        cause = f"The stamps in {found.time_column} {why}"
        if rate_hz is None:
            raise DataError(
                f"{cause}. Give the sampling rate with --rate, or check --time-column and "
                "--time-unit."
            ) from None
        notes.warn(f"{cause}. They were ignored, and the samples read at {rate_hz:g} Hz.")
        return Timing(rate_hz, (Stretch(0, rows, rows),)), None
    notes.said, notes.counted = trial.said, trial.counted
    return timed


def _by_stamps(found: Ingested, options: ReadOptions, notes: Notes) -> tuple[Timing, float | None]:
    steps, rows = steps_of(found.stamps), found.values.rows
    if np.sum(steps < 0) > max(2, 10 * int(np.sum(steps > 0))):
        notes.warn("The rows run from the newest to the oldest, and were read in reverse.")
        found.reverse()
        steps = -steps
    if len(steps) > 20 and np.mean(steps < 0) > 0.3:
        raise UselessStamps("are not in order; sort the rows by time")
    zero = float(found.stamps.read(0, 1)[0])
    if found.dates:
        scale, origin = 1.0, found.dates.origin
    else:
        unit = options.time_unit or stamp_unit(zero, steps, found.time_unit, options.rate_hz, notes)
        scale, origin = SECONDS[unit], epoch_of(zero, unit)
    pace = pace_of(steps * scale)

    def seconds(first: int, stop: int) -> np.ndarray:
        return (found.stamps.read(first, stop) - zero) * scale

    if options.rate_hz and abs(np.log(pace.period * options.rate_hz)) > np.log(_RATE_AGREEMENT):
        raise UselessStamps(f"give {1 / pace.period:.4g} Hz, which is not the --rate given")
    timing = lay_out(seconds, rows, pace, options.rate_hz, options.max_gap_s, notes)
    return timing, None if origin is None else origin + zero * scale
