"""The one pass over a reader's rows, which puts the samples and stamps in spools."""

from __future__ import annotations

import itertools
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa
from pyarrow import compute as pc

from accbench.core.errors import DataError
from accbench.readers.signals.cells import MISSING
from accbench.readers.signals.filler import without_zeros
from accbench.readers.signals.limits import check_samples, damaged
from accbench.readers.signals.repeats import without_repeats
from accbench.readers.signals.spool import Spool
from accbench.readers.signals.types import Notes, ReadOptions, SampleBlock, Samples, only
from accbench.readers.signals.wraps import unwrapped, without_summer_time

LARGEST = 1e15


@dataclass
class Ingested:
    """What a file holds. Without a clock, `stamps` are sample numbers.

    A file of packets has `packets` instead: their stamps and their sizes. Values of `largest`
    or more count as missing.
    """

    values: Spool
    stamps: Spool
    columns: tuple[str, ...]
    time_column: str | None
    label_column: str | None
    largest: float = LARGEST
    has_clock: bool = False
    first_stamp: float = np.nan
    """That of the first row, which may have been left out."""
    peak: float = 0.0
    total: np.ndarray = field(default_factory=lambda: np.zeros(3))
    label_rows: list[int] = field(default_factory=list)
    labels: list[str] = field(default_factory=list)
    packets: list[tuple[np.ndarray, np.ndarray]] = field(default_factory=list)

    def take(self, samples: Samples, options: ReadOptions, notes: Notes) -> None:
        blocks: Iterator[SampleBlock] = (_checked(b) for b in samples.blocks if len(b.values))
        if (first := next(blocks, None)) is None:
            return
        blocks = itertools.chain([first], blocks)
        if self.time_column and str(options.time_column or "").lower() == "none":
            blocks = (replace(block, stamps=None, packet_sizes=None) for block in blocks)
            first, self.time_column = replace(first, stamps=None, packet_sizes=None), None
        self.has_clock = first.stamps is not None and samples.time_unit != "samples"
        if not (self.has_clock or options.rate_hz or samples.rate_hz):
            raise DataError(
                "It has no time column. Give its sampling rate with --rate, or name the column "
                "with --time-column."
            )
        if first.values.dtype == np.int16:
            self.values.row = np.dtype(("i2", 3))
        if first.packet_sizes is None:
            blocks = without_zeros(self._complete(blocks, notes), notes)
            dates = getattr(samples, "dates", None)
            if dates:
                blocks = without_summer_time(blocks, dates, notes)
            elif self.has_clock:
                blocks = unwrapped(blocks, notes)
            if first.stamps is not None:
                blocks = without_repeats(blocks, notes)
        for block in blocks:
            self._store(block)

    def reverse(self) -> None:
        self.values.backwards = self.stamps.backwards = True
        ends = [*self.label_rows[1:], self.values.rows][: len(self.labels)]
        self.label_rows = [self.values.rows - end for end in reversed(ends)]
        self.labels.reverse()

    def _complete(self, blocks: Iterable[SampleBlock], notes: Notes) -> Iterator[SampleBlock]:
        """Gives every row a stamp, and leaves out those that lack a value."""
        rows, last_stamp = 0, np.nan
        for block in blocks:
            values, stamps, count = block.values, block.stamps, len(block.values)
            if stamps is None:
                stamps = np.arange(rows, rows + count, dtype=np.float64)
            check_samples(rows := rows + count)
            keep = np.ones(count, bool)
            if not _peak(values) < self.largest:
                keep = (np.abs(values) < self.largest).all(axis=1)
            if not _peak(stamps) < 1e22:
                # Some loggers stamp only the first sample of each packet.
                unstamped = ~(np.abs(stamps) < 1e22)
                known = np.maximum.accumulate(np.where(unstamped, 0, np.arange(1, count + 1)))
                stamps = np.concatenate([[last_stamp], stamps])[known]
                keep &= ~np.isnan(stamps)
                notes.count(
                    "Samples without a timestamp, kept in order", int((unstamped & keep).sum())
                )
            last_stamp = stamps[-1]
            if np.isnan(self.first_stamp):
                self.first_stamp = float(stamps[np.argmin(np.isnan(stamps))])
            block = replace(block, stamps=stamps)
            if not keep.all():
                what = "missing" if self.largest == LARGEST else "missing or impossible"
                where = f"row {rows - count + int(np.argmin(keep)) + 1:,} of the samples"
                notes.count(f"Rows left out for {what} values", int((~keep).sum()), where)
                block = only(block, keep)
            if len(block.values):
                yield block

    def _store(self, block: SampleBlock) -> None:
        values = block.values
        check_samples(self.values.rows + len(values))
        if (
            not np.can_cast(values.dtype, self.values.row.base, "safe")
            and self.values.row.base == "i2"
        ):
            raise ValueError("the blocks change from 16-bit integers to another type")
        if not (peak := _peak(values)) < self.largest:
            raise damaged("it holds impossible values")
        self.peak = max(self.peak, peak)
        if block.labels is not None:
            self._add_labels(block.labels)
        if values.shape[1] == 1:
            values = np.pad(values, ((0, 0), (2, 0)))
        self.total += _sums(values)
        self.values.append(values)
        assert block.stamps is not None
        if block.packet_sizes is None:
            self.stamps.append(block.stamps)
        else:
            self.packets.append((block.stamps, block.packet_sizes))

    def _add_labels(self, labels: pa.Array) -> None:
        changes = pc.not_equal(labels[1:], labels[:-1]).to_numpy(zero_copy_only=False)
        rows = np.flatnonzero(np.concatenate([[True], changes]))
        for row, text in zip(rows.tolist(), labels.take(rows).to_pylist(), strict=True):
            label = " ".join(unicodedata.normalize("NFC", text).split())
            label = "" if label.lower() in MISSING - {"none"} else label
            if self.labels[-1:] != [label]:
                self.label_rows.append(self.values.rows + row)
                self.labels.append(label)


def _checked(block: SampleBlock) -> SampleBlock:
    """A reader's block as arrays. A fault here is the reader's, not the file's."""
    values, stamps, labels = np.asarray(block.values), block.stamps, block.labels
    if values.ndim != 2 or values.shape[1] not in (1, 3):
        raise ValueError(f"`values` has the shape {values.shape}, not (rows, 3)")
    sizes = None if block.packet_sizes is None else np.asarray(block.packet_sizes, np.int64)
    if sizes is not None and (stamps is None or sizes.sum() != len(values) or sizes.min() < 1):
        raise ValueError("`packet_sizes` needs `stamps`, and must add up to the rows")
    if stamps is not None:
        stamps = np.asarray(stamps, np.float64)
        if stamps.shape != (len(values if sizes is None else sizes),):
            raise ValueError("`stamps` must have an entry for each row or packet")
    if labels is not None and not isinstance(labels, pa.Array):
        labels = pa.array(["" if label is None else str(label) for label in labels], pa.string())
    if labels is not None and len(labels) != len(values):
        raise ValueError("`labels` must have an entry for each row")
    return SampleBlock(values, stamps, labels, sizes)


def _peak(values: np.ndarray) -> float:
    """NaN if any value is."""
    return max(float(values.max()), -float(values.min()))


def _sums(values: np.ndarray) -> np.ndarray:
    if values.dtype != np.int16:
        return np.array([axis.sum(dtype=np.float64) for axis in values.T])
    # NumPy is quick at adding long rows, and slow at adding rows of three.
    whole = len(values) // 256 * 256
    wide = values[:whole].reshape(-1, 3 * 256).sum(0, np.int32 if whole < 1 << 24 else np.int64)
    return wide.reshape(-1, 3).sum(axis=0, dtype=np.int64) + values[whole:].sum(axis=0)
