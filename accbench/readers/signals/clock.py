"""Turns what a file says of time into its rate, its stretches and the date of its start."""

from __future__ import annotations

import copy
from dataclasses import dataclass, replace
from datetime import UTC, datetime

import numpy as np

from accbench.core.errors import DataError
from accbench.readers.dates.column import DateReader
from accbench.readers.signals.ingest import Ingested
from accbench.readers.signals.pace import (
    LIKELY_DATES_S,
    RATE_AGREEMENT,
    Pace,
    UselessStamps,
    epoch_of,
    pace_of,
    stamp_unit,
    steps_of,
    tick_epoch_of,
)
from accbench.readers.signals.packets import lay_out_packets
from accbench.readers.signals.table_reader import TableSamples
from accbench.readers.signals.timing import Stretch, Timing, lay_out
from accbench.readers.signals.types import RATES_HZ, SECONDS, Notes, ReadOptions, Samples


@dataclass(frozen=True)
class Origin:
    """The time at a stretch's `stamp_s` of zero, in seconds since 1970, if the clock is real.

    A `local` clock has no time zone and was read as UTC.
    """

    seconds: float | None = None
    utc_offset_s: float | None = None
    local: bool = False

    def later(self, seconds: float) -> Origin:
        return self if self.seconds is None else replace(self, seconds=self.seconds + seconds)


@dataclass(frozen=True)
class _Stamps:
    """The first sample's stamp, the seconds in a unit, and the date that a stamp of zero has."""

    first: float
    unit_s: float
    origin: Origin


def settle_time(
    found: Ingested, said: Samples, options: ReadOptions, notes: Notes
) -> tuple[Timing, Origin]:
    rate_hz, rows = options.rate_hz or said.rate_hz, found.values.rows
    if rate_hz is not None and not RATES_HZ[0] <= rate_hz <= RATES_HZ[1]:
        raise DataError(f"It states a rate of {rate_hz:g} Hz. Give the true one with --rate.")
    # What is said about stamps counts only if the stamps are used.
    trial = copy.deepcopy(notes)
    try:
        if found.packets:
            timing, stamps = _by_packets(found, said, options, trial)
        elif found.has_clock:
            timing, stamps = _by_stamps(found, said, options, trial)
        else:
            assert rate_hz is not None
            timing, stamps = _by_sample_numbers(found, said, rate_hz, options, trial)
        vars(notes).update(vars(trial))
    except UselessStamps as why:
        cause = f"The stamps{f' in {found.time_column}' if found.time_column else ''} {why}"
        if rate_hz is None:
            raise DataError(
                f"{cause}. Give the sampling rate with --rate, or check --time-column and "
                "--time-unit."
            ) from None
        notes.warn(f"{cause}. They were ignored, and the samples read at {rate_hz:g} Hz.")
        timing = Timing(rate_hz, (Stretch(0, rows, rows),))
        stamps = _Stamps(0.0, 0.0, Origin())
    origin = stamps.origin.later(stamps.first * stamps.unit_s)
    unplaced = origin.seconds is None and not found.stamps.backwards
    if unplaced and isinstance(said, TableSamples) and said.first_date:
        seconds, dates = said.first_date
        origin = _written(dates, said, notes) if dates else Origin(0.0)
        origin = origin.later(seconds + (stamps.first - found.first_stamp) * stamps.unit_s)
        origin = origin.later(-timing.stretches[0].stamp_s)
    return timing, origin


def _stated(epoch: datetime | None) -> Origin:
    if epoch is None:
        return Origin()
    offset = epoch.utcoffset()
    if offset is None:
        return Origin(epoch.replace(tzinfo=UTC).timestamp(), local=True)
    # A count from a moment in UTC does not say where the wearer was.
    return Origin(epoch.timestamp(), None if epoch.tzinfo is UTC else offset.total_seconds())


def _written(dates: DateReader, said: TableSamples, notes: Notes) -> Origin:
    if dates.undecided:
        notes.warn(
            "Its dates could have the day or the month first, so its start time is left unknown. "
            "Give --date-order dmy or mdy."
        )
    offset = said.zone.utcoffset(None) if said.zone else None
    if dates.utc_offset_s is None and offset is not None:
        return Origin(dates.origin, offset.total_seconds()).later(-offset.total_seconds())
    return Origin(dates.origin, dates.utc_offset_s, local=dates.utc_offset_s is None)


def _by_packets(
    found: Ingested, said: Samples, options: ReadOptions, notes: Notes
) -> tuple[Timing, _Stamps]:
    stamps_s, sizes = map(np.concatenate, zip(*found.packets, strict=True))
    if not np.isfinite(stamps_s).all():
        raise UselessStamps("are not all there")
    timing = lay_out_packets(stamps_s - stamps_s[0], sizes, said.rate_hz, options, notes)
    return timing, _Stamps(float(stamps_s[0]), 1.0, _stated(said.epoch))


def _by_sample_numbers(
    found: Ingested, said: Samples, rate_hz: float, options: ReadOptions, notes: Notes
) -> tuple[Timing, _Stamps]:
    first, period = float(found.stamps.read(0, 1)[0]), 1 / rate_hz

    def seconds(row: int, stop: int) -> np.ndarray:
        return (found.stamps.read(row, stop) - first) * period

    pace = Pace(period, period, steady=True)
    timing = lay_out(seconds, found.values.rows, pace, rate_hz, options.max_gap_s, notes)
    # An epoch belongs to the stamps that the user told us to ignore.
    ignored = said.time_column and not found.time_column
    return timing, _Stamps(first, period, Origin() if ignored else _stated(said.epoch))


def _by_stamps(
    found: Ingested, said: Samples, options: ReadOptions, notes: Notes
) -> tuple[Timing, _Stamps]:
    steps = steps_of(found.stamps)
    if np.sum(steps < 0) > max(2, 10 * int(np.sum(steps > 0))):
        notes.warn("The rows run from the newest to the oldest, and were read in reverse.")
        found.reverse()
        steps = -steps
    if len(steps) > 20 and np.mean(steps < 0) > 0.3:
        raise UselessStamps("are not in order; sort the rows by time")
    first = float(found.stamps.read(0, 1)[0])
    if isinstance(said, TableSamples) and said.dates:
        stamps = _Stamps(first, 1.0, _written(said.dates, said, notes))
    else:
        stamps = _numeric(first, steps, said, options, notes)
    pace = pace_of(steps * stamps.unit_s)

    def seconds(row: int, stop: int) -> np.ndarray:
        return (found.stamps.read(row, stop) - first) * stamps.unit_s

    if options.rate_hz and abs(np.log(pace.period * options.rate_hz)) > np.log(RATE_AGREEMENT):
        raise UselessStamps(f"give {1 / pace.period:.4g} Hz, which is not the --rate given")
    timing = lay_out(seconds, found.values.rows, pace, options.rate_hz, options.max_gap_s, notes)
    if said.rate_hz and abs(np.log(timing.rate_hz / said.rate_hz)) > np.log(RATE_AGREEMENT):
        notes.warn(
            f"It states a rate of {said.rate_hz:g} Hz, but was read at {timing.rate_hz:.4g} Hz."
        )
    return timing, stamps


def _numeric(
    first: float, steps: np.ndarray, said: Samples, options: ReadOptions, notes: Notes
) -> _Stamps:
    stated = options.time_unit or said.time_unit
    if not (stated or said.epoch) and (at := tick_epoch_of(first, steps)) is not None:
        notes.guess("The timestamps were read as .NET or Windows ticks of 100 ns.", risky=True)
        return _Stamps(first, 1e-7, Origin(at, local=True))
    likely_hz = options.rate_hz or said.rate_hz
    unit = options.time_unit or stamp_unit(first, steps, said.time_unit, likely_hz, notes)
    origin = _stated(said.epoch)
    if origin.seconds is None and (at := epoch_of(first, unit)) is not None:
        date_s = at + first * SECONDS[unit]
        if LIKELY_DATES_S[0] < date_s < LIKELY_DATES_S[1]:
            origin = Origin(at, local=unit == "days")
        else:
            year = datetime.fromtimestamp(date_s, UTC).year
            notes.warn(
                f"Counted from 1970, its timestamps fall in {year}. "
                "They may count from another moment, so they do not give its start time."
            )
    return _Stamps(first, SECONDS[unit], origin)
