"""Reads WAV files block by block, which the standard library cannot do for every sample type."""

from __future__ import annotations

import itertools
import struct
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from accbench.core.errors import DataError
from accbench.readers.signals.columns import asked_columns
from accbench.readers.signals.names import Name, find
from accbench.readers.signals.raw_file import RawFile
from accbench.readers.signals.types import Notes, SampleBlock, Samples
from accbench.readers.signals.units import given_unit

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_UNKNOWN_SIZES = (0, 0xFFFFFFFF)


class WavReader:
    def recognises(self, file: RawFile) -> bool:
        return file.head[:4] in (b"RIFF", b"RF64") and file.head[8:12] == b"WAVE"

    def read(self, file: RawFile) -> Samples:
        wav, options = _parsed(file.blocks(), file.notes), file.options
        names = [Name("")] * wav.channels
        channels = [find(names, asked, "--columns") for asked in asked_columns(options.columns)]
        if not channels and wav.channels not in (1, 3):
            raise DataError(
                f"It has {wav.channels} channels. Choose one or three, as in --columns 1 or 1,2,3."
            )
        channels = channels or list(range(wav.channels))
        given = given_unit(options.unit) if options.unit else None
        if options.unit is None:
            file.notes.guess(
                "A WAV file states no unit, so full scale was read as 1 g. Give the true scale "
                "with --unit, as in --unit 16384/g.",
                risky=True,
            )
        # Whole numbers of g or m/s2 would be too coarse, so that unit is full scale's.
        divisor = wav.full_scale if given and given.name in ("g", "m/s2") else 1.0
        return Samples(
            (SampleBlock(frames[:, channels] / divisor) for frames in wav.frames),
            None if options.unit else f"{wav.full_scale:.0f}/g",
            float(wav.rate_hz),
            columns=tuple(f"channel {channel + 1}" for channel in channels),
        )


@dataclass(frozen=True)
class _Wav:
    """`frames` yields (samples, channels) arrays as stored, centred on zero."""

    rate_hz: float
    channels: int
    full_scale: float
    frames: Iterator[np.ndarray]


def _parsed(blocks: Iterator[bytes], notes: Notes) -> _Wav:
    first, at, described = next(blocks), 12, b""
    while True:
        if at + 8 > len(first):
            raise DataError("Its WAV header is damaged or cut short. Export it again.")
        name, size = struct.unpack_from("<4sI", first, at)
        at += 8
        if name == b"data" and len(described) >= 16:
            break
        if name == b"fmt ":
            described = first[at : at + size]
        at += size + size % 2
    kind, channels, rate_hz, _, frame_bytes, bits = struct.unpack_from("<HHIIHH", described)
    if kind == _EXTENSIBLE:
        kind = int.from_bytes(described[24:26], "little")
    width = -(-bits // 8)
    if width not in {_PCM: (1, 2, 3, 4), _FLOAT: (4, 8)}.get(kind, ()):
        raise DataError("Its samples are compressed. Export it as PCM or floating-point WAV.")
    if not channels or frame_bytes != channels * width:
        raise DataError("Its WAV header is damaged. Export it again.")

    def frames() -> Iterator[np.ndarray]:
        left, rest = None if size in _UNKNOWN_SIZES else size, b""
        for block in itertools.chain([first[at:]], blocks):
            if left is not None:
                block = block[:left]
                left -= len(block)
            block = rest + block
            whole = len(block) - len(block) % frame_bytes
            rest = block[whole:]
            yield _decoded(block[:whole], kind, width).reshape(-1, channels)
        if left or rest:
            notes.warn("The file is truncated: it holds fewer samples than its header says.")

    return _Wav(rate_hz, channels, 1.0 if kind == _FLOAT else 2.0 ** (8 * width - 1), frames())


def _decoded(data: bytes, kind: int, width: int) -> np.ndarray:
    if kind == _FLOAT:
        return np.frombuffer(data, f"<f{width}")
    if width == 1:
        return np.frombuffer(data, np.uint8).astype(np.int16) - 128
    if width == 3:
        padded = np.zeros((len(data) // 3, 4), np.uint8)
        padded[:, 1:] = np.frombuffer(data, np.uint8).reshape(-1, 3)
        return padded.view("<i4").ravel() >> 8
    return np.frombuffer(data, f"<i{width}")
