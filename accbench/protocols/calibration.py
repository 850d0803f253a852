"""Tests on new people who each give a few labelled windows first."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from accbench.core.errors import AccbenchError, some
from accbench.core.hashing import derive_seed
from accbench.core.protocol import Split, WindowTable
from accbench.protocols.new_subjects import subject_folds
from accbench.protocols.separation import class_counts, in_samples, purged, whole_recordings

MOST = 10
"""Windows set aside for each class, whichever sizes are asked for."""
# Kept clear around calibration windows that share a recording with test windows, if it is long.
_BUFFER_S = 10.0
# The share of a class's windows that calibration must leave for testing.
_LEAST_TESTED = 0.2
_LEAST_TESTED_WITH_BUFFER = 0.5


@dataclass(frozen=True, eq=False)
class _Share:
    """One subject's test rows, and each class's calibration rows in the order they are given."""

    test: np.ndarray
    offered: list[np.ndarray]
    same_recording: bool


@dataclass(frozen=True)
class LosoCalibration:
    """The folds of `loso`, or of `subject-kfold` with `folds`, scored at each calibration size."""

    folds: int | None = None
    k: tuple[int, ...] | int = tuple(range(MOST + 1))

    def __post_init__(self) -> None:
        if not self.sizes or self.sizes[0] < 0 or self.sizes[-1] > MOST:
            raise AccbenchError(f"k must be sizes from 0 to {MOST}, such as k=0+5+10.")

    @property
    def sizes(self) -> list[int]:
        return sorted({self.k} if isinstance(self.k, int) else set(self.k))

    def splits(self, table: WindowTable, seed: int) -> Iterator[Split]:
        shares = [
            _share(table, table.rows_of(number), derive_seed(seed, subject.name))
            for number, subject in enumerate(table.subjects)
        ]
        notes = _notes(table, shares, self.sizes[-1])
        for split in subject_folds(table, self.folds, seed):
            own = [shares[number] for number in np.unique(table.subject[split.test])]
            calibration = {
                k: np.sort(np.concatenate([rows[:k] for share in own for rows in share.offered]))
                for k in self.sizes
            }
            test = np.concatenate([share.test for share in own])
            yield Split(split.name, split.train, test, calibration, notes)


def _share(table: WindowTable, rows: np.ndarray, seed: int) -> _Share:
    generator = np.random.default_rng(seed)
    given = _spare_recordings(table, rows, generator)
    pool, test = rows[given], rows[~given]
    lacking = np.setdiff1d(table.label[rows], table.label[pool])
    taken, test = _from_test_recordings(table, test, lacking)
    # The featurizer's reach costs calibration windows, never test windows: those are the same
    # for every model.
    pool = purged(table, np.union1d(pool, taken), test, table.reach)
    offered = [
        generator.permutation(pool[table.label[pool] == label])[:MOST]
        for label in np.unique(table.label[rows])
    ]
    shared = np.isin(table.source[np.concatenate(offered)], table.source[test]).any()
    return _Share(test, offered, bool(shared))


def _spare_recordings(
    table: WindowTable, rows: np.ndarray, generator: np.random.Generator
) -> np.ndarray:
    """Marks the rows of whole recordings given to calibration. Every class keeps some to test."""
    unit = whole_recordings(table, rows)
    counts = class_counts(table, rows, unit)
    firsts = table.recording[rows[np.unique(unit, return_index=True)[1]]]
    traits = [set(table.recordings[number].attributes.items()) for number in firsts]
    order, total = generator.permutation(len(counts)), counts.sum(axis=0)
    given, spent = np.zeros(len(counts), bool), np.zeros_like(total)
    for label in np.argsort(total, kind="stable"):
        # First come recordings that suffice alone, so that few are lost to the test set. Next,
        # those like the ones already given: with a posture for each class, a model learns postures.
        chosen = set().union(*(traits[number] for number in np.flatnonzero(given)))
        unlike = np.array([-len(traits[number] & chosen) for number in order])
        for number in order[np.lexsort((unlike, counts[order, label] < MOST))]:
            if spent[label] >= MOST:
                break
            affordable = (total - spent - counts[number] >= _LEAST_TESTED * total).all()
            if counts[number, label] and not given[number] and affordable:
                given[number] = True
                spent += counts[number]
    return given[unit]


def _from_test_recordings(
    table: WindowTable, rows: np.ndarray, labels: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The first windows of these classes, and the rows that are then left to test."""
    total = np.bincount(table.label[rows], minlength=len(table.classes))
    taken, test = rows[:0], rows
    attempts = [(MOST, in_samples(table, _BUFFER_S)), *((size, 0) for size in range(MOST, 0, -1))]
    # The rarest class chooses first, since the others can spare more.
    for label in labels[np.argsort(total[labels], kind="stable")]:
        own = rows[table.label[rows] == label]
        for size, margin in attempts:
            left = purged(table, test, own[:size], margin)
            counts = np.bincount(table.label[left], minlength=len(total))
            if (counts >= total * (_LEAST_TESTED_WITH_BUFFER if margin else _LEAST_TESTED)).all():
                taken, test = np.union1d(taken, own[:size]), left
                break
    return taken, test


def _notes(table: WindowTable, shares: list[_Share], largest: int) -> tuple[str, ...]:
    named = {subject.name: share for subject, share in zip(table.subjects, shares, strict=True)}
    notes = []
    if largest and (same := [name for name, share in named.items() if share.same_recording]):
        notes.append(
            f"Some calibration windows come from the same recording as test windows for "
            f"{some(same)}, who have no other recording of a class to spare. They share no "
            "sample, but part of the gain may come from recognising the recording."
        )
    if few := [name for name, share in named.items() if min(map(len, share.offered)) < largest]:
        notes.append(
            f"Fewer than {largest} calibration windows of some class can be spared for "
            f"{some(few)}, who give what they have."
        )
    return tuple(notes)
