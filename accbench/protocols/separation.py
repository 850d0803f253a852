"""Which windows may not lie on opposite sides of a split.

Protocols purge with these functions and the guard checks with them. Row numbers come sorted, and
the cost follows their count, not the table's size.
"""

import math

import numpy as np

from accbench.core.protocol import WindowTable


def in_samples(table: WindowTable, seconds: float) -> int:
    return math.ceil(seconds * table.rate_hz - 1e-9)


def nearest(
    table: WindowTable, rows: np.ndarray, held: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """For each of `rows`, the closest of `held` in time, and the samples between the two.

    That count is negative where they overlap. It is infinite where neither the recording nor any
    made at the same time has one of `held`.
    """
    partner, between = np.zeros(len(rows), np.int64), np.full(len(rows), np.inf)
    if not len(held):
        return partner, between
    moment, time = table.moment, table.time
    stride = max(time[held].max(), time[rows].max(initial=0)) + 1
    places = moment[held] * stride + time[held]
    order = np.argsort(places, kind="stable")
    after = np.searchsorted(places[order], moment[rows] * stride + time[rows])
    for side in (np.maximum(after - 1, 0), np.minimum(after, len(held) - 1)):
        other = held[order[side]]
        apart = np.abs(time[other] - time[rows]) - table.length
        closer = (moment[other] == moment[rows]) & (apart < between)
        partner[closer], between[closer] = other[closer], apart[closer]
    return partner, between


def copied(table: WindowTable, rows: np.ndarray, held: np.ndarray) -> np.ndarray:
    """For each of `rows`, one of `held` from another recording with the same content, or -1."""
    partner = np.full(len(rows), -1)
    if not len(held):
        return partner
    held = held[np.argsort(table.content[held], kind="stable")]
    contents, wanted = table.content[held], table.content[rows]
    # If several recordings of `held` have the content, the first or the last is not the row's own.
    for side in (np.searchsorted(contents, wanted), np.searchsorted(contents, wanted, "right") - 1):
        other = held[np.clip(side, 0, len(held) - 1)]
        found = (table.content[other] == wanted) & (table.recording[other] != table.recording[rows])
        partner[found] = other[found]
    return partner


def purged(table: WindowTable, rows: np.ndarray, held: np.ndarray, margin: int) -> np.ndarray:
    """Those of `rows` that lie `margin` samples or more from `held`, and copy none of it."""
    return rows[(nearest(table, rows, held)[1] >= margin) & (copied(table, rows, held) < 0)]


def joined(*columns: np.ndarray) -> np.ndarray:
    """Numbers from 0 up, equal for positions that a chain of equal values connects."""
    keys = [np.unique(key, return_inverse=True)[1] for key in columns]
    group = keys[0]
    while True:
        before = group
        for key in keys:
            lowest = np.full(key.max(initial=-1) + 1, len(group))
            np.minimum.at(lowest, key, group)
            group = lowest[key]
        if np.array_equal(group, before):
            return np.unique(group, return_inverse=True)[1]


def whole_recordings(table: WindowTable, rows: np.ndarray) -> np.ndarray:
    """A number for each row, shared by a file's pieces, copies and simultaneous recordings."""
    return joined(table.source[rows], table.content[rows], table.moment[rows])


def class_counts(table: WindowTable, rows: np.ndarray, unit: np.ndarray) -> np.ndarray:
    """The number of rows in each unit and class."""
    counts = np.zeros((unit.max() + 1, len(table.classes)), np.int64)
    np.add.at(counts, (unit, table.label[rows]), 1)
    return counts


def labels_change(table: WindowTable, rows: np.ndarray) -> np.ndarray:
    """For each row, whether `rows` holds more than one class from its file."""
    source = np.unique(table.source[rows], return_inverse=True)[1]
    pairs = np.unique(source * len(table.classes) + table.label[rows])
    return (np.bincount(pairs // len(table.classes)) > 1)[source]
