"""Polar H10 and Verity Sense, as the Polar Sensor Logger app writes them."""

from __future__ import annotations

from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pyarrow as pa

from accbench.core.errors import DataError
from accbench.readers.dates.column import DateReader
from accbench.readers.signals.raw_file import RawFile
from accbench.readers.signals.table_reader import (
    first_cells,
    first_numbers,
    read_table,
    table_samples,
)
from accbench.readers.signals.types import SampleBlock, Samples

_PHONE, _SENSOR = "Phone timestamp", "sensor timestamp [ns]"
_ZONE_STEP_S, _SLACK_S = 900, 30


class PolarReader:
    def recognises(self, file: RawFile) -> bool:
        return file.has_columns(_PHONE, _SENSOR)

    def is_side_file(self, file: RawFile) -> bool:
        return file.has_columns(_PHONE) and not file.has_columns("X [mg]")

    def read(self, file: RawFile) -> Samples:
        if (file.has_columns("X [dps]") or file.has_columns("X [G]")) and not file.options.columns:
            raise DataError("It holds Polar's gyroscope or magnetometer. Name the ACC file.")
        table = read_table(file)
        samples = table_samples(table, file, time_column=_SENSOR)
        sensor_ns = first_numbers(table, _SENSOR)
        if file.options.time_column is not None or np.isnan(sensor_ns).all():
            return samples
        row = int(np.argmin(np.isnan(sensor_ns)))
        sensor_s = sensor_ns[row] / 1e9
        phone_s = float(DateReader().seconds(pa.array([first_cells(table, _PHONE)[row]]))[0])
        # The sensor's clock is often never set. If it is, the phone's differs by a time zone.
        apart_s = (phone_s - sensor_s + _SLACK_S) % _ZONE_STEP_S
        if not samples.first_date and apart_s < 2 * _SLACK_S and 6.1e8 < sensor_s < 4e9:
            year = 1970 if sensor_s > 1.5e9 else 2000
            file.guess(f"The sensor's timestamps were read as UTC, counted from {year}.")
            return replace(samples, epoch=datetime(year, 1, 1, tzinfo=UTC))
        if not samples.first_date:
            file.warn("The sensor's clock was not set, so its start time is unknown.")
        return replace(samples, blocks=(_from(1e9 * sensor_s, block) for block in samples.blocks))


def _from(first_ns: float, block: SampleBlock) -> SampleBlock:
    assert block.stamps is not None
    return replace(block, stamps=block.stamps - first_ns)
