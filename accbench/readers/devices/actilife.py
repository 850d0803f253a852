"""The raw CSV that ActiGraph's ActiLife exports."""

from __future__ import annotations

import re
from dataclasses import replace

from accbench.core.errors import DataError
from accbench.readers.signals.filler import without_idle_sleep
from accbench.readers.signals.raw_file import RawFile
from accbench.readers.signals.table_reader import read_table, table_samples
from accbench.readers.signals.types import RATES_HZ, Samples

_TITLE = re.compile(r"Data (Table )?File Created By ActiGraph", re.I)
_EPOCH = re.compile(r"Epoch Period \(hh:mm:ss\) ([\d:]+)")


class ActiLifeReader:
    def recognises(self, file: RawFile) -> bool:
        return bool(_TITLE.search(file.text[:500])) or _has_counts(file)

    def read(self, file: RawFile) -> Samples:
        epoch = _EPOCH.search(file.text)
        if epoch[1].strip("0:") if epoch else _has_counts(file):
            raise DataError(
                "It holds activity counts for each epoch, not raw acceleration. "
                "Read the .gt3x file, or export that from ActiLife as raw CSV."
            )
        samples = table_samples(read_table(file), file)
        samples = replace(samples, unit=samples.unit or "g")
        rate_hz = file.options.rate_hz or samples.rate_hz
        if not rate_hz or rate_hz > RATES_HZ[1]:
            return samples
        # While the device sleeps, ActiLife repeats the last sample or writes zeros.
        return replace(
            samples,
            blocks=without_idle_sleep(samples.blocks, rate_hz, file.notes),
            time_unit=samples.time_unit if samples.time_column else "samples",
        )


def _has_counts(file: RawFile) -> bool:
    axes = ("axis1", "axis2", "axis3")
    return any(file.has_columns(*axes, name) for name in ("steps", "vm", "vector magnitude"))
