"""Writes files in devices' own formats, from the vendors' descriptions."""

import io
import zipfile
from datetime import datetime

import numpy as np

BEGAN = datetime(2024, 3, 5, 10, 15)
BEGAN_S = 1709633700
TICKS = 638452305000000000


def counts(rows, per_g=256, seed=0):
    """A restless wearer, in a device's counts."""
    signal = np.random.default_rng(seed).normal([0.2, -0.9, 0.35], 0.05, (rows, 3))
    return np.rint(signal * per_g).astype(np.int16)


def zipped(members, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(out := io.BytesIO(), "w", method) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return out.getvalue()


def twelve_bits(values):
    """Each row of values as bytes, the most significant bit first."""
    words = np.pad(values.astype(np.uint16) & 0xFFF, ((0, 0), (0, values.shape[1] % 2)))
    first, second = words[:, ::2], words[:, 1::2]
    triples = np.stack([first >> 4, first << 4 | second >> 8, second], axis=2).astype(np.uint8)
    return triples.reshape(len(values), -1)[:, : -(-3 * values.shape[1] // 2)]


def gt3x_records(kind, stamps, payloads):
    head = np.zeros(len(stamps), [("mark", "u1"), ("kind", "u1"), ("at", "<u4"), ("size", "<u2")])
    head["mark"], head["kind"], head["at"], head["size"] = 0x1E, kind, stamps, payloads.shape[1]
    body = np.hstack([head.view(np.uint8).reshape(-1, 8), payloads])
    return np.column_stack([body, ~np.bitwise_xor.reduce(body, axis=1)])


def gt3x_log(values, rate_hz, kind=26, first_s=0):
    """A row of bytes for each second."""
    seconds = (values[:, [1, 0, 2]] if kind == 0 else values).reshape(-1, 3 * rate_hz)
    payloads = seconds.astype("<i2").view(np.uint8) if kind == 26 else twelve_bits(seconds)
    return gt3x_records(kind, BEGAN_S + first_s + np.arange(len(seconds)), payloads)


def gt3x_info(rate_hz, serial="TAS1", scale="Acceleration Scale: 256.0\r\n"):
    return (
        f"Serial Number: {serial}\r\nDevice Type: wGT3XBT\r\nSample Rate: {rate_hz}\r\n"
        f"Start Date: {TICKS}\r\nLast Sample Time: {TICKS + 7 * 864 * 10**9}\r\n"
        f"TimeZone: -05:00:00\r\n{scale}"
    )


def gt3x(values, rate_hz=30, kind=26, **info):
    log = gt3x_log(values, rate_hz, kind).tobytes()
    return zipped({"log.bin": log, "info.txt": gt3x_info(rate_hz, **info)})


def old_gt3x(values, rate_hz=30):
    activity = twelve_bits(values[:, [1, 0, 2]].reshape(1, -1)).tobytes()
    return zipped({"activity.bin": activity, "info.txt": gt3x_info(rate_hz, "NEO1", "")})


CWA_HEADER = (b"MD\xfc\x03" + bytes(32) + b"\x4a").ljust(1024, b"\0")


def cwa_packets(values, layout="packed", rate_hz=100.0, first=0, clock=lambda seconds: seconds):
    """A row of bytes for each packet. The device is set to 100 Hz, and runs at `rate_hz`."""
    size, code, scale = {"packed": (120, 0x30, 0), "ax3": (80, 0x32, 0), "ax6": (40, 0x62, 4)}[
        layout
    ]
    if layout == "packed":
        power = np.clip(np.frexp(np.abs(values + 0.5).max(axis=1))[1] - 9, 0, 3)
        bits = (values.astype(np.int64) >> power[:, None]) & 0x3FF
        payload = (
            bits[:, 0] | bits[:, 1] << 10 | bits[:, 2] << 20 | power.astype(int) << 30
        ).astype("<u4")
    else:
        payload = np.hstack([np.full_like(values, 77), values] if layout == "ax6" else [values])
    numbers = first + np.arange(len(values) // size)
    # The clock is read at the twentieth sample of each packet.
    seconds = clock((numbers * size + 20) / rate_hz)
    whole, fraction = np.divmod(np.rint(seconds * 32768).astype(np.int64), 32768)
    days, rest = np.divmod(whole + 10 * 3600 + 15 * 60, 86400)
    fields = [("mark", "S4"), ("fraction", "<u2"), ("session", "<u4"), ("sequence", "<u4")]
    fields += [("stamp", "<u4"), ("light", "<u2"), ("other", "<u4"), ("rate", "u1")]
    fields += [("layout", "u1"), ("offset", "<i2"), ("count", "<u2")]
    head = np.zeros(len(numbers), fields)
    head["mark"], head["fraction"], head["sequence"] = b"AX\xfc\x01", 0x8000 | fraction, numbers
    head["stamp"] = (
        24 << 26
        | 3 << 22
        | (5 + days) << 17
        | rest // 3600 << 12
        | rest // 60 % 60 << 6
        | rest % 60
    )
    head["light"], head["rate"], head["layout"], head["count"] = scale << 13 | 300, 0x4A, code, size
    head["offset"] = 20 - fraction * 100 // 32768
    body = np.hstack([head.view("<u2").reshape(-1, 15), payload.view("<u2").reshape(-1, 240)])
    return np.column_stack([body, -body.sum(axis=1, dtype=np.uint16)]).view(np.uint8)


def cwa(values, layout="packed", **timing):
    return CWA_HEADER + cwa_packets(values, layout, **timing).tobytes()


def geneactiv(values, skipped_s=0):
    """At 100 Hz. A value in g is (100 × counts − offset) ÷ gain."""
    pages = twelve_bits(np.column_stack([values, np.zeros(len(values), int)])).reshape(-1, 1800)
    lines = ["Device Identity", "Device Type:GENEActiv", "", "Measurement Frequency:100 Hz"]
    lines += ["Time Zone:GMT -04:00", "Subject Code:\0\0", "Calibration Data"]
    lines += [f"{axis} gain:25000\r\n{axis} offset:{n * 500}" for n, axis in enumerate("xyz", -1)]
    lines += [f"Number of Pages:{len(pages)}", ""]
    for number, page in enumerate(pages):
        second = 3 * number + skipped_s * (number > 1)
        lines += ["Recorded Data", f"Sequence Number:{number}"]
        lines += [
            f"Page Time:2024-03-05 10:{15 + second // 60}:{second % 60:02}:000",
            "Unassigned:",
        ]
        lines += ["Measurement Frequency:100.0", page.tobytes().hex().upper()]
    return "\r\n".join([*lines, ""]).encode()
