"""Axivity AX3 and AX6 .cwa, after Open Movement's description of the format (cwa.h)."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from datetime import datetime

import numpy as np

from accbench.readers.signals.limits import damaged
from accbench.readers.signals.raw_file import RawFile, whole_records
from accbench.readers.signals.repeats import REPEATED
from accbench.readers.signals.types import SampleBlock, Samples

_HEADER_BYTES, _PAYLOAD_BYTES = 1024, 480
_PACKET = np.dtype(
    [
        ("mark", "S4"),
        ("fraction", "<u2"),
        ("session", "<u4"),
        ("sequence", "<u4"),
        ("stamp", "<u4"),
        ("scales", "<u2"),
        ("other", "V4"),
        ("rate", "u1"),
        ("layout", "u1"),
        ("stamped_sample", "<i2"),
        ("count", "<u2"),
        ("payload", "u1", _PAYLOAD_BYTES),
        ("checksum", "<u2"),
    ]
)
_PACKED = 0x30
# The bytes in a sample, by layout: three axes packed, and three, six or nine of 16 bits each.
_SAMPLE_BYTES = {_PACKED: 4, 0x32: 6, 0x62: 12, 0x92: 18}
_LEFT_OUT = "Damaged packets left out"


class CwaReader:
    def recognises(self, file: RawFile) -> bool:
        return file.head.startswith(b"MD\xfc\x03")

    def read(self, file: RawFile) -> Samples:
        sound = _sound_packets(file)
        if (first := next(sound, None)) is None:
            raise damaged("it holds no whole packet of samples")
        model = first[0]
        return Samples(
            _blocks(itertools.chain([first], sound), model, file),
            f"{256 if model['layout'] == _PACKED else 256 << int(model['scales'] >> 13)}/g",
            _rate_hz(model),
            epoch=datetime(1970, 1, 1),
        )


def _rate_hz(packet: np.void) -> float:
    return 3200 / 2 ** (15 - int(packet["rate"] & 15))


def _sound_packets(file: RawFile) -> Iterator[np.ndarray]:
    for data in whole_records(file, _PACKET.itemsize, _HEADER_BYTES):
        packets = np.frombuffer(data, _PACKET)
        words = np.frombuffer(data, "<u2").reshape(len(packets), -1)
        sound = (packets["mark"] == b"AX\xfc\x01") & (words.sum(axis=1, dtype=np.uint16) == 0)
        sound &= np.isin(packets["layout"], list(_SAMPLE_BYTES)) & (packets["rate"] > 0)
        if not sound.all():
            # Memory that was never written is all zeros or all ones.
            blank = (words == words[:, :1]).all(axis=1)
            file.notes.count(_LEFT_OUT, int((~sound & ~blank).sum()))
            packets = packets[sound]
        if len(packets):
            yield packets


def _blocks(sound: Iterator[np.ndarray], model: np.void, file: RawFile) -> Iterator[SampleBlock]:
    full, last = _PAYLOAD_BYTES // _SAMPLE_BYTES[int(model["layout"])], -1
    for packets in sound:
        stamps_s, counts = _first_sample_s(packets, _rate_hz(model)), packets["count"]
        fits = (packets["layout"] == model["layout"]) & (packets["rate"] == model["rate"])
        fits &= (packets["scales"] >> 13 == model["scales"] >> 13) & (counts <= full)
        fits &= ~np.isnan(stamps_s)
        sequence = packets["sequence"].astype(np.int64)
        again = (np.diff(sequence, prepend=last) == 0) & (sequence > 0)
        last, keep = sequence[-1], fits & ~again & (counts > 0)
        if not keep.all():
            file.notes.count(_LEFT_OUT, int((~fits).sum()))
            file.notes.count(REPEATED, int(counts[fits & again].sum()))
            packets, stamps_s, counts = packets[keep], stamps_s[keep], counts[keep]
        if len(packets):
            values = _acceleration(packets["payload"], int(model["layout"]))
            if (counts < full).any():
                values = values[(np.arange(full) < counts[:, None]).ravel()]
            yield SampleBlock(values, stamps_s, packet_sizes=counts)


def _first_sample_s(packets: np.ndarray, rate_hz: float) -> np.ndarray:
    """In seconds since 1970 on the device's clock. NaN for a stamp that is no date."""
    stamp = packets["stamp"].astype(np.int64)
    year, month, day = stamp >> 26, stamp >> 22 & 15, stamp >> 17 & 31
    months = ((year + 30) * 12 + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]").astype(np.int64) + day - 1
    seconds = 86400 * days + 3600 * (stamp >> 12 & 31) + 60 * (stamp >> 6 & 63) + (stamp & 63)
    fraction_s = np.where(packets["fraction"] >> 15, (packets["fraction"] & 0x7FFF) / 32768, 0)
    # For old software, the device moved the stamped sample back to the whole second. Undo that.
    stamped = packets["stamped_sample"] + np.floor(fraction_s * int(rate_hz))
    valid = (month >= 1) & (month <= 12) & (day >= 1)
    return np.where(valid, seconds + fraction_s - stamped / rate_hz, np.nan)


def _acceleration(payloads: np.ndarray, layout: int) -> np.ndarray:
    if layout != _PACKED:
        width = _SAMPLE_BYTES[layout]
        whole = np.ascontiguousarray(payloads[:, : _PAYLOAD_BYTES // width * width])
        # The gyroscope comes first, where there is one.
        first = 0 if width == 6 else 3
        return np.ascontiguousarray(whole.view("<i2").reshape(-1, width // 2)[:, first : first + 3])
    # Ten signed bits for each axis, and two for a power of two that they share.
    words = np.ascontiguousarray(payloads).view("<u4").ravel()
    values = np.empty((len(words), 3), np.int16)
    for at in range(0, len(words), 1 << 15):
        some, out = words[at : at + (1 << 15)], values[at : at + (1 << 15)]
        gain = np.left_shift(1, (some >> 30).astype(np.int16), dtype=np.int16)
        for axis, bits in enumerate((some << 6, some >> 4, some >> 14)):
            np.multiply(bits.astype(np.int16) >> 6, gain, out=out[:, axis])
    return values
