"""What the reader takes and returns, and what passes between its steps."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from accbench.core.dataset import Interval
from accbench.core.errors import AccbenchError, unknown

SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "days": 86400.0}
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
    time zone is taken as UTC. The last three fields name the columns that were used.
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


Batch = dict[int, Any]
"""Some rows by column number: float64 arrays for numbers, and Arrow strings for text."""


@dataclass(frozen=True)
class Table:
    """A file's first rows as text, and a way to all of its rows.

    `above` holds the rows before the first sample, and `head` the first samples.
    `batches(numbers, texts)` reads those columns.
    """

    above: list[list[str]]
    head: list[list[str]]
    decimal: str
    batches: Callable[[Sequence[int], Sequence[int]], Iterator[Batch]]


@dataclass
class Notes:
    """Collects warnings. A fault that repeats is counted, and reported once."""

    said: list[str] = field(default_factory=list)
    counted: dict[str, tuple[int, str]] = field(default_factory=dict)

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
