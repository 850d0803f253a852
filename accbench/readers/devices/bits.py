"""Unpacks the 12-bit values that ActiGraph and GENEActiv store."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np


def twelve_bit(records: np.ndarray, nibbles: Sequence[int]) -> np.ndarray:
    """From each row of bytes, the signed big-endian values that start at these half bytes."""
    records = np.ascontiguousarray(records)
    values = np.empty((len(records), len(nibbles)), np.int16)
    for place, nibble in enumerate(nibbles if len(records) else ()):
        pairs = np.ndarray(len(records), ">i2", records, nibble // 2, records.shape[1:])
        words = pairs.astype(np.int16)
        if nibble % 2:
            words <<= 4
        np.right_shift(words, 4, out=values[:, place])
    return values
