"""Divides one subject's windows into folds of whole recordings or contiguous blocks."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from accbench.core.hashing import natural_key
from accbench.core.protocol import WindowTable
from accbench.protocols.separation import class_counts, labels_change, purged, whole_recordings

Way = Literal["recordings", "blocks", "class blocks"]
_NEVER_TESTED = -1


@dataclass(frozen=True, eq=False)
class Holdout:
    """Pairs of training and test rows, how they were drawn, and the classes that no fold tests.

    The test rows do not depend on the featurizer, so every model is scored on the same windows.
    """

    folds: list[tuple[np.ndarray, np.ndarray]]
    ways: frozenset[Way]
    untested: tuple[str, ...]


def hold_out(table: WindowTable, rows: np.ndarray, folds: int, gap: int, seed: int) -> Holdout:
    """Up to `folds` folds of `rows`, none if they cannot be divided. `gap` is in samples."""
    changing, time = labels_change(table, rows), _timeline(table, rows, gap)
    fold = np.full(len(rows), _NEVER_TESTED)
    ways: set[Way] = set()
    if changing.any():
        fold[changing], way = _blocks(table.label[rows[changing]], time[changing], folds)
        folds = fold.max() + 1
        ways.add(way)
    if not changing.all():
        elsewhere = np.unique(table.label[rows[changing]])
        fold[~changing] = _deal(table, rows[~changing], elsewhere, folds, seed)
        if (fold[~changing] != _NEVER_TESTED).any():
            ways.add("recordings")
    pairs = []
    for number in np.unique(fold[fold != _NEVER_TESTED]):
        test = fold == number
        apart = _distance(time, np.sort(time[test])) - table.length >= gap
        # Twice the reach, so that no sample is read for the features of both sides.
        pairs.append((purged(table, rows[~test & apart], rows[test], 2 * table.reach), rows[test]))
    untested = np.setdiff1d(table.label[rows], table.label[rows[fold != _NEVER_TESTED]])
    return Holdout(pairs, frozenset(ways), tuple(table.classes[label] for label in untested))


def _timeline(table: WindowTable, rows: np.ndarray, gap: int) -> np.ndarray:
    """Each window's start on one axis: a file's pieces end to end, and files over `gap` apart.

    Recordings that were made at the same time lie over one another.
    """
    numbers, first = np.unique(table.recording[rows], return_index=True)
    moments = table.moment[rows[first]].tolist()
    pairs = [(table.recordings[n], moment) for n, moment in zip(numbers, moments, strict=True)]
    begins: dict[int, int] = {}
    end, source = 0, None
    for info, moment in sorted(pairs, key=lambda p: (p[0].source, natural_key(p[0].name))):
        if moment not in begins:
            begins[moment] = end + (0 if info.source == source else gap)
            end = begins[moment] + max(i.offset + i.samples for i, m in pairs if m == moment)
            source = info.source
    offsets = np.array([begins[moment] for moment in moments])
    return offsets[np.searchsorted(numbers, table.recording[rows])] + table.time[rows]


def _distance(values: np.ndarray, ordered: np.ndarray) -> np.ndarray:
    after = np.searchsorted(ordered, values)
    sides = ordered[np.clip([after - 1, after], 0, len(ordered) - 1)]
    return np.abs(sides - values).min(axis=0)


def _blocks(label: np.ndarray, time: np.ndarray, folds: int) -> tuple[np.ndarray, Way]:
    """One contiguous block a fold or, where classes come in long stretches, one of each class."""
    fold = _equal_parts(time, min(folds, len(label)))
    holds = np.zeros((fold.max() + 1, label.max() + 1), bool)
    holds[fold, label] = True
    mixed = (holds.sum(axis=1) > 1).mean() >= 0.5
    if mixed and (holds.sum(axis=0)[label] > 1).all():
        return fold, "blocks"
    classes, counts = np.unique(label, return_counts=True)
    # No more folds than the second commonest class can fill, so that each holds two classes.
    folds = min(folds, max(2, np.sort(counts)[-2]))
    for number in classes:
        fold[label == number] = _equal_parts(time[label == number], folds)
    return fold, "class blocks"


def _equal_parts(time: np.ndarray, parts: int) -> np.ndarray:
    """Windows of one moment, from two sensors, fall in one part."""
    distinct, rank = np.unique(time, return_inverse=True)
    return rank * parts // len(distinct)


def _deal(
    table: WindowTable, rows: np.ndarray, elsewhere: np.ndarray, folds: int, seed: int
) -> np.ndarray:
    """Deals each class's whole recordings to the folds in turn.

    A class's only recording stays in training, unless the class is also found `elsewhere`.
    """
    unit = whole_recordings(table, rows)
    label = class_counts(table, rows, unit).argmax(axis=1)
    recordings = np.bincount(label, minlength=len(table.classes))
    testable = np.union1d(np.flatnonzero(recordings > 1), elsewhere)
    fold = np.full(len(label), _NEVER_TESTED)
    if not len(elsewhere):
        if len(testable) < 2:
            return fold[unit]
        folds = min(folds, recordings[testable].min())
    generator = np.random.default_rng(seed)
    for number in testable:
        own = generator.permutation(np.flatnonzero(label == number))
        fold[own] = np.arange(len(own)) % folds
    return fold[unit]
