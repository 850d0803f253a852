"""Splits the log.bin of a .gt3x file into its records, and leaves out the damaged ones."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from accbench.readers.signals.limits import damaged
from accbench.readers.signals.raw_file import RawFile

# A record is this mark, a type, a stamp of four bytes, a size of two, the payload and a checksum.
_MARK, _HEADER_BYTES, _FRAME_BYTES = 0x1E, 8, 9
# The parameters, and the three kinds of acceleration.
_WANTED = frozenset([0, 21, 26, 27])
_NOT_ZERO = re.compile(rb"[^\0]")
_MOST_FAULTS = 100_000
_MOST_CHANGES = 1000
"""In one block. A device changes its kind of record only when it is docked."""
_LEFT_OUT = "Damaged records left out"


@dataclass(frozen=True, eq=False)
class Records:
    """Consecutive records of one type and size. `payloads` has a row of bytes for each."""

    kind: int
    stamps: np.ndarray
    payloads: np.ndarray


def read_log(file: RawFile) -> Iterator[Records]:
    rest, faults = b"", 0
    for block in file.blocks():
        data = rest + block
        starts, end, faults = _walk(data, faults, file)
        rest = data[end:]
        yield from _grouped(np.frombuffer(data, np.uint8), np.array(starts, np.intp), file)
    if rest.strip(b"\0"):
        file.warn("Its last record is truncated and was left out.")


def _walk(data: bytes, faults: int, file: RawFile) -> tuple[list[int], int, int]:
    """Where the wanted records start, where the last whole one ends, and the faults so far."""
    starts, at, length, lost = [], 0, len(data), False
    while at + _FRAME_BYTES <= length:
        if data[at] == _MARK:
            end = at + _FRAME_BYTES + data[at + 6] + 256 * data[at + 7]
            if end > length and not lost:
                break
            # A record is followed by another, or by zeros. After damage, only its checksum tells.
            followed = end >= length or data[end] == _MARK
            if (followed and not lost) or (end <= length and _is_sound(data[at:end])):
                if data[at + 1] in _WANTED:
                    starts.append(at)
                at, lost = end, False
                continue
        elif data[at] == 0:
            found = _NOT_ZERO.search(data, at)
            at = found.start() if found else length
            continue
        file.notes.count(_LEFT_OUT, not lost)
        if (faults := faults + 1) > _MOST_FAULTS:
            raise damaged("log.bin holds too much that is no record")
        following = data.find(_MARK, at + 1)
        at, lost = length if following < 0 else following, True
    return starts, at, faults


def _is_sound(record: bytes) -> bool:
    return bool(np.bitwise_xor.reduce(np.frombuffer(record, np.uint8)) == 0xFF)


def _grouped(data: np.ndarray, starts: np.ndarray, file: RawFile) -> Iterator[Records]:
    if not len(starts):
        return
    kinds, sizes = data[starts + 1], data[starts + 6] + 256 * data[starts + 7].astype(np.intp)
    changes = np.flatnonzero((kinds[1:] != kinds[:-1]) | (sizes[1:] != sizes[:-1])) + 1
    if len(changes) > _MOST_CHANGES:
        raise damaged("its records keep changing in type or size")
    for first, run in zip([0, *changes], np.split(starts, changes), strict=True):
        records = sliding_window_view(data, sizes[first] + _FRAME_BYTES)[run]
        sound = np.bitwise_xor.reduce(records, axis=1) == 0xFF
        if not sound.all():
            file.notes.count(_LEFT_OUT, int((~sound).sum()))
            records = records[sound]
        if len(records):
            stamps = records[:, 2:6].copy().view("<u4").ravel().astype(np.int64)
            yield Records(int(kinds[first]), stamps, records[:, _HEADER_BYTES:-1])
