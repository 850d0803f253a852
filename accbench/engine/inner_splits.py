"""Leak-free splits of a fold's training windows, for a model's own tuning."""

from __future__ import annotations

import numpy as np

from accbench.core.protocol import Promise, WindowTable
from accbench.models.libraries import InnerSplits
from accbench.protocols.holdout import hold_out
from accbench.protocols.separation import copied, in_samples
from accbench.protocols.within_subject import shuffled_folds

_FOLDS = 5


def inner_splits(
    table: WindowTable, rows: np.ndarray, seed: int, promise: Promise | None = None
) -> InnerSplits:
    """Up to five (train, validation) pairs of positions in `rows`, which are sorted.

    Several subjects are held out whole, and a single one is divided as `contamination-free`
    does it. Under a leaky `promise` a single one is shuffled instead: clean tuning would hide
    part of the inflation that such a protocol measures. A pair with one class to train on is
    left out.
    """
    promise = promise or Promise()
    subjects, group = np.unique(table.subject[rows], return_inverse=True)
    if len(subjects) > 1:
        fold = (np.random.default_rng(seed).permutation(len(subjects)) % _FOLDS)[group]
        sides = [(rows[fold != number], rows[fold == number]) for number in np.unique(fold)]
        pairs = [(train[copied(table, train, held) < 0], held) for train, held in sides]
    elif promise.leaky:
        pairs = shuffled_folds(table, rows, _FOLDS, seed)
    else:
        pairs = hold_out(table, rows, _FOLDS, in_samples(table, promise.gap_s), seed).folds
    return [
        (np.searchsorted(rows, train), np.searchsorted(rows, held))
        for train, held in pairs
        if len(np.unique(table.label[train])) > 1
    ]
