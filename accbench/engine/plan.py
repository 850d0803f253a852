"""Draws a protocol's splits and has each one checked, before anything is fitted."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from accbench.core.errors import DataError, NotApplicable, PluginError, blaming, some
from accbench.core.protocol import Promise, Split, WindowTable, promise_of
from accbench.engine.guard import Guard
from accbench.registry.build import Built


@dataclass(frozen=True, eq=False)
class Rows:
    """Sorted row numbers, kept as runs: LOSO's folds would otherwise take subjects × windows."""

    runs: np.ndarray

    @classmethod
    def of(cls, rows: np.ndarray) -> Rows:
        if not len(rows):
            return cls(np.empty((0, 2), np.int64))
        breaks = np.flatnonzero(np.diff(rows) != 1) + 1
        return cls(np.column_stack([rows[np.r_[0, breaks]], rows[np.r_[breaks - 1, -1]] + 1]))

    def array(self) -> np.ndarray:
        first, stop = self.runs.T
        sizes = stop - first
        return np.repeat(first - (np.cumsum(sizes) - sizes), sizes) + np.arange(sizes.sum())


@dataclass(frozen=True, eq=False)
class Fold:
    name: str
    train: Rows
    test: Rows
    calibration: Mapping[int, Rows]


@dataclass(frozen=True)
class Plan:
    folds: tuple[Fold, ...]
    notes: tuple[str, ...]
    leaky: bool
    promise: Promise

    @cached_property
    def tested(self) -> np.ndarray:
        """The rows that some fold tests."""
        # Far quicker than np.unique, where nearly every value is distinct.
        return np.flatnonzero(np.bincount(np.concatenate([f.test.array() for f in self.folds])))


def make_plan(table: WindowTable, protocol: Built, seed: int, fitted: bool = False) -> Plan:
    """A model that is already `fitted` needs nothing to train on."""
    promise, culprit = promise_of(protocol.instance), f"The protocol '{protocol.spec}'"
    if not isinstance(promise, Promise):
        raise PluginError(f"{culprit} has a `promise` that is not an accbench.Promise.")
    guard = Guard(table, promise, str(protocol.spec))
    folds: dict[str, Fold] = {}
    notes: dict[str, None] = {}
    one_class, leaky = [], promise.leaky
    with blaming(culprit):
        for given in protocol.instance.splits(table, seed):
            split = _tidy(given, len(table), culprit)
            remarks = guard.check(split)
            if split.name in folds:
                raise PluginError(f"{culprit} names two folds '{split.name}'.")
            notes |= dict.fromkeys((*split.notes, *remarks))
            leaky |= bool(split.leaky)
            labels = table.label[split.train]
            if not fitted and (not len(labels) or (labels == labels[0]).all()):
                one_class.append(split.name)
            elif len(split.test):
                calibration = {k: Rows.of(rows) for k, rows in sorted(split.calibration.items())}
                folds[split.name] = Fold(
                    split.name, Rows.of(split.train), Rows.of(split.test), calibration
                )
    if one_class:
        cause = f"only one class is left to train on in the folds {some(one_class)}"
        if not folds:
            if promise.new_subjects:
                raise DataError(f"Nothing can be fitted: {cause}. More subjects need both classes.")
            raise NotApplicable(
                f"Nothing can be fitted: {cause}. The recordings are too few, or too short for "
                "the gap and the featurizer's reach."
            )
        notes[f"Skipped, because {cause}."] = None
    if not folds:
        raise PluginError(f"{culprit} gave no split with windows to test.")
    if len({tuple(fold.calibration) for fold in folds.values()}) > 1:
        raise PluginError(f"{culprit} must give every fold the same calibration sizes.")
    return Plan(tuple(folds.values()), tuple(notes), leaky, promise)


def _tidy(split: Split, size: int, culprit: str) -> Split:
    """The split with sorted row numbers, whether it came with those or with masks."""
    if not isinstance(split, Split):
        raise PluginError(f"{culprit} must yield accbench.Split objects.")

    def rows(given: np.ndarray) -> np.ndarray:
        array = np.asarray(given)
        if array.dtype == bool and array.shape == (size,):
            return np.flatnonzero(array)
        if array.size == 0:
            return np.empty(0, np.int64)
        if (
            array.ndim != 1
            or array.dtype.kind not in "iu"
            or array.min() < 0
            or array.max() >= size
        ):
            raise PluginError(f"{culprit} gave fold '{split.name}' rows that are not in the table.")
        array = array.astype(np.int64)
        return array if (array[1:] > array[:-1]).all() else np.unique(array)

    calibration = {int(k): rows(given) for k, given in split.calibration.items()}
    notes = (split.notes,) if isinstance(split.notes, str) else tuple(map(str, split.notes))
    return Split(
        str(split.name), rows(split.train), rows(split.test), calibration, notes, split.leaky
    )
