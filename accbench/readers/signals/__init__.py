"""The one reader for sensor files, and for the small tables that go with them."""

from __future__ import annotations

import os
from collections.abc import Sequence

from accbench.readers.signals.choosing import SUFFIXES, is_side_file
from accbench.readers.signals.stream import open_sensor_file
from accbench.readers.signals.tables import read_text_table
from accbench.readers.signals.types import Gap, ReadOptions, Segment, SensorFile

__all__ = [
    "SUFFIXES",
    "Gap",
    "Segment",
    "SensorFile",
    "is_side_file",
    "read_sensor_file",
    "read_text_table",
]


def read_sensor_file(
    path: str | os.PathLike[str],
    *,
    rate_hz: float | None = None,
    unit: str | None = None,
    columns: str | Sequence[str | int] | None = None,
    time_column: str | int | None = None,
    label_column: str | int | None = None,
    time_unit: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
    max_gap_s: float | None = None,
    reader: str | None = None,
) -> SensorFile:
    """Reads the acceleration in a device's file, a phone app's export, an array or a table.

    The options settle what a file leaves open. Without the one it needs, `DataError` names it.

    - `rate_hz`: the rate at which the file was sampled. It overrides the stamps.
    - `unit`: `g`, `mg`, `m/s2`, counts per g as `256/g` or `256/g@2048`, or `counts`.
    - `columns`: the x, y and z columns, by name or by number from 1. A single one becomes z.
    - `time_column`, `label_column`: likewise, or `none`.
    - `time_unit`: `s`, `ms`, `us`, `ns`, `min`, `h` or `days`. `date_order`: `dmy` or `mdy`.
    - `encoding`: of a text file that is neither UTF-8 nor UTF-16.
    - `max_gap_s`: the longest loss of samples that does not split the signal.
    - `reader`: the name of the one reader to try.
    """
    options = ReadOptions(
        rate_hz,
        unit,
        columns,
        time_column,
        label_column,
        time_unit,
        date_order,
        encoding,
        max_gap_s,
        reader,
    )
    with open_sensor_file(path, options, in_memory=True) as stream:
        return SensorFile(
            segments=tuple(
                Segment(stream.read(stretch), stretch.start_s, stream.labels(stretch))
                for stretch in stream.stretches
            ),
            rate_hz=float(stream.rate_hz),
            samples=stream.samples,
            unit=stream.unit.name,
            start_time=stream.start_time(stream.stretches[0]),
            gaps=stream.gaps,
            warnings=stream.warnings,
            mean_g=stream.mean_g,
            columns=stream.found.columns,
            time_column=stream.found.time_column,
            label_column=stream.found.label_column,
            reader=stream.reader,
            start=stream.start,
            utc_offset_s=stream.utc_offset_s,
            local=stream.local,
            guesses=stream.guesses,
        )
