"""Finds rows that a device or its software wrote where nothing was measured."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa

from accbench.readers.signals.types import Notes, SampleBlock, only
from accbench.readers.signals.units import Level

_SURELY_FILLER_ROWS = 1000
_FROZEN_S = 5.0


def without_zeros(blocks: Iterable[SampleBlock], notes: Notes) -> Iterator[SampleBlock]:
    """Leaves out rows of 0,0,0, unless the signal lacks gravity and so may truly be zero."""
    has_gravity = False
    for block in blocks:
        values = block.values
        if values.shape[1] == 3 and not values[:, 2].all():
            zero = ~(
                values[:, 0].astype(bool) | values[:, 1].astype(bool) | values[:, 2].astype(bool)
            )
            if zero.any() and not (has_gravity or zero.all()):
                level = Level.of([values[~zero]], 16)
                least = np.percentile(np.linalg.norm(values[~zero], axis=1), 5)
                has_gravity = min(level.steady, least) > 0.3 * level.magnitude
            if zero.any() and (has_gravity or (zero.all() and len(zero) >= _SURELY_FILLER_ROWS)):
                notes.count("Rows of 0,0,0 left out, since nothing was measured", int(zero.sum()))
                block = only(block, ~zero)
        if len(block.values):
            yield block


def without_idle_sleep(
    blocks: Iterable[SampleBlock], rate_hz: float, notes: Notes
) -> Iterator[SampleBlock]:
    """Leaves out each whole second in which every row repeats the row before that second.

    Rows without stamps get their numbers, so that what was left out shows as a gap.
    """
    size, before, first = max(round(rate_hz), 2), np.full((1, 3), np.nan), 0
    for block in _in_whole_seconds(blocks, size):
        values = block.values
        if block.stamps is None:
            block = replace(block, stamps=np.arange(first, first + len(values), dtype=float))
        same = np.ones(len(values), bool)
        for axis, last in zip(values.T, before[0], strict=False):
            same &= axis == np.concatenate([[last], axis[:-1]])
        # A second of zeros is filler from its first row on.
        if not values[:, -1].all():
            same |= ~values.any(axis=1)
        seconds = np.arange(0, len(values), size)
        idle = np.logical_and.reduceat(same, seconds).repeat(size)[: len(values)]
        if len(values) % size and not (len(seconds) > 1 and idle[seconds[-2]]):
            idle[seconds[-1] :] = False
        before, first = values[-1:], first + len(values)
        notes.count("Rows left out because they fill in for idle sleep", int(idle.sum()))
        yield only(block, ~idle) if idle.any() else block


def _in_whole_seconds(blocks: Iterable[SampleBlock], size: int) -> Iterator[SampleBlock]:
    """The same rows, with each block but the last a multiple of `size` long."""
    held: SampleBlock | None = None
    for block in blocks:
        if held is not None:
            whole = len(held.values) // size * size
            if whole:
                yield _rows(held, slice(whole))
            block = _joined(_rows(held, slice(whole, None)), block)
        held = block
    if held is not None:
        yield held


def _rows(block: SampleBlock, rows: slice) -> SampleBlock:
    stamps, labels = (None if part is None else part[rows] for part in (block.stamps, block.labels))
    return SampleBlock(block.values[rows], stamps, labels)


def _joined(first: SampleBlock, second: SampleBlock) -> SampleBlock:
    return SampleBlock(
        np.concatenate([first.values, second.values]),
        None if first.stamps is None else np.concatenate([first.stamps, second.stamps]),
        None if first.labels is None else pa.concat_arrays([first.labels, second.labels]),
    )


def warn_if_frozen(parts: list[np.ndarray], rate_hz: float, notes: Notes) -> None:
    """Filler from an unknown device is kept, since a coarse sensor at rest looks the same."""
    longest, changing = 0, 0
    for part in parts:
        changes = np.flatnonzero(np.diff(part[:, 0] + np.pi * part[:, 1] + np.e * part[:, 2]))
        runs = np.diff(changes, prepend=-1, append=len(part) - 1)
        longest, changing = max(longest, int(runs.max())), changing + int(np.sum(runs == 1))
    if longest > max(_FROZEN_S * rate_hz, 50) and changing > 50:
        notes.warn(
            f"One row repeats {longest:,} times or more. If the device writes that while it "
            "sleeps or has lost its link, those rows are not samples: delete them."
        )
