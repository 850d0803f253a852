"""Holds a file's samples between the reader's passes, on disk once they are many."""

from __future__ import annotations

import io
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

CHUNK_ROWS = 1 << 16


@dataclass
class Spool:
    """Rows of one type. It reads rather than maps, since mapped pages count as memory."""

    file: io.BytesIO | tempfile.SpooledTemporaryFile[bytes]
    row: np.dtype
    rows: int = 0
    backwards: bool = False

    def append(self, values: np.ndarray) -> None:
        if len(values):
            self.file.write(np.ascontiguousarray(values, self.row.base).data)
            self.rows += len(values)

    def read(self, first: int, stop: int) -> np.ndarray:
        first, stop = max(first, 0), min(stop, self.rows)
        self.file.seek((self.rows - stop if self.backwards else first) * self.row.itemsize)
        values = np.empty(max(stop - first, 0), self.row)
        self.file.readinto(values.reshape(-1).view(np.uint8).data)
        return values[::-1] if self.backwards else values

    def glimpses(self, most: int = 32, rows: int = 1 << 13) -> Iterator[np.ndarray]:
        """Stretches spread over the whole file, which cover a short one entirely."""
        for first in range(0, self.rows, max(rows, self.rows // most)):
            yield self.read(first, first + rows)
