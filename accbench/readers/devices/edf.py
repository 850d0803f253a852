"""EDF and EDF+, through edfio."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from typing import Any

import numpy as np

from accbench.core.errors import DataError, some
from accbench.readers.dates.wall_clock import fixed_zone
from accbench.readers.signals import names as naming
from accbench.readers.signals.columns import asked_columns
from accbench.readers.signals.limits import blaming_the_file
from accbench.readers.signals.raw_file import RawFile
from accbench.readers.signals.spool import CHUNK_ROWS
from accbench.readers.signals.types import SampleBlock, Samples
from accbench.readers.signals.units import unit_in

_START = re.compile(rb"\d\d\D\d\d\D\d{4}\D\d\d\D\d\d")


class EdfReader:
    def recognises(self, file: RawFile) -> bool:
        return file.head.startswith(b"0       ") and bool(_START.fullmatch(file.head[168:184]))

    def read(self, file: RawFile) -> Samples:
        import edfio

        with blaming_the_file(), warnings.catch_warnings(record=True) as complaints:
            warnings.simplefilter("always")
            edf = edfio.read_edf(file.path, lazy_load_data=True, header_encoding="latin-1")
            if any("record" in str(complaint.message) for complaint in complaints):
                file.warn("The file is truncated or was not closed. Its whole records were read.")
            signals = _acceleration(edf.signals, file)
            units = {unit_in(signal.physical_dimension) for signal in signals}
            if len({signal.samples_per_data_record for signal in signals}) > 1 or len(units) > 1:
                raise DataError("Its axes differ in rate or unit. Choose others with --columns.")
            if any(
                one.digital_min == one.digital_max or one.physical_min == one.physical_max
                for one in signals
            ):
                raise ValueError("an axis has no range")
            return Samples(
                _blocks(edf, signals, _onsets_s(edf)),
                units.pop(),
                signals[0].sampling_frequency,
                epoch=_start(edf),
                columns=tuple(signal.label for signal in signals),
            )


def _acceleration(signals: Any, file: RawFile) -> list[Any]:
    names = [naming.Name(signal.label) for signal in signals]
    if asked := asked_columns(file.options.columns):
        return [signals[naming.find(names, name, "--columns")] for name in asked]
    likely = [
        at
        for at, name in enumerate(names)
        if unit_in(signals[at].physical_dimension) or naming.is_acceleration(name.words)
    ]
    triples = [axes for stem, axes in naming.triples(names) if not naming.is_other_sensor(stem)]
    fitting = [axes for axes in triples if set(axes) <= set(likely)] or triples
    if not fitting and len(likely) not in (1, 3):
        known = some((name.text for name in names), 20)
        raise DataError(
            f"It does not show three channels of acceleration among {known}. Name them with "
            "--columns."
        )
    chosen = fitting[0] if fitting else likely
    if len(fitting) != 1:
        said = f"{some(names[at].text for at in chosen)} were read; for others, give --columns."
        file.notes.guess(said, risky=True)
    return [signals[at] for at in chosen]


def _start(edf: Any) -> datetime | None:
    # An anonymised date raises.
    with suppress(ValueError):
        # Bittium's Faros notes the zone in free text.
        zone = re.search(r"TZ=([+-]\d{4})", edf.local_recording_identification)
        if edf.startdate.isoformat() != "1985-01-01":
            return edf.startdatetime.replace(tzinfo=fixed_zone(zone[1]) if zone else None)
    return None


def _onsets_s(edf: Any) -> np.ndarray:
    """When each record starts. In EDF+D they need not follow one another."""
    count = edf.num_data_records
    if not edf.reserved.startswith("EDF+D"):
        return np.arange(count) * edf.data_record_duration
    # edfio says whether there are gaps, but has no public way to say where.
    notes = edf._timekeeping_signal.digital.reshape(count, -1)
    onsets = np.array([float(row.tobytes().partition(b"\x14")[0]) for row in notes])
    return onsets - onsets[0]


def _blocks(edf: Any, signals: list[Any], onsets_s: np.ndarray) -> Iterator[SampleBlock]:
    size, record_s = signals[0].samples_per_data_record, edf.data_record_duration
    step = max(1, CHUNK_ROWS // max(size, 1))
    for first in range(0, len(onsets_s), step):
        stamps_s = onsets_s[first : first + step]
        span_s = first * record_s, (first + len(stamps_s)) * record_s
        with blaming_the_file():
            axes = np.array([signal.get_data_slice(*span_s) for signal in signals])
            values = axes.reshape(len(signals), len(stamps_s) * size).T
        yield SampleBlock(values, stamps_s, packet_sizes=np.full(len(stamps_s), size))
