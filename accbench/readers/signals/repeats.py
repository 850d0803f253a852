"""Leaves out rows and packets that a logger wrote more than once.

A coarse sensor at rest repeats its values too, so a repeat counts only where the signal
otherwise varies and the stamps repeat with it.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from accbench.readers.signals.types import Notes, SampleBlock, only

REPEATED = "Rows left out because they were written before"
_REMEMBERED_ROWS = 2048
_LEAST_PACKET_ROWS = 4
_MOST_COPIES = 4


def without_repeats(blocks: Iterable[SampleBlock], notes: Notes) -> Iterator[SampleBlock]:
    old_stamps, old_values = np.empty(0), None
    for block in blocks:
        assert block.stamps is not None
        stamps, values = block.stamps, block.values
        if (stamps[1:] <= stamps[:-1]).any() or (old_stamps[-1:] >= stamps[0]).any():
            if old_values is not None:
                stamps = np.concatenate([old_stamps, stamps])
                values = np.concatenate([old_values, values])
            again = _repeated(stamps, _fingerprints(values))[len(old_stamps) :]
            notes.count(REPEATED, int(again.sum()))
            block = only(block, ~again) if again.any() else block
        old_stamps, old_values = stamps[-_REMEMBERED_ROWS:], values[-_REMEMBERED_ROWS:]
        if len(block.values):
            yield block


def _fingerprints(values: np.ndarray) -> np.ndarray:
    """A whole number for each row, the same for equal rows."""
    mixed = np.zeros(len(values))
    for axis, weight in zip(values.T, (1.0, np.pi, np.e), strict=False):
        mixed += axis * weight
    return mixed.view(np.int64)


def _repeated(stamps: np.ndarray, prints: np.ndarray) -> np.ndarray:
    again = np.zeros(len(stamps), bool)
    for find in (_rows_twice, _copies_under_one_stamp, _packets_sent_again):
        left = np.flatnonzero(~again)
        again[left] = find(stamps[left], prints[left])
    return again


def _varies(prints: np.ndarray) -> bool:
    return len(prints) > 2 and bool(np.mean(prints[1:] != prints[:-1]) > 0.5)


def _packets(stamps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The first row and the size of each run of equal stamps."""
    firsts = np.flatnonzero(np.diff(stamps, prepend=np.nan) != 0)
    return firsts, np.diff(firsts, append=len(stamps))


def _rows_twice(stamps: np.ndarray, prints: np.ndarray) -> np.ndarray:
    same = np.append(False, (stamps[1:] == stamps[:-1]) & (prints[1:] == prints[:-1]))
    fresh = np.flatnonzero(~same)
    if same.any() and _varies(prints[fresh]):
        if np.mean(np.diff(stamps[fresh]) != 0) > 0.98:
            return same
        runs = np.diff(fresh, append=len(stamps))
        if np.mean(runs % 2 == 0) > 0.98:
            return (np.arange(len(stamps)) - fresh.repeat(runs)) % 2 == 1
    return np.zeros(len(stamps), bool)


def _copies_under_one_stamp(stamps: np.ndarray, prints: np.ndarray) -> np.ndarray:
    again = np.zeros(len(stamps), bool)
    firsts, sizes = _packets(stamps)
    for copies in range(2, _MOST_COPIES + 1):
        lengths = sizes // copies
        likely = (sizes % copies == 0) & (lengths >= _LEAST_PACKET_ROWS)
        likely[likely] = prints[firsts[likely]] == prints[(firsts + lengths)[likely]]
        for first, length in zip(firsts[likely], lengths[likely], strict=True):
            rows = prints[first : first + copies * length].reshape(copies, length)
            if (rows == rows[0]).all() and len(set(rows[0])) >= _LEAST_PACKET_ROWS:
                again[first + length : first + copies * length] = True
    return again


def _packets_sent_again(stamps: np.ndarray, prints: np.ndarray) -> np.ndarray:
    """Those that come again just after themselves, or under old stamps. A row may be a packet."""
    firsts, sizes = _packets(stamps)
    sums, steps = np.add.reduceat(prints, firsts), np.diff(stamps[firsts])
    again = np.zeros(len(firsts), bool)
    if _varies(sums):
        soon = steps < np.median(steps) / 2
        again[1:] = soon & (sums[1:] == sums[:-1]) & (sizes[1:] >= _LEAST_PACKET_ROWS)
        if (steps < 0).any():
            keys = sums + 31 * stamps[firsts].astype(np.float64).view(np.int64)
            known = np.ones(len(keys), bool)
            known[np.unique(keys, return_index=True)[1]] = False
            # Only from the step back until the first new packet: later matches are chance.
            numbers = np.arange(len(keys))
            back = np.maximum.accumulate(np.where(np.append(False, steps < 0), numbers, 0))
            again |= back > np.maximum.accumulate(np.where(known, 0, numbers))
    return again.repeat(sizes)
