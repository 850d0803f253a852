"""The Sensor Logger app, after its author's reference of units (UNITS.md).

It writes one CSV for each sensor. They share their column names, so only a file's name says
what it holds.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime, timezone
from zoneinfo import ZoneInfo

import numpy as np

from accbench.core.errors import DataError
from accbench.readers.signals.raw_file import RawFile
from accbench.readers.signals.table_reader import (
    TableSamples,
    first_numbers,
    read_table,
    table_samples,
)
from accbench.readers.signals.tables import small_table
from accbench.readers.signals.types import SampleBlock, Samples, Table
from accbench.readers.signals.units import PER_G, Level

_OTHER_SENSOR = re.compile(r"gravity|gyro|magnet|orientation", re.I)
_MOVING, _PULL = ([f"{name}{axis}" for axis in "XYZ"] for name in ("acceleration", "gravity"))
_FURTHEST_GRAVITY_NS = 1e9


class SensorLoggerReader:
    def recognises(self, file: RawFile) -> bool:
        return file.has_columns("time", "seconds_elapsed")

    def is_side_file(self, file: RawFile) -> bool:
        if not _metadata(file):
            return False
        if re.search(r"uncal|^(metadata|annotation)\.", file.name, re.I):
            return True
        if file.name == "Accelerometer.csv":
            return file.beside("TotalAcceleration.csv") is not None
        accelerates = "Acceler" in file.name or file.has_columns(*_MOVING)
        return self.recognises(file) and not accelerates

    def read(self, file: RawFile) -> Samples:
        table, about = read_table(file), _metadata(file)
        if file.options.columns:
            samples = table_samples(table, file, time_column="time")
        elif file.has_columns(*_MOVING, *_PULL):
            samples = _headphone_or_watch(table, about, file)
        else:
            samples = _phone(table, file)
        if file.options.time_column is not None or samples.dates:
            return samples
        first_s = first_numbers(table, "time")[0] / 1e9
        with suppress(KeyError, ValueError, OSError, OverflowError):
            offset = datetime.fromtimestamp(
                first_s, ZoneInfo(about["recording timezone"])
            ).utcoffset()
            if offset is not None and first_s > 1e9:
                epoch = datetime(1970, 1, 1, tzinfo=UTC).astimezone(timezone(offset, "local"))
                return replace(samples, time_unit="ns", epoch=epoch)
        return samples


def _metadata(file: RawFile) -> dict[str, str]:
    side = file.beside("Metadata.csv")
    if side is None or "appVersion" not in side.text:
        return {}
    table = small_table(side, ["appVersion"])
    return dict(table.iloc[0]) if len(table) else {}


def _phone(table: Table, file: RawFile) -> TableSamples:
    if (other := _OTHER_SENSOR.search(file.name)) and "acc" not in file.name.lower():
        raise DataError(
            f"It holds Sensor Logger's {other[0].lower()} sensor. Name Accelerometer.csv, or the "
            "whole export. If that is wrong, give --columns x,y,z."
        )
    samples = table_samples(table, file, time_column="time")
    if "Accelerometer" not in file.name or "Uncalibrated" in file.name or samples.dates:
        return samples
    gravity = file.beside(file.name.replace("Accelerometer", "Gravity"))
    if gravity and gravity.head and samples.time_column:
        file.guess(f"{file.name} lacks gravity, so {gravity.name} was added to it.")
        pulls = table_samples(read_table(gravity), gravity, time_column="time").blocks
        return replace(samples, blocks=_with_gravity(samples.blocks, iter(pulls)), unit="m/s2")
    if total := file.beside(file.name.replace("Accelerometer", "TotalAcceleration")):
        file.warn(f"{file.name} lacks gravity, so {total.name} was read in its place.")
        samples = table_samples(read_table(total), total, time_column="time")
    return replace(samples, unit="m/s2")


def _with_gravity(
    blocks: Iterable[SampleBlock], pulls: Iterator[SampleBlock]
) -> Iterator[SampleBlock]:
    """Gravity is slow, so it can be read between its own stamps. A row far from any has none."""
    known = np.empty((0, 4))
    for block in blocks:
        stamps = block.stamps
        assert stamps is not None
        end = np.nanmax(np.append(stamps, -np.inf))
        while not (len(known) and known[-1, 0] >= end) and (pull := next(pulls, None)):
            assert pull.stamps is not None
            rows = np.column_stack([pull.stamps, pull.values])
            known = np.concatenate([known, rows[np.isfinite(rows).all(axis=1)]])
            known = known[np.argsort(known[:, 0], kind="stable")]
        if not len(known):
            raise DataError("Its Gravity.csv holds no samples. Export the recording again.")
        at = known[:, 0]
        added = np.column_stack([np.interp(stamps, at, axis) for axis in known.T[1:]])
        after = np.searchsorted(at, stamps).clip(max=len(at) - 1)
        apart = np.minimum(np.abs(at[after] - stamps), np.abs(at[(after - 1).clip(0)] - stamps))
        added[apart > _FURTHEST_GRAVITY_NS] = np.nan
        known = known[np.searchsorted(at, end - 2 * _FURTHEST_GRAVITY_NS).clip(max=len(at) - 1) :]
        yield replace(block, values=block.values + added)


def _headphone_or_watch(table: Table, about: dict[str, str], file: RawFile) -> TableSamples:
    """Unless the app standardises units, their acceleration is in g, whatever gravity is in."""
    pulls = np.column_stack([first_numbers(table, name) for name in _PULL])
    pull_unit = Level.of([np.nan_to_num(pulls)], 1).unit
    if pull_unit is None:
        raise DataError("Its gravity columns do not hold gravity. Give --columns and --unit.")
    standardised = about.get("standardisation", "").lower() == "true"
    unit = file.options.unit if file.options.unit in PER_G else "m/s2" if standardised else "g"
    file.notes.guess(
        f"Gravity, in {pull_unit}, was added to the acceleration, which was read in {unit}."
        + ("" if about else " If the app's units were standardised, give --unit m/s2."),
        risky=not (about or file.options.unit) and pull_unit != "g",
    )
    samples = table_samples(table, file, numbers=_PULL, columns=_MOVING, time_column="time")
    gain = PER_G[unit] / PER_G[pull_unit]
    blocks = (
        replace(block, values=block.values + gain * np.array([*block.extra.values()]).T)
        for block in samples.blocks
    )
    return replace(samples, blocks=blocks, unit=unit)
