"""Polar H10 and Verity Sense, as the Polar Sensor Logger app writes them."""

from __future__ import annotations

import re
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pyarrow as pa

from accbench.core.errors import DataError
from accbench.readers.dates.column import DateReader
from accbench.readers.signals.cells import column, number
from accbench.readers.signals.raw_file import RawFile
from accbench.readers.signals.table_reader import read_table, table_samples
from accbench.readers.signals.types import SampleBlock, Samples

_HEADER = re.compile(r'\s*"?Phone timestamp"?[;,\t]"?sensor timestamp \[ns\].*', re.I)
_EPOCH = datetime(2000, 1, 1, tzinfo=UTC)
_ZONE_STEP_S, _SLACK_S = 900, 30


class PolarReader:
    def recognises(self, file: RawFile) -> bool:
        return bool(_HEADER.match(file.text))

    def is_side_file(self, file: RawFile) -> bool:
        header = file.text.partition("\n")[0]
        return header.startswith("Phone timestamp") and not re.search(r"X \[mg\]", header)

    def read(self, file: RawFile) -> Samples:
        if re.search(r"\[(dps|G)\]", file.text.partition("\n")[0]) and not file.options.columns:
            raise DataError("It holds Polar's gyroscope or magnetometer. Name the ACC file.")
        table = read_table(file)
        samples = table_samples(table, file, time_column=2)
        if file.options.time_column is not None or samples.dates:
            return samples
        phone, sensor = (column(table.head, index)[0] for index in (0, 1))
        sensor_s = (number(sensor, table.decimal) or 0.0) / 1e9
        phone_s = float(DateReader().seconds(pa.array([phone]))[0])
        # The sensor's clock is often never set. If it is, the phone's differs by a time zone.
        apart_s = (phone_s - sensor_s + _SLACK_S) % _ZONE_STEP_S
        if not samples.first_date and apart_s < 2 * _SLACK_S and 6.1e8 < sensor_s < 4e9:
            unix = sensor_s > 1.5e9
            file.guess(
                f"The sensor's stamps were read as UTC, counted from {1970 if unix else 2000}."
            )
            return replace(samples, epoch=_EPOCH - timedelta(days=10957 * unix))
        if not samples.first_date:
            file.warn("The sensor's clock was not set, so its start time is unknown.")
        return replace(samples, blocks=(_from(1e9 * sensor_s, block) for block in samples.blocks))


def _from(first_ns: float, block: SampleBlock) -> SampleBlock:
    assert block.stamps is not None
    return replace(block, stamps=block.stamps - first_ns)
