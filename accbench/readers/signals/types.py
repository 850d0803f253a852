"""What the reader takes and returns, and what passes between its steps."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Literal

import numpy as np

from accbench.core.dataset import Interval
from accbench.core.errors import AccbenchError, unknown

SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0, "days": 86400.0}
RATES_HZ = (0.01, 1e6)


@dataclass(frozen=True)
class ReadOptions:
    """What a user may say about a file. `read_sensor_file` describes each field."""

    rate_hz: float | None = None
    unit: str | None = None
    columns: str | Sequence[str | int] | None = None
    time_column: str | int | None = None
    label_column: str | int | None = None
    time_unit: str | None = None
    date_order: str | None = None
    encoding: str | None = None
    max_gap_s: float | None = None
    reader: str | None = None

    def __post_init__(self) -> None:
        if self.rate_hz is not None and not RATES_HZ[0] <= self.rate_hz <= RATES_HZ[1]:
            raise AccbenchError(
                f"--rate must be from {RATES_HZ[0]:g} to {RATES_HZ[1]:,.0f} Hz, not {self.rate_hz}."
            )
        if self.max_gap_s is not None and not 0 < self.max_gap_s < math.inf:
            raise AccbenchError(f"--max-gap must be above 0 seconds, not {self.max_gap_s}.")
        if self.time_unit is not None and self.time_unit not in SECONDS:
            raise unknown("time unit", self.time_unit, SECONDS)
        if self.date_order not in (None, "dmy", "mdy"):
            raise unknown("date order", str(self.date_order), ("dmy", "mdy"))


@dataclass(frozen=True, eq=False)
class Segment:
    """An unbroken stretch: float32 of shape (samples, 3), in g, evenly sampled at the file's rate.

    `start_s` counts from the file's first sample, and `labels` from the segment's.
    """

    signal: np.ndarray
    start_s: float
    labels: tuple[Interval, ...] = ()


@dataclass(frozen=True)
class Gap:
    """Time without samples, from the file's first sample. A clock reset has no known length."""

    start_s: float
    end_s: float
    kind: Literal["gap", "reset"] = "gap"


@dataclass(frozen=True, eq=False)
class SensorFile:
    """A sensor file as read.

    `samples` and `mean_g` describe the rows as read. `unit` is the file's own; the segments are
    in g. `start_time` is in seconds since 1970, or None without a real clock; a date without a
    time zone is taken as UTC, and `local` is then true. `start` is the same moment in ISO 8601,
    with the file's zone if it has one. `columns`, `time_column` and `label_column` name what was
    used. `guesses` lists what the file did not state and the `reader` chose.
    """

    segments: tuple[Segment, ...]
    rate_hz: float
    samples: int
    unit: str
    start_time: float | None
    gaps: tuple[Gap, ...]
    warnings: tuple[str, ...]
    mean_g: tuple[float, ...]
    columns: tuple[str, ...]
    time_column: str | None
    label_column: str | None
    reader: str = "table"
    start: str | None = None
    utc_offset_s: float | None = None
    local: bool = False
    guesses: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class SampleBlock:
    """Some consecutive rows of a file. `values` has the shape (rows, 3), or (rows, 1) for z alone.

    `stamps` and `labels` have an entry for each row. With `packet_sizes`, there is one stamp for
    each packet of that many rows: the time of its first sample, in seconds.
    """

    values: np.ndarray
    stamps: np.ndarray | None = None
    labels: Any = None
    packet_sizes: np.ndarray | None = None
    extra: Mapping[str, Any] = field(default_factory=dict)
    """Further columns, on their way to a device's reader."""


@dataclass(frozen=True, eq=False)
class Samples:
    """What a reader returns: the rows, and what the file states about them.

    `unit` and `time_unit` are written as for `read_sensor_file`; the time unit "samples" marks
    stamps that count samples. `epoch` is the moment at a stamp of zero, or at the first row
    where there are no stamps. One without a zone is local time.
    """

    blocks: Iterable[SampleBlock]
    unit: str | None = None
    rate_hz: float | None = None
    time_unit: str | None = None
    epoch: datetime | None = None
    columns: tuple[str, ...] = ("x", "y", "z")
    time_column: str | None = None
    label_column: str | None = None


def only(block: SampleBlock, keep: np.ndarray) -> SampleBlock:
    """The rows that a mask keeps, of a block with a stamp for each row."""
    assert block.stamps is not None
    labels = None if block.labels is None else block.labels.filter(keep)
    return SampleBlock(block.values[keep], block.stamps[keep], labels)


Batch = dict[int, Any]
"""Some rows by column number: float64 arrays for numbers, and Arrow strings for text."""


@dataclass(frozen=True)
class Table:
    """A file's first rows as text, and a way to all of its rows.

    `above` holds the rows before the first sample, and `head` the first samples.
    `batches(numbers, texts)` reads those columns. `names` is set where the format stores them.
    """

    above: list[list[str]]
    head: list[list[str]]
    decimal: str
    batches: Callable[[Sequence[int], Sequence[int]], Iterator[Batch]]
    names: list[str] | None = None


@dataclass
class Notes:
    """Collects warnings and guesses. A fault that repeats is counted, and reported once."""

    said: list[str] = field(default_factory=list)
    counted: dict[str, tuple[int, str]] = field(default_factory=dict)
    guesses: list[str] = field(default_factory=list)

    def guess(self, text: str, *, risky: bool = False) -> None:
        """A risky guess is a warning too."""
        if text not in self.guesses:
            self.guesses.append(text)
        if risky:
            self.warn(text)

    def warn(self, text: str) -> None:
        if text not in self.said:
            self.said.append(text)

    def count(self, what: str, times: int, first: str = "") -> None:
        if times:
            before, first = self.counted.get(what, (0, first))
            self.counted[what] = (before + times, first)

    def all(self) -> tuple[str, ...]:
        counts = [
            f"{what}: {times:,}" + (f" (first: {first})." if first else ".")
            for what, (times, first) in self.counted.items()
        ]
        return (*self.said, *counts)
