"""Finds the block of time that a moment or a model's window lies in."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from accbench.core.dataset import GRID_HZ
from accbench.core.hashing import digest
from accbench.core.protocol import WindowTable
from accbench.timeline.spans import Spans
from accbench.windows.cutting import Cut

_NO_BLOCK = -1


@dataclass(frozen=True, eq=False)
class Blocks:
    """The table that `cut_blocks` gives. Its rows are the blocks."""

    cut: Cut

    @property
    def table(self) -> WindowTable:
        return self.cut.table

    @property
    def key(self) -> str:
        return digest(self.table.recording, self.table.start, self.table.length)

    def at(self, recording: int, seconds: np.ndarray) -> np.ndarray:
        """The row of the block at each moment of a recording, or -1."""
        table = self.table
        first, stop = np.searchsorted(table.recording, [recording, recording + 1])
        start = (seconds * GRID_HZ // table.length).astype(np.int64) * table.length
        rows = np.minimum(first + np.searchsorted(table.start[first:stop], start), stop - 1)
        return np.where(table.start[rows] == start, rows, _NO_BLOCK)

    def of_windows(self, windows: Cut) -> np.ndarray:
        """For each of a model's windows, the block that holds its middle."""
        table, numbers = windows.table, {o: n for n, o in enumerate(self.cut.outlines)}
        block = np.full(len(table), _NO_BLOCK)
        edges = np.searchsorted(table.recording, np.arange(len(windows.outlines) + 1))
        for outline, first, stop in zip(windows.outlines, edges[:-1], edges[1:], strict=True):
            if outline in numbers:
                middle = table.start[first:stop] + table.length / 2
                block[first:stop] = self.at(
                    numbers[outline], middle / outline.run(table.windowing).rate_hz
                )
        return block

    def spans(self, rows: np.ndarray) -> Spans:
        """The time in some blocks of one recording."""
        start = self.table.start[rows]
        stop = start + self.table.length
        return Spans(start / GRID_HZ, stop / GRID_HZ, np.zeros(len(rows), np.int64))
