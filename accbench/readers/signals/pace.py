"""Works out what a column of stamps counts, and how finely and steadily it ticks."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from accbench.core.errors import DataError
from accbench.readers.signals.spool import Spool
from accbench.readers.signals.types import SECONDS, Notes

_EPOCHS_S = (6.3e8, 4.1e9)
"""1990 to 2100: a number in this range is taken for a date."""
LIKELY_DATES_S = (9.46e8, 2.9e9)
"""2000 to 2061. Clocks that count from 2000, 2001, 1900 or 1904 give dates outside it."""
# The units of 100 ns that .NET counts from the year 1, and Windows from 1601.
_TICK_EPOCHS_S = (-62135596800.0, -11644473600.0)
_SPREADSHEET_DAYS, _MATLAB_DAYS = 25569, 719529
_PACKET_SAMPLES, _LEAST_PACKET_ROWS = 128, 8
_BURST_S = 0.008
RATE_AGREEMENT = 1.1


class UselessStamps(DataError):
    """The stamps do not give a rate."""


@dataclass(frozen=True)
class Pace:
    """`tick` is the usual step of the stamps, and `period` the time a sample takes.

    They differ where samples are stamped in packets. `steady` stamps show single lost samples.
    `packet_rows` is the size of a whole packet, where most are whole and none is larger.
    """

    tick: float
    period: float
    steady: bool
    packet_rows: int = 0

    @property
    def packets(self) -> bool:
        return self.tick > 1.6 * self.period


def steps_of(stamps: Spool) -> np.ndarray:
    return np.concatenate([np.diff(part) for part in stamps.glimpses(8, 1 << 15)])


def pace_of(steps: np.ndarray, burst: float = _BURST_S) -> Pace:
    """Steps shorter than `burst` may be those within a packet, stamped as it is unpacked."""
    forward = steps[steps > 0]
    if not len(forward):
        raise UselessStamps("never advance")
    tick = float(np.median(forward))
    pauses = np.flatnonzero(steps > 4 * tick)
    if tick < burst and len(pauses) >= max(3, len(steps) / _PACKET_SAMPLES):
        pause = float(np.median(steps[pauses]))
        if pause * len(pauses) > forward[forward <= 4 * tick].sum():
            tick = pause
    ticks = np.flatnonzero(steps > tick / 2)
    if len(ticks) < 0.6 * len(steps):
        if len(ticks) < 2:
            raise UselessStamps("are rounded too coarsely to give the rate")
        steps = steps[ticks[0] + 1 : ticks[-1] + 1]
    usual = steps[np.abs(steps) < 5 * tick] / tick
    if not usual.sum() > 0:
        raise UselessStamps("do not run forward")
    sizes = np.diff(ticks)
    if (
        len(sizes) >= 3
        and sizes.max() >= _LEAST_PACKET_ROWS
        and np.mean(sizes == sizes.max()) > 0.5
    ):
        # Rows lost from some packets do not slow the rate.
        whole = usual[(usual > 0.5) & (usual < 1.5)]
        if len(whole) and np.mean(sizes >= sizes.max() - 1) < 1:
            return Pace(tick, tick * float(whole.mean() / sizes.max()), False, int(sizes.max()))
    regular = np.abs(usual - 1) < 0.26
    skipping = (usual > 1) & (np.abs(usual - np.rint(usual)) < 0.1)
    # Stamps rounded to their own usual step, as 80 Hz to 0.01 s, skip without losing samples.
    rounded = abs(np.log10(tick) - round(np.log10(tick))) < 0.01
    even = regular.mean() > (0.98 if rounded else 0.7)
    steady = bool(even and (regular | skipping).mean() > 0.98)
    return Pace(tick, tick * float((usual[regular] if steady else usual).mean()), steady)


def epoch_of(first: float, unit: str) -> float | None:
    """Seconds since 1970 at a stamp of zero, if the stamps are dates."""
    origins = [-_SPREADSHEET_DAYS * 86400.0, -_MATLAB_DAYS * 86400.0] if unit == "days" else [0.0]
    fitting = (at for at in origins if _EPOCHS_S[0] < first * SECONDS[unit] + at < _EPOCHS_S[1])
    return next(fitting, None)


def tick_epoch_of(first: float, steps: np.ndarray) -> float | None:
    """Seconds since 1970 at a stamp of zero, if the stamps are dates in units of 100 ns."""
    for at in _TICK_EPOCHS_S:
        # As nanoseconds, their rate would be a hundred times too high.
        if 1.2e9 < first * 1e-7 + at < 2.2e9 and pace_of(steps * 1e-9).period < 1e-3:
            return at
    return None


def stamp_unit(
    first: float, steps: np.ndarray, stated: str | None, rate_hz: float | None, notes: Notes
) -> str:
    """The unit of numeric stamps: the stated one, that of a date, or one giving a likely rate."""
    rates = {
        unit: 1 / (pace_of(steps, _BURST_S / seconds).period * seconds)
        for unit, seconds in SECONDS.items()
        if unit == stated or unit not in ("min", "h")
    }
    if stated and 0.05 < rates[stated] < (2e4 if first > _EPOCHS_S[0] else 1e5):
        return stated
    rates = {unit: rate for unit, rate in rates.items() if unit not in ("min", "h")}
    for unit, rate in rates.items():
        # A date in days is also a plausible count of seconds since a device started.
        likely = 0.9 < rate < 2e4 and (unit != "days" or rates["s"] > 2e4)
        if likely and epoch_of(first, unit) is not None:
            notes.guess(f"The timestamps were read as dates, counted in {unit}.")
            return unit
    del rates["days"]
    if rate_hz is not None:
        return min(rates, key=lambda unit: abs(np.log(rates[unit] / rate_hz)))
    if np.mean(steps == 1) > 0.9:
        raise UselessStamps("go up by 1, so they may count rows, seconds or milliseconds")
    # A spreadsheet rounds long numbers to a few digits. Stamps of packets use every digit.
    if np.mean(steps == 0) > 0.9 and np.median(steps[steps > 0]) > 1000 and not (steps % 1e4).any():
        raise UselessStamps("are rounded too coarsely to give the rate")
    unit = next((unit for unit, rate in rates.items() if 3 <= rate < 3000), "s")
    if unit == "s" and not 3 <= rates["s"] < 5e4:
        raise UselessStamps("give no likely rate in any unit")
    said = f"do not fit their stated unit, {stated}" if stated else "state no unit"
    notes.guess(
        f"The timestamps {said}. They were read as {unit}, which gives "
        f"{rates[unit]:.4g} Hz; if that is wrong, give --time-unit or --rate.",
        risky=unit != "s" or bool(stated),
    )
    return unit
