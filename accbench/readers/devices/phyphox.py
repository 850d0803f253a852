"""The phyphox app. Its clock stops in a pause, which only meta/time.csv shows."""

from __future__ import annotations

import re
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np

from accbench.readers.dates.wall_clock import fixed_zone
from accbench.readers.signals.cells import number
from accbench.readers.signals.limits import blaming_the_file, damaged
from accbench.readers.signals.names import is_acceleration, lacks_gravity, words
from accbench.readers.signals.raw_file import RawFile
from accbench.readers.signals.table_reader import read_table, table_samples
from accbench.readers.signals.tables import small_table
from accbench.readers.signals.types import Samples

_EVENT_COLUMNS = ["event", "experiment time", "system time", "system time text"]


class PhyphoxReader:
    def recognises(self, file: RawFile) -> bool:
        named = file.has_columns("Time (s)", "Absolute acceleration (m/s^2)")
        return named or _in_export(file)

    def is_side_file(self, file: RawFile) -> bool:
        if file.name in ("time.csv", "device.csv") and _events(file):
            return True
        header = words(file.text.partition("\n")[0])
        has_gravity = is_acceleration(header) and not lacks_gravity(header)
        return _in_export(file) and not (has_gravity or file.name.lower().startswith("acc"))

    def read(self, file: RawFile) -> Samples:
        samples, side = table_samples(read_table(file), file), _events(file)
        if side is None:
            file.warn("meta/time.csv is not beside it, so its start and any pauses are unknown.")
        if side is None or samples.time_column is None or samples.dates:
            return samples
        with blaming_the_file():
            events = small_table(side, _EVENT_COLUMNS)
            starts = events[events["event"] == "START"]
            elapsed_s, clock_s = (
                np.array([number(cell.replace(",", ".")) for cell in starts[name]], float)
                for name in _EVENT_COLUMNS[1:3]
            )
            if not len(starts) or not (np.diff(elapsed_s) >= 0).all():
                raise damaged("meta/time.csv has no starts in order")
            text = next(iter(starts.get("system time text", [""])))
            zone = fixed_zone(text.rpartition(" ")[2]) or UTC
            epoch = datetime.fromtimestamp(clock_s[0] - elapsed_s[0], zone)
        paused_s = clock_s - elapsed_s - (clock_s[0] - elapsed_s[0])

        def resumed(stamps: np.ndarray | None) -> np.ndarray:
            assert stamps is not None
            return stamps + paused_s[(np.searchsorted(elapsed_s, stamps, "right") - 1).clip(0)]

        blocks = (replace(block, stamps=resumed(block.stamps)) for block in samples.blocks)
        return replace(samples, blocks=blocks, time_unit="s", epoch=epoch)


def _events(file: RawFile) -> RawFile | None:
    side = file.beside("meta/time.csv") or file.beside("time.csv")
    return side if side and "experiment time" in side.text[:200] else None


def _in_export(file: RawFile) -> bool:
    """Column names follow the phone's language, but the time comes first, in seconds."""
    return bool(re.match(r'"?[^",;\t\n]{1,20} \(s\)"?[,;\t]', file.text)) and bool(_events(file))
