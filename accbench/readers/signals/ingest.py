"""The one pass over a file, which puts its samples and stamps in spools."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
from pyarrow import compute as pc

from accbench.core.errors import DataError
from accbench.readers.dates.column import DateReader
from accbench.readers.signals.cells import MISSING, column, number
from accbench.readers.signals.columns import Columns, Time, asked_columns, choose_columns
from accbench.readers.signals.names import Name, find
from accbench.readers.signals.opening import MAX_SAMPLES
from accbench.readers.signals.pace import epoch_of
from accbench.readers.signals.spool import Spool
from accbench.readers.signals.types import SECONDS, Batch, Notes, ReadOptions, Table
from accbench.readers.signals.wav import Wav

_LARGEST = 1e15
_STATED_RATE = re.compile(
    r"(?:\bat|rate|frequency|\bfs|\bodr)\W{1,6}(\d+(?:[.,]\d+)?)\s*hz|"
    r"sampl\w*[ _]?(?:rate|freq\w*)(?:\W{0,2}hz)?\W{1,6}(\d+(?:[.,]\d+)?)(?!\d|\W*[km])",
    re.I,
)
_STATED_START = re.compile(r"Start Time (\d\S+).*Start Date (\d[\d/.-]+)")


@dataclass
class Ingested:
    """What a file holds and says. `stamps` are row numbers where it has no time column."""

    values: Spool
    stamps: Spool
    total: np.ndarray = field(default_factory=lambda: np.zeros(3))
    label_rows: list[int] = field(default_factory=list)
    labels: list[str] = field(default_factory=list)
    columns: tuple[str, ...] = ()
    time_column: str | None = None
    label_column: str | None = None
    unit: str | None = None
    full_scale: float | None = None
    rate_hz: float | None = None
    time_unit: str | None = None
    dates: DateReader | None = None
    """Set where the stamps are written times."""
    start: tuple[float, DateReader | None] | None = None
    """The first sample's date from beside the stamps: another column, or the lines above."""
    _rows: int = 0
    _stamp: float = np.nan

    def add(
        self, axes: list[np.ndarray], stamps: np.ndarray | None, labels: pa.Array, notes: Notes
    ) -> None:
        count = len(axes[0])
        if stamps is None:
            stamps = np.arange(self._rows, self._rows + count, dtype=np.float64)
        self._rows += count
        if self._rows > MAX_SAMPLES:
            raise DataError(f"It has over the limit of {MAX_SAMPLES:,} samples. Split it.")
        with np.errstate(invalid="ignore"):
            keep = np.logical_and.reduce([np.abs(axis) < _LARGEST for axis in axes])
        unstamped = ~(np.abs(stamps) < 1e22)
        if unstamped.any():
            # Some loggers stamp only the first sample of each packet.
            known = np.maximum.accumulate(np.where(unstamped, 0, np.arange(1, count + 1)))
            stamps = np.concatenate([[self._stamp], stamps])[known]
            keep &= ~np.isnan(stamps)
            notes.count("Samples without a stamp, kept in order", int((unstamped & keep).sum()))
        self._stamp = stamps[-1] if count else self._stamp
        if not keep.all():
            first = f"row {self._rows - count + int(np.argmin(keep)) + 1:,} of the samples"
            notes.count("Rows left out for missing values", int((~keep).sum()), first)
            axes, stamps = [axis[keep] for axis in axes], stamps[keep]
            labels = None if labels is None else labels.filter(keep)
        if labels is not None and len(labels):
            self._add_labels(labels)
        values = np.zeros((len(stamps), 3), np.float32)
        for place, axis in enumerate(axes, 3 - len(axes)):
            values[:, place] = axis
            self.total[place] += axis.sum(dtype=np.float64)
        self.values.append(values)
        self.stamps.append(stamps)

    def reverse(self) -> None:
        self.values.backwards = self.stamps.backwards = True
        ends = [*self.label_rows[1:], self.values.rows][: len(self.labels)]
        self.label_rows = [self.values.rows - end for end in reversed(ends)]
        self.labels.reverse()

    def _add_labels(self, labels: pa.Array) -> None:
        changes = pc.not_equal(labels[1:], labels[:-1]).to_numpy(zero_copy_only=False)
        rows = np.flatnonzero(np.concatenate([[True], changes]))
        for row, text in zip(rows.tolist(), labels.take(rows).to_pylist(), strict=True):
            label = " ".join(unicodedata.normalize("NFC", text).split())
            label = "" if label.lower() in MISSING - {"none"} else label
            if self.labels[-1:] != [label]:
                self.label_rows.append(self.values.rows + row)
                self.labels.append(label)


def ingest_wav(wav: Wav, into: Ingested, options: ReadOptions, notes: Notes) -> None:
    names = [Name("")] * wav.channels
    channels = [find(names, asked, "--columns") for asked in asked_columns(options.columns)]
    if not channels and wav.channels not in (1, 3):
        raise DataError(
            f"It has {wav.channels} channels. Choose one or three, as in --columns 1 or 1,2,3."
        )
    channels = channels or list(range(wav.channels))
    into.columns = tuple(f"channel {channel + 1}" for channel in channels)
    into.rate_hz, into.full_scale = float(wav.rate_hz), wav.full_scale
    for frames in wav.frames:
        into.add([frames[:, channel] for channel in channels], None, None, notes)


def ingest_table(table: Table, into: Ingested, options: ReadOptions, notes: Notes) -> None:
    chosen = choose_columns(table, options, notes)
    time = chosen.times[0] if chosen.times else None
    above = " ".join(" ".join(row) for row in table.above)[:20000]
    _describe(into, table, chosen, above, options)
    if time is None and options.rate_hz is None and into.rate_hz is None:
        raise DataError(
            "It has no time column. Give its sampling rate with --rate, or name the column with "
            "--time-column."
        )
    for batch in _batches(table, chosen, time):
        axes = [batch[index] for index in chosen.axes]
        if chosen.gravity:
            axes = [axis + batch[index] for axis, index in zip(axes, chosen.gravity, strict=True)]
        stamps = None if time is None else batch[time.index]
        if time and into.dates:
            cells = stamps if time.date is None else _joined(batch[time.date], stamps)
            stamps = into.dates.seconds(cells)
            if np.isnan(stamps).any():
                # Text that is not a time marks a row of totals or a note, not a sample.
                written = pc.utf8_length(pc.utf8_trim_whitespace(cells)).to_numpy() > 0
                axes[0] = np.where(np.isnan(stamps) & written, np.nan, axes[0])
        into.add(axes, stamps, None if chosen.label is None else batch[chosen.label], notes)


def _batches(table: Table, chosen: Columns, time: Time | None) -> Iterator[Batch]:
    numbers = [*chosen.axes, *chosen.gravity]
    texts = [chosen.label, chosen.only and chosen.only[0]]
    if time and time.written:
        texts += [time.index, time.date]
    elif time:
        numbers.append(time.index)
    for batch in table.batches(numbers, sorted({at for at in texts if isinstance(at, int)})):
        if chosen.only:
            index, kind = chosen.only
            keep = pc.equal(pc.utf8_trim_whitespace(batch[index]), kind).to_numpy(False)
            batch = {
                at: found[keep] if at in numbers else found.filter(keep)
                for at, found in batch.items()
            }
        if len(batch[numbers[0]]):
            yield batch


def _joined(dates: pa.Array, times: pa.Array) -> pa.Array:
    return pc.binary_join_element_wise(dates, times, " ")


def _describe(
    into: Ingested, table: Table, chosen: Columns, above: str, options: ReadOptions
) -> None:
    into.columns = tuple(map(chosen.title, chosen.axes))
    into.label_column = None if chosen.label is None else chosen.title(chosen.label)
    units = {chosen.names[index].unit for index in chosen.axes} - {None}
    if len(units) > 1:
        raise DataError(f"{', '.join(into.columns)} are in different units. Convert them to one.")
    into.unit = next(iter(units), None)
    if stated := _STATED_RATE.search(above):
        into.rate_hz = float((stated[1] or stated[2]).replace(",", ".")) or None
    if chosen.times:
        time = chosen.times[0]
        into.time_column = chosen.title(time.index)
        into.time_unit = chosen.names[time.index].time_unit
        into.dates = DateReader(options.date_order) if time.written else None
    # ActiGraph says how it writes dates.
    order = re.search(r"date format ([dM])", above)
    dates = DateReader(options.date_order or (order and {"d": "dmy", "M": "mdy"}[order[1]]))
    if into.dates:
        into.dates.order = dates.order
    starts = [_first_date(table, time, dates) for time in chosen.times[1:]]
    if begun := _STATED_START.search(above):
        starts.append((float(dates.seconds(pa.array([f"{begun[2]} {begun[1]}"]))[0]), dates))
    into.start = next((start for start in starts if start and not np.isnan(start[0])), None)


def _first_date(
    table: Table, time: Time, dates: DateReader
) -> tuple[float, DateReader | None] | None:
    cell = column(table.head[:1], time.index)[0]
    if time.written:
        day = "" if time.date is None else column(table.head[:1], time.date)[0]
        seconds = float(dates.seconds(pa.array([f"{day} {cell}".strip()]))[0])
        return (seconds, dates) if dates.first else None
    value = number(cell, table.decimal) or 0.0
    unit = next((unit for unit in ("s", "ms", "us", "ns") if epoch_of(value, unit) == 0), None)
    return None if unit is None else (value * SECONDS[unit], None)
