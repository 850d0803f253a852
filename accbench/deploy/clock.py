"""A recording's real clock, in the wearer's time zone."""

from __future__ import annotations

import zoneinfo
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, timezone, tzinfo

import numpy as np

from accbench.core.errors import AccbenchError
from accbench.readers.signals.stream import SensorStream

OFFSET_STEP_S = 900
"""Zones change their offset only on a quarter of an hour."""


@dataclass(frozen=True, eq=False)
class Clock:
    """Where each unbroken stretch starts: in the recording, and in seconds since 1970.

    Without a `zone`, the file's dates had none and are counted as if they were UTC.
    """

    start_s: np.ndarray
    epoch_s: np.ndarray
    zone: tzinfo | None

    @classmethod
    def of(cls, stream: SensorStream, zone: tzinfo | None) -> Clock | None:
        starts = [stream.start_time(stretch) for stretch in stream.stretches]
        if None in starts:
            return None
        epoch_s = np.array(starts, float)
        if not stream.local:
            offset_s = stream.utc_offset_s
            zone = zone or (timezone(timedelta(seconds=offset_s)) if offset_s else UTC)
        elif zone:
            # A logger's clock runs on through a change to summer time, and the reader takes the
            # jump out of a phone's, so only the start is local.
            epoch_s -= _offset_s(local(epoch_s[0], None).replace(tzinfo=zone))
        return cls(np.array([stretch.start_s for stretch in stream.stretches]), epoch_s, zone)

    def at(self, seconds: np.ndarray) -> np.ndarray:
        """The moments at which windows or bouts start, since 1970."""
        stretch = np.maximum(np.searchsorted(self.start_s, seconds + 1e-6, "right") - 1, 0)
        return seconds - self.start_s[stretch] + self.epoch_s[stretch]

    def texts(self, seconds: np.ndarray) -> list[str]:
        """The same in ISO 8601."""
        epoch_ms = np.rint(self.at(seconds) * 1000).astype(np.int64)
        steps, step = np.unique(epoch_ms // (1000 * OFFSET_STEP_S), return_inverse=True)
        moments = [local(at * OFFSET_STEP_S, self.zone) for at in steps.tolist()]
        offsets_ms = np.array([round(1000 * _offset_s(moment)) for moment in moments], np.int64)
        wall = np.datetime_as_string((epoch_ms + offsets_ms[step]).view("datetime64[ms]"))
        suffixes = np.array([moment.isoformat()[19:] for moment in moments], object)
        return list(map(str.__add__, wall.tolist(), suffixes[step]))


def local(epoch_s: float, zone: tzinfo | None) -> datetime:
    moment = datetime.fromtimestamp(epoch_s, zone or UTC)
    return moment if zone else moment.replace(tzinfo=None)


def zone_named(name: str | None) -> tzinfo | None:
    try:
        return None if name is None else zoneinfo.ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise AccbenchError(f"Unknown time zone '{name}'. Write it as in Europe/London.") from None


def _offset_s(moment: datetime) -> float:
    return (moment.utcoffset() or timedelta()).total_seconds()
