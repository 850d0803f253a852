"""ActiGraph .gt3x, after ActiGraph's GT3X-File-Format and NHANES-GT3X-File-Format documents."""

from __future__ import annotations

import itertools
import json
import re
from collections.abc import Iterator
from datetime import datetime, timedelta

import numpy as np

from accbench.core.errors import DataError
from accbench.readers.dates.wall_clock import fixed_zone
from accbench.readers.devices.bits import twelve_bit
from accbench.readers.devices.gt3x_log import Records, read_log
from accbench.readers.signals.filler import without_idle_sleep
from accbench.readers.signals.limits import blaming_the_file, damaged
from accbench.readers.signals.raw_file import RawFile, stated, whole_records
from accbench.readers.signals.repeats import REPEATED
from accbench.readers.signals.types import SampleBlock, Samples

_PACKED_YXZ, _PARAMETERS, _SHORTS, _PACKED_XYZ = 0, 21, 26, 27
# Where x, y and z start, in half bytes, for the two samples in nine bytes.
_NIBBLES = {_PACKED_YXZ: (3, 0, 6, 12, 9, 15), _PACKED_XYZ: (0, 3, 6, 9, 12, 15)}
_SCALE_KEY = b"\0\0\x37\0"
_SCALES = {"NEO": 341.0, "CLE": 341.0, "MRA": 341.0, "MOS": 256.0, "TAS": 256.0}


class Gt3xReader:
    def recognises(self, file: RawFile) -> bool:
        names = set(file.names)
        # In a file that was cut off, info.txt is what gets lost.
        return {"info.txt", "activity.bin"} <= names or (
            "log.bin" in names
            and ("info.txt" in names or file.inside("log.bin").head[:1] == b"\x1e")
        )

    def read(self, file: RawFile) -> Samples:
        info = file.inside("info.txt").text if "info.txt" in file.names else ""
        _check_calibrated(file)
        rate_hz, zone = _number(stated(info, "Sample Rate")), stated(info, "TimeZone")
        scale = _number(stated(info, "Acceleration Scale"))
        known_scale = _SCALES.get(stated(info, "Serial Number")[:3])
        tzinfo = fixed_zone(zone if zone.startswith(("-", "+")) else f"+{zone}")
        if "log.bin" not in file.names:
            if not rate_hz:
                raise damaged("info.txt gives no sample rate")
            with blaming_the_file():
                since = timedelta(microseconds=int(stated(info, "Start Date")) // 10)
                start = datetime(1, 1, 1, tzinfo=tzinfo) + since
            blocks = without_idle_sleep(_old_blocks(file), rate_hz, file.notes)
            return Samples(blocks, f"{scale or 341:g}/g", rate_hz, "samples", start)
        log, opening = read_log(file.inside("log.bin")), []
        for records in log:
            if records.kind == _PARAMETERS:
                scale = scale or _scale_among(records.payloads[0].tobytes())
            elif count := _samples_in(records):
                rate_hz, opening = rate_hz or count, [records]
                break
        else:
            raise DataError("It holds no raw acceleration. Download it from the device again.")
        scale = scale or known_scale
        return Samples(
            _blocks(itertools.chain(opening, log), file),
            f"{scale:g}/g" if scale else None,
            rate_hz,
            # The stamps count from 1970 on the local clock.
            epoch=datetime(1970, 1, 1, tzinfo=tzinfo),
        )


def _number(text: str) -> float | None:
    found = re.fullmatch(r"[1-9]\d{0,4}([.,]\d*)?", text, re.A)
    return float(text.replace(",", ".")) if found else None


def _check_calibrated(file: RawFile) -> None:
    if "calibration.json" in file.names:
        with blaming_the_file():
            calibration = json.loads(file.inside("calibration.json").read(1 << 20) or "{}")
            if calibration.get("isCalibrated") is False:
                raise DataError(
                    "Its samples are stored without calibration. Export it as raw CSV with "
                    "ActiGraph's software."
                )


def _scale_among(parameters: bytes) -> float | None:
    """Each parameter is a key and a number: a 24-bit fraction, then a power of two."""
    for at in range(0, len(parameters) - 7, 8):
        if parameters[at : at + 4] == _SCALE_KEY:
            fraction = int.from_bytes(parameters[at + 4 : at + 7], "little", signed=True) / 2**23
            scale = round(fraction * 2.0 ** parameters[at + 7], 2)
            return scale if 1 <= scale < 1e5 else None
    return None


def _samples_in(records: Records) -> int:
    """A record of one byte marks a USB connection, and holds none."""
    size = records.payloads.shape[1]
    return size // 6 if records.kind == _SHORTS else 2 * size // 9 * (records.kind in _NIBBLES)


def _unpacked(payloads: np.ndarray, kind: int, count: int) -> np.ndarray:
    if kind == _SHORTS:
        return np.ascontiguousarray(payloads[:, : 6 * count]).view("<i2").reshape(-1, 3)
    width = -(-count // 2) * 9
    if width != payloads.shape[1]:
        payloads = np.pad(payloads, ((0, 0), (0, 9)))[:, :width]
    values = twelve_bit(payloads.reshape(-1, 9), _NIBBLES[kind])
    return values.reshape(len(payloads), -1, 3)[:, :count].reshape(-1, 3)


def _blocks(log: Iterator[Records], file: RawFile) -> Iterator[SampleBlock]:
    last_stamp, last_payload = -1, b""
    for records in log:
        if not (count := _samples_in(records)):
            continue
        stamps, payloads = records.stamps, records.payloads
        again = np.diff(stamps, prepend=last_stamp) == 0
        for at in np.flatnonzero(again):
            again[at] = payloads[at].tobytes() == (
                payloads[at - 1].tobytes() if at else last_payload
            )
        last_stamp, last_payload = stamps[-1], payloads[-1].tobytes()
        if again.any():
            file.notes.count(REPEATED, int(again.sum()) * count)
            stamps, payloads = stamps[~again], payloads[~again]
        if len(stamps):
            values = _unpacked(payloads, records.kind, count)
            yield SampleBlock(values, stamps, packet_sizes=np.full(len(stamps), count))


def _old_blocks(file: RawFile) -> Iterator[SampleBlock]:
    """Before firmware 3, the samples lie end to end."""
    for data in whole_records(file.inside("activity.bin"), 9, keep_part=True):
        payload = np.frombuffer(data, np.uint8)[None]
        if count := 2 * len(data) // 9:
            yield SampleBlock(_unpacked(payload, _PACKED_YXZ, count))
